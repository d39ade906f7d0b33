"""What the operator gives for an underlying: its price, its settlement prices, its lead and its breaker."""

from ..errors import Refusal
from ..folding.applying import record
from ..folding.ruling import ACCEPTED, Ruling, rule
from ..schema.requests.derivatives import LiftBreaker, NameLead, SetSettlement, SetUnderlying
from ..state.derivatives import (
    contract_of,
    day_has_opened,
    dependants_last,
    lead_of,
    on_underlying,
    rules_of,
    stock_options,
    underlying_of,
    with_strategies,
)
from ..state.market import Listing, Market
from ..state.schedule import current_session
from . import adjustments, breaker, contracts, limits
from .mechanism import DERIVATIVES


@rule
def set_underlying(market: Market, request: SetUnderlying) -> Ruling:
    """Art. 9: a price stands until another is given, as when the share has not traded."""
    rules, name = rules_of(market), request.underlying
    if market.rules.checks_fields:
        _check_fields(market, request)
    yield ACCEPTED
    if request.price:
        adjustments.adjust_late_close(market, name)
    waiting = [each for each in on_underlying(market, name) if not (each.info.in_period or each.info.retired)]
    for listing in waiting:
        _estimate_again(market, listing)
    if rules.theoretical_settlement:
        DERIVATIVES.fix_references(market, [each for each in waiting if each.info.day])
    if not day_has_opened(market):
        _follow_share(market, [each for each in stock_options(market, name) if each.info.in_period])


def _check_fields(market: Market, request: SetUnderlying) -> None:
    if all(getattr(request, name) is None for name in SetUnderlying.VALUES):
        raise Refusal("no_price", f"give at least one of {', '.join(SetUnderlying.VALUES)}")
    if request.limit_base and stock_options(market, request.underlying):
        raise Refusal("unsupported", "a stock option's limits come from the share's price, not a limit_base")


def _estimate_again(market: Market, option: Listing) -> None:
    """Art. 16(5)(2)-(3): a theoretical reference comes from the underlying's last price before its day."""
    info, contract = option.info, contract_of(option)
    settled = info.carried if info.in_period else info.next_reference
    if settled is None and info.reference == contract.estimate:
        price = contracts.theoretical_of(market, option, contract.strike)
        if price not in (None, info.reference):
            record(market, contracts.at_reference(market, option, price))


def _follow_share(market: Market, options: list[Listing]) -> None:
    """Art. 16(2)(2), (5)(2): until the day opens, a share's price is the one for this trading day."""
    for option in options:
        _estimate_again(market, option)
    for listing in dependants_last(with_strategies(market, options)):
        if listing.info.in_period:
            limits.set_prices(market, listing, (listing.info.reference, "share_price"))
    for option in options:
        DERIVATIVES.changed(market, option)


@rule
def set_settlement(market: Market, request: SetSettlement) -> Ruling:
    listing = market.listing(request.symbol)
    contract = contract_of(listing)
    if contract.legs:
        raise Refusal("unsupported", "a strategy has no settlement price")
    if listing.info.day != market.venue.day or not listing.info.day or contract.closed:
        raise Refusal("market_closed", f"{request.symbol} has no trading day to settle")
    if listing.info.in_period and current_session(market).eve:
        raise Refusal(
            "too_late", "the next trading day has begun; its own price is given from its day session"
        )
    yield ACCEPTED
    if not listing.info.in_period:
        DERIVATIVES.fix_references(market, [listing])


@rule
def name_lead(market: Market, request: NameLead) -> Ruling:
    """Art. 16(2)(1)a: the exchange names the month in which most is traded."""
    listing = market.listing(request.symbol)
    contract = contract_of(listing)
    if not contract.is_future:
        raise Refusal("unsupported", f"{request.symbol} is not a future")
    if listing.info.retired or contract.starts > market.clock:
        raise Refusal("market_closed", f"{request.symbol} is not trading")
    changes = listing is not lead_of(market, contract.underlying)
    yield ACCEPTED
    breaker.watch_quotes(market, listing, restart=changes)


@rule
def lift_breaker(market: Market, request: LiftBreaker) -> Ruling:
    """Art. 20(2): a limit reached by an erroneous order calls for no pause."""
    if underlying_of(market, request.underlying).paused_until is None:
        raise Refusal("not_halted", f"no circuit breaker is in force on {request.underlying}")
    yield ACCEPTED
    breaker.reset_limits(market, request.underlying, "breaker_lifted")
    DERIVATIVES.open(market, on_underlying(market, request.underlying), "resume")
