"""What an operator should know before a bust that the rules allow. Nothing here changes or refuses it."""

from collections.abc import Iterator

from ...errors import Refusal
from ...schema.events import Request, Traded
from ...schema.requests.busts import Announce, ApplyBust, Bust, DecideBust
from ...state.id_runs import Runs, joined, runs_of, runs_text, without
from ...state.market import Market
from ...state.trade_status import is_final, known_trade
from ...values.units import day_of, day_text
from . import cancelling, cases, fault, scope
from .cancelling import Plan
from .fault import Fault

_MOST_ORDERS = 5


def warnings(market: Market, request: Request) -> list[str]:
    """Ask before the request is decided, with the clock at its time. One that will be refused has none."""
    try:
        if isinstance(request, Bust):
            plan = cancelling.plan_of(market, request)
            return [*_about_bust(market, request, plan), *_about_error(market, request, request, plan)]
        if isinstance(request, DecideBust) and request.decision == "bust":
            plan, opening = (
                cases.plan_of(market, request),
                market.venue.cases[request.case - 1].application,
            )
            return [*_about_decision(market, request, plan), *_about_error(market, request, opening, plan)]
        if isinstance(request, Announce) and not cancelling.check_announcement(market, request):
            return [
                f"{request.member}:{request.order_id} has left without a trade, so its symbol is not "
                "checked here. `public-notice` gives the symbol in which it was entered."
            ]
    except Refusal:
        pass
    return []


def _trades(trades: list[Traded]) -> str:
    return _runs(runs_of([trade.trade_id for trade in trades]))


def _runs(runs: Runs) -> str:
    return f"trade{'s' * (runs[0][0] < runs[-1][1])} {runs_text(joined(runs))}"


def _about_bust(market: Market, request: Bust, plan: Plan) -> Iterator[str]:
    symbols = {trade.symbol for trade in plan.trades}
    undecided = market.lookups.open_cases.in_symbol
    shared = {number: each for each in sorted(symbols, reverse=True) for number in undecided.get(each, ())}
    for number in sorted(shared):
        yield f"Case {number}, in {shared[number]}, stays open: this bust does not decide it."
    if plan.ground == "lost_records" and plan.trades:
        yield f"The ground is lost records, but the journal holds the record of {_trades(plan.trades)}."
    if request.order_id and request.date is None:
        day = scope.own_trades(market, request)[0].trade_date
        if day < max(market.venue.day, day_of(market.clock)):
            yield f"{request.member}:{request.order_id} is taken as the order of {day_text(day)}."
    others = [trade for trade in plan.trades if request.member not in (trade.buy_member, trade.sell_member)]
    if request.member and others and not request.order_id:
        yield f"{request.member} is not party to {_trades(others)}, which this busts too."


def _about_decision(market: Market, request: DecideBust, plan: Plan) -> Iterator[str]:
    if taken := [trade for trade in plan.named if trade.trade_id in market.venue.busted]:
        rest = "" if plan.trades else " Nothing is left to bust, so nobody is charged or named at fault."
        yield f"An earlier bust took {_trades(taken)}.{rest}"
    opening = market.venue.cases[request.case - 1].application
    assumed = isinstance(opening, ApplyBust) and not request.at_fault and plan.fault.member == opening.member
    if assumed and plan.trades and plan.fault not in fault.announced(market, plan.named):
        yield (
            f"The applicant, {opening.member}, is held at fault. "
            "If the erroneous order was another member's, name that member with --at-fault."
        )


def _about_error(
    market: Market, request: Bust | DecideBust, asked: scope.Scoped, plan: Plan
) -> Iterator[str]:
    if plan.ground != "erroneous_order":
        return
    if plan.trades:
        if not asked.order_id:
            yield from _steps_skipped(market, plan)
        yield from _about_fault(market, request, plan)
        yield from _left_standing(market, plan)
        if not asked.order_id:
            yield from _beyond_scope(market, plan)
    yield from _about_rest(market, request, plan)


def _steps_skipped(market: Market, plan: Plan) -> Iterator[str]:
    """Osaka 施行規則 旧 Art. 13-3, 23, 37; AIM Art. 21(4), 32: the halt and the announcement."""
    rules = market.rules.busts
    if not (rules.whole_symbol or rules.after_warning):
        return
    for first in {trade.symbol: trade for trade in reversed(plan.trades)}.values():
        halt, _ = scope.warned_at(market, first, *plan.fault)
        if halt is None:
            yield f"{first.symbol} has not been halted to warn of a bust since trade {first.trade_id}."
    if not fault.announced(market, plan.named):
        yield "The erroneous order has not been announced."


def _about_fault(market: Market, request: Bust | DecideBust, plan: Plan) -> Iterator[str]:
    public = fault.announced(market, plan.named)
    if plan.fault.member and public and all(order.member != plan.fault.member for order in public):
        yield f"{plan.fault.member} is held at fault, but the order announced as erroneous is {public[0]}."
    if not public:
        but = f"{plan.fault.member} is held at fault, but " * bool(plan.fault.member)
        for order, sign in list(fault.signs_against(market, plan.fault, plan.named).items())[:_MOST_ORDERS]:
            yield f"{but}{order} {sign}."
    blamed = market.venue.busted
    free = [t for t in plan.named if blamed.get(t.trade_id) == fault.NOBODY and plan.fault.made(t)]
    if free and market.rules.fees:
        yield f"The fee leaves out {_trades(free)}, busted earlier with nobody at fault."
    if not plan.fault.member:
        skipped = ["no cancellation fee is charged"] * bool(market.rules.fees)
        skipped += ["no trade can be reinstated"] * bool(market.rules.busts.reinstatement_cap)
        if skipped or isinstance(request, DecideBust):
            so = f", so {' and '.join(skipped)}" if skipped else ""
            option = "--member" if isinstance(request, Bust) else "--at-fault"
            yield f"No member is named at fault{so}. Name it with {option}."


