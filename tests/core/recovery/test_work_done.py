"""What `reconstruct` does for a small hole must not be done again and again."""

import shutil
from collections import Counter

import pytest

from itayose.core.audit import salvage
from itayose.core.journal import frames, snapshots, writer

from support.commands import write_requests
from support.journals import book, busy_day, forged, frames_of, head, overwrite


@pytest.fixture
def day(monkeypatch):
    monkeypatch.setattr(writer, "_CLOSE_EVERY", 700)
    monkeypatch.setattr(salvage, "_STRETCH", 2 * frames.BLOCK)
    return frames_of(book("journal", write_requests("day.jsonl", busy_day(8000))))


def test_a_frame_is_unpacked_once_however_many_copies_hold_it(itayose, day, monkeypatch):
    shutil.copytree("journal", "copy")
    overwrite("journal", day[3])
    unpacked, payload = [], frames.Frame.payload
    monkeypatch.setattr(frames.Frame, "payload", lambda frame: unpacked.append(frame) or payload(frame))
    assert itayose("reconstruct", "--into", "new", "--copy", "copy").code == 0
    assert Counter(unpacked) == Counter(day)


def test_a_forged_frame_is_not_excused_by_its_twin_in_another_copy(itayose, day):
    whole = head("journal")
    shutil.copytree("journal", "copy")
    overwrite("journal", day[-4], forged(day[-4]))
    done = itayose("reconstruct", "--into", "new", "--copy", "copy")
    assert f"the frame at event {day[-4].first:,} was altered" in done.out
    assert frames_of("new") == day and head("new") == whole


def test_the_market_is_carried_from_one_gap_to_the_next(itayose, day, monkeypatch):
    whole = head("journal")
    for frame in day[3:-1:6]:
        overwrite("journal", frame)
    monkeypatch.setattr(snapshots, "restore", None)
    done = itayose("reconstruct", "--into", "new", "--requests", "day.jsonl")
    assert (done.code, head("new")) == (0, whole) and done.out.count("decided again") > 1
