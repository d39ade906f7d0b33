"""The sessions of each day, after holidays and the operator's changes (ODX Art. 4-6)."""

from collections.abc import Iterator, Sequence

from msgspec.structs import replace

from ..rulebook.model import Rulebook, Session
from ..rulebook.timetable import Step, offsets, timetable
from ..schema.requests.operations import DropSession, SetSession
from ..values.units import DAY, day_of
from .market import Market

_LONGEST_CLOSURE = 400


def sessions_on(
    market: Market,
    day: int,
    also: Sequence[SetSession | DropSession] = (),
    rules: Rulebook | None = None,
) -> list[Session]:
    """A day's sessions in order, or what they would be with further changes or other rules."""
    rules = rules or market.rules_on(day)
    usual = {session.name: session for session in rules.sessions}
    held = {
        name: _as_held(market, day, session)
        for name, session in usual.items()
        if market.calendar.is_open(day) and not (session.skip_year_end and market.calendar.ends_year(day))
    }
    for change in [*market.venue.session_changes.get(day, ()), *also]:
        if isinstance(change, DropSession):
            held.pop(change.session, None)
        elif model := held.get(change.session) or usual.get(change.like or change.session):
            held[change.session] = _moved(model, change)
    return sorted(held.values(), key=lambda session: offsets(session, 1)["accept"])


def _as_held(market: Market, day: int, session: Session) -> Session:
    half = market.venue.declared.get(day) == "half" and session.half_day_close is not None
    return replace(session, close=session.half_day_close) if half else session


def _moved(session: Session, change: SetSession) -> Session:
    """Where trading starts with order entry, moving either moves both."""
    times = {name: getattr(change, name) for name in ("accept", "open", "preclose", "close")}
    given = {name: clock for name, clock in times.items() if clock is not None}
    if session.open == session.accept and len(given.keys() & {"accept", "open"}) == 1:
        given["accept"] = given["open"] = given.get("accept", given.get("open"))
    if session.preclose is not None and "close" in given:
        given.setdefault("preclose", (given["close"] - session.close + session.preclose) % DAY)
    return replace(session, name=change.session, **given)


def steps_on(market: Market, day: int) -> list[Step]:
    return timetable(day, sessions_on(market, day), market.calendar)


def steps_after(market: Market, time: int) -> Iterator[Step]:
    first = day_of(time) - 1
    for day in range(first, first + _LONGEST_CLOSURE):
        yield from (step for step in steps_on(market, day) if step.time > time)


def awaits_close(market: Market) -> bool:
    """Whether orders are being collected for a closing auction."""
    if market.venue.phase not in ("collecting", "no_cancel"):
        return False
    coming = (step.phase for step in steps_after(market, market.clock) if step.phase != "no_cancel")
    return next(coming, None) == "closed"


def current_session(market: Market) -> Session:
    venue = market.venue
    return next(s for s in sessions_on(market, venue.day) if s.name == venue.session)
