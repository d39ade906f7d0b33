"""The public face of a journal."""

import os
from collections.abc import Iterator, Mapping
from typing import Any, Self

from .errors import BadInput, Unavailable
from .events import Event, Founded, Request
from .journal.clock import clock_fault
from .journal.history import History
from .journal.log import Log
from .journal.stores import MemoryStore
from .journal.writer import Writer, create, first_frames, founding
from .notation import PYTHON
from .vocabulary import read_request, write_event

Place = str | os.PathLike[str]


class Journal:
    """An exchange and its history. Get one from `create`, `open` or `in_memory`.

    Use it from one thread at a time, and close it, or use it in a `with` block.
    """

    def __init__(self, _history: History, _writable: bool) -> None:
        self._history: History | None = _history
        self._writable = _writable
        self._writer: Writer | None = None

    @classmethod
    def create(cls, location: Place, venue: Place, *, open_membership: bool = False) -> Self:
        """Found a journal in a folder or at a PostgreSQL URL, on a preset or a rulebook file."""
        create(os.fspath(location), first_frames(_founding(venue, open_membership)))
        return cls.open(location, write=True)

    @classmethod
    def open(cls, location: Place, *, write: bool = False) -> Self:
        """Open a journal. There can be any number of readers, and one writer."""
        return cls(History.open(os.fspath(location), write), write)

    @classmethod
    def in_memory(cls, venue: Place, *, open_membership: bool = False) -> Self:
        """An exchange for simulations. It gives the digests that a stored one would."""
        log = Log(MemoryStore(), new=True)
        log.append(first_frames(_founding(venue, open_membership)))
        return cls(History(log), True)

    def _current(self) -> History:
        if self._history is None:
            raise Unavailable("this journal is closed. Open it again.")
        if not self._writable:
            self._history.log.refresh()
        return self._history

    @property
    def position(self) -> int:
        """How many events there are."""
        return self._current().log.position

    @property
    def digest(self) -> str:
        """The digest of all the events, in hexadecimal."""
        return self._current().log.digest.hex()

    def submit(self, *requests: Mapping[str, object], allow_gap: bool = False) -> list[dict[str, Any]]:
        """Decide requests and return their events, which are durable by then.

        A request that the rules refuse gives a `refused` event. One that cannot be read raises
        `BadInput`, and then none of them is decided.
        """
        history = self._current()
        if not self._writable:
            raise Unavailable("this journal is open for reading. Open it with write=True.")
        typed = _read(requests, history.log.clock, allow_gap)
        first = history.log.position + 1
        try:
            self._writer = self._writer or Writer(history)
            events = self._writer.decide(typed)
            self._writer.commit()
            history.live = self._writer.exchange.market
        except BaseException:
            self.close()  # Its state may be ahead of what is stored.
            raise
        return [_plain(position, event) for position, event in enumerate(events, first)]

    def events(self, start: int = 1, stop: int | None = None) -> Iterator[dict[str, Any]]:
        """The events from one position to another, both included."""
        log = self._current().log
        until = log.position if stop is None else min(stop, log.position)
        return (_plain(position, event) for position, event in log.events(max(start, 1) - 1, until))

    def close(self) -> None:
        if self._history is not None:
            self._history.log.store.close()
        self._history = self._writer = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def _founding(venue: Place, open_membership: bool) -> Founded:
    try:
        return founding(os.fspath(venue), open_membership)
    except ValueError as error:
        raise BadInput(str(error)) from None


def _read(requests: tuple[Mapping[str, object], ...], clock: int, allow_gap: bool) -> list[Request]:
    typed = []
    for number, fields in enumerate(requests, 1):
        try:
            if not isinstance(fields, Mapping):
                raise ValueError("it is not a mapping; pass several as submit(*requests)")
            request = read_request(fields)
        except ValueError as error:
            raise BadInput(f"request {number}: {error}") from None
        if fault := clock_fault(clock, request.time, allow_gap):
            raise BadInput(f"request {number}: time: {fault.replace('--allow-gap', 'allow_gap=True')}")
        typed.append(request)
        clock = request.time
    return typed


def _plain(position: int, event: Event) -> dict[str, Any]:
    return {"position": position} | write_event(event, PYTHON)
