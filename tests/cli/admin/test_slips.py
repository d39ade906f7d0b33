"""The slips of a hurried operator, on the demonstration's journal at 13:41:50 on Monday 1 June."""

import json
import os
import pty
import subprocess
import warnings
from pathlib import Path

import pytest

from itayose import projections
from itayose.core import BadInput, Journal

from support.commands import ITAYOSE, write_requests
from support.journals import head

TYPO = {"time": "2026-06-10T12:00", "action": "halt", "symbol": "TYPO"}
AT = {"time": "2026-06-01T13:45"}


def clock(desk):
    return desk("status --format jsonl").rows[0]["clock"][:19]


def words(done):
    return [" ".join(line.split()) for line in done.out.splitlines()]


def busted(desk):
    return [row["trade_id"] for row in desk("tape --all --format jsonl").rows if row["status"] == "busted"]


# The clock


@pytest.mark.parametrize(
    "line",
    [
        "halt --symbol TYPO --time 2026-06-10T12:00",
        "halt --symbol TYPO --time 2027-06-01T12:00 --allow-gap --yes",
        "halt TYPO --time 15:10",
        "bust 70 --reason x --time 2026-06-10T12:00",
        "cancel AOI none --time 15:30",
    ],
)
def test_a_refused_command_does_not_run_the_market_on(desk, line):
    before, done = head("journal"), desk(line)
    assert (done.code, done.out) == (1, "") and "Nothing was written" in done.err
    assert head("journal") == before
    assert desk("bust 70 --reason x").code == 0


def test_a_refused_command_does_not_pass_the_midnight_at_which_trades_settle(desk):
    desk("advance --time 2026-06-03T17:00")
    assert "Nothing was written" in desk("halt TYPO --time 2026-06-04T00:00").err
    assert desk("bust 70 --reason x").code == 0


def test_a_refusal_that_passes_nothing_stays_on_the_record(desk):
    assert "is on the record" in desk("halt TYPO --time 14:00").err
    assert clock(desk) == "2026-06-01T14:00:00"
    assert desk("rejects --format jsonl").rows[-1]["reason"] == "unknown_symbol"


def test_a_withheld_refusal_has_no_position(desk):
    line = "halt TYPO --time 2026-06-10T12:00 --format"
    assert json.loads(desk(f"{line} jsonl").out)["position"] is None
    whole = json.loads(desk(f"{line} json").out)
    assert (whole["written"], whole["due"]["events"], whole["clock"][:19]) == (False, [], clock(desk))


def test_perform_withholds_a_refusal_as_the_command_does(desk):
    with Journal.open("journal", write=True) as journal:
        before = journal.digest
        assert [(each["position"], each["reason"]) for each in journal.perform(TYPO)] == [
            (None, "unknown_symbol")
        ]
        assert journal.digest == before and projections.status(journal)["clock"].startswith("2026-06-01")
        assert journal.perform({"action": "halt", "symbol": "TYPO"})[0]["position"] == journal.position
        assert journal.perform({"action": "halt", "symbol": "9A01"})[0]["time"].startswith(
            "2026-06-01T13:41:50"
        )
    assert desk("replay").code == 0


def test_a_batch_cannot_end_with_a_misnamed_action_days_ahead(desk):
    with Journal.open("journal", write=True) as journal:
        before = journal.digest
        with pytest.raises(BadInput, match=r"request 2: .*whole trading days.*allow_gap=True"):
            journal.submit(AT | {"action": "halt", "symbol": "9A01"}, TYPO)
        assert journal.digest == before
        assert journal.submit(AT | {"action": "resume", "symbol": "9A01"})[-1]["reason"] == "not_halted"
        assert journal.submit(TYPO, allow_gap=True)[-1]["reason"] == "unknown_symbol"
    assert desk("replay").code == 0


def test_a_file_cannot_end_so_but_may_go_on_from_there(desk):
    before, done = head("journal"), desk(f"run {write_requests('slip.jsonl', [TYPO])}")
    assert done.code == 2 and "slip.jsonl, row 1" in done.err and head("journal") == before
    meant = write_requests("meant.jsonl", [TYPO, {"time": TYPO["time"], "action": "advance"}])
    assert "1 refused" in desk(f"run {meant}").out


