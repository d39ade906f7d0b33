"""Carrying out a bust: the trades are struck, the fee is charged, and members are told."""

from ...folding.applying import record
from ...schema.events import Removed, Traded
from ...schema.events.busts import Busted, BustPublished, FeeCharged, Voided
from ...schema.requests.busts import Ground
from ...state.market import Market
from ..market_model import mechanism_of
from . import fee, prices, scope
from .fault import Fault
from .plans import Plan


def carry_out(market: Market, plan: Plan, reason: str, applied_for: bool) -> None:
    """The rest of the order goes before prices are restated, which could make it trade again."""
    rest, amount = plan.rest, fee.due(market, plan.fault, plan.trades)
    for trade_id in plan.lost:
        record(market, Voided(market.clock, trade_id, reason))
    if rest is not None:
        record(market, Removed(market.clock, rest.order.member, rest.order.order_id, "erroneous"))
    strike(market, plan.trades, plan.ground, reason, plan.fault)
    if amount is not None:
        record(market, FeeCharged(market.clock, plan.fault.member, "cancellation", str(amount)))
    if market.rules.busts.tell_all:
        _publish(market, plan, reason, applied_for)
    prices.restate(market, plan.trades)
    if rest is not None:
        mechanism_of(market).changed(market, market.listings[rest.symbol])


def strike(market: Market, trades: list[Traded], ground: Ground, reason: str, fault: Fault) -> None:
    mechanism = mechanism_of(market)
    for trade in trades:
        record(market, Busted(market.clock, trade, ground, reason, fault.member, fault.order_id))
        mechanism.undo(market, trade)


def _publish(market: Market, plan: Plan, reason: str, applied_for: bool) -> None:
    """Japannext 別紙3: all members hear the result, with its course and reasons, asked for or not."""
    for symbol, trades in scope.by_symbol(plan.trades).items():
        ids = tuple([trade.trade_id for trade in trades])
        told = _party_to_all(trades)
        record(market, BustPublished(market.clock, symbol, ids, plan.ground, reason, applied_for, told))


def _party_to_all(trades: list[Traded]) -> tuple[str, ...]:
    buyer, seller = trades[0].buy_member, trades[0].sell_member
    parties = [buyer] if buyer == seller else [buyer, seller] if buyer < seller else [seller, buyer]
    for trade in trades[1:]:
        parties = [each for each in parties if each in (trade.buy_member, trade.sell_member)]
    return tuple(parties)
