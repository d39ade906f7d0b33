"""J-NET: agreed trades, baskets, and orders at the close or the VWAP (J-NET 施行規則 旧 Art. 2-6)."""

from collections.abc import Iterable

from ..errors import Refusal
from ..folding import offbook
from ..folding.applying import record
from ..folding.ruling import ACCEPTED, Ruling, rule
from ..matching.reference import carried_close
from ..matching.trades import Party, book_trade, value_of
from ..rulebook.offbook import JnetRules, Window
from ..rules.checks import check_limits, check_lots
from ..rules.market_model import mechanism_of
from ..rules.orders import check_unused
from ..schema.events import Removed
from ..schema.events.busts import HaltCalledFor
from ..schema.requests.offbook import Basket, Jnet, JnetAverage, JnetOrder, Withdraw
from ..state.day_trades import Tally
from ..state.market import Listing, Market
from ..values.units import DAY, JAPAN, PERCENT, YEN, day_of, round_half_up, yen_text
from .rights import still_carried, with_rights

_SPANS = {"previous_day": ("day",), "morning": ("morning",), "day": ("day", "afternoon")}
"""The averages that trade in each kind of window, the usual one first."""


def _rules(market: Market) -> JnetRules:
    if market.rules.jnet is None:
        raise Refusal("unsupported", "this venue has no J-NET market")
    return market.rules.jnet


def open_window(market: Market, windows: tuple[Window, ...]) -> Window:
    for window in windows:
        began = market.clock - (market.clock + JAPAN - window.start) % DAY
        if window.holds(market.clock) and market.calendar.is_open(day_of(began)):
            return window
    raise Refusal("market_closed", "it is outside the hours for that kind of trade")


def _tradable(market: Market, symbol: str, quantity: int) -> Listing:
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


def _check_within(amount: int, middle: int, percent: int, what: str) -> None:
    if abs(amount - middle) * PERCENT > middle * percent:
        band = f"{yen_text(percent)}% of {yen_text(middle)}"
        raise Refusal("price_limit", f"{what}, {yen_text(amount)}, is not within {band}")


def _check_price(rules: JnetRules, listing: Listing, price: int) -> None:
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
    return round_half_up(*_total(map(tally.turnover, halves)))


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
        turnovers.append(_total(tally.own_turnover(member, side, order_id, half) for half in halves))
        if turnovers[-1][1]:
            continue
        if order_id is None:
            raise Refusal("no_price", f"no house {side} of {member} traded in that span; name its orders")
        raise Refusal("unknown_order", f"{member} has no {side} order {order_id} that traded in that span")
    return _total(turnovers)


def own_average(market: Market, listing: Listing, window: Window, request: JnetAverage) -> int:
    return round_half_up(*own_turnover(market, listing, window, request))


def _total(turnovers: Iterable[tuple[int, int]]) -> tuple[int, int]:
    amount = quantity = 0
    for each in turnovers:
        amount, quantity = amount + each[0], quantity + each[1]
    return amount, quantity


def sides(side: str, customer: Party, other: Party) -> tuple[Party, Party]:
    """The buyer and the seller, when the customer is on `side`."""
    return (customer, other) if side == "buy" else (other, customer)


def _parties(market: Market, request: Jnet | Basket) -> tuple[Party, Party]:
    buyer, seller = market.trading_member(request.buy_member), market.trading_member(request.sell_member)
    if request.same_day and market.rules.derivatives:
        raise Refusal("unsupported", "a contract cannot settle the same day")
    return (buyer.code, None, None), (seller.code, None, None)


def _mark_late_trades(market: Market, listings: list[Listing]) -> None:
    """A contract traded after the close is marked with the rest of its day."""
    closed = [each for each in listings if each.info.contract and not each.info.in_period]
    mechanism_of(market).fix_references(market, closed)


def book_price(market: Market, listing: Listing, same_day: bool) -> int:
    """旧 Art. 4(2): a same-day trade is measured against a price that still has the rights it carries."""
    keeps_rights = same_day and _rules(market).same_day_keeps_rights
    return (with_rights(market, listing) if keeps_rights else listing).base


def watch_executed(
    market: Market, listing: Listing, member: str, order_id: str | None, executed: int, just_now: int
) -> None:
    """旧 Art. 7-2: the book's thresholds call for a halt here too. An agreed trade counts alone."""
    threshold, rules = listing.halt_threshold, market.rules.jnet
    if rules and rules.calls_for_halts and threshold and executed - just_now <= threshold < executed:
        record(market, HaltCalledFor(market.clock, listing.symbol, member, order_id, executed, threshold))


def _watch_agreed(market: Market, listing: Listing, request: Jnet | Basket, quantity: int) -> None:
    for member in dict.fromkeys((request.buy_member, request.sell_member)):
        watch_executed(market, listing, member, None, quantity, quantity)


def _window_for_average(market: Market, listing: Listing, same_day: bool) -> Window:
    """旧 Art. 4(1)(2), (2): an average of the book's prices is no price for a trade with other rights."""
    rules = _rules(market)
    window = open_window(market, rules.fixed_price_hours)
    if same_day and rules.same_day_keeps_rights and still_carried(market, listing):
        raise Refusal("no_price", "the book is ex-rights, and this trade would not be; agree a price")
    return window


