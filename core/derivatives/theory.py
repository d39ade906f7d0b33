"""Theoretical prices. Decimal arithmetic is specified digit for digit, so replay is exact anywhere."""

from decimal import ROUND_HALF_EVEN, Context, Decimal, localcontext

from ..state.contracts import Underlying
from ..values.units import PERCENT

_CONTEXT = Context(prec=40, rounding=ROUND_HALF_EVEN)
_ROOT_TWO_PI = Decimal("2.506628274631000502415765284811045253007")


def future_price(underlying: Underlying, spot: int, days: int) -> int:
    """別表2: S·e^((r - δ)t), where t is days / 365."""
    with localcontext(_CONTEXT):
        carry = Decimal(underlying.rate - underlying.dividend_yield) / PERCENT
        return int(spot * (carry * days / 365).exp())


def option_price(
    underlying: Underlying, spot: int, volatility: int, strike: int, days: int, call: bool
) -> int:
    """Black-Scholes with a dividend yield. Art. 16(5) leaves the model to the exchange."""
    with localcontext(_CONTEXT):
        years = Decimal(max(days, 1)) / 365
        shares = spot * (-years * underlying.dividend_yield / PERCENT).exp()
        cash = strike * (-years * underlying.rate / PERCENT).exp()
        spread = years.sqrt() * volatility / PERCENT
        high = (shares / cash).ln() / spread + spread / 2
        sign = 1 if call else -1
        return int(sign * (shares * _normal(sign * high) - cash * _normal(sign * (high - spread))))


def _normal(x: Decimal) -> Decimal:
    """The standard normal distribution function, by the series x + x³/3 + x⁵/15 + ..."""
    if abs(x) > 10:
        return Decimal(x > 0)
    total = term = x
    for odd in range(3, 1000, 2):
        term = term * x * x / odd
        if total + term == total:
            break
        total += term
    return Decimal("0.5") + total * (-x * x / 2).exp() / _ROOT_TWO_PI
