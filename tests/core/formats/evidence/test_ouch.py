import struct
from itertools import permutations

import pytest

from itayose.core.formats.evidence.model import Asked
from itayose.core.values import spelling
from itayose.core.values.units import HOUR, time_text

from support.captures import Line, Message, accepted, answer, enter, ouch_frames, soup, write_capture
from support.wire_reading import read, told

NINE = spelling.time("2026-06-01T09:00")
DATED = 20260601 * 10**10


class Day:
    """Each call is a nanosecond after the one before."""

    def __init__(self, path):
        self.path, self.time, self.messages, self.number = path, NINE, [], DATED

    def send(self, data, member="A"):
        self.time += 1
        self.messages.append(Message(self.time, member, False, data))

    def reply(self, letter, layout, *fields, member="A"):
        self.messages.append(Message(self.time, member, True, answer(letter, self.time, layout, *fields)))

    def order(self, *fields, member="A", state=b"L", **more):
        self.send(sent := enter(*fields, **more), member)
        self.number += 1
        self.messages.append(Message(self.time, member, True, accepted(self.time, sent, self.number, state)))

    def replace(self, old, new, total, yen, left=None, state=b"L"):
        self.send(struct.pack(">cIIIIIcI", b"U", old, new, total, yen * 10, 99999, b" ", 0))
        if left is not None:
            fields = new, b"B", left, b"7203DAY ", yen * 10, 99999, b" ", 0, 0, state, old
            self.reply(b"U", "IcI8sIIcQIcI", *fields)

    def cancel(self, token):
        self.send(struct.pack(">cII", b"X", token, 0))

    def fill(self, token, quantity, yen, match=1, member="A"):
        self.reply(b"E", "IIIcQ", token, quantity, yen * 10, b"A", match, member=member)

    def told(self):
        items, self.account = read(write_capture(self.path, ouch_frames(self.messages)))
        return told(items)


@pytest.fixture
def day(tmp_path):
    return Day(tmp_path / "day.pcapng")


def test_a_chain_of_replaces_is_one_order_whose_total_counts_its_fills(day):
    day.order(1, b"B", 1000, 2500)
    day.fill(1, 300, 2500)
    day.replace(1, 2, 800, 2500, left=500)
    day.replace(2, 5, 800, 2501, left=500)
    day.replace(5, 6, 300, 2501, left=0, state=b"D")
    assert day.told() == [
        "accepted order A 1 7203 buy 1000 2500",
        "fill A 1 300 2500",
        "accepted amend A 1 800 7203",
        "accepted amend A 1 2501 7203",
        "accepted cancel A 1",
    ]
    assert not day.account.gaps


def test_a_refused_replace_cancels_its_order_and_leaves_its_token_free(day):
    day.order(1, b"B", 100, 2500)
    day.replace(1, 2, 150, 2500)
    day.reply(b"C", "IIc", 1, 100, b"Z")
    day.send(enter(2, b"T", 100, 2400))
    day.reply(b"J", "Ic", 2, b"i")
    assert day.told()[1:] == [
        "refused amend A 1 150 7203 bad_lot",
        "imposed cancel A 1 bad_lot",
        "refused order A 2 7203 short 100 2400 short_sale_price",
    ]


def test_each_way_in_which_an_order_ends(day):
    day.order(1, b"S", 100, 2500, tif=0, state=b"D")
    day.order(2, b"S", 300, 2500, tif=0)
    day.fill(2, 100, 2500)
    day.reply(b"C", "IIc", 2, 200, b"I")
    for token, reason in ((3, b"U"), (4, b"L")):
        day.order(token, b"B", 300, 2400)
        day.reply(b"C", "IIc", token, 100, reason)
        day.reply(b"C", "IIc", token, 200, reason)
    assert [line for line in day.told() if " order " not in line] == [
        *("ended A 1 unfilled", "fill A 2 100 2500", "ended A 2 unfilled"),
        *("accepted amend A 3 200", "accepted cancel A 3"),
        *("imposed amend A 4 200 logged_off", "imposed cancel A 4 logged_off"),
    ]


def test_silence_is_right_for_a_late_cancel_or_an_old_token_and_is_shown_for_anything_else(day):
    day.order(1, b"B", 100, 2500)
    day.fill(1, 100, 2500)
    day.cancel(1)
    day.send(enter(1, b"B", 100, 2500))
    day.order(2, b"B", 100, 2500)
    day.cancel(2)
    day.send(enter(3, b"B", 100, 2499))
    day.order(4, b"B", 100, 2498)
    day.send(enter(5, b"B", 100, 2497))
    day.replace(5, 6, 100, 2496)
    day.cancel(6)
    assert [line for line in day.told() if line.startswith("unanswered")] == [
        *("unanswered cancel A 2", "unanswered order A 3 7203 buy 100 2499"),
        *(
            "unanswered order A 5 7203 buy 100 2497",
            "unanswered amend A 5 2496 7203",
            "unanswered cancel A 5",
        ),
    ]
    assert sum(day.account.faults.values()) == 2


