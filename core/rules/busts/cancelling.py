"""Cancelling trades (ODX Art. 10; Japannext 別紙3; AIM Art. 13): they count as never made."""

from ...errors import Refusal
from ...folding import offbook
from ...folding.applying import record
from ...folding.ruling import ACCEPTED, Ruling, rule
from ...schema.events.busts import FeeCharged, RecoverBust
from ...schema.requests.busts import Announce, Bust
from ...state.market import Market
from . import plans, prices, scope
from .fault import Fault
from .striking import carry_out, strike


@rule
def bust(market: Market, request: Bust) -> Ruling:
    plan = market.already_checked(request) or plans.of_bust(market, request)
    yield ACCEPTED
    carry_out(market, plan, request.reason, applied_for=False)


@rule
def recover(market: Market, request: RecoverBust) -> Ruling:
    """The evidence shows that this bust was made, so the rulebook's conditions are not asked again."""
    ids = tuple(sorted(set(request.trade_id)))
    _, trades = scope.trades_in_scope(market, Bust(ids, time=request.time), ids)
    yield ACCEPTED
    strike(market, trades, request.ground, request.reason, Fault(request.at_fault, request.erroneous_order))
    if request.fee is not None:
        record(market, FeeCharged(market.clock, request.at_fault, "cancellation", request.fee))
    prices.restate(market, trades)


@rule
def announce(market: Market, request: Announce) -> None:
    """AIM Art. 32; Osaka 施行規則 Art. 26."""
    if market.already_checked(request) is None:
        check_announcement(market, request)


def check_announcement(market: Market, request: Announce) -> bool:
    """Refuse another symbol than the order's. False if it left untraded, since only its id is then kept."""
    member, order_id = market.member(request.member), request.order_id
    market.listing(request.symbol)
    own = market.ledger.of_order(member.code, order_id)
    used_today = member.used_ids.holds(order_id)
    if not used_today and not own:
        raise Refusal("unknown_order", f"{member.code} has no order {order_id} today or unsettled")
    open_in = _open_in(market, member.code, order_id)
    if open_in == request.symbol or any(scope.is_in(market, trade, request.symbol) for trade in own):
        return True
    if used_today and not open_in and all(trade.trade_date < market.venue.day for trade in own):
        return False
    raise Refusal("mismatch", f"{order_id} is in {open_in or own[-1].symbol}, not {request.symbol}")


def _open_in(market: Market, member: str, order_id: str) -> str | None:
    if order := market.find(member, order_id):
        return order.book.symbol
    waiting = offbook.find(market, member, order_id)
    return waiting.request.symbol if waiting else None
