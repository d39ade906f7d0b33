"""Each trading day's reference prices and limits (Art. 16)."""

from collections.abc import Sequence

from ..folding.applying import record
from ..matching import reference
from ..matching.reference import Priced
from ..schema.events.derivatives import LimitBaseSet
from ..state.derivatives import (
    contract_of,
    dependants_last,
    futures_on,
    large_contract,
    lead_of,
    legs_of,
    rules_of,
)
from ..state.market import Listing, Market
from ..values.units import PERCENT, YEN, from_date, to_date
from . import strategies


def limit_base(market: Market, listing: Listing) -> int:
    """Art. 16(2): the quarter's average for an index, the share's price before the day for a stock option."""
    contract = contract_of(listing)
    underlying = market.venue.underlyings[contract.underlying]
    if listing.kind.delivery_days is not None and underlying.price:
        day, price = underlying.opening_price or (0, 0)
        return price if price and day == market.venue.day else underlying.price
    futures = futures_on(market, contract.underlying)
    best_first = [
        underlying.limit_base,
        listing.info.terms.limit_base,
        *(future.info.terms.limit_base for future in futures),
        underlying.price,
        *(future.info.reference for future in futures if contract.strike),
    ]
    return next((base for base in best_first if base), contract.strike or listing.info.reference)


def width(market: Market, listing: Listing, widenings: int) -> int:
    """Art. 16(2)-(3): the width on a side that has been widened so many times today."""
    terms, product = listing.info.terms, listing.kind
    if terms.price_limit:
        return terms.price_limit
    if widths := terms.limit_widths or product.limit_widths:
        beyond = max(0, widenings + 1 - len(widths))
        return widths[widenings - beyond] + beyond * product.limit_increment
    percent = product.limit_percents[min(widenings, len(product.limit_percents) - 1)]
    exact = limit_base(market, listing) * percent // PERCENT
    unit = product.limit_rounding
    if unit and listing.grid.tick_at(listing.info.reference) < YEN:
        unit = rules_of(market).point_rounding
    return exact - exact % (unit or 1)


def set_prices(market: Market, listing: Listing, priced: Priced) -> None:
    bounds = _strategy_limits if contract_of(listing).legs else _outright_limits
    reference.set_prices(market, listing, priced, bounds(market, listing, priced[0]), False)


def _outright_limits(market: Market, listing: Listing, price: int) -> tuple[int, int]:
    widened = market.venue.underlyings[contract_of(listing).underlying].widened
    # A put gains what the index loses.
    sides = ("buy", "sell") if listing.info.terms.kind == "put" else ("sell", "buy")
    down, up = ([count for each, count in widened if each == side] for side in sides)
    widths = width(market, listing, len(down)), width(market, listing, len(up))
    latest = max(down, default=0), max(up, default=0)
    return reference.limits(market, listing, price, *widths, listing.grid.above(0), latest)


def _strategy_limits(market: Market, strategy: Listing, price: int) -> tuple[int, int]:
    """The operator can narrow a strategy's limits, but not widen them past what its legs allow."""
    least, most = strategies.price_range(market, strategy)
    lower, upper = reference.limits(market, strategy, price, price - least, most - price, least)
    return lower, min(upper, most)


def begin(market: Market, listings: Sequence[Listing]) -> None:
    for listing in dependants_last(listings):
        set_prices(market, listing, _opening_reference(market, listing))


def _opening_reference(market: Market, listing: Listing) -> Priced:
    """Art. 16(5): the last settlement price, but a mini takes its large contract's reference."""
    priced = reference.opening_reference(market, listing, market.venue.day)
    if priced[1] != "carried":
        return priced
    if legs := legs_of(market, listing):
        return sum(leg.info.reference * ratio for leg, ratio in legs), "legs"
    large = large_contract(market, listing)
    return (large.info.reference, "large_contract") if large and large.info.in_period else priced


def rebase(market: Market, name: str) -> None:
    """Art. 16(2)(1)a: each quarter, the average of the lead's references over 20 earlier days."""
    rules, calendar, day = rules_of(market), market.calendar, market.venue.day
    date = to_date(day)
    if date.month not in rules.base_months or day != calendar.on_or_after(from_date(date.replace(day=1))):
        return
    days = [calendar.shift(day, at - rules.base_days_back) for at in range(rules.base_days)]
    leads = [(lead_of(market, name, each if rules.lead_rolls else None), each) for each in days]
    references = [lead.info.references[each] for lead, each in leads if lead and each in lead.info.references]
    if days and len(references) == len(days):
        base = sum(references) // len(days)
        if base != market.venue.underlyings[name].limit_base:
            record(market, LimitBaseSet(market.clock, name, base))
