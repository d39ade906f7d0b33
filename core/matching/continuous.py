"""Continuous trading (ザラバ): an incoming order takes resting ones, at their prices.

Japannext 別紙1; AIM Art. 12(2).
"""

from ..state.book import MARKET, Level, OpenOrder
from ..state.market import Listing, Market
from .allocation import allocate
from .self_trades import mode_between, prevent
from .trades import execute, remove


def enter(market: Market, listing: Listing, incoming: OpenOrder) -> None:
    """Trade an order that is new or has just been amended. Before an auction it simply waits."""
    if not listing.live:
        return
    if incoming.terms is None or can_fill(listing, incoming, _least(incoming)):
        while (level := next_level(listing, incoming)) is not None:
            take(market, listing, incoming, level)
    if incoming.remaining and not _may_rest(incoming):
        remove(market, incoming, "unfilled")


def _may_rest(order: OpenOrder) -> bool:
    return order.price != MARKET and (order.terms is None or order.tif not in ("ioc", "fok"))


def _least(order: OpenOrder) -> int:
    """How much an order must be able to trade at once, if it is to trade at all."""
    if order.tif == "fok":
        return order.remaining
    return 0 if order.terms is None else order.terms.min_quantity or 0


def next_level(listing: Listing, incoming: OpenOrder) -> Level | None:
    """The best opposite level, if the incoming order still wants more and accepts its price."""
    level = listing.book.side(not incoming.buy).best
    if level is None or not incoming.remaining or level.rank + incoming.rank < 0:
        return None
    return level


def take(market: Market, listing: Listing, incoming: OpenOrder, level: Level) -> None:
    """Trade with the front of a queue: one order, or the simultaneous orders that lead it."""
    resting = level.first
    if resting is None:
        raise RuntimeError("an empty level is on the book")
    if resting.member is incoming.member and (mode := mode_between(incoming, resting)):
        prevent(market, mode, incoming, resting)
    elif resting.sequence > listing.book.cohort or listing.allocation == "time":
        _trade(market, listing, incoming, resting, min(incoming.remaining, resting.shown))
    else:
        for order, share in allocate(listing, level, min(incoming.remaining, level.quantity)):
            _trade(market, listing, incoming, order, share)


def _trade(market: Market, listing: Listing, incoming: OpenOrder, resting: OpenOrder, quantity: int) -> None:
    if incoming.buy:
        execute(market, listing, incoming, resting, resting.price, quantity, "buy")
    else:
        execute(market, listing, resting, incoming, resting.price, quantity, "sell")


def can_fill(listing: Listing, incoming: OpenOrder, wanted: int) -> bool:
    """Whether an order can trade this much at once, hidden quantity included."""
    if not wanted:
        return True
    side = listing.book.side(not incoming.buy)
    if side.quantity_from(-incoming.rank, wanted - 1) < wanted:
        return False
    if not listing.rules.orders.self_trade:
        return True
    available = 0
    for level in side.best_first():
        if available >= wanted or level.rank + incoming.rank < 0:
            break
        shown_ahead, cancelled = 0, 0
        resting = level.first
        while resting is not None and available + shown_ahead < wanted:
            mode = mode_between(incoming, resting)
            if mode is None:
                shown_ahead += resting.shown
            elif mode == "cancel_oldest":
                cancelled += resting.remaining
            else:  # Its member's own order is in the way. An iceberg's next slice would join behind that.
                return False
            resting = resting.behind
        available += level.quantity - cancelled
    return available >= wanted
