"""The one place where requests are decided."""

from collections.abc import Callable
from itertools import takewhile
from typing import Any, Final

from .derivatives import dispatch as derivatives
from .errors import BadInput, Refusal
from .folding.applying import fold, record
from .matching.itayose import ITAYOSE
from .offbook import dispatch as offbook
from .rulebook.timetable import Step
from .rules import halts, losses, operations, orders, sessions
from .rules.busts import dispatch
from .schema.events import Event, Founded, RecordsLost, Recover, Refused, Request
from .schema.requests import operations as ask
from .schema.requests.orders import Amend, Cancel, Order
from .state.market import Market
from .state.records import VenueState
from .state.schedule import steps_after
from .values.units import DAY, NEVER, day_of, start_of, time_text

_RULES: Final[dict[type, Callable[[Market, Any], None]]] = {
    Amend: orders.amend,
    ask.Admit: operations.admit,
    ask.Advance: operations.note,
    ask.Alert: operations.note,
    ask.ChangeRulebook: sessions.change_rulebook,
    ask.ConfirmDisclosure: halts.confirm_disclosure,
    ask.DeclareDay: sessions.declare_day,
    ask.Delist: operations.delist,
    ask.DropSession: sessions.change_session,
    ask.ExRights: operations.set_ex_date,
    ask.Halt: halts.halt,
    ask.Lift: operations.take_measure,
    ask.List: operations.add_listing,
    ask.NameProvider: operations.note,
    ask.Renotify: operations.note,
    ask.Restrict: operations.take_measure,
    ask.Resume: halts.resume,
    ask.SetConversion: operations.set_conversion,
    ask.SetLimits: operations.take_measure,
    ask.SetReference: operations.set_reference,
    ask.SetSession: sessions.change_session,
    ask.Split: operations.set_ex_date,
    ask.Suspend: operations.suspend,
    **dispatch.RULES,
    **offbook.RULES,
    **derivatives.RULES,
    RecordsLost: losses.record_loss,
    Recover: losses.recover,
}
_TIMERS: Final[dict[str, Callable[[Market, str], None]]] = {
    **offbook.TIMERS,
    **derivatives.TIMERS,
    "quote": ITAYOSE.renew,
    "resume": halts.resume_if_due,
}


def found(event: Founded) -> Market:
    return Market(VenueState([(0, event.rulebook)], event.holidays, event.open_membership))


class Exchange:
    """A market, with the two things that can be done to it: folding events and deciding requests."""

    def __init__(self, market: Market) -> None:
        self.market = market
        # Why the latest refused request was refused, with the numbers.
        self.refusal: Refusal | None = None
        # Shown each request but an order or a cancel, once the clock has moved and before it is decided.
        self.watcher: Callable[[Market, Request], None] | None = None

    def fold(self, events: list[Event]) -> None:
        market = self.market
        for event in events:
            fold(market, event)

    def decide(self, requests: list[Request]) -> list[Event]:
        """Decide requests in order, and return the events, which are already folded in."""
        market = self.market
        for request in requests:
            self._decide(market, request)
        events, market.events = market.events, []
        return events

    def advance(self, time: int) -> None:
        """Move the clock, as every request does first. The events come with the next `decide`."""
        market = self.market
        if time < market.clock:
            raise BadInput(f"{time_text(time)} is before the clock, {time_text(market.clock)}")
        if time >= market.due:
            _catch_up(market, time)
        market.clock = time

    def _decide(self, market: Market, request: Request) -> None:
        self.advance(request.time)
        decided = len(market.events)
        try:
            if type(request) is Order:
                orders.enter(market, request)
            elif type(request) is Cancel:
                orders.cancel(market, request)
            else:
                if self.watcher is not None:
                    self.watcher(market, request)
                _RULES[type(request)](market, request)
        except Refusal as refusal:
            if len(market.events) != decided:
                raise RuntimeError(f"refused as {refusal.reason} after it took effect") from refusal
            self.refusal = refusal.with_traceback(None)
            record(market, Refused(refusal.reason, request))


def _catch_up(market: Market, until: int) -> None:
    """Let everything happen that is due up to and including an instant, each at its own time."""
    if not market.clock:
        _start_schedule(market, start_of(day_of(until)))
    steps: list[Step] = []
    while True:
        steps = steps or _next_steps(market)
        timers = market.venue.timers
        due = min([time for time in timers.values() if time > market.clock], default=NEVER)
        due = min(due, steps[0].time if steps else market.clock + 30 * DAY)
        if due > until:
            market.due = due
            return
        market.clock = due
        ringing = sorted(key for key, time in timers.items() if time == due)
        while steps and steps[0].time == due:
            sessions.take_step(market, steps.pop(0))
        for key in ringing:
            if market.venue.timers.get(key) == due:
                kind, name = key.split(" ", 1)
                _TIMERS[kind](market, name)


def _next_steps(market: Market) -> list[Step]:
    coming = steps_after(market, market.clock)
    first = next(coming, None)
    return [] if first is None else [first, *takewhile(lambda step: step.time == first.time, coming)]


def _start_schedule(market: Market, midnight: int) -> None:
    """The schedule starts at the first request's midnight, which a night session may span."""
    market.clock = midnight
    begun = list(takewhile(lambda step: step.time <= midnight, steps_after(market, midnight - DAY)))
    if begun and begun[-1].phase != "closed":
        sessions.take_step(market, begun[-1])
