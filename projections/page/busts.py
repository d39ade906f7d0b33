"""The busts on an incident page, each with the obligations just before and just after it."""

from collections.abc import Iterator
from typing import NamedTuple

from ...core.journal.history import History
from ...core.schema.events.busts import Busted, FeeCharged
from ...core.schema.vocabulary import request_in
from ..base.report import Report
from ..reports.settlement import Netting, changes, obligations
from .scope import Scope


class Bust(NamedTuple):
    """The consequences of one request that busted trades."""

    first: int
    last: int
    busted: list[Busted]
    fees: list[FeeCharged]


def busts_in(history: History, scope: Scope) -> list[Bust]:
    """A bust is read whole, with its trades in other symbols."""
    ours = set(scope.busts)
    found = _all_busts(history, scope) if ours else ()
    return [bust for bust in found if not ours.isdisjoint(range(bust.first, bust.last + 1))]


def _all_busts(history: History, scope: Scope) -> Iterator[Bust]:
    done = scope.after
    for position, event in history.log.events(scope.after, scope.until, b"busted"):
        if type(event) is Busted and position > done:
            bust = _read_bust(history, position, event.time, scope.until)
            done = bust.last
            yield bust


def _read_bust(history: History, first: int, time: int, until: int) -> Bust:
    """It ends at the next request, or at whatever the schedule next does, which is always later."""
    last, busted, fees = first, [], []
    for position, event in history.log.events(first - 1, until):
        if event.time != time or request_in(event):
            break
        last = position
        if isinstance(event, Busted):
            busted.append(event)
        elif isinstance(event, FeeCharged):
            fees.append(event)
    return Bust(first, last, busted, fees)


def obligation_changes(history: History, busts: list[Bust]) -> Iterator[Report]:
    if not busts:
        return
    done = busts[0].first - 1
    netting = Netting(obligations(history, done))
    for bust in busts:
        stood = []
        for stop in (bust.first - 1, bust.last):
            for _, events in history.log.batches(done, stop):
                netting.add(events)
            stood.append(netting.obligations())
            done = stop
        yield changes(*stood)
