"""The event log."""

from collections.abc import Collection, Iterator, Mapping

from ...core.journal.history import History
from ...core.schema.vocabulary import write_event
from ..base.report import Report, Row, columns

COLUMNS = columns("position:id time:time event details:fields")


def _values(fields: Mapping[str, object], *endings: str) -> Iterator[object]:
    for name, value in fields.items():
        if isinstance(value, Mapping):
            yield from _values(value, *endings)
        elif name.endswith(endings):
            yield value


def log(
    history: History,
    after: int,
    position: int,
    kinds: Collection[str] = (),
    symbol: str | None = None,
    member: str | None = None,
    order_id: str | None = None,
) -> Report:
    """An event about an open order, such as its cancel, counts as being about that order's symbol."""

    def rows() -> Iterator[Row]:
        in_symbol: set[tuple[object, object]] = set()
        hint = order_id or member or (next(iter(kinds)) if len(kinds) == 1 and not symbol else "")
        for at, event in history.log.events(0 if symbol else after, position, hint.encode()):
            fields = write_event(event)
            kind, key = fields.pop("event"), (fields.get("member"), fields.get("order_id"))
            if kind == "order":
                (in_symbol.add if fields["symbol"] == symbol else in_symbol.discard)(key)
            fields.pop("time", None)
            if (
                at > after
                and (not kinds or kind in kinds)
                and (symbol is None or key in in_symbol or symbol in _values(fields, "symbol"))
                and (member is None or member in _values(fields, "member"))
                and (order_id is None or order_id in _values(fields, "order_id", "_order"))
            ):
                yield at, event.time or None, kind, fields

    return Report(COLUMNS, rows())
