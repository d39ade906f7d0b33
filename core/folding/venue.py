"""Folding the rarer events of every venue. Nothing here decides or refuses anything."""

from ..schema import events
from ..schema.events.busts import FeeCharged, HaltCalledFor
from ..schema.requests import operations
from ..state.book import price_number
from ..state.ledger import move_of
from ..state.lookups import Lookups
from ..state.market import Listing, Market, Sitting
from ..state.order_ids import UsedIds
from ..state.records import Adjustment, EarlierPeriod, Mark, Measure, Quotation
from ..values.units import DAY, day_of
from .table import FoldTable

TABLE: FoldTable = FoldTable()
TABLE.change_nothing(FeeCharged, HaltCalledFor, events.Uncrossed)
_DAYS_REMEMBERED = 90


def _refresh_all(market: Market) -> None:
    for listing in market.listings.values():
        listing.refresh(market)


def has_first_prices(market: Market, listing: Listing) -> bool:
    return bool(market.rules.special_quotes) or listing.allocation != "time"


def await_first_price(market: Market, listing: Listing) -> None:
    if has_first_prices(market, listing):
        listing.info.first_price_after = market.ledger.last_id
        listing.book.await_first_price()


# Orders


@TABLE.of(events.Requeued)
def _requeued(market: Market, event: events.Requeued) -> None:
    order = market.members[event.member].orders[event.order_id]
    order.shown = event.shown
    order.book.requeue(order, order.price, order.level is not None)


@TABLE.of(events.Activated)
def _activated(market: Market, event: events.Activated) -> None:
    order = market.members[event.member].orders[event.order_id]
    order.book.requeue(order, price_number(event.price), True)


# Members and listings


@TABLE.of(operations.Admit)
def _admitted(market: Market, event: operations.Admit) -> None:
    member = market.enrol(event.member)
    member.suspended = False
    if event.clearing_member:
        clearer = "" if event.clearing_member == event.member else event.clearing_member
        if (clients := market.lookups.clients) is not None:
            clients[member.clearing_member] -= 1
            clients[clearer] += 1
        member.clearing_member = clearer


@TABLE.of(operations.Suspend)
def _suspended(market: Market, event: operations.Suspend) -> None:
    market.enrol(event.member).suspended = True


@TABLE.of(operations.List)
def listed(market: Market, event: operations.List) -> None:
    kind = event.kind if event.kind in market.rules.kinds else market.rules.default_kind
    info = Quotation(event, kind, event.reference_price or 0, event.listed_quantity)
    info.conversion_price = event.conversion_price
    market.listings[event.symbol] = listing = Listing(info, market)
    listing.info.lot = event.lot or listing.kind.lot
    listing.refresh(market)
    await_first_price(market, listing)


@TABLE.of(operations.Delist)
def _delisted(market: Market, event: operations.Delist) -> None:
    if listing := market.listings.get(event.symbol):  # It may name an underlying instead.
        listing.info.delisted = None if event.withdraw else event.date


@TABLE.of(operations.SetConversion)
def _conversion_set(market: Market, event: operations.SetConversion) -> None:
    market.listings[event.symbol].info.conversion_price = event.price


@TABLE.of(operations.NameProvider)
def _provider_named(market: Market, event: operations.NameProvider) -> None:
    info = market.listings[event.symbol].info
    others = [member for member in info.providers if member != event.member]
    info.providers = others if event.revoke else [*others, event.member]


# The schedule


@TABLE.of(events.PhaseChanged)
def _phase_changed(market: Market, event: events.PhaseChanged) -> None:
    venue = market.venue
    if event.date != venue.day:
        _begin_day(market, event)
    if venue.phase == "closed" and event.phase != "closed":
        for listing in market.listings.values():
            await_first_price(market, listing)
    venue.period, venue.session = event.period, event.session
    venue.phase, venue.settlement_date = event.phase, event.settlement_date
    market.sitting = Sitting(venue)
    venue.in_period = venue.in_period or event.phase != "closed"
    market.due = 0
    _refresh_all(market)


@TABLE.of(events.PeriodEnded)
def _period_ended(market: Market, _event: events.PeriodEnded) -> None:
    market.venue.in_period = False


def _begin_day(market: Market, event: events.PhaseChanged) -> None:
    venue = market.venue
    venue.day = event.date
    if market.rules_on(event.date) is not market.rules:
        market.adopt_rules()
    market.ledger.forget_settled(day_of(event.time))
    market.id_parts = []
    for member in market.members.values():
        member.used_ids = UsedIds()
        for order_id in sorted(member.orders):
            member.used_ids.add(order_id)
    for underlying in venue.underlyings.values():
        underlying.widened = []
    long_ago = event.time - _DAYS_REMEMBERED * DAY
    venue.timers = {key: at for key, at in venue.timers.items() if at >= event.time}
    venue.announcements = [each for each in venue.announcements if each[2].time > long_ago]
    venue.given_up = [each for each in venue.given_up if market.ledger.get(each.trade_id)]
    market.lookups = Lookups(venue)


