"""Keeping two orders of one member from trading with each other."""

from ..folding.applying import record
from ..schema.events.conditions import Reduced
from ..state.book import OpenOrder
from ..state.market import Market
from .trades import remove


def mode_between(incoming: OpenOrder, resting: OpenOrder) -> str | None:
    """Either order can ask for prevention. If both do, the incoming one's mode is used."""
    if incoming.member is resting.member:
        for terms in (incoming.terms, resting.terms):
            if terms is not None and terms.self_trade is not None:
                return terms.self_trade
    return None


def prevent(market: Market, mode: str, incoming: OpenOrder, resting: OpenOrder) -> None:
    if mode == "cancel_newest":
        _take_off(market, incoming, incoming.remaining)
    elif mode == "cancel_oldest":
        _take_off(market, resting, resting.remaining)
    else:
        smaller = min(incoming.remaining, resting.remaining)
        _take_off(market, resting, smaller)
        _take_off(market, incoming, smaller)


def _take_off(market: Market, order: OpenOrder, quantity: int) -> None:
    if quantity < order.remaining:
        total = order.quantity - quantity
        record(market, Reduced(market.clock, order.member.code, order.order_id, total, quantity))
    else:
        remove(market, order, "self_trade")
        order.remaining = 0  # It is off the book, and this ends its turn.
