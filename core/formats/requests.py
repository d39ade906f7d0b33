"""Request files, as checked batches of requests."""

import json
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from decimal import Decimal, InvalidOperation
from typing import Any, NamedTuple

from ..errors import BadInput
from ..schema.clock import LONGEST_GAP, clock_fault
from ..schema.events import Request
from ..schema.vocabulary import ACTIONS
from ..values.notation import flat_fields_of, is_blank
from ..values.spelling import quoted
from ..values.units import NEVER
from .lines import DECODER
from .mappings import read_alone, read_request
from .quick import Quick, QuickRows, in_order
from .sources import Problem, Source, open_source
from .tables import Names, read_table

MAX_PROBLEMS = 20
NAMES = Names(
    dict.fromkeys(["time", "action", *(name for kind in ACTIONS.values() for name in flat_fields_of(kind))]),
    required=("time", "action"),
)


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


Parsed = tuple[Sequence[int], list[Request], list[tuple[int, str]]]
"""Row numbers and their requests, and the rows that could not be read."""


def read_requests(paths: Sequence[str], allow_gap: bool, encoding: str | None = None) -> Iterator[Batch]:
    """Yields batches until the first problem, reads on to find more, and then raises `BadInput`."""
    problems = Problems()
    for path in paths:
        try:
            with open_source(path, encoding) as source:
                yield from _batches(source, allow_gap, problems)
        except BadInput as problem:
            problems.add(problem)
        if problems.enough:
            break
    problems.raise_any()


def _batches(source: Source, allow_gap: bool, problems: Problems) -> Iterator[Batch]:
    clock, empty = 0, True
    for rows, requests, faults in _parse(source):
        if not in_order(requests, clock, NEVER if allow_gap else LONGEST_GAP):
            for row, request in zip(rows, requests, strict=True):
                if fault := clock_fault(clock, request.time, allow_gap):
                    faults.append((row, f"time: {fault}"))
                clock = request.time
        for row, fault in sorted(faults)[:MAX_PROBLEMS]:
            problems.add(Problem(source.name, row, fault))
        if problems.enough:
            return
        if requests:
            if not problems.found:
                yield Batch(
                    source.name, source.fingerprint, empty, source.offset / source.size, rows, requests
                )
            clock, empty = requests[-1].time, False
    if empty and not problems.found:
        yield Batch(source.name, source.fingerprint, True, 1, [], [])


def _parse(source: Source) -> Iterator[Parsed]:
    start = (
        "x" if source.is_workbook else next((text for _, t in source.chunks() if (text := t.lstrip())), "{")
    )
    if start[0] == "[" and start[1:].lstrip()[:1] in ("{", "]", ""):
        raise Problem(source.name, 1, "this is one JSON array; JSON Lines has one object on each line")
    as_json = start[0] == "{" or source.name.lower().endswith((".jsonl", ".jsonl.gz", ".ndjson"))
    return _parse_json(source) if as_json else _parse_table(source)


def _one_by_one(items: Iterable[tuple[int, Any]], read: Callable[[Any], Request | None]) -> Parsed:
    rows, requests, faults = [], [], []
    for row, item in items:
        try:
            if (request := read(item)) is not None:
                rows.append(row)
                requests.append(request)
        except ValueError as error:
            faults.append((row, str(error)))
            if len(faults) >= MAX_PROBLEMS:
                break
    return rows, requests, faults


def _parse_table(source: Source) -> Iterator[Parsed]:
    table = read_table(source, NAMES)
    quick = QuickRows(table.names)

    def read(item: tuple[list[Any], Request | None]) -> Request | None:
        cells, request = item
        if request or all(is_blank(cell) or cell == "\x1a" for cell in cells):
            return request
        return read_request(table.fields(cells))

    for run in table.runs:
        found: list[Any] = [None] * len(run) if source.is_workbook else quick.from_rows(run)
        if run and run[-1][0] - run[0][0] == len(run) - 1 and all(found):
            yield range(run[0][0], run[-1][0] + 1), found, []
        else:
            yield _one_by_one(
                ((row, (cells, each)) for (row, cells), each in zip(run, found, strict=True)), read
            )


def _parse_json(source: Source) -> Iterator[Parsed]:
    quick = Quick()

    def quickly(text: str, lines: int) -> list[Request] | None:
        """Counting commas catches a key given twice, of which a decoder would keep the last in silence."""
        with suppress(ValueError, RecursionError):
            requests = quick.from_lines(DECODER.decode_lines(text))
            if len(requests) == lines and quick.keys == text.count(",") + lines:
                return requests
        return None

    def read(line: str) -> Request | None:
        if not line.strip(" \t\x1a\u3000"):
            return None
        return found[0] if (found := quickly(line, 1)) else read_alone(_named(json_object(line)))

    for rows, text in source.chunks():
        if requests := quickly(text, len(rows)):
            yield rows, requests, []
        else:
            yield _one_by_one(enumerate(text.split("\n"), rows.start), read)


def _unique(pairs: Sequence[tuple[str, object]]) -> dict[str, object]:
    fields = dict(pairs)
    if len(fields) != len(pairs):
        name, _ = Counter(name for name, _ in pairs).most_common(1)[0]
        raise ValueError(f"the field {quoted(name)} comes twice")
    return fields


def _named(fields: Mapping[str, object]) -> dict[str, object]:
    return _unique(
        [(name if name in NAMES.known else NAMES.of(name) or name, value) for name, value in fields.items()]
    )


_JSON = json.JSONDecoder(
    parse_float=Decimal,
    parse_int=lambda digits: int(digits) if len(digits) < 70 else Decimal(digits),
    parse_constant=Decimal,
    object_pairs_hook=_unique,
)


def json_object(line: str) -> dict[str, object]:
    try:
        fields = _JSON.decode(line)
    except json.JSONDecodeError as error:
        raise ValueError(
            f"it is not JSON: {error.msg.removesuffix(' at')} at character {error.pos + 1}"
        ) from None
    except (RecursionError, InvalidOperation):
        raise ValueError("it is nested too deeply, or a number is off the scale") from None
    if not isinstance(fields, dict):
        raise ValueError("it is not a JSON object")
    return fields
