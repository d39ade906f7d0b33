"""The prices of a period, and what hangs on them, once some of its trades are busted."""

from ..events import Traded
from ..events.busts import Restated
from .fold import record
from .mechanisms import mechanism_of
from .state import Market


def restate(market: Market, trades: list[Traded]) -> None:
    """ODX Art. 10(3); AIM Art. 13(3): busted trades count as never made."""
    mechanism = mechanism_of(market)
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
