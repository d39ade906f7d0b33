"""A case: an application or the venue's own review, then a decision (Japannext 別紙3)."""

from ...errors import Refusal
from ...folding.applying import record
from ...folding.ruling import ACCEPTED, Ruling, rule
from ...schema.events import Traded
from ...schema.events.busts import CaseOpened
from ...schema.requests.busts import ApplyBust, DecideBust, OpenReview, ReviewBust
from ...state.market import Market
from ...values.units import MINUTE, time_text
from ..halts import end_ground, is_halted_for
from . import plans, scope
from .fault import Fault
from .plans import open_case
from .striking import carry_out


@rule
def apply(market: Market, request: ApplyBust) -> Ruling:
    market.member(request.member)
    _, trades = scope.trades_in_scope(market, request, request.trade_id)
    if not any(map(Fault(request.member, "").made, trades)):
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
    announcement = scope.announced_after(market, own[0], request.member, request.order_id)
    times = [mark.time for mark in (scope.halt_after(market, own[0]), announcement) if mark]
    if not times:
        raise scope.not_warned(listing.symbol)
    if market.clock > min(times) + minutes * MINUTE:
        raise Refusal("too_late", f"applications closed at {time_text(min(times) + minutes * MINUTE)}")


@rule
def open_review(market: Market, request: OpenReview) -> Ruling:
    """Japannext 別紙3; Osaka 施行規則 旧 Art. 13-2(2): the venue needs no application or threshold."""
    plans.ground_of(market, request)
    named, trades = scope.trades_in_scope(market, request, request.trade_id)
    plans.fault_named(market, request, named)
    yield ACCEPTED
    _open(market, trades)


def _open(market: Market, trades: list[Traded]) -> None:
    symbols = tuple(scope.by_symbol(trades))
    record(market, CaseOpened(market.clock, len(market.venue.cases), symbols))


@rule
def review(market: Market, request: ReviewBust) -> None:
    open_case(market, request.case)


@rule
def decide(market: Market, request: DecideBust) -> Ruling:
    """Osaka 施行規則 旧 Art. 22(5): a decision not to bust ends the halt half an hour later."""
    case, wait = open_case(market, request.case), market.rules.busts.resume_minutes
    if request.decision == "bust":
        plan = market.already_checked(request) or plans.of_decision(market, request)
        yield ACCEPTED
        carry_out(market, plan, request.reason, applied_for=type(case.application) is ApplyBust)
        return
    yield ACCEPTED
    undecided = market.lookups.open_cases.in_symbol
    for listing in (market.listings[symbol] for symbol in case.symbols if not undecided[symbol]):
        if wait is not None and is_halted_for(listing, "possible_bust"):
            end_ground(market, listing, "possible_bust", wait)
