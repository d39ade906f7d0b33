"""Option series: strikes set and added (Art. 6, 10)."""

from ..errors import Refusal
from ..folding.applying import record
from ..folding.ruling import ACCEPTED, Ruling, rule
from ..rulebook.derivatives import Strikes
from ..rulebook.tables import Grid
from ..schema.events.derivatives import SeriesListed, StrikesDue
from ..schema.requests.derivatives import ListSeries
from ..schema.requests.operations import List
from ..state.derivatives import (
    contract_of,
    next_strikes_time,
    on_underlying,
    rules_of,
    second_friday,
    underlying_of,
)
from ..state.market import Listing, Market
from ..values.spelling import MAX_CODE, MAX_PRICE
from ..values.units import YEN, day_of, start_of, to_date, yen_text
from . import contracts, delisting, hours, limits

_MOST_ADDED = 1000
_LONGEST_SUFFIX = 24
"""What a strike's symbol adds to its underlying's name."""


@rule
def list_series(market: Market, request: ListSeries) -> Ruling:
    underlying = underlying_of(market, request.underlying)
    name = request.product or "option"
    product = contracts.product_named(market, name)
    multiplier = request.multiplier or product.multiplier
    if not (product.strikes and multiplier and (product.limit_percents or product.limit_widths)):
        raise Refusal("unsupported", f"a {name} has no strikes, multiplier or limits")
    if len(request.underlying) + _LONGEST_SUFFIX > MAX_CODE:
        raise Refusal("bad_contract", f"its name must be at most {MAX_CODE - _LONGEST_SUFFIX} characters")
    contracts.check_size(product, multiplier)
    last = contracts.checked_expiry(market, request.underlying, product, request.expiry)
    hours.check_first_day(market, request.first_day, last)
    if not contracts.theoretical(market, underlying, Grid(((0, 1),)), request.expiry, YEN, True):
        raise contracts.no_theory()
    if any(series.expiry == request.expiry for series in underlying.series):
        raise Refusal("duplicate_symbol", "that series is already listed")
    yield ACCEPTED
    if request.first_day is None or market.clock >= start_of(request.first_day) + rules_of(market).strikes_at:
        _complete(market, request)


def open_series(market: Market, key: str) -> None:
    """Art. 6(1)(1), 10(1)-(2): a new month's strikes are set at 08:00, from the close before."""
    expiry, name = key.split(" ", 1)
    for series in market.venue.underlyings[name].series:
        if series.expiry == int(expiry):
            _complete(market, series)


def add_strikes(market: Market, name: str) -> None:
    """Art. 6(3), 10(4): none are added in the week of the last trading day, or before a delisting."""
    underlying, today = market.venue.underlyings[name], day_of(market.clock)
    for series in [] if delisting.stops_growth(market, name) else underlying.series:
        last = delisting.last_trading_day(market, name, series.expiry)
        if (series.first_day or 0) < today < last - to_date(last).weekday():
            _complete(market, series)


def bring_strikes_forward(market: Market, name: str) -> None:
    """A holiday that has been opened may now be the next business morning."""
    if market.venue.timers.get(f"strikes {name}", 0) > (at := next_strikes_time(market)):
        record(market, StrikesDue(market.clock, name, at))


def _is_near(market: Market, rule: Strikes, expiry: int, opening: bool) -> bool:
    """Art. 10(2)-(3): the finer step joins the first strikes from a second Friday shortly before expiry."""
    if rule.serial_months_near and to_date(expiry).month % 3:
        return True
    return not opening and day_of(market.clock) >= second_friday(market, expiry, -rule.near_months)


def wanted_strikes(market: Market, rule: Strikes, expiry: int, price: int, have: set[int]) -> list[int]:
    """Art. 6(2), 10(3): the strike nearest the price and so many each side, run on from the outermost.

    Only the first strikes on the finer step start afresh from the price.
    """
    near = rule.near_step if rule.near_step and _is_near(market, rule, expiry, not have) else None
    grid, coarse = Grid(((0, near),) if near else rule.steps), Grid(rule.steps)
    low = high = grid.nearest(price)
    for _ in range(rule.each_side):
        low, high = grid.below(low), grid.above(high)
    if have and not (near and all(map(coarse.holds, have))):
        low, high = min(low, grid.ceiling(max(have))), max(high, grid.floor(min(have)))
    strikes = [low]
    while strikes[-1] < high and len(strikes) < _MOST_ADDED:
        strikes.append(grid.above(strikes[-1]))
    return [strike for strike in strikes if 0 < strike <= MAX_PRICE and strike not in have]


def _complete(market: Market, series: ListSeries) -> None:
    """List the calls and puts that a series lacks. Adjusted ones, of another size, do not count."""
    name, product = series.underlying, market.rules.kinds.get(series.product or "option")
    price = market.venue.underlyings[name].price
    if product is None or product.strikes is None or price is None or _is_overtaken(market, series):
        return
    terms, added = (series.expiry, series.multiplier or product.multiplier), []
    month = [
        each
        for each in on_underlying(market, name)
        if (each.info.terms.expiry, contract_of(each).multiplier) == terms and not each.info.retired
    ]
    for kind in ("call", "put"):
        have = {contract_of(each).strike or 0 for each in month if each.info.terms.kind == kind}
        for strike in wanted_strikes(market, product.strikes, series.expiry, price, have):
            added.append(_list_option(market, series, kind, strike))
    if market.venue.phase != "closed":
        limits.begin(market, hours.due(market, added))


def _is_overtaken(market: Market, series: ListSeries) -> bool:
    """A closure or a delisting may have overtaken a month since it was entered."""
    last = delisting.last_trading_day(market, series.underlying, series.expiry)
    over = series.first_day is not None and market.calendar.on_or_after(day_of(market.clock)) > last
    return over or delisting.bars_month(market, series.underlying, series.expiry)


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
        first_day=series.first_day if series.first_day == day_of(market.clock) else None,
        time=market.clock,
    )
    defined = contracts.define(market, listing)
    record(market, SeriesListed(market.clock, listing))
    record(market, defined)
    hours.set_start(market, market.listings[symbol])
    return market.listings[symbol]
