"""Orders with conditions (Art. 15): good-till-date, best-price and stop orders."""

from collections.abc import Sequence

from ..errors import Refusal
from ..folding.applying import record
from ..matching.trades import remove
from ..schema.events import Activated
from ..schema.requests.orders import Terms
from ..state.book import BEST, MARKET, OpenOrder
from ..state.derivatives import contract_of, legs_of, on_underlying
from ..state.market import Listing, Market
from ..state.schedule import current_session
from ..values.units import NEVER, day_text, yen_text

_BANS = {MARKET: "market_orders", BEST: "best_price_orders"}


def check(market: Market, listing: Listing, terms: Terms) -> None:
    day = market.venue.day
    if contract_of(listing).legs:
        _check_strategy(market, listing, terms)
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
    yesterday = market.calendar.shift(market.venue.day, -1)
    others = on_underlying(market, contract_of(strategy).underlying)
    just_ended = any(each.info.retired and each.info.day == yesterday for each in others)
    if just_ended and current_session(market).eve:
        raise Refusal("restricted", "no strategy trades on the night after a last trading day")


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


def reached(listing: Listing, swept: Sequence[int]) -> list[OpenOrder]:
    """Art. 15(3)(3): the stops whose trigger the book, or any price just traded through, has met."""
    if not (listing.live and listing.book.unseen):
        return []
    last, bid, offer = contract_of(listing).outright, listing.book.buys.best, listing.book.sells.best
    watched = {
        "last": swept or ([] if last is None else [last]),
        "bid": [bid.price] if bid else [],
        "ask": [offer.price] if offer else [],
    }
    return [
        order
        for order in listing.book.unseen.values()
        if order.terms and _meets(order.terms, watched[order.terms.trigger_on or "last"])
    ]


def _meets(terms: Terms, prices: Sequence[int]) -> bool:
    if terms.trigger_price is None or not prices:
        return False
    if terms.trigger_when == "at_or_above":
        return max(prices) >= terms.trigger_price
    return min(prices) <= terms.trigger_price
