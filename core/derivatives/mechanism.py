"""How a derivatives venue matches and prices."""

from collections.abc import Sequence

from ..errors import Refusal
from ..events import BreakerEnded, Traded
from ..market import auction
from ..market.book import MARKET, OpenOrder
from ..market.fold import record
from ..market.mechanism import Mechanism, Occasion
from ..market.reference import Priced, closing_reference
from ..market.state import Listing, Market
from ..market.trades import remove
from ..requests.derivatives import LiftBreaker, SetSettlement
from ..requests.operations import List
from ..requests.orders import Terms
from ..units import PERCENT
from . import breaker, clearing, conditions, contracts, implied, series
from .lookup import contract_of, futures_on, legs_of, on_underlying, rules_of, underlying_of


class Derivatives(Mechanism):
    # Listings and their prices

    def add_listing(self, market: Market, request: List) -> None:
        defined = contracts.define(market, request)
        record(market, request)
        record(market, defined)

    def begin_period(self, market: Market, listings: Sequence[Listing]) -> None:
        for name in dict.fromkeys(contract_of(listing).underlying for listing in listings):
            if not any(each.info.in_period for each in on_underlying(market, name)):
                contracts.rebase(market, name)
                series.apply_adjustments(market, name)
        contracts.begin(market, listings)

    def reprice(self, market: Market, listing: Listing) -> None:
        for each in [listing, *self._strategies_on(market, [listing])]:
            if each.info.in_period:
                contracts.set_prices(market, each, (each.info.reference, "measure"))
        self.changed(market, listing)

    def fix_references(self, market: Market, listings: Sequence[Listing]) -> None:
        """The settlement price is the next reference, and futures are marked to it."""
        names = dict.fromkeys(contract_of(listing).underlying for listing in listings)
        today = [f for name in names for f in futures_on(market, name) if f.info.day == market.registers.day]
        for listing in contracts.dependants_last(list(dict.fromkeys([*listings, *today]))):
            contract, priced = contract_of(listing), self._settlement_price(market, listing)
            if not contract.closed:
                self._fix(market, listing, priced)
                if contract.strike is None and not contract.legs:
                    clearing.mark(market, listing, priced[0])

    def _settlement_price(self, market: Market, listing: Listing) -> Priced:
        day, price = contract_of(listing).given_settlement or (0, 0)
        if day == listing.info.day:
            return price, "settlement_price"
        large = contracts.large_contract(market, listing)
        if large and large.info.day == listing.info.day and large.info.next_reference:
            return large.info.next_reference, "large_contract"
        return closing_reference(listing)

    def set_settlement(self, market: Market, request: SetSettlement) -> None:
        listing = market.listing(request.symbol)
        contract = contract_of(listing)
        if contract.legs:
            raise Refusal("unsupported", "a strategy has no settlement price")
        if listing.info.day != market.registers.day or not listing.info.day or contract.closed:
            raise Refusal("market_closed", f"{request.symbol} has no trading day to settle")
        record(market, request)
        if not listing.info.in_period:
            self.fix_references(market, [listing])

    def last_day(self, listing: Listing) -> int | None:
        return contract_of(listing).expiry

    # Orders

    def check(self, market: Market, listing: Listing, terms: Terms | None) -> None:
        conditions.check(market, listing, terms or Terms())

    def enter(self, market: Market, listing: Listing, order: OpenOrder) -> None:
        if listing.live:
            mark = len(market.events)
            if not conditions.is_stop(order):
                self._match(market, listing, order)
            self._follow_through(market, [listing], mark)

    def changed(self, market: Market, listing: Listing) -> None:
        self._follow_through(market, [listing], len(market.events))

    def _match(self, market: Market, listing: Listing, order: OpenOrder) -> None:
        if order.level is None and not conditions.activate(market, listing, order):
            return
        plan = implied.Plan(market, listing, order)
        if order.tif != "fok" or not plan.left:
            plan.carry_out()
        if order.remaining and (order.tif in ("ioc", "fok") or order.price == MARKET):
            remove(market, order, "unfilled")

    def _follow_through(self, market: Market, listings: Sequence[Listing], mark: int) -> None:
        """Work through what a change sets off: implied crosses, the breaker, then stops in turn."""
        touched = {listing.symbol: listing for listing in listings}
        fired: list[OpenOrder] = []
        while True:
            swept: dict[str, list[int]] = {}
            while mark < len(market.events) or self._uncross_implied(market, touched):
                for event in market.events[mark:]:
                    if isinstance(event, Traded):
                        touched[event.symbol] = market.listings[event.symbol]
                        if event.terms and event.terms.kind is None:
                            swept.setdefault(event.symbol, []).append(event.price)
                mark = len(market.events)
            touched |= {each.symbol: each for each in self._strategies_on(market, list(touched.values()))}
            for symbol, listing in touched.items():
                breaker.watch(market, listing, swept.get(symbol, ()))
            for symbol, listing in touched.items():
                fired += [
                    stop for stop in conditions.reached(listing, swept.get(symbol, ())) if stop not in fired
                ]
            fired = [stop for stop in fired if self._can_match(market, touched[stop.book.symbol])]
            if not fired:
                return
            stop = min(fired, key=lambda order: order.sequence)
            fired.remove(stop)
            self._match(market, touched[stop.book.symbol], stop)

    def _can_match(self, market: Market, listing: Listing) -> bool:
        return listing.live and self.can_trade(market, listing)

    def _strategies_on(self, market: Market, listings: Sequence[Listing]) -> list[Listing]:
        symbols = dict.fromkeys(symbol for each in listings for symbol in contract_of(each).strategies)
        return [market.listings[symbol] for symbol in symbols]

    def _uncross_implied(self, market: Market, touched: dict[str, Listing]) -> bool:
        listings = list(touched.values())
        own = [listing for listing in listings if contract_of(listing).legs]
        return any(implied.uncross(market, each) for each in [*own, *self._strategies_on(market, listings)])

    def check_bust(self, market: Market, trade: Traded) -> None:
        clearing.check_still_open(market, trade)

    def undo(self, market: Market, trade: Traded) -> None:
        clearing.undo(market, trade)

    # Auctions

    def price_auction(
        self, market: Market, listing: Listing, occasion: Occasion, steps: auction.Steps
    ) -> tuple[int, int] | None:
        """The five steps around the last price. Art. 13: the close must be within a range of it."""
        last = min(max(listing.last_or_reference, listing.lower), listing.upper)
        found = auction.five_steps(listing, last, steps)
        if found and occasion == "close":
            reach = contracts.limit_base(market, listing) * rules_of(market).closing_range_percent // PERCENT
            if abs(found[0] - last) > reach:
                steps.append(("within the closing range", []))
                return None
        return found

    def can_trade(self, market: Market, listing: Listing) -> bool:
        together = [listing, *(leg for leg, _ in legs_of(market, listing))]
        return all(each.info.in_period and not each.is_halted(market) for each in together)

    def trade(
        self, market: Market, listing: Listing, buy: OpenOrder, sell: OpenOrder, price: int, quantity: int
    ) -> None:
        implied.trade(market, listing, buy, sell, price, quantity, None)

    def open(self, market: Market, listings: Sequence[Listing], occasion: Occasion) -> None:
        mark = len(market.events)
        opening = contracts.dependants_last(
            list(dict.fromkeys([*listings, *self._strategies_on(market, listings)]))
        )
        super().open(market, opening, occasion)
        for listing in opening:
            breaker.watch(market, listing, (), restart=True)
        self._follow_through(market, opening, mark)

    def close(self, market: Market, listings: Sequence[Listing], ends_period: bool) -> None:
        super().close(market, contracts.dependants_last(listings), ends_period)

    def end_pause(self, market: Market, name: str) -> None:
        if market.registers.underlyings[name].paused_until == market.clock:
            record(market, BreakerEnded(market.clock, name))
            self.open(market, on_underlying(market, name), "resume")

    def lift_breaker(self, market: Market, request: LiftBreaker) -> None:
        """Art. 20(2): a limit reached by an erroneous order calls for no pause."""
        if underlying_of(market, request.underlying).paused_until is None:
            raise Refusal("not_halted", f"no circuit breaker is in force on {request.underlying}")
        record(market, request)
        breaker.reset_limits(market, request.underlying, "breaker_lifted")
        self.open(market, on_underlying(market, request.underlying), "resume")
