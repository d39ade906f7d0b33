"""List the events."""

from collections.abc import Collection, Iterator, Mapping

from ...core.journal.history import History
from ...core.schema.vocabulary import EVENTS, write_event
from ..base.definition import CODE, MEMBER, MOMENT, SYMBOL, Definition, Filter, one_of
from ..base.report import Column, Report, Row

COLUMNS = (
    Column("position", "id", "The event's number in the journal, from 1"),
    Column("time", "time", "When it happened"),
    Column("event", "text", "Its [type](journal.md)"),
    Column("details", "fields", "Its other fields. In JSON Lines they stand beside the first three"),
)


def _values(fields: Mapping[str, object], *endings: str) -> Iterator[object]:
    for name, value in fields.items():
        if isinstance(value, Mapping):
            yield from _values(value, *endings)
        elif name.endswith(endings):
            yield value


def log(
    history: History,
    position: int,
    since: object = None,
    types: Collection[str] = (),
    symbol: str | None = None,
    member: str | None = None,
    order_id: str | None = None,
) -> Report:
    """An event about an open order, such as its cancel, counts as being about that order's symbol."""
    after = history.position_before(since)

    def rows() -> Iterator[Row]:
        in_symbol: set[tuple[object, object]] = set()
        hint = order_id or member or (next(iter(types)) if len(types) == 1 and not symbol else "")
        for at, event in history.log.events(0 if symbol else after, position, hint.encode()):
            fields = write_event(event)
            kind, key = fields.pop("event"), (fields.get("member"), fields.get("order_id"))
            if kind == "order":
                (in_symbol.add if fields["symbol"] == symbol else in_symbol.discard)(key)
            fields.pop("time", None)
            if (
                at > after
                and (not types or kind in types)
                and (symbol is None or key in in_symbol or symbol in _values(fields, "symbol"))
                and (member is None or member in _values(fields, "member"))
                and (order_id is None or order_id in _values(fields, "order_id", "_order"))
            ):
                yield at, event.time or None, kind, fields

    return Report(COLUMNS, rows())


REPORT = Definition(
    log,
    row="each event, in order",
    columns=COLUMNS,
    filters=(
        Filter("since", MOMENT, "Start here, inclusive.", spelled="--from --since"),
        Filter("types", one_of(EVENTS, "event"), "Only this type of event.", spelled="--type", repeated=True),
        SYMBOL,
        MEMBER,
        Filter("order_id", CODE, "Only this order."),
    ),
    example="--type traded --from 2026-06-01T09:00:00",
)
