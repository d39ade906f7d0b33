"""The market as it stood after some frames."""

from collections.abc import Sequence
from contextlib import suppress
from itertools import chain, islice
from pathlib import Path
from typing import NamedTuple

from ..audit.salvage import events_of
from ..errors import Damaged
from ..exchange import Exchange, found
from ..journal import snapshots
from ..journal.cache import INTERVAL, Cache, CacheMiss, Parts
from ..journal.frames import Frame
from ..journal.log import Log
from ..journal.stores import MemoryStore
from ..schema.events import Event, Founded


class _Salvaged(Log):
    """As much of a log as a cache needs in order to tell which of its snapshots fit these frames."""

    def __init__(self, folder: Path, frames: Sequence[Frame]) -> None:
        super().__init__(MemoryStore(), new=True)
        self.store.cache_folder = folder
        self._digests = {frame.last: frame.after for frame in frames if frame.closes}

    def digest_at(self, position: int) -> bytes:
        return self._digests.get(position, b"")


class Onward(NamedTuple):
    """An exchange that has been decided up to a position, and for some events beyond it."""

    exchange: Exchange
    position: int
    beyond: list[Event]


class States:
    """The latest is kept as a snapshot, so that a failed attempt to cross a gap costs little.

    A copy's own snapshots could be forged. Give their folders only where a digest will check the outcome.
    """

    def __init__(self, caches: Sequence[Path] = ()) -> None:
        self._caches = caches
        self._parts, self._snapshot, self._position = Parts(), b"", 0
        self.onward: Onward | None = None
        """What the last gap left. One hole often makes several gaps, close together."""
        self.borrowed = False
        """Whether a state has been used that was not folded from event 1."""

    def after(self, accepted: Sequence[Frame], trial: Sequence[Frame] = ()) -> tuple[Exchange, list[Event]]:
        """The exchange after one of the last whole requests, and the events since."""
        whole = accepted[: _whole(accepted)]
        if whole and (carried := self._carried_on([*accepted, *trial], whole[-1].last)):
            return carried
        exchange = self._from_a_snapshot(whole)
        rest = [*accepted[len(whole) :], *trial]
        unfinished = [event for frame in rest[_whole(rest) :] for event in events_of(frame)]
        return _fold(exchange, rest[: _whole(rest)]), unfinished

    def _carried_on(self, frames: Sequence[Frame], closed: int) -> tuple[Exchange, list[Event]] | None:
        onward, self.onward = self.onward, None
        if onward is None or closed - onward.position > INTERVAL:
            return None
        events = chain.from_iterable(events_of(frame) for frame in frames if frame.last > onward.position)
        if list(islice(events, len(onward.beyond))) != onward.beyond:
            return None
        self.borrowed = True
        onward.exchange.fold(list(islice(events, max(0, closed - onward.position - len(onward.beyond)))))
        return onward.exchange, list(events)

    def _from_a_snapshot(self, whole: Sequence[Frame]) -> Exchange | None:
        exchange = self._borrow(whole)
        lent = exchange is not None
        if self._snapshot and not lent:
            exchange = Exchange(snapshots.restore(self._snapshot, self._parts))
        if new := [frame for frame in whole if frame.last > self._position]:
            exchange = _fold(exchange, new)
            if not lent:  # A first attempt from a copy's snapshot is nearly always the last.
                self._snapshot, self._position = snapshots.save(exchange.market, self._parts)[0], new[-1].last
        return exchange

    def _borrow(self, frames: Sequence[Frame]) -> Exchange | None:
        """From the latest of the copies' snapshots, if that is later than the one held."""
        exchange = None
        for folder in self._caches if frames else ():
            cache = Cache(_Salvaged(folder, frames), keep=False)
            for position, data in cache.saved("snapshot", frames[-1].last):
                if position <= self._position:
                    break
                with suppress(CacheMiss, ValueError, LookupError):
                    exchange = Exchange(snapshots.restore(data, cache))
                    self._parts, self._snapshot, self._position, self.borrowed = cache, data, position, True
        return exchange


def _whole(frames: Sequence[Frame]) -> int:
    return next((at + 1 for at in range(len(frames) - 1, -1, -1) if frames[at].closes), 0)


def _fold(exchange: Exchange | None, frames: Sequence[Frame]) -> Exchange:
    for events in map(events_of, frames):
        if exchange is None and events and isinstance(first := events.pop(0), Founded):
            exchange = Exchange(found(first))
        if exchange:
            exchange.fold(events)
    if exchange is None:
        raise Damaged("the journal's first event does not hold a rulebook.")
    return exchange
