"""The arithmetic that projections do for every trade.

Running sums are attributes, which compiled code adds to without allocating. A view stores one as its
`numbers`, the arguments that make it again.
"""

from collections.abc import Callable
from typing import Final

import msgspec

from ...core.schema.events import Event, RecordsLost, Refused, Removed, Traded
from ...core.schema.events.busts import BustPublished, CaseOpened, FeeCharged
from ...core.schema.vocabulary import REQUESTS
from ...core.values.units import whole_yen

_FIELDS: Final = msgspec.structs.astuple
_TRADED: Final = Traded
_ROUTINE: Final = REQUESTS - {RecordsLost} | {Removed, Refused, BustPublished, CaseOpened, FeeCharged}
"""No projection reads these."""


class Net:
    """What a member receives in one symbol."""

    def __init__(self, quantity: int, cash: int) -> None:
        self.quantity = quantity
        self.cash = cash

    def numbers(self) -> list[int]:
        return [self.quantity, self.cash]


class Figures:
    """One symbol's trading in one period."""

    def __init__(
        self,
        first: int | None = None,
        high: int | None = None,
        low: int | None = None,
        close: int | None = None,
        volume: int = 0,
        value: int = 0,
    ) -> None:
        self.first = first
        self.high = high
        self.low = low
        self.close = close
        self.volume = volume
        self.value = value

    def numbers(self) -> list[int | None]:
        return [self.first, self.high, self.low, self.close, self.volume, self.value]

    def add_price(self, price: int) -> None:
        if self.first is None:
            self.first = price
        if self.high is None or price > self.high:
            self.high = price
        if self.low is None or price < self.low:
            self.low = price
        self.close = price


Nets = dict[str, dict[str, Net]]
"""One settlement date's, by member and symbol."""
Notable = list[Event | list[Traded]]


def notable(events: list[Event]) -> Notable:
    """The events that projections care for, with each run of trades gathered into a list."""
    found: Notable = []
    run: list[Traded] | None = None
    for event in events:
        if type(event) is _TRADED:
            if run is None:
                run = []
                found.append(run)
            run.append(event)
        elif type(event) not in _ROUTINE:
            found.append(event)
            run = None
    return found


def owe(nets: Nets, member: str, symbol: str, quantity: int, cash: int) -> None:
    """Add to what a member receives."""
    symbols = nets.get(member)
    if symbols is None:
        symbols = nets[member] = {}
    net = symbols.get(symbol)
    if net is None:
        symbols[symbol] = Net(quantity, cash)
    else:
        net.quantity += quantity
        net.cash += cash


def net_trades(trades: list[Traded], on: Callable[[int], Nets], sign: int) -> None:
    date = 0
    nets: Nets = {}
    for trade in trades:
        _, _, symbol, price, quantity, buyer, _, seller, _, _, _, _, settles, terms = _FIELDS(trade)
        if settles != date:
            date, nets = settles, on(settles)
        cash = whole_yen(price * quantity) if terms is None else trade.cash
        if terms is not None:
            buyer, seller = trade.clearing_member("buy"), trade.clearing_member("sell")
            quantity = 0 if terms.contract else quantity
        owe(nets, buyer, symbol, sign * quantity, -cash if sign > 0 else cash)
        owe(nets, seller, symbol, -sign * quantity, cash if sign > 0 else -cash)


def add_trades(trades: list[Traded], figures_of: Callable[[int, str, str], Figures]) -> None:
    known: dict[str, Figures] = {}
    date, period = 0, ""
    for trade in trades:
        _, _, symbol, price, quantity, _, _, _, _, _, day, name, _, terms = _FIELDS(trade)
        if terms is not None and not trade.on_book:
            continue
        if day != date or name != period:
            known, date, period = {}, day, name
        figures = known.get(symbol)
        if figures is None:
            figures = known[symbol] = figures_of(date, symbol, period)
        figures.volume += quantity
        figures.value += whole_yen(price * quantity) if terms is None else trade.value
        if terms is None or trade.sets_price:
            figures.add_price(price)


def trade_dates(trades: list[Traded]) -> set[int]:
    return {trade.trade_date for trade in trades}
