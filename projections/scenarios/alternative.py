"""Deciding the recorded requests again, with a supposition's changes."""

from collections import deque
from collections.abc import Iterator

from msgspec.structs import replace

from ...core.errors import BadInput
from ...core.exchange import Exchange, found
from ...core.schema.events import Event, RecordsLost, Refused, Request, Traded
from ...core.schema.handling import numbered_fields
from ...core.schema.requests.busts import ApplyBust, Bust, OpenReview
from ...core.schema.requests.operations import Advance
from ...core.schema.vocabulary import REQUESTS, request_in, tag_of
from ...core.values.fields import CaseNumber
from ...core.values.notation import fields_of
from ..base.report import Row, columns, local_time
from ..explanations.searching import OrderName, backwards
from .counterparts import Trades, meeting
from .suppositions import Supposition

DECISIONS = columns("position:id time:time action member order_id before after")
_REFERRING = frozenset(filter(numbered_fields, REQUESTS))


def _decision(event: Event) -> str:
    return event.reason if isinstance(event, Refused) else "accepted"


class Alternative:
    def __init__(self, supposition: Supposition) -> None:
        self.supposition, self.start = supposition, supposition.start
        history, founded = supposition.history, supposition.founded
        self.exchange = Exchange(found(founded)) if founded else history.exchange_at(self.start)
        market = self.exchange.market
        self.recorded, self.decided = Trades(market), Trades(market)
        self.decisions: list[Row] = []
        """The requests that fare otherwise."""
        self._inserted = deque(supposition.inserted)
        self._cases: list[int | None] = [*range(1, len(market.venue.cases) + 1)]
        self._waiting: list[tuple[int, Event, Request]] = []
        self._events: list[Event] = [founded] if founded else []

    def batches(self) -> Iterator[tuple[list[Event], list[Event]]]:
        """Runs of recorded events, each with the events of its requests in the alternative."""
        supposition = self.supposition
        for first, events in supposition.history.log.batches(self.start, supposition.until):
            self.recorded.add(events, self.decided)
            for position, event in enumerate(events, first):
                if type(event) in REQUESTS or type(event) is Refused:
                    self._ask(position, event)
            yield events, self._take()
        self._insert_until(supposition.end_time)
        if self.exchange.market.clock < supposition.end_time:
            self._decide([Advance(time=supposition.end_time)])
        yield [], self._take()

    def _decide(self, requests: list[Request]) -> list[Event]:
        events = self.exchange.decide(requests)
        self.decided.add(events, self.recorded)
        self._events += events
        return events

    def _flush(self) -> None:
        events = self._decide([request for _, _, request in self._waiting])
        answers = [event for event in events if type(event) in REQUESTS or type(event) is Refused]
        for (position, event, request), answer in zip(self._waiting, answers, strict=True):
            if type(event) is Refused or type(answer) is Refused:
                self._note(position, event, request, _decision(answer))
        self._waiting = []

    def _take(self) -> list[Event]:
        self._flush()
        events, self._events = self._events, []
        return events

    def _note(self, position: int, event: Event, request: Request, after: str) -> None:
        if after != _decision(event):
            names = (getattr(request, name, "") or None for name in ("member", "order_id"))
            self.decisions.append(
                (position, event.time, tag_of(type(request)), *names, _decision(event), after)
            )

    def _insert_until(self, time: int) -> None:
        while self._inserted and self._inserted[0].time <= time:
            self._flush()
            request = self._inserted.popleft()
            if isinstance(self._decide([request])[-1], Refused) and (refusal := self.exchange.refusal):
                what = f"the {tag_of(type(request))} at {local_time(request.time)}"
                raise BadInput(f"{what} would be refused as {refusal.reason}: {refusal.detail}.")

    def _ask(self, position: int, event: Event) -> None:
        request = request_in(event)
        if request is None or isinstance(request, RecordsLost):
            raise BadInput(
                f"records were lost at event {position:,}, and nothing can be decided again across that. "
                f"Add --as-of {position - 1}."
            )
        self._insert_until(request.time)
        if type(request) in _REFERRING:
            self._refer(position, event, request)
        elif asked := self.supposition.replaced.get(position, request):
            self._waiting.append((position, event, asked))
        else:
            self._leave_out(position, event, request)

    def _leave_out(self, position: int, event: Event, request: Request) -> None:
        """The clock still moves, and the alternative's journal says what is missing."""
        self._flush()
        self._decide([Advance(time=request.time, reason=f"whatif: event {position} is left out")])
        self._note(position, event, request, "left_out")

    def _refer(self, position: int, event: Event, request: Request) -> None:
        """Ask a request that names trades or a case, once all that comes before it has been paired."""
        self._flush()
        self.exchange.advance(request.time)
        self._decide([])
        cases = self.exchange.market.venue.cases
        opened = len(cases)
        if translated := self._translated(position, request, isinstance(event, Refused)):
            named = (getattr(request, name) for name in numbered_fields(type(request)))
            in_part = any(isinstance(ids, tuple) and not all(self._twins(ids)) for ids in named)
            answer = _decision(next(filter(request_in, self._decide([translated]))))
            self._note(position, event, request, "in_part" if in_part and answer == "accepted" else answer)
        else:
            self._leave_out(position, event, request)
        if isinstance(event, ApplyBust | OpenReview):
            self._cases.append(len(cases) if len(cases) > opened else None)

    def _translated(self, position: int, request: Request, refused: bool) -> Request | None:
        """The request in the alternative's own numbers, or None if what it names is not there."""
        if isinstance(request, Bust | ApplyBust | OpenReview) and request.order_id and request.date is None:
            request = replace(request, date=self._last_traded(position, request))
        numbers: dict[str, object] = {}
        for name, kind in numbered_fields(type(request)).items():
            value = getattr(request, name)
            if value != fields_of(type(request))[name].default:
                numbers[name] = self._case(value) if kind is CaseNumber else self._trades(value, refused)
        return replace(request, **numbers) if all(numbers.values()) else None

    def _case(self, number: int) -> int | None:
        return self._cases[number - 1] if 0 < number <= len(self._cases) else None

    def _trades(self, named: int | tuple[int, ...], refused: bool) -> int | tuple[int, ...] | None:
        """Leaving out the id that had a request refused must not let the rest through."""
        if isinstance(named, int):
            return self.recorded.ids.get(named)
        twins = self._twins(named)
        return tuple(sorted({twin for each in twins for twin in each})) if all(twins) or not refused else None

    def _twins(self, trade_ids: tuple[int, ...]) -> list[list[int]]:
        """A meeting of the same two orders is the same mistake, unless one of them has been corrected."""
        if not trade_ids:
            return []
        ids, corrected = self.recorded.ids, self.supposition.corrected
        lost = {trade.trade_id: meeting(trade) for trade in self.recorded.unpaired()}
        stand_ins: dict[Row, list[int]] = {}
        for trade in self.decided.unpaired():
            if trade.trade_id not in self.decided.busted and not any(name.is_in(trade) for name in corrected):
                stand_ins.setdefault(meeting(trade), []).append(trade.trade_id)
        return [[twin] if (twin := ids.get(i)) else stand_ins.get(lost.get(i, ()), []) for i in trade_ids]

    def _last_traded(self, position: int, request: Bust | ApplyBust | OpenReview) -> int | None:
        """The day that was meant. Left open, it could fall back on an earlier order with the same id."""
        name = OrderName(request.member, request.order_id)
        earlier = backwards(self.supposition.history.log, position, name.needle)
        return next((e.trade_date for _, e in earlier if isinstance(e, Traded) and name.is_in(e)), None)
