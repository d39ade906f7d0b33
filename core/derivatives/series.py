"""Option series: strikes set and added (Art. 6, 10), and adjusted (Art. 7, 8)."""

from datetime import date
from fractions import Fraction

from ..errors import Refusal
from ..events.derivatives import ContractDefined, OptionsAdjusted, SeriesListed
from ..market.fold import record
from ..market.schedule import current_session
from ..market.state import Listing, Market
from ..market.trades import remove
from ..requests.derivatives import AdjustOptions, ListSeries, SetUnderlying
from ..requests.operations import List
from ..rulebook.derivatives import Strikes
from ..rulebook.tables import Grid
from ..spelling import MAX_CODE, MAX_PRICE
from ..units import YEN, day_of, day_text, from_date, round_half_up, to_date, yen_text
from . import contracts, limits
from .lookup import contract_of, on_underlying, rules_of, underlying_of

_MOST_ADDED = 1000
_LONGEST_SUFFIX = 24
"""What a strike's symbol adds to its underlying's name."""


def set_underlying(market: Market, request: SetUnderlying) -> None:
    """Art. 6(1)(2)a: the close before an ex-date is adjusted, until that date's day session begins."""
    rules_of(market)
    record(market, request)
    price, eve = request.price, market.calendar.shift(market.registers.day or day_of(market.clock), -1)
    for action in market.registers.underlyings[request.underlying].applied:
        if price and action.date > eve and current_session(market).eve:
            price = _adjusted(action, price, 1)[0]
            record(market, OptionsAdjusted(market.clock, request.underlying, action.date, price))


def list_series(market: Market, request: ListSeries) -> None:
    underlying = underlying_of(market, request.underlying)
    name = request.product or "option"
    product = contracts.product_named(market, name)
    multiplier = request.multiplier or product.multiplier
    if not (product.strikes and multiplier and (product.limit_percents or product.limit_widths)):
        raise Refusal("unsupported", f"a {name} has no strikes, multiplier or limits")
    if len(request.underlying) + _LONGEST_SUFFIX > MAX_CODE:
        raise Refusal("bad_contract", f"its name must be at most {MAX_CODE - _LONGEST_SUFFIX} characters")
    contracts.check_size(product, multiplier)
    contracts.check_expiry(market, request.expiry)
    if not contracts.theoretical(market, underlying, Grid(((0, 1),)), request.expiry, YEN, True):
        raise contracts.no_theory()
    if any(series.expiry == request.expiry for series in underlying.series):
        raise Refusal("duplicate_symbol", "that series is already listed")
    record(market, request)
    _complete(market, request)


def add_strikes(market: Market, name: str) -> None:
    """Art. 6(3)(1), 10(4): none are added in the week of the last trading day."""
    underlying, today = market.registers.underlyings[name], day_of(market.clock)
    for series in underlying.series:
        if today < series.expiry - to_date(series.expiry).weekday():
            _complete(market, series)


def _is_near(market: Market, rule: Strikes, expiry: int, opening: bool) -> bool:
    """Art. 10(2)-(3): the finer step joins the first strikes from a second Friday shortly before expiry."""
    last = to_date(expiry)
    if rule.serial_months_near and last.month % 3:
        return True
    if opening:
        return False
    year, month = divmod(last.year * 12 + last.month - 1 - rule.near_months, 12)
    first = date(year, month + 1, 1)
    friday = from_date(first) + (4 - first.weekday()) % 7 + 7
    return day_of(market.clock) >= market.calendar.on_or_before(friday)


def wanted_strikes(market: Market, rule: Strikes, expiry: int, price: int, have: set[int]) -> list[int]:
    """The strike nearest the price and so many each side. Coarse ones also join up with the old."""
    near = rule.near_step if rule.near_step and _is_near(market, rule, expiry, not have) else None
    grid = Grid(((0, near),) if near else rule.steps)
    low = high = grid.nearest(price)
    for _ in range(rule.each_side):
        low, high = grid.below(low), grid.above(high)
    if have and not near:
        low, high = min(low, grid.ceiling(max(have))), max(high, grid.floor(min(have)))
    strikes = [low]
    while strikes[-1] < high and len(strikes) < _MOST_ADDED:
        strikes.append(grid.above(strikes[-1]))
    return [strike for strike in strikes if 0 < strike <= MAX_PRICE and strike not in have]


def _options(market: Market, name: str) -> list[Listing]:
    return [
        each for each in on_underlying(market, name) if contract_of(each).strike and not each.info.retired
    ]


