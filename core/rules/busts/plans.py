"""The checks of a bust, which end in a plan. The rule carries it out, and the cautions only read it."""

from ...errors import Refusal
from ...schema.events import Traded
from ...schema.requests.busts import Bust, DecideBust, Ground, Opening, OpenReview
from ...state.market import Market
from ...state.records import Case
from ...state.trade_status import check_live, is_unresolved
from ..market_model import mechanism_of
from . import fault as bust_fault
from . import scope
from .fault import NOBODY, Fault, Rest


class Plan:
    """A bust that has passed every check, and has yet to change anything."""

    def __init__(
        self, trades: list[Traded], named: list[Traded], ground: Ground, fault: Fault, lost: list[int]
    ) -> None:
        self.trades = trades
        # Those trades, and any others in its scope that an earlier bust took.
        self.named = named
        self.ground = ground
        self.fault = fault
        self.lost = lost
        self.rest: Rest | None = None


def of_bust(market: Market, request: Bust) -> Plan:
    ground = ground_of(market, request)
    if request.member:
        market.member(request.member)
    lost = _lost(market, request) if ground == "lost_records" else []
    known = sorted(set(request.trade_id) - set(lost)) if lost else request.trade_id
    named, trades = scope.trades_in_scope(market, request, known)
    plan = Plan(trades, named, ground, fault_named(market, request, named), lost)
    return _checked(market, plan, request.cancel_rest)


def of_decision(market: Market, request: DecideBust) -> Plan:
    """A decision busts those of the case's trades that no other has, which may be none."""
    opening = open_case(market, request.case).application
    ground: Ground = (opening.ground if type(opening) is OpenReview else None) or "erroneous_order"
    if ground != "erroneous_order" and (request.at_fault or request.cancel_rest):
        raise Refusal("mismatch", f"case {request.case} is on the ground {ground}, so no order is at fault")
    named = scope.trades_named(market, opening, opening.trade_id)
    trades = scope.still_live(market, named)
    fault = _at_fault(market, opening, request, named) if ground == "erroneous_order" else NOBODY
    return _checked(market, Plan(trades, named, ground, fault, []), request.cancel_rest)


def open_case(market: Market, number: int) -> Case:
    cases = market.venue.cases
    if not 0 < number <= len(cases) or cases[number - 1].decided:
        raise Refusal("unknown_case", f"there is no open case {number}")
    return cases[number - 1]


def ground_of(market: Market, request: Bust | OpenReview) -> Ground:
    ground = request.ground or "erroneous_order"
    if ground not in market.rules.busts.grounds:
        raise Refusal("unsupported", f"the grounds here are {', '.join(market.rules.busts.grounds)}")
    return ground


def _lost(market: Market, request: Bust) -> list[int]:
    """ODX Art. 10(2): the ids whose records are lost. Nothing said about them can be checked."""
    lost = [trade_id for trade_id in request.trade_id if is_unresolved(market, trade_id)]
    for trade_id in lost:
        check_live(market, trade_id)
    if lost and (request.member or request.symbol or request.date is not None):
        raise Refusal("mismatch", f"the record of trade {lost[0]} is lost, so give no member, symbol or date")
    return lost


def fault_named(market: Market, request: Bust | OpenReview, named: list[Traded]) -> Fault:
    """The member that the operator names must be a party. Only an erroneous order puts it at fault."""
    fault = Fault(request.member, request.order_id)
    if fault.member and not fault.order_id:
        bust_fault.check_party(market, fault, named)
    return fault if request.ground in (None, "erroneous_order") else NOBODY


def _at_fault(market: Market, opening: Opening, request: DecideBust, named: list[Traded]) -> Fault:
    """AIM Art. 23: the sender of the erroneous order. The applicant may only be its victim.

    The decision's word comes first, then the venue's announcement, then the order that the case named.
    Where the record points to another order than that one, nobody is fined on a guess.
    """
    claimed = Fault(opening.member, opening.order_id)
    if request.at_fault:
        given = Fault(request.at_fault, request.erroneous_order)
        bust_fault.check_party(market, given, named)
        return claimed if given == Fault(claimed.member, "") else given
    if not market.rules.busts.find_fault or (type(opening) is OpenReview and opening.member):
        return claimed
    public = bust_fault.announced(market, named)
    if claimed.order_id and claimed in public:
        return claimed
    if claimed.order_id and not public:
        return NOBODY if bust_fault.signs_against(market, claimed, named) else claimed
    return public[0] if len(public) == 1 and not bust_fault.unrelated(market, public[0], named) else NOBODY


def _checked(market: Market, plan: Plan, cancel_rest: bool) -> Plan:
    mechanism = mechanism_of(market)
    for trade in plan.trades:
        mechanism.check_bust(market, trade)
    if market.rules.busts.after_warning and plan.ground == "erroneous_order":
        _check_warned(market, plan.trades, plan.fault)
    if cancel_rest:
        plan.rest = bust_fault.rest_to_cancel(market, plan.fault, plan.named)
    return plan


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
        or scope.end_of_scope(market, trade, fault.member, fault.order_id) is not None
        or any(market.listings[name].info.halts for name in (contract.strategies if contract else ()))
    )
