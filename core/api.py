"""The public face of a journal."""

import os
import time
import warnings
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, Self

from .audit.voiding import voiding
from .errors import BadInput, Unavailable
from .formats.mappings import dated, read_alone, read_command
from .formats.quick_mappings import QuickMappings
from .journal.history import History
from .journal.log import Log
from .journal.stores import MemoryStore
from .journal.watch import Watch
from .journal.writer import Writer, create, first_frames, founding
from .schema.clock import clock_fault, ending_fault, is_withheld
from .schema.events import Event, Founded, Request
from .schema.requests.base import Action
from .schema.vocabulary import write_event
from .values.notation import PYTHON
from .values.units import time_text

Place = str | os.PathLike[str]


class Journal:
    """An exchange and its history. Get one from `create`, `open` or `in_memory`.

    Use it from one thread at a time, and close it, or use it in a `with` block.
    """

    def __init__(self, _history: History, _writable: bool, _location: str | None = None) -> None:
        self._history: History | None = _history
        self._writable, self._location = _writable, _location
        self._writer: Writer | None = None
        self._quick = QuickMappings()
        self._cautions: list[str] = []
        # In memory nothing is durable, so events wait to be framed until something reads them.
        self._in_memory = isinstance(_history.log.store, MemoryStore)
        self._unframed = False

    @classmethod
    def create(cls, location: Place, venue: Place, *, open_membership: bool = False) -> Self:
        """Found a journal in a folder or at a PostgreSQL URL, on a preset or a rulebook file."""
        create(os.fspath(location), first_frames(_founding(venue, open_membership)))
        return cls.open(location, write=True)

    @classmethod
    def open(cls, location: Place, *, write: bool = False) -> Self:
        """Open a journal. There can be any number of readers, and one writer."""
        return cls(History.open(os.fspath(location), write), write, os.fspath(location))

    @classmethod
    def in_memory(cls, venue: Place, *, open_membership: bool = False) -> Self:
        """An exchange for simulations. It gives the digests that a stored one would."""
        log = Log(MemoryStore(), new=True)
        log.append(first_frames(_founding(venue, open_membership)))
        return cls(History(log), True)

    def _open(self) -> History:
        if self._history is None:
            raise Unavailable("this journal is closed. Open it again.")
        return self._history

    def _current(self) -> History:
        history = self._open()
        if not self._writable:
            history.log.refresh()
        elif self._unframed:
            self._store()
        return history

    @property
    def position(self) -> int:
        """How many events there are."""
        return self._current().log.position

    @property
    def digest(self) -> str:
        """The digest of all the events, in hexadecimal."""
        return self._current().log.digest.hex()

    def submit(self, *requests: Mapping[str, object], allow_gap: bool = False) -> list[dict[str, Any]]:
        """Decide requests as `run` does a file's, and return their events, which are durable by then.

        A request that the rules refuse gives a `refused` event. One that cannot be read raises
        `BadInput`, and then none of them is decided.
        """
        clock, first = self._head()
        events = self._decide(self._read(requests, clock, allow_gap))
        if fault := not allow_gap and ending_fault(clock, events):
            self._abandon()
            raise BadInput(f"request {len(requests)}: {_in_python(fault)}")
        return self._commit(first, events)

    def perform(self, request: Mapping[str, object], *, allow_gap: bool = False) -> list[dict[str, Any]]:
        """Carry out one action as its command does. Its time is the clock's unless it is given.

        A refusal that would carry the clock past an open, an auction, a close or midnight is not written.
        It is returned alone, with the position None.
        """
        (clock, first), typed = self._head(), self._command(request, allow_gap)
        if typed is None:
            return []
        events = self._decide([typed], typed)
        if is_withheld(clock, events):
            self._abandon()
            return [_plain(None, events[-1])]
        return self._commit(first, events)

    def run(
        self,
        source: object,
        *,
        allow_gap: bool = False,
        allow_repeat: bool = False,
        encoding: str | None = None,
        ignore_columns: str | Iterable[str] = (),
    ) -> dict[str, Any]:
        """Book a request file or a pandas DataFrame as the command does: all of it, or on `BadInput` none.

        Returns how many `requests` were decided, how many were `already_booked`, how many `trades` they
        made, and by reason how many were `refused`.
        """
        from .formats.dataframes import is_dataframe, read_dataframe
        from .formats.requests import read_requests
        from .journal.booking import book

        self._head()
        history = self._current()
        ignored = [ignore_columns] if isinstance(ignore_columns, str) else list(ignore_columns)
        if is_dataframe(source):
            batches = read_dataframe(source, allow_gap, ignored)
        elif isinstance(source, str | os.PathLike):
            batches = read_requests([os.fspath(source)], allow_gap, encoding, ignored)
        else:
            raise BadInput("give a path or a pandas DataFrame. For dictionaries, use submit(*requests).")
        self._writer = history.live = None
        try:
            (file,) = book(history, batches, allow_gap, None, lambda _: None, allow_repeat)
        except BadInput as error:
            fault = _in_python(str(error)).replace("--allow-repeat", "allow_repeat=True")
            raise BadInput(fault.replace("--ignore-column ", "ignore_columns=")) from None
        earlier = min(file.earlier, file.read)
        return {
            "requests": file.read - earlier,
            "already_booked": earlier,
            "trades": file.trades,
            "refused": dict(file.refusals),
        }

    def _head(self) -> tuple[int, int]:
        """The clock, and the position of the next event to be written."""
        log = self._open().log
        if not self._writable:
            raise Unavailable("this journal is open for reading. Open it with write=True.")
        if self._unframed and self._writer:
            return self._writer.exchange.market.clock, self._writer.framer.position + 1
        return log.clock, log.position + 1

    def _read(self, requests: tuple[Mapping[str, object], ...], clock: int, allow_gap: bool) -> list[Request]:
        typed = []
        for number, fields in enumerate(requests, 1):
            try:
                request = self._quick.read(fields)
                if request is None and (given := self._spelled_out(fields)) is not None:
                    request = read_alone(dated(given, clock))
                if request is not None:
                    typed.append(_timely(request, clock, allow_gap))
                    clock = request.time
            except ValueError as error:
                raise BadInput(f"request {number}: {error}") from None
        return typed

    def _command(self, fields: Mapping[str, object], allow_gap: bool) -> Request | None:
        clock = self._current().log.clock
        try:
            given = self._spelled_out(fields)
            return None if given is None else _timely(read_command(given, clock), clock, allow_gap)
        except ValueError as error:
            raise BadInput(str(error)) from None

    def _spelled_out(self, fields: Mapping[str, object]) -> Mapping[str, object] | None:
        """The request with `now` and any file of doubts read. None if that leaves nothing to do."""
        if not isinstance(fields, Mapping):
            raise ValueError("it is not a mapping; pass several as submit(*requests)")
        if fields.get("time") == "now":
            fields = {**fields, "time": time_text(time.time_ns())}
        if "doubts" not in fields:
            return fields
        history = self._current()
        given, notes = voiding(fields, history.live or history.exchange_at(history.log.position).market)
        for note in notes:
            warnings.warn(note, stacklevel=4)
        return given

    def _decide(self, requests: list[Request], command: Request | None = None) -> list[Event]:
        if requests and isinstance(requests[-1], Action):  # It may be abandoned, and nothing before it.
            self._current()
        self._cautions = []
        try:
            self._writer = self._writer or Writer(self._current())
            if len(requests) == 1 and not isinstance(requests[0], Action):  # A lone order, kept quick.
                return self._writer.decide(requests)
            watch = Watch(self._writer.exchange, command)
            events = self._writer.decide(requests)
            watch.review(events)
            self._cautions = watch.warnings
            return events
        except BaseException:
            self.close()  # Its state may be ahead of what is stored.
            raise

    def _abandon(self) -> None:
        """Forget what was decided and not committed. The next writer starts from the journal."""
        if self._writer:
            self._writer.abandon()
        self._writer = self._current().live = None

    def _store(self) -> None:
        self._unframed = False
        try:
            if self._writer:
                self._writer.commit()
                self._open().live = self._writer.exchange.market
        except BaseException:
            self.close()
            raise

    def _commit(self, first: int, events: list[Event]) -> list[dict[str, Any]]:
        self._unframed = self._in_memory
        if not self._in_memory:
            self._store()
        for caution in self._cautions:
            _tell(caution)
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


def _timely(request: Request, clock: int, allow_gap: bool) -> Request:
    if fault := clock_fault(clock, request.time, allow_gap):
        raise ValueError(f"time: {_in_python(fault)}")
    return request


def _in_python(fault: str) -> str:
    return fault.replace("--allow-gap", "allow_gap=True")


def _tell(caution: str) -> None:
    """The request is on the record by now, so even a filter that raises must not hide its events."""
    try:
        warnings.warn(caution, stacklevel=4)
    except UserWarning as warning:
        warnings.showwarning(warning, UserWarning, __file__, 0)


def _plain(position: int | None, event: Event) -> dict[str, Any]:
    return write_event(event, PYTHON, {"position": position})