def _complete(market: Market, series: ListSeries) -> None:
    """List the calls and puts that a series lacks. Adjusted ones, of another size, do not count."""
    product = market.rules.kinds.get(series.product or "option")
    price = market.registers.underlyings[series.underlying].price
    if product is None or product.strikes is None or price is None:
        return
    terms, added = (series.expiry, series.multiplier or product.multiplier), []
    for kind in ("call", "put"):
        options = [contract_of(o) for o in _options(market, series.underlying) if o.info.terms.kind == kind]
        have = {each.strike or 0 for each in options if (each.expiry, each.multiplier) == terms}
        for strike in wanted_strikes(market, product.strikes, series.expiry, price, have):
            added.append(_list_option(market, series, kind, strike))
    if market.registers.phase != "closed":
        limits.begin(market, added)


def _list_option(market: Market, series: ListSeries, kind: str, strike: int) -> Listing:
    symbol = f"{series.underlying}-{to_date(series.expiry):%y%m%d}-{kind[0].upper()}{yen_text(strike)}"
    while symbol in market.listings:  # An adjusted option keeps the name of its old strike.
        symbol += "N"
    listing = List(
        symbol,
        kind=kind,
        underlying=series.underlying,
        product=series.product or "option",
        multiplier=series.multiplier,
        expiry=series.expiry,
        strike=strike,
        time=market.clock,
    )
    defined = contracts.define(market, listing)
    record(market, SeriesListed(market.clock, listing))
    record(market, defined)
    return market.listings[symbol]


def adjust(market: Market, request: AdjustOptions) -> None:
    underlying = underlying_of(market, request.underlying)
    if request.date <= market.registers.day:
        raise Refusal("too_late", f"the trading day of {day_text(request.date)} has begun")
    if not Fraction(1, 10_000) <= Fraction(request.ratio) <= 10_000:
        raise Refusal("bad_quantity", "a ratio must be from 1/10,000 to 10,000")
    options = [contract_of(option) for option in _options(market, request.underlying)]
    price = max([underlying.price or YEN, *(each.strike or 0 for each in options)])
    shares = max((each.multiplier for each in options), default=1)
    for action in sorted([*underlying.adjustments, request], key=lambda each: each.date):
        price, shares = _adjusted(action, price, shares)
        if price > MAX_PRICE or shares > contracts.MOST_SHARES:
            raise Refusal("bad_quantity", "it would make a strike, or one option's shares, too large")
    record(market, request)


def _adjusted(action: AdjustOptions, price: int, shares: int) -> tuple[int, int]:
    """Art. 7, 8: a strike to the nearest yen, and the shares in one contract."""
    ratio = Fraction(action.ratio)
    if action.kind == "spin_off":
        ratio = min(ratio, Fraction(1))
        exact, factor = price * ratio, Fraction(round_half_up(100 * ratio.denominator, ratio.numerator), 100)
    else:
        factor = ratio if action.kind == "split" else 1 + ratio
        exact = (price + action.payment) / factor
    yen = round_half_up(exact.numerator, exact.denominator * YEN)
    return max(yen, 1) * YEN, max(round_half_up(shares * factor.numerator, factor.denominator), 1)


def apply_adjustments(market: Market, name: str) -> None:
    """Art. 16(5)(2): on the ex-date the reference is theoretical, and old orders no longer fit."""
    underlying = market.registers.underlyings[name]
    for action in sorted(underlying.adjustments, key=lambda each: each.date):
        if action.date > market.registers.day:
            break
        price = underlying.price and _adjusted(action, underlying.price, 1)[0]
        record(market, OptionsAdjusted(market.clock, name, action.date, price))
        for option in _options(market, name):
            _adjust_option(market, option, action)


def _adjust_option(market: Market, option: Listing, action: AdjustOptions) -> None:
    info, contract = option.info, contract_of(option)
    for order in option.book.orders():
        remove(market, order, "expired")
    strike, shares = _adjusted(action, contract.strike or 0, contract.multiplier)
    underlying, call = market.registers.underlyings[contract.underlying], info.terms.kind == "call"
    price = contracts.theoretical(market, underlying, option.grid, contract.expiry, strike, call)
    if price is None:  # Without a volatility, one contract keeps its worth.
        worth = (info.next_reference or info.reference) * contract.multiplier
        price = max(option.grid.nearest(worth, shares), option.grid.above(0))
    terms = info.kind, shares, contract.expiry, price, strike
    record(market, ContractDefined(market.clock, option.symbol, contract.underlying, *terms))
