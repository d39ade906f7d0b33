"""The one place where requests are decided."""

from collections.abc import Callable
from itertools import takewhile
from typing import Any, Final

from .derivatives import (
    adjustments,
    breaker,
    clearing,
    delisting,
    expiry,
    mechanism,
    moves,
    series,
    underlyings,
)
from .errors import BadInput, Refusal
from .folding.applying import fold, order_at, record
from .folding.ruling import follow, rules_in
from .matching.itayose import ITAYOSE
from .offbook import corrections, deposits, indexes, jnet, offers
from .rulebook.timetable import Step
from .rules import halts, losses, mass_cancel, operations, orders, sessions
from .rules.busts import cancelling, cases
from .schema.cursor import Cursor
from .schema.events import Event, Founded, Refused, Request
from .schema.requests.orders import Amend, Cancel, Order
from .state.market import Market
from .state.records import VenueState
from .state.schedule import steps_after
from .values.units import DAY, day_of, start_of, time_text

_RULES: Final = rules_in(
    *(halts, losses, mass_cancel, operations, sessions, cancelling, cases),
    *(corrections, deposits, indexes, jnet, offers),
    *(adjustments, clearing, delisting, expiry, moves, series, underlyings),
)
_ORDER: Final = Order
_CANCEL: Final = Cancel
_AMEND: Final = Amend
_TIMERS: Final[dict[str, Callable[[Market, str], None]]] = {
    "breaker": mechanism.DERIVATIVES.end_pause,
    "jnet": jnet.expire,
    "lapse": expiry.settle_options,
    "moves": moves.carry_out,
    "offer": offers.allot,
    "quote": ITAYOSE.renew,
    "resume": halts.resume_if_due,
    "series": series.open_series,
    "start": mechanism.DERIVATIVES.start_month,
    "strikes": series.add_strikes,
    "touched": breaker.trip_if_still_touched,
}


def found(event: Founded) -> Market:
    return Market(VenueState([(0, event.rulebook)], event.holidays, event.open_membership))


class Exchange:
    """A market, with the two things that can be done to it: folding events and deciding requests."""

    def __init__(self, market: Market) -> None:
        self.market = market
        # Why the latest refused request was refused, with the numbers.
        self.refusal: Refusal | None = None
        # How many requests it has decided.
        self.decided = 0
        # For each reason, the first refusal since this was last cleared: `decided` before it, and the detail.
        self.first_refusals: dict[str, tuple[int, str]] = {}
        # Shown each action before it is decided, with the time from which the clock has just moved.
        self.watcher: Callable[[Market, Request, int], None] | None = None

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
        """Orders, cancels and amendments record themselves, for speed. `follow` records all the rest."""
        clock = market.clock
        self.advance(request.time)
        decided = len(market.events)
        try:
            if type(request) is _ORDER:
                orders.enter(market, request)
            elif type(request) is _CANCEL:
                orders.cancel(market, request)
            elif type(request) is _AMEND:
                orders.amend(market, request)
            else:
                if self.watcher is not None:
                    self.watcher(market, request, clock)
                follow(_RULES[type(request)], market, request)
        except Refusal as refusal:
            if len(market.events) != decided:
                raise RuntimeError(f"refused as {refusal.reason} after it took effect") from refusal
            self._refuse(request, refusal)
        else:
            self.decided += 1

    def enter(self, at: Cursor) -> bool:
        """Decide an encoded order, once the clock is at it. If it is accepted, the caller records it."""
        market = self.market
        try:
            listing, order = order_at(market, at)
            orders.check_entry(market, listing, order)
        except Refusal as refusal:
            self._refuse(at.event(), refusal)
            return False
        orders.place(market, listing, order)
        self.decided += 1
        return True

    def cancel(self, at: Cursor) -> bool:
        """The same, for a cancel."""
        market = self.market
        try:
            order = orders.cancellable(market, at.member, at.order_id, at.note)
        except Refusal as refusal:
            self._refuse(at.event(), refusal)
            return False
        orders.withdraw(market, order)
        self.decided += 1
        return True

    def _refuse(self, request: Any, refusal: Refusal) -> None:
        self.refusal = refusal.with_traceback(None)
        self.first_refusals.setdefault(refusal.reason, (self.decided, refusal.detail))
        record(self.market, Refused(refusal.reason, request))
        self.decided += 1


def _catch_up(market: Market, until: int) -> None:
    """Let everything happen that is due up to and including an instant, each at its own time."""
    if not market.clock:
        _start_schedule(market, start_of(day_of(until)))
    steps: list[Step] = []
    while True:
        steps = steps or _next_steps(market)
        timers = market.lookups.timers
        due = min(timers.next_after(market.clock), steps[0].time if steps else market.clock + 30 * DAY)
        if due > until:
            market.due = due
            return
        market.clock = due
        ringing = timers.take(due)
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
