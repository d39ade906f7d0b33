import csv
import io
import json
from pathlib import Path

import pytest

from itayose.core import Journal
from itayose.core.journal.history import History
from itayose.projections.reports import tape

from support.journals import busy_day, contents


@pytest.fixture
def drill(itayose):
    assert itayose("demo", "journal", "--drill").code == 0


def written(folder):
    """LMDB's readers register in its lock file, which holds none of the journal."""
    return {name: digest for name, digest in contents(folder).items() if not name.endswith("lock.mdb")}


def make(folder, requests, batch=None, venue="japannext"):
    with Journal.create(folder, venue, open_membership=True) as journal:
        for start in range(0, len(requests), batch or len(requests) or 1):
            journal.submit(*requests[start : start + (batch or len(requests))])
        return list(journal.events())


def test_the_demo_tells_the_story_in_a_screen_and_ends_with_its_report(itayose, tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    done = itayose("demo")
    lines = done.out.splitlines()
    assert done.code == 0 and len(lines) <= 45 and max(map(len, lines[:-2])) <= 110
    assert "9A01" in Path(lines[-1]).read_text() and "folding and re-deciding agree" in done.out
    trades = itayose("tape", "--all", "--format", "jsonl", "-j", Path(lines[-1]).parent).rows
    assert len(trades) > 50
    assert {(row["sell_member"], row["sell_order"]) for row in trades if row["status"] == "busted"} == {
        ("KIRI", "9001")
    }


def test_the_demo_overwrites_nothing(itayose, drill):
    before = written("journal")
    done = itayose("demo", "journal")
    assert done.code == 2 and "already holds a journal" in done.err and written("journal") == before
    Path("report.html").write_text("mine")
    assert itayose("demo", ".").code == 2 and Path("report.html").read_text() == "mine"


def test_whatif_gives_scripts_only_the_change_and_the_tapes_columns(itayose, drill):
    rows = itayose("whatif", "--drop", "KIRI:9001", "--format", "jsonl").rows
    assert rows == [{"change": "removed"} | row for row in itayose("tape", "--format", "jsonl").rows[-4:]]
    table = list(csv.reader(io.StringIO(itayose("whatif", "--drop", "KIRI:9001", "--format", "csv").out)))
    assert table[0] == ["change", *(column.name for column in tape.COLUMNS)] and len(table) == 5


def test_several_orders_may_follow_one_drop(itayose, drill):
    one = itayose("whatif", "--drop", "AOI:101", "KIRI:9001", "--format", "jsonl").rows
    assert one == itayose("whatif", "--drop", "AOI:101", "--drop", "KIRI:9001", "--format", "jsonl").rows
    assert len(one) > 4


def test_whatif_starts_from_a_snapshot_and_writes_nothing(itayose, monkeypatch):
    monkeypatch.setattr("itayose.core.journal.history.INTERVAL", 500)
    monkeypatch.setattr("itayose.core.journal.cache.INTERVAL", 500)
    last = [event for event in make("journal", busy_day(), batch=500) if event["event"] == "traded"][-1]
    arguments = "whatif", "--drop", f"{last['buy_member']}:{last['buy_order']}", "--format", "jsonl"
    before = written("journal")
    with monkeypatch.context() as patch:
        patch.delattr(History, "new_exchange")
        rows = itayose(*arguments, "--into", "alternative").rows
    assert last["trade_id"] in [row["trade_id"] for row in rows] and written("journal") == before
    assert itayose("verify", "-j", "alternative").code == itayose("replay", "-j", "alternative").code == 0
    with History.open("journal") as history:
        history.cache.clear()
    before = written("journal")
    assert itayose(*arguments).rows == rows and written("journal") == before


def test_another_rulebook_is_in_force_from_the_first_event(itayose, drill):
    rules = itayose("venue", "show", "ose-cash").out.replace("[orders]", "[orders]\nmax_listed_percent = 10")
    Path("capped.toml").write_text(rules)
    rows = itayose(
        "whatif", "--rulebook", "capped.toml", "--into", "capped", "--show", "requests", "--format", "jsonl"
    ).rows
    assert [(row["order_id"], row["after"]) for row in rows] == [
        ("9001", "size_limit"),
        ("9001", "unknown_order"),
    ]
    done = itayose("diff", "capped")
    assert (
        done.code == 3 and "part at event 1." in done.out and "rulebook.orders.max_listed_percent" in done.out
    )
    assert len(done.out.splitlines()) < 10


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("whatif", "Say what to change"),
        ("whatif KIRI:9001 --rulebook odx", "Say what to change"),
        ("whatif --drop KIRI:404", "KIRI entered no order 404"),
        ("whatif --drop KIRI", "is not MEMBER:ORDER_ID"),
        ("whatif --drop KIRI:9001 --date 2026-06-02", "on 2026-06-02"),
        ("whatif --drop KIRI:9001 --correct KIRI:9001 price=1", "named twice"),
        ("whatif --correct KIRI:9001 qty=1", "no such field"),
        ("whatif --correct KIRI:9001 time=2026-06-01T09:00", "cannot change its time"),
        ("whatif --correct KIRI:9001 600", "is not like"),
        ("whatif --halt 9A01@2027-06-01T09:00", "outside the history"),
        ("whatif --resume 9A01@2026-06-01T09:00", "not_halted"),
        ("whatif --rulebook nowhere", "nowhere"),
        ("whatif --drop KIRI:9001 --into journal", "already holds a journal"),
        ("whatif --drop KIRI:9001 --into journal/inner", "within the journal"),
        ("explain order KIRI:404", "entered no order 404"),
        ("explain trade 9999", "no trade 9999"),
        ("explain trade 70 --as-of 2026-06-01T10:00", "no trade 70"),
        ("explain auction NONE", "NONE is not listed"),
        ("explain auction 9A01 --occasion resume", "no reopening auction"),
        ("explain reference 9A01 --date 2026-06-02", "no reference price"),
        ("explain quote 9A01 --as-of 2026-06-01T10:00", "no special quote"),
        ("explain event 9999", "no position 9999"),
        ("diff a b c", "one journal or two"),
    ],
)
def test_bad_input_is_exit_2_and_names_its_cause(itayose, drill, command, cause):
    done = itayose(*command.split())
    assert (done.code, done.out) == (2, "") and cause in done.err


