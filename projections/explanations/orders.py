"""Explaining an order: its whole life, its place in the queue, and why anything was refused."""

from collections.abc import Iterable

from ...core.matching import allocation
from ...core.schema import events
from ...core.schema.events import Event, Refused, Traded
from ...core.schema.events.busts import Busted, HaltCalledFor
from ...core.schema.events.conditions import Reduced
from ...core.schema.events.derivatives import StrategyTraded
from ...core.schema.refusals import REFUSALS
from ...core.schema.requests.busts import Announce
from ...core.schema.requests.offbook import Withdraw
from ...core.schema.requests.orders import Amend, Cancel, Order
from ...core.schema.vocabulary import fields_text, tag_of, write_event, write_request
from ...core.state.market import Market
from ...core.values.units import day_text
from ..base.citations import cite_refusal
from ..base.report import Row, local_time
from .inquiry import Inquiry, Section, disagreement, table, yen
from .searching import Entry, Life, OrderName, life_of

_REMOVALS = {
    "expired": "its time ran out",
    "halted": "a halt expires open orders on this venue",
    "outside_limits": "new daily limits shut out its price",
    "records_lost": "records were lost",
    "unfilled": "what was left could neither trade nor rest",
    "self_trade": "it would have traded with its member's own order",
    "cancel_all": "a mass cancel covered it",
    "disconnected": "its member's FIX connection was lost",
    "suspended": "its member was suspended",
    "erroneous": "it was the erroneous order of a bust",
    "restricted": "a ban expires the orders that it covers on this venue",
}
_NAMING = ("event", "action", "time", "member", "order_id")


def why_refused(inquiry: Inquiry, position: int, event: Refused) -> str:
    refusal = inquiry.refuse_again(position, event)
    if refusal is None:
        return f"{event.reason}. {disagreement('would decide it otherwise')}"
    return f"{event.reason}: {refusal.detail}{cite_refusal(inquiry.after(position), event)}"


def _about_refusals(refused: Iterable[Event]) -> list[str]:
    """What each code among them means, and what to try."""
    codes = dict.fromkeys(event.reason for event in refused if isinstance(event, Refused))
    return [f"{code}: {' '.join(REFUSALS[code])}" for code in codes if code in REFUSALS]


def explain_refusal(inquiry: Inquiry, position: int, event: Refused) -> list[Section]:
    fields = write_request(event.request)
    del fields["time"]
    title = f"A refused {fields.pop('action')} at {local_time(event.time)} (event {position:,})"
    why = f"Refused as {why_refused(inquiry, position, event)}."
    return [Section(title, [fields_text(fields), why, *_about_refusals([event])])]


def terms_text(entry: Entry) -> str:
    """An order in a trader's words, with any conditions after them."""
    fields = {name: value for name, value in write_request(entry).items() if name not in _NAMING}
    said = f"{fields.pop('side', 'subscribe for')} {fields.pop('quantity'):,} {fields.pop('symbol')}"
    if isinstance(entry, Order):
        del fields["price"]
        said += f" at {yen(entry.price)}"
    return f"{said} ({fields_text(fields)})" if fields else said


def place_text(market: Market, name: OrderName) -> str:
    order = market.find(*name)
    if order is None:
        return "waiting off the book"
    if order.level is None:
        return "waiting unseen for its trigger or its price"
    listing, queue = market.listings[order.book.symbol], order.level.orders()
    together = allocation.simultaneous(listing, order.level)
    better = sum(
        level.quantity for level in order.book.side(order.buy).best_first() if level.rank > order.rank
    )
    if order in together and len(together) > 1:
        place = f"one of {len(together):,} simultaneous orders at {yen(order.price)}"
    elif ahead := queue[: queue.index(order)]:
        place = (
            f"number {len(ahead) + 1:,} in the queue at {yen(order.price)}, behind "
            f"{sum(o.shown for o in ahead):,}"
        )
    else:
        place = f"first in the queue at {yen(order.price)}"
    return f"{place}; {better:,} at better prices" if better else place


def _fill_text(trade: Traded, name: OrderName) -> str:
    bought = (trade.buy_member, trade.buy_order) == name
    other = "sell" if bought else "buy"
    party = ":".join(filter(None, (trade.member(other), trade.order_id(other))))
    what = f"{trade.quantity:,} {trade.symbol} at {yen(trade.price)}"
    return (
        f"trade {trade.trade_id}: {f'bought {what} from' if bought else f'sold {what} to'} {party} "
        f"({trade.kind})"
    )


def _happening(inquiry: Inquiry, name: OrderName, position: int, event: Event) -> str:
    match event:
        case Refused():
            return f"{tag_of(type(event.request))}, {why_refused(inquiry, position, event)}"
        case Traded():
            return _fill_text(event, name)
        case StrategyTraded():
            return f"{event.quantity:,} of {event.symbol} at {yen(event.price)}, as these legs"
        case Busted():
            return f"trade {event.trade.trade_id}: {event.reason}"
        case Cancel(terms=None):
            return "the member cancelled what was left"
        case Announce():
            return "made public as an erroneous order"
        case events.Removed():
            return _REMOVALS[event.why]
        case Reduced():
            return f"by {event.by:,}, in place of trading with its member's own order"
        case HaltCalledFor():
            return f"{event.executed:,} executed is above the threshold of {event.threshold:,}"
    fields = {key: value for key, value in write_event(event).items() if key not in _NAMING}
    said = "" if isinstance(event, Entry) else fields_text(fields)
    if isinstance(event, Entry | Amend | events.Requeued | events.Activated):
        return f"{said}{said and '; '}{place_text(inquiry.after(position), name)}"
    return said


def _outcome(inquiry: Inquiry, name: OrderName, life: Life) -> str:
    if not life.accepted:
        return "It was refused, and never reached the book."
    total, filled, status = life.entry.quantity, 0, ""
    for _, event in life.events:
        if isinstance(event, Traded | StrategyTraded) and event.symbol == life.entry.symbol:
            filled += event.quantity
        elif isinstance(event, Amend | Reduced):
            total = event.quantity or total
        elif isinstance(event, Cancel | Withdraw | events.Removed):
            status = event.status if isinstance(event, events.Removed) else "cancelled"
    if not status:
        status = "filled" if filled == total else f"open, {place_text(inquiry.after(inquiry.until), name)}"
    busts = sum(isinstance(event, Busted) for _, event in life.events)
    return f"It is {status}. {filled:,} of {total:,} traded." + f" Busted trades: {busts:,}." * bool(busts)


def explain_order(inquiry: Inquiry, name: OrderName, date: int | None = None) -> list[Section]:
    life = life_of(inquiry.log, name, inquiry.until, date)
    rows: list[Row] = [
        (at, event.time, tag_of(type(event)), _happening(inquiry, name, at, event))
        for at, event in life.events
    ]
    text = [_outcome(inquiry, name, life), *_about_refusals(event for _, event in life.events)]
    if life.others:
        days = ", ".join(map(day_text, life.others[-5:]))
        text.append(f"The id was also used on {days}. Choose with --date or --as-of.")
    title = f"Order {name}: {terms_text(life.entry)}"
    return [Section(title, text, table("position:id time:time event detail", rows))]
