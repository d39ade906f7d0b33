"""Call auctions: supply and demand at every tick, and the five steps that pick a price."""

from __future__ import annotations

from ..state.book import MARKET, OpenOrder, Side
from ..state.market import Listing
from .allocation import Shares, allocate


class Span:
    """A run of ticks over which supply and demand do not change.

    With spans, the many empty ticks between two orders cost no more than one.
    """

    def __init__(self, low: int, high: int, buy: int, sell: int, buy_at: int, sell_at: int) -> None:
        self.low = low
        self.high = high
        # What would buy and sell here, and how much of that is priced exactly here.
        self.buy = buy
        self.sell = sell
        self.buy_at = buy_at
        self.sell_at = sell_at
        # The rest: market orders, and those at a better price.
        self.buy_better = buy - buy_at
        self.sell_better = sell - sell_at
        self.volume = min(buy, sell)
        self.surplus = buy - sell

    def within(self, low: int, high: int) -> Span:
        low, high = max(low, self.low), min(high, self.high)
        return Span(low, high, self.buy, self.sell, self.buy_at, self.sell_at)

    def nearest(self, price: int) -> Span:
        """Its one tick that is nearest a price on the grid."""
        tick = min(max(price, self.low), self.high)
        return self.within(tick, tick)


Steps = list[tuple[str, list[Span]]]
"""What each step of a rule left standing, for `explain`."""


def _quantities(side: Side) -> dict[int, int]:
    return {level.price: level.quantity for level in side.best_first()}


def limit_prices(listing: Listing) -> list[int]:
    book = listing.book
    return sorted((_quantities(book.buys).keys() | _quantities(book.sells).keys()) - {MARKET})


def spans(listing: Listing, low: int, high: int) -> list[Span]:
    """Cumulative supply and demand at every tick from `low` to `high`."""
    buys, sells, grid = _quantities(listing.book.buys), _quantities(listing.book.sells), listing.grid
    buy, sell = sum(buys.values()), sells.get(MARKET, 0)
    found, start = [], low
    for price in limit_prices(listing):
        found.append(Span(start, grid.below(price), buy, sell, 0, 0))
        sell += sells.get(price, 0)
        found.append(Span(price, price, buy, sell, buys.get(price, 0), sells.get(price, 0)))
        buy -= buys.get(price, 0)
        start = grid.above(price)
    found.append(Span(start, high, buy, sell, 0, 0))
    return clip(found, low, high)


def span_at(listing: Listing, price: int) -> Span:
    """Supply and demand at one price, which need not be a tick."""
    buys, sells = _quantities(listing.book.buys), _quantities(listing.book.sells)
    buy = sum(quantity for at, quantity in buys.items() if at >= price)
    sell = sum(quantity for at, quantity in sells.items() if at <= price or at == MARKET)
    return Span(price, price, buy, sell, buys.get(price, 0), sells.get(price, 0))


def outweighs(listing: Listing, buy: bool, price: int) -> bool:
    """Whether one side wants more at better prices than this than the other side has at it."""
    book, rank = listing.book, price if buy else -price
    own = book.side(buy)
    if own.best is None or own.best.rank <= rank:
        return False
    other = book.side(not buy).quantity_from(-rank)
    return own.quantity_from(rank + 1, other) > other


def clip(found: list[Span], low: int, high: int) -> list[Span]:
    return [span.within(low, high) for span in found if max(low, span.low) <= min(high, span.high)]


def five_steps(listing: Listing, reference: int, steps: Steps) -> tuple[int, int] | None:
    """ODX Art. 9(2)(3)-(7): the price and volume of an auction now, if anything would trade."""
    if not listing.book.crossed():
        return None
    prices, grid = limit_prices(listing), listing.grid
    if not prices:
        return _between_market_orders(listing, reference, steps)
    low, high = max(grid.below(prices[0]), least_tick(listing)), grid.above(prices[-1])
    table = spans(listing, max(low, listing.lower), min(high, listing.upper))
    left = [span for span in table if span.volume]
    if not left:
        return None
    steps.append(("prices at which anything trades", left))
    volume = max(span.volume for span in left)
    left = [span for span in left if span.volume == volume]
    steps.append(("the largest volume", left))
    least = min(abs(span.surplus) for span in left)
    left = [span for span in left if abs(span.surplus) == least]
    steps.append(("the smallest surplus", left))
    price, why = _break_tie(left, reference)
    steps.append((why, [Span(price, price, volume, volume, 0, 0)]))
    return price, volume


def least_tick(listing: Listing) -> int:
    """ODX Art. 11(2): under this price a lot would settle for too little."""
    return listing.grid.ceiling(listing.min_price) if listing.min_price > 0 else -MARKET


def _between_market_orders(listing: Listing, reference: int, steps: Steps) -> tuple[int, int] | None:
    """ODX Art. 9(2)(3): with no limit order, the reference price."""
    price, why = reference, "with no limit order, the reference price"
    if reference < listing.min_price:
        price, why = least_tick(listing), "with no limit order, the least price at which a lot may trade"
        if price > listing.upper:
            return None
    only = span_at(listing, price)
    steps.append((why, [only]))
    return price, only.volume


def _break_tie(left: list[Span], reference: int) -> tuple[int, str]:
    """ODX Art. 9(2)(6)-(7)."""
    buyers = [span.high for span in left if span.surplus > 0]
    sellers = [span.low for span in left if span.surplus < 0]
    if sellers and not buyers:
        return sellers[0], "sellers are left over, so the lowest"
    if buyers and not sellers:
        return buyers[-1], "buyers are left over, so the highest"
    low, high = (buyers[-1], sellers[0]) if buyers else (left[0].low, left[-1].high)
    return min(max(reference, low), high), "the reference price, or the nearest to it"


def fills(listing: Listing, buy: bool, volume: int) -> Shares:
    """One side's part of an auction, in priority order."""
    shares: Shares = []
    for level in listing.book.side(buy).best_first():
        if not volume:
            break
        quantity = min(volume, level.quantity)
        shares += allocate(listing, level, quantity)
        volume -= quantity
    return shares


def pair(buys: Shares, sells: Shares) -> list[tuple[OpenOrder, OpenOrder, int]]:
    """One trade for each pair of orders, taking both sides in order."""
    pairs = []
    at, used = 0, 0
    for buy, wanted in buys:
        while wanted:
            sell, offered = sells[at]
            quantity = min(wanted, offered - used)
            pairs.append((buy, sell, quantity))
            wanted -= quantity
            used += quantity
            if used == offered:
                at, used = at + 1, 0
    return pairs
