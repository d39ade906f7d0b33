"""Reference prices, daily limits and lots."""

from fractions import Fraction

from ..folding.applying import record
from ..rulebook.tables import Grid, look_up
from ..schema.events import Adjusted, PricesSet
from ..state.book import MARKET, Side
from ..state.market import Listing, Market
from ..state.records import Adjustment
from ..values.units import YEN, day_of
from .trades import remove

Priced = tuple[int, str]
"""A price, and the name of the clause that gave it."""


def opening_reference(market: Market, listing: Listing, ex_date: int) -> Priced:
    """ODX Art. 2(1)(20): rights and splits up to the ex-date come off the last reference."""
    info, price = listing.info, coming_reference(listing, ex_date)
    due = [each for each in info.adjustments if each.date <= ex_date]
    if due:
        listed = Fraction(info.listed_quantity or 0)
        for each in due:
            listed *= Fraction(each.ratio)
        record(market, Adjusted(market.clock, listing.symbol, ex_date, int(listed) or None))
    if info.given_reference is not None:
        return price, "given"
    return price, "adjusted" if due else "listing" if info.next_reference is None else "carried"


def coming_reference(listing: Listing, ex_date: int) -> int:
    """The reference that the next period would open on, without the rights up to that date."""
    info = listing.info
    if info.given_reference is not None:
        return info.given_reference
    before = info.reference if info.next_reference is None else info.next_reference
    return adjusted(listing, before, [each for each in info.adjustments if each.date <= ex_date])


def in_turn(listing: Listing, adjustments: list[Adjustment]) -> list[Adjustment]:
    """By date. A dividend is declared on the old shares, so it comes off before that day's split."""
    dividend_first = listing.rules.reference.dividend_first
    return sorted(adjustments, key=lambda each: (each.date, dividend_first and not each.amount))


def adjusted(listing: Listing, price: int, adjustments: list[Adjustment]) -> int:
    if not adjustments:
        return price
    exact = Fraction(price)
    for each in in_turn(listing, adjustments):
        exact = (exact - each.amount) / Fraction(each.ratio)
    return max(listing.grid.nearest(exact.numerator, exact.denominator), listing.grid.ceiling(YEN))


def carried_close(market: Market, listing: Listing) -> int | None:
    """Yesterday's close, if today's reference is that price, or will be once the market opens."""
    info, today = listing.info, day_of(market.clock)
    if info.day == today:
        return info.carried if info.carried == info.reference else None
    changes = info.given_reference is not None or any(each.date <= today for each in info.adjustments)
    return None if changes else info.next_reference


def cash_width(market: Market, listing: Listing, reference: int) -> int:
    return listing.info.terms.price_limit or look_up(market.rules.limits, reference)


def least_price(market: Market, listing: Listing, reference: int) -> int:
    """ODX Art. 12(1)(1): the lower limit stops where a lot would be worth too little."""
    if not market.rules.reference.limit_keeps_lot_value:
        return YEN
    return max(YEN, min(listing.min_price, listing.grid.floor(reference)))


def limits(
    market: Market,
    listing: Listing,
    reference: int,
    down: int,
    up: int,
    least: int,
    widened: tuple[int, int] = (0, 0),
) -> tuple[int, int]:
    """ODX Art. 12(1), (6): the reference less and plus the widths, rounded inward to a tick.

    `widened` is how many limits had been set when a breaker last widened each side. Those cannot undo it.
    """
    below, above = down, up
    for measure in listing.measures_on(market.venue.day):
        if measure.down:
            below = max(measure.down, down) if measure.number <= widened[0] else measure.down
        if measure.up:
            above = max(measure.up, up) if measure.number <= widened[1] else measure.up
    return listing.grid.ceiling(max(reference - below, least)), listing.grid.floor(reference + above)


def small_lot(market: Market, listing: Listing, reference: int, lower: int) -> int | None:
    """Japannext 別添 8: the larger lot in which a cheap symbol with a small one trades."""
    rule = market.rules.orders.small_lots
    if rule is None or (listing.info.terms.lot or listing.kind.lot) >= rule.lot:
        return None
    widened = lower < reference - cash_width(market, listing, reference)
    cheap = reference < rule.reference_under or (widened and lower < rule.widened_limit_under)
    return rule.lot if cheap else None


