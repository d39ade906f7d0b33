"""Continuous trading: one order's match, and everything that it sets off."""

from collections.abc import Sequence
from heapq import heappop, heappush

from ..matching.trades import remove
from ..schema.events import Traded
from ..state.book import BEST, MARKET, OpenOrder
from ..state.derivatives import can_trade, with_strategies
from ..state.market import Listing, Market
from ..state.stops import Triggers
from . import breaker, conditions, implied


def match(market: Market, listing: Listing, order: OpenOrder) -> None:
    """Art. 15(1)(3)-(4): a `fok` trades whole or not at all, and neither it nor an `ioc` rests."""
    if order.level is None and not conditions.activate(market, listing, order):
        return
    plan = implied.Plan(market, listing, order)
    if order.tif != "fok" or not plan.left:
        plan.carry_out()
    if order.remaining and (order.tif in ("ioc", "fok") or order.price == MARKET):
        remove(market, order, "unfilled")


def _join_pause(market: Market, listing: Listing, stop: OpenOrder) -> None:
    """A stop that was due when the breaker tripped waits for the auction, if its kind of order can."""
    if stop.tif == "fok" or stop.price == BEST:
        remove(market, stop, "unfilled")
    else:
        conditions.activate(market, listing, stop)


class Cascade:
    """What a change to some books sets off: the breaker, implied crosses, then stops in turn.

    Make one before the change, and `run` it afterwards.
    """

    def __init__(self, market: Market, listings: Sequence[Listing]) -> None:
        self._market = market
        self._books = {each.symbol: each for each in with_strategies(market, listings)}
        self._read = len(market.events)
        # The symbols whose strategies are among those books.
        self._traded = {each.symbol for each in listings}
        # The prices of outright trades that the stops have not been shown yet.
        self._swept: dict[str, list[int]] = {}
        self._looked: dict[Triggers, int] = {}
        # The stops that are due, as a heap by sequence.
        self._fired: list[tuple[int, OpenOrder]] = []

    def run(self) -> None:
        while True:
            self._read_trades()
            if not (self._uncross_implied() or self._fire_next_stop()):
                break
        for listing in self._books.values():
            breaker.watch_quotes(self._market, listing)

    def _read_trades(self) -> None:
        market = self._market
        trades = [event for event in market.events[self._read :] if isinstance(event, Traded)]
        self._read = len(market.events)
        for trade in trades:
            listing = market.listings[trade.symbol]
            if trade.symbol not in self._traded:
                self._traded.add(trade.symbol)
                for each in with_strategies(market, [listing]):
                    self._books[each.symbol] = each
            if trade.sets_price:
                breaker.watch_trade(market, listing, trade.price)
            if trade.terms and trade.terms.kind is None:
                self._swept.setdefault(trade.symbol, []).append(trade.price)

    def _uncross_implied(self) -> bool:
        return any(implied.uncross(self._market, listing) for listing in self._books.values())

    def _fire_next_stop(self) -> bool:
        """A stop that was reached stays due even if an earlier one moves the price back."""
        for symbol, listing in self._books.items():
            for stop in conditions.reached(listing, self._swept.pop(symbol, []), self._looked):
                heappush(self._fired, (stop.sequence, stop))
        while self._fired:
            stop = heappop(self._fired)[1]
            listing = self._books[stop.book.symbol]
            if listing.live and can_trade(self._market, listing):
                match(self._market, listing, stop)
                return True
            if listing.info.paused and can_trade(self._market, listing):
                _join_pause(self._market, listing, stop)
        return False
