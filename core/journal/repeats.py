"""Finding the rows of a file that are already booked, from the journal or an earlier file of the run.

Time never runs backwards, so only rows up to the clock's instant can be repeats, and only those are
compared. Rows that are equal within one file are meant, and so is any `advance`. A request that the
journal refused booked nothing, and may be tried again. A trade that `reconstruct` restored has
no request, so an off-book row for its symbol and quantity within a minute of it counts as its repeat.
"""

from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from operator import attrgetter
from typing import TYPE_CHECKING, NamedTuple

from ..formats.requests import Batch
from ..schema import codec
from ..schema.events import Recover, Request
from ..schema.requests.base import Action
from ..schema.requests.operations import Advance
from ..schema.vocabulary import request_in
from ..values.units import MINUTE

if TYPE_CHECKING:
    from .log import Log

_TIME = attrgetter("time")


class Origin(NamedTuple):
    """Where a request was first met: a row of a file, or without a file, a position in the journal."""

    file: str
    number: int


class Tail(NamedTuple):
    """Rows that end at the clock's instant. They are kept encoded, as a whole file may be at one instant."""

    file: str
    rows: Sequence[int]
    payload: bytes


class Known:
    def __init__(self) -> None:
        self.times: Counter[bytes] = Counter()
        self.origins: dict[bytes, Origin] = {}

    def add(self, request: object, origin: Origin | None) -> None:
        """A refused request has no origin."""
        key = codec.encode([request])
        self.times[key] += 1
        if origin:
            self.origins.setdefault(key, origin)


@dataclass
class Stretch:
    """Neighbouring rows of one file, all of which repeat requests from one place."""

    file: str
    first: int
    last: int
    earlier_file: str
    lowest: int
    highest: int

    def __str__(self) -> str:
        place = _span("row" if self.earlier_file else "event", self.lowest, self.highest)
        what = f"already given in {self.earlier_file}," if self.earlier_file else "already booked, in"
        return f"{self.file}, {_span('row', self.first, self.last)}: {what} {place}"


def _span(noun: str, first: int, last: int) -> str:
    return f"{noun} {first}" if first == last else f"{noun}s {first} to {last}"


class Repeats:
    def __init__(self, log: "Log | None") -> None:
        self._log = log
        self._clock = log.clock if log else 0
        self._tails: list[Tail] = []
        self.found: list[Stretch] = []
        recent = log.events(log.position_at(log.clock - MINUTE), log.position, b"recover") if log else ()
        self._restored = [(at, event.trade) for at, event in recent if type(event) is Recover]
        self.start_file("")

    def start_file(self, name: str) -> None:
        self._name, self._start, self._earlier_tails = name, self._clock, list(self._tails)
        self._own: list[tuple[bytes, int]] = []
        self._known, self._known_span = Known(), (0, -1)
        self._adjoining = False

    def pass_over(self, requests: list[Request]) -> None:
        """These rows were booked from this same file, so its later rows may equal them."""
        if own := requests[bisect_left(requests, self._start, key=_TIME) :]:
            self._own.append((codec.encode(own), len(own)))

    def check(self, batch: Batch) -> None:
        """Take the file's next requests, which are in order of time."""
        rows, packed = batch.rows, batch.packed
        if packed.first_time <= self._start:
            old = batch.requests[: bisect_right(batch.requests, self._start, key=_TIME)]
            known = self._known_between(old[0].time, old[-1].time)
            for row, request in zip(rows, old, strict=False):
                if not isinstance(request, Advance):
                    key = codec.encode([request])
                    self._note(row, known.origins.get(key) if known.times[key] > 0 else None)
        if self._restored and packed.first_time < self._restored[-1][1].time + MINUTE:
            self._check_restored(rows, batch.requests)
        if packed.last_time > self._clock:
            self._clock, self._tails = packed.last_time, []
        if packed.last_time == self._clock:
            self._tails.append(Tail(self._name, rows, packed.payload))

    def _check_restored(self, rows: Sequence[int], requests: list[Request]) -> None:
        soon = bisect_left(requests, self._restored[-1][1].time + MINUTE, key=_TIME)
        for row, request in zip(rows, requests[:soon], strict=False):
            terms = getattr(request, "symbol", None), getattr(request, "quantity", None)
            same = (at for at, trade in self._restored if (trade.symbol, trade.quantity) == terms)
            if isinstance(request, Action) and (at := next(same, None)):
                self.found.append(Stretch(self._name, row, row, "", at, at))

    def _known_between(self, since: int, until: int) -> Known:
        if self._known_span[0] <= since and until <= self._known_span[1]:
            return self._known
        known, log = Known(), self._log
        if log and since <= log.clock:
            for position, event in log.events(log.position_at(since - 1), log.position_at(until)):
                if request := request_in(event):
                    known.add(request, Origin("", position) if request is event else None)
        if until == self._start:
            for file, rows, payload in self._earlier_tails:
                for row, earlier in zip(rows, codec.decode(payload, len(rows)), strict=True):
                    if earlier.time == until:
                        known.add(earlier, Origin(file, row))
            known.times.subtract(codec.encode([own]) for run in self._own for own in codec.decode(*run))
        self._known, self._known_span = known, (since, until)
        return known

    def _note(self, row: int, origin: Origin | None) -> None:
        if origin:
            if not self._adjoining or self.found[-1].earlier_file != origin.file:
                self.found.append(Stretch(self._name, row, row, origin.file, origin.number, origin.number))
            stretch = self.found[-1]
            stretch.last = row
            stretch.lowest = min(stretch.lowest, origin.number)
            stretch.highest = max(stretch.highest, origin.number)
        self._adjoining = origin is not None

    def described(self, most: int) -> list[str]:
        lines = [str(stretch) for stretch in self.found[:most]]
        if len(self.found) > most:
            lines.append(f"more repeats follow, as far as {self.found[-1].file}, row {self.found[-1].last}")
        return lines
