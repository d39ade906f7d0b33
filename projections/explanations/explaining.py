"""Explaining whatever stands at a position."""

from collections.abc import Mapping
from typing import Any

from ...core.errors import BadInput
from ...core.schema.events import PricesSet, QuoteShown, ReferenceFixed, Refused, Traded, Uncrossed
from ...core.schema.events.busts import Busted
from ...core.schema.vocabulary import event_text, request_in
from ...core.values import spelling
from ...core.values.reading import suggest
from . import auctions, orders, references, trades
from .auctions import explain_auction, explain_pending, explain_quote
from .inquiry import Inquiry, Section
from .orders import explain_order
from .references import explain_reference
from .searching import Entry, OrderName, backwards, entry_before, read_order_name, trading_day
from .trades import explain_trade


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


_OPTIONS = {
    "order": ("date",),
    "trade": (),
    "auction": ("date", "occasion", "pending"),
    "quote": ("date",),
    "reference": ("date", "session"),
    "event": (),
}


def answer(inquiry: Inquiry, what: str, subject: object, options: Mapping[str, Any]) -> list[Section]:
    """Explain an order by its name, a trade or an event by its number, or anything else by its symbol."""
    if what not in _OPTIONS:
        raise BadInput(f"{spelling.quoted(what)} cannot be explained; {suggest(str(what), _OPTIONS)}")
    if stray := [name for name in options if name not in _OPTIONS[what]]:
        raise BadInput(f"{stray[0]} has no meaning when explaining this {what}.")
    if (occasion := options.get("occasion")) is not None and occasion not in auctions.OCCASIONS:
        advice = suggest(str(occasion), auctions.OCCASIONS)
        raise BadInput(f"occasion: {spelling.quoted(occasion)} is not known; {advice}")
    read = {"order": read_order_name, "trade": spelling.count, "event": spelling.count}.get(
        what, spelling.code
    )
    try:
        named: Any = read(subject)
    except ValueError as error:
        raise BadInput(f"{what}: {error}") from None
    date = options.get("date")
    if what == "event" and not 1 <= named <= inquiry.until:
        raise BadInput(f"there is no position {named}: the history runs from 1 to {inquiry.until:,}.")
    if options.get("pending") and date is not None:
        raise BadInput("--pending looks at one moment. Give it with --as-of, in place of --date.")
    if options.get("pending"):
        return explain_pending(inquiry, named, options.get("occasion"))
    return {
        "order": lambda: explain_order(inquiry, named, date),
        "trade": lambda: explain_trade(inquiry, named),
        "auction": lambda: explain_auction(inquiry, named, date, options.get("occasion")),
        "quote": lambda: explain_quote(inquiry, named, date),
        "reference": lambda: explain_reference(inquiry, named, date, options.get("session")),
        "event": lambda: explain_event(inquiry, named),
    }[what]()
