"""Finding events in a journal without reading the frames that cannot hold them."""

from collections.abc import Iterator
from typing import NamedTuple, TypeVar

import msgspec

from ...core.errors import BadInput
from ...core.events import Busted, Event, Refused, StrategyTraded, Traded
from ...core.journal.frames import BLOCK, block_start
from ...core.journal.log import Log
from ...core.requests.offbook import JnetOrder, Subscribe
from ...core.requests.orders import Order
from ...core.units import day_of, day_text
from ...core.vocabulary import tag_of

E = TypeVar("E", bound=msgspec.Struct)
Placed = tuple[int, Event]
"""An event, after its position."""
Entry = Order | JnetOrder | Subscribe
"""The requests that give an order its id."""


class OrderName(NamedTuple):
    member: str
    order_id: str

    def __str__(self) -> str:
        return f"{self.member}:{self.order_id}"

    @property
    def needle(self) -> bytes:
        return msgspec.msgpack.encode(self.order_id)

    def is_in(self, event: Event) -> bool:
        if isinstance(event, Refused):
            return self.is_in(event.request)
        if isinstance(event, Busted | Traded):
            return (event.trade if isinstance(event, Busted) else event).involves(*self)
        if isinstance(event, StrategyTraded):
            return self in event.orders
        return (getattr(event, "member", None), getattr(event, "order_id", None)) == self


def backwards(log: Log, position: int, containing: bytes = b"") -> Iterator[Placed]:
    """The events up to and including a position, the latest first."""
    for first in range(block_start(position), 0, -BLOCK):
        yield from reversed(list(log.events(first - 1, min(position, first + BLOCK - 1), containing)))


def latest(log: Log, position: int, kind: type[E], symbol: str) -> Iterator[tuple[int, E]]:
    """One symbol's events of one kind, the latest first."""
    for at, event in backwards(log, position, tag_of(kind).encode()):
        if isinstance(event, kind) and getattr(event, "symbol", None) == symbol:
            yield at, event


def find_trade(log: Log, trade_id: int, until: int) -> tuple[int, Traded]:
    frame = log.first_frame_where(lambda each: each.last_trade_id >= trade_id)
    for at, event in log.events(frame.first - 1, min(frame.last, until)) if frame else ():
        if isinstance(event, Traded) and event.trade_id == trade_id:
            return at, event
    raise BadInput(f"there is no trade {trade_id} up to event {until:,}. `itayose tape --all` lists them.")


def entry_in(event: Event) -> Entry | None:
    request = event.request if isinstance(event, Refused) else event
    return request if isinstance(request, Entry) else None


def entry_before(log: Log, position: int, name: OrderName) -> tuple[int, Entry] | None:
    """The accepted order that an id stood for at a position."""
    found = backwards(log, position, name.needle)
    return next(((at, e) for at, e in found if isinstance(e, Entry) and name.is_in(e)), None)


class Life(NamedTuple):
    """One use of an order id."""

    position: int
    entry: Entry
    accepted: bool
    events: list[Placed]
    others: list[Placed]
    """The id's other accepted orders."""


def life_of(log: Log, name: OrderName, until: int, date: int | None = None) -> Life:
    """An id can be used again on another day. As in a bust, the latest is meant unless a date is given."""
    mentions = [(at, event) for at, event in log.events(0, until, name.needle) if name.is_in(event)]
    accepted = [(at, event) for at, event in mentions if isinstance(event, Entry)]
    tries = [
        (at, entry)
        for at, event in mentions
        if (entry := entry_in(event))
        and date in (None, day_of(entry.time))
        and not (isinstance(event, Refused) and event.reason == "duplicate_order_id" and accepted)
    ]
    if not tries:
        when = f"up to event {until:,}" if date is None else f"on {day_text(date)}"
        raise BadInput(
            f"{name.member} entered no order {name.order_id} {when}. "
            f"`itayose orders --member {name.member}` lists its orders."
        )
    tries = [(at, entry) for at, entry in tries if day_of(entry.time) == day_of(tries[-1][1].time)]
    taken = [each for each in tries if each in accepted]
    position, entry = (taken or tries)[-1]
    others: list[Placed] = [each for each in accepted if each[0] != position]
    after = max((at for at, _ in others if at < position), default=0)
    refused = {at for at, _ in tries if after < at <= position}
    end = min((at for at, _ in others if at > position), default=until + 1) if taken else position
    own = {e.trade_id for at, e in mentions if position < at < end and isinstance(e, Traded)}
    events = [
        (at, event)
        for at, event in mentions
        if (
            event.trade.trade_id in own if isinstance(event, Busted) else at in refused or position < at < end
        )
    ]
    return Life(position, entry, bool(taken), events, others)
