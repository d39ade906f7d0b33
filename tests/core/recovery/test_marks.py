"""A file that a copy is known to hold whole is not read again. That must never be concluded wrongly."""

import pytest

from itayose.core.journal import writer
from itayose.core.recovery import request_files

from support.commands import write_requests
from support.journals import book, busy_day, frames_of, head, overwrite


@pytest.fixture
def two_days(monkeypatch):
    """The second day begins by ending the first one's orders, which takes several frames."""
    monkeypatch.setattr(request_files, "_LONG_FILE", 0)
    monkeypatch.setattr(writer, "_CLOSE_EVERY", 3000)
    order = {"time": "2012-06-21T09:00", "action": "order", "member": "A", "symbol": "S0", "side": "buy"}
    resting = [order | {"order_id": f"r{n}", "quantity": 100, "price": 9900} for n in range(4000)]
    write_requests("first.jsonl", [*busy_day(1)[:2], *resting])
    write_requests("second.jsonl", busy_day(4000, "2012-06-22", listing=False))
    return book("journal", "first.jsonl", "second.jsonl")


def test_a_hole_among_the_events_of_a_files_first_request_is_mended_from_that_file(itayose, two_days):
    whole = head("journal")
    overwrite("journal", next(frame for frame in frames_of("journal") if frame.first > 5000))
    done = itayose("reconstruct", "--into", "new", "--requests", "first.jsonl", "--requests", "second.jsonl")
    assert (done.code, head("new")) == (0, whole)
