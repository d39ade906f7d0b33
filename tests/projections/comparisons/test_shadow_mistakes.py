"""Mistakes and losses that must be neither cleared, nor blamed on another order."""

import json
import struct
from pathlib import Path

import pytest

from itayose.core.formats.evidence.recent import Recent

from support.captures import Message, accepted, answer, enter, framed, ouch_frames, write_capture
from support.venue_logs import message

TEN, SECOND = 1_780_275_600 * 10**9, 10**9
"""2026-06-01 10:00 in Japan."""


@pytest.fixture
def shadow(itayose):
    def run(*files):
        into = f"new{len(list(Path().iterdir()))}"
        done = itayose("shadow", *files, "--venue", "japannext-2026", "--into", into, "--format", "jsonl")
        rows = [json.loads(line) for line in done.out.splitlines()]
        return done.code, [(row["order_id"], row["difference"], row["ours"]) for row in rows], done.err

    return run


class Log:
    """Both directions of each member's session. An order's id starts with its member."""

    def __init__(self):
        self.lines, self.time, self._sent, self._orders = [], TEN, {}, {}

    def _send(self, kind, sender, target, fields):
        self._sent[sender, target] = sequence = self._sent.get((sender, target), 0) + 1
        self.lines.append(message(kind, sender, target, sequence, self.time, fields))
        return self

    def tell(self, order_id, exec_type, more=()):
        fields = self._orders[order_id] | {17: len(self.lines), 150: exec_type} | dict(more)
        return self._send("8", "V", order_id[0], fields)

    def order(self, order_id, side, price, exec_type=0, told=()):
        self._orders[order_id] = {11: order_id, 55: "7203", 54: side, 38: 100, 40: 2, 44: price}
        return (
            self.wait(1)._send("D", order_id[0], "V", self._orders[order_id]).tell(order_id, exec_type, told)
        )

    def cancel(self, order_id):
        ids = {11: f"x{order_id}", 41: order_id}
        return self.wait(1)._send("F", order_id[0], "V", ids).tell(order_id, 4, ids)

    def fill(self, price, *order_ids, told=()):
        for order_id in order_ids:
            self.tell(order_id, 2, {32: 100, 31: price} | dict(told))
        return self

    def wait(self, seconds):
        self.time += seconds * SECOND
        return self

    def write(self, name="day.log", part=slice(None)):
        Path(name).write_text("\n".join(self.lines[part]) + "\n")
        return name


def traded():
    return Log().order("A1", 2, 1000).order("B1", 1, 1000).fill(1000, "A1", "B1")


@pytest.mark.parametrize(
    ("told", "said"),
    [
        ({44: 990}, "Price is 990, and 999"),
        ({38: 900}, "OrderQty is 900, and 100"),
        ({54: 2}, "Side is 2, and 1"),
    ],
)
def test_an_acknowledgement_on_other_terms_is_not_cleared(shadow, told, said):
    code, rows, summary = shadow(traded().order("B2", 1, 999, told=told).write())
    assert (code, rows) == (3, [])
    assert f"day.log, row 8: {said} was sent" in summary


def test_the_same_terms_may_be_spelled_otherwise_or_left_out(shadow):
    log = traded().order("B2", 1, 999, told={44: "999.00", 38: "100.0"}).order("B3", 1, 999, told={44: 0})
    assert shadow(log.write())[:2] == (0, [])


def test_a_fill_on_the_other_side_is_not_cleared(shadow):
    log = Log().order("A1", 2, 1000).order("B1", 1, 1000).fill(1000, "A1", "B1", told={54: 1})
    code, _, summary = shadow(log.write())
    assert code == 3
    assert "row 5: Side is 1, and the order is a sell" in summary


def test_a_missing_file_of_a_rotated_log_is_not_taken_for_a_filter(shadow):
    log = traded()
    for number in range(2, 12):
        log.order(f"B{number}", 1, 990)
    assert shadow(log.write())[:2] == (0, [])
    code, _, summary = shadow(log.write("first", slice(8)), log.write("third", slice(20, None)))
    assert code == 3
    assert "B to V: 3 to 8" in summary


def test_a_venues_own_cancel_is_counted_and_one_on_arrival_is_a_doubt(shadow):
    code, _, summary = shadow(traded().order("B2", 1, 999).wait(1).tell("B2", 4).write())
    assert code == 0
    assert "the venue made by itself, which are followed and not judged: 1." in summary
    code, _, summary = shadow(traded().order("B2", 1, 999).tell("B2", 4).write())
    assert code == 3
    assert "In doubt: orders that the venue cancelled on arrival" in summary


