"""The requests that make surviving events happen again in a new journal."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

from msgspec.msgpack import encode
from msgspec.structs import replace

from ..matching.payments import netted
from ..schema.events import (
    CashDue,
    Event,
    PricesSet,
    ReferenceFixed,
    Refused,
    Removed,
    Resumed,
    Traded,
    TradeTerms,
)
from ..schema.events.busts import Busted, FeeCharged, RecoverBust, Voided
from ..schema.events.derivatives import SeriesListed
from ..schema.requests import busts, derivatives, operations
from ..schema.requests.base import Action
from ..values.units import day_of
from .corroboration import Verdict
from .survivors import Survivor

MADE_GOOD = "made good after records were lost"


class Step(NamedTuple):
    time: int
    place: tuple[int, int]
    """The id of its trade or of the one before it, and then its position. It orders steps of one instant."""
    what: Traded | Verdict | Action
    assumption: str = ""


def surviving_trades(survivors: Sequence[Survivor], first_id: int) -> dict[int, Traded]:
    """A bust holds its whole trade, so it stands in for one that was lost."""
    found: dict[int, Traded] = {}
    for position, event, source, _ in survivors:
        trade = event.trade if isinstance(event, Busted) else event
        if isinstance(trade, Traded) and trade.trade_id >= first_id and trade.trade_id not in found:
            terms = replace(trade.terms or TradeTerms(), evidence=f"event {position} of {source}")
            found[trade.trade_id] = replace(trade, terms=terms)
    return found


def surviving_steps(survivors: Sequence[Survivor]) -> Iterator[Step]:
    """Every request of the operator's is made again, and some are known only by what they did."""
    asked = {_subject(each.event) for each in survivors if isinstance(each.event, Action)}
    for position, event, _, last_trade_id in survivors:
        place = last_trade_id, position
        if isinstance(event, Action) and event.handling.if_lost == "repeated":
            yield Step(event.time, place, event)
        elif (implied := _implied_by(event)) and _subject(implied[0]) not in asked:
            asked.add(_subject(implied[0]))
            yield Step(event.time, place, *implied)
    yield from _busts(survivors)


def _subject(request: Action) -> object:
    if isinstance(request, derivatives.SetSettlement):
        return request.symbol, request.price, day_of(request.time)
    return (request.member, request.time) if isinstance(request, operations.Suspend) else encode(request)


def _implied_by(event: Event) -> tuple[Action, str] | None:
    """The request behind an outcome, and what it assumes."""
    time = event.time
    if isinstance(event, SeriesListed):
        return replace(event.listing, time=time), ""
    if isinstance(event, Resumed):
        return operations.Resume(event.symbol, time=time, reason=MADE_GOOD), ""
    if isinstance(event, Voided):
        return busts.Bust((event.trade_id,), ground="lost_records", time=time, reason=event.reason), ""
    if isinstance(event, Removed) and event.why == "suspended":
        why = f"{event.member} was suspended, since its orders were removed for that"
        return operations.Suspend(event.member, time=time, reason=MADE_GOOD), why
    if isinstance(event, ReferenceFixed) and event.clause == "settlement_price":
        why = f"The settlement price of {event.symbol} was given, since a close used it"
        return derivatives.SetSettlement(event.symbol, event.price, time=time, reason=MADE_GOOD), why
    return None


def _busts(survivors: Sequence[Survivor]) -> Iterator[Step]:
    """One for each request that busted, with its ground, its reason, who was at fault and the fee."""
    asked: Action | None = None
    parts: list[tuple[Action | None, Survivor]] = []
    for each in survivors:
        asked = each.event if isinstance(each.event, Action) else asked
        if isinstance(each.event, Busted | FeeCharged):
            parts.append((asked if asked and asked.time == each.event.time else None, each))
    for _, group in groupby(parts, key=lambda part: (id(part[0]), part[1].event.time)):
        requests, found = zip(*group, strict=True)
        fees = [e.amount for _, e, _, _ in found if isinstance(e, FeeCharged) and e.kind == "cancellation"]
        busted = [each for each in found if isinstance(each.event, Busted)]
        for _, same in groupby(busted, key=lambda s: (s.event.ground, s.event.reason, s.event.at_fault)):
            (position, first, _, last_trade_id), *_ = alike = list(same)
            ids = tuple(sorted({each.event.trade.trade_id for each in alike}))
            fee = fees.pop(0) if fees and first.at_fault else None
            bust = RecoverBust(ids, first.ground, first.at_fault, first.erroneous_order, fee, time=first.time)
            asked = requests[0] or bust
            bust = replace(bust, reason=first.reason, operator=asked.operator, note=asked.note)
            yield Step(first.time, (last_trade_id, position), bust)


def not_borne_out(survivors: Sequence[Survivor], outcomes: Sequence[Event]) -> list[Survivor]:
    """Requests that are not repeated or are now refused, and payments and prices that come out otherwise."""
    refused = {encode(each.request) for each in outcomes if isinstance(each, Refused)}
    prices = {_prices(each) for each in outcomes if isinstance(each, PricesSet)}
    made: dict[tuple[str, int, str], list[CashDue]] = {}
    for each in outcomes:
        if isinstance(each, CashDue):
            made.setdefault((each.symbol, each.settlement_date, each.kind), []).append(each)
    payments = {(*key, part.dues) for key, parts in made.items() for part in parts} | {
        (*key, netted((member, held, int(owed)) for part in parts for member, held, owed in part.dues))
        for key, parts in made.items()
    }

    def differs(event: Event) -> bool:
        if isinstance(event, CashDue):
            return (event.symbol, event.settlement_date, event.kind, event.dues) not in payments
        if isinstance(event, PricesSet):
            return _prices(event) not in prices
        return isinstance(event, Action) and (event.handling.if_lost == "listed" or encode(event) in refused)

    return [each for each in survivors if differs(each.event)]


def _prices(event: PricesSet) -> object:
    return event.symbol, event.date, event.period, event.reference, event.lower, event.upper