def test_a_batch_still_records_a_bust_that_comes_too_late(desk):
    with Journal.open("journal", write=True) as journal:
        late = journal.submit({"time": "2026-06-04T09:00", "action": "bust", "trade_id": 70, "reason": "x"})
        assert (late[-1]["reason"], late[-1]["position"]) == ("already_settled", journal.position)


def at_terminal(line, typed):
    """The exit code, and all that the terminal showed."""
    ours, theirs = pty.openpty()
    child = subprocess.Popen([ITAYOSE, *line.split()], stdin=theirs, stdout=theirs, stderr=theirs)
    os.close(theirs)
    os.write(ours, typed)
    shown = b""
    with open(ours, "rb", buffering=0) as terminal, pytest.raises(OSError, match="Input/output"):
        while True:
            shown += terminal.read(4096)
    return child.wait(timeout=60), shown.decode()


def test_a_terminal_is_asked_before_a_jump_into_another_trading_day(desk):
    jump = "halt 9A01 --time 2026-06-10T12:00"
    for typed in (b"\n", b"\x04"):
        code, shown = at_terminal(jump, typed)
        assert code == 2 and "can never be busted: 1-73" in shown and "Go on? [y/N]" in shown
    assert clock(desk) == "2026-06-01T13:41:50"
    assert at_terminal(jump, b"y\n")[0] == 0 and clock(desk) == "2026-06-10T12:00:00"
    for unasked in ("advance --time 16:00", "advance --time 2026-06-11T09:00 --yes"):
        code, shown = at_terminal(unasked, b"n\n")
        assert code == 0 and "Go on" not in shown
    assert desk("advance --time 2026-06-12T09:00").code == 0


def test_a_bare_time_is_on_the_date_of_the_clock(desk):
    assert desk("bust --symbol 9A01 --since 13:41 --until '1:42 pm' --reason x --time １４:００").code == 0
    assert (busted(desk), clock(desk)) == ([70, 71, 72, 73], "2026-06-01T14:00:00")
    assert len(desk("tape --all --as-of 13:40 --format jsonl").rows) == 69
    assert desk("whatif --halt 9A01@13:40").out == desk("whatif --halt 9A01@2026-06-01T13:40").out != ""
    assert "runs backwards" in desk("advance --time 9:00").err
    assert "is not written like 2026-06-01." in desk("restrict 9A01 market_orders --until 15:00").err
    with Journal.open("journal", write=True) as journal:
        assert journal.submit({"time": "14:30", "action": "advance"})[-1]["time"].startswith(
            "2026-06-01T14:30"
        )
    with pytest.raises(BadInput, match="clock has not started"):
        Journal.in_memory("odx").submit({"time": "14:30", "action": "advance"})


# Empty values


@pytest.mark.parametrize(
    "line",
    [
        "halt --symbol ' '",
        "resume ''",
        "halt 9A01 --ground ''",
        "halt 9A01 --time ''",
        "bust 70 '' --reason x",
        "bust 70 --member '' --reason x",
        "bust --member KIRI --order-id 9001 --date '' --reason x",
        "bust 70 --reason --dry-run",
        "halt --operator --symbol=9A01",
        "bust --doubts '' --reason x",
        "restrict 9A01 market_orders --until ''",
        "set-limits 9A01 --up 100 --down ''",
        "renotify AOI --from-trade ''",
    ],
)
def test_an_unset_variable_is_not_an_option_left_out(desk, line):
    before, done = head("journal"), desk(line)
    assert done.code == 2 and "empty" in done.err and head("journal") == before


@pytest.mark.parametrize("blank", ["", None, " \u3000"])
def test_an_empty_symbol_is_not_the_whole_market(desk, blank):
    for action in ("halt", "resume"):
        request = AT | {"action": action, "symbol": blank}
        done = desk(f"run {write_requests('empty.jsonl', [request])}")
        assert done.code == 2 and "row 1: symbol: is empty" in done.err
        with Journal.open("journal", write=True) as journal:
            for enter in (journal.submit, journal.perform):
                with pytest.raises(BadInput, match="symbol: is empty"):
                    enter(request)


