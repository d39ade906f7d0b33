"""Explaining whatever stands at a position."""

from ...core.schema.events import PricesSet, QuoteShown, ReferenceFixed, Refused, Traded, Uncrossed
from ...core.schema.events.busts import Busted
from ...core.schema.vocabulary import event_text, request_in
from . import auctions, orders, references, trades
from .inquiry import Inquiry, Section
from .searching import Entry, OrderName, backwards, entry_before, trading_day


def _order_at(inquiry: Inquiry, position: int, name: OrderName) -> list[Section]:
    found = entry_before(inquiry.log, position, name)
    if found is None:
        return []
    return orders.explain_order(inquiry, name, trading_day(inquiry.log, *found))


def _plainly(inquiry: Inquiry, position: int) -> Section:
    event = inquiry.log.event_at(position)
    instant = (
        each for each in backwards(inquiry.log, position) if request_in(each[1]) or each[1].time < event.time
    )
    at, cause = next(instant, (position, event))
    text = [event_text(event)]
    if cause.time < event.time:
        text.append("No request caused it: it fell due as the clock moved.")
    elif at != position:
        text.append(f"It follows from event {at:,}: {event_text(cause)}")
    return Section(f"Event {position:,}", text)


def explain_event(inquiry: Inquiry, position: int) -> list[Section]:
    event = inquiry.log.event_at(position)
    match event:
        case Refused():
            return orders.explain_refusal(inquiry, position, event)
        case Traded() | Busted():
            return trades.explain_trade(
                inquiry, (event if isinstance(event, Traded) else event.trade).trade_id
            )
        case Uncrossed():
            return auctions.held(inquiry, position, event, {})
        case QuoteShown():
            return auctions.quoted(inquiry, position, event)
        case PricesSet():
            return references.explain_reference(inquiry, event.symbol, event.date, event.period)
        case ReferenceFixed():
            section = references.fixed(inquiry, position, event)
            return [section._replace(title=f"{event.symbol}: {section.title}")]
    name = OrderName(getattr(event, "member", ""), getattr(event, "order_id", ""))
    life = _order_at(inquiry, position, name) if name.order_id else []
    return life if isinstance(event, Entry) else [_plainly(inquiry, position), *life]
