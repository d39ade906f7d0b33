"""The Tokyo and Osaka way of matching: itayose (板寄せ), special quotes (特別気配) and the close.

Nothing trades more than one step from the base price. Orders that press further show as a special
quote, which walks towards them until an itayose can be held.
"""

from collections.abc import Sequence
from typing import Final

from ..folding.applying import record
from ..rulebook.model import SpecialQuotes
from ..rulebook.tables import look_up
from ..schema.events import QuoteEnded, QuoteShown, Uncrossed
from ..state.book import EVERYONE, MARKET, OpenOrder
from ..state.market import Listing, Market
from ..values.fields import Direction
from ..values.units import MINUTE, YEN
from . import auction, continuous
from .allocation import Shares, share_out
from .auction import Span, Steps
from .mechanism import Mechanism, Occasion
from .trades import remove


def _rules(market: Market) -> SpecialQuotes:
    if market.rules.special_quotes is None:
        raise RuntimeError("this rulebook has no special quotes")
    return market.rules.special_quotes


def step_of(market: Market, listing: Listing) -> int:
    """Osaka 施行規則 旧 Art. 13. A convertible's is times its conversion ratio, rounded up to a tick."""
    info, base = listing.info, listing.base
    step = look_up(listing.kind.quote_steps or _rules(market).steps, base)
    if info.conversion_price is None:
        return step
    tick = listing.grid.tick_at(base)
    return -(-step * (info.terms.issue_price or 100 * YEN) // (info.conversion_price * tick)) * tick


def reach(market: Market, listing: Listing) -> tuple[int, int]:
    """One step either side of the base, within the daily limits."""
    base, grid, step = listing.base, listing.grid, step_of(market, listing)
    low = min(grid.ceiling(base - step), grid.below(base))
    high = max(grid.floor(base + step), grid.above(base))
    return max(low, listing.lower), min(high, listing.upper)


def tradable(market: Market, listing: Listing, occasion: Occasion) -> tuple[int, int]:
    """Under a quote, only from the quote back one step; at the close, a step either side of it."""
    (low, high), info = reach(market, listing), listing.info
    if info.quote is None or occasion == "close":
        return low, high
    return (low, info.quote) if info.quote_side == "buy" else (info.quote, high)


def matching_prices(market: Market, listing: Listing, steps: Steps) -> list[Span]:
    """AIM Art. 12(3): the prices that leave unfilled no market order, and no limit that beats them."""
    if not listing.book.crossed():
        return []
    left = [span for span in auction.spans(listing, listing.lower, listing.upper) if span.volume]
    steps.append(("prices at which anything trades", left))
    left = [span for span in left if max(span.buy_better, span.sell_better) <= span.volume]
    steps.append(("every market order and better-priced order fills", left))
    if _rules(market).surplus_gets_a_lot:
        left = [span for span in left if _surplus_gets_a_lot(span)] or left
        steps.append(("the surplus side gets a lot at the price, if any price allows it", left))
    return left


def _surplus_gets_a_lot(span: Span) -> bool:
    """Osaka 施行規則 旧 Art. 12."""
    at_price = span.buy_at if span.surplus > 0 else span.sell_at
    return not span.surplus or not at_price or at_price > abs(span.surplus)


def pressure(market: Market, listing: Listing) -> Direction | None:
    """The side whose orders cannot be satisfied at the prices that may trade now."""
    if _straddles_base(listing):
        return None
    low, high = tradable(market, listing, "itayose")
    bid, offer = listing.book.buys.best, listing.book.sells.best
    bid_above = bid is not None and bid.rank > high
    offer_below = offer is not None and offer.rank > -low
    if not (bid_above or offer_below):
        return None
    if matching := matching_prices(market, listing, []):
        buying, selling = matching[0].low > high, matching[-1].high < low
    else:
        buying, selling = auction.outweighs(listing, True, high), auction.outweighs(listing, False, low)
    if buying:
        return "buy"
    return "sell" if selling else None


def _straddles_base(listing: Listing) -> bool:
    """The usual state: no bid is above the base and no offer below it, so no step need be worked out."""
    bid, offer, base = listing.book.buys.best, listing.book.sells.best, listing.base
    return (bid is None or bid.rank <= min(base, listing.upper)) and (
        offer is None or offer.rank <= -max(base, listing.lower)
    )


def _overwhelming(market: Market, listing: Listing) -> Direction | None:
    """The `pressure` of a side that no price within reach could satisfy, so that no itayose need be tried."""
    low, high = tradable(market, listing, "itayose")
    if low > high:
        return None
    if auction.outweighs(listing, True, high):
        return "buy"
    return "sell" if auction.outweighs(listing, False, low) else None


def _sweep(market: Market, listing: Listing, incoming: OpenOrder) -> None:
    """Each trade moves the base, so a sweep goes on for as long as no gap is wider than a step."""
    while level := continuous.next_level(listing, incoming):
        low, high = reach(market, listing)
        if not low <= level.price <= high:
            return
        continuous.take(market, listing, incoming, level)


class Itayose(Mechanism):
    def price_auction(
        self, market: Market, listing: Listing, occasion: Occasion, steps: Steps
    ) -> tuple[int, int] | None:
        """AIM Art. 12(4)-(5): of the matching prices within reach, the one nearest the last."""
        left = matching_prices(market, listing, steps)
        if market.venue.phase != "collecting":
            left = auction.clip(left, *tradable(market, listing, occasion))
            steps.append(("within one step of the base price", left))
        if not left:
            return None
        last = listing.last_or_reference
        wanted = listing.grid.nearest(last)
        nearest = [span.nearest(wanted) for span in left]
        best = min(nearest, key=lambda span: (abs(span.low - last), -span.low))  # Halves up.
        steps.append(("the nearest to the last price", [best]))
        return best.low, best.volume

    def enter(self, market: Market, listing: Listing, order: OpenOrder) -> None:
        """AIM Art. 12(2): trading is continuous once there is a first price, unless a quote shows."""
        immediate = listing.live and order.tif == "ioc"
        if listing.live and listing.info.quote is None and listing.book.cohort != EVERYONE:
            _sweep(market, listing, order)
        elif immediate:  # Its one chance is an itayose.
            self.changed(market, listing)
        if immediate and order.remaining:
            remove(market, order, "unfilled")
        self.changed(market, listing)

    def changed(self, market: Market, listing: Listing, occasion: Occasion = "itayose") -> None:
        """Try an itayose after every change, and show, turn round or withdraw the quote."""
        info = listing.info
        if info.quote is not None and info.in_period and not self._quote_is_backed(listing):
            record(market, QuoteEnded(market.clock, listing.symbol))
        while listing.live:
            crossed = listing.book.crossed()
            side = _overwhelming(market, listing) if crossed else None
            if side is None:
                if crossed and self.uncross(market, listing, occasion):
                    continue
                side = pressure(market, listing)
            if side is None or (info.quote is not None and side == info.quote_side):
                return
            self._step_quote(market, listing, side)

    def _quote_is_backed(self, listing: Listing) -> bool:
        buy, quote = listing.info.quote_side == "buy", listing.base
        best = listing.book.side(buy).best
        return best is not None and best.rank >= (quote if buy else -quote)

    def _step_quote(self, market: Market, listing: Listing, side: Direction) -> None:
        """One step from the base, and never past the best order or the daily limit."""
        low, high = reach(market, listing)
        best = listing.book.side(side == "buy").best
        wanted = MARKET if best is None else best.rank
        self._show(market, listing, side, min(high, wanted) if side == "buy" else max(low, -wanted))

    def _show(self, market: Market, listing: Listing, side: Direction, price: int) -> None:
        renews = market.clock + _rules(market).renew_minutes * MINUTE
        record(market, QuoteShown(market.clock, listing.symbol, side, price, renews))

    def renew(self, market: Market, symbol: str) -> None:
        listing = market.listings[symbol]
        if listing.live and listing.info.quote is not None:
            self._step_quote(market, listing, _quote_side(listing))
            self.changed(market, listing)

    def open(self, market: Market, listings: Sequence[Listing], occasion: Occasion) -> None:
        """A quote outlasts lunch and halts, and its timer starts again."""
        for listing in listings:
            if listing.live:
                if listing.info.quote is not None:
                    self._show(market, listing, _quote_side(listing), listing.base)
                self.changed(market, listing, occasion)
                if "ioc" in market.rules.orders.tifs:
                    self._drop_immediate(market, listing, market_orders=False)
                    self.changed(market, listing)

    def close(self, market: Market, listings: Sequence[Listing], ends_period: bool) -> None:
        for listing in listings:
            if self.can_trade(market, listing):
                if ends_period and (found := at_limit(market, listing)):
                    self._allocate_at_limit(market, listing, *found)
                else:
                    self.uncross(market, listing, "close")
                if "ioc" in market.rules.orders.tifs:
                    self._drop_immediate(market, listing, market_orders=False)
                    self.changed(market, listing)

    def _allocate_at_limit(self, market: Market, listing: Listing, limit: int, volume: int) -> None:
        """AIM Art. 11(4) (ストップ配分): market orders join those at the limit, all as simultaneous."""
        record(market, Uncrossed(market.clock, listing.symbol, limit, volume, "limit_close"))
        buys, sells = (fills_at_limit(listing, buy, limit, volume) for buy in (True, False))
        for buyer, seller, quantity in auction.pair(buys, sells):
            self.trade(market, listing, buyer, seller, limit, quantity)


def at_limit(market: Market, listing: Listing) -> tuple[int, int] | None:
    """AIM Art. 11(4): the daily limit at which the day's close is allocated, and the volume.

    That is when the itayose fails with a limit in reach, or gives a limit and would share it otherwise.
    """
    if not (market.rules.special_quotes and market.rules.special_quotes.limit_allocation):
        return None
    if found := Itayose().price_auction(market, listing, "close", []):
        price, volume = found
        if price not in (listing.lower, listing.upper):
            return None
        buy = rationed_side(listing, price)
        usual = dict(auction.fills(listing, buy, volume))
        return None if dict(fills_at_limit(listing, buy, price, volume)) == usual else found
    low, high = reach(market, listing)
    for buy, limit in ((True, listing.upper), (False, listing.lower)):
        span = auction.span_at(listing, limit)
        if low <= limit <= high and span.volume and (span.surplus > 0) == buy:
            return limit, span.volume
    return None


def rationed_side(listing: Listing, limit: int) -> bool:
    """Whether it is the buyers who cannot all be filled at that price."""
    return auction.span_at(listing, limit).surplus > 0


def orders_at_limit(listing: Listing, buy: bool, limit: int) -> list[OpenOrder]:
    side = listing.book.side(buy)
    return side.orders_at(MARKET) + side.orders_at(limit if buy else -limit)


def fills_at_limit(listing: Listing, buy: bool, limit: int, volume: int) -> Shares:
    """On the side with a surplus, better limits fill first. The rest, market orders too, share."""
    if buy != rationed_side(listing, limit):
        return auction.fills(listing, buy, volume)
    levels, rank = listing.book.side(buy).best_first(), limit if buy else -limit
    better = [(each, each.remaining) for at in levels if rank < at.rank < MARKET for each in at.orders()]
    left = volume - sum(quantity for _, quantity in better)
    return better + share_out(listing, orders_at_limit(listing, buy, limit), left, {})


def _quote_side(listing: Listing) -> Direction:
    return "buy" if listing.info.quote_side == "buy" else "sell"


ITAYOSE: Final = Itayose()
