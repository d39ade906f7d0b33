import json
import shlex
from pathlib import Path

import pytest

from itayose.core.values.notation import PYTHON
from itayose.projections.comparisons.shadowing import shadow as shadowing
from itayose.projections.comparisons.shadowing.differences import as_report

from support.commands import ROOT, write_requests
from support.venue_logs import MEMBERS, SYMBOLS, fix_lines, message, trade_a_day, write_log

TEN = 1_780_275_600 * 10**9
"""2026-06-01 10:00 in Japan."""


@pytest.fixture
def shadow(itayose):
    made = []

    def run(*arguments, venue="japannext"):
        made.append(f"new{len(made)}")
        done = itayose("shadow", *arguments, "--venue", venue, "--into", made[-1], "--format", "jsonl")
        return done, [json.loads(line) for line in done.out.splitlines()]

    return run


def one_log(day, member=None, version="4.2"):
    return write_log(Path(f"{member}.log"), fix_lines(day.events, version), member)


def listings():
    listed = {"time": "2026-06-01T00:00", "action": "list", "reference_price": 1000, "lot": 100}
    return "--requests", write_requests("listed.jsonl", [listed | {"symbol": each} for each in SYMBOLS])


class Script:
    """A venue's reports, a second apart."""

    def __init__(self):
        self.lines, self.time, self.orders = [], TEN, {}

    def _tell(self, order_id, exec_type, more=()):
        member, order = self.orders[order_id]
        fields = order | {17: len(self.lines), 150: exec_type} | dict(more)
        sequence = 1 + sum(each == member for each, _ in self.lines)
        self.lines.append((member, message("8", "V", member, sequence, self.time, fields)))
        return self

    def order(self, member, order_id, side, quantity, price, refused=None, **more):
        self.time += 10**9
        terms = {11: order_id, 55: "7203", 54: 1 if side == "buy" else 2, 38: quantity, 40: 2, 44: price}
        self.orders[order_id] = member, terms | {int(tag[1:]): value for tag, value in more.items()}
        return self._tell(order_id, 8 if refused else 0, {58: refused})

    def fill(self, quantity, price, *order_ids):
        for order_id in order_ids:
            self._tell(order_id, 1, {32: quantity, 31: price})
        return self

    def end(self, order_id, exec_type):
        return self._tell(order_id, exec_type)

    @property
    def log(self):
        return write_log(Path("script.log"), self.lines)


def two_sellers():
    return Script().order("A", "a", "sell", 100, 1000).order("B", "b", "sell", 100, 1000)


def brief(rows):
    return [(row["order_id"], row["difference"], row["follows"]) for row in rows]


@pytest.mark.parametrize(
    ("venue", "end", "version"),
    [("japannext", "16:30", "4.2"), ("odx", "15:30", "4.4"), ("ose-cash", "15:30", "4.2")],
)
def test_a_fair_day_gives_no_difference_and_a_journal_that_replays(shadow, itayose, venue, end, version):
    start = "08:59:59" if venue == "ose-cash" else "10:00"
    day = trade_a_day(venue, start=start, end=end)
    done, rows = shadow(one_log(day, version=version), *listings() * (venue == "ose-cash"), venue=venue)
    assert (done.code, rows) == (0, []), done.err
    trades = [each for each in day.events if hasattr(each, "buy_order")]
    tape = itayose("tape", "-j", "new0", "--format", "jsonl").rows
    assert [(row["buy_order"], row["sell_order"], row["quantity"]) for row in tape] == [
        (each.buy_order, each.sell_order, each.quantity) for each in trades
    ]
    assert len(trades) > 10
    assert itayose("replay", "-j", "new0").code == 0


def test_one_queue_jump_in_20000_messages_is_the_first_row_and_can_be_explained(shadow, itayose):
    day = trade_a_day(count=8000, jumps=[5000])
    assert len(fix_lines(day.events)) > 20_000
    done, rows = shadow(one_log(day))
    assert (done.code, brief(rows)[0]) == (3, (day.jumps[0], "priority", None))
    assert {row["follows"] for row in rows[1:]} <= {1}
    commands = [shlex.split(line)[1:] for line in done.err.splitlines() if "itayose explain" in line]
    explained = [itayose(*words) for words in commands]
    assert [each.code for each in explained] == [0, 0]
    assert day.jumps[0] in explained[0].out


