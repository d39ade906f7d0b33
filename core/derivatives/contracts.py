"""Listing a contract, and its reference price and limits (Art. 16)."""

from collections.abc import Sequence

from ..errors import Refusal
from ..events import ContractDefined, LimitBaseSet
from ..market import reference
from ..market.fold import record
from ..market.reference import Priced
from ..market.state import Listing, Market
from ..requests.operations import List
from ..rulebook.model import Kind
from ..rulebook.tables import Grid
from ..units import PERCENT, YEN, day_of, day_text, from_date, round_half_up, to_date
from . import strategies, theory
from .lookup import contract_of, futures_on, lead_of, legs_of, rules_of
from .records import Underlying


def define(market: Market, request: List) -> ContractDefined:
    """A contract's full terms, from its listing and the rulebook's product."""
    kind = request.kind or "future"
    if kind in strategies.SHAPES:
        return _define_strategy(market, request)
    if kind not in ("future", "call", "put"):
        raise Refusal(
            "unsupported", f"{kind} is not a future, call, put or one of {', '.join(strategies.SHAPES)}"
        )
    name, product = product_named(market, request.product or ("future" if kind == "future" else "option"))
    multiplier = request.multiplier or product.multiplier
    if (
        not (request.underlying and request.expiry and multiplier)
        or request.legs
        or (kind == "future") == bool(request.strike)
    ):
        raise Refusal(
            "bad_contract", "it needs an underlying, an expiry and a multiplier, and only an option a strike"
        )
    if request.expiry < day_of(market.clock):
        raise Refusal("bad_expiry", f"{day_text(request.expiry)} has passed")
    if not (request.price_limit or request.limit_widths or product.limit_percents or product.limit_widths):
        raise Refusal("bad_contract", f"a {name} needs its limit_widths")
    price = request.reference_price or _first_reference(market, request, product)
    return ContractDefined(
        market.clock,
        request.symbol,
        request.underlying,
        name,
        multiplier,
        request.expiry,
        price,
        request.strike,
    )


def product_named(market: Market, name: str) -> tuple[str, Kind]:
    if name not in market.rules.kinds:
        raise Refusal("unsupported", f"{name} is not among {', '.join(market.rules.kinds)}")
    return name, market.rules.kinds[name]


def _define_strategy(market: Market, request: List) -> ContractDefined:
    """A strategy takes its underlying and multiplier from its legs, and ends with the first."""
    legs = [market.listing(symbol) for symbol in request.legs]
    ratios = strategies.ratios(request.kind, legs)
    if any(leg.info.retired for leg in legs):
        raise Refusal("bad_legs", "a leg has had its last trading day")
    first, price = contract_of(legs[0]), request.reference_price
    if price is None:
        price = sum(market.listings[leg].info.reference * ratio for leg, ratio in ratios)
    expiry = min(contract_of(leg).expiry for leg in legs)
    product = legs[0].info.kind
    return ContractDefined(
        market.clock, request.symbol, first.underlying, product, first.multiplier, expiry, price, legs=ratios
    )


def _first_reference(market: Market, request: List, product: Kind) -> int:
    """Art. 16(5): with no settlement price, the large contract's, the previous month's or theory."""
    expiry = request.expiry or 0
    others = [f for f in futures_on(market, request.underlying) if not request.strike and not f.info.retired]
    same_month = [each for each in others if contract_of(each).expiry == expiry]
    earlier = [each for each in others if contract_of(each).expiry < expiry]
    if product.fallback == "previous_contract" and earlier and not same_month:
        same_month = [max(earlier, key=lambda each: contract_of(each).expiry)]
    if same_month:
        info = max(same_month, key=lambda each: contract_of(each).multiplier).info
        return info.next_reference or info.reference
    grid = Grid(((0, request.tick),) if request.tick else product.ticks or market.rules.ticks)
    underlying = market.registers.underlyings.get(request.underlying, Underlying())
    price = theoretical(market, underlying, grid, expiry, request.strike, request.kind == "call")
    if price is None or product.fallback != "theoretical":
        raise Refusal("no_price", "give a reference_price, or the underlying's price with set_underlying")
    return price


