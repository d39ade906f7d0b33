"""The arithmetic that projections do for every trade.

Running sums are attributes, which compiled code adds to without allocating. A view stores one as its
`numbers`, the arguments that make it again.
"""

from collections.abc import Callable

from .deals import Deal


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


def net_trades(deals: list[Deal], on: Callable[[int], Nets], undo: bool = False) -> None:
    date = 0
    nets: Nets = {}
    for deal in deals:
        if deal.settles != date:
            date, nets = deal.settles, on(deal.settles)
        delivered = -deal.delivered if undo else deal.delivered
        cash = -deal.cash if undo else deal.cash
        owe(nets, deal.buyer, deal.symbol, delivered, -cash)
        owe(nets, deal.seller, deal.symbol, -delivered, cash)


def add_trades(deals: list[Deal], figures_of: Callable[[int, str, str], Figures]) -> None:
    known: dict[str, Figures] = {}
    date, period = 0, ""
    for deal in deals:
        if not deal.on_book:
            continue
        if deal.day != date or deal.period != period:
            known, date, period = {}, deal.day, deal.period
        figures = known.get(deal.symbol)
        if figures is None:
            figures = known[deal.symbol] = figures_of(date, deal.symbol, period)
        figures.volume += deal.quantity
        figures.value += deal.value
        if deal.sets_price:
            figures.add_price(deal.price)


def trade_dates(deals: list[Deal]) -> set[int]:
    return {deal.day for deal in deals}
