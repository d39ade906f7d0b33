"""Request files, as checked batches of requests."""

from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

from ..errors import BadInput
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


class Batch(NamedTuple):
    name: str
    fingerprint: bytes
    starts: bool
    done: float
    """The share of its file that has been read."""
    rows: Sequence[int]
    requests: list[Request]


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
                yield from _batches(source, allow_gap, problems)
        except BadInput as problem:
            problems.add(problem)
        if problems.enough:
            break
    problems.raise_any()


def _batches(source: Source, allow_gap: bool, problems: Problems) -> Iterator[Batch]:
    reader, starts = next(each for each in FORMATS if each.recognises(source)), True
    for rows, requests in in_time(source.name, reader.read(source), allow_gap, problems):
        yield Batch(source.name, source.fingerprint, starts, source.offset / source.size, rows, requests)
        starts = False
    if starts and not problems.found:
        yield Batch(source.name, source.fingerprint, True, 1, [], [])


def in_time(
    name: str, parsed: Iterator[Parsed], allow_gap: bool, problems: Problems
) -> Iterator[tuple[Sequence[int], list[Request]]]:
    """Runs of rows whose times follow on, until the first problem. It reads on to find more."""
    clock = 0
    for rows, requests, faults in parsed:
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
