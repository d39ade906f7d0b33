"""List what one member has been told.

ODX Art. 15, 29; AIM Art. 17, 32.
"""

from collections.abc import Iterator

from ...core.journal.history import History
from ...core.schema.events import Event, Traded
from ...core.schema.events.busts import Busted
from ...core.schema.requests.base import ArrayStruct
from ...core.schema.requests.operations import Renotify
from ..base.definition import CODE, DATE, Definition, Filter
from ..base.report import Column, Report, Row
from ..base.scanning import day_span, scan
from .circulars import Circular
from .news import TradeOf, news, recorded_rules, side_of, to_parties, to_repeat

COLUMNS = (
    Column("time", "time", "When it was told"),
    Column("member", "text", "Who was told"),
    Column("notice", "text", "What it is: `trade`, `bust`, `halt` and so on"),
    Column("trade_id", "id", "The trade that it is about"),
    Column("symbol", "text", "The symbol, if it is about one"),
    Column("side", "text", "The member's own side: `buy` or `sell`"),
    Column("price", "price", "The trade's price"),
    Column("quantity", "count", "The trade's quantity"),
    Column("order_id", "text", "The member's own order"),
    Column("trade_date", "date", "The trading day that the trade belongs to"),
    Column("settlement_date", "date", "The day on which it settles"),
    Column("kind", "text", "How it was made, as on the tape"),
    Column(
        "cash",
        "price",
        "What the buyer pays the seller, with any interest. It is not signed by side: see `side`",
    ),
    Column("repeat", "flag", "Whether it was sent again, after `renotify`"),
    Column(
        "text",
        "text",
        "What was said. An operator's reason is passed on word for word, even if it names another member",
    ),
    Column("ground", "text", "The ground of a bust"),
)


def about_trade(event: Traded | Busted, member: str, repeat: bool = False) -> Iterator[Row]:
    trade, notice, why = (
        (event, "trade", (None, None))
        if isinstance(event, Traded)
        else (event.trade, "bust", (event.reason, event.ground))
    )
    for side in ("buy", "sell"):
        if trade.member(side) == member:
            yield (
                event.time,
                member,
                notice,
                trade.trade_id,
                trade.symbol,
                *side_of(trade, side),
                repeat,
                *why,
            )


def _row(time: int, member: str, told: Circular) -> Row:
    terms = (*told.terms, *[None] * 8)[:8]
    return time, member, told.notice, told.trade_id, told.symbol, *terms, False, told.text, None


def about_parties(event: Event, trade_of: TradeOf) -> Iterator[Row]:
    return (_row(event.time, told.member, told) for told in to_parties(event, trade_of))


def notices(history: History, position: int, member: str, date: int | None = None) -> Report:
    rules_on = recorded_rules(history, position)

    def rows() -> Iterator[Row]:
        for at, event in scan(history, *day_span(history, position, date)):
            if isinstance(event, Traded | Busted):
                yield from about_trade(event, member)
            elif type(event) is Renotify and event.member == member:
                for earlier in to_repeat(history, at, event):
                    yield from about_trade(earlier, member, repeat=True)
            elif not isinstance(event, ArrayStruct):
                for told in news(history, at, event, rules_on):
                    if told.reaches(member):
                        yield _row(event.time, member, told)

    return Report(COLUMNS, rows())


REPORT = Definition(
    notices,
    row="each thing that the member [was told](incidents.md#what-members-are-told), in order",
    columns=COLUMNS,
    filters=(
        Filter("member", CODE, "The member.", required=True),
        Filter("date", DATE, "Only what was told on this calendar date."),
    ),
    example="--member A -o notices.csv",
)
