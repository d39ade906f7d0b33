"""J-NET: agreed trades, baskets, and orders at the close or the VWAP (J-NET 施行規則 旧 Art. 2-6)."""

from ..errors import Refusal
from ..folding import offbook
from ..folding.applying import record
from ..folding.ruling import ACCEPTED, Ruling, rule
from ..matching.trades import Party, book_trade, value_of
from ..rules.market_model import mechanism_of
from ..rules.orders import check_unused
from ..schema.events import Removed
from ..schema.requests.offbook import Basket, Jnet, JnetAverage, JnetOrder, Withdraw
from ..state.market import Listing, Market
from ..values.units import day_of, yen_text
from .jnet_terms import (
    book_price,
    check_price,
    check_within,
    jnet_rules,
    open_window,
    own_average,
    tradable,
    vwap,
    watch_executed,
    window_for_average,
)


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


def _watch_agreed(market: Market, listing: Listing, request: Jnet | Basket, quantity: int) -> None:
    for member in dict.fromkeys((request.buy_member, request.sell_member)):
        watch_executed(market, listing, member, None, quantity, quantity)


@rule
def single(market: Market, request: Jnet) -> Ruling:
    """旧 Art. 4: within 7% of the book's latest price, or a member's cross at the VWAP."""
    rules, (buy, sell) = jnet_rules(market), _parties(market, request)
    open_window(market, rules.hours)
    listing, price = tradable(market, request.symbol, request.quantity), request.price
    if price is None:
        if buy != sell:
            raise Refusal("restricted", "a VWAP guarantee is between a member and its own customer")
        window = window_for_average(market, listing, request.same_day)
        price = vwap(market, listing, window, request.vwap) + request.commission
    elif rules.band_percent is not None:
        check_within(price, book_price(market, listing, request.same_day), rules.band_percent, "the price")
    check_price(rules, listing, price)
    yield ACCEPTED
    settles = day_of(market.clock) if request.same_day else None
    book_trade(market, listing, buy, sell, price, request.quantity, "jnet", settles=settles)
    _watch_agreed(market, listing, request, request.quantity)
    _mark_late_trades(market, [listing])


@rule
def cross_at_average(market: Market, request: JnetAverage) -> Ruling:
    """旧 Art. 4(1)(2)b: a member passes on to its customer what it did on the book, with its commission."""
    rules, member, quantity = jnet_rules(market), market.trading_member(request.member).code, request.quantity
    listing = tradable(market, request.symbol, quantity)
    window = window_for_average(market, listing, request.same_day)
    price = own_average(market, listing, window, request) + request.commission
    check_price(rules, listing, price)
    yield ACCEPTED
    buy, sell = sides(request.side, (member, None, None), (member, None, "house"))
    settles = day_of(market.clock) if request.same_day else None
    book_trade(market, listing, buy, sell, price, quantity, "jnet", settles=settles)
    watch_executed(market, listing, member, None, quantity, quantity)


@rule
def basket(market: Market, request: Basket) -> Ruling:
    """旧 Art. 2(2), 5: at least 15 names and ¥100 million, in all within 5% of the book's prices."""
    rules, (buy, sell) = jnet_rules(market), _parties(market, request)
    open_window(market, rules.hours)
    items = [(tradable(market, name, quantity), quantity, price) for name, quantity, price in request.items]
    names, (fewest, most) = len({listing.symbol for listing, _, _ in items}), rules.basket_names
    if names != len(items) or not fewest <= names <= most:
        raise Refusal("bad_basket", f"a basket has {fewest} to {most} symbols, each once")
    for listing, _, price in items:
        check_price(rules, listing, price)
    value = sum(value_of(listing, price, quantity) for listing, quantity, price in items)
    if value < rules.basket_value:
        raise Refusal("bad_basket", f"its value, {yen_text(value)}, is under {yen_text(rules.basket_value)}")
    if rules.basket_percent is not None:
        on_book = sum(
            value_of(listing, book_price(market, listing, request.same_day), quantity)
            for listing, quantity, _ in items
        )
        check_within(value, on_book, rules.basket_percent, "its value")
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
    window = open_window(market, jnet_rules(market).fixed_price_hours)
    listing = tradable(market, request.symbol, request.quantity)
    price = vwap(market, listing, window, request.span) if request.basis == "vwap" else listing.base
    yield ACCEPTED
    incoming = market.lookups.waiting.entered_by(request)
    for resting in market.lookups.waiting.facing(request):
        if incoming.remaining and isinstance(resting.request, JnetOrder):
            buy, sell = (request, resting.request) if request.side == "buy" else (resting.request, request)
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
    for waiting in list(market.venue.waiting.values()):
        if isinstance(order := waiting.request, JnetOrder):
            record(market, Removed(market.clock, order.member, order.order_id, "expired"))
