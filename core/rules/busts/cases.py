"""A case: an application or the venue's own review, then a decision (Japannext 別紙3)."""

from ...errors import Refusal
from ...folding.applying import record
from ...folding.ruling import ACCEPTED, Ruling, rule
from ...schema.events import Traded
from ...schema.events.busts import CaseOpened
from ...schema.requests.busts import ApplyBust, DecideBust, Ground, Opening, OpenReview, ReviewBust
from ...state.market import Market
from ...state.records import Case
from ...values.units import MINUTE, time_text
from ..halts import end_ground, is_halted_for
from . import cancelling, scope
from . import fault as bust_fault
from .fault import NOBODY, Fault


@rule
def apply(market: Market, request: ApplyBust) -> Ruling:
    market.member(request.member)
    _, trades = scope.trades_in_scope(market, request, request.trade_id)
    if not any(map(Fault(request.member).made, trades)):
        raise Refusal("restricted", f"{request.member} is party to none of those trades")
    if request.hardship and not market.rules.busts.hardship:
        raise Refusal("unsupported", "hardship lowers a threshold, and an application here has none")
    if market.rules.busts.application_minutes is not None:
        _check_application(market, request, market.rules.busts.application_minutes)
    yield ACCEPTED
    _open(market, trades)


def _check_application(market: Market, request: ApplyBust, minutes: int) -> None:
    """Osaka 施行規則 旧 Art. 13-2(1)(1): above twice the halt threshold, and within the hour."""
    if not request.order_id:
        raise Refusal("unsupported", "an application here names the erroneous order")
    own = scope.own_trades(market, request)
    listing, executed = market.listings[own[0].symbol], sum(trade.quantity for trade in own)
    needed = listing.threshold(1 if request.hardship else listing.kind.application_multiple)
    if not needed:
        raise Refusal("below_threshold", f"{listing.symbol} has no threshold; only the exchange can bust")
    if executed <= needed:
        raise Refusal("below_threshold", f"{executed} executed is not above {needed}")
    times = [mark.time for mark in scope.warned_at(market, own[0], request.member, request.order_id) if mark]
    if not times:
        raise scope.not_warned(listing.symbol)
    if market.clock > min(times) + minutes * MINUTE:
        raise Refusal("too_late", f"applications closed at {time_text(min(times) + minutes * MINUTE)}")


@rule
def open_review(market: Market, request: OpenReview) -> Ruling:
    """Japannext 別紙3; Osaka 施行規則 旧 Art. 13-2(2): the venue needs no application or threshold."""
    cancelling.ground_of(market, request)
    named, trades = scope.trades_in_scope(market, request, request.trade_id)
    cancelling.fault_named(market, request, named)
    yield ACCEPTED
    _open(market, trades)


def _open(market: Market, trades: list[Traded]) -> None:
    symbols = tuple(dict.fromkeys(trade.symbol for trade in trades))
    record(market, CaseOpened(market.clock, len(market.venue.cases), symbols))


def open_case(market: Market, number: int) -> Case:
    cases = market.venue.cases
    if not 0 < number <= len(cases) or cases[number - 1].decided:
        raise Refusal("unknown_case", f"there is no open case {number}")
    return cases[number - 1]


@rule
def review(market: Market, request: ReviewBust) -> None:
    open_case(market, request.case)


@rule
def decide(market: Market, request: DecideBust) -> Ruling:
    """Osaka 施行規則 旧 Art. 22(5): a decision not to bust ends the halt half an hour later."""
    case, wait = open_case(market, request.case), market.rules.busts.resume_minutes
    if request.decision == "bust":
        plan = plan_of(market, request)
        yield ACCEPTED
        cancelling.carry_out(
            market, plan, request.reason, applied_for=isinstance(case.application, ApplyBust)
        )
        return
    yield ACCEPTED
    undecided = market.lookups.open_cases.in_symbol
    for listing in (market.listings[symbol] for symbol in case.symbols if not undecided[symbol]):
        if wait is not None and is_halted_for(listing, "possible_bust"):
            end_ground(market, listing, "possible_bust", wait)


def plan_of(market: Market, request: DecideBust) -> cancelling.Plan:
    """A decision busts those of the case's trades that no other has, which may be none."""
    opening = open_case(market, request.case).application
    ground: Ground = (opening.ground if isinstance(opening, OpenReview) else None) or "erroneous_order"
    if ground != "erroneous_order" and (request.at_fault or request.cancel_rest):
        raise Refusal("mismatch", f"case {request.case} is on the ground {ground}, so no order is at fault")
    named = scope.trades_named(market, opening, opening.trade_id)
    trades = scope.still_live(market, named)
    fault = _at_fault(market, opening, request, named) if ground == "erroneous_order" else NOBODY
    cancelling.check_bustable(market, trades, ground, fault)
    rest = bust_fault.rest_to_cancel(market, fault, named) if request.cancel_rest else None
    return cancelling.Plan(trades, named, ground, fault, rest)


def _at_fault(market: Market, opening: Opening, request: DecideBust, named: list[Traded]) -> Fault:
    """AIM Art. 23: the sender of the erroneous order. The applicant may only be its victim.

    The decision's word comes first, then the venue's announcement, then the order that the case named.
    Where the record points to another order than that one, nobody is fined on a guess.
    """
    claimed = Fault(opening.member, opening.order_id)
    if request.at_fault:
        given = Fault(request.at_fault, request.erroneous_order)
        bust_fault.check_party(market, given, named)
        return claimed if given == Fault(claimed.member) else given
    if not market.rules.busts.find_fault or (isinstance(opening, OpenReview) and opening.member):
        return claimed
    public = bust_fault.announced(market, named)
    if claimed.order_id and claimed in public:
        return claimed
    if claimed.order_id and not public:
        return NOBODY if bust_fault.signs_against(market, claimed, named) else claimed
    return public[0] if len(public) == 1 and not bust_fault.unrelated(market, public[0], named) else NOBODY
