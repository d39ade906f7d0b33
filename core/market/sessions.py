"""Taking the steps of the trading day, and the operator's changes to them."""

from collections.abc import Sequence
from itertools import pairwise

from ..errors import Refusal
from ..events import PeriodEnded, PhaseChanged, Retired, SettlementMoved
from ..requests.operations import ChangeRulebook, DeclareDay, DropSession, SetSession
from ..rulebook.calendar import Calendar
from ..rulebook.loading import session_fault, typed
from ..rulebook.model import Session
from ..rulebook.timetable import Step, timetable
from ..units import day_text
from .book import OpenOrder
from .fold import record
from .mechanisms import mechanism_of
from .schedule import sessions_on, steps_after, steps_on
from .state import Listing, Market
from .trades import remove

_DELIVERY_MARGIN = 21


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
        if last_day is not None and last_day < market.registers.day:
            record(market, Retired(market.clock, listing.symbol))
    if joining := [each for each in joining if not each.info.retired]:
        mechanism_of(market).begin_period(market, joining)


def _end_period(market: Market, listings: Sequence[Listing]) -> None:
    registers, mechanism = market.registers, mechanism_of(market)
    tomorrow = market.calendar.shift(registers.day, 1)
    trading = [listing for listing in listings if listing.info.in_period]
    ending = {each.symbol for each in trading if (mechanism.last_day(each) or tomorrow) < tomorrow}
    for listing in trading:
        for order in listing.book.orders():
            if listing.symbol in ending or not _lasts_until(order, tomorrow):
                remove(market, order, "expired")
    record(market, PeriodEnded(market.clock, registers.day, registers.period))
    mechanism.fix_references(market, trading)
    for listing in trading:
        if listing.symbol in ending:
            record(market, Retired(market.clock, listing.symbol))


def _lasts_until(order: OpenOrder, day: int) -> bool:
    """Osaka 施行規則 Art. 15(1)(2): one dated on a holiday ends on the business day before."""
    return order.terms is not None and (order.terms.expire_date or 0) >= day


def _check_not_begun(market: Market, day: int, *timetables: list[Step]) -> None:
    begun = any(step.time <= market.clock for steps in timetables for step in steps)
    if begun or day <= market.registers.day:
        raise Refusal("too_late", f"the trading day of {day_text(day)} has begun")


def declare_day(market: Market, request: DeclareDay) -> None:
    """ODX Art. 5(2). Art. 8(2) counts business days, so a closure postpones what is still to settle."""
    day, before = request.date, market.calendar
    if not before.is_open(day):
        raise Refusal("market_closed", f"{day_text(day)} is not a business day")
    _check_not_begun(market, day, steps_on(market, day))
    if request.kind == "half" and all(s.half_day_close is None for s in sessions_on(market, day)):
        raise Refusal("unsupported", "this rulebook has no half days; move a session instead")
    record(market, request)
    if request.kind == "closed" and (moves := _postponed(market, before, day)):
        record(market, SettlementMoved(market.clock, market.ledger.last_id, moves))


def _postponed(market: Market, before: Calendar, closed: int) -> tuple[tuple[int, int], ...]:
    last = max([market.registers.settlement_date, *(t.settlement_date for t in market.ledger.all())])
    if market.rules.derivatives:  # Exercises are due later than any trade.
        last += _DELIVERY_MARGIN
    days = [day for day in range(closed, last + 1) if before.is_open(day)]
    return tuple((day, market.calendar.shift(day, 1)) for day in days)


def change_session(market: Market, request: SetSession | DropSession) -> None:
    """ODX Art. 4(2), 6: whatever has already happened must stay as it was."""
    day, registers = request.date, market.registers
    old, new = sessions_on(market, day), sessions_on(market, day, [request])
    if request.session not in [session.name for session in old + new]:
        names = ", ".join(session.name for session in market.rules_on(day).sessions)
        raise Refusal("unknown_session", f"{request.session} is not held that day; there are {names}")
    _check_fits(market, day, new)
    past = [
        [(step.time, step.session.name, step.phase) for step in steps if step.time <= market.clock]
        for steps in (timetable(day, old, market.calendar), timetable(day, new, market.calendar))
    ]
    reopens = (
        day == registers.day and not registers.in_period and _joins_past_period(market, request, old, new)
    )
    if past[0] != past[1] or reopens or day < registers.day:
        raise Refusal("too_late", "it would change what has already happened; halt the market instead")
    record(market, request)
    coming = next(steps_after(market, market.clock), None)
    if registers.in_period and (
        not coming or (coming.day, coming.session.period) != (registers.day, registers.period)
    ):
        _end_period(market, list(market.listings.values()))


def _joins_past_period(
    market: Market, request: SetSession | DropSession, old: list[Session], new: list[Session]
) -> bool:
    steps = timetable(request.date, old, market.calendar)
    ended = {step.session.period for step in steps if step.time <= market.clock}
    return any(session.name == request.session and session.period in ended for session in new)


def _check_fits(market: Market, day: int, sessions: list[Session]) -> None:
    for session in sessions:
        if fault := session_fault(session):
            raise Refusal("bad_schedule", f"{session.name}: {fault}")
    earlier, later = market.calendar.shift(day, -1), market.calendar.shift(day, 1)
    steps = [
        *(step for other in range(earlier, day) for step in steps_on(market, other)),
        *timetable(day, sessions, market.calendar),
        *(step for other in range(day + 1, later + 1) for step in steps_on(market, other)),
    ]
    if any(first.time > second.time for first, second in pairwise(steps)):
        raise Refusal("bad_schedule", "two sessions would overlap")


def change_rulebook(market: Market, request: ChangeRulebook) -> None:
    rules, day = typed(request.rulebook), request.date
    sessions = sessions_on(market, day, rules=rules)
    _check_not_begun(market, day, steps_on(market, day), timetable(day, sessions, market.calendar))
    if bool(rules.derivatives) != bool(market.rules.derivatives):
        raise Refusal("unsupported", "a journal cannot change between cash and derivatives")
    for listing in market.listings.values():
        kind = rules.kinds.get(listing.info.kind)
        if kind is None or kind.bond != listing.kind.bond:
            raise Refusal("unsupported", f"{listing.symbol} needs the kind {listing.info.kind}")
    record(market, request)
