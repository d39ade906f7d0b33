"""Listing a contract: its terms, and its first reference price (Art. 16(5))."""

from typing import Final

from ..errors import Refusal
from ..events.derivatives import ContractDefined
from ..market.state import Market
from ..requests.operations import List
from ..rulebook.model import Kind
from ..rulebook.tables import Grid
from ..units import YEN, day_of, day_text, round_half_up
from . import strategies, theory
from .lookup import contract_of, futures_on
from .records import Underlying

MOST_SHARES: Final = 1_000_000
"""In one stock option, so that a delivery stays a number that can be stored."""
_LONGEST_THEORY: Final = 3660
"""Days. Further out, compounding could give a price too large to store."""
_CASH_FIELDS: Final = ("coupon_rate", "coupon_dates", "when_issued_until")


def define(market: Market, request: List) -> ContractDefined:
    """A contract's full terms, from its listing and the rulebook's product."""
    kind = request.kind or "future"
    if any(getattr(request, field) for field in _CASH_FIELDS):
        raise Refusal("unsupported", "a contract has no coupon and no when-issued trading")
    if kind in strategies.SHAPES:
        return _define_strategy(market, request)
    if kind not in ("future", "call", "put"):
        known = ", ".join(strategies.SHAPES)
        raise Refusal("unsupported", f"{kind} is not a future, call, put or one of {known}")
    name = request.product or (_future_product(market, request) if kind == "future" else "option")
    product = product_named(market, name)
    multiplier, expiry = request.multiplier or product.multiplier, request.expiry
    if not (request.underlying and expiry and multiplier):
        raise Refusal("bad_contract", "it needs an underlying, an expiry and a multiplier")
    _check_terms(request, name, product)
    check_size(product, multiplier)
    check_expiry(market, expiry)
    price = request.reference_price or _first_reference(market, request, product, multiplier, expiry)
    return ContractDefined(
        market.clock, request.symbol, request.underlying, name, multiplier, expiry, price, request.strike
    )


def product_named(market: Market, name: str) -> Kind:
    if name not in market.rules.kinds:
        raise Refusal("unsupported", f"{name} is not among {', '.join(market.rules.kinds)}")
    return market.rules.kinds[name]


def _future_product(market: Market, request: List) -> str:
    """The first index future with that multiplier, so that a mini gets a mini's tick and fee."""
    for name, product in market.rules.kinds.items():
        index_future = product.limit_percents and not product.strikes
        if index_future and request.multiplier and product.multiplier == request.multiplier:
            return name
    return "future"


def _check_terms(request: List, name: str, product: Kind) -> None:
    option = request.kind in ("call", "put")
    if request.legs:
        raise Refusal("bad_contract", "only a strategy has legs; give its kind")
    if option != bool(request.strike):
        raise Refusal("bad_contract", "an option needs a strike, and a future has none")
    if not option and (product.strikes or product.delivery_days is not None):
        raise Refusal("bad_contract", f"a {name} is a call or a put")
    if not (request.price_limit or request.limit_widths or product.limit_percents or product.limit_widths):
        raise Refusal("bad_contract", f"a {name} needs its limit_widths")


def check_size(product: Kind, multiplier: int) -> None:
    if product.delivery_days is not None and multiplier > MOST_SHARES:
        raise Refusal("bad_contract", f"one option delivers at most {MOST_SHARES:,} shares")


def check_expiry(market: Market, expiry: int) -> None:
    if expiry < max(day_of(market.clock), market.registers.day):
        raise Refusal("bad_expiry", f"{day_text(expiry)} has passed")


def _define_strategy(market: Market, request: List) -> ContractDefined:
    """A strategy takes its underlying and multiplier from its legs, and ends with the first."""
    legs = [market.listing(symbol) for symbol in request.legs]
    ratios = strategies.ratios(request.kind, legs)
    if any(leg.info.retired for leg in legs):
        raise Refusal("bad_legs", "a leg has had its last trading day")
    if any(leg.lot != 1 for leg in legs):
        raise Refusal("bad_legs", "a leg must trade in single contracts")
    first, price = contract_of(legs[0]), request.reference_price
    if price is None:
        price = sum(market.listings[leg].info.reference * ratio for leg, ratio in ratios)
    expiry, product = min(contract_of(leg).expiry for leg in legs), legs[0].info.kind
    return ContractDefined(
        market.clock, request.symbol, first.underlying, product, first.multiplier, expiry, price, legs=ratios
    )


def _first_reference(market: Market, request: List, product: Kind, multiplier: int, expiry: int) -> int:
    """Art. 16(5): with no settlement price, the large contract's, the previous month's or theory."""
    futures = [] if request.strike else futures_on(market, request.underlying)
    known = {
        (contract_of(each).expiry, contract_of(each).multiplier): each.info.next_reference
        or each.info.reference
        for each in futures
    }
    if large := [key for key in known if key[0] == expiry and key[1] > multiplier]:
        return known[max(large)]
    if product.fallback == "previous_contract":
        if earlier := [key for key in known if key[0] < expiry]:
            return known[max(earlier)]
        raise Refusal("no_price", "there is no earlier contract, so give a reference_price")
    grid = Grid(((0, request.tick),) if request.tick else product.ticks or market.rules.ticks)
    underlying = market.registers.underlyings.get(request.underlying, Underlying())
    price = theoretical(market, underlying, grid, expiry, request.strike, request.kind == "call")
    if price is None:
        raise no_theory()
    return price


def no_theory() -> Refusal:
    return Refusal(
        "no_price",
        "a theoretical price needs an expiry within ten years, and from set_underlying a price"
        " and, for an option, a volatility",
    )


def theoretical(
    market: Market, underlying: Underlying, grid: Grid, expiry: int, strike: int | None, call: bool
) -> int | None:
    """別表2: days run from tomorrow to the business day after the last trading day."""
    spot, days = underlying.price, market.calendar.shift(expiry, 1) - day_of(market.clock)
    if spot is None or days > _LONGEST_THEORY:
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
