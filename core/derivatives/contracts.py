"""Listing a contract: its terms, and its first reference price (Art. 16(5))."""

from collections.abc import Sequence
from typing import Final

from ..errors import Refusal
from ..rulebook.model import Kind
from ..rulebook.tables import Grid
from ..schema.events.derivatives import ContractDefined
from ..schema.requests.operations import List
from ..state.contracts import Underlying
from ..state.derivatives import contract_of, futures_on
from ..state.market import Listing, Market
from ..values.units import YEN, day_of, day_text, round_half_up, yen_text
from . import delisting, hours, strategies, theory

KINDS: Final = ("future", "call", "put", *strategies.SHAPES)
MOST_SHARES: Final = 1_000_000
"""In one stock option, so that a delivery stays a number that can be stored."""
_LONGEST_THEORY: Final = 3660
"""Days. Further out, compounding could give a price too large to store."""
_CASH_FIELDS: Final = (
    "coupon_rate",
    "coupon_dates",
    "when_issued_until",
    "issue_date",
    "conversion_price",
    "issue_price",
)


def define(market: Market, request: List) -> ContractDefined:
    """A contract's full terms, from its listing and the rulebook's product."""
    kind = request.kind or "future"
    _refuse_any(request, _CASH_FIELDS, "a contract", "unsupported")
    if kind not in KINDS:
        known = ", ".join(strategies.SHAPES)
        raise Refusal("unsupported", f"{kind} is not a future, call, put or one of {known}")
    defined = (_define_strategy if kind in strategies.SHAPES else _define_outright)(market, request)
    hours.check_first_day(market, request.first_day, defined.expiry)
    return defined


def _define_outright(market: Market, request: List) -> ContractDefined:
    option = request.kind in ("call", "put")
    name = request.product or ("option" if option else _future_product(market, request))
    product = product_named(market, name)
    multiplier = request.multiplier or product.multiplier
    if not (request.underlying and request.expiry and multiplier):
        raise Refusal("bad_contract", "it needs an underlying, an expiry and a multiplier")
    _check_terms(request, name, product)
    check_size(product, multiplier)
    expiry = checked_expiry(market, request.underlying, product, request.expiry)
    price = request.reference_price or first_reference(market, request, product, multiplier, expiry)
    return ContractDefined(
        market.clock, request.symbol, request.underlying, name, multiplier, expiry, price, request.strike
    )


def at_reference(market: Market, listing: Listing, price: int) -> ContractDefined:
    """A contract's terms as they stand, with another reference."""
    own = contract_of(listing)
    terms = listing.info.kind, own.multiplier, own.expiry, price, own.strike
    return ContractDefined(market.clock, listing.symbol, own.underlying, *terms)


def check_fields(market: Market, request: List, defined: ContractDefined) -> None:
    """Refuse a field that would have no effect, or that the facts contradict."""
    _refuse_any(request, ("listed_quantity",), "a contract")
    if defined.legs:
        unused = "price_limit", "limit_widths", "limit_base", "lead", "strike", "new_listing"
        _refuse_any(request, unused, "a strategy")
        for field in ("underlying", "product", "multiplier", "expiry"):
            if getattr(request, field) not in (None, "", getattr(defined, field)):
                raise Refusal("bad_contract", f"its legs give it another {field}")
    if defined.strike:
        _refuse_any(request, ("lead",), "an option")
    if request.price_limit:
        _refuse_any(request, ("limit_widths",), "a contract with a price_limit")
    underlying = market.venue.underlyings.get(defined.underlying, Underlying())
    share = market.rules.kinds[defined.product].delivery_days is not None
    base = (share and underlying.price) or underlying.limit_base
    if base and request.limit_base not in (None, base):
        raise Refusal("bad_contract", f"the limit base of {defined.underlying} is {yen_text(base)}")


def _refuse_any(request: List, fields: Sequence[str], what: str, reason: str = "bad_contract") -> None:
    if given := [field for field in fields if getattr(request, field)]:
        raise Refusal(reason, f"{what} has no {' or '.join(given)}")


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


def checked_expiry(market: Market, underlying: str, product: Kind, expiry: int) -> int:
    """A month's last trading day, which a delisting may bring forward."""
    if product.delivery_days is not None:
        delisting.check_month(market, underlying, expiry)
        expiry = delisting.last_trading_day(market, underlying, expiry)
    if expiry < max(day_of(market.clock), market.venue.day):
        raise Refusal("bad_expiry", f"{day_text(expiry)} has passed")
    return expiry


def _define_strategy(market: Market, request: List) -> ContractDefined:
    """The legs decide a strategy's underlying and multiplier, and it ends when the first of them does."""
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


def first_reference(market: Market, request: List, product: Kind, multiplier: int, expiry: int) -> int:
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
    underlying = market.venue.underlyings.get(request.underlying, Underlying())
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


def theoretical_of(market: Market, listing: Listing, strike: int | None, today: int = 0) -> int | None:
    contract, call = contract_of(listing), listing.info.terms.kind == "call"
    underlying = market.venue.underlyings[contract.underlying]
    return theoretical(market, underlying, listing.grid, contract.expiry, strike, call, today)


def theoretical_settlement(market: Market, listing: Listing) -> int | None:
    """For a contract that has not traded. A price from an earlier date is too stale to settle on."""
    info, contract = listing.info, contract_of(listing)
    fresh = day_of(market.venue.underlyings[contract.underlying].priced_at) >= info.day
    if info.last is None and fresh and not contract.legs and listing.kind.fallback == "theoretical":
        return theoretical_of(market, listing, contract.strike, info.day)
    return None


def theoretical(
    market: Market,
    underlying: Underlying,
    grid: Grid,
    expiry: int,
    strike: int | None,
    call: bool,
    today: int = 0,
) -> int | None:
    """別表2: days run from tomorrow to the business day after the last trading day."""
    spot, days = underlying.price, market.calendar.shift(expiry, 1) - (today or day_of(market.clock))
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