def test_a_blank_is_still_absent_in_a_table_and_where_it_can_mean_nothing_else(desk):
    Path("day.csv").write_text("time,action,symbol\n2026-06-01T13:45,halt,9A01\n2026-06-01T13:45,halt,\n")
    assert "2 requests" in desk("run day.csv").out
    with Journal.open("journal", write=True) as journal:
        events = journal.submit(
            AT | {"action": "resume", "symbol": None, "price": "", "member": None},
            AT | {"action": "restrict", "symbol": "9A01", "measure": "market_orders", "until": None},
            AT | {"action": "list", "symbol": "N", "reference_price": 500, "lot": "", "reason": ""},
        )
    assert [each["event"] for each in events][:3] == ["resume", "restrict", "list"]


# Trade ids


def test_ranges_of_ids_in_a_command_a_file_and_python(desk):
    assert desk("bust 3 8-10 --reason x").code == 0
    Path("bust.csv").write_text("time,action,trade_id,reason\n2026-06-01T13:45,bust,20～21 25,x\n")
    assert "warning: the bust at 2026-06-01T13:45" in desk("run bust.csv").err
    with Journal.open("journal", write=True) as journal, pytest.warns(UserWarning) as warned:
        journal.submit(AT | {"action": "bust", "trade_id": [range(30, 32), "40-41", 50], "reason": "x"})
    assert any("has not been halted" in str(each.message) for each in warned)
    assert busted(desk) == [3, 8, 9, 10, 20, 21, 25, 30, 31, 40, 41, 50]


@pytest.mark.parametrize(
    ("ids", "cause"),
    [
        ("20-8", "lower end first"),
        ("1-99999999999", "too wide"),
        ("101,102", "ambiguous"),
        ("8-", "not a number"),
    ],
)
def test_a_doubtful_list_of_ids_busts_nothing(desk, ids, cause):
    done = desk(f"bust {ids} --reason x")
    assert done.code == 2 and cause in done.err


def test_a_warning_made_an_error_does_not_hide_that_the_bust_was_made(desk):
    with Journal.open("journal", write=True) as journal, pytest.warns(UserWarning):
        warnings.simplefilter("error")
        assert journal.perform({"action": "bust", "trade_id": 70, "reason": "x"})[1]["event"] == "busted"


# Dry runs


def test_a_dry_run_shows_the_fee_and_what_each_member_is_told_but_never_the_note(desk):
    desk("halt 9A01")
    line = "bust --member KIRI --order-id 9001 --reason 'KIRI slipped' --note secret"
    before, done = head("journal"), desk(f"{line} --dry-run")
    shown = words(done)
    assert "KIRI cancellation 100,000" in shown
    assert "AOI bust 70 9A01 buy 2,456 2,000 113 2026-06-04 4,912,000 KIRI slipped" in shown
    assert "2026-06 KIRI 302,794 400,181" in shown
    assert "secret" not in done.out and head("journal") == before
    whole = json.loads(desk(f"{line} --dry-run --format json").out)
    assert whole["action"]["fees"] == [{"member": "KIRI", "fee": "cancellation", "amount": "100000"}]
    assert json.loads(desk(f"{line} --format json").out)["action"]["events"] == whole["action"]["events"]


def test_a_dry_run_warns_of_the_steps_that_a_bust_by_id_skips(desk):
    done = desk("bust 70 --reason x --dry-run")
    assert done.code == 0 and "warning: 9A01 has not been halted" in done.err


def test_an_order_warns_too_of_the_trades_that_its_time_makes_final(desk):
    line = "order MOMO z9 9A01 buy 100 2400"
    assert "can never be busted: 1-73" in desk(f"{line} --time 2026-06-10T10:00 --dry-run").err


def test_a_dry_run_shows_what_the_clock_would_set_off(desk):
    done = desk("halt 9A01 --time 2026-06-10T12:00 --dry-run")
    shown = words(done)
    assert shown[0] == "The clock moves from 2026-06-01 13:41:50 to 2026-06-10 12:00:00. On the way:"
    assert shown.index("MOMO 116 9A01 sell 2,471 800 expired") < shown.index("Then the action:")
    assert "can never be busted: 1-73" in done.err
