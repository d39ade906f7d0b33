"""The changes that a what-if makes to history, checked against the journal before anything is decided."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from msgspec.structs import replace

from ...core.errors import BadInput
from ...core.formats.mappings import read_request
from ...core.journal.history import History
from ...core.rulebook.loading import rulebook_data
from ...core.schema.events import Founded, Refused, Request
from ...core.schema.requests.operations import Halt, HaltGround, Resume
from ...core.schema.vocabulary import request_in, tag_of, write_request
from ...core.values import spelling
from ...core.values.units import day_of, day_text
from ..base.report import local_time
from ..explanations.orders import terms_text
from ..explanations.searching import Life, OrderName, entry_in, recent_life_of

_FIXED = ("time", "action", "member", "order_id")


def read_symbol_and_time(text: object, clock: int = 0) -> tuple[str, int]:
    """`SYMBOL@TIME`, or a time alone. A time of day is on the clock's date."""
    symbol, _, time = text.rpartition("@") if isinstance(text, str) else ("", "", text)
    if clock and spelling.is_time_of_day(time):
        time = f"{day_text(day_of(clock))} {time}"
    return symbol and spelling.code(symbol), spelling.time(time)


@dataclass
class Supposition:
    history: History
    until: int
    end_time: int
    replaced: dict[int, Request | None] = field(default_factory=dict)
    """By position: what is asked in place of a request, or None for nothing."""
    inserted: list[Halt | Resume] = field(default_factory=list)
    founded: Founded | None = None
    said: list[str] = field(default_factory=list)

    @classmethod
    def about(cls, history: History, as_of: object = None) -> "Supposition":
        """A request is compared whole, so a position among its events moves on to the last of them."""
        log, until = history.log, history.position_of(as_of)
        time = log.event_at(until).time
        for at, event in log.events(until):
            if event.time > time or request_in(event):
                break
            until = at
        return cls(history, until, time)

    @property
    def start(self) -> int:
        """The last position that the two histories share."""
        if self.founded:
            return 0
        before = [self.history.log.position_at(request.time - 1) for request in self.inserted]
        return min([self.until, *before, *(position - 1 for position in self.replaced)])

    def change(
        self,
        drop: Sequence[OrderName],
        correct: Sequence[tuple[OrderName, Mapping[str, object]]],
        halt: Sequence[tuple[str, int]],
        resume: Sequence[tuple[str, int]],
        rulebook: str | None,
        date: int | None,
    ) -> None:
        """`date` is the trading day on which the orders were entered, where an id was used again."""
        for name in dict.fromkeys(drop):
            self.drop(name, date)
        for name, fields in correct:
            self.correct(name, fields, date)
        for symbol, time in halt:
            self.insert(Halt(time=time, symbol=symbol, reason="whatif"))
        for symbol, time in resume:
            self.insert(Resume(time=time, symbol=symbol, reason="whatif"))
        if rulebook:
            self.use_rulebook(rulebook)

    def _life(self, name: OrderName, date: int | None) -> Life:
        life = recent_life_of(self.history.log, name, self.until, date)
        if life.position in self.replaced:
            raise BadInput(f"{name} is named twice. Drop it or correct it, once.")
        if life.others and date is None:
            warnings.warn(
                f"{name} was used more than once; this is the order of {local_time(life.entry.time)}, "
                "and --date picks another",
                stacklevel=1,
            )
        return life

    def drop(self, name: OrderName, date: int | None = None) -> None:
        """Its refused repeats go too, or the first of them would take its place."""
        life = self._life(name, date)
        self.replaced[life.position] = None
        for at, event in life.events:
            if isinstance(event, Refused) and entry_in(event) and event.reason == "duplicate_order_id":
                self.replaced[at] = None
        self.said.append(f"without {name} of {local_time(life.entry.time)}: {terms_text(life.entry)}")

    def correct(self, name: OrderName, fields: Mapping[str, object], date: int | None = None) -> None:
        life = self._life(name, date)
        if fixed := [each for each in _FIXED if each in fields]:
            raise BadInput(f"a correction of {name} cannot change its {fixed[0]}.")
        try:
            request = read_request(write_request(life.entry) | dict(fields))
        except ValueError as error:
            raise BadInput(f"the correction of {name}: {error}.") from None
        self.replaced[life.position] = request
        self.said.append(
            f"with {name} of {local_time(request.time)} as: {terms_text(entry_in(request) or life.entry)}"
        )

    @property
    def corrected(self) -> list[OrderName]:
        entries = (entry_in(request) for request in self.replaced.values() if request)
        return [OrderName(entry.member, entry.order_id) for entry in entries if entry]

    def insert(self, request: Halt | Resume) -> None:
        """It goes before any recorded request of the same instant."""
        log, what = self.history.log, f"a {tag_of(type(request))} of {request.symbol or 'the market'}"
        first = log.event_at(min(2, log.position)).time
        if not first < request.time <= self.end_time:
            span = f"after {local_time(first)} and up to {local_time(self.end_time)}" if first else "empty"
            raise BadInput(f"{what} at {local_time(request.time)} is outside the history, which is {span}.")
        if isinstance(request, Halt):
            request = replace(request, ground=self._next_ground(request))
        self.inserted = sorted([*self.inserted, request], key=lambda each: each.time)
        self.said.append(f"with {what} at {local_time(request.time)}")

    def _next_ground(self, halt: Halt) -> HaltGround | None:
        """A halt that is brought forward has the real one's ground, so that it ends as that one did."""
        log = self.history.log
        later = log.events(log.position_at(halt.time - 1), self.until, b"halt")
        return next((e.ground for _, e in later if isinstance(e, Halt) and e.symbol == halt.symbol), None)

    def use_rulebook(self, venue: str) -> None:
        try:
            self.founded = replace(self.history.founded(), rulebook=rulebook_data(venue))
        except ValueError as error:
            raise BadInput(str(error)) from None
        self.said.append(f"under the rulebook {venue} from the start")
