"""Deciding the original requests again, from the last good position of a damaged journal."""

import heapq
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from itertools import chain, groupby, islice
from typing import Literal, NamedTuple

from ..audit.salvage import events_of
from ..exchange import Exchange
from ..journal.frames import NO_SOURCE, Frame
from ..rules.timekeeping import advances
from ..schema import codec
from ..schema.clock import LONGEST_GAP
from ..schema.events import Event, Request

_BATCH = 512
Serving = Literal["never", "for the logs", "throughout"]
"""When a server kept time. A file may have been booked before it started, or hold its admin commands."""


class Filed(NamedTuple):
    request: Request
    source: bytes
    number: int
    """Its place in its file, from 1."""
    row: int
    position: int = 0
    """Where the server journaled it, for one from a FIX log."""


class RequestFile(NamedTuple):
    name: str
    fingerprint: bytes
    first_time: int
    last_time: int
    read: Callable[[int], Iterator[Filed]]
    """It may leave out those before the time that it is given."""


class Requests:
    """Some files' requests in order of time, read once however many gaps there are."""

    def __init__(self, files: Sequence[RequestFile], serving: Serving) -> None:
        self.files, self.serving = files, serving
        self._stream: Iterator[Filed] | None = None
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
        if self._stream is None:
            streams = (file.read(clock) for file in self.files if file.last_time >= clock)
            self._stream = heapq.merge(*streams, key=lambda filed: (filed.request.time, filed.position))
        while (filed := next(self._stream, None)) is not None:
            if filed.request.time >= clock:
                self._read.append(filed)
                yield filed


def at_last_instant(frames: Sequence[Frame]) -> list[Request]:
    """The requests at the time of the last one in these frames."""
    found: list[Request] = []
    for frame in reversed(frames):
        if found and frame.last_time < found[-1].time:
            break
        found[:0] = codec.requests_in(events_of(frame))
    return [request for request in found if request.time == found[-1].time]


def decide_again(
    exchange: Exchange, unfinished: list[Event], coming: Iterator[Filed], serving: Serving
) -> Iterator[tuple[list[Event], bytes, int]]:
    """Runs of new events, each with the file they came from and how many of its requests came before."""
    known = len(unfinished)
    own = exchange.decide(codec.requests_in(unfinished)), NO_SOURCE, 0
    for events, source, before in chain([own], _decided(exchange, coming, serving)):
        if len(events) > known:
            yield events[known:], source, before
        known = max(0, known - len(events))


def _decided(
    exchange: Exchange, coming: Iterator[Filed], serving: Serving
) -> Iterator[tuple[list[Event], bytes, int]]:
    for source, same_file in groupby(coming, key=lambda filed: filed.source):
        while batch := list(islice(same_file, _BATCH)):
            if serving == "throughout" or batch[0].position:
                yield (
                    [e for filed in batch for e in _serve(exchange, filed.request)],
                    source,
                    batch[0].number - 1,
                )
            else:
                yield exchange.decide([filed.request for filed in batch]), source, batch[0].number - 1
    for advance in (
        advances(exchange.market, exchange.market.clock + LONGEST_GAP) if serving != "never" else ()
    ):
        yield exchange.decide([advance]), NO_SOURCE, 0


def _serve(exchange: Exchange, request: Request) -> Iterator[Event]:
    for advance in advances(exchange.market, request.time):
        yield from exchange.decide([advance])
    yield from exchange.decide([request])


def ways_to_try(files: Sequence[RequestFile]) -> list[Requests]:
    """All the files together, and then without each in turn, in case it is not genuine."""
    subsets = [files] * bool(files) + [[f for f in files if f is not out] for out in files if len(files) > 1]
    ways: list[Requests] = []
    for subset in subsets:
        served = [file.fingerprint == NO_SOURCE for file in subset]
        ways.append(Requests(subset, "for the logs" if any(served) else "never"))
        ways += [Requests(subset, "throughout")] * (any(served) and not all(served))
    return ways
