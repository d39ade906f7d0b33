"""The investigations as a notebook calls them: on a journal that is open, and with slips."""

import threading
from pathlib import Path

import pandas as pd
import pytest

from itayose import projections
from itayose.core import BadInput, Journal

LOG = Path(__file__).parents[2] / "examples" / "venue.log"
ORDER = {"action": "order", "symbol": "X", "order_id": "1", "quantity": 100, "price": 500}


@pytest.fixture
def journal(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with Journal.create("journal", "japannext", open_membership=True) as made:
        made.submit(
            {"time": "2026-06-01T09:00", "action": "list", "symbol": "X", "reference_price": 500},
            {**ORDER, "time": "2026-06-01T09:01", "member": "A", "side": "sell"},
            {**ORDER, "time": "2026-06-01T09:10", "member": "B", "side": "buy"},
        )
        yield made


def test_a_journal_that_is_open_can_be_audited_and_goes_on(journal):
    with Journal.open("journal") as reader:
        for given in (journal, reader, "journal"):
            assert projections.verify(given)["digest"] == journal.digest
            assert projections.replay(given)["digest"] == journal.digest
        assert projections.reconstruct("journal", "restored")["digest"] == journal.digest
        assert journal.perform({"action": "halt", "symbol": "X"})[-1]["position"] == reader.position


def test_a_journal_can_be_verified_while_another_thread_writes_it(journal):
    done = threading.Event()

    def write():
        while not done.is_set():
            journal.perform({"action": "admit", "member": f"M{journal.position}"})

    writer = threading.Thread(target=write)
    writer.start()
    try:
        assert [projections.verify("journal")["trades"] for _ in range(5)] == [1] * 5
    finally:
        done.set()
        writer.join()


def test_a_halt_at_a_time_of_day_is_on_the_clocks_date(journal):
    assert [row["change"] for row in projections.whatif(journal, halt="X@09:05")["trades"]] == ["removed"]


def test_a_whole_number_from_a_dataframe_is_a_number(journal):
    trades = projections.tape(journal).to_pandas()
    one, hundred = trades["trade_id"][0], trades["quantity"][0]
    assert projections.explain(journal, "trade", one)[0]["title"].startswith("Trade 1")
    assert len(list(projections.tape(journal, order_id=one))) == 1
    changes = projections.whatif(journal, correct={"B:1": {"quantity": hundred // 2}})
    assert [row["quantity"] for row in changes["trades"]] == [100, 50]
    assert "busted" in [
        each["event"] for each in journal.perform({"action": "bust", "trade_id": one, "reason": "slip"})
    ]


def test_shadow_passes_over_a_column_of_remarks(tmp_path):
    listing = tmp_path / "listing.csv"
    listing.write_text("time,action,symbol,reference_price,lot,memo\n2026-06-01 07:00,list,6758,999,100,x\n")
    given = LOG, "japannext-2026", tmp_path / "new"
    with pytest.raises(BadInput, match="no column 'memo'"):
        projections.shadow(*given, requests=listing)
    day = projections.shadow(*given, requests=listing, ignore_columns="memo")
    assert next(day["differences"])["order_id"] == "n16"


@pytest.mark.parametrize("end", ["as_of", "until"])
def test_a_date_from_a_dataframe_is_not_taken_for_midnight_in_silence(journal, end, recwarn):
    trade = projections.tape(journal).to_pandas().loc[0]
    for whole in (trade["trade_date"].date(), trade["time"]):
        assert len(list(projections.tape(journal, **{end: whole}))) == 1
    assert not [each for each in recwarn if each.category is UserWarning]
    with pytest.warns(UserWarning, match=f"{end} is the midnight at which 2026-06-01 starts"):
        assert not list(projections.tape(journal, **{end: trade["trade_date"]}))


@pytest.mark.parametrize(
    ("slip", "why"),
    [
        (lambda _: projections.tape("journal"), "journal: give a Journal"),
        (lambda _: projections.explain("journal", "trade", 1), "journal: give a Journal"),
        (lambda _: projections.whatif("journal", drop="A:1"), "journal: give a Journal"),
        (lambda j: projections.explain(j, "trade", 1, depth=0), "depth: it must be at least 1"),
        (lambda j: projections.explain(j, "trade", 1, depth="all"), "depth: 'all' is not a number"),
        (lambda j: projections.explain(j, "auction", "X", occasion="closing", pending=True), "occasion: "),
        (lambda j: projections.whatif(j, correct="A:1"), "correct: give each order"),
        (lambda j: projections.whatif(j, correct={"A:1": 200}), "correct: give each order"),
        (lambda j: projections.whatif(j, correct={"A:1": {}}), "correct: give each order"),
        (lambda _: projections.verify(None), "journal: give a path, not None"),
        (lambda j: projections.verify(j, checkpoints=[{}]), "checkpoints: give a path"),
        (lambda j: projections.replay(j, jobs="all"), "jobs: 'all' is not a number"),
        (lambda j: projections.reconstruct(j, "new"), "journals: give a path"),
        (lambda _: projections.reconstruct("journal", "new", requests=pd.DataFrame()), "type DataFrame"),
        (lambda _: projections.shadow("venue.log", None, "new"), "venue: give a path"),
    ],
)
def test_a_slip_in_an_argument_is_named(journal, slip, why):
    with pytest.raises(BadInput, match=why):
        slip(journal)