@TABLE.of(operations.DeclareDay)
def _day_declared(market: Market, event: operations.DeclareDay) -> None:
    market.venue.declared[event.date] = event.kind
    if event.kind == "closed":  # Or a session that had been moved would still be held.
        market.venue.session_changes.pop(event.date, None)
    market.adopt_rules()
    for listing in market.listings.values() if event.kind == "open" else ():
        for measure in listing.info.measures:
            if measure.taken is not None and measure.taken < event.date < measure.start:
                measure.start = event.date


@TABLE.of(operations.SetSession, operations.DropSession)
def _session_changed(market: Market, event: operations.SetSession | operations.DropSession) -> None:
    market.venue.session_changes.setdefault(event.date, []).append(event)
    market.due = 0


@TABLE.of(operations.ChangeRulebook)
def _rulebook_changed(market: Market, event: operations.ChangeRulebook) -> None:
    market.venue.rulebooks.append((event.date, event.rulebook))
    market.due = 0


@TABLE.of(events.SettlementMoved)
def _settlement_moved(market: Market, event: events.SettlementMoved) -> None:
    venue, move = market.venue, move_of(event)
    venue.moves.append(move)
    venue.settlement_date = move.dates.get(venue.settlement_date, venue.settlement_date)
    market.sitting = Sitting(venue)


# Prices


@TABLE.of(events.PricesSet)
def _prices_set(market: Market, event: events.PricesSet) -> None:
    listing = market.listings[event.symbol]
    info = listing.info
    if not info.in_period:
        info.carried, info.earlier = info.next_reference, _earlier_periods(market, info, event)
        info.all_busted = False
        info.in_period, info.day, info.period = True, event.date, event.period
        info.last = info.previous = info.quote = None
        info.next_reference = info.given_reference = info.book_reference = None
        oldest = event.date - _DAYS_REMEMBERED
        info.references = {day: price for day, price in info.references.items() if day > oldest}
        info.references.setdefault(event.date, event.reference)
        info.warnings = [mark for mark in info.warnings if day_of(mark.time) > oldest]
        if info.contract:
            info.contract.outright = None
    info.reference, info.lower, info.upper = event.reference, event.lower, event.upper
    info.lot, info.halted_for_period = event.lot, event.halted
    listing.refresh(market)


def _earlier_periods(market: Market, info: Quotation, opening: events.PricesSet) -> list[EarlierPeriod]:
    """The periods through which a trade that may yet be busted has come to be this one's reference."""
    if market.rules.reference.forgets_busts:
        stepped = info.next_clause == "special_quote" and info.last is not None
        inherits = stepped or info.next_clause in ("last_trade", "unchanged", "restated")
    else:
        inherits = opening.date == info.day and not (info.quote or info.book_reference)
    if not inherits or opening.clause not in ("carried", "adjusted"):
        return []
    adjustments = info.applied if opening.clause == "adjusted" else []
    periods = list(info.earlier)
    if info.last is not None or (adjustments and periods):
        periods.append(
            EarlierPeriod(info.day, info.period, info.reference, info.last, adjustments, info.quote)
        )
    unsettled = market.ledger.chunks[0][0].first_day if market.ledger.chunks else opening.date
    final = [at for at, each in enumerate(periods) if each.last is not None and each.day < unsettled]
    return periods[max(final, default=0) :]


@TABLE.of(events.BookPriced)
def _book_priced(market: Market, event: events.BookPriced) -> None:
    market.listings[event.symbol].info.book_reference = (event.price, event.clause)


@TABLE.of(events.ReferenceFixed)
def _reference_fixed(market: Market, event: events.ReferenceFixed) -> None:
    listing = market.listings[event.symbol]
    info = listing.info
    info.next_reference, info.in_period, info.halted_for_period = event.price, False, False
    info.next_clause = event.clause
    listing.refresh(market)


@TABLE.of(events.Retired)
def _retired(market: Market, event: events.Retired) -> None:
    market.listings[event.symbol].retire(market)


@TABLE.of(operations.SetReference)
def _reference_given(market: Market, event: operations.SetReference) -> None:
    market.listings[event.symbol].info.given_reference = event.price


@TABLE.of(events.ExDateSet)
def _ex_date_set(market: Market, event: events.ExDateSet) -> None:
    adjustment = Adjustment(event.date, event.amount, event.ratio or "1", event.record_date)
    market.listings[event.symbol].info.adjustments.append(adjustment)


