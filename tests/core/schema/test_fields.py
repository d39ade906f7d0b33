"""Every field of every request takes effect, or is checked, or is refused.

One field at a time is given other values. Two that are both accepted must lead to different events, state or
reports. The copy of the request that the journal or the state keeps is no effect.
"""

import inspect
from contextlib import suppress
from decimal import Decimal
from functools import cache, cached_property
from itertools import combinations

import msgspec
import pytest

from itayose import projections
from itayose.core import BadInput, Journal
from itayose.core.exchange import Exchange, found
from itayose.core.formats.mappings import read_request
from itayose.core.journal import snapshots
from itayose.core.journal.snapshot_layout import SavedMarket
from itayose.core.journal.writer import founding
from itayose.core.schema.events import Refused
from itayose.core.schema.requests.operations import Advance
from itayose.core.schema.requests.orders import Terms
from itayose.core.schema.vocabulary import ACTIONS, EVENTS, REQUESTS
from itayose.core.values.notation import flat_fields_of
from itayose.core.values.units import DAY

from support.scenes import every_scene

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

FOR_THE_RECORD = {
    "operator": "who did it",
    "reason": "why",
    "note": "why, and never told to members",
    "request_id": "the member's own name for an amendment or a cancel",
    "account": "the customer, for surveillance and for caps on one customer",
    "flags": "what the member declares of its customer",
    "list new_listing on odx": "there every symbol's measures end with its first trade",
    "correct jnet on ose-derivatives": "a contract pays the same fee on J-NET as on the book",
    "reinstate dependent": "which of the grounds the member declares",
}
ECHOES = ("rejects", "status", "members", "symbols")
"""Reports that only repeat requests."""

BY_NAME = {
    "member": ["A", "B", "C"],
    "symbol": ["X", "Y", "Z"],
    "order_id": ["a1", "b1", "b2"],
    "underlying": ["U", "V", "W"],
    "trade_id": [1, 2],
    "from_trade": [1, 2],
    "case": [1, 2],
    "session": ["first", "second", "morning", "afternoon", "day", "night"],
    "like": ["morning", "afternoon"],
    "kind": ["bond", "nonsense"],
    "tick": [5, 10],
    "lot": [10, 1000],
    "listed_quantity": [10_000, 100_000_000],
    "legs": ["X Y", "Y X"],
    "accept": ["12:10", "12:15"],
}
BY_NOTATION = {
    "boolean": [True, False],
    "time": ["2026-06-01T10:30", "2026-06-01T10:31"],
    "date": ["2026-06-01", "2026-06-02", "2026-06-04"],
    "clock": ["13:00", "13:30"],
    "count": [100, 200],
    "price": [100, 200],
    "order_price": [100, 200],
    "amount": [10, 20],
    "ratio": ["3", "1/3"],
    "code": ["A", "B", "C"],
    "word": ["nonsense", "rubbish"],
    "text": ["one thing", "another"],
    "month_day": ["01-10 07-10", "02-10 08-10"],
    "rulebook": ["odx"],
}


def values_to_try(scene, request, name, notation):
    if name in (scene.values or {}):
        return scene.values[name]
    if "|" in notation:
        return notation.removesuffix("...").split("|")
    if name == "time":
        return [request["time"] + ":01"]
    if name in request and name not in BY_NAME and notation in ("price", "order_price", "count", "amount"):
        return [Decimal(request[name]) + (100 if notation == "count" else 10)]
    return BY_NAME.get(name) or BY_NOTATION[notation.removesuffix("...")]


def without_requests(value):
    """Plain data, in which each request that is kept whole is blanked out."""
    if type(value) in REQUESTS or isinstance(value, Terms):
        return None
    if isinstance(value, msgspec.Struct):
        return [type(value).__name__, *map(without_requests, msgspec.structs.astuple(value))]
    if isinstance(value, dict):
        return {key: without_requests(each) for key, each in value.items()}
    return [without_requests(each) for each in value] if isinstance(value, list | tuple) else value


