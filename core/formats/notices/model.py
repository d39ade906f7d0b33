"""What a member, or a saved tape, says of the trades: the same, whatever kind of file it came in."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple, get_args

from ...schema.requests.busts import Ground
from ...values import spelling
from ...values.reading import is_blank
from ...values.text import CONTROLS, FORMULA_STARTS
from ...values.units import time_text, yen_text

_NUMERIC = re.compile(r"[0-9][0-9.,]*")


class Notice(NamedTuple):
    """One side of a trade. A row of a tape gives two, and a row of the public tape one with no side."""

    file: str
    row: int
    item: int
    """Its place among the file's rows or messages. Messages may share a line."""
    trade_id: int
    symbol: str
    price: int
    quantity: int
    member: str | None = None
    side: str | None = None
    time: int | None = None
    """When the trade was made. The notice of a bust does not say."""
    busted: bool = False
    bust_time: int | None = None
    reason: str = ""
    ground: Ground | None = None
    order_id: str | None = None
    trade_date: int | None = None
    settlement_date: int | None = None
    kind: str | None = None
    cash: int | None = None

    def __str__(self) -> str:
        party = f"{self.member} {self.side} " if self.side else ""
        terms = f"{self.quantity:,} {self.symbol} at {yen_text(self.price)}"
        when = f", {time_text(self.time)[:19]}" if self.time else ""
        return f"{party}{terms}{when} ({self.file}, row {self.row})"


class News(NamedTuple):
    """Anything else that the venue told a member, such as a halt, or that an order was accepted."""

    row: int
    item: int
    time: int
    word: str
    symbol: str = ""
    text: str = ""
    position: int | None = None
    """Of its event, where the notice gives it."""
    dated: bool = True
    """If not, it was no earlier than `time`."""


@dataclass
class NoticeFile:
    name: str
    owner: str | None = None
    """The member that every row must be about."""
    default_member: str | None = None
    """The member for rows that name none."""
    zone: str | None = None
    """The offset of times that name none."""
    read_as: str = ""
    fingerprint: bytes = b""
    rows: int = 0
    notices: list[Notice] = field(default_factory=list)
    news: list[News] = field(default_factory=list)
    unreadable: list[tuple[int, str]] = field(default_factory=list)
    fault: str = ""
    """Why the file, or the rest of it, could not be read."""
    is_tape: bool = False
    head: tuple[int, bytes] | None = None

    def add(self, row: int, fields: Mapping[str, object], **known: Any) -> None:
        """Read one side of a trade. Raises `ValueError`, naming the field."""
        order_id = fields.get("order_id")
        if (
            self.read_as in ("notices", "a tape")
            and isinstance(order_id, str)
            and _NUMERIC.fullmatch(order_id)
        ):
            fields = {**fields, "order_id": spelling.Verbatim(order_id)}  # We wrote it, from a ClOrdID.
        values = {name: read_field(name, fields) for name in READERS if not is_blank(fields.get(name))}
        member = None if self.is_tape else self.owner or self.default_member
        if member and values.setdefault("member", member) != member and self.owner:
            raise ValueError(f"it names {values['member']}, and the file was given as {member}'s")
        party = ("member", "side") if "side" in values or not self.is_tape else ()
        for name in ("trade_id", "symbol", "price", "quantity", *party):
            if name not in values:
                raise ValueError(f"{name}: is missing or empty")
        if not values["quantity"] or not values["trade_id"]:
            raise ValueError("a trade's id and quantity are above zero")
        self.notices.append(Notice(self.name, row, self.rows, **values, **known))


def read_field(name: str, fields: Mapping[str, object], read: Callable[[Any], Any] | None = None) -> Any:
    try:
        if is_blank(fields.get(name)):
            raise ValueError("is missing or empty")
        return (read or READERS[name])(fields[name])
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from None


_SIDES = dict.fromkeys(("buy", "b", "bought", "現物買", "現物買付", "信用買", "買建"), "buy") | dict.fromkeys(
    ("sell", "s", "sold", "short", "short_exempt", "現物売", "現物売付", "信用売", "売建"), "sell"
)


def _side(value: object) -> str:
    if not isinstance(value, str) or spelling.word(value) not in _SIDES:
        raise ValueError(f"{spelling.quoted(value)} is neither buy nor sell")
    return _SIDES[spelling.word(value)]


def _ground(value: object) -> str:
    if spelling.word(value) not in get_args(Ground):
        raise ValueError(f"{spelling.quoted(value)} is not one of {', '.join(get_args(Ground))}")
    return spelling.word(value)


_ESCAPE = re.compile(r"\\(?:[nrt]|x[0-9a-f]{2}|u20[0-9a-f]{2})")


def _unescaped(found: re.Match[str]) -> str:
    character = found[0].encode().decode("unicode_escape")
    return character if CONTROLS.match(character) else found[0]


def _unguarded(value: object) -> object:
    """Undo the apostrophe and the escapes with which our own CSV keeps text from running."""
    if not isinstance(value, str) or isinstance(value, spelling.Verbatim):
        return value
    guarded = value.startswith("'") and value.lstrip("' ").startswith(tuple(FORMULA_STARTS))
    return _ESCAPE.sub(_unescaped, value[guarded:])


def _code(value: object) -> str:
    return spelling.code(_unguarded(value))


def free_text(value: object) -> str:
    return "" if is_blank(value) else spelling.text(_unguarded(value))


READERS: dict[str, Callable[[Any], object]] = {
    "member": _code,
    "trade_id": spelling.count,
    "symbol": _code,
    "side": _side,
    "price": spelling.price,
    "quantity": spelling.count,
    "order_id": _code,
    "trade_date": spelling.day,
    "settlement_date": spelling.day,
    "kind": spelling.word,
    "cash": lambda value: int(spelling.money(value)),
    "ground": _ground,
}
