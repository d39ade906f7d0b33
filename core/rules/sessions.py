"""Taking the steps of the trading day, and the operator's changes to them."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import pairwise

from ..errors import Refusal
from ..folding.applying import record
from ..folding.ruling import ACCEPTED, Ruling, rule
from ..matching.short_sales import end_earlier_triggers
from ..matching.trades import remove
from ..rulebook.calendar import Calendar
from ..rulebook.faults import periods_fault, session_fault
from ..rulebook.loading import typed
from ..rulebook.model import Rulebook, Session
from ..rulebook.timetable import Step, timetable
from ..schema.events import PeriodEnded, PhaseChanged, Retired
from ..schema.requests.operations import ChangeRulebook, DeclareDay, DropSession, SetSession
from ..state.book import OpenOrder
from ..state.market import Listing, Market
from ..state.schedule import current_session, sessions_on, steps_after, steps_on
from ..values.units import day_text
from . import closures
from .market_model import mechanism_of


def take_step(market: Market, step: Step) -> None:
    session = step.session
    settles = market.calendar.shift(step.day, session.settlement_days)
    record(market, PhaseChanged(market.clock, step.day, session.period, session.name, step.phase, settles))
    mechanism, listings = mechanism_of(market), list(market.listings.values())
    if step.phase != "closed":
        join_session(market, listings)
        if step.phase == "continuous":
            mechanism.open(market, listings, "open")
        return
    if session.closing_auction:
        mechanism.close(market, listings, step.ends_period)
    if step.ends_period:
        _end_period(market, listings)
        return
    for listing in listings:
        if session.day_orders_expire or "session" in market.rules.orders.tifs:
            for order in listing.book.orders():
                if order.tif == "session" or (session.day_orders_expire and order.tif != "gtd"):
                    remove(market, order, "expired")


def join_session(market: Market, listings: Sequence[Listing]) -> None:
    """Give their prices to the symbols that have none yet for this period."""
    joining = [each for each in listings if not (each.info.in_period or each.info.retired)]
    for listing in joining:
        last_day = mechanism_of(market).last_day(listing)
        if last_day is not None and last_day < market.venue.day:
            for order in listing.book.orders():  # Good till a last day that was then closed.
                remove(market, order, "expired")
            record(market, Retired(market.clock, listing.symbol))
    if joining := [each for each in joining if not each.info.retired]:
        mechanism_of(market).begin_period(market, joining)


def _end_period(market: Market, listings: Sequence[Listing]) -> None:
    venue, mechanism = market.venue, mechanism_of(market)
    tomorrow = market.calendar.shift(venue.day, 1)
    trading = [listing for listing in listings if listing.info.in_period]
    ending = {each.symbol for each in trading if (mechanism.last_day(each) or tomorrow) < tomorrow}
    for listing in trading:
        for order in listing.book.orders():
            if listing.symbol in ending or not _lasts_until(order, tomorrow):
                remove(market, order, "expired")
        end_earlier_triggers(market, listing)
    record(market, PeriodEnded(market.clock, venue.day, venue.period))
    mechanism.fix_references(market, trading)
    for listing in trading:
        if listing.symbol in ending:
            record(market, Retired(market.clock, listing.symbol))


def _lasts_until(order: OpenOrder, day: int) -> bool:
    """Osaka 施行規則 Art. 15(1)(2): one dated on a holiday ends on the business day before."""
    return order.terms is not None and (order.terms.expire_date or 0) >= day


def _check_not_begun(market: Market, day: int, *timetables: list[Step]) -> None:
    begun = any(step.time <= market.clock for steps in timetables for step in steps)
    if begun or day <= market.venue.day:
        raise Refusal("too_late", f"the trading day of {day_text(day)} has begun")


@rule
def declare_day(market: Market, request: DeclareDay) -> Ruling:
    """ODX Art. 5(2). A closed day can also be opened, as when the law moves a holiday."""
    day, before = request.date, market.calendar
    if request.kind == "open":
        _check_can_open(market, day)
    elif not before.is_open(day):
        raise Refusal("market_closed", f"{day_text(day)} is not a business day")
    else:
        _check_not_begun(market, day, steps_on(market, day))
        (_check_can_halve if request.kind == "half" else _check_can_close)(market, day)
    yield ACCEPTED
    if request.kind != "half":
        closures.move_settlement(market, before, day)
        if market.rules.offers and market.rules.offers.base_price == "reference":
            closures.move_ex_dates(market)  # The price of a moved offer depends on them.
        closures.move_offers(market, day)
        closures.move_ex_dates(market)
        mechanism_of(market).calendar_changed(market, before)


@contextmanager
def _supposing(market: Market, calendar: Calendar) -> Iterator[None]:
    """Read the schedule as it would be under another calendar."""
    real, market.calendar = market.calendar, calendar
    try:
        yield
    finally:
        market.calendar = real


def _check_can_open(market: Market, day: int) -> None:
    """The day before may gain a night session, and the day after has its own at another time."""
    if market.calendar.is_open(day):
        raise Refusal("bad_schedule", f"{day_text(day)} is a business day already")
    neighbours = market.calendar.shift(day, -1), market.calendar.shift(day, 1)
    was = {each: _past(market, each, sessions_on(market, each)) for each in neighbours}
    with _supposing(market, market.calendar.declaring(day, True)):
        _check_not_begun(market, day, steps_on(market, day))
        _check_fits(market, day, sessions_on(market, day))
        for each, past in was.items():
            goes_on = any(step.time > market.clock for step in steps_on(market, each))
            if goes_on and past != _past(market, each, sessions_on(market, each)):
                raise Refusal("too_late", f"it would change a session of {day_text(each)} that has begun")
    closures.check_can_move_back(market, day)


def _check_can_halve(market: Market, day: int) -> None:
    if all(session.half_day_close is None for session in sessions_on(market, day)):
        raise Refusal("unsupported", "this rulebook has no half days; move a session instead")
    if any(isinstance(change, SetSession) for change in market.venue.session_changes.get(day, ())):
        raise Refusal("bad_schedule", "a session of that day has been moved; move its close instead")


def _check_can_close(market: Market, day: int) -> None:
    """Closing the year's last day takes the night session from the day before, which may be on."""
    venue = market.venue
    before, after = market.calendar, market.calendar.declaring(day, False)
    becomes_last = after.ends_year(venue.day) and not before.ends_year(venue.day)
    if becomes_last and venue.in_period and current_session(market).skip_year_end:
        raise Refusal("too_late", "it would drop the session in progress; declare it once that has ended")