def test_a_refusal_that_cannot_be_judged_blames_no_other_order(shadow):
    log = Log().order("A1", 2, 1000).order("B1", 1, 1000, 8, {58: "size_limit"})
    code, rows, summary = shadow(log.order("C1", 1, 1000).fill(1000, "A1", "C1").write())
    assert (code, rows) == (3, [])
    assert "order B:B1 at 2026-06-01T10:00:02+09:00 (size_limit)" in summary


def test_an_order_that_was_passed_over_is_found_in_one_members_log_though_it_trades_later(shadow):
    def log(seconds):
        return Log().order("A1", 2, 1000).order("A2", 2, 1000).fill(1000, "A2").wait(seconds).fill(1000, "A1")

    assert shadow(log(60).write())[1] == [("A2", "priority", "A:A1 comes first")]
    assert shadow(log(0).write())[1] == []


def test_two_sides_that_were_told_different_prices_are_pointed_out(shadow):
    log = traded().order("A2", 2, 1001).order("B2", 1, 1002).fill(1001, "A2").fill(1002, "B2")
    code, _, summary = shadow(log.write())
    assert code == 3
    assert "7203 at 1,001 do not pair up by 2026-06-01 10:00:04 (A:A2)" in summary


def test_a_fill_after_a_cancel_is_called_that_in_fix(shadow):
    log = Log().order("A1", 2, 1000).order("C1", 2, 1000).cancel("A1").order("B1", 1, 1000)
    ours = "it had been cancelled, so C:C1 comes first, and is filled 100 at 1,000"
    assert shadow(log.fill(1000, "A1", "B1").write())[1] == [("A1", "priority", ours)]


@pytest.mark.parametrize(("total", "rows"), [(100, []), (0, [("A1", "fill", "the order is not open")])])
def test_a_fill_may_be_reported_after_a_cancel_that_already_counts_it(shadow, total, rows):
    log = Log().order("A1", 2, 1000).wait(1).tell("A1", 4, {14: total}).fill(1000, "A1")
    assert shadow(log.write())[1] == rows


def capture(*messages):
    """Each is the seconds after ten, the login, and a function of the time."""
    opened = [Message(TEN, member, True, answer(b"S", TEN, "c", b"S")) for member in "AB"]
    told = [
        Message(TEN + at * SECOND, member, True, made(TEN + at * SECOND)) for at, member, made in messages
    ]
    return write_capture(Path("day.pcap"), ouch_frames(opened + told))


def sells(reason):
    return (
        (1, "A", lambda time: accepted(time, enter(1, b"S", 100, 1000), 1)),
        (2, "A", lambda time: answer(b"C", time, "IIc", 1, 100, reason)),
    )


def buys(price):
    return 3, "B", lambda time: accepted(time, enter(7, b"B", 100, price), 2)


def test_a_fill_after_a_cancel_is_a_difference_in_ouch(shadow):
    fills = (
        (3, "A", lambda time: answer(b"E", time, "IIIcQ", 1, 100, 10_000, b"A", 1)),
        (3, "B", lambda time: answer(b"E", time, "IIIcQ", 7, 100, 10_000, b"R", 1)),
    )
    assert ("1", "fill", "it had been cancelled") in shadow(capture(*sells(b"U"), buys(1000), *fills))[1]


def test_a_day_order_that_ouch_drops_as_an_immediate_one_is_a_difference(shadow):
    assert shadow(capture(*sells(b"I"), buys(999)))[:2] == (3, [("1", "cancel", "100 stays open")])
    assert shadow(capture(*sells(b"L"), buys(999)))[:2] == (0, [])


def test_a_dropped_order_is_the_first_row_though_the_rules_fill_it_a_moment_later(shadow):
    assert shadow(capture(*sells(b"I"), buys(1000)))[1][0] == ("1", "cancel", "100 stays open")


def test_a_fill_after_a_cancel_is_a_difference_in_itch(shadow):
    number = 202606010000000001
    feed = [
        struct.pack(">cI", b"T", 36_000),
        struct.pack(">cIQcI4s4sI", b"A", 1000, number, b"S", 100, b"7203", b"DAY ", 10_000),
        struct.pack(">cIQ", b"D", 2000, number),
        struct.pack(">cIQIQ", b"E", 3000, number, 100, number),
    ]
    Path("day.itch").write_bytes(framed(feed))
    assert (str(number), "fill", "it had been cancelled") in shadow("day.itch")[1]


def test_only_recent_orders_are_remembered():
    recent = Recent()
    for number in range(40_001):
        recent.put(number, True)
    recent.put(20_001, False)
    assert [recent.get(number) for number in (0, 20_000, 20_001, 40_000)] == [None, True, False, True]