def theoretical(
    market: Market, underlying: Underlying, grid: Grid, expiry: int, strike: int | None, call: bool
) -> int | None:
    """別表2: days run from tomorrow to the business day after the last trading day."""
    spot, days = underlying.price, market.calendar.shift(expiry, 1) - day_of(market.clock)
    if spot is None:
        return None
    if strike is None:
        exact = theory.future_price(underlying, spot, days)
        unit = YEN // 10 if grid.tick_at(exact) < YEN else YEN
        price = round_half_up(exact, unit) * unit
    elif underlying.volatility is None:
        return None
    else:
        price = theory.option_price(underlying, spot, underlying.volatility, strike, days, call)
    return max(grid.nearest(price), grid.above(0))


def large_contract(market: Market, listing: Listing) -> Listing | None:
    """Art. 16(5)(1)b: the future that a mini follows."""
    own = contract_of(listing)
    larger = [
        future
        for future in (futures_on(market, own.underlying) if own.strike is None and not own.legs else [])
        if contract_of(future).expiry == own.expiry and contract_of(future).multiplier > own.multiplier
    ]
    return max(larger, key=lambda future: contract_of(future).multiplier, default=None)


def dependants_last(listings: Sequence[Listing]) -> list[Listing]:
    """Minis follow large contracts, and strategies their legs."""
    return sorted(listings, key=lambda each: (bool(contract_of(each).legs), -contract_of(each).multiplier))


def limit_base(market: Market, listing: Listing) -> int:
    """Art. 16(2): the quarter's average for an index, the share's price for a stock option."""
    name = contract_of(listing).underlying
    underlying = market.registers.underlyings[name]
    if listing.kind.delivery_days is not None and underlying.price:
        return underlying.price
    futures = futures_on(market, name)
    known = [
        underlying.limit_base,
        listing.info.terms.limit_base,
        *(future.info.terms.limit_base for future in futures),
        underlying.price,
        *(future.info.reference for future in futures if contract_of(listing).strike),
    ]
    return next((base for base in known if base), contract_of(listing).strike or listing.info.reference)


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
    contract = contract_of(listing)
    if contract.legs:
        bounds = strategies.price_range(market, listing)
    else:
        widened = market.registers.underlyings[contract.underlying].widened
        down, up = (width(market, listing, widened.count(side)) for side in ("sell", "buy"))
        if listing.info.terms.kind == "put":  # A put gains what the index loses.
            down, up = up, down
        bounds = reference.limits(market, listing, priced[0], down, up, listing.grid.above(0))
    reference.set_prices(market, listing, priced, bounds, False)


def begin(market: Market, listings: Sequence[Listing]) -> None:
    for listing in dependants_last(listings):
        info, large = listing.info, large_contract(market, listing)
        priced = reference.opening_reference(market, listing, market.registers.day)
        if priced[1] == "carried" and large and large.info.in_period:
            priced = large.info.reference, "large_contract"
        elif priced[1] == "carried" and contract_of(listing).legs:
            priced = sum(leg.info.reference * ratio for leg, ratio in legs_of(market, listing)), "legs"
        if not info.in_period:
            set_prices(market, listing, priced)


def rebase(market: Market, name: str) -> None:
    """Art. 16(2)(1)a: each quarter, the average of the lead's references over 20 earlier days."""
    rules, calendar, day = rules_of(market), market.calendar, market.registers.day
    date, lead = to_date(day), lead_of(market, name)
    if (
        lead
        and date.month in rules.base_months
        and day == calendar.on_or_after(from_date(date.replace(day=1)))
    ):
        days = [calendar.shift(day, at - rules.base_days_back) for at in range(rules.base_days)]
        prices = [lead.info.references.get(each) for each in days]
        if days and all(prices):
            base = sum(filter(None, prices)) // len(days)
            if base != market.registers.underlyings[name].limit_base:
                record(market, LimitBaseSet(market.clock, name, base))
