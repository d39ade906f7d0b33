"""Adjusting stock options for a corporate action (Art. 6(1)(2), 7, 8)."""

from fractions import Fraction

from msgspec.structs import replace

from ..errors import Refusal
from ..folding.applying import record
from ..folding.ruling import rule
from ..matching.trades import remove
from ..schema.events.derivatives import OptionsAdjusted
from ..schema.requests.derivatives import AdjustOptions
from ..state.derivatives import contract_of, day_session_begins, is_index, stock_options, underlying_of
from ..state.market import Listing, Market
from ..values.spelling import MAX_PRICE
from ..values.units import YEN, day_text, round_half_up
from . import contracts


@rule
def adjust(market: Market, request: AdjustOptions) -> None:
    underlying = underlying_of(market, request.underlying)
    if request.date <= market.venue.day:
        raise Refusal("too_late", f"the trading day of {day_text(request.date)} has begun")
    entered = any(request.repeats(each) for each in underlying.adjustments)
    if request.withdraw:
        if not entered:
            coming = "; ".join(f"{a.kind} {a.ratio} on {day_text(a.date)}" for a in underlying.adjustments)
            found = f"Still to come: {coming or 'none'}"
            raise Refusal("no_such_measure", f"{request.underlying} has no such adjustment. {found}")
    elif is_index(market, request.underlying):
        raise Refusal("unsupported", f"only stock options are adjusted, and {request.underlying} has none")
    elif entered and market.rules.checks_fields:
        raise Refusal("restricted", "that adjustment has been entered already")
    else:
        _check_size(market, request)


def _check_size(market: Market, request: AdjustOptions) -> None:
    """Adjustments compound, so each is checked together with those still to come."""
    if not Fraction(1, 10_000) <= Fraction(request.ratio) <= 10_000:
        raise Refusal("bad_quantity", "a ratio must be from 1/10,000 to 10,000")
    underlying = market.venue.underlyings[request.underlying]
    options = [contract_of(option) for option in stock_options(market, request.underlying)]
    price = max([underlying.price or YEN, *(each.strike or 0 for each in options)])
    shares = max((each.multiplier for each in options), default=1)
    for action in sorted([*underlying.adjustments, request], key=lambda each: each.date):
        price, shares = adjusted_strike(action, price), adjusted_shares(action, shares)
        if price > MAX_PRICE or shares > contracts.MOST_SHARES:
            raise Refusal("bad_quantity", "it would make a strike, or one option's shares, too large")


def _ex_price(action: AdjustOptions, price: int) -> Fraction:
    ratio = Fraction(action.ratio)
    if action.kind == "spin_off":
        return price * min(ratio, Fraction(1))
    return (price + action.payment) / (ratio if action.kind == "split" else 1 + ratio)


def adjusted_strike(action: AdjustOptions, strike: int) -> int:
    """Art. 7: to the nearest yen."""
    exact = _ex_price(action, strike)
    return max(round_half_up(exact.numerator, exact.denominator * YEN), 1) * YEN


def adjusted_shares(action: AdjustOptions, shares: int) -> int:
    """Art. 8: the shares in one option. A spin-off's factor has two decimal places."""
    ratio = Fraction(action.ratio)
    if action.kind == "spin_off":
        factor = Fraction(max(round_half_up(100 * ratio.denominator, ratio.numerator), 100), 100)
    else:
        factor = ratio if action.kind == "split" else 1 + ratio
    return max(round_half_up(shares * factor.numerator, factor.denominator), 1)


def adjusted_close(market: Market, action: AdjustOptions) -> int | None:
    """Art. 6(1)(2): a close from before the share went ex is adjusted, and is not rounded to the yen.

    A spin-off's ratio needs a price from the share's ex-date, so its options follow a day behind.
    """
    underlying, ex_date = market.venue.underlyings[action.underlying], action.date
    if action.kind == "spin_off":
        ex_date = market.calendar.shift(ex_date, -1)
    is_ex = underlying.priced_at >= day_session_begins(market, ex_date)
    if underlying.price is None or is_ex or is_index(market, action.underlying):
        return underlying.price
    return max(int(_ex_price(action, underlying.price)), 1)


def adjust_late_close(market: Market, name: str) -> None:
    """The close on the eve of an ex-date may be given after the options have been adjusted."""
    for action in market.venue.underlyings[name].applied:
        if action.kind != "spin_off" and market.clock < day_session_begins(market, action.date):
            record(market, OptionsAdjusted(market.clock, name, action.date, adjusted_close(market, action)))


def apply_due(market: Market, name: str) -> bool:
    """Whether any was due. An option that was listed on the ex-date or later already has the new terms."""
    due = [each for each in market.venue.underlyings[name].adjustments if each.date <= market.venue.day]
    for action in sorted(due, key=lambda each: each.date):
        record(market, OptionsAdjusted(market.clock, name, action.date, adjusted_close(market, action)))
        for option in stock_options(market, name):
            if contract_of(option).listed_day < action.date:
                _adjust_option(market, option, action)
    return bool(due)


def _adjust_option(market: Market, option: Listing, action: AdjustOptions) -> None:
    """Art. 16(5)(2): on the ex-date the reference is theoretical, and old orders no longer fit."""
    info, contract = option.info, contract_of(option)
    for order in option.book.orders():
        remove(market, order, "expired")
    strike = adjusted_strike(action, contract.strike or 0)
    shares = adjusted_shares(action, contract.multiplier)
    price = contracts.theoretical_of(market, option, strike)
    if price is None:  # Without a volatility, one contract keeps its worth.
        worth = (info.next_reference or info.reference) * contract.multiplier
        price = max(option.grid.nearest(worth, shares), option.grid.above(0))
    record(market, replace(contracts.at_reference(market, option, price), multiplier=shares, strike=strike))
