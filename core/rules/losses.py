"""Carrying on after records were lost (ODX Art. 10(2))."""

from collections.abc import Iterable

from ..folding.applying import record
from ..folding.ruling import ACCEPTED, Ruling, rule
from ..matching import short_sales
from ..matching.trades import remove
from ..schema.events import RecordsLost, Recover, Removed
from ..state.market import Market
from .market_model import mechanism_of


@rule
def record_loss(market: Market, request: RecordsLost) -> Ruling:
    """Nobody knows what became of the open orders, so the market halts without them."""
    yield ACCEPTED
    for listing in market.listings.values():
        for order in listing.book.orders():
            remove(market, order, "records_lost")
    for waiting in list(market.venue.waiting.values()):
        member, order_id = waiting.request.member, waiting.request.order_id
        record(market, Removed(market.clock, member, order_id, "records_lost"))


def trades_held(last_trade_id: int, unresolved: Iterable[tuple[int, int]]) -> int:
    """How many trades a journal holds: ids have no gaps but those that were lost."""
    return last_trade_id - sum(last - first + 1 for first, last in unresolved)


@rule
def recover(market: Market, request: Recover) -> Ruling:
    listing = market.listing(request.trade.symbol)
    yield ACCEPTED
    trade, info = request.trade, listing.info
    record(market, trade)
    current = trade.sets_price and (trade.trade_date, trade.period) == (info.day, info.period)
    if current and trade.price <= listing.short_sale_trigger:
        short_sales.trigger(market, listing)
    if request.after_close:
        mechanism_of(market).fix_references(market, [listing])