@rule
def change_session(market: Market, request: SetSession | DropSession) -> Ruling:
    """ODX Art. 4(2), 6: whatever has already happened must stay as it was."""
    day, venue = request.date, market.venue
    old, new = sessions_on(market, day), sessions_on(market, day, [request])
    if request.session not in [session.name for session in old + new]:
        names = ", ".join(session.name for session in market.rules_on(day).sessions)
        raise Refusal("unknown_session", f"{request.session} is not held that day; there are {names}")
    if market.rules.checks_fields:
        _check_changes(request, old, new)
    _check_fits(market, day, new)
    between_periods = day == venue.day and not venue.in_period
    reopens = between_periods and _joins_past_period(market, request, old, new)
    if _past(market, day, old) != _past(market, day, new) or reopens or day < venue.day:
        raise Refusal("too_late", "it would change what has already happened; halt the market instead")
    yield ACCEPTED
    coming = next(steps_after(market, market.clock), None)
    goes_on = coming and (coming.day, coming.session.period) == (venue.day, venue.period)
    if venue.in_period and not goes_on:  # Its last session was dropped.
        _end_period(market, list(market.listings.values()))


def _check_changes(request: SetSession | DropSession, old: list[Session], new: list[Session]) -> None:
    held = any(session.name == request.session for session in old)
    if isinstance(request, SetSession) and held and request.like not in ("", request.session):
        raise Refusal("bad_schedule", f"{request.session} is held already; `like` is for a session to add")
    if old == new:
        raise Refusal("bad_schedule", f"{request.session} is held at those times already")


def _past(market: Market, day: int, sessions: list[Session]) -> list[tuple[int, str, str]]:
    steps = timetable(day, sessions, market.calendar)
    return [(step.time, step.session.name, step.phase) for step in steps if step.time <= market.clock]


def _joins_past_period(
    market: Market, request: SetSession | DropSession, old: list[Session], new: list[Session]
) -> bool:
    steps = timetable(request.date, old, market.calendar)
    ended = {step.session.period for step in steps if step.time <= market.clock}
    return any(session.name == request.session and session.period in ended for session in new)


def _check_fits(market: Market, day: int, sessions: list[Session], rules: Rulebook | None = None) -> None:
    """A day's sessions must fit together, and between the days on either side."""
    if fault := periods_fault(sessions):
        raise Refusal("bad_schedule", fault)
    for session in sessions:
        if fault := session_fault(session):
            raise Refusal("bad_schedule", f"{session.name}: {fault}")
    earlier, later = market.calendar.shift(day, -1), market.calendar.shift(day, 1)
    steps = [step for other in range(earlier, day) for step in steps_on(market, other)]
    steps += timetable(day, sessions, market.calendar)
    for other in range(day + 1, later + 1):
        steps += timetable(other, sessions_on(market, other, rules=rules), market.calendar)
    if any(first.time > second.time for first, second in pairwise(steps)):
        raise Refusal("bad_schedule", "two sessions would overlap")


@rule
def change_rulebook(market: Market, request: ChangeRulebook) -> Ruling:
    rules, day = typed(request.rulebook), request.date
    sessions = sessions_on(market, day, rules=rules)
    _check_not_begun(market, day, steps_on(market, day), timetable(day, sessions, market.calendar))
    if bool(rules.derivatives) != bool(market.rules.derivatives):
        raise Refusal("unsupported", "a journal cannot change between cash and derivatives")
    for listing in market.listings.values():
        kind = rules.kinds.get(listing.info.kind)
        if kind is None or kind.bond != listing.kind.bond:
            raise Refusal("unsupported", f"{listing.symbol} needs the kind {listing.info.kind}")
    for changed in [day, *(other for other in market.venue.session_changes if other > day)]:
        _check_fits(market, changed, sessions_on(market, changed, rules=rules), rules)
    yield ACCEPTED
    closures.move_ex_dates(market)
