"""What an operator should know before a bust that the rules allow. Nothing here changes or refuses it."""

from collections.abc import Iterator

from ...errors import Refusal
from ...schema.events import Request, Traded
from ...schema.requests.busts import Announce, ApplyBust, Bust, DecideBust
from ...state.market import Market
from ...state.trade_status import ids_text, is_final
from ...values.units import day_of, day_text
from . import cancelling, cases, fault, scope
from .cancelling import Plan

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
    return f"trade{'s' * (len(trades) > 1)} {ids_text(trade.trade_id for trade in trades)}"


def _about_bust(market: Market, request: Bust, plan: Plan) -> Iterator[str]:
    symbols = {trade.symbol for trade in plan.trades}
    for number, case in enumerate(market.venue.cases, 1):
        if not case.decided and (shared := sorted(symbols & set(case.symbols))):
            yield f"Case {number}, in {shared[0]}, stays open: this bust does not decide it."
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
    orders = fault.suspects(market, plan.fault, plan.named)
    days = {trade.trade_date for trade in plan.named}
    own = (
        [t for t in market.ledger.all() if t.trade_date in days and orders[0].made(t)]
        if len(orders) == 1
        else []
    )
    gone = {trade.trade_id for trade in plan.trades} | market.venue.busted.keys()
    if market.rules.busts.whole_symbol:
        earliest_last = sorted([*own, *plan.named], key=lambda trade: -trade.trade_id)
        for first in {trade.symbol: trade for trade in earliest_last}.values():
            halt, announcement = scope.warned_at(market, first, *plan.fault)
            end = halt or announcement
            covered = scope.symbol_from(market, first, end.last_trade_id if end else market.ledger.last_id)
            if left := [t for t in covered if t.trade_id not in gone and not is_final(market, t)]:
                gone |= {trade.trade_id for trade in left}
                yield (
                    f"The rulebook's bust covers every trade in {first.symbol} from the erroneous order's "
                    f"first to the halt or announcement. This one leaves {_trades(left)} standing."
                )
    if left := [trade for trade in own if trade.trade_id not in gone]:
        yield f"{orders[0]} also made {_trades(left)}, which this leaves standing."


def _beyond_scope(market: Market, plan: Plan) -> Iterator[str]:
    """The trades that a bust by the erroneous order would not take, as when an id is mistyped."""
    for symbol in dict.fromkeys(trade.symbol for trade in plan.trades):
        taken = [trade for trade in plan.trades if trade.symbol == symbol]
        days = sorted({trade.trade_date for trade in taken})
        around = [trade for day in days for trade in market.ledger.of_day(symbol, day)]
        orders = [plan.fault] if plan.fault.order_id else fault.announced(market, around)
        orders = orders or [*fault.signs_against(market, fault.NOBODY, taken)]
        if len(orders) != 1 or not (own := [trade for trade in around if orders[0].made(trade)]):
            continue
        if not market.rules.busts.whole_symbol:
            if others := [trade for trade in taken if not orders[0].made(trade)]:
                yield f"This busts {_trades(others)}, which {orders[0]} did not make."
            continue
        halt, announcement = scope.warned_at(market, own[0], *orders[0])
        end = halt or announcement
        covered = scope.symbol_from(market, own[0], end.last_trade_id if end else market.ledger.last_id)
        if early := [trade for trade in taken if trade.trade_id < covered[0].trade_id]:
            yield f"This busts {_trades(early)}, made before {orders[0]} first traded."
        if late := [trade for trade in taken if trade.trade_id > covered[-1].trade_id]:
            yield f"This busts {_trades(late)}, made after the halt or announcement."


def _about_rest(market: Market, request: Bust | DecideBust, plan: Plan) -> Iterator[str]:
    if request.cancel_rest:
        if plan.rest is None:
            yield "Nothing is left of the erroneous order to cancel."
        return
    orders = fault.suspects(market, plan.fault, plan.named)
    rests = [rest for order in orders if (rest := fault.rest_of(market, order, plan.named))]
    for rest in rests[:_MOST_ORDERS]:
        how = (
            "Add --cancel-rest"
            if len(orders) == 1
            else "If it is the erroneous order, name it and add --cancel-rest"
        )
        yield (
            f"{rest.order} still has {rest.quantity:,} open in {rest.symbol}, and can trade again. "
            f"{how}, or cancel it."
        )
