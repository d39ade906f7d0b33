"""Reading a journal: its state at any position, from the nearest snapshot."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Self

from ..errors import BadInput, Damaged, Refusal
from ..exchange import Exchange, found
from ..schema import codec
from ..schema.cursor import Cursor
from ..schema.events import Event, Founded
from ..state.market import Market
from ..values import spelling
from ..values.units import day_of, day_text, start_of
from . import snapshots
from .cache import INTERVAL, Cache, CacheMiss
from .folding import fold_encoded
from .frames import Frame
from .log import Log
from .stores import open_store

WORTH_SAVING = 50_000
_CONTRADICTIONS = (Refusal, LookupError, RuntimeError, ValueError, TypeError)
Progress = Callable[[int], None]
"""Told how much more work has been done."""


def quietly(_amount: int) -> None:
    pass


def open_orders(market: Market) -> int:
    return sum(len(member.orders) for member in market.members.values())


def encoded(log: Log, after: int, until: int) -> Iterator[tuple[Frame, bytes, int]]:
    """Each frame, with those of its events that are in the range and their number."""
    for frame, payload in log.payloads(after, until):
        if frame.first <= after or frame.last > until:
            events = log.decode_between(frame, payload, after, until)
            yield frame, codec.encode(events), len(events)
        else:
            yield frame, payload, frame.size


@contextmanager
def reading(log: Log, frame: Frame) -> Iterator[None]:
    """Around work on encoded events. If it fails because they are not events at all, that is damage."""
    try:
        yield
    except _CONTRADICTIONS:
        log.decode(frame, frame.payload())
        raise


class History:
    def __init__(self, log: Log, keep: bool = True) -> None:
        """Without `keep`, nothing is saved to the cache."""
        self.log = log
        self.cache = Cache(log, keep)
        # Where the state last came from or was saved, and how many events may pass until the next save.
        self.snapshot_position = 0
        self._snapshot_interval = INTERVAL
        # The state at the head, where a writer in this process keeps it current. Only to be read.
        self.live: Market | None = None

    @classmethod
    def open(cls, location: str, write: bool = False, keep: bool = True) -> Self:
        return cls(Log(open_store(location, write)), keep)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.log.store.close()

    def founded(self) -> Founded:
        event = self.log.event_at(1)
        if not isinstance(event, Founded):
            raise self.log.store.damaged("its first event does not hold a rulebook")
        return event

    def position_of(self, as_of: object) -> int:
        """The last position up to and including a position, a time or a date. None is the head."""
        return self.log.position if as_of is None else self._locate(as_of, end=True)

    def position_before(self, since: object) -> int:
        """The last position before a position, a time or a date. None is the start."""
        return 0 if since is None else self._locate(since, end=False)

    def _locate(self, moment: object, end: bool) -> int:
        head, text = self.log.position, str(moment).replace(",", "")
        if text.isdecimal() and len(text) < 20:
            if not 1 <= int(text) <= head:
                raise BadInput(f"there is no position {moment}: the journal runs from 1 to {head:,}.")
            return int(text) - (not end)
        try:
            if spelling.is_time_of_day(moment) and self.log.clock:
                moment = f"{day_text(day_of(self.log.clock))} {moment}"
            if any(mark in text for mark in ":時T"):
                return self.log.position_at(spelling.time(moment) - (not end))
            return self.log.position_at(start_of(spelling.day(moment) + end) - 1)
        except ValueError as error:
            raise BadInput(f"{error}. Give a position, a date or a time.") from None

    def new_exchange(self) -> Exchange:
        try:
            return Exchange(found(self.founded()))
        except ValueError as error:
            raise self.log.store.damaged(f"its rulebook cannot be read ({error})") from None

    def exchange_at(self, position: int, progress: Progress = quietly) -> Exchange:
        exchange, start = self.nearest_snapshot(position)
        self.snapshot_position, log, cursor = start, self.log, Cursor()
        far = position - start >= 2 * INTERVAL  # Otherwise a snapshot on the way costs more than it saves.
        for frame, payload, size in encoded(log, start, position):
            try:
                with reading(log, frame):
                    fold_encoded(exchange, cursor, payload, size)
            except _CONTRADICTIONS as error:
                raise self._contradiction(max(frame.first, start + 1), size, error) from error
            at_head = frame.last == log.position
            if frame.closes and frame.last <= position and (far or at_head):
                self.save_if_due(exchange, frame.last, frame.after, WORTH_SAVING if at_head else None)
            progress(frame.size)
        return exchange

    def fold(self, exchange: Exchange, first: int, events: list[Event]) -> None:
        try:
            exchange.fold(events)
        except _CONTRADICTIONS as error:
            raise self._contradiction(first, len(events), error) from error

    def _contradiction(self, first: int, size: int, error: Exception) -> Damaged:
        span = f"{first:,} to {first + size - 1:,}"
        return self.log.store.damaged(f"events {span} contradict the ones before ({error!r})")

    def nearest_snapshot(self, position: int) -> tuple[Exchange, int]:
        for start, data in self.cache.saved("snapshot", position):
            with suppress(CacheMiss, ValueError):
                return Exchange(snapshots.restore(data, self.cache)), start
        return self.new_exchange(), 1

    def save_if_due(self, exchange: Exchange, position: int, digest: bytes, after: int | None = None) -> None:
        """A deep book is saved less often, so that saving stays a fixed share of the work."""
        events, market = position - self.snapshot_position, exchange.market
        if self.cache.keep and events >= (after or self._snapshot_interval):
            if open_orders(market) > max(INTERVAL, events):
                return  # Restoring so many orders would take longer than folding these events.
            data, orders = snapshots.save(market, self.cache)
            self.cache.put("snapshot", position, digest, data)
            self.snapshot_position, self._snapshot_interval = position, max(INTERVAL, 2 * orders)
