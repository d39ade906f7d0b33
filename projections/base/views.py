"""Keeping a projection: its view is saved with the position it has tracked, and caught up from there."""

import itertools
from abc import abstractmethod
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any, ClassVar, Generic, TypeVar

import msgspec
import zstandard
from eventsourcing.persistence import Tracking
from eventsourcing.popo import POPOTrackingRecorder
from eventsourcing.projection import Projection

from ...core.journal.cache import INTERVAL, Cache, CacheMiss
from ...core.journal.history import WORTH_SAVING, History, Progress, encoded, quietly, reading
from ...core.journal.log import STREAM
from ...core.schema.events import RecordsLost
from ...core.state.records import Move
from .deals import Gatherer, Notable
from .report import warn_of_losses

T = TypeVar("T")
_ENCODER = msgspec.json.Encoder(enc_hook=lambda tally: tally.numbers())


class Saved(msgspec.Struct):
    parts: dict[int, str] = {}
    losses: list[tuple[int, int | None]] = []
    busted: set[int] = set()
    moves: list[Move] = []
    spans: dict[int, tuple[int, int]] = {}


class View(POPOTrackingRecorder, Generic[T]):
    """Rows kept by date. A date is read from the cache only when an event or a report needs it."""

    def __init__(self, cache: Cache, day_type: Any, saved: Saved, position: int) -> None:
        super().__init__()
        self.cache, self.saved, self.saved_at = cache, saved, position
        self._decoder = msgspec.json.Decoder(day_type, dec_hook=lambda tally, numbers: tally(*numbers))
        self._holds = Saved, day_type
        self._open: dict[int, T] = {}
        self.insert_tracking(Tracking(STREAM, position))

    @property
    def position(self) -> int:
        return self.max_tracking_id(STREAM) or 0

    def dates(self) -> list[int]:
        return sorted(self.saved.parts.keys() | self._open.keys())

    def on(self, date: int) -> T:
        if date not in self._open:
            part = self.saved.parts.get(date)
            self._open[date] = self._decoder.decode(
                zstandard.decompress(self.cache.part(part)) if part else b"{}"
            )
        return self._open[date]

    def take(self, date: int) -> T:
        rows = self.on(date)
        del self._open[date]
        self.saved.parts.pop(date, None)
        return rows

    def restart(self, saved: Saved, position: int) -> None:
        """Carry on from what another process has saved."""
        self.saved, self.saved_at, self._open = saved, position, {}
        self.insert_tracking(Tracking(STREAM, position))

    def save(self, name: str, digest: bytes) -> None:
        for date, rows in self._open.items():
            self.saved.parts[date] = self.cache.put_part(zstandard.compress(_ENCODER.encode(rows), 1))
        self.cache.put(name, self.position, digest, msgspec.json.encode(self.saved), self._holds)
        self._open, self.saved_at = {}, self.position


class JournalProjection(Projection[View[T]]):
    """Its domain event is a run of journal events, with the orders and cancels left out."""

    day_type: ClassVar[Any] = dict
    """The type of what it keeps for one date."""

    def process_event(self, domain_event: Notable, tracking: Tracking) -> None:
        self.apply(domain_event, tracking.notification_id)
        self.view.saved.losses += [(e.first, e.last) for e in domain_event if type(e) is RecordsLost]
        self.view.insert_tracking(tracking)

    @abstractmethod
    def apply(self, events: Notable, last: int) -> None: ...


P = TypeVar("P", bound=JournalProjection[Any])


class Follower:
    """Feeds events to projections, and saves each from time to time."""

    def __init__(self, history: History, kinds: Sequence[type[JournalProjection[Any]]], at_most: int) -> None:
        self.history = history
        self.projections = [self._load(kind, at_most) for kind in kinds]

    def _load(self, kind: type[P], at_most: int) -> P:
        cache = self.history.cache
        for position, data in cache.saved(kind.name, at_most, (Saved, kind.day_type)):
            with suppress(ValueError):
                return kind(View(cache, kind.day_type, msgspec.json.decode(data, type=Saved), position))
        return kind(View(cache, kind.day_type, Saved(), 1))

    def feed(self, events: Notable, last: int, digest: bytes | None, save_after: int = INTERVAL) -> None:
        """The digest is given where the run ends a frame, which is where a view can be saved."""
        for projection in self.projections:
            view = projection.view
            if view.position < last:
                projection.process_event(events, Tracking(STREAM, last))
                if digest and view.cache.keep and last - view.saved_at >= save_after:
                    view.save(projection.name, digest)

    def catch_up(self, position: int, progress: Progress = quietly) -> None:
        log, gatherer = self.history.log, Gatherer()
        # Each is brought up to the next, so that none is ever fed half of a run twice.
        stops = sorted({projection.view.position for projection in self.projections} | {position})
        for start, stop in itertools.pairwise(stops):
            for frame, payload, size in encoded(log, start, stop):
                with reading(log, frame):
                    gatherer.add_encoded(payload, size)
                digest = frame.after if frame.last <= stop else None
                self.feed(
                    gatherer.take(),
                    min(frame.last, stop),
                    digest,
                    WORTH_SAVING if frame.last == log.position else INTERVAL,
                )
                progress(frame.size)


def read_view(history: History, kind: type[P], position: int, read: Callable[[P], T]) -> T:
    """Read from a projection as of a position. If a saved part is damaged, build it again."""

    def attempt(at_most: int) -> T:
        follower = Follower(history, [kind], at_most)
        follower.catch_up(position)
        projection: Any = follower.projections[0]
        result = read(projection)
        warn_of_losses(projection.view.saved.losses)
        return result

    try:
        return attempt(position)
    except CacheMiss:
        history.cache.forget(kind.name)
        return attempt(0)
