"""Deciding the original requests again, from the last good position of a damaged journal."""

import heapq
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from itertools import chain, groupby, islice
from typing import NamedTuple

from ..audit.salvage import events_of
from ..errors import Damaged
from ..exchange import Exchange, found
from ..journal import codec, snapshots
from ..journal.cache import Parts
from ..journal.frames import NO_SOURCE, Frame
from ..schema.events import Event, Founded, Request

_BATCH = 512


class Filed(NamedTuple):
    request: Request
    source: bytes
    number: int
    """Its place in its file, from 1."""
    row: int


class RequestFile(NamedTuple):
    name: str
    first_time: int
    last_time: int
    read: Callable[[], Iterator[Filed]]


class Requests:
    """Some files' requests in order of time, read once however many gaps there are."""

    def __init__(self, files: Sequence[RequestFile]) -> None:
        self.files = files
        self._stream = heapq.merge(*(file.read() for file in files), key=lambda filed: filed.request.time)
        self._read: list[Filed] = []

    def after(self, booked: Sequence[Request]) -> Iterator[Filed]:
        """Those that follow the journal's latest, which all share one instant."""
        clock = booked[-1].time if booked else 0
        seen = Counter(codec.encode([request]) for request in booked)
        self._read = [filed for filed in self._read if filed.request.time >= clock]
        for filed in chain(self._read[:], self._read_on(clock)):
            if filed.request.time == clock and seen[key := codec.encode([filed.request])]:
                seen[key] -= 1
            else:
                yield filed

    def _read_on(self, clock: int) -> Iterator[Filed]:
        while (filed := next(self._stream, None)) is not None:
            if filed.request.time >= clock:
                self._read.append(filed)
                yield filed


class SavedState:
    """The state after the accepted frames, kept as a snapshot so that a failed attempt costs little."""

    def __init__(self) -> None:
        self._parts = Parts()
        self._snapshot = b""
        self._frames = 0
        self._latest: list[Request] = []

    def after(
        self, accepted: Sequence[Frame], trial: Sequence[Frame] = ()
    ) -> tuple[Exchange, list[Request], list[Event]]:
        """The exchange after the last whole request, the requests of that instant, and the events since."""
        exchange = Exchange(snapshots.restore(self._snapshot, self._parts)) if self._snapshot else None
        whole = _whole(accepted)
        if whole > self._frames:
            exchange, self._latest = _fold(exchange, self._latest, accepted[self._frames : whole])
            self._snapshot, self._frames = snapshots.save(exchange.market, self._parts)[0], whole
        rest = [*accepted[whole:], *trial]
        exchange, latest = _fold(exchange, self._latest, rest[: _whole(rest)])
        return exchange, latest, [event for frame in rest[_whole(rest) :] for event in events_of(frame)]


def _whole(frames: Sequence[Frame]) -> int:
    return next((at + 1 for at in range(len(frames) - 1, -1, -1) if frames[at].closes), 0)


def _fold(
    exchange: Exchange | None, latest: list[Request], frames: Sequence[Frame]
) -> tuple[Exchange, list[Request]]:
    for frame in frames:
        events = events_of(frame)
        if exchange is None and events and isinstance(first := events.pop(0), Founded):
            exchange = Exchange(found(first))
        if exchange:
            exchange.fold(events)
        latest = at_last_instant([*latest, *codec.requests_in(events)])
    if exchange is None:
        raise Damaged("the journal's first event does not hold a rulebook.")
    return exchange, latest


def at_last_instant(requests: list[Request]) -> list[Request]:
    return [request for request in requests if request.time == requests[-1].time]


def decide_again(
    exchange: Exchange, latest: list[Request], unfinished: list[Event], requests: Requests
) -> Iterator[tuple[list[Event], bytes, int]]:
    """Runs of new events, each with the file they came from and how many of its requests came before."""
    own, known = codec.requests_in(unfinished), len(unfinished)
    coming = requests.after(at_last_instant([*latest, *own]))
    batches = chain([(own, NO_SOURCE, 0)], _batches(coming))
    for batch, source, before in batches:
        events = exchange.decide(batch)
        if len(events) > known:
            yield events[known:], source, before
        known = max(0, known - len(events))


def _batches(coming: Iterator[Filed]) -> Iterator[tuple[list[Request], bytes, int]]:
    for source, same_file in groupby(coming, key=lambda filed: filed.source):
        while batch := list(islice(same_file, _BATCH)):
            yield [filed.request for filed in batch], source, batch[0].number - 1
