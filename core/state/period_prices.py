"""One symbol's figures for a period, from which a busted trade can be taken without adding up the rest."""

from bisect import bisect_right

from ..schema.events import Traded
from ..values.units import whole_yen


class PeriodPrices:
    def __init__(self) -> None:
        self.volume = 0
        self.value = 0
        self.high: int | None = None
        self.low: int | None = None
        # The low with the busted trades in it.
        self.lowest_made: int | None = None
        self._trades_at: dict[int, int] = {}
        # Each stretch of trades at one price: its first id, the price, and how many of them stand.
        self._starts: list[int] = []
        self._prices: list[int] = []
        self._standing: list[int] = []
        # Nothing stands in any stretch before this one.
        self._front = 0
        self._outrights: dict[int, int] = {}

    def add(self, trade: Traded, stands: bool) -> None:
        terms = trade.terms
        price: int = trade.price
        quantity: int = trade.quantity
        sets_price = terms is None or trade.sets_price
        if sets_price and (self.lowest_made is None or price < self.lowest_made):
            self.lowest_made = price
        if not (stands and (sets_price or trade.on_book)):
            return
        self.volume += quantity
        self.value += whole_yen(price * quantity) if terms is None else trade.value
        if terms is not None and terms.contract and not terms.kind:
            self._outrights[trade.trade_id] = price
        if sets_price:
            self._add_price(trade, price)

    def _add_price(self, trade: Traded, price: int) -> None:
        self._trades_at[price] = self._trades_at.get(price, 0) + 1
        if self.high is None or price > self.high:
            self.high = price
        if self.low is None or price < self.low:
            self.low = price
        if self._prices and self._prices[-1] == price:
            self._standing[-1] += 1
        else:
            self._starts.append(trade.trade_id)
            self._prices.append(price)
            self._standing.append(1)

    def strike(self, trade: Traded) -> None:
        if not trade.on_book:
            return
        self.volume -= trade.quantity
        self.value -= trade.value
        self._outrights.pop(trade.trade_id, 0)
        if not trade.sets_price:
            return
        price: int = trade.price
        self._standing[bisect_right(self._starts, trade.trade_id) - 1] -= 1
        self._trades_at[price] -= 1
        if not self._trades_at[price]:
            del self._trades_at[price]
            if price in (self.high, self.low):
                self.high = max(self._trades_at) if self._trades_at else None
                self.low = min(self._trades_at) if self._trades_at else None
        self._tidy()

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
