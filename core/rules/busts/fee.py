"""What the member at fault pays for a bust."""

from fractions import Fraction
from functools import lru_cache

from ...rulebook.offbook import Fees
from ...schema.events import Traded
from ...state.blame import Sums, add_trade
from ...state.market import Market
from ...values.units import whole_yen
from ..fees import fee_basis
from .fault import Fault, orders_in


def due(market: Market, fault: Fault, trades: list[Traded]) -> int | None:
    """Osaka 取引参加者料金 旧 Art. 2(7): a fee on the erroneous order's own trades, with a minimum.

    Ask before the trades are struck. None if nothing is to be charged.
    """
    fees = market.rules.fees
    if fees is None or not (fault.member and trades):
        return None
    sums = _charged_before(market, fault, trades) if market.rules.busts.one_fee_per_order else {}
    paid = _fee(market, fees, sums) if sums else None
    for trade in trades:
        if fault.made(trade):
            add_trade(sums, trade)
    whole = _fee(market, fees, sums)
    return whole if paid is None else whole - paid or None


def _charged_before(market: Market, fault: Fault, trades: list[Traded]) -> Sums:
    """The same order's trades that an earlier bust laid at this member's door."""
    orders = [fault] if fault.order_id else orders_in(trades, fault.member)
    order_ids, dates = {order.order_id for order in orders}, {trade.trade_date for trade in trades}
    return market.ledger.blame().of_orders(fault.member, order_ids, dates)


def _fee(market: Market, fees: Fees, own: Sums) -> int:
    """It is kept as a fraction until the end, so that it is rounded once."""
    top, bottom = 0, 1
    for (symbol, kind_of_trade), (quantity, value) in own.items():
        kind = market.listings[symbol].kind
        rate, per = _as_fraction(kind.cancellation_rate or fees.cancellation_rate or "0")
        part = fee_basis(kind, kind_of_trade, quantity, value) * rate + quantity * kind.fee_per_contract * per
        if bottom % per:
            top, bottom = top * per, bottom * per
        top += part * (bottom // per)
    return max(whole_yen(top // bottom), fees.cancellation_minimum)


@lru_cache(maxsize=64)
def _as_fraction(rate: str) -> tuple[int, int]:
    return Fraction(rate).as_integer_ratio()
