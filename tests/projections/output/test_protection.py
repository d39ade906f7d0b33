"""What -o may replace, and what it may not."""

import gzip
import os
import shutil
import sqlite3
import subprocess
from contextlib import closing
from pathlib import Path

import pytest

from support.commands import FIXTURES, ITAYOSE, write_requests
from support.journals import book


@pytest.fixture(autouse=True)
def _booked():
    shutil.copyfile(FIXTURES / "japannext-day-and-night/requests.csv", "day.csv")
    book("journal", "day.csv")


def refused(itayose, path, *command):
    before = Path(path).exists() and Path(path).read_bytes()
    done = itayose(*(command or ("tape", "--format", "csv")), "-o", path)
    assert done.code == 2 and before == (Path(path).exists() and Path(path).read_bytes())
    return done.err


@pytest.mark.parametrize(
    "command", ["tape", "board 5401", "export", "surveil", "whatif --drop AOI:a1", "report"]
)
def test_a_booked_file_is_known_under_any_name(itayose, command):
    shutil.copyfile("day.csv", "renamed.html")
    os.symlink("day.csv", "link.csv")
    Path("packed.csv").write_bytes(gzip.compress(Path("day.csv").read_bytes()))
    for name in ("day.csv", "renamed.html", "link.csv", "packed.csv"):
        assert "the journal booked" in refused(itayose, name, *command.split())


def test_requests_that_this_journal_never_booked_are_spared_too(itayose):
    write_requests("tomorrow.jsonl", [{"time": "2012-09-27T09:00", "action": "advance"}])
    assert "a file of requests" in refused(itayose, "tomorrow.jsonl")


def test_evidence_that_the_command_names_is_spared_before_anything_is_done(itayose):
    itayose("notices", "--member", "AOI", "-o", "aoi.csv")
    os.link("aoi.csv", "same.csv")
    assert "evidence" in refused(itayose, "same.csv", "reconcile", "--notices=AOI=aoi.csv")
    rebuilding = "reconstruct", "--into", "new", "--notices", "aoi.csv"
    assert "evidence" in itayose(*rebuilding, "--doubts", "aoi.csv").err
    assert "same file" in refused(itayose, "x.csv", *rebuilding, "--leftovers", "./x.csv")
    assert not Path("new").exists()


def test_no_journals_files_are_written_to(itayose):
    itayose("credential", "add", "AOI")
    shutil.copytree("journal", "other")
    os.unlink("other/data.mdb")
    Path("other/cache").mkdir(exist_ok=True)
    for name in ("data.mdb", "head", "lock.mdb", "cache/new", "fix/credentials.json", "fix/sessions.db"):
        assert "part of a journal" in refused(itayose, f"other/{name}")
    assert itayose("tape", "-o", "other/tape.csv").code == 0


def test_keys_and_evidence_are_known_by_their_content(itayose):
    itayose("keygen", "audit.key")
    itayose("export", "-o", "events.jsonl")
    Path("monday").write_text(itayose("checkpoint").out)
    Path("tuesday").write_text(itayose("checkpoint", "--key", "audit.key").out, "utf-16")
    Path("log.txt").write_text("started\n20120925-00:00:01 : 8=FIX.4.2\x019=5\x0135=0\x0110=161\x01\n")
    Path("wire").write_bytes(b"\xd4\xc3\xb2\xa1" + bytes(20))
    shutil.copyfile("journal/data.mdb", "saved")
    with closing(sqlite3.connect("kept")) as database:
        database.execute("create table sent (n)")
    Path("locked.csv").write_text("a,b\n")
    os.chmod("locked.csv", 0o444)
    kinds = {"audit.key": "key", "audit.key.pub": "key", "monday": "checkpoint", "tuesday": "checkpoint"}
    kinds |= {"log.txt": "FIX log", "wire": "capture", "saved": "journal's data", "kept": "database"}
    for name, kind in (kinds | {"events.jsonl": "export", "locked.csv": "read-only"}).items():
        assert kind in refused(itayose, name).partition(" is ")[2], name
    assert itayose("export", "-o", "events.jsonl").code == 0


@pytest.mark.parametrize("suffix", ["csv", "jsonl", "xlsx", "txt"])
def test_an_earlier_report_is_replaced_without_a_word(itayose, suffix):
    path = Path(f"out.{suffix}")
    path.touch()
    for report in ("rejects", "orders", "log", "notices --member AOI", "status", "tape"):
        before = path.read_bytes()
        assert itayose(*report.split(), "-o", path) == (0, "", "")
        assert path.read_bytes() != before


def test_a_file_that_standard_output_adds_to_keeps_what_it_had():
    Path("all.txt").write_text("earlier\n")
    with open("all.txt", "a") as file:
        subprocess.run([ITAYOSE, "status", "--format", "jsonl", "-o", "/dev/stdout"], stdout=file, check=True)
    assert Path("all.txt").read_text().startswith('earlier\n{"venue"')


def test_convert_and_feed_replace_their_own_output_but_no_input(itayose):
    feed, convert = ("feed", "--date", "2012-09-25"), ("convert", "day.itch", "--date", "2012-09-25")
    for _ in range(2):
        assert itayose(*feed, "-o", "day.itch").code == itayose(*convert, "-o", "made.csv").code == 0
    assert "evidence" in refused(itayose, "day.itch")
    assert "evidence" in refused(itayose, "day.itch", *convert)
    assert "booked" in refused(itayose, "day.csv", *convert)
    assert "booked" in refused(itayose, "day.csv", *feed)