def set_prices(
    market: Market, listing: Listing, reference: Priced, bounds: tuple[int, int], halts_small: bool
) -> None:
    """Publish a symbol's prices if they are new, and expire the orders that they shut out."""
    info, (price, clause), (lower, upper) = listing.info, reference, bounds
    if info.in_period and (info.lower, info.upper) == bounds:
        return
    larger = small_lot(market, listing, price, lower)
    lot = larger or info.terms.lot or listing.kind.lot
    narrower = lower > listing.lower or upper < listing.upper
    halted = bool(larger) and halts_small
    period = market.venue.day, market.venue.period
    record(market, PricesSet(market.clock, listing.symbol, *period, price, lower, upper, lot, clause, halted))
    if halted:
        expire_for_halt(market, listing)
    if narrower:
        for order in listing.book.orders():
            if order.price < MARKET and not lower <= order.price <= upper:
                remove(market, order, "outside_limits")


def expire_for_halt(market: Market, listing: Listing) -> None:
    """Japannext 別添 12."""
    if market.rules.halts.orders == "expired":
        for order in listing.book.orders():
            remove(market, order, "halted")


def expire_banned(market: Market, listing: Listing) -> None:
    """Japannext §9: a restriction expires open orders as a halt does. Only those that it bans."""
    if market.rules.halts.orders == "expired":
        for order in listing.book.orders():
            house_buy = order.buy and order.house and "house_buying" in listing.bans
            if house_buy or (order.price == MARKET and "market_orders" in listing.bans):
                remove(market, order, "restricted")


def closing_reference(listing: Listing) -> Priced:
    """ODX Art. 12(2): the last price, else what the book gave, else no change.

    A book that busted trades had emptied gives nothing: without them it would have been crossed.
    """
    info = listing.info
    if info.quote is not None:
        return info.quote, "special_quote"
    if info.last is not None:
        return info.last, "last_trade"
    book = info.book_reference
    if book is None or (
        listing.rules.reference.forgets_busts and (info.all_busted or book[1] == "unchanged")
    ):
        return _untraded(listing)
    return book


def _untraded(listing: Listing) -> Priced:
    """The reference as it would have been, had the earlier periods never had their busted trades."""
    info = listing.info
    price = info.earlier[0].reference if info.earlier else info.reference
    for period in info.earlier:
        close = price if period.last is None else period.quote or period.last
        price = adjusted(listing, close, period.adjustments)
    return price, "unchanged" if price == info.reference else "restated"


def from_book(listing: Listing, cap_ticks: int) -> Priced:
    """ODX Art. 12(2)(1)-(7), capped at so many ticks from today's reference."""
    reference, grid = listing.info.reference, listing.grid
    price, clause = _uncapped(listing) or (reference, "unchanged")
    cap = cap_ticks * grid.tick_at(reference)
    if abs(price - reference) <= cap:
        return price, clause
    return grid.nearest(reference + (cap if price > reference else -cap)), f"{clause}_capped"


def _uncapped(listing: Listing) -> Priced | None:
    book, grid, reference = listing.book, listing.grid, listing.info.reference
    bid, offer = book.buys.best, book.sells.best
    if bid and offer:
        if book.crossed():
            return None
        either = _ticks_round_midpoint(grid, bid.price, offer.price)
        return min(either, key=lambda price: abs(price - reference)), "midpoint"
    return _one_sided(listing, book.side(bid is not None), buy=bid is not None)


def _ticks_round_midpoint(grid: Grid, one: int, other: int) -> tuple[int, int]:
    """The ticks just below and above it, which are the same if it is on one."""
    return grid.floor((one + other) // 2), grid.ceiling((one + other + 1) // 2)


def _one_sided(listing: Listing, side: Side, buy: bool) -> Priced | None:
    grid, name = listing.grid, "buys" if buy else "sells"
    limit = listing.upper if buy else listing.lower

    def halfway_to_limit(price: int) -> int:
        below, above = _ticks_round_midpoint(grid, price, limit)
        return above if buy else below

    levels = side.best_first()
    best, second = next(levels, None), next(levels, None)
    if best is None or (second is None and best.first is best.last):  # No order, or a lone one.
        return None
    if best.price != MARKET:
        return best.price, f"limit_{name}"
    if second is None:
        return halfway_to_limit(listing.info.reference), f"market_{name}"
    room = grid.above(min(second.price, limit)) < max(second.price, limit)
    return halfway_to_limit(second.price) if room else second.price, f"mixed_{name}"