def _left_standing(market: Market, plan: Plan) -> Iterator[str]:
    """The trades that the rulebook's scope, or the erroneous order itself, would add."""
    ledger, orders = market.ledger, fault.suspects(market, plan.fault, plan.named)
    days = {trade.trade_date for trade in plan.named} if len(orders) == 1 else set()
    own = [ledger.order_on(*orders[0], day) for day in days]
    if not (own or market.rules.busts.whole_symbol):
        return
    gone = runs_of([trade.trade_id for trade in plan.trades])
    if market.rules.busts.whole_symbol:
        ends = [end for tally in own for each in tally.executed().values() for end in (each.first, each.last)]
        earliest_last = sorted([*ends, *plan.named], key=lambda trade: -trade.trade_id)
        covered: Runs = []
        for first in {trade.symbol: trade for trade in earliest_last}.values():
            span = _span_from(market, first, plan.fault)
            tallies = (ledger.day(date).symbol(first.symbol) for date in ledger.dates(*span))
            standing = sorted(run for tally in tallies for run in tally.standing().between(*span))
            if left := _unsettled(market, without(standing, gone)):
                covered += left
                yield (
                    f"The rulebook's bust covers every trade in {first.symbol} from the erroneous order's "
                    f"first to the halt or announcement. This one leaves {_runs(left)} standing."
                )
        gone = sorted(gone + covered)
    standing = sorted(run for tally in own for run in tally.standing().between(0, ledger.last_id))
    if left := without(standing, gone):
        yield f"{orders[0]} also made {_runs(left)}, which this leaves standing."


def _span_from(market: Market, first: Traded, order: Fault) -> tuple[int, int]:
    """The ids from the moment of an order's first trade to the halt or announcement."""
    halt, announcement = scope.warned_at(market, first, *order)
    end = halt or announcement
    return market.ledger.first_of_auction(first), end.last_trade_id if end else market.ledger.last_id


def _unsettled(market: Market, runs: Runs) -> Runs:
    """A run's trades settle together, unless a closure has moved only the earlier ones."""

    def is_open(trade_id: int) -> bool:
        return not is_final(market, known_trade(market, trade_id))

    found: Runs = []
    for first, last in runs:
        if is_open(first) != is_open(last):
            found += runs_of(filter(is_open, range(first, last + 1)))
        elif is_open(first):
            found.append((first, last))
    return found


def _first_trades(market: Market, order: Fault, symbol: str, days: list[int]) -> list[Traded]:
    """An order's first trade in a symbol on each of some days."""
    executed = (market.ledger.order_on(*order, day).executed() for day in days)
    return [each[symbol].first for each in executed if symbol in each]


def _announced_on(market: Market, symbol: str, days: list[int]) -> list[Fault]:
    """The announced orders that traded in a symbol on those days."""
    orders = (Fault(*name) for name in market.lookups.announced)
    firsts = {t.trade_id: t for order in orders for t in _first_trades(market, order, symbol, days)}
    return fault.announced(market, [firsts[key] for key in sorted(firsts)])


def _beyond_scope(market: Market, plan: Plan) -> Iterator[str]:
    """The trades that a bust by the erroneous order would not take, as when an id is mistyped."""
    for symbol, taken in scope.by_symbol(plan.trades).items():
        days = sorted({trade.trade_date for trade in taken})
        orders = [plan.fault] if plan.fault.order_id else _announced_on(market, symbol, days)
        orders = orders or [*fault.signs_against(market, fault.NOBODY, taken)]
        if len(orders) != 1 or not (own := _first_trades(market, orders[0], symbol, days)):
            continue
        if not market.rules.busts.whole_symbol:
            if others := [trade for trade in taken if not orders[0].made(trade)]:
                yield f"This busts {_trades(others)}, which {orders[0]} did not make."
            continue
        first, last = _span_from(market, own[0], orders[0])
        if early := [trade for trade in taken if trade.trade_id < first]:
            yield f"This busts {_trades(early)}, made before {orders[0]} first traded."
        if late := [trade for trade in taken if trade.trade_id > last]:
            yield f"This busts {_trades(late)}, made after the halt or announcement."


def _about_rest(market: Market, request: Bust | DecideBust, plan: Plan) -> Iterator[str]:
    if request.cancel_rest:
        if plan.rest is None:
            yield "Nothing is left of the erroneous order to cancel."
        return
    orders = fault.suspects(market, plan.fault, plan.named)
    for rest in fault.rests_of(market, orders, plan.named)[:_MOST_ORDERS]:
        how = (
            "Add --cancel-rest"
            if len(orders) == 1
            else "If it is the erroneous order, name it and add --cancel-rest"
        )
        yield (
            f"{rest.order} still has {rest.quantity:,} open in {rest.symbol}, and can trade again. "
            f"{how}, or cancel it."
        )
