"""Orders with conditions (Art. 15): good-till-date, best-price and stop orders."""

from typing import Final

from ..errors import Refusal
from ..folding.applying import record
from ..matching.trades import remove
from ..schema.events import Activated
from ..schema.requests.orders import Terms
from ..state.book import BEST, MARKET, OpenOrder
from ..state.derivatives import contract_of, legs_of
from ..state.market import Listing, Market
from ..state.schedule import current_session
from ..state.stops import Triggers
from ..values.units import NEVER, day_text, yen_text

_PLAIN: Final = Terms()
_BANS: Final = {MARKET: "market_orders", BEST: "best_price_orders"}


def check(market: Market, listing: Listing, terms: Terms | None) -> None:
    if contract_of(listing).legs:
        _check_strategy(market, listing, terms or _PLAIN)
    if terms is None:
        return
    day = market.venue.day
    if terms.expire_date is not None and terms.expire_date < day:
        raise Refusal("bad_expiry", f"the trading day is already {day_text(day)}")
    if terms.trigger_price is not None and not listing.grid.holds(terms.trigger_price):
        raise Refusal("bad_tick", f"the trigger, {yen_text(terms.trigger_price)}, is not on a tick")


def _check_strategy(market: Market, strategy: Listing, terms: Terms) -> None:
    """Art. 15(4), 17(1)(5)."""
    if any(leg.is_halted(market) for leg, _ in legs_of(market, strategy)):
        raise Refusal("halted", "one of its legs is halted")
    if terms.tif == "gtd" or terms.trigger_on == "last":
        raise Refusal("unsupported", "a strategy order cannot be gtd, or a stop on the last price")
    if market.last_days and _month_just_ended(market, strategy) and current_session(market).eve:
        raise Refusal("restricted", "strategies are shut tonight, since a contract month has just ended")


def _month_just_ended(market: Market, strategy: Listing) -> bool:
    return (contract_of(strategy).underlying, market.calendar.shift(market.venue.day, -1)) in market.last_days


def expire_overdue(market: Market, listing: Listing) -> None:
    """Art. 15(1)(2): a gtd order's date may have been closed, or dropped, since the last close."""
    for order in listing.book.orders():
        if order.terms and (order.terms.expire_date or NEVER) < market.venue.day:
            remove(market, order, "expired")


def best_price(listing: Listing, buy: bool) -> int | None:
    """Art. 15(3)(1)-(2): the best opposite price, else one tick better than its own side's best."""
    opposite, own = listing.book.side(not buy).best, listing.book.side(buy).best
    if opposite:
        return opposite.price
    if own is None:
        return None
    if buy:
        return min(listing.grid.above(own.price), listing.upper)
    return max(listing.grid.below(own.price), listing.lower)


def activate(market: Market, listing: Listing, order: OpenOrder) -> bool:
    """Put an unseen order on the book, unless its kind is now banned or it finds no best price."""
    price = best_price(listing, order.buy) if order.price == BEST else order.price
    if price is None or _BANS.get(order.price) in listing.bans:
        remove(market, order, "unfilled")
        return False
    record(
        market,
        Activated(market.clock, order.member.code, order.order_id, "market" if price == MARKET else price),
    )
    return True


def is_stop(order: OpenOrder) -> bool:
    return order.level is None and order.terms is not None and order.terms.trigger_price is not None


def reached(listing: Listing, swept: list[int] | None, looked: dict[Triggers, int]) -> list[OpenOrder]:
    """Art. 15(3)(3): the stops whose trigger the book, or any price just traded through, has met.

    `looked` remembers how far the prices have reached, so that no stop is returned twice.
    """
    book = listing.book
    found: list[OpenOrder] = []
    if not (listing.live and book.unseen):
        return found
    for triggers in book.stops.values():
        price = _watched(listing, triggers, swept)
        if price is not None and triggers.any_met(reach := triggers.mark(price)):
            before = looked.get(triggers, -BEST - 1)
            if reach > before:
                looked[triggers] = reach
                found += [book.unseen[sequence] for sequence in triggers.met(before, reach)]
    return found


def _watched(listing: Listing, triggers: Triggers, swept: list[int] | None) -> int | None:
    if triggers.watches != "last":
        best = listing.book.side(triggers.watches == "bid").best
        return None if best is None else best.price
    if swept is None:
        return contract_of(listing).outright
    return max(swept) if triggers.rising else min(swept)
