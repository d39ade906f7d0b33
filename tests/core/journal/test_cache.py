"""Snapshots and saved projections save time, and never change an answer."""

import os
import shutil
from pathlib import Path

import msgspec
import pytest

from itayose import projections
from itayose.core import Journal
from itayose.core.journal import cache, history, layouts, log
from itayose.projections.base import views

from support.commands import write_requests
from support.journals import book, busy_day, contents, head

REPORTS = ("board S0", "tape --all", "prices", "settlement", "status")


@pytest.fixture(autouse=True)
def _save_often(monkeypatch):
    for module in (cache, history, views):
        monkeypatch.setattr(module, "INTERVAL", 1000)
    for module in (history, views):
        monkeypatch.setattr(module, "WORTH_SAVING", 100)


@pytest.fixture
def journal(itayose):
    days = [busy_day(3000), busy_day(3000, "2012-06-22", listing=False, seed=2)]
    parts = [day[at : at + 1000] for day in days for at in range(0, len(day), 1000)]
    book("journal", *(write_requests(f"{n}.jsonl", part) for n, part in enumerate(parts)))
    assert itayose("bust", 5, "--reason", "keyed wrongly").code == 0
    assert itayose("rebuild").code == 0
    return Path("journal")


def answers(itayose, *more):
    return [itayose(*report.split(), "--format", "jsonl", *more).rows for report in REPORTS]


@pytest.mark.parametrize("as_of", [(), ("--as-of", 2500), ("--as-of", "2012-06-22T11:00:00")])
def test_reports_are_the_same_with_and_without_the_cache(itayose, journal, as_of):
    assert {path.name.split("-")[0] for path in (journal / "cache").iterdir()} == {
        "snapshot",
        "part",
        "tape",
        "prices",
        "settlement",
    }
    cached = answers(itayose, *as_of)
    shutil.rmtree(journal / "cache")
    assert answers(itayose, *as_of) == cached


def test_a_look_at_the_past_saves_a_snapshot_only_if_it_had_far_to_fold(itayose, journal):
    for path in (journal / "cache").glob("snapshot-*"):
        path.unlink()
    for position, saved in ((1900, False), (2100, True)):
        assert itayose("board", "S0", "--as-of", position).code == 0
        assert any((journal / "cache").glob("snapshot-*")) == saved


@pytest.mark.parametrize("harm", ["flip", "empty", "delete"])
@pytest.mark.parametrize("kind", ["snapshot", "part", "settlement", "prices", "tape"])
def test_a_damaged_cache_is_rebuilt_and_never_trusted(itayose, journal, kind, harm):
    right = answers(itayose)
    for path in (journal / "cache").glob(f"{kind}-*"):
        content = path.read_bytes()
        path.unlink()
        if harm != "delete":
            path.write_bytes(
                content[:-3] + bytes([content[-3] ^ 1]) + content[-2:] if harm == "flip" else b""
            )
    assert answers(itayose) == right


def test_another_journals_cache_is_passed_over(itayose, journal):
    other = book("other", write_requests("other.jsonl", busy_day(6500, seed=9)))
    right = answers(itayose, "-j", other)
    shutil.rmtree(other / "cache")
    shutil.copytree(journal / "cache", other / "cache")
    assert answers(itayose, "-j", other) == right


def test_trading_on_from_a_snapshot_gives_the_digest_of_one_long_run(itayose, journal):
    again = {
        "time": "2012-06-22T15:30:00",
        "action": "order",
        "symbol": "S0",
        "side": "buy",
        "quantity": 90_000,
    }
    more = [again | {"member": "M7", "order_id": "1", "price": 10_050, "flags": "large"}]
    more += [more[0] | {"order_id": "new"}]
    shutil.copytree(journal, "plain", ignore=shutil.ignore_patterns("cache"))
    for each in (journal, "plain"):
        book(each, write_requests("more.jsonl", more))
    assert head(journal) == head("plain")
    assert [row["reason"] for row in itayose("rejects", "--format", "jsonl").rows] == ["duplicate_order_id"]
    assert itayose("replay").code == 0


@pytest.mark.parametrize("report", ["status", "settlement", "prices", "tape --date 2012-06-22"])
def test_a_report_does_not_read_the_whole_journal(itayose, journal, monkeypatch, report):
    decode, read = log.Log.decode, []
    monkeypatch.setattr(
        log.Log,
        "decode",
        lambda self, frame, payload: read.append(frame.first) or decode(self, frame, payload),
    )
    assert itayose(*report.split()).code == 0
    assert min(read, default=9999) > 3000


def test_reports_work_where_nothing_can_be_written(itayose, journal, monkeypatch):
    right = answers(itayose)
    shutil.rmtree(journal / "cache")
    (journal / "cache").write_text("not a folder")
    (journal / "lock.mdb").unlink()
    monkeypatch.setattr(os, "access", lambda *_: False)
    before = contents(journal)
    assert answers(itayose) == right
    assert contents(journal) == before
    assert itayose("rebuild").code == 4


def test_a_file_refused_at_its_last_row_leaves_no_snapshot_behind(itayose):
    book("journal")
    before = contents("journal")
    write_requests("day.jsonl", [*busy_day(9000), {"time": "2012-06-21T15:30", "action": "oder"}])
    assert itayose("run", "day.jsonl").code == 2
    assert {**contents("journal"), "journal/lock.mdb": ""} == {**before, "journal/lock.mdb": ""}


def test_a_cache_deleted_under_an_open_journal_is_made_again(journal):
    shutil.rmtree(journal / "cache")
    with Journal.open(journal) as opened:
        first = list(projections.prices(opened))
        for path in (journal / "cache").glob("part-*"):
            path.unlink()
        assert list(projections.prices(opened)) == first


def test_a_state_saved_with_other_fields_is_passed_over(journal):
    """Or a release would read an earlier one's snapshot, and pass over the fields that it does not know."""

    def holding(*fields):
        outer = msgspec.defstruct("Outer", [("inner", dict[str, list[msgspec.defstruct("Inner", fields)]])])
        return (*layouts.SNAPSHOT, outer)

    with history.History.open(str(journal)) as opened:
        at, saved = opened.log.position, opened.cache
        assert list(saved.saved("snapshot", at))
        saved.put("toy", at, opened.log.digest, b"state", holding(("a", int)))
        assert list(saved.saved("toy", at, holding(("a", int)))) == [(at, b"state")]
        for other in (holding(("b", int)), holding(("a", str)), holding(("a", int), ("b", int))):
            assert not list(saved.saved("toy", at, other))