def test_an_explanation_for_scripts_has_exact_values(itayose, drill):
    sections = itayose("explain", "auction", "9A01", "--as-of", "2026-06-01T09:00", "--format", "jsonl").rows
    [table] = [each["rows"] for each in sections if each["title"] == "Supply and demand"]
    assert [(row["price"], row["volume"]) for row in table if row["fate"] == "the price"] == [("2455", 2900)]


def test_a_reason_reaches_the_terminal_as_text(itayose, drill):
    assert itayose("bust", 70, "--reason", "\x1b[2J\nTrade 1").code == 0
    for command in (("trade", 70), ("order", "KIRI:9001")):
        assert "\\x1b[2J\\nTrade" in itayose("explain", *command).out


def test_journals_framed_differently_are_the_same(itayose):
    make("journal", busy_day())
    make("other", busy_day(), batch=170)
    done = itayose("diff", "other")
    assert done.code == 0 and "They are the same." in done.out
    assert itayose("diff", "journal", "journal", "--format", "jsonl").rows == []


@pytest.mark.parametrize("changed", [10, 900, 2990])
def test_diff_finds_the_first_event_that_differs(itayose, changed):
    requests = busy_day()
    at = next(at for at in range(changed, len(requests)) if requests[at]["action"] == "order")
    ours = make("a", requests)
    theirs = make("b", [*requests[:at], requests[at] | {"account": "9"}, *requests[at + 1 :]], batch=333)
    position = next(one["position"] for one, other in zip(ours, theirs, strict=True) if one != other)
    done = itayose("diff", "a", "b", "--format", "jsonl")
    differing = [row for row in map(json.loads, done.out.splitlines()) if row["differs"]]
    assert done.code == 3
    assert [(row["position"], row["field"], row["a"], row["b"]) for row in differing] == [
        (position, "account", None, "9")
    ]


def test_a_journal_that_stops_short_is_not_the_same(itayose):
    make("a", busy_day(100))
    count = len(make("b", busy_day(100)[:50]))
    done = itayose("diff", "a", "b")
    assert done.code == 3 and f"b ends before event {count + 1}" in done.out
    assert itayose("diff", "a", "missing").code == 4


def test_a_journal_with_no_requests_has_no_leads_and_nothing_to_change(itayose):
    make("journal", [])
    assert itayose("surveil", "--date", "2026-06-01").out == "0 leads.\n"
    assert itayose("whatif", "--rulebook", "odx", "--into", "other", "--format", "jsonl").rows == []
    assert itayose("explain", "event", 1).code == 0
