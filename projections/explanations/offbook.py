"""Explaining a trade made away from the book: the request behind it, its price and its allotment."""

from ...core.offbook import allotment, jnet_terms
from ...core.schema.events import Event, Traded
from ...core.schema.requests.busts import Reinstate
from ...core.schema.requests.offbook import Basket, Cross, Distribute, Jnet, JnetAverage, JnetOrder, Subscribe
from ...core.schema.vocabulary import REQUESTS, event_text
from ...core.state.market import Listing, Market
from ..base.report import Row
from .inquiry import Inquiry, Section, table, yen
from .searching import backwards


def _vwap(market: Market, listing: Listing, span: str | None) -> str:
    hours = market.rules.jnet.fixed_price_hours if market.rules.jnet else ()
    window = jnet_terms.open_window(market, hours)
    average = jnet_terms.vwap(market, listing, window, span)
    return f"the order book's VWAP for the {(span or window.span).replace('_', ' ')}, {yen(average)}"


def _own_average(market: Market, listing: Listing, request: JnetAverage) -> str:
    window = jnet_terms.open_window(market, market.rules.jnet.fixed_price_hours if market.rules.jnet else ())
    orders = f"orders {', '.join(request.orders)}" if request.orders else f"house orders to {request.side}"
    average = yen(jnet_terms.own_average(market, listing, window, request))
    return f"the average of {request.member}'s {orders} in the {request.span}, {average}"


def _agreed(market: Market, listing: Listing, request: Jnet | Basket) -> str:
    rules, basket = market.rules.jnet, isinstance(request, Basket)
    percent = rules and (rules.basket_percent if basket else rules.band_percent)
    if not percent:
        return (
            f"The members agreed it, within the daily limits of {yen(listing.lower)} to {yen(listing.upper)}."
        )
    what = "The basket's whole value" if basket else "It"
    on_book = jnet_terms.book_price(market, listing, request.same_day)
    rights = "" if on_book == listing.base else f", or {yen(on_book)} with the rights that this trade carries"
    return (
        f"The members agreed it. {what} had to be within {yen(percent)}% of the order book's, "
        f"where the latest price of {listing.symbol} was {yen(listing.base)}{rights}."
    )


def _why(market: Market, listing: Listing, request: Event) -> str:
    match request:
        case JnetAverage():
            return f"The price is {_own_average(market, listing, request)}, plus {yen(request.commission)}."
        case Jnet(price=None):
            return f"The price is {_vwap(market, listing, request.vwap)}, plus {yen(request.commission)}."
        case Jnet() | Basket():
            return _agreed(market, listing, request)
        case JnetOrder():
            close = f"the order book's latest price, {yen(listing.base)}"
            price = _vwap(market, listing, request.span) if request.basis == "vwap" else close
            return f"The price is {price}. The order met the waiting ones in the order of their entry."
        case Reinstate():
            return (
                f"It books the {request.side} side of busted trade {request.trade_id} again, at that trade's "
                "price and settlement date. The member at fault is its other side."
            )
        case Cross():
            return "One member gave both sides and the price, to settle on the same day."
    return "The operator gave the price. The customer traded with the member itself, to correct an error."


def requested(inquiry: Inquiry, position: int, trade: Traded) -> list[Section]:
    at, request = next(each for each in backwards(inquiry.log, position) if type(each[1]) in REQUESTS)
    market, listing = inquiry.listing(trade.symbol, at)
    text = [_why(market, listing, request), f"It came from event {at:,}: {event_text(request)}"]
    return [Section("Why this price and this counterparty", text)]


def allotted(inquiry: Inquiry, position: int, trade: Traded) -> list[Section]:
    """A distribution or a buyback, from the subscriptions as they stood before its first trade."""
    start = next(
        at
        for at, event in backwards(inquiry.log, position)
        if not (isinstance(event, Traded) and (event.symbol, event.kind) == (trade.symbol, trade.kind))
    )
    market, listing = inquiry.listing(trade.symbol, start)
    offer, lot = market.venue.offers[trade.symbol], listing.lot
    waiting = [each.request for each in market.venue.waiting.values()]
    bids = [each for each in waiting if isinstance(each, Subscribe) and each.symbol == trade.symbol]
    if isinstance(offer, Distribute):
        lots = allotment.distribution(bids, offer.quantity // lot, lot, offer.seed)
        price = f"{offer.member} filed to sell {offer.quantity:,} at {yen(offer.price)}."
        rule = (
            "Customers come before members' own accounts. "
            "Within each, every member gets a lot, the rest goes pro rata, "
            "and the last lots go to the largest remainders."
        )
    else:
        lots = allotment.buyback(bids, offer.quantity // lot, lot, offer.seed)
        price = f"{offer.member} filed to buy {offer.quantity:,} at the base price, {yen(trade.price)}."
        rule = "Each gets its share pro rata, to the nearest lot; those rounded most make up any difference."
    asked = sum(bid.quantity for bid in bids)
    if asked <= offer.quantity:
        rule = "So each was met in full."
    else:
        rule += f" Ties are drawn with the recorded seed, {offer.seed}."
    rows: list[Row] = [
        (bid.member, bid.order_id, bid.capacity or "agency", bid.quantity, given * lot)
        for bid, given in zip(bids, lots, strict=True)
    ]
    shares = table("member order_id capacity asked:count gets:count", rows)
    return [
        Section("Why this price and this share", [price, f"Subscriptions came to {asked:,}. {rule}"], shares)
    ]
