"""The prices of a period, and what hangs on them, once some of its trades are busted."""

from ...folding.applying import record
from ...folding.venue import has_first_prices, waits_for_first_trade
from ...matching.reference import expire_banned
from ...matching.short_sales import end_busted_triggers
from ...schema.events import FirstPriceUndone, FirstTradeUndone, QuoteEnded, Traded
from ...schema.events.busts import Restated
from ...state.book import EVERYONE
from ...state.market import Listing, Market
from ..market_model import mechanism_of


def restate(market: Market, trades: list[Traded]) -> None:
    """ODX Art. 10(3); AIM Art. 13(3): busted trades count as never made."""
    mechanism = mechanism_of(market)
    periods = {(t.symbol, t.trade_date, t.period): None for t in trades if t.terms is None or t.on_book}
    for symbol, day, period in periods:
        listing = market.listings[symbol]
        first_trade_day, last = listing.info.first_trade_day, listing.info.last
        record(market, _restate(market, symbol, day, period))
        _undo_quote(market, listing, last)
        end_busted_triggers(market, listing)
        measures_end = day == first_trade_day and _undo_first_trade(market, listing)
        if not listing.info.in_period:
            handed_on = listing.info.day == day or market.rules.reference.forgets_busts
            mechanism.fix_references(market, [listing] if handed_on else [])
            continue
        if (day, period) == (listing.info.day, listing.info.period):
            _undo_first_price(market, listing)
        if measures_end or listing.info.first_trade_day != first_trade_day:
            expire_banned(market, listing)  # A new listing's measures may apply again.
            mechanism.reprice(market, listing)
        else:
            mechanism.changed(market, listing)


def _undo_quote(market: Market, listing: Listing, last: int | None) -> None:
    """AIM Art. 13(3): a special quote stepped from the last price, so it starts again when that is undone."""
    if market.rules.reference.forgets_busts and listing.info.quote is not None and listing.info.last != last:
        record(market, QuoteEnded(market.clock, listing.symbol))


def _undo_first_trade(market: Market, listing: Listing) -> bool:
    """ODX Art. 25(2): measures taken after a first trade that is now busted came before the real one."""
    lasting = [each.after_trade for each in listing.info.measures if not each.until_first_trade]
    if not (lasting and waits_for_first_trade(market, listing)):
        return False
    first = market.ledger.first_live(listing.symbol, 0)
    untraded_until = market.ledger.last_id if first is None else first.trade_id - 1
    if min(lasting) > untraded_until:
        return False
    record(market, FirstTradeUndone(market.clock, listing.symbol, untraded_until))
    return True


def _undo_first_price(market: Market, listing: Listing) -> None:
    """AIM Art. 11(3), 12(2)(1)-(2): with no price since the open or a halt, the next is an itayose's."""
    trading = market.venue.phase != "closed" and listing.book.cohort != EVERYONE
    if not (trading and has_first_prices(market, listing)):
        return
    if market.ledger.first_live(listing.symbol, listing.info.first_price_after) is None:
        record(market, FirstPriceUndone(market.clock, listing.symbol))


def _restate(market: Market, symbol: str, day: int, period: str) -> Restated:
    left = market.ledger.prices(symbol, day, period)
    if left.close is None:
        return Restated(market.clock, symbol, day, period, left.volume, str(left.value))
    return Restated(
        market.clock,
        symbol,
        day,
        period,
        left.volume,
        str(left.value),
        left.open,
        left.high,
        left.low,
        left.close,
        left.previous,
        left.outright(),
    )
