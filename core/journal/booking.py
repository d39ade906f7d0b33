"""Booking request files. All of them are read and decided before any event is committed."""

import os
import warnings
from collections import Counter, deque
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

from ..errors import BadInput, NoJournal, Unavailable
from ..formats.requests import MAX_PROBLEMS, Batch, Problems, joined, read_requests
from ..formats.sources import Problem
from ..schema import codec
from ..schema.clock import clock_fault, ending_fault
from ..schema.events import Event
from .background import GIVES_WAY, Background, ChildDied
from .repeats import Repeats

if TYPE_CHECKING:
    from .bulk import Views
    from .history import History
    from .log import Log

_LARGE = 1 << 20
_SENT_AT_ONCE = 3000
_AHEAD = 1 << 23
"""Bytes of parsed requests that may wait, so that the parser can use a core whenever one is free."""


@dataclass
class Booked:
    name: str
    fingerprint: bytes
    earlier: int
    """How many of its requests the journal already had."""
    read: int = 0
    trades: int = 0
    refusals: Counter[str] = field(default_factory=Counter)
    first_refusals: dict[str, tuple[int, str]] = field(default_factory=dict)
    """For each reason, the first row that was refused for it, and why in full."""


def is_large(paths: Sequence[str]) -> bool:
    return sum(os.path.getsize(path) if os.path.isfile(path) else _LARGE for path in paths) >= _LARGE


@contextmanager
def batches_of(
    paths: Sequence[str], allow_gap: bool, encoding: str | None, ignored: Collection[str] = ()
) -> Iterator[Iterator[Batch]]:
    """Large files are parsed on a second core, starting before the journal is even open."""
    if not is_large(paths):
        yield read_requests(paths, allow_gap, encoding, ignored)
        return

    def packed() -> Iterator[Batch]:
        return joined(read_requests(paths, allow_gap, encoding, ignored), _SENT_AT_ONCE)

    def received(child: Background[Batch]) -> Iterator[Batch]:
        try:
            yield from child
        except ChildDied:
            raise Unavailable("the process that reads the files crashed.") from None

    with Background(packed, _AHEAD, GIVES_WAY) as child:
        yield received(child)


class Intake:
    """Passes over what is already booked, and checks each file's start against what came before it."""

    def __init__(self, log: "Log | None", allow_gap: bool, allow_repeat: bool) -> None:
        self._log, self._allow_gap = log, allow_gap
        self._clock = log.clock if log else 0
        self._repeats = None if allow_repeat else Repeats(log)
        self.files: list[Booked] = []

    def _file_of(self, batch: Batch) -> Booked:
        if batch.starts:
            seen = [
                max(each.read, each.earlier) for each in self.files if each.fingerprint == batch.fingerprint
            ]
            booked = self._log.booked(batch.fingerprint) if self._log else 0
            self.files.append(Booked(batch.name, batch.fingerprint, max([booked, *seen])))
            if self._repeats:
                self._repeats.start_file(batch.name)
        return self.files[-1]

    def fresh(self, batches: Iterator[Batch]) -> Iterator[tuple[Booked, Batch]]:
        problems, repeats = Problems(), self._repeats
        try:
            for batch in batches:
                file = self._file_of(batch)
                skip = max(0, file.earlier - file.read)
                file.read += len(batch.rows)
                if skip:
                    if repeats:
                        repeats.pass_over(batch.requests[:skip])
                    batch = replace(batch, rows=batch.rows[skip:], held=batch.requests[skip:])
                if batch.rows:
                    if fault := clock_fault(self._clock, batch.packed.first_time, self._allow_gap):
                        problems.add(Problem(batch.name, batch.rows[0], f"time: {fault}"))
                    self._clock = batch.packed.last_time
                    if repeats:
                        repeats.check(batch)
                    if not problems.found and not (repeats and repeats.found):
                        yield file, batch
        except BadInput as problem:
            problems.add(problem)
        if repeats and repeats.found:
            meant = "" if problems.found else ", or if they are meant to be booked again, use --allow-repeat"
            lines = [*problems.found[:MAX_PROBLEMS], *repeats.described(MAX_PROBLEMS)]
            raise BadInput("\n".join([*lines, f"take the repeated rows out{meant}"]))
        problems.raise_any()


def _warn_of_each(cautions: list[str]) -> None:
    for caution in cautions:
        warnings.warn(caution, stacklevel=1)


def book(
    history: "History",
    batches: Iterator[Batch],
    allow_gap: bool,
    views: "Views | None",
    progress: Callable[[float], None],
    allow_repeat: bool = False,
    dry_run: Callable[[Batch, list[Event]], None] | None = None,
    warn: Callable[[list[str]], None] = _warn_of_each,
) -> list[Booked]:
    """With `dry_run`, that is shown each batch and its events, and nothing is written."""
    from .bulk import BulkWriter
    from .watch import Watch
    from .writer import Writer

    writer = BulkWriter(history, views) if views else Writer(history)
    intake = Intake(history.log, allow_gap, allow_repeat)
    exchange, blocks = writer.exchange, writer.framer.blocks
    history.cache.settle(keep=True)
    watch, ending = Watch(exchange), None
    try:
        for file, batch in intake.fresh(batches):
            trades, clock, before = blocks.last_trade_id, exchange.market.clock, exchange.decided
            if dry_run:
                events = writer.decide(batch.requests, file.fingerprint, file.read)
                dry_run(batch, events)
            else:
                events = writer.decide_packed(batch.packed, file.fingerprint, file.read)
                clock = max(clock, writer.decider.passed_at)
            watch.review(events)
            fault = None if allow_gap else ending_fault(clock, events)
            ending = Problem(batch.name, batch.rows[-1], fault) if fault else None
            file.trades += blocks.last_trade_id - trades
            if exchange.first_refusals:
                file.refusals.update(codec.refusals(events))
                for reason, (number, detail) in exchange.first_refusals.items():
                    file.first_refusals.setdefault(reason, (batch.rows[number - before], detail))
                exchange.first_refusals.clear()
            progress(len(intake.files) - 1 + batch.done)
        if ending:
            raise ending
    except BaseException:
        writer.abandon()
        raise
    if not dry_run:
        writer.commit()
    warn(watch.dated_warnings)
    return intake.files


def check(
    location: str, batches: Iterator[Batch], allow_gap: bool, allow_repeat: bool = False
) -> list[Booked]:
    """Read the files as `book` would, against the journal's clock if there is a journal."""
    from .history import History

    with ExitStack() as stack:
        try:
            log = stack.enter_context(History.open(location, keep=False)).log
        except NoJournal:
            log = None
        intake = Intake(log, allow_gap, allow_repeat)
        deque(intake.fresh(batches), maxlen=0)
    return intake.files
