"""The fast path: clean orders, amendments and cancels.

It takes its values from the same functions as the general reader, remembering each answer. Whatever
it does not recognise raises `ValueError` and goes to the general reader, which alone explains errors.
"""

from __future__ import annotations

from typing import Any, Final

import msgspec
from mypy_extensions import i64

from ..schema.events import Request
from ..schema.requests.orders import Amend, Cancel, Order, Terms
from ..values import spelling
from ..values.notation import flat_fields_of, read_struct
from ..values.spans import Memo
from .lines import CancelLine, OrderLine
from .times import Times

# Compiled code reaches a Final without a lookup, and all of a struct's fields for the price of two.
_FIELDS: Final = msgspec.structs.astuple
_ORDER: Final = Order
_CANCEL: Final = Cancel
_ORDER_LINE: Final = OrderLine
_CANCEL_LINE: Final = CancelLine
_CANCEL_KEYS: Final = 4  # time, action, member and order_id
_ORDER_KEYS: Final = 8  # and symbol, side, quantity and price
_LONGEST_ID: Final = spelling.MAX_CODE
_TERMS: Final = ("tif", "capacity", "display", "flags", "account")
STAND_IN: Final = {
    "time": "2000-01-01T00:00",
    "member": "M",
    "order_id": "1",
    "symbol": "S",
    "side": "buy",
    "quantity": 1,
    "price": 1,
}


def _terms(values: tuple[object, ...]) -> Terms | bool:
    return read_struct(Order, STAND_IN | dict(zip(_TERMS, values, strict=True))).terms or False


def is_plain_in_code(character: i64) -> bool:
    """A code made only of these is read as it stands."""
    return 45 <= character <= 122 and character != 46


def _count_given(values: list[Any]) -> int:
    return len(values) - values.count(None)


class Quick:
    def __init__(self) -> None:
        self.codes = Memo(spelling.code)
        self.sides = Memo(flat_fields_of(Order)["side"].notation.read)
        self.counts = Memo(spelling.count)
        self.prices = Memo(spelling.order_price)
        self.terms = Memo(_terms)
        self.times = Times()
        # How many keys the JSON lines read so far had between them. A key given twice makes it fall short.
        self.keys = 0

    def time(self, text: str) -> int:
        data = text.encode()
        return self.times.of(data, 0, len(data))

    def order_id(self, value: object) -> str:
        if isinstance(value, str) and 0 < len(value) <= _LONGEST_ID:
            length: i64 = len(value)
            for at in range(length):
                if not is_plain_in_code(ord(value[at])):
                    break
            else:
                return value
        return spelling.code(value)

    def price(self, value: object) -> Any:
        if type(value) is not int and type(value) is not str:
            raise ValueError
        return self.prices.of(value)

    def amendment(
        self, time: int, member: str, order_id: str, price: object, quantity: object, display: object
    ) -> Amend:
        if price is None and quantity is None and display is None:
            raise ValueError
        return Amend(
            time,
            member,
            order_id,
            None if price is None else self.price(price),
            None if quantity is None else self.counts.of(quantity),
            None if display is None else self.counts.of(display),
        )

    def from_line(self, line: Any) -> Request:
        kind = type(line)
        if kind is _ORDER_LINE:
            return self._order(line)
        return self._cancel(line) if kind is _CANCEL_LINE else self._amend(line)

    def _order(self, line: Any) -> Request:
        time, member, order_id, symbol, side, quantity, price, tif, capacity, display, flags, account = (
            _FIELDS(line)
        )
        self.keys += _ORDER_KEYS
        terms = None
        if not (tif is None and capacity is None and display is None and flags is None and account is None):
            given = [tif, capacity, display, flags, account]
            self.keys += _count_given(given)
            terms = self.terms.of(tuple(given)) or None
        return _ORDER(
            self.time(time),
            self.codes.of(member),
            self.order_id(order_id),
            self.codes.of(symbol),
            self.sides.of(side),
            self.counts.of(quantity),
            self.price(price),
            terms,
        )

    def _cancel(self, line: Any) -> Request:
        time, member, order_id = _FIELDS(line)
        self.keys += _CANCEL_KEYS
        return _CANCEL(self.time(time), self.codes.of(member), self.order_id(order_id))

    def _amend(self, line: Any) -> Request:
        time, member, order_id, price, quantity, display = _FIELDS(line)
        self.keys += _CANCEL_KEYS + _count_given([price, quantity, display])
        return self.amendment(
            self.time(time), self.codes.of(member), self.order_id(order_id), price, quantity, display
        )

    def from_lines(self, lines: list[Any]) -> list[Request]:
        self.keys = 0
        return [self.from_line(line) for line in lines]


class QuickRows:
    """The same, for rows of text under a header."""

    def __init__(self, names: list[str]) -> None:
        self.quick = Quick()
        self.width = len(names)
        self.time = self._place(names, "time")
        self.action = self._place(names, "action")
        self.member = self._place(names, "member")
        self.order_id = self._place(names, "order_id")
        self.symbol = self._place(names, "symbol")
        self.side = self._place(names, "side")
        self.quantity = self._place(names, "quantity")
        self.price = self._place(names, "price")
        self.display = self._place(names, "display")
        self.terms = [self._place(names, name) for name in _TERMS]

    def _place(self, names: list[str], name: str) -> int:
        """An absent column reads the empty cell that `from_row` adds to each row."""
        return names.index(name) if name in names else len(names)

    def from_row(self, cells: list[str]) -> Request:
        if len(cells) != self.width:
            raise ValueError
        cells.append("")
        quick, action, filled = self.quick, cells[self.action], 0
        for cell in cells:
            if cell:
                filled += 1
        time, member = quick.time(cells[self.time]), quick.codes.of(cells[self.member])
        order_id = quick.order_id(cells[self.order_id])
        if action == "cancel" and filled == _CANCEL_KEYS:
            return _CANCEL(time, member, order_id)
        if action == "amend":
            values = [cells[at] or None for at in (self.price, self.quantity, self.display)]
            if filled == _CANCEL_KEYS + _count_given(values):
                return quick.amendment(time, member, order_id, values[0], values[1], values[2])
        if action != "order":
            raise ValueError
        terms = None
        if filled != _ORDER_KEYS:
            given = [cells[at] for at in self.terms]
            if filled != _ORDER_KEYS + len(given) - given.count(""):
                raise ValueError
            terms = quick.terms.of(tuple(given)) or None
        symbol, side = quick.codes.of(cells[self.symbol]), quick.sides.of(cells[self.side])
        quantity, price = quick.counts.of(cells[self.quantity]), quick.prices.of(cells[self.price])
        return _ORDER(time, member, order_id, symbol, side, quantity, price, terms)

    def from_rows(self, rows: list[tuple[int, list[str]]]) -> list[Request | None]:
        requests: list[Request | None] = []
        for _, cells in rows:
            width = len(cells)
            try:
                requests.append(self.from_row(cells))
            except ValueError:
                del cells[width:]
                requests.append(None)
        return requests


def in_order(requests: list[Request], clock: int, longest_gap: int) -> bool:
    for request in requests:
        time = request.time
        if time < clock or (clock and time - clock > longest_gap):
            return False
        clock = time
    return True
