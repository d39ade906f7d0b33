"""Request files, as checked batches of requests."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from ..errors import BadInput
from ..schema import codec
from ..schema.clock import LONGEST_GAP, clock_fault
from ..schema.events import Request
from ..values.units import NEVER
from .quick import in_order
from .request_files import delimited, json_lines, xlsx
from .request_files.base import MAX_PROBLEMS as MAX_PROBLEMS
from .request_files.base import Format, Parsed
from .sources import Problem, Source, open_source

FORMATS: tuple[Format, ...] = (xlsx, json_lines, delimited)
"""The first that recognises a file reads it. Those that are not text come first."""


@dataclass
class Batch:
    name: str
    fingerprint: bytes
    starts: bool
    done: float
    """The share of its file that has been read."""
    rows: Sequence[int]
    held: list[Request] | codec.Packed
    """Its requests, in the form that their reader gave. The other is made when it is asked for."""

    @cached_property
    def requests(self) -> list[Request]:
        return _unpacked(self.held)

    @cached_property
    def packed(self) -> codec.Packed:
        held = self.held
        if isinstance(held, codec.Packed):
            return held
        times = (held[0].time, held[-1].time) if held else (0, 0)
        return codec.Packed(codec.encode(held), len(held), *times)


def _unpacked(held: list[Request] | codec.Packed) -> list[Any]:
    return codec.decode(held.payload, held.size) if isinstance(held, codec.Packed) else held


class Problems:
    """The first twenty, so that a file can be put right in one go."""

    def __init__(self) -> None:
        self.found: list[str] = []

    def add(self, problem: BadInput) -> None:
        self.found += str(problem).split("\n")

    @property
    def enough(self) -> bool:
        return len(self.found) >= MAX_PROBLEMS

    def raise_any(self) -> None:
        if self.found:
            raise BadInput("\n".join(self.found[:MAX_PROBLEMS]))


def read_requests(
    paths: Sequence[str], allow_gap: bool, encoding: str | None = None, ignored: Collection[str] = ()
) -> Iterator[Batch]:
    """Yields batches until the first problem, reads on to find more, and then raises `BadInput`."""
    problems = Problems()
    for path in paths:
        try:
            with open_source(path, encoding, ignored) as source:
                yield from read_source(source, allow_gap, problems)
        except BadInput as problem:
            problems.add(problem)
        if problems.enough:
            break
    problems.raise_any()


def read_source(source: Source, allow_gap: bool, problems: Problems) -> Iterator[Batch]:
    reader, starts = next(each for each in FORMATS if each.recognises(source)), True
    for rows, requests in in_time(source.name, reader.read(source), allow_gap, problems):
        yield Batch(source.name, source.fingerprint, starts, source.offset / source.size, rows, requests)
        starts = False
    if starts and not problems.found:
        yield Batch(source.name, source.fingerprint, True, 1, [], [])


def joined(batches: Iterator[Batch], size: int) -> Iterator[Batch]:
    """The same requests, packed, in batches of about so many. Each batch costs its reader some work."""
    run: list[Batch] = []
    try:
        for batch in batches:
            if run and (batch.starts or not _follows_on(run, batch, size)):
                yield _as_one(run)
                run = []
            run.append(batch)
    except BadInput:
        if run:
            yield _as_one(run)
        raise
    if run:
        yield _as_one(run)


def _follows_on(run: list[Batch], batch: Batch, size: int) -> bool:
    count = sum(len(each.rows) for each in run)
    return count < size and batch.rows[-1] - run[0].rows[0] + 1 == count + len(batch.rows)


def _as_one(run: list[Batch]) -> Batch:
    first, last = run[0], run[-1]
    rows = first.rows if first is last else range(first.rows[0], last.rows[-1] + 1)
    payload = b"".join(each.packed.payload for each in run)
    packed = codec.Packed(payload, len(rows), first.packed.first_time, last.packed.last_time)
    return Batch(first.name, first.fingerprint, first.starts, last.done, rows, packed)


def in_time(
    name: str, parsed: Iterator[Parsed], allow_gap: bool, problems: Problems
) -> Iterator[tuple[Sequence[int], list[Request] | codec.Packed]]:
    """Runs of rows whose times follow on, until the first problem. It reads on to find more."""
    clock = 0
    for rows, held, faults in parsed:
        if isinstance(held, codec.Packed) and not clock_fault(clock, held.first_time, allow_gap):
            if not problems.found:
                yield rows, held
            clock = held.last_time
            continue
        requests = _unpacked(held)
        if not in_order(requests, clock, NEVER if allow_gap else LONGEST_GAP):
            for row, request in zip(rows, requests, strict=True):
                if fault := clock_fault(clock, request.time, allow_gap):
                    faults.append((row, f"time: {fault}"))
                clock = request.time
        for row, fault in sorted(faults)[:MAX_PROBLEMS]:
            problems.add(Problem(name, row, fault))
        if problems.enough:
            return
        if requests:
            if not problems.found:
                yield rows, requests
            clock = requests[-1].time
