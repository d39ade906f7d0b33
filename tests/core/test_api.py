import datetime
import inspect
import warnings
from decimal import Decimal
from types import MappingProxyType

import pytest

import itayose.core
from itayose import projections
from itayose.core import BadInput, Journal, Unavailable
from itayose.core.journal.history import History
from itayose.projections.reports import summaries

from support import flow
from support.journals import busy_day

LISTING = {
    "time": datetime.datetime(2026, 6, 1, 9),
    "action": "list",
    "symbol": "X",
    "reference_price": Decimal("100.5"),
}


def test_the_public_names_and_their_arguments_are_these():
    """Programs rely on them. Add to this list; never change what is in it. The reports have their own."""
    assert itayose.core.__all__ == ["BadInput", "Damaged", "ItayoseError", "Journal", "Unavailable"]
    named = {name: getattr(Journal, name) for name in vars(Journal) if name[0] != "_"}
    named |= {name: getattr(projections, name) for name in projections.__all__ if name not in summaries()}
    assert {
        name: " ".join(inspect.signature(each).parameters) if callable(each) else ""
        for name, each in named.items()
    } == {
        "create": "location venue open_membership",
        "open": "location write",
        "in_memory": "venue open_membership",
        "position": "",
        "digest": "",
        "submit": "self requests allow_gap",
        "run": "self source allow_gap allow_repeat encoding ignore_columns",
        "perform": "self request allow_gap",
        "events": "self start stop",
        "close": "self",
        "dry_run": "journal request allow_gap",
        "explain": "journal what subject date session occasion pending as_of depth",
        "whatif": "journal drop correct halt resume rulebook date as_of into",
        "verify": "journal checkpoints public_key",
        "replay": "journal jobs",
        "reconstruct": "journals into requests notices checkpoints public_key venue"
        " open_membership encoding time_zones ignore_columns",
        "shadow": "files venue into date requests ignore_columns",
    }


def test_memory_and_disk_give_one_digest_and_the_same_events():
    requests, memory = busy_day(300), Journal.in_memory("japannext", open_membership=True)
    events = [event for request in requests for event in memory.submit(request)]
    with Journal.create("journal", "japannext", open_membership=True) as stored:
        assert stored.submit(*requests) == events == list(stored.events(2))
        assert stored.digest == memory.digest


def test_a_simulation_can_watch_its_board_without_folding_again(monkeypatch):
    journal = Journal.in_memory("japannext", open_membership=True)
    journal.submit(*busy_day(200))
    before = journal.position
    journal.submit({"time": "2012-06-21T15:59", "action": "advance"})
    folded = list(projections.board(journal, "S0", as_of=before))
    monkeypatch.setattr(History, "exchange_at", None)
    assert list(projections.board(journal, "S0")) == folded != []


def test_a_reader_sees_what_a_writer_has_committed_and_cannot_write():
    with Journal.create("journal", "odx") as writer, Journal.open("journal") as reader:
        assert writer.submit(LISTING)[-1]["reference_price"] == Decimal("100.5")
        assert reader.position == writer.position == 2
        with pytest.raises(Unavailable, match="write=True"):
            reader.submit(LISTING)
        with pytest.raises(Unavailable, match="another writer"):
            Journal.open("journal", write=True)
    with pytest.raises(Unavailable, match="closed"):
        writer.submit(LISTING)


@pytest.mark.parametrize(
    ("second", "cause"),
    [
        (LISTING | {"reference_price": 100.5}, "reference_price: 100.5 is a float"),
        (LISTING | {"time": "2026-06-01T08:00"}, "time: .* runs backwards"),
        (LISTING | {"action": "records_lost"}, "action: .* is not known"),
        ([LISTING], "it is not a mapping"),
    ],
)
def test_one_bad_request_stops_all_of_them(second, cause):
    journal = Journal.in_memory("odx")
    with pytest.raises(BadInput, match=f"request 2: {cause}"):
        journal.submit(LISTING, second)
    assert journal.position == 1
    assert journal.submit(LISTING)[-1]["event"] == "list"


@pytest.mark.parametrize("symbol", ["7203", 7203, "７２０３"])
def test_a_report_reads_a_code_as_a_request_does(venue, symbol):
    day = venue("japannext").list(1000, symbol, lot=100)
    day.buy("09:00", 12, "1", 100, 1000, symbol=symbol)
    assert day.rows("orders", "symbol member", symbol=symbol, member=12) == ["7203 12"]
    assert day.rows("board", "quantity", symbol) == ["100"]


def test_a_key_that_is_not_text_is_bad_input():
    with pytest.raises(BadInput, match="no such field"):
        Journal.in_memory("odx").submit({"time": "2026-06-01T09:00", "action": "advance", 1: 2})


def test_requests_one_at_a_time_in_memory_give_the_events_and_digest_of_the_general_reader():
    requests = flow.requests("japannext", 3, 400)
    quick, general = (Journal.in_memory("japannext", open_membership=True) for _ in range(2))
    with warnings.catch_warnings(action="ignore"):
        told = [event for each in requests for event in quick.submit(each, allow_gap=True)]
        assert told == general.submit(*map(MappingProxyType, requests), allow_gap=True)
    assert (list(quick.events(2)), quick.digest) == (told, general.digest)
