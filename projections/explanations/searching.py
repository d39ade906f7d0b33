"""Finding events in a journal without reading the frames that cannot hold them."""

from bisect import bisect_left
from collections.abc import Iterator
from typing import NamedTuple, TypeVar

import msgspec

from ...core.errors import BadInput
from ...core.journal.frames import BLOCK, block_start
from ...core.journal.log import Log
from ...core.schema.events import Event, PhaseChanged, Refused, Traded
from ...core.schema.events.busts import Busted
from ...core.schema.events.derivatives import StrategyTraded
from ...core.schema.requests.busts import ApplyBust, Bust, OpenReview
from ...core.schema.requests.offbook import JnetOrder, Subscribe
from ...core.schema.requests.orders import Order
from ...core.schema.vocabulary import tag_of
from ...core.values import spelling
from ...core.values.units import DAY, day_of, day_text, start_of

E = TypeVar("E", bound=msgspec.Struct)
Placed = tuple[int, Event]
"""An event, after its position."""
Entry = Order | JnetOrder | Subscribe
"""The requests that give an order its id."""
_STRETCH = 64 * BLOCK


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
    others: list[int]
    """The trading days of the id's other accepted orders."""


def _trading_days(log: Log, entries: list[tuple[int, Entry]]) -> dict[int, int]:
    """By position. A night session may belong to the next day; outside any session it is the date."""
    if not entries:
        return {}
    since = log.position_at(entries[0][1].time - DAY)
    phases = [
        (at, e.date) for at, e in log.events(since, entries[-1][0], b"phase") if type(e) is PhaseChanged
    ]
    phases.insert(0, (0, 0))
    return {at: max(day_of(e.time), phases[bisect_left(phases, (at, 0)) - 1][1]) for at, e in entries}


def trading_day(log: Log, position: int, entry: Entry) -> int:
    return _trading_days(log, [(position, entry)])[position]


def _trade_meant(mentions: list[Placed], position: int, event: Event) -> int | None:
    """A bust may come after its order's id has gone to another, so it goes with the trade that it means."""
    if isinstance(event, Busted):
        return event.trade.trade_id
    if not isinstance(event, Bust | ApplyBust | OpenReview):
        return None
    trades = (each for at, each in reversed(mentions) if at < position and isinstance(each, Traded))
    return next((trade.trade_id for trade in trades if event.date in (None, trade.trade_date)), None)


def _mentions(log: Log, name: OrderName, after: int, until: int) -> list[Placed]:
    return [(at, event) for at, event in log.events(after, until, name.needle) if name.is_in(event)]


def life_of(log: Log, name: OrderName, until: int, date: int | None = None) -> Life:
    """An id can be used again on another day. As in a bust, the latest is meant unless a date is given."""
    return _life_among(_mentions(log, name, 0, until), log, name, until, date)


def _before_trading_day(log: Log, date: int) -> int:
    """A position before the date itself, and before any night session that belongs to it."""
    earlier = backwards(log, log.position_at(start_of(date) - 1), b"phase")
    return next((at for at, event in earlier if type(event) is PhaseChanged and event.date < date), 0)


def recent_life_of(log: Log, name: OrderName, until: int, date: int | None = None) -> Life:
    """The same use, sought from the end, and no further back than its date or else the use before it.

    So `others` may not list them all, and `events` may include a bust that was meant for one of them.
    """
    far_enough, uses = (until, 2) if date is None else (_before_trading_day(log, date), 1)
    mentions: list[Placed] = []
    for end in range(until, 0, -_STRETCH):
        after = max(0, end - _STRETCH)
        mentions[:0] = _mentions(log, name, after, end)
        if after <= far_enough and sum(isinstance(event, Entry) for _, event in mentions) >= uses:
            break
    return _life_among(mentions, log, name, until, date)


def _life_among(mentions: list[Placed], log: Log, name: OrderName, until: int, date: int | None) -> Life:
    accepted = [(at, event) for at, event in mentions if isinstance(event, Entry)]
    tries = [
        (at, entry)
        for at, event in mentions
        if (entry := entry_in(event))
        and not (isinstance(event, Refused) and event.reason == "duplicate_order_id" and accepted)
    ]
    days = _trading_days(log, tries)
    by_calendar = [(at, entry) for at, entry in tries if day_of(entry.time) == date]
    tries = [(at, entry) for at, entry in tries if date in (None, days[at])] or by_calendar
    if not tries:
        when = f"up to event {until:,}" if date is None else f"on {day_text(date)}"
        raise BadInput(
            f"{name.member} entered no order {name.order_id} {when}. "
            f"`itayose orders --member {name.member}` lists its orders."
        )
    tries = [(at, entry) for at, entry in tries if days[at] == days[tries[-1][0]]]
    taken = [each for each in tries if each in accepted]
    position, entry = (taken or tries)[-1]
    others: list[Placed] = [each for each in accepted if each[0] != position]
    after = max((at for at, _ in others if at < position), default=0)
    refused = {at for at, _ in tries if after < at <= position}
    end = min((at for at, _ in others if at > position), default=until + 1) if taken else position
    own = {e.trade_id for at, e in mentions if position < at < end and isinstance(e, Traded)}

    def belongs(at: int, event: Event) -> bool:
        meant = _trade_meant(mentions, at, event)
        return meant in own if meant else at in refused or position < at < end

    events = [each for each in mentions if belongs(*each)]
    return Life(position, entry, bool(taken), events, [days[at] for at, _ in others])


def read_order_name(text: object) -> OrderName:
    if isinstance(text, OrderName):
        return text
    member, _, order_id = str(text).partition(":")
    if not (member and order_id):
        raise ValueError(f"{spelling.quoted(text)} is not MEMBER:ORDER_ID")
    return OrderName(spelling.code(member), spelling.code(spelling.Verbatim(order_id)))