@pytest.mark.parametrize("seed", range(4))
def test_members_logs_that_share_instants_agree_in_any_order_and_show_a_jump(shadow, itayose, seed):
    logs = [one_log(trade_a_day(seed=seed, apart=1), member) for member in MEMBERS]
    assert [shadow(*each)[0].code for each in (logs, logs[::-1])] == [0, 0]
    assert itayose("diff", "new0", "new1").code == 0
    day = trade_a_day(seed=seed, apart=1, jumps=[150])
    _, rows = shadow(*(one_log(day, member) for member in MEMBERS))
    assert [each for each in brief(rows) if each[2] is None] == [(day.jumps[0], "priority", None)]


def test_a_second_mistake_is_not_taken_to_follow_from_the_first(shadow):
    day = trade_a_day(count=1500, jumps=[200, 1200])
    _, rows = shadow(one_log(day))
    assert [row["order_id"] for row in rows if row["follows"] is None] == day.jumps


def test_fills_of_one_sweep_must_come_in_turn(shadow):
    swept = two_sellers().order("C", "c", "buy", 200, 1000).fill(100, 1000, "b", "a").fill(200, 1000, "c")
    assert brief(shadow(swept.log)[1]) == [("b", "priority", None)]
    fair = two_sellers().order("C", "c", "buy", 200, 1000).fill(100, 1000, "a", "b").fill(200, 1000, "c")
    assert shadow(fair.log)[0].code == 0


def test_a_jump_that_the_next_trade_evens_out_is_still_found(shadow):
    script = two_sellers().order("C", "c", "buy", 100, 1000).fill(100, 1000, "b", "c")
    script.order("C", "d", "buy", 100, 1000).fill(100, 1000, "a", "d")
    assert brief(shadow(script.log)[1]) == [("b", "priority", None), ("a", "priority", 1)]


@pytest.mark.parametrize(
    ("mistake", "first"),
    [
        (
            lambda s: s.order("C", "c", "buy", 100, 1001).fill(100, 1001, "c", "a"),
            ("price", "filled 100 at 1,000"),
        ),
        (lambda s: s.order("C", "c", "buy", 100, 1000), ("fill", "filled 100 at 1,000")),
        (lambda s: s.order("C", "c", "buy", 100, 999).fill(100, 1000, "c", "a"), ("fill", "no such fill")),
        (lambda s: s.order("C", "c", "buy", 100, 999.95), ("acceptance", "refused as bad_tick")),
        (lambda s: s.order("C", "c", "buy", 100, 100), ("acceptance", "refused as price_limit")),
        (lambda s: s.order("C", "c", "buy", 100, 999, refused="No"), ("refusal", "accepted")),
        (lambda s: s.end("a", "C"), ("cancel", "100 stays open")),
    ],
)
def test_each_kind_of_mistake_is_a_row(shadow, mistake, first):
    done, rows = shadow(mistake(two_sellers()).log)
    assert (done.code, rows[0]["difference"], rows[0]["ours"][: len(first[1])]) == (3, *first)


@pytest.mark.parametrize(("venue", "end"), [("japannext", "16:30"), ("odx", "15:30")])
def test_one_members_log_gives_no_false_alarm_and_no_all_clear(shadow, venue, end):
    day = trade_a_day(venue, count=800, end=end)
    for member in MEMBERS:
        done, rows = shadow(one_log(day, member), venue=venue)
        assert (done.code, rows) == (3, [])
        assert "Cannot be judged" in done.err and "nothing is cleared" in done.err


def test_one_members_log_shows_a_jump_among_its_own_orders_and_a_bad_tick(shadow):
    script = (
        Script().order("A", "a", "sell", 100, 1000).order("A", "b", "sell", 100, 1000).fill(100, 1000, "b")
    )
    script.order("A", "c", "sell", 100, 1000.05).order("A", "d", "buy", 100, 990).fill(100, 991, "d")
    assert brief(shadow(script.log)[1]) == [
        ("b", "priority", None),
        ("c", "acceptance", None),
        ("d", "price", None),
    ]