@rule
def single(market: Market, request: Jnet) -> Ruling:
    """旧 Art. 4: within 7% of the book's latest price, or a member's cross at the VWAP."""
    rules, (buy, sell) = _rules(market), _parties(market, request)
    open_window(market, rules.hours)
    listing, price = _tradable(market, request.symbol, request.quantity), request.price
    if price is None:
        if buy != sell:
            raise Refusal("restricted", "a VWAP guarantee is between a member and its own customer")
        window = _window_for_average(market, listing, request.same_day)
        price = vwap(market, listing, window, request.vwap) + request.commission
    elif rules.band_percent is not None:
        _check_within(price, book_price(market, listing, request.same_day), rules.band_percent, "the price")
    _check_price(rules, listing, price)
    yield ACCEPTED
    settles = day_of(market.clock) if request.same_day else None
    book_trade(market, listing, buy, sell, price, request.quantity, "jnet", settles=settles)
    _watch_agreed(market, listing, request, request.quantity)
    _mark_late_trades(market, [listing])


@rule
def cross_at_average(market: Market, request: JnetAverage) -> Ruling:
    """旧 Art. 4(1)(2)b: a member passes on to its customer what it did on the book, with its commission."""
    rules, member, quantity = _rules(market), market.trading_member(request.member).code, request.quantity
    listing = _tradable(market, request.symbol, quantity)
    window = _window_for_average(market, listing, request.same_day)
    price = own_average(market, listing, window, request) + request.commission
    _check_price(rules, listing, price)
    yield ACCEPTED
    buy, sell = sides(request.side, (member, None, None), (member, None, "house"))
    settles = day_of(market.clock) if request.same_day else None
    book_trade(market, listing, buy, sell, price, quantity, "jnet", settles=settles)
    watch_executed(market, listing, member, None, quantity, quantity)


@rule
def basket(market: Market, request: Basket) -> Ruling:
    """旧 Art. 2(2), 5: at least 15 names and ¥100 million, in all within 5% of the book's prices."""
    rules, (buy, sell) = _rules(market), _parties(market, request)
    open_window(market, rules.hours)
    items = [(_tradable(market, name, quantity), quantity, price) for name, quantity, price in request.items]
    names, (fewest, most) = len({listing.symbol for listing, _, _ in items}), rules.basket_names
    if names != len(items) or not fewest <= names <= most:
        raise Refusal("bad_basket", f"a basket has {fewest} to {most} symbols, each once")
    for listing, _, price in items:
        _check_price(rules, listing, price)
    value = sum(value_of(listing, price, quantity) for listing, quantity, price in items)
    if value < rules.basket_value:
        raise Refusal("bad_basket", f"its value, {yen_text(value)}, is under {yen_text(rules.basket_value)}")
    if rules.basket_percent is not None:
        on_book = sum(
            value_of(listing, book_price(market, listing, request.same_day), quantity)
            for listing, quantity, _ in items
        )
        _check_within(value, on_book, rules.basket_percent, "its value")
    yield ACCEPTED
    # A combination of contracts stands or falls whole. A bust in one share leaves the others.
    group = market.ledger.last_id + 1 if market.rules.derivatives else 0
    settles = day_of(market.clock) if request.same_day else None
    for listing, quantity, price in items:
        book_trade(market, listing, buy, sell, price, quantity, "basket", group=group, settles=settles)
    for listing, quantity, _ in items:
        _watch_agreed(market, listing, request, quantity)
    _mark_late_trades(market, [listing for listing, _, _ in items])


@rule
def enter(market: Market, request: JnetOrder) -> Ruling:
    """旧 Art. 6: the price is already known, so orders meet in the order they were recorded."""
    member = market.trading_member(request.member)
    check_unused(member, request.order_id)
    window = open_window(market, _rules(market).fixed_price_hours)
    listing = _tradable(market, request.symbol, request.quantity)
    price = vwap(market, listing, window, request.span) if request.basis == "vwap" else listing.base
    yield ACCEPTED
    incoming = market.venue.waiting[-1]
    for resting in market.lookups.waiting.facing(request):
        if incoming.remaining and isinstance(resting.request, JnetOrder):
            buy, sell = sorted((request, resting.request), key=lambda order: order.side)
            quantity = min(incoming.remaining, resting.remaining)
            parties = (buy.member, buy.order_id, None), (sell.member, sell.order_id, None)
            book_trade(market, listing, *parties, price, quantity, request.basis, request.side)
            for each in (resting, incoming):
                order = each.request
                executed = order.quantity - each.remaining
                watch_executed(market, listing, order.member, order.order_id, executed, quantity)


@rule
def withdraw(market: Market, request: Withdraw) -> None:
    market.member(request.member)
    if offbook.find(market, request.member, request.order_id) is None:
        raise Refusal("unknown_order", f"{request.member} has no waiting order {request.order_id}")


def expire(market: Market, _name: str) -> None:
    """旧 Art. 5-3(2): what has not traded ends with its window."""
    for waiting in list(market.venue.waiting):
        if isinstance(order := waiting.request, JnetOrder):
            record(market, Removed(market.clock, order.member, order.order_id, "expired"))
