import json
import shutil
from pathlib import Path

import msgspec
import pytest

from itayose.core import Journal
from itayose.core.audit.salvage import events_of
from itayose.core.journal.frames import Chain, Framer
from itayose.core.journal.writer import create
from itayose.core.schema.events import Traded
from itayose.core.values.units import time_text

from support.commands import process, write_requests
from support.journals import book, busy_day, contents, forged, frames_of, head, overwrite


@pytest.fixture
def journal():
    day = busy_day()
    book("journal", write_requests("morning.jsonl", day[:1500]))
    shutil.copytree("journal", "old")
    return book("journal", write_requests("afternoon.jsonl", day[1500:]))


@pytest.fixture
def checkpoint(itayose, journal):
    assert itayose("keygen", "key").code == 0
    Path("point").write_text(itayose("checkpoint", "--key", "key").out)
    return "point"


def test_verify_says_what_it_covered_and_writes_nothing(itayose, journal):
    before, done = contents(journal), itayose("verify")
    position, digest = head(journal)
    assert done.code == 0
    assert f"from event 1 to {position:,}" in done.out and digest in done.out and "not checked" in done.out
    (journal / "lock.mdb").unlink()
    assert itayose("verify").code == 0
    assert contents(journal) == {name: value for name, value in before.items() if "lock" not in name}


@pytest.mark.parametrize("forge", [False, True])
def test_damage_is_given_as_positions_times_and_trade_ids(itayose, journal, forge):
    earlier, lost, later = frames_of(journal)[3:6]
    ids = [event.trade_id for event in events_of(lost) if isinstance(event, Traded)]
    overwrite(journal, lost, forged(lost) if forge else None)
    done = itayose("verify")
    assert done.code == 3
    assert f"events {lost.first:,} to {lost.last:,}" in done.err
    assert f"trade ids {ids[0]:,} to {ids[-1]:,}" in done.err
    assert time_text(earlier.last_time) in done.err and time_text(later.first_time) in done.err
    assert "itayose reconstruct" in done.err
    assert itayose("tape").code == itayose("replay").code == 3


def test_a_head_without_its_data_file_is_damage_and_no_place_for_a_new_journal(itayose, journal):
    (journal / "data.mdb").unlink()
    assert itayose("verify").code == itayose("tape").code == 3
    assert itayose("init", "--venue", "odx").code == 2


@pytest.mark.parametrize("size", [0, 100, 4096, 8192, 30_000])
def test_a_truncated_file_is_damage_to_every_command(journal, size):
    with (journal / "data.mdb").open("r+b") as file:
        file.truncate(size)
    for command in ("verify", "status", "halt"):
        done = process(command)
        assert (done.code, "Traceback" in done.err) == (3, False)
    assert (journal / "data.mdb").stat().st_size == size


def test_an_old_data_file_put_back_is_caught_by_the_head_file(itayose, journal):
    position = head(journal)[0]
    shutil.copy("old/data.mdb", journal)
    for command in ("verify", "tape"):
        done = itayose(command)
        assert done.code == 3 and f"to {position:,} were committed and are missing" in done.err


def test_a_data_file_alone_is_a_journal(itayose, journal):
    Path("bare").mkdir()
    shutil.copy(journal / "data.mdb", "bare")
    assert itayose("verify", "-j", "bare").code == 0
    (journal / "head").write_text("garbage")
    done = itayose("status")
    assert done.code == 0 and "unconfirmed" in done.err


def test_a_checkpoint_holds_as_the_journal_grows(itayose, checkpoint):
    assert itayose("halt").code == 0
    assert itayose("verify", "--checkpoint", checkpoint, "--public-key", "key.pub").code == 0
    assert Path("key").stat().st_mode & 0o077 == 0
    assert itayose("keygen", "key").code == 2


def test_a_checkpoint_catches_a_cut_tail_or_an_old_copy(itayose, checkpoint):
    assert itayose("verify", "-j", "old").code == 0
    done = itayose("verify", "-j", "old", "--checkpoint", checkpoint)
    assert done.code == 3 and "shorter than the checkpoint" in done.err


def test_a_checkpoint_catches_a_wholesale_rewrite(itayose, checkpoint):
    day = busy_day()
    day[5]["member"] = "SOMEONE_ELSE"
    book("rewritten", write_requests("other.jsonl", day))
    assert itayose("verify", "-j", "rewritten").code == 0
    assert itayose("verify", "-j", "rewritten", "--checkpoint", checkpoint).code == 3


def test_an_altered_or_wrongly_signed_checkpoint_is_refused(itayose, checkpoint):
    position, digest = head("old")
    Path("moved").write_text(
        json.dumps(json.loads(Path(checkpoint).read_text()) | {"position": position, "digest": digest})
    )
    assert "was altered" in itayose("verify", "--checkpoint", "moved").err
    itayose("keygen", "other")
    for arguments in (("--key", "other"), ()):
        Path("forged").write_text(itayose("checkpoint", *arguments).out)
        assert itayose("verify", "--checkpoint", "forged", "--public-key", "key.pub").code == 3
    Path("junk").write_text("not one")
    assert itayose("verify", "--checkpoint", "junk").code == 2


def test_replay_names_the_first_event_that_the_rules_would_not_give(itayose, journal):
    events = [event for frame in frames_of(journal) for event in events_of(frame)]
    at = [at for at, event in enumerate(events) if isinstance(event, Traded)][400]
    events[at] = msgspec.structs.replace(events[at], price=events[at].price + 10_000)
    create("bugged", Framer(Chain()).seal(events))
    assert itayose("verify", "-j", "bugged").code == 0
    done = itayose("replay", "-j", "bugged")
    assert done.code == 3 and f"at event {at + 1:,}." in done.err
    with Journal.open("bugged") as opened:  # It opens by folding, so the old trade stands.
        assert next(opened.events(at + 1))["price"] * 10_000 == events[at].price
