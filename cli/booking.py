"""Booking request files. All of them are read and decided before any event is committed."""

import os
import warnings
from collections import Counter, deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from ..core.background import Background, ChildDied
from ..core.errors import BadInput, NoJournal, Unavailable
from ..core.formats.requests import Batch, Problems, read_requests
from ..core.formats.sources import Problem
from ..core.journal import codec
from ..core.journal.clock import clock_fault
from ..core.requests.operations import Advance

if TYPE_CHECKING:
    from ..core.journal.history import History

_LARGE = 1 << 20


@dataclass
class Booked:
    name: str
    fingerprint: bytes
    earlier: int
    """How many of its requests the journal already had."""
    read: int = 0
    trades: int = 0
    refusals: Counter[str] = field(default_factory=Counter)


def is_large(paths: Sequence[str]) -> bool:
    return sum(os.path.getsize(path) if os.path.isfile(path) else _LARGE for path in paths) >= _LARGE


@contextmanager
def batches_of(paths: Sequence[str], allow_gap: bool, encoding: str | None) -> Iterator[Iterator[Batch]]:
    """Large files are parsed on a second core, starting before the journal is even open."""
    if not is_large(paths):
        yield read_requests(paths, allow_gap, encoding)
        return

    def packed() -> Iterator[tuple[Batch, bytes]]:
        for batch in read_requests(paths, allow_gap, encoding):
            yield batch._replace(requests=[]), codec.encode(batch.requests)

    def unpacked(child: Background[tuple[Batch, bytes]]) -> Iterator[Batch]:
        try:
            for batch, payload in child:
                requests: Any = codec.decode(payload, len(batch.rows))
                yield batch._replace(requests=requests)
        except ChildDied:
            raise Unavailable("the process that reads the files died, perhaps for lack of memory.") from None

    with Background(packed) as child:
        yield unpacked(child)


class Intake:
    """Passes over what is already booked, and checks each file's start against the clock."""

    def __init__(self, clock: int, booked: Callable[[bytes], int], allow_gap: bool) -> None:
        self.clock, self._booked, self._allow_gap = clock, booked, allow_gap
        self.files: list[Booked] = []

    def _file_of(self, batch: Batch) -> Booked:
        if batch.starts:
            seen = [
                max(each.read, each.earlier) for each in self.files if each.fingerprint == batch.fingerprint
            ]
            self.files.append(
                Booked(batch.name, batch.fingerprint, max([self._booked(batch.fingerprint), *seen]))
            )
        return self.files[-1]

    def fresh(self, batches: Iterator[Batch]) -> Iterator[tuple[Booked, Batch]]:
        problems = Problems()
        try:
            for batch in batches:
                file = self._file_of(batch)
                skip = max(0, file.earlier - file.read)
                file.read += len(batch.requests)
                if requests := batch.requests[skip:] if skip else batch.requests:
                    if fault := clock_fault(self.clock, requests[0].time, self._allow_gap):
                        problems.add(Problem(batch.name, batch.rows[skip], f"time: {fault}"))
                    self.clock = requests[-1].time
                    if not problems.found:
                        yield file, batch._replace(requests=requests)
        except BadInput as problem:
            problems.add(problem)
        problems.raise_any()


def _warn_of_repeat(history: "History", batch: Batch) -> None:
    """A file saved again has other bytes. If all of it is at the clock's instant, its times pass too."""
    log, first = history.log, batch.requests[0]
    if first.time == log.clock and not isinstance(first, Advance):
        for position, event in log.events(log.position_at(first.time - 1)):
            if event == first:
                warnings.warn(
                    f"{batch.name} starts with the same request as event {position:,}", stacklevel=1
                )
                return


def book(
    history: "History",
    batches: Iterator[Batch],
    allow_gap: bool,
    keep_views: bool,
    progress: Callable[[float], None],
) -> list[Booked]:
    from ..core.journal.writer import Writer
    from ..projections.keeping import Keeper
    from ..projections.tallies import refusals

    writer, intake = Writer(history), Intake(history.log.clock, history.log.booked, allow_gap)
    keeper, framer = Keeper(history) if keep_views else None, writer.framer
    history.cache.settle(keep=True)
    try:
        for file, batch in intake.fresh(batches):
            if batch.starts and not file.earlier:
                _warn_of_repeat(history, batch)
            trades = framer.last_trade_id
            events = writer.decide(batch.requests, file.fingerprint, file.read)
            file.trades += framer.last_trade_id - trades
            if reasons := refusals(events):
                file.refusals.update(reasons)
            if keeper:
                keeper.feed(events, framer.position, writer.digest)
            progress(len(intake.files) - 1 + batch.done)
    except BaseException:
        writer.abandon()
        raise
    writer.commit()
    return intake.files


def check(location: str, batches: Iterator[Batch], allow_gap: bool) -> list[Booked]:
    """Read the files as `book` would, against the journal's clock if there is a journal."""
    from ..core.journal.history import History

    with ExitStack() as stack:
        try:
            log = stack.enter_context(History.open(location, keep=False)).log
            intake = Intake(log.clock, log.booked, allow_gap)
        except NoJournal:
            intake = Intake(0, lambda _: 0, allow_gap)
        deque(intake.fresh(batches), maxlen=0)
    return intake.files
