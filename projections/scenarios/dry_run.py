"""Decide one admin request, and say all that follows from it and from the clock's move to its time."""

from collections.abc import Mapping
from itertools import takewhile
from typing import Any, NamedTuple

from ...core.api import Journal
from ...core.exchange import Exchange
from ...core.journal.history import History
from ...core.journal.watch import Watch
from ...core.rules.market_model import mechanism_of
from ...core.rules.timekeeping import advances
from ...core.schema.clock import is_withheld
from ...core.schema.events import Event, Refused, Request
from ...core.schema.vocabulary import write_event
from ...core.state.market import Market
from ...core.values.notation import PYTHON, Style
from ...core.values.units import day_of, time_text
from ..base.citations import cite_refusal
from . import consequences, holdings
from .consequences import Stretch, Table


class Effects(NamedTuple):
    market: Market
    clock: int
    """Where the clock stood before."""
    due: Stretch
    """What the clock's move set off."""
    own: Stretch
    refusal: str | None
    warnings: list[str]
    new_day: bool
    """Whether the clock left the trading day that it was in."""

    @property
    def events(self) -> list[Event]:
        return [*self.due.events, *self.own.events]

    @property
    def withheld(self) -> bool:
        return bool(self.refusal) and is_withheld(self.clock, self.events)


def _next_references(market: Market) -> dict[str, int]:
    """Each symbol's next reference: as fixed, or as it would be if its period ended now."""
    return {
        symbol: mechanism_of(market).next_reference(market, each)[0]
        if each.info.in_period
        else each.info.next_reference or each.info.reference
        for symbol, each in market.listings.items()
    }


def decide(exchange: Exchange, request: Request, served: bool = False) -> Effects:
    """In a `served` market, each instant that falls due on the way gets an advance of its own, which may be
    this very request."""
    market = exchange.market
    clock, day, first = market.clock, market.venue.day, _next_references(market)
    orders = {code: dict(member.orders) for code, member in market.members.items()}
    watch = Watch(exchange, request)
    steps = takewhile(lambda step: step != request, advances(market, request.time) if served else ())
    due = [event for advance in steps for event in exchange.decide([advance])]
    exchange.advance(request.time)
    due, between = due + exchange.decide([]), _next_references(market)
    own, refusal = exchange.decide([request]), None
    watch.review(own)
    exchange.watcher = None
    if isinstance(own[-1], Refused) and exchange.refusal:
        refusal = f"{exchange.refusal.reason}: {exchange.refusal.detail}{cite_refusal(market, own[-1])}"
    reached = max(market.venue.day, day_of(request.time))
    return Effects(
        market,
        clock,
        Stretch(due, [], (first, between), orders),
        Stretch(own, due, (between, _next_references(market)), orders),
        refusal,
        watch.warnings,
        bool(clock) and reached > max(day, day_of(clock)),
    )


class Account(NamedTuple):
    """An action's effects, set out."""

    due: list[Table]
    own: list[Table]
    warnings: list[str]


def account_of(history: History, head: int, done: Effects, trial: bool, brief: bool = False) -> Account:
    """`head` is the position that the events follow. Only a `trial` works out bills, indexes and deposits."""
    due, own = (
        consequences.tables(history, head, done.market, each, trial, brief) for each in (done.due, done.own)
    )
    if not trial or head <= holdings.LONGEST_READ:
        return Account(due, own, done.warnings)
    unshown = ["the month's fees"] * consequences.changes_bills(done.market, done.events)
    unshown += ["indexes or deposits"] * holdings.may_change(done.market, done.events)
    notes = [f"This may also change {what}. The journal is too long to show by how much." for what in unshown]
    return Account(due, own, done.warnings + notes)


def as_mapping(history: History, head: int, done: Effects, trial: bool, style: Style) -> dict[str, Any]:
    """All of it as plain data. A refusal that is withheld sets nothing off, and takes no position."""
    if withheld := done.withheld:
        idle = done.due._replace(events=[], references=({}, {}))
        done = done._replace(due=idle, warnings=[])
    account = account_of(history, head, done, trial)

    def part(stretch: Stretch, tables: list[Table]) -> dict[str, Any]:
        numbered = enumerate(stretch.events, head + len(stretch.earlier) + 1)
        events = [{"position": None if withheld else at} | write_event(each, style) for at, each in numbered]
        return {"events": events} | {table.name: list(table.report.mappings(style)) for table in tables}

    return {
        "written": not (trial or withheld),
        "refusal": done.refusal,
        "warnings": account.warnings,
        "clock": time_text(done.clock if withheld else done.market.clock)
        if done.clock or not withheld
        else None,
        "due": part(done.due, account.due),
        "action": part(done.own, account.own),
    }


def dry_run(
    journal: Journal, request: Mapping[str, object], *, allow_gap: bool = False
) -> dict[str, Any] | None:
    """All that `Journal.perform` would do with a request. Nothing is written."""
    typed = journal._command(request, allow_gap)
    if typed is None:
        return None
    history = History(journal._current().log, keep=False)
    head = history.log.position
    return as_mapping(history, head, decide(history.exchange_at(head), typed), True, PYTHON)
