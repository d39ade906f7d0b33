"""How a derivatives venue matches and prices."""

from collections.abc import Sequence
from typing import Final

from ..errors import Refusal
from ..folding.applying import record
from ..folding.ruling import ACCEPTED, Ruling
from ..matching import auction
from ..matching.mechanism import Mechanism, Occasion
from ..matching.reference import Priced, closing_reference
from ..rulebook.calendar import Calendar
from ..schema.events import Traded
from ..schema.events.derivatives import BreakerEnded
from ..schema.requests.operations import Delist, List
from ..schema.requests.orders import Terms
from ..state import derivatives
from ..state.book import OpenOrder
from ..state.derivatives import (
    contract_of,
    dependants_last,
    on_underlying,
    rules_of,
    with_strategies,
)
from ..state.market import Listing, Market
from ..values.units import PERCENT, start_of
from . import adjustments, breaker, clearing, conditions, contracts, delisting, hours, implied, limits, series
from .matching import Cascade, enter


class Derivatives(Mechanism):
    # Listings and their prices

    def add_listing(self, market: Market, request: List) -> Ruling:
        defined = contracts.define(market, request)
        if market.rules.checks_fields:
            contracts.check_fields(market, request, defined)
        yield ACCEPTED
        record(market, defined)
        hours.set_start(market, market.listings[request.symbol])

    def delist(self, market: Market, request: Delist) -> Ruling:
        raise Refusal("unsupported", "a contract ends at its expiry; for stock options, use delist_options")

    def begin_period(self, market: Market, listings: Sequence[Listing]) -> None:
        """A contract that is not due yet is offered again at each later step of the day."""
        for listing in listings:
            conditions.expire_overdue(market, listing)
        for name in dict.fromkeys(contract_of(listing).underlying for listing in listings):
            if not any(each.info.in_period for each in on_underlying(market, name)):
                limits.rebase(market, name)
                strikes_at = start_of(market.venue.day) + rules_of(market).strikes_at
                if adjustments.apply_due(market, name) and market.clock >= strikes_at:  # No night was held.
                    series.add_strikes(market, name)
        limits.begin(market, hours.due(market, listings))

    def start_month(self, market: Market, symbol: str) -> None:
        """Art. 4, 16(5)(1): a future that was listed ahead takes its first reference as it starts."""
        listing = market.listings[symbol]
        info, contract = listing.info, contract_of(listing)
        if contract.is_future and info.terms.reference_price is None:
            terms = info.terms, listing.kind, contract.multiplier, contract.expiry
            if (price := contracts.first_reference(market, *terms)) != info.reference:
                record(market, contracts.at_reference(market, listing, price))
        if market.venue.phase != "closed":
            waiting = [each for each in with_strategies(market, [listing]) if not each.info.in_period]
            self.begin_period(market, waiting)

    def calendar_changed(self, market: Market, before: Calendar) -> None:
        for name in market.venue.underlyings:
            delisting.move_expiries(market, name)
            series.bring_strikes_forward(market, name)
        for listing in market.listings.values():
            hours.set_start(market, listing)

    def reprice(self, market: Market, listing: Listing) -> None:
        for each in with_strategies(market, [listing]):
            if each.info.in_period:
                limits.set_prices(market, each, (each.info.reference, "measure"))
        self.changed(market, listing)

    def fix_references(self, market: Market, listings: Sequence[Listing]) -> None:
        """The settlement price is the next reference, and futures are marked to it."""
        for listing in dependants_last(_with_minis(market, listings)):
            contract, priced = contract_of(listing), self.next_reference(market, listing)
            adjusted_since = not listing.info.in_period and listing.info.next_reference is None
            if not (contract.closed or adjusted_since):
                self._fix(market, listing, priced)
                if contract.is_future:
                    clearing.mark(market, listing, priced[0])

    def next_reference(self, market: Market, listing: Listing) -> Priced:
        day, price = contract_of(listing).given_settlement or (0, 0)
        if day == listing.info.day:
            return price, "settlement_price"
        large = derivatives.large_contract(market, listing)
        if large and large.info.day == listing.info.day:
            return large.info.next_reference or self.next_reference(market, large)[0], "large_contract"
        if rules_of(market).theoretical_settlement and (
            theoretical := contracts.theoretical_settlement(market, listing)
        ):
            return theoretical, "theoretical"
        return closing_reference(listing)

    def last_day(self, listing: Listing) -> int | None:
        return contract_of(listing).expiry

    # Orders

    def check(self, market: Market, listing: Listing, terms: Terms | None) -> None:
        conditions.check(market, listing, terms)

    def enter(self, market: Market, listing: Listing, order: OpenOrder) -> None:
        enter(market, listing, order)

    def changed(self, market: Market, listing: Listing) -> None:
        Cascade(market, [listing]).run()

    def check_bust(self, market: Market, trade: Traded) -> None:
        clearing.check_still_open(market, trade)

    def check_new_clearer(self, market: Market, member: str) -> None:
        clearing.check_can_change_clearer(market, member)

    def undo(self, market: Market, trade: Traded) -> None:
        clearing.undo(market, trade)

    # Auctions

    def price_auction(
        self, market: Market, listing: Listing, occasion: Occasion, steps: auction.Steps
    ) -> tuple[int, int] | None:
        """The five steps around the last price. Art. 13: the close must be within a range of it."""
        last = min(max(derivatives.last_or_reference(market, listing), listing.lower), listing.upper)
        found = auction.five_steps(listing, last, steps)
        if found and occasion == "close":
            reach = limits.limit_base(market, listing) * rules_of(market).closing_range_percent // PERCENT
            if abs(found[0] - last) > reach:
                steps.append(("within the closing range", []))
                return None
        return found

    def can_trade(self, market: Market, listing: Listing) -> bool:
        return derivatives.can_trade(market, listing)

    def trade(
        self, market: Market, listing: Listing, buy: OpenOrder, sell: OpenOrder, price: int, quantity: int
    ) -> None:
        implied.trade(market, listing, buy, sell, price, quantity, None)

    def open(self, market: Market, listings: Sequence[Listing], occasion: Occasion) -> None:
        """Each book has its own auction, legs first. Implied matching starts once all are open."""
        opening = dependants_last(with_strategies(market, listings))
        cascade = Cascade(market, opening)
        super().open(market, opening, occasion)
        for listing in opening:
            breaker.watch_quotes(market, listing, restart=True)
        cascade.run()

    def close(self, market: Market, listings: Sequence[Listing], ends_period: bool) -> None:
        """Art. 20(1): nothing trades in a pause, so one that outlasts the session has no auction."""
        underlyings = market.venue.underlyings
        paused = {name for name, each in underlyings.items() if (each.paused_until or 0) > market.clock}
        closing = [each for each in listings if contract_of(each).underlying not in paused]
        super().close(market, dependants_last(closing), ends_period)

    def end_pause(self, market: Market, name: str) -> None:
        if market.venue.underlyings[name].paused_until == market.clock:
            record(market, BreakerEnded(market.clock, name))
            self.open(market, on_underlying(market, name), "resume")


def _with_minis(market: Market, listings: Sequence[Listing]) -> list[Listing]:
    """A large contract's settlement price is also that of the minis that closed with it."""
    minis = [
        future
        for large in listings
        if contract_of(large).is_future
        for future in derivatives.futures_on(market, contract_of(large).underlying)
        if future.info.day == large.info.day and derivatives.large_contract(market, future) is large
    ]
    return list(dict.fromkeys([*listings, *minis]))


DERIVATIVES: Final = Derivatives()
