"""Continuous trading: one order's match, and everything that it sets off."""

from heapq import heappop, heappush

from ..matching.trades import remove
from ..schema.events import Traded
from ..state.book import BEST, MARKET, OpenOrder
from ..state.derivatives import can_trade, contract_of, links_of
from ..state.market import Listing, Market
from ..state.stops import Triggers
from . import breaker, conditions, implied


def enter(market: Market, listing: Listing, order: OpenOrder) -> None:
    if listing.live:
        cascade = Cascade(market, [listing])
        if not conditions.is_stop(order):
            match(market, listing, order)
        cascade.run()


def match(market: Market, listing: Listing, order: OpenOrder) -> None:
    """Art. 15(1)(3)-(4): a `fok` trades whole or not at all, and neither it nor an `ioc` rests."""
    if order.level is None and not conditions.activate(market, listing, order):
        return
    tif = order.tif
    if implied.is_in_reach(market, listing, order, order.remaining if tif == "fok" else 1):
        plan = implied.Plan(market, listing, order)
        if tif != "fok" or not plan.left:
            plan.carry_out()
    if order.remaining and (tif in ("ioc", "fok") or order.price == MARKET):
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

    def __init__(self, market: Market, listings: list[Listing]) -> None:
        self._market = market
        self._read = len(market.events)
        # The books that were changed or have traded since. Most are in none of the three lists below.
        self._books: dict[str, Listing] = {}
        self._strategies: list[Listing] = []
        self._legs: list[Listing] = []
        self._with_stops: list[Listing] = []
        # The prices of outright trades that the stops have not been shown yet.
        self._swept: dict[str, list[int]] = {}
        self._looked: dict[Triggers, int] = {}
        # The stops that are due by sequence, and a heap of those sequences.
        self._due: dict[int, OpenOrder] = {}
        self._turns: list[int] = []
        for listing in listings:
            self._include(listing)

    def _include(self, listing: Listing) -> None:
        if listing.symbol not in self._books:
            self._books[listing.symbol] = listing
            contract = contract_of(listing)
            if contract.legs:
                self._strategies.append(listing)
            elif contract.strategies:
                self._legs.append(listing)
            if listing.book.unseen:
                self._with_stops.append(listing)

    def run(self) -> None:
        while True:
            self._read_trades()
            if not (self._uncross_implied() or self._fire_next_stop()):
                break
        for listing in self._books.values():
            breaker.watch_quotes(self._market, listing)

    def _read_trades(self) -> None:
        market, start = self._market, self._read
        self._read = len(market.events)
        for at in range(start, self._read):
            trade = market.events[at]
            if type(trade) is Traded:
                listing = market.listings[trade.symbol]
                self._include(listing)
                if trade.sets_price:
                    breaker.watch_trade(market, listing, trade.price)
                if listing.book.unseen and trade.terms and trade.terms.kind is None:
                    self._swept.setdefault(listing.symbol, []).append(trade.price)

    def _uncross_implied(self) -> bool:
        market = self._market
        if any(implied.uncross(market, strategy) for strategy in self._strategies):
            return True
        for leg in self._legs:
            if leg.live and (links := links_of(market, leg)) is not None:
                for number in links.crossed_by(leg.book):
                    if implied.uncross(market, market.listings[links.all[number].book.symbol]):
                        return True
        return False

    def _find_stops(self, listing: Listing) -> None:
        for stop in conditions.reached(listing, self._swept.pop(listing.symbol, None), self._looked):
            self._due[stop.sequence] = stop
            heappush(self._turns, stop.sequence)

    def _fire_next_stop(self) -> bool:
        """A stop that was reached stays due even if an earlier one moves the price back."""
        market = self._market
        for listing in self._with_stops:
            self._find_stops(listing)
        for leg in self._legs:
            if (links := links_of(market, leg)) is not None:
                for link in links.with_stops_due.values():
                    self._find_stops(market.listings[link.book.symbol])
        while self._turns:
            stop = self._due.pop(heappop(self._turns))
            listing = market.listings[stop.book.symbol]
            if listing.live and can_trade(market, listing):
                match(market, listing, stop)
                return True
            if listing.info.paused and can_trade(market, listing):
                _join_pause(market, listing, stop)
        return False
