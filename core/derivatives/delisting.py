"""Delisting the options on a share (Art. 27)."""

from ..errors import Refusal
from ..folding.applying import record
from ..folding.ruling import ACCEPTED, Ruling, rule
from ..schema.events import Retired
from ..schema.events.derivatives import ExpiryMoved
from ..schema.requests.derivatives import DelistOptions
from ..state.derivatives import (
    contract_of,
    legs_of,
    second_friday,
    stock_options,
    underlying_of,
    with_strategies,
)
from ..state.market import Market
from ..values.units import day_of, day_text, start_of


@rule
def delist(market: Market, request: DelistOptions) -> Ruling:
    """A later decision replaces an earlier one, as when the share's delisting is put off."""
    name, venue = request.underlying, market.venue
    decided = underlying_of(market, name).delisting
    if not stock_options(market, name):
        raise Refusal("unsupported", f"{name} has no stock options that are still trading")
    if request.withdraw and not (decided and request.repeats(decided)):
        found = f"; the one decided is {decided.ground}, dated {day_text(decided.date)}" if decided else ""
        raise Refusal("no_such_measure", f"no such delisting of {name}'s options has been decided{found}")
    last = _final_day(market, request)
    if not request.withdraw and last < max(day_of(market.clock), venue.day + (not venue.in_period)):
        raise Refusal("too_late", f"the last trading day would have been {day_text(last)}")
    yield ACCEPTED
    move_expiries(market, name)
    if stops_growth(market, name):
        tomorrow = start_of(day_of(market.clock) + 1)
        for option in stock_options(market, name):
            if contract_of(option).starts >= tomorrow:
                record(market, Retired(market.clock, option.symbol))


def _delisting_day(market: Market, delisting: DelistOptions) -> int:
    """Art. 27(1)a, (2)a: the share's own, or the second Friday two months after the review."""
    return second_friday(market, delisting.date, 2) if delisting.ground == "criteria" else delisting.date


def _final_day(market: Market, delisting: DelistOptions) -> int:
    days_before = 1 if delisting.ground == "criteria" else 2
    return delisting.last_day or market.calendar.shift(_delisting_day(market, delisting), -days_before)


def last_trading_day(market: Market, name: str, expiry: int) -> int:
    """Art. 27(1)b, (2)b: a month that would end too near the delisting, or after it, ends sooner."""
    underlying = market.venue.underlyings.get(name)
    if underlying is None or (delisting := underlying.delisting) is None:
        return expiry
    too_near = market.calendar.shift(_delisting_day(market, delisting), -(delisting.ground != "criteria"))
    return expiry if expiry < too_near else min(expiry, _final_day(market, delisting))


def move_expiries(market: Market, name: str) -> None:
    """The count is in business days, so it is made again when the calendar changes."""
    for listing in with_strategies(market, stock_options(market, name)):
        if legs := legs_of(market, listing):
            expiry = min(contract_of(leg).expiry for leg, _ in legs)
        else:
            listed = listing.info.terms.expiry or 0
            expiry = min(listed, max(last_trading_day(market, name, listed), market.venue.day))
        if expiry != contract_of(listing).expiry and not listing.info.retired:
            record(market, ExpiryMoved(market.clock, listing.symbol, expiry))


def stops_growth(market: Market, name: str) -> bool:
    """Art. 6(3)(2)-(3), 27: no month or strike is added after the decision, except for a merger."""
    delisting = market.venue.underlyings[name].delisting
    return delisting is not None and delisting.ground != "merger"


def bars_month(market: Market, name: str, expiry: int) -> bool:
    """Art. 27(1)b(a): before a merger, only one month may run to the day that it takes effect."""
    underlying = market.venue.underlyings.get(name)
    if underlying is None or underlying.delisting is None:
        return False
    months = {option.info.terms.expiry or 0 for option in stock_options(market, name)}
    merges = underlying.delisting.effective_date or 0
    return expiry not in months and (
        stops_growth(market, name) or not months or min(expiry, max(months)) >= merges
    )


def check_month(market: Market, name: str, expiry: int) -> None:
    if bars_month(market, name, expiry):
        raise Refusal("restricted", f"the options on {name} are being delisted, so no month is added")
