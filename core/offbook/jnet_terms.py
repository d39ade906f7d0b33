"""The terms on which J-NET trades: its hours, its symbols, its prices and the size that calls for a halt."""

from typing import Final

from ..errors import Refusal
from ..folding.applying import record
from ..matching.reference import carried_close
from ..rulebook.offbook import JnetRules, Window
from ..rules.checks import check_limits, check_lots
from ..schema.events.busts import HaltCalledFor
from ..schema.requests.offbook import JnetAverage
from ..state.day_trades import Tally
from ..state.market import Listing, Market
from ..values.units import DAY, JAPAN, PERCENT, YEN, day_of, in_hours, round_half_up, yen_text
from .rights import still_carried, with_rights

_SPANS: Final = {"previous_day": ("day",), "morning": ("morning",), "day": ("day", "afternoon")}
"""The averages that trade in each kind of window, the usual one first."""


def jnet_rules(market: Market) -> JnetRules:
    if market.rules.jnet is None:
        raise Refusal("unsupported", "this venue has no J-NET market")
    return market.rules.jnet


def open_window(market: Market, windows: tuple[Window, ...]) -> Window:
    for window in windows:
        if in_hours(market.clock, window.start, window.end):
            began = market.clock - (market.clock + JAPAN - window.start) % DAY
            if market.calendar.is_open(day_of(began)):
                return window
    raise Refusal("market_closed", "it is outside the hours for that kind of trade")


def tradable(market: Market, symbol: str, quantity: int) -> Listing:
    """旧 Art. 5-3(3): a new listing waits for its first price on the book."""
    listing = market.listing(symbol)
    info = listing.info
    stale = not info.contract and info.day != day_of(market.clock) and carried_close(market, listing) is None
    if info.day != market.venue.day or info.retired or stale:
        raise Refusal("market_closed", f"{symbol} has no prices today")
    if listing.is_halted(market) or info.paused:
        raise Refusal("halted", f"{symbol} is halted")
    if info.terms.when_issued_until or (info.contract and info.contract.legs):
        raise Refusal("unsupported", f"{symbol} does not trade on J-NET")
    check_lots(listing, quantity)
    if info.terms.new_listing and info.first_trade_day is None:
        raise Refusal("restricted", f"{symbol} has had no first price yet")
    return listing


def check_within(amount: int, middle: int, percent: int, what: str) -> None:
    if abs(amount - middle) * PERCENT > middle * percent:
        band = f"{yen_text(percent)}% of {yen_text(middle)}"
        raise Refusal("price_limit", f"{what}, {yen_text(amount)}, is not within {band}")


def check_price(rules: JnetRules, listing: Listing, price: int) -> None:
    """Art. 3: a contract's J-NET tick is a yen, or a tenth of a point."""
    tick = rules.point_tick if listing.grid.tick_at(price) < YEN else rules.tick
    if price % tick:
        raise Refusal("bad_tick", f"{yen_text(price)} is not a multiple of {yen_text(tick)}")
    if rules.band_percent is None:
        check_limits(listing, price)
    if price <= 0:
        raise Refusal("price_limit", "the price must be above zero")


def _span_ended(
    market: Market, listing: Listing, window: Window, span: str | None
) -> tuple[Tally, list[str]]:
    """The trades of the day whose span has just ended, and the halves of it that the span covers."""
    span = span or _SPANS[window.span][0]
    if span not in _SPANS[window.span]:
        raise Refusal("unsupported", f"the {span} VWAP does not trade at this hour")
    today = day_of(market.clock)
    day = market.calendar.shift(today, -1) if window.span == "previous_day" else today
    tally = market.ledger.day(day).symbol(listing.symbol)
    halves = ["morning", "afternoon"] if span == "day" else [span]
    if not any(tally.turnover(half)[1] for half in halves):
        raise Refusal("no_price", f"{listing.symbol} did not trade in that span")
    if day != today and carried_close(market, listing) is None:
        # 旧 Art. 4(3): yesterday's average knows nothing of a dividend or a split.
        raise Refusal("no_price", "the reference is not yesterday's close, as on an ex-date; agree a price")
    return tally, halves


def vwap(market: Market, listing: Listing, window: Window, span: str | None) -> int:
    """旧 Art. 3, 4(1)(2)a: the book's average price, to four decimals."""
    tally, halves = _span_ended(market, listing, window, span)
    return round_half_up(*_total([tally.turnover(half) for half in halves]))


def own_turnover(market: Market, listing: Listing, window: Window, request: JnetAverage) -> tuple[int, int]:
    """旧 Art. 4(1)(2)b: what the member bought or sold on the book for its customer: amount and quantity.

    That is the orders named, or else all that it did for its house on that side.
    """
    if window.span == "previous_day":
        raise Refusal("market_closed", "a member's own average trades after a session of the same day")
    side, member = request.side, request.member
    tally, halves = _span_ended(market, listing, window, request.span)
    named: list[str | None] = [*sorted(set(request.orders))]
    turnovers = []
    for order_id in named or [None]:
        turnovers.append(_total([tally.own_turnover(member, side, order_id, half) for half in halves]))
        if turnovers[-1][1]:
            continue
        if order_id is None:
            raise Refusal("no_price", f"no house {side} of {member} traded in that span; name its orders")
        raise Refusal("unknown_order", f"{member} has no {side} order {order_id} that traded in that span")
    return _total(turnovers)


def own_average(market: Market, listing: Listing, window: Window, request: JnetAverage) -> int:
    return round_half_up(*own_turnover(market, listing, window, request))


def _total(turnovers: list[tuple[int, int]]) -> tuple[int, int]:
    amount = quantity = 0
    for each in turnovers:
        amount, quantity = amount + each[0], quantity + each[1]
    return amount, quantity


def book_price(market: Market, listing: Listing, same_day: bool) -> int:
    """旧 Art. 4(2): a same-day trade is measured against a price that still has the rights it carries."""
    keeps_rights = same_day and jnet_rules(market).same_day_keeps_rights
    return (with_rights(market, listing) if keeps_rights else listing).base


def watch_executed(
    market: Market, listing: Listing, member: str, order_id: str | None, executed: int, just_now: int
) -> None:
    """旧 Art. 7-2: the book's thresholds call for a halt here too. An agreed trade counts alone."""
    threshold, rules = listing.halt_threshold, market.rules.jnet
    if rules and rules.calls_for_halts and threshold and executed - just_now <= threshold < executed:
        record(market, HaltCalledFor(market.clock, listing.symbol, member, order_id, executed, threshold))


def window_for_average(market: Market, listing: Listing, same_day: bool) -> Window:
    """旧 Art. 4(1)(2), (2): an average of the book's prices is no price for a trade with other rights."""
    rules = jnet_rules(market)
    window = open_window(market, rules.fixed_price_hours)
    if same_day and rules.same_day_keeps_rights and still_carried(market, listing):
        raise Refusal("no_price", "the book is ex-rights, and this trade would not be; agree a price")
    return window
