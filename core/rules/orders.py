"""Entering, amending and cancelling orders."""

from msgspec.structs import replace

from ..errors import Refusal
from ..folding.applying import fold_order, new_order, record
from ..matching import continuous
from ..schema.events import Requeued
from ..schema.requests.orders import Amend, Cancel, Note, Order, Terms
from ..state.book import BEST, Member, OpenOrder, price_number
from ..state.market import Listing, Market
from ..values.units import day_of
from .checks import check_can_withdraw, check_caps, check_conduct, check_form, check_open, check_order
from .market_model import mechanism_of


def enter(market: Market, request: Order) -> None:
    listing, order = new_order(market, request)
    check_entry(market, listing, order)
    market.events.append(request)
    place(market, listing, order)


def check_entry(market: Market, listing: Listing, order: OpenOrder) -> None:
    member = order.member
    if not listing.gate or day_of(market.clock) <= market.venue.day:  # Or yesterday's ids would count.
        check_unused(member, order.order_id)
    check_open(market, listing)
    check_order(market, listing, member, order.side, order.quantity, order.price, order.terms, True)
    if not market.plain:
        mechanism_of(market).check(market, listing, order.terms)


def place(market: Market, listing: Listing, order: OpenOrder) -> None:
    fold_order(market, order)
    _present(market, listing, order)


def check_unused(member: Member, order_id: str) -> None:
    if member.used_ids.holds(order_id):
        raise Refusal("duplicate_order_id", f"{member.code} has already used {order_id} today")


def _present(market: Market, listing: Listing, order: OpenOrder) -> None:
    if market.plain:
        continuous.enter(market, listing, order)
    else:
        mechanism_of(market).enter(market, listing, order)


def _open_order(member: Member, order_id: str, note: Note | None) -> OpenOrder:
    order = member.orders.get(order_id)
    if order is None:
        raise Refusal("unknown_order", f"{member.code} has no open order {order_id}")
    if note is not None and (
        note.symbol not in ("", order.book.symbol) or note.side not in (None, order.side)
    ):
        raise Refusal("unknown_order", f"{order_id} is a {order.side} of {order.book.symbol}")
    return order


def cancel(market: Market, request: Cancel) -> None:
    order = cancellable(market, request.member, request.order_id, request.terms)
    market.events.append(request)
    withdraw(market, order)


def cancellable(market: Market, member: str, order_id: str, note: Note | None) -> OpenOrder:
    order = _open_order(market.member(member), order_id, note)
    check_can_withdraw(market)
    return order


def withdraw(market: Market, order: OpenOrder) -> None:
    order.book.close(order)
    if not market.plain:
        mechanism_of(market).changed(market, market.listings[order.book.symbol])


def amend(market: Market, request: Amend) -> None:
    """The order as amended must be one that could be entered now."""
    member = market.trading_member(request.member)
    order = _open_order(member, request.order_id, request.terms)
    listing = market.listings[order.book.symbol]
    check_open(market, listing)
    check_can_withdraw(market)
    price = order.price if request.price is None else price_number(request.price)
    quantity = order.quantity if request.quantity is None else request.quantity
    display = (order.display or None) if request.display is None else request.display
    terms = order.terms if display is None else replace(order.terms or Terms(), display=display)
    if terms is not None and terms.trigger_price is not None and order.level is not None:
        terms = replace(terms, trigger_price=None)  # A stop that has fired is a plain order.
    repriced = price != order.price
    if repriced and price == BEST:
        raise Refusal("unsupported", "an order cannot be amended to the best price")
    check_form(market, listing, quantity, price, terms)
    _check_new_sizes(market, order, quantity, display)
    check_caps(market, listing, quantity, price, terms)
    check_conduct(market, listing, member, order.side, price, terms, repriced)
    if not market.plain:
        mechanism_of(market).check(market, listing, terms)
    shown = _shown_after(order, quantity - order.filled, display)
    shows_more = shown > order.shown
    record(market, request)
    if shows_more:
        record(market, Requeued(market.clock, member.code, order.order_id, shown))
    _present(market, listing, order)


def _check_new_sizes(market: Market, order: OpenOrder, quantity: int, display: int | None) -> None:
    """Japannext 別添 4 allows only a lower quantity, but 別紙2 lets an iceberg's total rise.

    So a plain order cannot become an iceberg, which would let it grow and keep its place.
    """
    if quantity <= order.filled:
        raise Refusal("bad_quantity", f"the total must exceed the {order.filled} already filled")
    if quantity > order.quantity and not (market.rules.orders.raise_quantity or order.display):
        raise Refusal("bad_quantity", f"the total cannot rise above {order.quantity}")
    if display is not None and not order.display:
        raise Refusal("bad_display", f"{order.order_id} is not an iceberg; cancel it and enter one")


def _shown_after(order: OpenOrder, remaining: int, display: int | None) -> int:
    """Japannext 別紙2: a higher display shows more only while the slice is untouched."""
    if display is None:
        return remaining
    untouched = order.shown == order.display
    return min(remaining, display if untouched else min(order.shown, display))
