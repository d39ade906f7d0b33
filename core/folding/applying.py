"""How each event changes the market. Trading and opening a journal both come through here.

The frequent events are below; the rest are in the modules beside this one.
"""

from typing import Final

import msgspec

from ..schema.cursor import Cursor
from ..schema.events import Event, Refused, Removed, Traded
from ..schema.requests.orders import Amend, Cancel, Order
from ..state.book import BEST, EVERYONE, OpenOrder, price_number
from ..state.market import Listing, Market
from . import busts, conditions, derivatives, offbook, venue
from .table import joined

_FIELDS: Final = msgspec.structs.astuple  # One call costs less than reading three fields by name.
_ORDER: Final = Order
_CANCEL: Final = Cancel
_TRADED: Final = Traded
_REMOVED: Final = Removed
_AMEND: Final = Amend
_REFUSED: Final = Refused
_RARER: Final = dict(joined(venue.TABLE, busts.TABLE, offbook.TABLE, derivatives.TABLE, conditions.TABLE))


def record(market: Market, event: Event) -> None:
    """Make a decision part of history."""
    market.events.append(event)
    fold(market, event)


def fold(market: Market, event: Event) -> None:
    market.clock = event.time
    if type(event) is _ORDER:
        fold_order(market, new_order(market, event)[1])
    elif type(event) is _CANCEL:
        fold_cancel(market, event.member, event.order_id)
    elif type(event) is _TRADED:
        _fold_any_trade(market, event)
    elif type(event) is _REMOVED:
        removed = market.find(event.member, event.order_id)
        if removed is None:
            offbook.withdraw(market, event.member, event.order_id)
        else:
            removed.book.close(removed)
    elif type(event) is _AMEND:
        _fold_amendment(_open_order(market, event.member, event.order_id), event)
    elif type(event) is not _REFUSED:
        _RARER[type(event)](market, event)


def _open_order(market: Market, member: str, order_id: str | None) -> OpenOrder:
    order = None if order_id is None else market.find(member, order_id)
    if order is None:
        raise RuntimeError(f"order {order_id!r} of {member!r} is not open")
    return order


def new_order(market: Market, request: Order) -> tuple[Listing, OpenOrder]:
    """The order that a request describes. Raises `Refusal` if its member or symbol is unknown."""
    _, member, order_id, symbol, side, quantity, price, terms = _FIELDS(request)
    owner, listing = market.trading_member(member), market.listing(symbol)
    return listing, OpenOrder(owner, order_id, listing.book, side, quantity, price_number(price), terms)


def order_at(market: Market, at: Cursor) -> tuple[Listing, OpenOrder]:
    """The same, for one that is still encoded."""
    owner, listing = market.trading_member(at.member), market.listing(at.symbol)
    return listing, OpenOrder(owner, at.order_id, listing.book, at.side, at.quantity, at.price, at.terms)


def fold_cancel(market: Market, member: str, order_id: str) -> None:
    order = _open_order(market, member, order_id)
    order.book.close(order)


def fold_order(market: Market, order: OpenOrder) -> None:
    """An order joins the book whole, even if it crosses. Its trades then take from it."""
    member, book, terms = order.member, order.book, order.terms
    if not member.enrolled:
        order.member = member = market.enrol(member.code)
    member.orders[order.order_id] = order
    member.used_ids.add(order.order_id)
    order.sequence = book.next_sequence()
    if terms is not None and terms.display:
        order.display = order.shown = terms.display
    book.add(order, order.price != BEST and (terms is None or terms.trigger_price is None))


def _fold_amendment(order: OpenOrder, event: Amend) -> None:
    book = order.book
    if event.display is not None:
        order.display = event.display
        order.shown = min(order.shown, order.display)
    if event.quantity is not None:
        book.resize(order, event.quantity - order.filled)
        order.quantity = event.quantity
    if event.price is not None and price_number(event.price) != order.price:
        book.requeue(order, price_number(event.price), order.level is not None)


def fold_fills(
    listing: Listing,
    buy: OpenOrder,
    sell: OpenOrder,
    price: int,
    quantity: int,
    aggressor: str | None,
    day: int,
) -> None:
    """An ordinary trade between two orders on the book. It also goes into the ledger."""
    _note_price(listing, price, day)
    listing.book.fill(buy, quantity, aggressor == "buy")
    listing.book.fill(sell, quantity, aggressor == "sell")


def _fold_any_trade(market: Market, trade: Traded) -> None:
    _, number, symbol, price, quantity, buyer, buy_id, seller, sell_id, side, day, period, settles, terms = (
        _FIELDS(trade)
    )
    listing = market.listings[symbol]
    recovered = terms is not None and bool(terms.evidence)
    if terms is None or (terms.kind in (None, "when_issued") and not recovered):
        buy, sell = _open_order(market, buyer, buy_id), _open_order(market, seller, sell_id)
        fold_fills(listing, buy, sell, price, quantity, side, day)
    else:
        if trade.sets_price and (day, period) == (listing.info.day, listing.info.period):
            _note_price(listing, price, day)
        if not recovered:
            _fill_outside_parties(market, listing, trade)
    market.ledger.add(trade, number, day, settles)
    if terms is not None and listing.info.contract is not None:
        derivatives.fold_trade(listing.info.contract, trade)


def _fill_outside_parties(market: Market, listing: Listing, trade: Traded) -> None:
    """A leg fills only an order on its own book; an off-book trade only a waiting order."""
    for side in ("buy", "sell"):
        member, order_id = trade.member(side), trade.order_id(side)
        if order_id is None:
            continue
        if not trade.on_book:
            offbook.fill(market, member, order_id, trade.quantity)
        elif (order := market.find(member, order_id)) and order.book is listing.book:
            listing.book.fill(order, trade.quantity, False)


def _note_price(listing: Listing, price: int, day: int) -> None:
    info, book = listing.info, listing.book
    last = info.last
    if last != price:
        info.previous = last
        info.last = price
        if last is None and info.first_trade_day is None:
            info.first_trade_day = day
    if book.cohort:
        info.quote = None
        if book.cohort == EVERYONE:
            book.cohort = book.arrivals.count
