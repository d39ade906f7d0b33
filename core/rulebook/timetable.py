"""When each phase of a trading day begins."""

from collections.abc import Sequence
from typing import NamedTuple

from ..schema.events import Phase
from ..values.units import DAY, MINUTE, start_of
from .calendar import Calendar
from .model import Session


class Step(NamedTuple):
    time: int
    day: int
    session: Session
    phase: Phase
    ends_period: bool


_PHASES: dict[str, Phase] = {
    "accept": "collecting",
    "open": "continuous",
    "preclose": "collecting",
    "no_cancel": "no_cancel",
    "close": "closed",
}


def offsets(session: Session, days_before: int = 0) -> dict[str, int]:
    """A session's moments from midnight. One that reads earlier than `accept` is the next day's."""
    start = session.accept - (days_before * DAY if session.eve else 0)
    clocks = {
        "accept": session.accept,
        "open": session.open,
        "preclose": session.preclose,
        "no_cancel": session.close - session.no_cancel_minutes * MINUTE
        if session.no_cancel_minutes
        else None,
        "close": session.close,
    }
    return {
        name: start + (clock - session.accept) % DAY for name, clock in clocks.items() if clock is not None
    }


def timetable(day: int, sessions: Sequence[Session], calendar: Calendar) -> list[Step]:
    """The steps of one trading day. An `eve` session is held on the business day before."""
    steps = []
    for at, session in enumerate(sessions):
        midnight = start_of(calendar.shift(day, -1) if session.eve else day)
        last = all(later.period != session.period for later in sessions[at + 1 :])
        # Where two moments coincide, as accept and open often do, the later phase stands alone.
        phases = {offset: _PHASES[name] for name, offset in offsets(session).items()}
        for offset, phase in phases.items():
            steps.append(Step(midnight + offset, day, session, phase, last and phase == "closed"))
    return steps