@cache
def founded(venue):
    return founding(venue, False)


class Stage:
    def __init__(self, scene):
        self.scene = scene
        self.before, self.request, self.after = scene.requests()
        market = found(founded(scene.venue))
        self._events = Exchange(market).decide([read_request(each) for each in self.before])
        assert [event for event in self._events if isinstance(event, Refused)] == []

    def exchange(self):
        exchange = Exchange(found(founded(self.scene.venue)))
        exchange.fold(self._events)
        return exchange


class Outcome:
    """What comes of one version of the request. The dearer parts are worked out only to settle a tie."""

    def __init__(self, stage, fields):
        self._stage, self._fields, self.refusal = stage, fields, None
        try:
            self.request = read_request(fields)
        except ValueError as error:
            self.refusal = str(error)
            return
        self._exchange = stage.exchange()
        self.events = self._decide([self.request])
        if self._exchange.refusal:
            self.refusal = self._exchange.refusal.detail
            return
        self.state = self._state()

    def _state(self):
        snapshot = snapshots._snapshot(self._exchange.market, [], [])
        saved = msgspec.json.decode(snapshot.market, type=SavedMarket)
        saved.venue.rulebooks = [(day, rules["name"]) for day, rules in saved.venue.rulebooks]
        saved.venue.holidays = ()
        return without_requests([saved, snapshot.books])

    def _decide(self, requests):
        return [
            event.reason if isinstance(event, Refused) else event
            for event in self._exchange.decide(requests)
            if type(event) not in REQUESTS
        ]

    @cached_property
    def aftermath(self):
        later = [read_request(each) for each in self._stage.after]
        return self._decide([*later, Advance(time=self.request.time + 4 * DAY)]), self._state()

    @cached_property
    def reports(self):
        journal, shown = Journal.in_memory(self._stage.scene.venue), []
        journal.submit(*self._stage.before, self._fields, *self._stage.after)
        for report in (getattr(projections, name) for name in projections.__all__ if name not in ECHOES):
            needed = [p.name for p in inspect.signature(report).parameters.values() if p.default is p.empty]
            for arguments in {"journal": [()], "member": "ABC"}.get(needed[-1], []):
                with suppress(BadInput):  # Not every venue has every report.
                    shown.append(list(report(journal, *arguments)))
        return shown

    def is_like(self, other):
        return all(
            getattr(self, part) == getattr(other, part)
            for part in ("events", "state", "aftermath", "reports")
        )


def ignored_fields(scene):
    """Each field of which two accepted values come to the same, with those values."""
    stage = Stage(scene)
    request, action, ignored = stage.request, stage.request["action"], {}
    usual = Outcome(stage, request)
    assert usual.refusal is None
    for name, field in flat_fields_of(ACTIONS[action]).items():
        if FOR_THE_RECORD.keys() & {name, f"{action} {name}", f"{action} {name} on {scene.venue}"}:
            continue
        tried = {request[name]: usual} if name in request else {}
        for value in values_to_try(scene, request, name, field.notation.name):
            if str(value).lower() != request.get(name, "").lower():
                tried[value] = Outcome(stage, request | {name: value})
        accepted = [(value, outcome) for value, outcome in tried.items() if outcome.refusal is None]
        for (one, first), (other, second) in combinations(accepted, 2):
            if first.is_like(second):
                ignored[name] = one, other
                break
    return ignored


def test_every_action_has_a_scene():
    assert ACTIONS.keys() - {scene.action for scene in every_scene()} == set(), (
        "add one in tests/support/scenes"
    )


@pytest.mark.parametrize("scene", every_scene(), ids=str)
def test_no_field_is_ignored(scene):
    assert ignored_fields(scene) == {}


def test_no_field_is_added_that_would_change_the_bytes_of_old_events():
    """Past 15 keys a map has a longer header, however many of them are left out."""
    assert [tag for tag, kind in EVENTS.items() if len(("tag", *kind.__struct_fields__)) > 15] == ["list"]
