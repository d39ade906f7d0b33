"""List the refused requests."""

from collections.abc import Iterator

from ...core.journal.history import History
from ...core.schema.events import Refused
from ...core.schema.vocabulary import tag_of
from ..base.definition import CODE, DATE, MEMBER, Definition, Filter
from ..base.report import Column, Report, Row
from ..base.scanning import day_span, scan

COLUMNS = (
    Column("time", "time", "When it was made"),
    Column("action", "text", "What it asked for: `order`, `cancel`, `bust` and so on"),
    Column("member", "text", "The member that it named"),
    Column("order_id", "text", "The order that it named"),
    Column("reason", "text", "The refusal's code, such as `bad_tick`"),
    Column("symbol", "text", "The symbol that it named. A cancel or an amendment names none"),
    Column("position", "id", "The number of the refusal's event in the journal"),
)


def rejects(
    history: History,
    position: int,
    symbol: str | None = None,
    member: str | None = None,
    date: int | None = None,
) -> Report:
    def rows() -> Iterator[Row]:
        for at, event in scan(history, *day_span(history, position, date), containing=b"refused"):
            if type(event) is Refused:
                who, order_id, what = (
                    getattr(event.request, n, "") or None for n in ("member", "order_id", "symbol")
                )
                if member in (None, who) and symbol in (None, what):
                    yield event.time, tag_of(type(event.request)), who, order_id, event.reason, what, at

    return Report(COLUMNS, rows())


REPORT = Definition(
    rejects,
    row="each refused request, in order",
    columns=COLUMNS,
    filters=(
        Filter("symbol", CODE, "Only requests that name this symbol."),
        MEMBER,
        Filter("date", DATE, "Only requests made on this calendar date."),
    ),
    example="--format jsonl",
)