@TABLE.of(events.ExDateWithdrawn)
def _ex_date_withdrawn(market: Market, event: events.ExDateWithdrawn) -> None:
    adjustments = market.listings[event.symbol].info.adjustments
    terms = [(each.date, each.amount, each.ratio) for each in reversed(adjustments)]
    del adjustments[-1 - terms.index((event.date, event.amount, event.ratio or "1"))]


@TABLE.of(events.ExDateMoved)
def _ex_date_moved(market: Market, event: events.ExDateMoved) -> None:
    for adjustment in market.listings[event.symbol].info.adjustments:
        if adjustment.record_date == event.record_date:
            adjustment.date = event.date


@TABLE.of(events.Adjusted)
def _adjusted(market: Market, event: events.Adjusted) -> None:
    info = market.listings[event.symbol].info
    info.applied = [each for each in info.adjustments if each.date <= event.through]
    info.adjustments = [each for each in info.adjustments if each.date > event.through]
    recent = [each for each in info.recent_rights if each.date > event.through - _DAYS_REMEMBERED]
    info.recent_rights = recent + info.applied
    info.listed_quantity = event.listed_quantity


@TABLE.of(events.QuoteShown)
def _quote_shown(market: Market, event: events.QuoteShown) -> None:
    info = market.listings[event.symbol].info
    info.quote, info.quote_side = event.price, event.side
    market.set_timer("quote", event.symbol, event.renews)


@TABLE.of(events.QuoteEnded)
def _quote_ended(market: Market, event: events.QuoteEnded) -> None:
    market.listings[event.symbol].info.quote = None


# Measures


def measure_start(market: Market, measure: operations.Restrict | operations.SetLimits) -> int:
    """ODX Art. 25(2): where the rulebook says so, a measure starts on the next business day."""
    rules, venue, today = market.rules.halts, market.venue, day_of(measure.time)
    if rules.measures_reach_the_night and venue.in_period:  # Past midnight, it is still yesterday's session.
        today = min(today, venue.day)
    return measure.date or market.calendar.shift(today, 1 if rules.measures_start_next_day else 0)


def waits_for_first_trade(market: Market, listing: Listing) -> bool:
    """Whether a measure taken before the symbol's first trade ends with the day of that trade."""
    return market.rules.halts.measures_start_next_day or listing.info.terms.new_listing


@TABLE.of(operations.Restrict, operations.SetLimits)
def _measure_taken(market: Market, event: operations.Restrict | operations.SetLimits) -> None:
    listing, start = market.listings[event.symbol], measure_start(market, event)
    info = listing.info
    new = waits_for_first_trade(market, listing) and not info.first_trade_day
    if isinstance(event, operations.Restrict):
        measure = Measure(event.measure, start, event.until, new)
    else:
        market.venue.limits_set += 1
        measure = Measure("limits", start, event.until, new, event.down, event.up, market.venue.limits_set)
    measure.after_trade, measure.taken = market.ledger.last_id, None if event.date else day_of(event.time)
    info.measures.append(measure)
    listing.refresh(market)


@TABLE.of(operations.Lift)
def _lifted(market: Market, event: operations.Lift) -> None:
    listing = market.listings[event.symbol]
    listing.info.measures = [each for each in listing.info.measures if each.kind != event.measure]
    listing.refresh(market)


@TABLE.of(operations.Halt)
def _halted(market: Market, event: operations.Halt) -> None:
    if event.symbol:
        market.listings[event.symbol].info.halts[event.ground or ""] = None
    else:
        market.venue.halted = True
    for listing in [market.listings[event.symbol]] if event.symbol else market.listings.values():
        if event.ground in (None, "possible_bust"):
            listing.info.warnings.append(Mark(event.time, market.ledger.last_id))
        await_first_price(market, listing)
        listing.refresh(market)


@TABLE.of(operations.Resume, events.Resumed)
def _resumed(market: Market, event: operations.Resume | events.Resumed) -> None:
    if event.symbol:
        listing = market.listings[event.symbol]
        listing.info.halts = {}
        listing.refresh(market)
    else:
        market.venue.halted = False
        _refresh_all(market)


@TABLE.of(events.ResumptionSet)
def _resumption_set(market: Market, event: events.ResumptionSet) -> None:
    info = market.listings[event.symbol].info
    info.halts[event.ground or ""] = event.at
    if info.resumes is not None:
        market.set_timer("resume", event.symbol, info.resumes)


# Lost records


@TABLE.of(events.RecordsLost)
def _records_lost(market: Market, event: events.RecordsLost) -> None:
    venue = market.venue
    venue.halted = True
    venue.losses.append((event.first, event.last))
    venue.unresolved.extend(event.unresolved)
    market.lookups = Lookups(venue)
    market.ledger.last_id = max(market.ledger.last_id, event.last_trade_id)
    for listing in market.listings.values():
        await_first_price(market, listing)
    _refresh_all(market)
