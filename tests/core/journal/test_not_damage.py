"""A busy writer and a lack of memory are never called damage."""

import os
import signal
import threading
from pathlib import Path

import lmdb
import pytest
import zstandard

from itayose.core import Journal, Unavailable
from itayose.core.audit import replay, verification
from itayose.core.journal import frames, lmdb_gate, lmdb_recorder
from itayose.core.journal.lmdb_gate import Gate

from support.commands import process, write_requests
from support.journals import book, busy_day, frames_of, head


@pytest.fixture(autouse=True)
def _journal(_own_folder):
    book("journal", write_requests("day.jsonl", busy_day(200)))


def test_a_reader_leaves_no_lock_file_that_the_writer_would_not_see(itayose):
    with Journal.open("journal", write=True) as writer:
        Path("journal/lock.mdb").unlink()
        writer.submit({"time": "2012-06-21T15:00", "action": "advance"})
        assert process("status").code == 0
    assert not Path("journal/lock.mdb").exists()


@pytest.mark.parametrize("outcome", [lmdb.CorruptedError("a reused page"), iter(())])
def test_a_reader_that_is_overtaken_reads_again(monkeypatch, outcome):
    Path("journal/lock.mdb").unlink()
    between, stalls = lmdb_recorder._between, [outcome]
    files = [
        write_requests(f"{at}.jsonl", [{"time": f"2012-06-21T15:0{at}", "action": "advance"}])
        for at in (1, 2)
    ]

    def stalled(*arguments, **options):
        if not stalls:
            return between(*arguments, **options)
        assert process("run", *files).code == 0 and lmdb_gate.reading_beside_a_writer()
        Path("journal/lock.mdb").unlink()
        if isinstance(stalls.pop(), Exception):
            raise outcome
        return outcome

    monkeypatch.setattr(lmdb_recorder, "_between", stalled)
    assert head("journal") == head("journal") and not stalls


def test_a_writer_lets_a_reader_without_the_lock_file_finish(monkeypatch):
    monkeypatch.setattr(lmdb_gate, "_PATIENCE_SECONDS", 60)
    gate = Gate(Path("journal/data.mdb"))
    with Journal.open("journal", write=True) as writer:
        thread = threading.Thread(
            target=writer.submit, args=[{"time": "2012-06-21T15:00", "action": "advance"}]
        )
        before = writer.position
        with gate.reading():
            thread.start()
            thread.join(0.3)
            assert writer.position == before
        thread.join()
        assert writer.position > before
    gate.close()


@pytest.mark.parametrize(
    ("command", "module", "name"), [("verify", verification, "check_log"), ("replay", replay, "by_folding")]
)
def test_a_child_that_is_killed_has_found_no_damage(itayose, monkeypatch, command, module, name):
    monkeypatch.setattr(module, name, lambda *_: os.kill(os.getpid(), signal.SIGKILL))
    done = itayose(command)
    assert done.code == 4 and "memory" in done.err and "damage" not in done.err


def raising(error):
    def fail(*_, **__):
        raise error

    return fail


def test_running_out_of_memory_inside_a_library_is_not_damage(monkeypatch):
    frame = frames_of("journal")[0]
    failure = zstandard.ZstdError("decompression error: Allocation error : not enough memory")
    monkeypatch.setattr(frames, "decompressed", raising(failure))
    with pytest.raises(MemoryError):
        frame.payload()
    monkeypatch.setattr(lmdb_recorder, "_between", raising(MemoryError()))
    with pytest.raises(MemoryError):
        verification.verify("journal", (), print)


def test_a_journal_too_large_to_map_is_not_damaged(monkeypatch):
    monkeypatch.setattr("itayose.core.journal.lmdb_environment._LEAST_MAP", 1 << 60)
    with pytest.raises(Unavailable, match="not enough memory"):
        Journal.open("journal")


def test_a_crash_beside_a_writer_is_no_verdict(itayose, monkeypatch):
    def crash(*_):
        os.utime("journal/data.mdb", ns=(0, os.stat("journal/data.mdb").st_mtime_ns + 1))
        os.kill(os.getpid(), signal.SIGBUS)

    monkeypatch.setattr(verification, "check_log", crash)
    assert itayose("verify").code == 3, "with the lock file, no writer can be the cause"
    Path("journal/lock.mdb").unlink()
    assert itayose("verify").code == 4
