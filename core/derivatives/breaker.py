"""The circuit breaker (Art. 20): the lead future at a limit pauses its whole underlying."""

from collections.abc import Sequence

from ..events import BreakerTripped, LimitTouched
from ..fields import Direction
from ..market.fold import record
from ..market.schedule import current_session
from ..market.state import Listing, Market
from ..units import DAY, JAPAN, MINUTE
from . import contracts
from .lookup import contract_of, lead_of, on_underlying, rules_of


def _touched_side(lead: Listing) -> Direction | None:
    bid, offer = lead.book.buys.best, lead.book.sells.best
    if bid and bid.price == lead.upper:
        return "buy"
    return "sell" if offer and offer.price == lead.lower else None


def watch(market: Market, listing: Listing, traded: Sequence[int], restart: bool = False) -> None:
    """Trip on a trade at a limit, and time how long the lead is bid or offered at one."""
    name, rules = contract_of(listing).underlying, rules_of(market)
    if not (listing.info.terms.lead and listing.live and listing is lead_of(market, name)):
        return
    if listing.upper in traded or listing.lower in traded:
        side: Direction = "buy" if listing.upper in traded else "sell"
        if _trip(market, listing, side, rules.trade_pause_minutes):
            return
    touched = _touched_side(listing)
    if (touched or "") != market.registers.underlyings[name].touched or (touched and restart):
        trips = market.clock + rules.quote_wait_minutes * MINUTE if touched else None
        record(market, LimitTouched(market.clock, listing.symbol, touched, trips))


def trip_if_still_touched(market: Market, symbol: str) -> None:
    lead = market.listings[symbol]
    if lead.live and (side := _touched_side(lead)):
        _trip(market, lead, side, rules_of(market).quote_pause_minutes)


def _trip(market: Market, lead: Listing, side: Direction, minutes: int) -> bool:
    """Art. 20(2): not near the close. Nor when the limit can widen no further."""
    name, session = contract_of(lead).underlying, current_session(market)
    widenings = market.registers.underlyings[name].widened.count(side)
    until = session.close if session.breaker_until is None else session.breaker_until
    late = (market.clock + JAPAN - session.accept) % DAY >= (until - session.accept) % DAY
    if late or contracts.width(market, lead, widenings + 1) == contracts.width(market, lead, widenings):
        return False
    record(market, BreakerTripped(market.clock, name, side, market.clock + minutes * MINUTE))
    reset_limits(market, name, "widened")
    return True


def reset_limits(market: Market, name: str, clause: str) -> None:
    for listing in contracts.dependants_last(on_underlying(market, name)):
        if listing.info.in_period:
            contracts.set_prices(market, listing, (listing.info.reference, clause))
