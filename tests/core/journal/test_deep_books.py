"""Saving a deep book costs more than folding a few events, so it waits."""

from pathlib import Path

from itayose.core.journal import history

from support import bad_days
from support.commands import write_requests
from support.journals import book


def test_a_book_is_not_saved_again_while_it_holds_more_orders_than_the_events_since(itayose, monkeypatch):
    monkeypatch.setattr(history, "INTERVAL", 1000)
    monkeypatch.setattr(history, "WORTH_SAVING", 100)
    rows = [bad_days.listed(), *(bad_days.order("A", at, "buy", 1000) for at in range(1400))]
    timed = [row | {"time": "2012-06-21T09:30"} for row in rows]
    book("journal", write_requests("early.jsonl", timed[:1100]))
    saved = sorted(Path("journal/cache").glob("snapshot-*"))
    assert itayose("run", write_requests("late.jsonl", timed[1100:])).code == 0
    assert itayose("board", "X").code == 0
    assert sorted(Path("journal/cache").glob("snapshot-*")) == saved != []
