"""A long run hands its compressing and saving to a child, and nothing shows it."""

import json
import os
import select
import shutil
from pathlib import Path

import pytest

from itayose.core.formats import sources
from itayose.core.journal import booking, bulk, writer
from itayose.core.journal.background import Background

from support.commands import write_requests
from support.journals import book, busy_day, head

DAYS = busy_day(3000) + busy_day(3000, "2012-06-22", listing=False, seed=2)
STRAY = {"order_id": "stray", "symbol": "TYPO", "side": "buy", "quantity": 100, "price": 100}
REPORTS = ("board S0", "tape --all", "prices", "settlement")


@pytest.fixture
def in_bulk(monkeypatch):
    def start():
        monkeypatch.setattr(booking, "_LARGE", 0)
        monkeypatch.setattr(booking, "_SENT_AT_ONCE", 300)
        monkeypatch.setattr(bulk, "INTERVAL", 1000)
        monkeypatch.setattr(writer, "_CLOSE_EVERY", 300)

    return start


def test_it_gives_the_same_journal_and_saves_what_later_reports_need(itayose, in_bulk):
    book("plain", write_requests("days.jsonl", DAYS))
    in_bulk()
    book("journal", "days.jsonl")
    assert head("journal") == head("plain")
    saved = [path.name.split("-")[0] for path in Path("journal/cache").iterdir()]
    assert all(saved.count(kind) for kind in ("snapshot", "tape", "prices", "settlement"))
    shutil.rmtree("plain/cache", ignore_errors=True)
    for report in REPORTS:
        ours, plain = (
            itayose(*report.split(), "-j", each, "--format", "jsonl").rows for each in ("journal", "plain")
        )
        assert ours == plain != []
    assert "2 stretches that join up" in itayose("replay", "--jobs", 2).out


def test_a_bad_last_row_takes_back_all_that_the_children_saved(itayose, in_bulk):
    in_bulk()
    book("journal")
    done = itayose("run", write_requests("days.jsonl", [*DAYS, {"time": "never", "action": "advance"}]))
    assert done.code == 2 and not Path("journal/cache").exists()
    assert head("journal")[0] == 1


def test_ids_stay_used_after_a_snapshot_that_a_child_saved(itayose, in_bulk):
    day = busy_day(6000)
    in_bulk()
    book("journal", write_requests("day.jsonl", day))
    orders = [row | {"time": day[-1]["time"]} for row in day if row["action"] == "order"][::100]
    done = itayose("run", "--allow-repeat", write_requests("again.jsonl", orders))
    assert f"{len(orders)} duplicate_order_id" in done.out


def test_a_child_runs_ahead_of_a_full_pipe_and_loses_nothing():
    pieces = [bytes([number]) * 300_000 for number in range(20)]
    read_end, write_end = os.pipe()

    def produce():
        yield from pieces
        os.write(write_end, b"!")

    with Background(produce, ahead=1 << 23) as child:
        assert select.select([read_end], [], [], 60)[0]
        assert list(child) == pieces
    os.close(read_end)
    os.close(write_end)


def test_rows_keep_their_numbers_when_batches_are_joined(itayose, in_bulk, monkeypatch):
    monkeypatch.setattr(sources, "_BATCH", 2000)
    lines = [json.dumps(row) for row in DAYS[:2000]]
    lines[700:700] = ["", ""]
    lines[1500:1500] = [json.dumps(json.loads(lines[1500]) | {"action": "order"} | STRAY)]
    Path("day.jsonl").write_text("\n".join(lines))
    Path("empty.jsonl").write_text("")
    in_bulk()
    book("journal")
    done = itayose("run", "empty.jsonl", "day.jsonl")
    assert "unknown_symbol, first at row 1501" in done.out and "2,001 requests" in done.out
