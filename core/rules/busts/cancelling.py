"""Cancelling trades (ODX Art. 10; Japannext 別紙3; AIM Art. 13): they count as never made."""

from typing import NamedTuple

from ...errors import Refusal
from ...folding import offbook
from ...folding.applying import record
from ...folding.ruling import ACCEPTED, Ruling, rule
from ...schema.events import Removed, Traded
from ...schema.events.busts import Busted, BustPublished, FeeCharged, RecoverBust, Voided
from ...schema.requests.busts import Announce, Bust, Ground, OpenReview
from ...state.market import Market
from ...state.trade_status import check_live, is_unresolved
from ..market_model import mechanism_of
from . import fault as bust_fault
from . import prices, scope
from .fault import NOBODY, Fault, Rest


class Plan(NamedTuple):
    """A bust that has passed every check, and has yet to change anything."""

    trades: list[Traded]
    named: list[Traded]
    """Those trades, and any others in its scope that an earlier bust took."""
    ground: Ground
    fault: Fault
    rest: Rest | None = None
    lost: tuple[int, ...] = ()


@rule
def bust(market: Market, request: Bust) -> Ruling:
    plan = plan_of(market, request)
    yield ACCEPTED
    carry_out(market, plan, request.reason)


def plan_of(market: Market, request: Bust) -> Plan:
    ground = ground_of(market, request)
    if request.member:
        market.member(request.member)
    lost = _lost(market, request) if ground == "lost_records" else ()
    known = sorted(set(request.trade_id) - set(lost))
    named, trades = scope.trades_in_scope(market, request, known)
    fault = fault_named(market, request, named)
    check_bustable(market, trades, ground, fault)
    rest = bust_fault.rest_to_cancel(market, fault, named) if request.cancel_rest else None
    return Plan(trades, named, ground, fault, rest, lost)


def ground_of(market: Market, request: Bust | OpenReview) -> Ground:
    ground = request.ground or "erroneous_order"
    if ground not in market.rules.busts.grounds:
        raise Refusal("unsupported", f"the grounds here are {', '.join(market.rules.busts.grounds)}")
    return ground


def _lost(market: Market, request: Bust) -> tuple[int, ...]:
    """ODX Art. 10(2): the ids whose records are lost. Nothing said about them can be checked."""
    lost = tuple(trade_id for trade_id in request.trade_id if is_unresolved(market, trade_id))
    for trade_id in lost:
        check_live(market, trade_id)
    if lost and (request.member or request.symbol or request.date is not None):
        raise Refusal("mismatch", f"the record of trade {lost[0]} is lost, so give no member, symbol or date")
    return lost


def fault_named(market: Market, request: Bust | OpenReview, named: list[Traded]) -> Fault:
    """The member that the operator names must be a party. Only an erroneous order puts it at fault."""
    fault = Fault(request.member, request.order_id)
    if request.member and not request.order_id:
        bust_fault.check_party(market, fault, named)
    return fault if request.ground in (None, "erroneous_order") else NOBODY


def check_bustable(market: Market, trades: list[Traded], ground: Ground, fault: Fault) -> None:
    for trade in trades:
        mechanism_of(market).check_bust(market, trade)
    if market.rules.busts.after_warning and ground == "erroneous_order":
        _check_warned(market, trades, fault)


def _check_warned(market: Market, trades: list[Traded], fault: Fault) -> None:
    """Osaka 施行規則 Art. 14: a halt or an announcement comes first, for each underlying that it reaches."""
    warned = {scope.family(market, trade) for trade in trades if _was_warned(market, trade, fault)}
    for trade in trades:
        if scope.family(market, trade) not in warned:
            raise scope.not_warned(trade.symbol)


def _was_warned(market: Market, trade: Traded, fault: Fault) -> bool:
    listing = market.listings[trade.symbol]
    contract = listing.info.contract if trade.terms and trade.terms.group else None
    return (
        listing.is_halted(market)
        or any(scope.warned_at(market, trade, *fault))
        or any(market.listings[name].info.halts for name in (contract.strategies if contract else ()))
    )


def carry_out(market: Market, plan: Plan, reason: str, applied_for: bool = False) -> None:
    """The rest of the order goes before prices are restated, which could make it trade again."""
    for trade_id in plan.lost:
        record(market, Voided(market.clock, trade_id, reason))
    if plan.rest:
        record(market, Removed(market.clock, *plan.rest.order, "erroneous"))
    _strike(market, plan.trades, plan.ground, reason, plan.fault)
    if plan.fault.member and plan.trades:
        bust_fault.charge(market, plan.fault, plan.trades)
    if market.rules.busts.tell_all:
        _publish(market, plan, reason, applied_for)
    prices.restate(market, plan.trades)
    if plan.rest:
        mechanism_of(market).changed(market, market.listings[plan.rest.symbol])


def _strike(market: Market, trades: list[Traded], ground: Ground, reason: str, fault: Fault) -> None:
    for trade in trades:
        record(market, Busted(market.clock, trade, ground, reason, *fault))
        mechanism_of(market).undo(market, trade)


@rule
def recover(market: Market, request: RecoverBust) -> Ruling:
    """The evidence shows that this bust was made, so the rulebook's conditions are not asked again."""
    ids = tuple(sorted(set(request.trade_id)))
    _, trades = scope.trades_in_scope(market, Bust(ids, time=request.time), ids)
    yield ACCEPTED
    _strike(market, trades, request.ground, request.reason, Fault(request.at_fault, request.erroneous_order))
    if request.fee is not None:
        record(market, FeeCharged(market.clock, request.at_fault, "cancellation", request.fee))
    prices.restate(market, trades)


def _publish(market: Market, plan: Plan, reason: str, applied_for: bool) -> None:
    """Japannext 別紙3: all members hear the result, with its course and reasons, asked for or not."""
    for symbol, trades in scope.by_symbol(plan.trades).items():
        ids = tuple(trade.trade_id for trade in trades)
        told = tuple(sorted(set.intersection(*({t.buy_member, t.sell_member} for t in trades))))
        record(market, BustPublished(market.clock, symbol, ids, plan.ground, reason, applied_for, told))


@rule
def announce(market: Market, request: Announce) -> None:
    """AIM Art. 32; Osaka 施行規則 Art. 26."""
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
