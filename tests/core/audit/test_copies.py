import json
from pathlib import Path

import pytest

from itayose.core import Journal, Unavailable

from support.commands import write_requests
from support.journals import book, busy_day, contents, frames_of, head, overwrite


@pytest.fixture
def day():
    requests = busy_day(2000)
    book("journal", write_requests("morning.jsonl", requests[:1000]))
    return requests


def test_a_backup_is_incremental_and_is_taken_while_a_writer_holds_the_journal(itayose, day):
    with Journal.open("journal", write=True) as writer:
        assert itayose("backup", "copy").code == 0
        had = writer.position
        writer.submit(*day[1000:])
        assert f"({writer.position - had:,} new)" in itayose("backup", "copy").out
    assert head("copy") == head("journal")
    assert "already booked" in itayose("run", "morning.jsonl", "-j", "copy").out


def test_a_copy_that_was_framed_otherwise_is_still_extended(itayose, day):
    book("copy", write_requests("start.jsonl", day[:333]))
    assert itayose("backup", "copy").code == itayose("verify", "-j", "copy").code == 0
    assert head("copy") == head("journal")


@pytest.mark.parametrize("change", ["diverged", "ahead", "damaged"])
def test_a_destination_that_is_no_earlier_copy_is_left_alone(itayose, day, change):
    itayose("backup", "copy")
    itayose("halt", "-j", "copy")
    if change == "diverged":
        book("journal", write_requests("afternoon.jsonl", day[1000:]))
    if change == "damaged":
        itayose("halt")
        overwrite("copy", frames_of("copy")[1])
    before = contents("copy")["copy/data.mdb"]
    assert itayose("backup", "copy").code == 3
    assert contents("copy")["copy/data.mdb"] == before


def test_a_damaged_journal_gives_no_backup(itayose, day):
    overwrite("journal", frames_of("journal")[1])
    assert itayose("backup", "copy").code == 3
    assert not Path("copy").exists()


def test_an_export_can_be_read_without_us_and_comes_back_to_the_same_digest(itayose, day):
    itayose("bust", 3, "--reason", '誤発注 "quoted"\r\r\nsecond line \x1b[31m')
    assert itayose("export", "-o", "all.jsonl").code == 0
    heading, *events = map(json.loads, Path("all.jsonl").read_text().splitlines())
    assert (heading["events"], heading["digest"]) == head("journal")
    trade = next(event for event in events if event["event"] == "traded")
    assert trade["time"].startswith("2012-06-21T09:") and trade["settlement_date"] == "2012-06-26"
    assert itayose("import", "all.jsonl", "-j", "again").code == 0
    assert head("again") == head("journal")
    assert "already booked" in itayose("run", "morning.jsonl", "-j", "again").out
    assert itayose("import", "all.jsonl", "-j", "again").code == 2


def test_a_name_that_promises_compression_is_refused(itayose, day):
    assert itayose("export", "-o", "all.jsonl.gz").code == 2
    assert not Path("all.jsonl.gz").exists()


@pytest.mark.parametrize("change", ["edit", "cut", "drop"])
def test_an_altered_export_is_not_imported(itayose, day, change):
    lines = itayose("export").out.splitlines()
    at = next(at for at, line in enumerate(lines) if '"traded"' in line)
    edited = json.dumps(json.loads(lines[at]) | {"price": "9999.5"})
    changed = {
        "edit": [*lines[:at], edited, *lines[at + 1 :]],
        "cut": lines[:-1],
        "drop": lines[:at] + lines[at + 1 :],
    }
    Path("all.jsonl").write_text("\n".join(changed[change]))
    assert itayose("import", "all.jsonl", "-j", "again").code == 3
    assert not Path("again").exists()


def test_two_writers_at_one_head_cannot_both_commit_even_without_the_lock(day, monkeypatch):
    monkeypatch.setattr("fcntl.flock", lambda *_: None)
    with Journal.open("journal", write=True) as first, Journal.open("journal", write=True) as second:
        first.submit(day[1000])
        with pytest.raises(Unavailable, match="another writer"):
            second.submit(*day[1000:1005])
        assert head("journal") == (first.position, first.digest)
