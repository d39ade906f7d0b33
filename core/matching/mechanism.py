"""How a venue matches and prices. This is the plain way: five-step auctions and price-time trading.

A rulebook with `special_quotes` or `derivatives` picks a subclass instead.
"""

from collections.abc import Sequence
from typing import Literal

from ..folding.applying import record
from ..folding.ruling import ACCEPTED, Ruling
from ..rulebook.calendar import Calendar
from ..schema.events import BookPriced, ReferenceFixed, Traded, Uncrossed
from ..schema.requests.operations import Delist, List
from ..schema.requests.orders import Terms
from ..state.book import MARKET, OpenOrder
from ..state.market import Listing, Market
from ..state.schedule import current_session
from . import auction, continuous, reference
from .listings import check_terms, delist, last_day
from .reference import Priced
from .trades import execute, remove

Occasion = Literal["open", "close", "resume", "itayose", "limit_close"]


class Mechanism:
    # Listings and their prices

    def add_listing(self, market: Market, request: List) -> Ruling:
        check_terms(market, request)
        yield ACCEPTED

    def delist(self, market: Market, request: Delist) -> Ruling:
        return delist(market, request)

    def calendar_changed(self, market: Market, before: Calendar) -> None:
        """Count again whatever else runs in business days, after one was declared closed or open."""

    def begin_period(self, market: Market, listings: Sequence[Listing]) -> None:
        """Japannext 別添 7: a night session already trades without the next day's rights."""
        day, session = market.venue.day, current_session(market)
        ex_date = market.calendar.shift(day, 1) if session.ex_rights_early else day
        for listing in listings:
            self._set_prices(market, listing, reference.opening_reference(market, listing, ex_date))

    def reprice(self, market: Market, listing: Listing) -> None:
        """Work out the limits again, after an operator's measure."""
        self._set_prices(market, listing, (listing.info.reference, "measure"))
        self.changed(market, listing)

    def _set_prices(self, market: Market, listing: Listing, priced: Priced) -> None:
        width = reference.cash_width(market, listing, priced[0])
        least = reference.least_price(market, listing, priced[0])
        bounds = reference.limits(market, listing, priced[0], width, width, least)
        halts_small = bool(market.rules.orders.small_lots) and current_session(market).halts_small_lots
        reference.set_prices(market, listing, priced, bounds, halts_small)

    def fix_references(self, market: Market, listings: Sequence[Listing]) -> None:
        """Fix the next reference at the end of a period, or again after a bust."""
        for listing in listings:
            self._fix(market, listing, self.next_reference(market, listing))

    def next_reference(self, market: Market, listing: Listing) -> Priced:
        """What the period would hand on if it ended now."""
        return reference.closing_reference(listing)

    def _fix(self, market: Market, listing: Listing, priced: Priced) -> None:
        info = listing.info
        if info.in_period or info.next_reference != priced[0]:
            record(market, ReferenceFixed(market.clock, listing.symbol, info.day, info.period, *priced))

    def last_day(self, listing: Listing) -> int | None:
        return last_day(listing)

    # Orders

    def check(self, market: Market, listing: Listing, terms: Terms | None) -> None:
        """Refuse an order on grounds that only this mechanism has."""

    def enter(self, market: Market, listing: Listing, order: OpenOrder) -> None:
        continuous.enter(market, listing, order)

    def changed(self, market: Market, listing: Listing) -> None:
        """React to a book or a last price that changed without an order arriving."""

    def check_bust(self, market: Market, trade: Traded) -> None:
        """Refuse a bust on grounds that only this mechanism has."""

    def check_new_clearer(self, market: Market, member: str) -> None:
        """Refuse a change of clearing member on grounds that only this mechanism has."""

    def undo(self, market: Market, trade: Traded) -> None:
        """Reverse what a busted trade did beyond the tape."""

    # Auctions

    def price_auction(
        self, market: Market, listing: Listing, occasion: Occasion, steps: auction.Steps
    ) -> tuple[int, int] | None:
        """ODX Art. 12(3): both of a day's auctions lean on the same reference."""
        return auction.five_steps(listing, listing.info.reference, steps)

    def can_trade(self, market: Market, listing: Listing) -> bool:
        return listing.info.in_period and not listing.is_halted(market)

    def uncross(self, market: Market, listing: Listing, occasion: Occasion) -> bool:
        found = self.price_auction(market, listing, occasion, [])
        if found is None:
            return False
        price, volume = found
        record(market, Uncrossed(market.clock, listing.symbol, price, volume, occasion))
        buys, sells = auction.fills(listing, True, volume), auction.fills(listing, False, volume)
        for buy, sell, quantity in auction.pair(buys, sells):
            self.trade(market, listing, buy, sell, price, quantity)
        return True

    def trade(
        self, market: Market, listing: Listing, buy: OpenOrder, sell: OpenOrder, price: int, quantity: int
    ) -> None:
        execute(market, listing, buy, sell, price, quantity, None)

    def open(self, market: Market, listings: Sequence[Listing], occasion: Occasion) -> None:
        """Start continuous trading, with an auction for whatever has gathered."""
        for listing in listings:
            if listing.live and self.can_trade(market, listing):
                self.uncross(market, listing, occasion)
                self._drop_immediate(market, listing, market_orders=True)

    def close(self, market: Market, listings: Sequence[Listing], ends_period: bool) -> None:
        """Hold the closing auctions. ODX Art. 12(4): a halted one leaves the last one's verdict."""
        cap = market.rules.reference.from_book_cap_ticks
        for listing in listings:
            if self.can_trade(market, listing):
                self.uncross(market, listing, "close")
                self._drop_immediate(market, listing, market_orders=False)
                if cap is not None:
                    self._price_book(market, listing, cap)

    def _price_book(self, market: Market, listing: Listing, cap: int) -> None:
        info, priced = listing.info, reference.from_book(listing, cap)
        if priced != (info.book_reference or (info.reference, "unchanged")):
            record(market, BookPriced(market.clock, listing.symbol, *priced))

    def _drop_immediate(self, market: Market, listing: Listing, market_orders: bool) -> None:
        """An `ioc` waits for one auction, and a market order cannot rest in continuous trading."""
        if market_orders or "ioc" in market.rules.orders.tifs:
            book = listing.book
            found = {sequence: order for sequence, order in book.immediate.items() if order.level}
            for side in (book.buys, book.sells) if market_orders else ():
                found |= {order.sequence: order for order in side.orders_at(MARKET)}
            for sequence in sorted(found):
                remove(market, found[sequence], "unfilled")
