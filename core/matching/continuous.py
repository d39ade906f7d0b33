"""Continuous trading (ザラバ): an incoming order takes resting ones, at their prices.

Japannext 別紙1; AIM Art. 12(2).
"""

from ..state.book import MARKET, Level, OpenOrder
from ..state.market import Listing, Market
from .allocation import allocate
from .trades import execute, remove


def enter(market: Market, listing: Listing, incoming: OpenOrder) -> None:
    """Trade an order that is new or has just been amended. Before an auction it simply waits."""
    if not listing.live:
        return
    tif = incoming.tif
    if tif != "fok" or can_fill(listing, incoming):
        while (level := next_level(listing, incoming)) is not None:
            take(market, listing, incoming, level)
    if incoming.remaining and (tif == "ioc" or tif == "fok" or incoming.price == MARKET):
        remove(market, incoming, "unfilled")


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
    if resting.sequence > listing.book.cohort or listing.allocation == "time":
        _trade(market, listing, incoming, resting, min(incoming.remaining, resting.shown))
    else:
        for order, share in allocate(listing, level, min(incoming.remaining, level.quantity)):
            _trade(market, listing, incoming, order, share)


def _trade(market: Market, listing: Listing, incoming: OpenOrder, resting: OpenOrder, quantity: int) -> None:
    if incoming.buy:
        execute(market, listing, incoming, resting, resting.price, quantity, "buy")
    else:
        execute(market, listing, resting, incoming, resting.price, quantity, "sell")


def can_fill(listing: Listing, incoming: OpenOrder) -> bool:
    """Whether the book holds all that a fill-or-kill wants, hidden quantity included."""
    available = 0
    for level in listing.book.side(not incoming.buy).best_first():
        if available >= incoming.remaining or level.rank + incoming.rank < 0:
            break
        available += level.quantity
    return available >= incoming.remaining
