"""The frames of one journal. Every read checks what it reads."""

from bisect import bisect_right
from collections.abc import Callable, Iterable, Iterator
from typing import Self

from eventsourcing.persistence import StoredEvent, Tracking

from ..errors import Damaged, Unavailable
from ..schema import codec
from ..schema.events import Event
from . import frames
from .frames import NO_SOURCE, ORIGIN, BadFrame, Chain, Frame, NewerFormat, block_start
from .store import Store

STREAM = "journal"
_TOPIC = "frame"
_PAGE = 128
_COMMIT_BYTES = 1 << 23


class Log:
    """It stays at the head it opened on, whatever another process appends, until `refresh`."""

    def __init__(self, store: Store, new: bool = False) -> None:
        self.store = store
        self.head: Frame | None = None
        try:
            if not new:
                self.refresh()
        except BaseException:
            store.close()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.store.close()

    @property
    def position(self) -> int:
        return self.head.last if self.head else 0

    @property
    def digest(self) -> bytes:
        return self.head.after if self.head else ORIGIN

    @property
    def clock(self) -> int:
        return self.head.last_time if self.head else 0

    def refresh(self) -> None:
        kept = self.store.kept_head()  # First: a writer moves it only after its commit.
        found = self._select(0, desc=True, limit=1)
        if not found or not found[0].closes:
            raise self.store.damaged("its last frames are missing")
        self.head = found[0]
        if kept and kept[0] > self.position:
            raise self.store.damaged(
                f"events {self.position + 1:,} to {kept[0]:,} were committed and are missing"
            )
        if kept and self.digest_at(kept[0]) != kept[1]:
            raise self.store.damaged(f"the digest at {kept[0]:,} is not the one that was committed")

    def _select(
        self, near: int, gt: int | None = None, lte: int | None = None, desc: bool = False, limit: int = _PAGE
    ) -> list[Frame]:
        with self.store.translating():
            records = self.store.recorder.select_events(STREAM, gt=gt, lte=lte, desc=desc, limit=limit)
        found = []
        for record in records:
            try:
                found.append(frames.unpack(record.state))
            except NewerFormat as error:
                raise Unavailable(f"{self.store.name} needs a newer itayose: {error}.") from None
            except BadFrame as error:
                raise self._damaged(near and record.originator_version, error) from None
        return found

    def _damaged(self, position: int, why: object) -> Damaged:
        where = f"the frame at event {position:,}" if position else "its last frame"
        return self.store.damaged(f"{where} cannot be trusted, as {why}")

    def frame_at(self, position: int) -> Frame:
        if self.head and self.head.first <= position <= self.head.last:
            return self.head
        found = self._select(position, lte=position, desc=True, limit=1)
        if not found or not found[0].first <= position <= found[0].last:
            raise self._damaged(position, "it is missing")
        return found[0]

    def _walk(self, start: int, until: int) -> Iterator[tuple[Frame, bytes, Chain]]:
        """Frames from the start of a block, since the chain can only be recomputed from there."""
        first = block_start(start)
        chain = Chain(first - 1, self.frame_at(first).before if first > 1 else ORIGIN)
        while chain.position < until:
            page = self._select(chain.position + 1, gt=chain.position, lte=until)
            if not page:
                raise self._damaged(chain.position + 1, "it is missing")
            for frame in page:
                position = chain.position + 1
                try:
                    payload = chain.follow(frame)
                except BadFrame as error:
                    raise self._damaged(position, error) from None
                yield frame, payload, chain

    def payloads(self, after: int = 0, until: int | None = None) -> Iterator[tuple[Frame, bytes]]:
        """The frames that hold the events after one position, up to and including another."""
        until = self.position if until is None else until
        if after < until:
            for frame, payload, _ in self._walk(after + 1, until):
                if frame.last > after:
                    yield frame, payload

    def decode(self, frame: Frame, payload: bytes) -> list[Event]:
        try:
            return frames.decode(frame, payload)
        except BadFrame as error:
            raise self._damaged(frame.first, error) from None

    def decode_between(self, frame: Frame, payload: bytes, after: int, until: int) -> list[Event]:
        events = self.decode(frame, payload)
        if frame.first <= after or frame.last > until:
            return events[max(0, after + 1 - frame.first) : until + 1 - frame.first]
        return events

    def runs(
        self, after: int = 0, until: int | None = None, containing: bytes = b""
    ) -> Iterator[tuple[Frame, list[Event]]]:
        """Each frame, with those of its events that are in the range. `containing` skips frames unread."""
        until = self.position if until is None else until
        for frame, payload in self.payloads(after, until):
            if containing in payload:
                yield frame, self.decode_between(frame, payload, after, until)

    def batches(
        self, after: int = 0, until: int | None = None, containing: bytes = b""
    ) -> Iterator[tuple[int, list[Event]]]:
        """The same events, each run with the position of its first."""
        for frame, events in self.runs(after, until, containing):
            yield max(frame.first, after + 1), events

    def events(
        self, after: int = 0, until: int | None = None, containing: bytes = b""
    ) -> Iterator[tuple[int, Event]]:
        for first, events in self.batches(after, until, containing):
            yield from enumerate(events, first)

    def event_at(self, position: int) -> Event:
        return next(self.events(position - 1, position))[1]

    def chain_at(self, position: int) -> Chain:
        """The chain as it stood after a position, ready to be extended."""
        before = Chain()
        for frame, payload, chain in self._walk(position, position) if position else ():
            if frame.last <= position:
                before = chain.copy()
                continue
            if frame.first == block_start(position):
                earlier = self.frame_at(frame.first - 1).last_trade_id if frame.first > 1 else 0
                before = Chain(frame.first - 1, frame.before, earlier)
            wanted = position - before.position
            before.extend(codec.prefix(payload, frame.size, wanted), wanted)
            before.last_trade_id = codec.last_trade_id(
                self.decode(frame, payload)[:wanted], before.last_trade_id
            )
        return before

    def digest_at(self, position: int) -> bytes:
        if position and (frame := self.frame_at(position)).last == position:
            return frame.after
        return self.chain_at(position).digest

    def first_frame_where(self, is_past: Callable[[Frame], bool]) -> Frame | None:
        """Bisect the frames' own headers, which are the index by time and by trade id."""
        low, high, found = 1, self.position, None
        while low <= high:
            frame = self.frame_at((low + high) // 2)
            if is_past(frame):
                found, high = frame, frame.first - 1
            else:
                low = frame.last + 1
        return found

    def position_at(self, time: int) -> int:
        """The position of the last event at or before a time."""
        frame = self.first_frame_where(lambda each: each.last_time > time)
        if frame is None:
            return self.position
        _, events = next(self.batches(frame.first - 1, frame.last))
        return frame.first - 1 + bisect_right(events, time, key=lambda event: event.time)

    def booked(self, source: bytes) -> int:
        """How many requests of an input file are in the journal."""
        with self.store.translating():
            return self.store.recorder.max_tracking_id(f"file {source.hex()}") or 0

    def append(self, new: Iterable[Frame]) -> None:
        """Commit frames in groups, each ending with a whole request. On return they are durable."""
        group: list[Frame] = []
        closed, size = 0, 0
        for frame in new:
            if frame.closes and closed and frame.source != group[closed - 1].source:
                self._commit(group[:closed])  # One commit tracks one file.
                group = group[closed:]
            group.append(frame)
            size += len(frame.body)
            if frame.closes:
                closed = len(group)
                if size >= _COMMIT_BYTES:
                    self._commit(group)
                    group, closed, size = [], 0, 0
        if closed != len(group):
            raise RuntimeError("the frames end in the middle of a request")
        if group:
            self._commit(group)

    def _commit(self, group: list[Frame]) -> None:
        last = group[-1]
        if (group[0].first, group[0].before) != (self.position + 1, self.digest):
            raise RuntimeError("the frames do not follow the head")
        tracked = last.source != NO_SOURCE and last.source_count > self.booked(last.source)
        tracking = Tracking(f"file {last.source.hex()}", last.source_count) if tracked else None
        # A frame's version is its first position, so two writers at one head collide.
        records = [StoredEvent(STREAM, frame.first, _TOPIC, frame.pack()) for frame in group]
        self.store.commit(records, tracking, last.last)
        self.head = last
        self.store.keep_head(last.last, last.after)
