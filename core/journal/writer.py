"""Writing a journal: decide, frame, then commit."""

import tempfile
from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import IO

from ..errors import Unavailable
from ..rulebook.calendar import national_holidays
from ..rulebook.loading import rulebook_data
from ..schema.codec import Packed
from ..schema.events import Event, Founded, Request
from . import frames
from .deciding import Decider
from .frames import NO_SOURCE, Chain, Frame, Framer
from .history import History
from .log import Log
from .stores import new_store

_CLOSE_EVERY = 8192
_HELD_IN_MEMORY = 32 << 20


def founding(venue: object, open_membership: bool) -> Founded:
    """Raises `ValueError` for a bad rulebook."""
    return Founded(rulebook_data(venue), national_holidays(), open_membership)


def create(location: str, content: Iterable[Frame]) -> tuple[int, bytes]:
    """Make a new journal of these frames, and return its head."""
    with new_store(location) as store:
        log = Log(store, new=True)
        log.append(content)
        return log.position, log.digest


class Spool:
    """Frames that wait to be committed, on disk once there are many."""

    def __init__(self) -> None:
        self._held: list[Frame] = []
        self._size = 0
        self._file: IO[bytes] | None = None
        self._lengths: list[int] = []

    def add(self, new: Iterable[Frame]) -> None:
        for frame in new:
            self._held.append(frame)
            self._size += len(frame.body)
        if self._size > _HELD_IN_MEMORY:
            try:
                self._file = self._file or tempfile.TemporaryFile()  # noqa: SIM115  # `drain` closes it.
                self._lengths += [self._file.write(frame.pack()) for frame in self._held]
                self._file.flush()
            except OSError as error:
                raise Unavailable(
                    f"cannot write to {tempfile.gettempdir()}: {error.strerror}. Set TMPDIR."
                ) from None
            self._held, self._size = [], 0

    def drain(self) -> Iterator[Frame]:
        if self._file:
            with self._file as file:
                file.seek(0)
                yield from (frames.unpack(file.read(length)) for length in self._lengths)
        yield from self._held
        self._held, self._size, self._file, self._lengths = [], 0, None, []


class Writer:
    """Nothing decided is real until `commit` returns. After a failure, open the journal again."""

    compresses = True

    def __init__(self, history: History) -> None:
        self.history = history
        self.exchange = history.exchange_at(history.log.position)
        self.framer = Framer(history.log.chain_at(history.log.position), self.compresses)
        self._spool = Spool()
        self._closed_at = self.framer.position
        self._source = NO_SOURCE, 0
        history.cache.settle(keep=True)

    def decide(
        self, requests: list[Request], source: bytes = NO_SOURCE, source_count: int = 0
    ) -> list[Event]:
        """`source` names the file that the requests came from, and how many of its own they make."""
        self._note_source(source, source_count)
        events = self.exchange.decide(requests)
        self.hold(events)
        return events

    @cached_property
    def decider(self) -> Decider:
        return Decider(self.exchange, self.framer.blocks)

    def decide_packed(self, requests: Packed, source: bytes, source_count: int) -> list[Event]:
        """As `decide`, but accepted orders and cancels may be missing from the events that it returns."""
        self._note_source(source, source_count)
        events = self.decider.decide(requests.payload, requests.size)
        self._frame()
        return events

    def _note_source(self, source: bytes, source_count: int) -> None:
        if source != self._source[0]:
            self._close()
        self._source = source, source_count

    def hold(self, events: list[Event]) -> None:
        """Frame all that the exchange has decided since the last call."""
        self.framer.blocks.add(events)
        self._frame()

    def _frame(self) -> None:
        self._keep(self.framer.full())
        if self.framer.position - self._closed_at >= _CLOSE_EVERY:
            self._close()

    def _keep(self, new: list[Frame]) -> None:
        self._spool.add(new)

    def _close(self) -> None:
        if closing := self.framer.close(*self._source):
            self._keep(closing)
            self._closed_at = self.framer.position
            self._save_if_due(closing[0])

    def _save_if_due(self, closing: Frame) -> None:
        self.history.save_if_due(self.exchange, closing.last, closing.after)

    def commit(self) -> None:
        self._close()
        self.history.log.append(self._spool.drain())
        self.history.cache.settle(keep=True)

    def abandon(self) -> None:
        self.history.cache.settle(keep=False)


def first_frames(event: Founded) -> list[Frame]:
    return Framer(Chain()).seal([event])
