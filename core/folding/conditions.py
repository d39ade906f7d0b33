"""Folding self-trade reductions and short-sale triggers."""

from ..schema.events.conditions import Reduced, ShortSaleTriggered, ShortSaleTriggerEnded
from ..state.market import Market
from .table import FoldTable

TABLE: FoldTable = FoldTable()


@TABLE.of(Reduced)
def _reduced(market: Market, event: Reduced) -> None:
    order = market.members[event.member].orders[event.order_id]
    order.book.resize(order, event.quantity - order.filled)
    order.quantity = event.quantity


@TABLE.of(ShortSaleTriggered)
def _triggered(market: Market, event: ShortSaleTriggered) -> None:
    listing = market.listings[event.symbol]
    listing.info.short_sale_triggers.append((event.date, event.period, event.price))
    listing.refresh(market)


@TABLE.of(ShortSaleTriggerEnded)
def _trigger_ended(market: Market, event: ShortSaleTriggerEnded) -> None:
    listing = market.listings[event.symbol]
    info = listing.info
    info.short_sale_triggers = [t for t in info.short_sale_triggers if t[:2] != (event.date, event.period)]
    listing.refresh(market)
