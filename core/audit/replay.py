"""The audit: feed the recorded requests to today's rules, and compare every event.

Snapshots let stretches be decided side by side, but are never trusted. A stretch counts only once the one
before it has ended in the very state that it began with. If anything at all is amiss, the rest is decided in
order, and that alone gives the verdict.
"""

import os
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, nullcontext, suppress
from functools import partial
from itertools import pairwise, zip_longest
from typing import NamedTuple

from ..errors import Damaged
from ..exchange import Exchange
from ..journal import snapshots
from ..journal.background import Background, ChildDied
from ..journal.blocks import Blocks
from ..journal.deciding import Decider
from ..journal.history import History, Progress, encoded, quietly, reading
from ..journal.log import Log
from ..schema import codec
from ..schema.events import Event
from ..schema.vocabulary import event_text

Watch = Callable[[int], AbstractContextManager[Progress]]
"""Given how many events this process will decide, it gives the function to tell of progress."""


class Replayed(NamedTuple):
    events: int
    digest: bytes
    stretches: int
    """With 1, the events were also folded and the final states compared. It is 0 if a snapshot was wrong."""


def _unwatched(_events: int) -> AbstractContextManager[Progress]:
    return nullcontext(quietly)


def replay(location: str, jobs: int | None = None, watch: Watch = _unwatched) -> Replayed:
    """Raises `Damaged` at the first difference. `jobs` is by default the number of cores."""
    with History.open(location, keep=False) as history:
        end, digest = history.log.position, history.log.digest
        starts = _starts(history, jobs or _cores())
    if not starts:
        _both_ways(location, end, watch)
        return Replayed(end, digest, 1)
    return Replayed(end, digest, _side_by_side(location, [*starts, end], watch))


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _starts(history: History, jobs: int) -> list[int]:
    """The snapshots that cut the journal most evenly."""
    log = history.log
    saved = [at for at, _ in history.cache.saved("snapshot", log.position - 1)] if jobs > 1 else []
    marks = (log.position * share // jobs for share in range(1, min(jobs, len(saved) + 1)))
    nearest = {min(saved, key=lambda at: abs(at - mark)) for mark in marks} if jobs <= len(saved) else saved
    return sorted(at for at in nearest if _joins(log, at))


def _joins(log: Log, position: int) -> bool:
    """Each stretch checks its own part of the chain, so the link between two is checked here."""
    before, after = log.frame_at(position), log.frame_at(position + 1)
    return before.closes and before.last == position and before.after == after.before


def _both_ways(location: str, end: int, watch: Watch) -> None:
    def fold() -> Iterator[bytes]:
        with History.open(location, keep=False) as own:
            yield by_folding(own, end)

    with Background(fold) as child, History.open(location, keep=False) as history:
        with watch(end) as progress:
            decided = by_deciding(history, progress, end)
        try:
            folded = next(iter(child))
        except ChildDied:
            raise history.log.store.damaged("LMDB crashes on reading it") from None
    if folded != decided:
        raise Damaged(
            "the events match, but folding them and deciding them leave different states."
            " Report this as a bug."
        )


def _side_by_side(location: str, stops: list[int], watch: Watch) -> int:
    """This process takes the first stretch. Returns how many there were, or 0 if they did not join up."""
    with ExitStack() as stack:
        work = (
            partial(_stretch, location, start, stop, stop == stops[-1]) for start, stop in pairwise(stops)
        )
        children = [stack.enter_context(Background(each)) for each in work]
        history = stack.enter_context(History.open(location, keep=False))
        exchange = history.new_exchange()
        with watch(stops[0]) as progress:
            _decide(history.log, exchange, 1, stops[0], progress)
        if _follow_on(snapshots.fingerprint(exchange.market), children):
            return len(stops)
    with History.open(location, keep=False) as history, watch(stops[-1] - stops[0]) as progress:
        _decide(history.log, exchange, stops[0], stops[-1], progress)
    return 0


def _follow_on(state: bytes, children: list[Background[bytes]]) -> bool:
    with suppress(ChildDied):
        for states in map(iter, children):
            if next(states, None) != state or not (state := next(states, b"")):
                return False
        return True
    return False


def _stretch(location: str, start: int, stop: int, last: bool) -> Iterator[bytes]:
    """The state that it begins with, and then the one that it ends in. It stops short on any fault."""
    with suppress(Exception), History.open(location, keep=False) as history:
        exchange, position = history.nearest_snapshot(start)
        if position == start:
            yield snapshots.fingerprint(exchange.market)
            _decide(history.log, exchange, start, stop, quietly)
            yield b"done" if last else snapshots.fingerprint(exchange.market)


def by_folding(history: History, until: int | None = None) -> bytes:
    """Rebuild from event 1 without deciding anything, and return the state's fingerprint."""
    exchange = history.new_exchange()
    for first, events in history.log.batches(1, until):
        history.fold(exchange, first, events)
    return snapshots.fingerprint(exchange.market)


def by_deciding(history: History, progress: Progress, until: int | None = None) -> bytes:
    exchange = history.new_exchange()
    _decide(history.log, exchange, 1, until, progress)
    return snapshots.fingerprint(exchange.market)


def _decide(log: Log, exchange: Exchange, after: int, until: int | None, progress: Progress) -> None:
    """A request's events may span frames, so whichever side is ahead waits for the other."""
    blocks = Blocks(after, 0)
    decider, recorded, decided = Decider(exchange, blocks), _Side(), _Side()
    for frame, payload, size in encoded(log, after, log.position if until is None else until):
        recorded.add(payload, size)
        with reading(log, frame):
            decider.decide(payload, size)
        for run in blocks.take_full() + blocks.cut():
            decided.add(run.payload, run.size)
        both = (max if frame.closes else min)(recorded.size, decided.size)
        was, now = recorded.take(both), decided.take(both)
        if was != now:  # Other bytes may still be the same events.
            log.decode(frame, frame.payload())
            events = codec.decode(*was), codec.decode(*now)
            if events[0] != events[1]:
                raise _divergence(after + 1, *events)
        after += both
        progress(frame.size)


class _Side:
    """Encoded events that wait to be compared."""

    def __init__(self) -> None:
        self.size = 0
        self._pieces: deque[tuple[bytes, int]] = deque()

    def add(self, payload: bytes, size: int) -> None:
        self._pieces.append((payload, size))
        self.size += size

    def take(self, most: int) -> tuple[bytes, int]:
        """The first few, and how many they are."""
        taken, count = [], 0
        while self._pieces and count < most:
            payload, size = self._pieces.popleft()
            if size > most - count:
                end = len(codec.prefix(payload, size, most - count))
                self._pieces.appendleft((payload[end:], size - (most - count)))
                payload, size = payload[:end], most - count
            taken.append(payload)
            count += size
        self.size -= count
        return b"".join(taken), count


def _divergence(first: int, recorded: list[Event], decided: list[Event]) -> Damaged:
    pairs = enumerate(zip_longest(recorded, decided), first)
    position, (was, now) = next((at, pair) for at, pair in pairs if pair[0] != pair[1])
    return Damaged(
        f"today's rules part from the journal at event {position:,}.\n"
        f"  recorded:   {event_text(was) if was else 'nothing more for that request'}\n"
        f"  re-decided: {event_text(now) if now else 'nothing more for that request'}\n"
        "The journal stands as recorded, and later events were not checked. "
        f"See it in context with `itayose log --from {max(1, position - 5)}`.\n"
        "If an earlier release wrote this event, look for it among the corrections in docs/upgrading.md. "
        "A difference that none of them explains is a bug, or a journal that was altered."
    )
