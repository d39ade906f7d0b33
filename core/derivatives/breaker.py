"""The circuit breaker (Art. 20): the lead future at a limit pauses its whole underlying."""

from ..folding.applying import record
from ..schema.events.derivatives import BreakerTripped, LimitTouched
from ..state.derivatives import contract_of, dependants_last, lead_of, on_underlying, rules_of
from ..state.market import Listing, Market
from ..state.schedule import current_session
from ..values.fields import Direction
from ..values.units import DAY, JAPAN, MINUTE
from . import limits


def _is_watched(market: Market, listing: Listing) -> bool:
    return listing.live and listing is lead_of(market, contract_of(listing).underlying)


def _touched_side(lead: Listing) -> Direction | None:
    bid, offer = lead.book.buys.best, lead.book.sells.best
    if bid and bid.price == lead.upper:
        return "buy"
    return "sell" if offer and offer.price == lead.lower else None


def watch_trade(market: Market, listing: Listing, price: int) -> None:
    """Art. 20(1): a trade at a limit trips at once."""
    if price in (listing.lower, listing.upper) and _is_watched(market, listing):
        side: Direction = "buy" if price == listing.upper else "sell"
        _trip(market, listing, side, rules_of(market).trade_pause_minutes)


def watch_quotes(market: Market, listing: Listing, restart: bool = False) -> None:
    """Art. 20(3): time how long the lead has been bid or offered at a limit."""
    contract = contract_of(listing)
    side, timed = _touched_side(listing), market.venue.underlyings[contract.underlying].touched
    if (side is None and timed is None) or not contract.is_future:
        return
    changed = timed != ((listing.symbol, side) if side else None)
    if (changed or (side and restart)) and _is_watched(market, listing):
        trips = market.clock + rules_of(market).quote_wait_minutes * MINUTE if side else None
        record(market, LimitTouched(market.clock, listing.symbol, side, trips))


def trip_if_still_touched(market: Market, symbol: str) -> None:
    lead = market.listings[symbol]
    if _is_watched(market, lead) and (side := _touched_side(lead)):
        _trip(market, lead, side, rules_of(market).quote_pause_minutes)


def _is_late(market: Market) -> bool:
    """Art. 20(2): nothing trips near the close."""
    session = current_session(market)
    until = session.close if session.breaker_until is None else session.breaker_until
    return (market.clock + JAPAN - session.accept) % DAY >= (until - session.accept) % DAY


def _trip(market: Market, lead: Listing, side: Direction, minutes: int) -> None:
    if not _is_late(market):
        name = contract_of(lead).underlying
        record(market, BreakerTripped(market.clock, name, side, market.clock + minutes * MINUTE))
        reset_limits(market, name, "widened")


def reset_limits(market: Market, name: str, clause: str) -> None:
    for listing in dependants_last(on_underlying(market, name)):
        if listing.info.in_period:
            limits.set_prices(market, listing, (listing.info.reference, clause))
