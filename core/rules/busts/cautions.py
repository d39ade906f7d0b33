"""What an operator should know before a bust that the rules allow. Nothing here changes or refuses it."""

from typing import Final

from ...errors import Refusal
from ...schema.events import Request, Traded
from ...schema.requests.busts import Announce, ApplyBust, Bust, DecideBust
from ...state.day_trades import Tally
from ...state.id_runs import Runs, joined, runs_of, runs_text, without
from ...state.market import Market
from ...state.trade_status import is_final, known_trade
from ...values.units import day_of, day_text
from . import cancelling, fault, plans, scope
from .fault import NOBODY, Fault
from .plans import Plan

_MOST_ORDERS: Final = 5
_BUST: Final = Bust


def warnings(market: Market, request: Request) -> list[str]:
    """Ask before the request is decided, with the clock at its time. One that will be refused has none."""
    try:
        if type(request) is _BUST:
            plan = plans.of_bust(market, request)
            market.checked = request, plan
            error = _Error(market, request, plan)
            return _about_bust(market, request, plan) + error.warnings(bool(request.order_id))
        if type(request) is DecideBust and request.decision == "bust":
            error = _Error(market, request, plans.of_decision(market, request))
            market.checked = request, error.plan
            opening = market.venue.cases[request.case - 1].application
            return _about_decision(market, request, error) + error.warnings(bool(opening.order_id))
        if type(request) is Announce:
            is_known = cancelling.check_announcement(market, request)
            market.checked = request, is_known
            if is_known:
                return []
            return [
                f"{request.member}:{request.order_id} has left without a trade, so its symbol is not "
                "checked here. `public-notice` gives the symbol in which it was entered."
            ]
    except Refusal:
        pass
    return []


class _Error:
    """A bust, and what the record shows of the erroneous order behind it."""

    def __init__(self, market: Market, request: Bust | DecideBust, plan: Plan) -> None:
        self.market = market
        self.request = request
        self.plan = plan
        self.public = fault.announced(market, plan.named)
        self.suspects = fault.suspects(plan.fault, plan.named, self.public)

    def warnings(self, by_order: bool) -> list[str]:
        """A bust `by_order` has the rulebook's own steps and scope, so those need no word."""
        said: list[str] = []
        if self.plan.ground != "erroneous_order":
            return said
        if self.plan.trades:
            if not by_order:
                said += _steps_skipped(self.market, self)
            said += _about_fault(self.market, self)
            said += _left_standing(self.market, self)
            if not by_order:
                for symbol, taken in scope.by_symbol(self.plan.trades).items():
                    said += _beyond_scope(self.market, self.plan.fault, symbol, taken)
        return said + _about_rest(self.market, self)


def _trades(trades: list[Traded]) -> str:
    return _runs(runs_of([trade.trade_id for trade in trades]))


def _runs(runs: Runs) -> str:
    return ("trades " if runs[0][0] < runs[-1][1] else "trade ") + runs_text(
        joined(runs) if len(runs) > 1 else runs
    )


def _about_bust(market: Market, request: Bust, plan: Plan) -> list[str]:
    said = _cases_left_open(market, plan) if market.lookups.open_cases.in_symbol else []
    if plan.ground == "lost_records" and plan.trades:
        said.append(
            f"The ground is lost records, but the journal holds the record of {_trades(plan.trades)}."
        )
    if request.order_id and request.date is None:
        day = scope.own_trades(market, request)[0].trade_date
        if day < max(market.venue.day, day_of(market.clock)):
            said.append(f"{request.member}:{request.order_id} is taken as the order of {day_text(day)}.")
    if request.member and not request.order_id:
        named = Fault(request.member, "")
        if others := [trade for trade in plan.trades if not named.made(trade)]:
            said.append(f"{request.member} is not party to {_trades(others)}, which this busts too.")
    return said


def _cases_left_open(market: Market, plan: Plan) -> list[str]:
    symbols, undecided = {trade.symbol for trade in plan.trades}, market.lookups.open_cases.in_symbol
    shared = {number: each for each in sorted(symbols, reverse=True) for number in undecided.get(each, ())}
    return [f"Case {at}, in {shared[at]}, stays open: this bust does not decide it." for at in sorted(shared)]


