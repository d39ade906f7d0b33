"""The orders of a day as ITCH shows them: only what the board shows, under numbers that name nobody."""

from dataclasses import dataclass
from struct import Struct

from ...core.errors import BadInput
from ...core.formats import itch
from ...core.schema.events import Traded
from ...core.state.book import MARKET, OpenOrder
from ...core.state.market import Listing
from ...core.values.units import SECOND, YEN, start_of, to_date, yen_text


class Wire:
    """Frames messages, with a `T` before the first of each second."""

    def __init__(self, day: int) -> None:
        self.data = bytearray()
        self.count = 0
        self.time = self._midnight = start_of(day)
        self._second = -1

    def send(self, layout: Struct, letter: bytes, *fields: object) -> None:
        second, nanoseconds = divmod(self.time - self._midnight, SECOND)
        if second != self._second:
            self._second = second
            self._frame(itch.SECONDS.pack(b"T", second))
        self._frame(layout.pack(letter, nanoseconds, *fields))

    def _frame(self, message: bytes) -> None:
        self.data += len(message).to_bytes(2) + message
        self.count += 1


@dataclass
class Instrument:
    """A listing as the feed names it, and what was last said of it."""

    listing: Listing
    code: bytes
    decimals: int
    group: bytes = b""
    state: bytes = b""
    short_sales: bytes = b"0"
    phase: bytes = b""
    indicative: int = itch.NO_PRICE

    @property
    def unit(self) -> int:
        return int(YEN // 10**self.decimals)

    def price(self, price: int) -> int:
        if price == MARKET:
            return itch.NO_PRICE
        if price % self.unit or not 0 <= price // self.unit < itch.NO_PRICE:
            raise BadInput(f"ITCH has no room for {self.listing.symbol}'s price of {yen_text(price)}.")
        return price // self.unit

    def limit(self, price: int) -> int:
        return min(max(price // self.unit, 0), itch.NO_PRICE - 1)

    def quantity(self, quantity: int) -> int:
        if quantity > itch.NO_PRICE:
            raise BadInput(f"ITCH has no room for {self.listing.symbol}'s quantity of {quantity:,}.")
        return quantity


@dataclass(slots=True)
class _Shown:
    number: int
    price: int
    quantity: int
    sequence: int


class Books:
    def __init__(self, wire: Wire, day: int) -> None:
        self.wire = wire
        self.instruments: dict[str, Instrument] = {}
        self._shown: dict[OpenOrder, _Shown] = {}
        self._dated = self._number = int(f"{to_date(day):%Y%m%d}") * itch.DATED

    def show(self, order: OpenOrder) -> None:
        """Bring the feed up to date with an order. An iceberg's next slice is a new order to it."""
        was, instrument = self._shown.get(order), self.instruments[order.book.symbol]
        rests = order.level is not None
        if (
            was
            and rests
            and (was.price, was.quantity, was.sequence) == (order.price, order.shown, order.sequence)
        ):
            return
        if was and not (rests and _is_a_replace(was, order, instrument.listing)):
            self.wire.send(itch.DELETED, b"D", self._shown.pop(order).number)
            was = None
        if not rests:
            return
        self._number += 1
        quantity, price = instrument.quantity(order.shown), instrument.price(order.price)
        if was:
            self.wire.send(itch.REPLACED, b"U", was.number, self._number, quantity, price)
        else:
            side, book = b"B" if order.buy else b"S", (instrument.code, instrument.group)
            self.wire.send(itch.ADDED, b"A", self._number, side, quantity, *book, price)
        self._shown[order] = _Shown(self._number, order.price, order.shown, order.sequence)

    def execute(self, order: OpenOrder, trade: Traded) -> None:
        """A continuous trade is at the resting order's price. An auction's has to give its own."""
        was, match = self._shown[order], self._dated + trade.trade_id
        if trade.aggressor:
            self.wire.send(itch.EXECUTED, b"E", was.number, trade.quantity, match)
        else:
            price = self.instruments[trade.symbol].price(trade.price)
            self.wire.send(itch.CROSSED, b"C", was.number, trade.quantity, match, price, b"Y")
        was.quantity -= trade.quantity
        if not was.quantity:
            del self._shown[order]


def _is_a_replace(was: _Shown, order: OpenOrder, listing: Listing) -> bool:
    """Whether a plain order could have been amended so. Any other change would give an iceberg away."""
    if order.shown > was.quantity:
        return listing.rules.orders.raise_quantity
    return order.price != was.price or order.sequence == was.sequence
