"""Each symbol's figures for a period, from which a busted trade can be taken without adding up the rest."""

from typing import Final

import msgspec

from ..schema import codec
from ..schema.events import Traded
from ..schema.reader import Reader
from ..values.units import whole_yen

_FIELDS: Final = msgspec.structs.astuple  # One call costs less than reading three fields by name.
_HEAD: Final = len(codec.head_of(Traded))


class PeriodPrices:
    def __init__(self) -> None:
        self.volume = 0
        self.value = 0
        self.high: int | None = None
        self.low: int | None = None
        # The low with the busted trades in it.
        self.lowest_made: int | None = None
        # How many of the stretches below, at each price, have a trade standing.
        self._stretches_at: dict[int, int] = {}
        # Each stretch of trades at one price: its first id, the price, and how many of them stand.
        self._starts: list[int] = []
        self._prices: list[int] = []
        self._standing: list[int] = []
        # Nothing stands in any stretch before this one.
        self._front = 0
        self._outrights: dict[int, int] = {}

    def add_plain(self, trade_id: int, price: int, quantity: int, stands: bool) -> None:
        """A trade that has no terms."""
        self._note_low(price)
        if stands:
            self.volume += quantity
            self.value += whole_yen(price * quantity)
            self._add_price(trade_id, price)

    def add(self, trade: Traded, stands: bool) -> None:
        terms, sets_price = trade.terms, trade.sets_price
        if sets_price:
            self._note_low(trade.price)
        if not (stands and trade.on_book):
            return
        self.volume += trade.quantity
        self.value += trade.value
        if terms is not None and terms.contract and not terms.kind:
            self._outrights[trade.trade_id] = trade.price
        if sets_price:
            self._add_price(trade.trade_id, trade.price)

    def _note_low(self, price: int) -> None:
        if self.lowest_made is None or price < self.lowest_made:
            self.lowest_made = price

    def _add_price(self, trade_id: int, price: int) -> None:
        if self._prices and self._prices[-1] == price:
            self._standing[-1] += 1
            return
        self._starts.append(trade_id)
        self._prices.append(price)
        self._standing.append(1)
        self._stretches_at[price] = self._stretches_at.get(price, 0) + 1
        if self.high is None or price > self.high:
            self.high = price
        if self.low is None or price < self.low:
            self.low = price

    def strike(self, trade: Traded) -> None:
        _, trade_id, _, price, quantity, _, _, _, _, _, _, _, _, terms = _FIELDS(trade)
        if not (terms is None or trade.on_book):
            return
        self.volume -= quantity
        self.value -= whole_yen(price * quantity) if terms is None else trade.value
        if self._outrights:
            self._outrights.pop(trade_id, 0)
        if not (terms is None or trade.sets_price):
            return
        at = self._stretch_of(trade_id)
        self._standing[at] -= 1
        if not self._standing[at]:
            self._lose_stretch(price)
            self._tidy()

    def _lose_stretch(self, price: int) -> None:
        counts = self._stretches_at
        counts[price] -= 1
        if not counts[price]:
            del counts[price]
            if price in (self.high, self.low):
                self.high = max(counts) if counts else None
                self.low = min(counts) if counts else None

    def _stretch_of(self, trade_id: int) -> int:
        low, high = self._front, len(self._starts)
        while high - low > 1:
            middle = (low + high) // 2
            if self._starts[middle] <= trade_id:
                low = middle
            else:
                high = middle
        return low

    def _tidy(self) -> None:
        """Leave trades standing in the first stretch and in the last two, whose prices differ."""
        standing, prices = self._standing, self._prices
        while standing:
            if not standing[-1]:
                self._drop(len(standing) - 1)
            elif len(standing) > 1 and not standing[-2]:
                self._drop(len(standing) - 2)
            elif len(standing) > 1 and prices[-2] == prices[-1]:
                standing[-2] += standing[-1]
                self._lose_stretch(prices[-1])
                self._drop(len(standing) - 1)
            else:
                break
        self._front = max(0, min(self._front, len(standing) - 2))
        while standing and not standing[self._front]:
            self._front += 1

    def _drop(self, at: int) -> None:
        del self._starts[at]
        del self._prices[at]
        del self._standing[at]

    @property
    def open(self) -> int | None:
        return self._prices[self._front] if self._prices else None

    @property
    def close(self) -> int | None:
        return self._prices[-1] if self._prices else None

    @property
    def previous(self) -> int | None:
        """The latest price that differs from the close."""
        return self._prices[-2] if len(self._prices) > 1 else None

    def outright(self) -> int | None:
        """The latest price of a contract on its own book."""
        if not self._outrights:
            return None
        trade_id, price = self._outrights.popitem()  # Unlike looking from the end, this sheds the busted.
        self._outrights[trade_id] = price
        return price


class DayPrices:
    """One date's figures, by symbol and period. It keeps no trade, so a whole day takes little memory."""

    def __init__(self, date: int, busted: dict[int, tuple[str, str]]) -> None:
        self._date = date
        self._busted = busted
        self._reader = Reader()
        self._symbols: dict[str, dict[str, PeriodPrices]] = {}
        # The last id that the ledger has shown it.
        self.read_to = 0

    def of(self, symbol: str, period: str) -> PeriodPrices:
        periods = self._symbols.get(symbol)
        if periods is None:
            periods = self._symbols[symbol] = {}
        prices = periods.get(period)
        if prices is None:
            prices = periods[period] = PeriodPrices()
        return prices

    def add(self, trades: list[Traded]) -> None:
        for trade in trades:
            _, trade_id, symbol, price, quantity, _, _, _, _, _, date, period, _, terms = _FIELDS(trade)
            if date == self._date:
                prices, stands = self.of(symbol, period), trade_id not in self._busted
                if terms is None:
                    prices.add_plain(trade_id, price, quantity, stands)
                else:
                    prices.add(trade, stands)

    def add_packed(self, array: bytes) -> None:
        """The same for an encoded array, passing over what has been read. A plain trade is never decoded."""
        reader = self._reader
        reader.open(array[1 if array[0] < 0xA0 else 3 if array[0] == 0xDC else 5 :])
        while reader.end < len(reader.data):
            reader.start = reader.end
            if not self._add_if_plain(reader):
                reader.skip_event()
                trade = reader.event()
                self.add([trade] if type(trade) is Traded and trade.trade_id > self.read_to else [])

    def _add_if_plain(self, reader: Reader) -> bool:
        reader.end += _HEAD
        reader.skip(1)  # The time.
        trade_id, symbol, price, quantity = reader.number(), reader.code(), reader.number(), reader.number()
        if price < 0:
            return False
        reader.skip(5)  # Both members and orders, and the aggressor.
        date, period = reader.number(), reader.code()
        reader.skip(1)
        if not reader.skip_nil():
            return False
        if date == self._date and trade_id > self.read_to:
            self.of(symbol, period).add_plain(trade_id, price, quantity, trade_id not in self._busted)
        return True

    def strike(self, trade: Traded) -> None:
        if trade.trade_id <= self.read_to:
            self.of(trade.symbol, trade.period).strike(trade)