def test_old_versions_and_every_term(day):
    day.order(1, b"E", 100, "1101.5", book=(4422).to_bytes(4), last=b"")
    day.order(2, b"B", 100, 1101, last=b"4", capacity=b"P", firm=7, reference=b"ref1      ")
    day.order(3, b"B", 100, 1101, book=b"1H2J", last=b"13", tif=0, minimum=100)
    day.order(4, b"B", 100_000, 1101, group=b"DAYX")
    assert day.told() == [
        "accepted order A 1 4422 short_exempt 100 1101.5",
        "accepted order A 2 7203 buy 100 1101 house hft",
        "accepted order A 3 1H2J buy 100 1101 fok margin_close",
        "accepted order A 4 7203/DAYX buy 100000 1101 large",
    ]
    assert set(day.account.terms) == {
        *("client reference", "firm (MPID)"),
        *("kind of high-frequency strategy", "standardized or negotiable margin"),
    }


def test_an_answer_that_does_not_fit_is_never_passed_over(day):
    day.order(1, b"B", 100, 2500)
    day.messages[0] = day.messages[0]._replace(data=enter(1, b"B", 100, 2501))
    day.fill(9, 100, 2500)
    day.reply(b"J", "Ic", 2, b"X")
    day.reply(b"E", "33x")
    day.told()
    assert sorted(day.account.gaps.values()) == [1, 1, 2]


def test_the_night_session_runs_on_past_midnight(day):
    for token, hours in ((1, 14), (2, 2), (3, 1)):
        day.time += hours * HOUR
        day.order(token, b"B", 100, 2500, group=b"NGHT")
    items, _ = read(write_capture(day.path, ouch_frames(day.messages)))
    assert [time_text(item.request.time)[8:13] for item in items] == ["01T23", "02T01", "02T02"]


def test_orders_of_one_instant_go_by_their_numbers_however_the_connections_were_captured(day):
    for member, side in (("A", b"S"), ("B", b"S"), ("C", b"B")):
        day.time = NINE
        day.order(1, side, 100, 2500, member=member)
    day.fill(1, 100, 2500, member="C")
    day.fill(1, 100, 2500, member="A")
    day.time = NINE
    day.order(2, b"B", 100, 2400)
    for order in permutations("ABC"):
        day.messages.sort(key=lambda message, order=order: order.index(message.member))
        lines = [line.removeprefix("accepted ")[:9] for line in day.told()]
        assert lines[:3] + sorted(lines[3:5]) + lines[5:] == [
            *("order A 1", "order B 1", "order C 1", "fill A 1 ", "fill C 1 ", "order A 2")
        ]


@pytest.mark.parametrize("saw_login", [True, False])
@pytest.mark.parametrize(("resumes_at", "missing"), [(1, False), (3, False), (4, True)])
def test_logging_in_again_repeats_nothing_and_hides_no_gap(day, saw_login, resumes_at, missing):
    for token in range(1, 5):
        day.order(token, b"B", 100, 2500)
    said = [soup(b"S", message.data) for message in day.messages if message.from_venue]
    first, second = Line(0), Line(250)
    frames = first.log_in(NINE, "alice") if saw_login else []
    frames += [first.send(NINE, True, b"".join(said[:2])), *second.log_in(NINE + HOUR, "ALICE", resumes_at)]
    frames.append(second.send(NINE + HOUR, True, soup(b"H") + b"".join(said[resumes_at - 1 :])))
    items, account = read(write_capture(day.path, frames))
    assert "".join(item.request.order_id for item in items) == ("124" if missing else "1234")
    assert len({item.request.member for item in items if type(item) is Asked}) == 1
    assert bool(account.gaps) == missing


def test_post_only_and_a_minimum_are_terms_and_a_post_only_order_killed_on_arrival_is_refused(day):
    day.order(1, b"B", 300, 2500, tif=0, minimum=200, state=b"D")
    day.order(2, b"B", 100, 2500, display=b"P", state=b"D")
    day.order(3, b"B", 100, 2500, display=b"P")
    day.reply(b"C", "IIc", 3, 100, b"O")
    assert day.told() == [
        *("accepted order A 1 7203 buy 300 2500 ioc 200", "ended A 1 unfilled"),
        *(f"refused order A {token} 7203 buy 100 2500 True would_trade" for token in (2, 3)),
    ]
