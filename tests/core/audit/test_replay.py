"""Snapshots let a replay run side by side, and never change its verdict."""

import shutil

import pytest

from itayose.core.audit.replay import replay
from itayose.core.errors import Damaged
from itayose.core.journal import snapshots
from itayose.core.journal.history import History
from itayose.core.journal.layouts import SNAPSHOT
from itayose.core.journal.writer import Writer
from itayose.core.schema.requests.operations import Admit, Suspend

from support.commands import write_requests
from support.journals import book, busy_day, head

DAY = busy_day(1500)


def snapshot(change=lambda exchange: None):
    """Saves one at the head, of a state that may have been tampered with."""
    with History.open("journal") as history:
        exchange = history.exchange_at(history.log.position)
        change(exchange)
        data, _ = snapshots.save(exchange.market, history.cache)
        path = history.cache.folder / f"snapshot-{history.log.position:012}"
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(
            history.cache._seal("snapshot", history.log.position, history.log.digest, data, SNAPSHOT) + data
        )


def booked(part):
    book("journal", write_requests(f"{part}.jsonl", DAY[part * 500 : (part + 1) * 500]))


def suspending(exchange):
    exchange.fold([Suspend("M3", time=exchange.market.clock)])


@pytest.mark.parametrize(("jobs", "stretches"), [(1, 1), (2, 2), (3, 3), (9, 3)])
def test_stretches_join_up(itayose, jobs, stretches):
    for part in range(3):
        booked(part)
        snapshot()
    events, digest, made = replay("journal", jobs)
    assert ((events, digest.hex()), made) == (head("journal"), stretches)
    shutil.rmtree("journal/cache")
    assert "folding and re-deciding agree" in itayose("replay", "--jobs", jobs).out


@pytest.mark.parametrize("forged", [0, 1])
def test_a_forged_snapshot_cannot_fail_a_good_journal(itayose, forged):
    for part in range(3):
        booked(part)
    whole = shutil.move("journal", "whole")
    for part in range(2):
        booked(part)
        snapshot(suspending) if part == forged else snapshot()
        shutil.copytree("journal/cache", f"{whole}/cache", dirs_exist_ok=True)
        shutil.rmtree("journal/cache")
    done = itayose("replay", "-j", whole, "--jobs", 3)
    assert done.code == 0 and "A snapshot was wrong" in done.out


def test_a_forged_snapshot_cannot_pass_a_journal_that_was_written_from_it():
    """M3's orders are refused, as if it had been suspended, and the snapshot says that it was."""
    booked(0)
    snapshot(suspending)
    booked(1)
    with pytest.raises(Damaged, match="recorded:   refused reason=restricted"):
        replay("journal", 2)


def test_a_difference_in_a_later_stretch_is_named_as_it_is_in_order():
    booked(0)
    snapshot()
    with History.open("journal", write=True) as history:
        writer = Writer(history)
        writer.hold([Admit("N", "NOBODY", category="unheard_of", time=history.log.clock)])
        writer.commit()
    errors = []
    for jobs in (1, 2):
        with pytest.raises(Damaged, match=f"at event {head('journal')[0]:,}") as error:
            replay("journal", jobs)
        errors.append(str(error.value))
    assert errors[0] == errors[1]