@pytest.mark.parametrize(
    ("spoil", "doubt"),
    [
        (lambda lines: [*lines, (None, lines[-1][1][:70])], "could not be read"),
        (lambda lines: [each for each in lines if "34=9\x01" not in each[1]], "gaps in MsgSeqNum"),
        (
            lambda lines: [*lines, (None, message("8", "VENUE", "ASA", "", TEN, {11: "n1", 150: "H"}))],
            "cancellations",
        ),
        (
            lambda lines: [*lines, (None, message("F", "ASA", "VENUE", "", TEN, {11: "x", 41: "y"}))],
            "no reply",
        ),
    ],
)
def test_evidence_that_is_set_aside_rules_out_an_all_clear(shadow, spoil, doubt):
    done, _ = shadow(write_log(Path("x.log"), spoil(fix_lines(trade_a_day(count=100).events))))
    assert done.code == 3 and doubt in done.err


def test_a_halt_is_a_doubt_until_it_is_given(shadow):
    log = two_sellers().order("C", "c", "buy", 100, 1000, refused="Trading halted").log
    done, rows = shadow(log)
    assert (done.code, rows) == (3, []) and "--requests" in done.err
    halt = write_requests(
        "halt.jsonl", [{"time": "2026-06-01T10:00:02.5", "action": "halt", "symbol": "7203"}]
    )
    assert shadow(log, "--requests", halt)[0].code == 0


def test_a_member_that_buys_and_then_sells_at_one_price_is_not_the_whole_book(shadow):
    script = Script().order("A", "a", "buy", 100, 1000).fill(100, 1000, "a")
    done, rows = shadow(script.order("A", "b", "sell", 100, 1000).fill(100, 1000, "b").log)
    assert (done.code, rows) == (3, [])


def test_a_halt_falls_between_the_orders_of_its_instant(shadow):
    script = two_sellers()
    script.time -= 10**9
    script.order("C", "c", "buy", 100, 1000, refused="halted")
    halt = write_requests("halt.jsonl", [{"time": "2026-06-01T10:00:02", "action": "halt", "symbol": "7203"}])
    assert shadow(script.log, "--requests", halt)[0].code == 0


def test_an_order_that_the_operator_restated_trades_on_its_new_terms(shadow):
    script = two_sellers()
    script.orders["b"][1][44] = 999
    script.end("b", "D").order("C", "c", "buy", 100, 1000).fill(100, 999, "b", "c")
    assert shadow(script.log)[0].code == 0


def test_a_request_with_no_reply_does_not_run_an_auction(shadow):
    script = two_sellers().order("C", "c", "buy", 100, 1000)
    script.lines.append(("C", message("F", "C", "V", 1, TEN + 7200 * 10**9, {11: "x", 41: "c"})))
    done, rows = shadow(script.log, venue="odx")
    assert (done.code, rows) == (3, []) and "no reply" in done.err


def test_a_limit_that_the_venue_enforced_places_the_reference(shadow):
    script = two_sellers().order("C", "c", "sell", 100, 1290).order("C", "d", "sell", 100, 1310, refused="No")
    assert shadow(script.order("C", "e", "buy", 100, 705, refused="No").log)[0].code == 0


def test_a_foreign_file_or_a_taken_folder_writes_nothing(shadow, itayose):
    Path("notes.txt").write_text("nothing of FIX\n")
    done, _ = shadow(two_sellers().log, "notes.txt")
    assert done.code == 2 and "notes.txt" in done.err and not Path("new0").exists()
    itayose("init", "--venue", "odx", "-j", "new1")
    assert shadow("script.log")[0].code == 2


def test_python_gets_the_same_rows():
    done = shadowing.shadow(ROOT / "examples/venue.log", "japannext-2026", Path("new"), date="2026-06-01")
    rows = list(as_report(done.differences).mappings(PYTHON))
    assert not done.agrees and brief(rows) == [("n16", "priority", None), ("n16", "priority", 1)]
