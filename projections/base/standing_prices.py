"""The price at which each symbol stood, had the busted trades never been made."""

from collections.abc import Callable, Iterator

from ...core.folding.applying import fold
from ...core.journal.history import History
from ...core.matching import reference
from ...core.schema.events import Event, PricesSet, Traded
from ...core.values.units import day_of
from .scanning import scan


class StandingPrices:
    """It follows the journal up to a position, knowing every bust made by then."""

    def __init__(self, history: History, position: int, busted: frozenset[int]) -> None:
        self.events = scan(history, 1, position)
        self.busted = busted
        self.market = history.new_exchange().market
        self.latest: dict[str, int] = {}
        # As they were when the prices were set: a split changes the quantity one event before the price.
        self.listed: dict[str, int | None] = {}

    def price(self, symbol: str) -> int:
        """The special quote showing, else the last live trade, else the day's reference."""
        info = self.market.listings[symbol].info
        return info.quote or self.latest.get(symbol, info.reference)

    def capitalisation(self, symbol: str) -> int:
        listed = self.listed.get(symbol, self.market.listings[symbol].info.listed_quantity)
        return self.price(symbol) * (listed or 0)

    def days(self, after_each: Callable[[Event], None] | None = None) -> Iterator[int]:
        """Each date that has events, given when the prices stand as they did at its end."""
        market, today = self.market, None
        for _, event in self.events:
            day = day_of(event.time)
            if today not in (None, day):
                yield day_of(market.clock)
            today = day
            if type(event) is Traded:
                self._trade(event)
            elif type(event) is PricesSet and not market.listings[event.symbol].info.in_period:
                self._open(event)
            fold(market, event)
            if after_each:
                after_each(event)
        if today is not None:
            yield today

    def _trade(self, trade: Traded) -> None:
        current = trade.trade_date == self.market.listings[trade.symbol].info.day
        if current and trade.sets_price and trade.trade_id not in self.busted:
            self.latest[trade.symbol] = trade.price

    def _open(self, event: PricesSet) -> None:
        """A day that opened on a price since busted keeps it as its reference. It is not used here."""
        listing, price = self.market.listings[event.symbol], event.reference
        info, close = listing.info, self.price(event.symbol)
        if event.clause != "given" and not info.book_reference and info.next_reference not in (None, close):
            rights = info.applied if event.clause == "adjusted" else []
            price = reference.adjusted(listing, close, rights)
        self.latest[event.symbol], self.listed[event.symbol] = price, info.listed_quantity
