"""Cancelling trades (ODX Art. 10; Japannext 別紙3; AIM Art. 13): they count as never made."""

from fractions import Fraction

from ..errors import Refusal
from ..events import Traded
from ..events.busts import Busted, CaseOpened, FeeCharged, Restated, Voided
from ..requests.busts import Announce, ApplyBust, Bust, DecideBust, Ground, ReviewBust
from ..units import MINUTE, time_text, whole_yen
from . import bust_scope as scope
from .fold import record
from .halts import end_ground, is_halted_for
from .mechanisms import mechanism_of
from .records import Case
from .state import Market
from .trades import fee_basis


def bust(market: Market, request: Bust) -> None:
    ground = request.ground or "erroneous_order"
    if ground not in market.rules.busts.grounds:
        raise Refusal("unsupported", f"the grounds here are {', '.join(market.rules.busts.grounds)}")
    if request.member:
        market.member(request.member)
    lost = [i for i in request.trade_id if ground == "lost_records" and scope.is_unresolved(market, i)]
    for trade_id in lost:
        scope.check_live(market, trade_id)
    known = tuple(sorted(set(request.trade_id) - set(lost)))
    trades = _bustable(market, request, known, ground)
    record(market, request)
    for trade_id in lost:
        record(market, Voided(market.clock, trade_id, request.reason))
    _cancel(market, request, trades, ground, request.reason)


def _bustable(
    market: Market, request: scope.Scoped, trade_ids: tuple[int, ...], ground: Ground
) -> list[Traded]:
    """Osaka 施行規則 Art. 14: on some venues a halt or an announcement must come first."""
    trades = scope.trades_in_scope(market, request, trade_ids)
    for trade in trades:
        mechanism_of(market).check_bust(market, trade)
    if market.rules.busts.after_warning and ground == "erroneous_order":
        warned = (
            market.listings[trade.symbol].is_halted(market) or any(scope.warnings(market, request, trade))
            for trade in trades
        )
        if not any(warned) and not _strategy_warned(market, trades):
            raise scope.not_warned(trades[0].symbol)
    return trades


def _strategy_warned(market: Market, trades: list[Traded]) -> bool:
    contracts = [market.listings[t.symbol].info.contract for t in trades if t.terms and t.terms.group]
    return any(market.listings[name].info.halts for each in contracts if each for name in each.strategies)


def _cancel(market: Market, request: scope.Scoped, trades: list[Traded], ground: Ground, reason: str) -> None:
    mechanism = mechanism_of(market)
    at_fault = request.member if ground == "erroneous_order" else ""
    for trade in trades:
        record(market, Busted(market.clock, trade, ground, reason, at_fault, at_fault and request.order_id))
        mechanism.undo(market, trade)
    if at_fault:
        _charge(market, request, trades)
    for symbol, day, period in dict.fromkeys((t.symbol, t.trade_date, t.period) for t in trades if t.on_book):
        listing = market.listings[symbol]
        first_trade_day = listing.info.first_trade_day
        record(market, _restate(market, symbol, day, period))
        if not listing.info.in_period:
            mechanism.fix_references(market, [listing] if listing.info.day == day else [])
        elif listing.info.first_trade_day != first_trade_day:  # A new listing's measures apply again.
            mechanism.reprice(market, listing)
        else:
            mechanism.changed(market, listing)


def _restate(market: Market, symbol: str, day: int, period: str) -> Restated:
    trades = [
        trade
        for trade in market.ledger.of_day(symbol, day)
        if trade.period == period and trade.on_book and trade.trade_id not in market.registers.busted
    ]
    volume, value = sum(t.quantity for t in trades), str(sum(t.value for t in trades))
    prices = [trade.price for trade in trades if trade.sets_price]
    if not prices:
        return Restated(market.clock, symbol, day, period, volume, value)
    previous = next((price for price in reversed(prices) if price != prices[-1]), None)
    outrights = (t.price for t in reversed(trades) if t.terms and t.terms.contract and not t.terms.kind)
    figures = prices[0], max(prices), min(prices), prices[-1], previous, next(outrights, None)
    return Restated(market.clock, symbol, day, period, volume, value, *figures)


def _charge(market: Market, request: scope.Scoped, trades: list[Traded]) -> None:
    """Osaka 取引参加者料金 旧 Art. 2(7): a fee on the erroneous order's own trades, with a minimum."""
    fees, member = market.rules.fees, request.member
    if fees is None:
        return
    fee = Fraction()
    for trade in trades:
        own = (
            trade.involves(member, request.order_id)
            if request.order_id
            else member in (trade.buy_member, trade.sell_member)
        )
        if own:
            kind = market.listings[trade.symbol].kind
            fee += fee_basis(kind, trade) * Fraction(kind.cancellation_rate or fees.cancellation_rate or 0)
            fee += trade.quantity * kind.fee_per_contract
    amount = max(whole_yen(int(fee)), fees.cancellation_minimum)
    record(market, FeeCharged(market.clock, member, "cancellation", str(amount)))


def apply(market: Market, request: ApplyBust) -> None:
    market.member(request.member)
    trades = scope.trades_in_scope(market, request, request.trade_id)
    if all(request.member not in (trade.buy_member, trade.sell_member) for trade in trades):
        raise Refusal("restricted", f"{request.member} is party to none of those trades")
    if market.rules.busts.application_minutes is not None:
        _check_application(market, request, market.rules.busts.application_minutes)
    record(market, request)
    symbols = tuple(dict.fromkeys(trade.symbol for trade in trades))
    record(market, CaseOpened(market.clock, len(market.registers.cases), symbols))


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
    times = [mark.time for mark in scope.warnings(market, request, own[0]) if mark]
    if not times:
        raise scope.not_warned(listing.symbol)
    if market.clock > min(times) + minutes * MINUTE:
        raise Refusal("too_late", f"applications closed at {time_text(min(times) + minutes * MINUTE)}")


def _open_case(market: Market, number: int) -> Case:
    cases = market.registers.cases
    if not 0 < number <= len(cases) or cases[number - 1].decided:
        raise Refusal("unknown_case", f"there is no open case {number}")
    return cases[number - 1]


def review(market: Market, request: ReviewBust) -> None:
    _open_case(market, request.case)
    record(market, request)


def decide(market: Market, request: DecideBust) -> None:
    """Osaka 施行規則 旧 Art. 22(5): after a refusal, trading resumes in 30 minutes."""
    case, wait = _open_case(market, request.case), market.rules.busts.resume_minutes
    if request.decision == "bust":
        trades = _bustable(market, case.application, case.application.trade_id, "erroneous_order")
        record(market, request)
        _cancel(market, case.application, trades, "erroneous_order", request.reason)
        return
    record(market, request)
    undecided = {symbol for other in market.registers.cases if not other.decided for symbol in other.symbols}
    for listing in (market.listings[symbol] for symbol in case.symbols if symbol not in undecided):
        if wait is not None and is_halted_for(listing, "possible_bust"):
            end_ground(market, listing, "possible_bust", wait)


def announce(market: Market, request: Announce) -> None:
    """AIM Art. 32; Osaka 施行規則 Art. 26."""
    member = market.member(request.member)
    market.listing(request.symbol)
    if not member.used_ids.holds(request.order_id) and not any(
        trade.involves(request.member, request.order_id) for trade in market.ledger.all()
    ):
        raise Refusal("unknown_order", f"{request.member} has no order {request.order_id} today or unsettled")
    record(market, request)
