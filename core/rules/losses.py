"""Carrying on after records were lost (ODX Art. 10(2))."""

from collections.abc import Iterable

from ..folding.applying import record
from ..matching.trades import remove
from ..schema.events import RecordsLost, Recover, Removed
from ..state.market import Market
from .market_model import mechanism_of


def record_loss(market: Market, request: RecordsLost) -> None:
    """Nobody knows what became of the open orders, so the market halts without them."""
    record(market, request)
    for listing in market.listings.values():
        for order in listing.book.orders():
            remove(market, order, "records_lost")
    for waiting in list(market.venue.waiting):
        member, order_id = waiting.request.member, waiting.request.order_id
        record(market, Removed(market.clock, member, order_id, "records_lost"))


def trades_held(last_trade_id: int, unresolved: Iterable[tuple[int, int]]) -> int:
    """How many trades a journal holds: ids have no gaps but those that were lost."""
    return last_trade_id - sum(last - first + 1 for first, last in unresolved)


def recover(market: Market, request: Recover) -> None:
    listing = market.listing(request.trade.symbol)
    record(market, request)
    record(market, request.trade)
    if request.after_close:
        mechanism_of(market).fix_references(market, [listing])