def _about_decision(market: Market, request: DecideBust, error: _Error) -> list[str]:
    said, plan = [], error.plan
    if taken := [trade for trade in plan.named if trade.trade_id in market.venue.busted]:
        rest = "" if plan.trades else " Nothing is left to bust, so nobody is charged or named at fault."
        said.append(f"An earlier bust took {_trades(taken)}.{rest}")
    opening = market.venue.cases[request.case - 1].application
    assumed = type(opening) is ApplyBust and not request.at_fault and plan.fault.member == opening.member
    if assumed and plan.trades and plan.fault not in error.public:
        said.append(
            f"The applicant, {opening.member}, is held at fault. "
            "If the erroneous order was another member's, name that member with --at-fault."
        )
    return said


def _steps_skipped(market: Market, error: _Error) -> list[str]:
    """Osaka 施行規則 旧 Art. 13-3, 23, 37; AIM Art. 21(4), 32: the halt and the announcement."""
    rules = market.rules.busts
    if not (rules.whole_symbol or rules.after_warning):
        return []
    said = [
        f"{first.symbol} has not been halted to warn of a bust since trade {first.trade_id}."
        for first in {trade.symbol: trade for trade in reversed(error.plan.trades)}.values()
        if scope.halt_after(market, first) is None
    ]
    return said if error.public else [*said, "The erroneous order has not been announced."]


def _about_fault(market: Market, error: _Error) -> list[str]:
    said, plan, public, member = [], error.plan, error.public, error.plan.fault.member
    if member and public and all(order.member != member for order in public):
        said.append(f"{member} is held at fault, but the order announced as erroneous is {public[0]}.")
    if not public:
        for order, sign in fault.signs_against(market, plan.fault, plan.named)[:_MOST_ORDERS]:
            said.append(f"{member} is held at fault, but {order} {sign}." if member else f"{order} {sign}.")
    if market.rules.fees and len(plan.named) > len(plan.trades):
        blamed = market.venue.busted
        if free := [t for t in plan.named if blamed.get(t.trade_id) == NOBODY.name and plan.fault.made(t)]:
            said.append(f"The fee leaves out {_trades(free)}, busted earlier with nobody at fault.")
    return said if member else said + _nobody_at_fault(market, error.request)


def _nobody_at_fault(market: Market, request: Bust | DecideBust) -> list[str]:
    skipped = ["no cancellation fee is charged"] if market.rules.fees else []
    if market.rules.busts.reinstatement_cap:
        skipped.append("no trade can be reinstated")
    if not skipped and type(request) is _BUST:
        return []
    so = f", so {' and '.join(skipped)}" if skipped else ""
    option = "--member" if type(request) is _BUST else "--at-fault"
    return [f"No member is named at fault{so}. Name it with {option}."]


def _left_standing(market: Market, error: _Error) -> list[str]:
    """The trades that the rulebook's scope, or the erroneous order itself, would add."""
    said: list[str] = []
    ledger, plan, own = market.ledger, error.plan, []
    if len(error.suspects) == 1:
        order = error.suspects[0]
        made = [ledger.order_on(order.member, order.order_id, day) for day in _days_of(plan.named)]
        own = [tally for tally in made if tally.trades != plan.trades]
    if not (own or market.rules.busts.whole_symbol):
        return said
    gone = runs_of([trade.trade_id for trade in plan.trades])
    for first in _earliest(plan.named, own) if market.rules.busts.whole_symbol else []:
        start, end = _span_from(market, first, plan.fault)
        tallies = [ledger.day(date).symbol(first.symbol) for date in ledger.dates(start, end)]
        if left := _unsettled(market, without(_standing(tallies, start, end), gone)):
            gone += left
            gone.sort()
            said.append(
                f"The rulebook's bust covers every trade in {first.symbol} from the erroneous order's "
                f"first to the halt or announcement. This one leaves {_runs(left)} standing."
            )
    if left := without(_standing(own, 0, ledger.last_id), gone):
        said.append(f"{error.suspects[0]} also made {_runs(left)}, which this leaves standing.")
    return said


def _days_of(trades: list[Traded]) -> list[int]:
    return [trades[0].trade_date] if len(trades) == 1 else sorted({trade.trade_date for trade in trades})


