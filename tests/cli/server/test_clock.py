"""A served day follows from its requests, however the server's own timing fell."""

from itayose.cli.server.clock import Clock
from itayose.core.journal.history import History
from itayose.core.schema.events import Request
from itayose.core.schema.vocabulary import tag_of
from itayose.core.values import spelling
from itayose.core.values.units import time_text

from support.fix import CLOCK


def requests():
    with History.open("journal", keep=False) as history:
        events = [event for _, batch in history.log.batches(0) for event in batch]
    return [(tag_of(type(each)), each.time) for each in events if isinstance(each, Request)]


def test_the_clock_gives_whole_milliseconds_and_never_a_time_before_the_journals():
    journal = spelling.time(CLOCK) + 999_999_001
    clock = Clock(journal, spelling.time(CLOCK), False)
    first = clock.now()
    clock.reach(jump := journal + 10**12 + 7)
    assert first >= journal and clock.now() >= jump
    assert {first % 10**6, clock.now() % 10**6, Clock(0, None, False).now() % 10**6} == {0}


def test_each_due_instant_has_one_advance_through_a_start_a_restart_and_a_jump(
    founded, member, serve, itayose
):
    founded("odx", "2026-06-01")
    a, server = member("A"), serve(clock="2026-06-01T09:59:59.700")
    a.log_on(server)
    a.buy("a1", 100, 1000)
    server.kill()
    serve(clock="2026-06-01T12:00:00.123456")
    for time in ("12:00", "14:55", "14:55"):
        assert "advance" in itayose("advance", "--time", time).out
    assert itayose("halt", "X", "--time", "2026-06-01T15:30").code == 0
    made = requests()
    assert all(time % 10**6 == 0 for _, time in made)
    advances = " ".join(time_text(time)[11:16] for kind, time in made if kind == "advance")
    assert advances == "10:00 11:25 11:30 12:00 14:55 15:00"
    assert all(time % 10**9 == 0 for kind, time in made if kind == "advance")


def test_a_journal_whose_clock_has_not_started_is_served_from_midnight(serve, itayose):
    itayose("init", "--venue", "odx")
    serve(clock="2026-06-01T10:30")
    assert [time_text(time)[11:16] for _, time in requests()] == ["00:00", "10:00"]
