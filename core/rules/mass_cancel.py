"""Cancelling all of a member's orders at once."""

from ..folding.applying import record
from ..folding.ruling import ACCEPTED, Ruling, rule
from ..matching.trades import remove
from ..schema.events import Removed, Why
from ..schema.requests.offbook import Distribute, JnetOrder, Subscribe
from ..schema.requests.orders import CancelAll
from ..state.market import Market
from .checks import check_can_withdraw
from .market_model import mechanism_of


@rule
def cancel_all(market: Market, request: CancelAll) -> Ruling:
    """ODX Art. 9(5) binds it as it does one cancel: all of them go, or none does.

    J-NET orders and subscriptions are not entered over FIX, so a lost connection leaves them.
    """
    member = market.member(request.member)
    book = market.listing(request.symbol).book if request.symbol else None
    orders = [o for o in member.orders_in(book) if request.covers(o.book.symbol, o.buy)]
    off_book = [] if request.disconnected else market.lookups.waiting.of_member(member.code)
    waiting = [o for o in (each.request for each in off_book) if request.covers(o.symbol, _buys(market, o))]
    if orders:
        check_can_withdraw(market)
    yield ACCEPTED
    why: Why = "disconnected" if request.disconnected else "cancel_all"
    orders.sort(key=lambda order: order.sequence)
    for order in orders:
        remove(market, order, why)
    for each in waiting:
        record(market, Removed(market.clock, member.code, each.order_id, why))
    for symbol in dict.fromkeys(order.book.symbol for order in orders):
        mechanism_of(market).changed(market, market.listings[symbol])


def _buys(market: Market, order: JnetOrder | Subscribe) -> bool:
    """A subscription buys in a distribution, and sells in a buyback."""
    if isinstance(order, JnetOrder):
        return order.side == "buy"
    return isinstance(market.venue.offers.get(order.symbol), Distribute)