def _earliest(named: list[Traded], own: list[Tally]) -> list[Traded]:
    """The first trade in each symbol among those named and an order's own, from the latest symbol back."""
    trades = list(named)
    for tally in own:
        for each in tally.executed().values():
            trades.extend([each.first, each.last])
    firsts: dict[str, Traded] = {}
    for trade in trades:
        if trade.trade_id <= firsts.get(trade.symbol, trade).trade_id:
            firsts[trade.symbol] = trade
    if len(firsts) == 1:
        return list(firsts.values())
    latest_first = sorted(trades, key=lambda trade: -trade.trade_id)
    return [firsts[symbol] for symbol in scope.by_symbol(latest_first)]


def _standing(tallies: list[Tally], first: int, last: int) -> Runs:
    if len(tallies) == 1:
        return tallies[0].standing().between(first, last)
    return sorted([run for tally in tallies for run in tally.standing().between(first, last)])


def _span_from(market: Market, first: Traded, order: Fault) -> tuple[int, int]:
    """The ids from the moment of an order's first trade to the halt or announcement."""
    end = scope.end_of_scope(market, first, order.member, order.order_id)
    return market.ledger.first_of_auction(first), market.ledger.last_id if end is None else end.last_trade_id


def _is_open(market: Market, trade_id: int) -> bool:
    return not is_final(market, known_trade(market, trade_id))


def _unsettled(market: Market, runs: Runs) -> Runs:
    """A run's trades settle together, unless a closure has moved only the earlier ones."""
    found: Runs = []
    for first, last in runs:
        is_open = _is_open(market, first)
        if is_open != _is_open(market, last):
            found += runs_of([each for each in range(first, last + 1) if _is_open(market, each)])
        elif is_open:
            found.append((first, last))
    return found


def _first_trades(market: Market, member: str, order_id: str, symbol: str, days: list[int]) -> list[Traded]:
    """An order's first trade in a symbol on each of some days."""
    executed = [market.ledger.order_on(member, order_id, day).executed() for day in days]
    return [each[symbol].first for each in executed if symbol in each]


def _announced_on(market: Market, symbol: str, days: list[int]) -> list[Fault]:
    """The announced orders that traded in a symbol on those days. It may stop once it has found two."""
    firsts: dict[int, Traded] = {}
    enough = 2
    for member, order_id in market.lookups.announced:
        for trade in _first_trades(market, member, order_id, symbol, days):
            firsts[trade.trade_id] = trade
        if len(firsts) >= enough:
            found, enough = fault.announced(market, [firsts[key] for key in sorted(firsts)]), 2 * len(firsts)
            if len(found) > 1:
                return found
    return fault.announced(market, [firsts[key] for key in sorted(firsts)]) if firsts else []


def _beyond_scope(market: Market, at_fault: Fault, symbol: str, taken: list[Traded]) -> list[str]:
    """The trades that a bust by the erroneous order would not take, as when an id is mistyped."""
    days = _days_of(taken)
    orders = [at_fault] if at_fault.order_id else _announced_on(market, symbol, days)
    orders = orders or [each for each, _ in fault.signs_against(market, NOBODY, taken)]
    if len(orders) != 1:
        return []
    order = orders[0]
    if not (own := _first_trades(market, order.member, order.order_id, symbol, days)):
        return []
    if not market.rules.busts.whole_symbol:
        others = [trade for trade in taken if not order.made(trade)]
        return [f"This busts {_trades(others)}, which {order} did not make."] if others else []
    said, (first, last) = [], _span_from(market, own[0], order)
    if early := [trade for trade in taken if trade.trade_id < first]:
        said.append(f"This busts {_trades(early)}, made before {order} first traded.")
    if late := [trade for trade in taken if trade.trade_id > last]:
        said.append(f"This busts {_trades(late)}, made after the halt or announcement.")
    return said


def _about_rest(market: Market, error: _Error) -> list[str]:
    if error.request.cancel_rest:
        return ["Nothing is left of the erroneous order to cancel."] if error.plan.rest is None else []
    how = (
        "Add --cancel-rest"
        if len(error.suspects) == 1
        else "If it is the erroneous order, name it and add --cancel-rest"
    )
    return [
        f"{rest.order} still has {rest.quantity:,} open in {rest.symbol}, and can trade again. "
        f"{how}, or cancel it."
        for rest in fault.rests_of(market, error.suspects, error.plan.named)[:_MOST_ORDERS]
    ]
