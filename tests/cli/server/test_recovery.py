import json
import shutil
from pathlib import Path

import pytest

from support.commands import FIXTURES, process
from support.fix import CLOCK, DISK_FILLS, Member, order, show

# Dies between the journal's commit and the sessions' own, once trade 1 exists.
DIES_BETWEEN_COMMITS = """
import os
from itayose.cli.server.gateway import Gateway
save = Gateway._save
Gateway._save = lambda self, position: os._exit(9) if self.market.ledger.last_id else save(self, position)
"""


def trades(itayose):
    return len(itayose("tape", "--format", "jsonl").rows)


def test_what_happened_while_away_or_down_fills_the_gap(live, serve, itayose):
    server, a, b = live
    a.sell("a1", 200, 1000)
    a.log_out()
    b.buy("b1", 100, 1000)
    server.kill()
    assert itayose("bust", 1, "--reason", "wrong").code == 0
    assert a.log_on(serve())[34] == "8"
    resent = a.resend(2)
    assert show(resent[:6], "34 35 43 36 20 14") == [
        "2 8 Y - 0 0",
        "3 4 Y 5 - -",
        "5 8 Y - 0 100",
        "6 8 Y - 1 0",
        "7 8 Y - 0 0",
        "8 4 Y 9 - -",
    ]
    assert all(message[122] <= message[52] for message in resent)


def test_a_reset_repeats_only_what_may_not_have_been_read(live, serve):
    server, a, b = live
    a.sell("read", 100, 1001)
    a.log_out()
    a.log_on(server)
    a.sell("unsure", 100, 1000)
    server.kill()
    server = serve()
    b.log_on(server)
    b.buy("b1", 100, 1000)
    assert show([a.log_on(server, reset=True), *a.news()], "34 35 11 150 97") == [
        "1 A - - -",
        "2 8 unsure 0 Y",
        "3 8 unsure 2 -",
    ]
    a.log_out()
    a.log_on(server, reset=True)
    assert a.news() == []


def test_an_answered_test_request_is_a_receipt(founded, member, serve):
    founded()
    a, server = (
        member("A"),
        serve(prelude="from itayose.cli.server import session; session.RECEIPT_SECONDS = 0.3"),
    )
    a.log_on(server)
    a.send("D", order("a1", 1, 100, 990))
    while a.read()[35] != "8":
        pass
    a.ask("0", {112: a.read()[112]})
    server.kill()
    a.log_on(serve(), reset=True)
    assert a.news() == []


@pytest.mark.parametrize("reset", [False, True])
def test_an_order_journaled_and_never_answered_trades_once(founded, member, serve, itayose, reset):
    founded()
    itayose("order", "B", "b1", "X", "sell", 500, 1000, "--time", CLOCK)
    a, server = member("A"), serve(prelude=DIES_BETWEEN_COMMITS)
    a.log_on(server)
    a.send("D", order("a1", 1, 100, 1000))
    assert a.until_closed() == []
    assert server.stop(None)[0] == 9
    a.log_on(serve(), reset)
    if reset:
        told = a.buy("a1", 100, 1000, {97: "Y"})
    else:
        assert show([a.read()], "35 7 16") == ["2 2 0"]
        a.send("D", order("a1", 1, 100, 1000, {34: 2, 43: "Y"}))
        a.sequence -= 1
        told = a.resend(2)
    assert {*show([each for each in told if each[35] == "8"], "20 150 14")} == {"0 0 0", "0 2 100", "3 2 100"}
    assert show(a.buy("a1", 100, 1000), "150 103") == ["8 6"]
    assert trades(itayose) == 1


@pytest.mark.parametrize("waits_for_logon", [True, False])
def test_with_a_gap_on_each_side_one_resend_leaves_nothing_to_ask_for(live, waits_for_logon):
    """QuickFIX takes the early Logon from its queue, and then needs a gap fill that starts after it."""
    server, a, b = live
    a.sell("a1", 100, 1000)
    a.log_out()
    b.buy("b1", 100, 1000)
    lost = a.encode("D", order("a2", 2, 100, 1001, {43: "Y"}))
    logon = a.encode("A", {98: 0, 108: 30, 554: a.password})
    rest = a.encode("2", {7: 5, 16: 0}) + lost
    a.connect(server).socket.sendall(logon if waits_for_logon else logon + rest)
    assert show([a.read(), a.read()], "34 35") == ["6 A", "7 2"]
    if waits_for_logon:
        a.socket.sendall(rest)
    told = [a.read() for _ in range(4)]
    assert show(told, "34 35 36 11 43") == ["5 8 - a1 Y", "6 4 7 - Y", "7 4 8 - Y", "8 8 - a2 -"]
    assert a.news() == []


def test_a_resend_is_known_on_the_next_day_and_after_a_refusal(live, serve, itayose):
    server, a, b = live
    b.sell("b1", 100, 1000)
    a.buy("a1", 100, 1000)
    itayose("halt", "X")
    a.buy("a2", 100, 1000)
    itayose("resume", "X")
    itayose("advance", "--time", "2012-06-22T09:00")
    server.kill()
    a.log_on(serve())
    assert show(a.buy("a1", 100, 1000, {97: "Y"}) + a.buy("a2", 100, 1000, {97: "Y"}), "20 39") == [
        "3 2",
        "3 8",
    ]
    assert show(a.buy("a1", 100, 1000), "20 39 60")[0].startswith("0 0 20120622")


def test_a_bust_days_later_still_names_its_order_and_older_orders_are_forgotten(live, serve, itayose):
    server, a, b = live
    a.buy("old", 100, 900)
    itayose("advance", "--time", "2012-06-25T09:00")
    a.sell("a1", 300, 1000)
    a.ask("G", order("a2", 2, 200, 1000, {41: "a1"}))
    b.buy("b1", 100, 1000)
    itayose("advance", "--time", "2012-06-27T09:00")
    a.news()
    server.kill()
    a.log_on(serve())
    assert itayose("bust", 1, "--reason", "wrong").code == 0
    assert show(a.news(), "17 37 11 38 14 39") == ["X1S a1 a2 200 0 C"]
    assert show(a.ask("H", {11: "old"}), "103") == ["5"]


def test_a_failed_commit_stops_the_server_and_tells_no_one(founded, member, serve, itayose, tmp_path):
    founded()
    a, server = member("A"), serve(prelude=DISK_FILLS)
    a.log_on(server)
    (tmp_path / "full").touch()
    a.send("D", order("a1", 1, 100, 1000))
    assert a.until_closed() == []
    code, log = server.stop(None)
    assert code == 4 and "disk may be full" in log and "Traceback" not in log
    assert itayose("orders", "--format", "jsonl").rows == []


def test_a_journal_that_lacks_what_members_were_told_is_not_served(live, itayose):
    server, a, _ = live
    assert itayose("backup", "older").code == 0
    a.buy("a1", 100, 990)
    server.kill()
    shutil.copytree("journal/fix", "older/fix")
    refused = process("serve", "-j", "older", "--port", 0, "--clock", CLOCK)
    assert refused.code == 3 and "that this journal lacks" in refused.err


def test_a_copy_refuses_a_logon_in_the_middle_of_a_sequence_that_it_never_saw(live, serve, itayose):
    server, a, b = live
    a.sell("a1", 100, 1000)
    server.kill()
    for path in Path("journal/fix").glob("sessions.db*"):
        path.unlink()
    server = serve()
    assert "ResetSeqNumFlag" in a.log_on(server)[58]
    b.log_on(server, reset=True)
    b.buy("b1", 100, 1000)
    a.log_on(server, reset=True)
    assert show(a.news(), "17") == ["T1S"]


def test_a_logout_that_is_out_of_step_is_no_receipt(live):
    server, a, _ = live
    a.buy("a1", 100, 990)
    a.sequence += 5
    a.log_out()
    a.log_on(server, reset=True)
    assert show(a.news(), "11 97") == ["a1 Y"]


def test_a_bust_gives_its_own_orders_figures_after_the_id_was_used_again(live, serve, itayose):
    server, a, b = live
    a.buy("1", 1000, 1000)
    b.sell("1", 300, 1000)
    itayose("advance", "--time", "2012-06-22T09:00")
    a.buy("1", 500, 990)
    itayose("advance", "--time", "2012-06-25T09:00")
    a.news()
    server.kill()
    a.log_on(serve())
    assert itayose("bust", 1, "--reason", "wrong").code == 0
    assert show(a.news(), "17 38 14 39") == ["X1B 1000 0 C"]


def test_a_drop_copy_that_gains_a_member_keeps_its_unread_reports(live, member):
    server, a, _ = live
    member("RISK", "--drop-copy", "A").log_on(server)
    a.buy("a1", 100, 990)
    risk = member("RISK", "--drop-copy", "A", "--drop-copy", "B")
    risk.log_on(server, reset=True)
    assert show(risk.news(), "109 11") == ["A a1"]


def test_the_sessions_and_passwords_of_release_1_0_0_carry_on(itayose, serve):
    """That server was killed with A away, a fill waiting for it, and B logged on with an open order."""
    frozen = FIXTURES / "served-by-1.0.0"
    shutil.copytree(frozen / "journal", "journal")
    a, b, risk = (Member(*each) for each in json.loads((frozen / "passwords.json").read_text()).items())
    a.sequence, b.sequence, server = 7, 6, serve()
    assert show([a.log_on(server), b.log_on(server)], "35 34") == ["A 8", "A 7"]
    assert show(a.resend(7)[:1], "34 43 17 11 14") == ["7 Y T1S a2 100"]
    assert show(a.ask("F", {11: "a3", 41: "a2"}) + b.ask("H", {11: "b2"}), "37 39") == ["a1 4", "b2 0"]
    risk.log_on(server)
    assert show(risk.news(), "109 150") == ["A 0", "A 5", "A 1", "A 4"]
    for each in (a, b, risk):
        each.log_out(), each.drop()
    assert [row["status"] for row in itayose("orders", "--format", "jsonl").rows][-1] == "open"


def test_the_sessions_routes_and_passwords_of_release_1_1_0_carry_on(itayose, serve):
    """That server was killed with a fill waiting for A, whose order came with routing tags. B and C have
    cancel on disconnect: B was logged on, and C, whose orders outlast a Logout, had logged out."""
    frozen = FIXTURES / "served-by-1.1.0"
    shutil.copytree(frozen / "journal", "journal")
    a, b, c, risk = (Member(*each) for each in json.loads((frozen / "passwords.json").read_text()).items())
    a.sequence, b.sequence, c.sequence, server = 7, 7, 5, serve()
    assert show([each.log_on(server) for each in (a, b, c, risk)], "35 34") == ["A 8", "A 9", "A 5", "A 1"]
    assert show(a.resend(7)[:1], "34 43 17 11 128 57") == ["7 Y T1S a2 FUND DESK"]
    assert show(b.resend(8)[:1], "11 150 58") == ["b2 4 disconnected"]
    assert show(c.ask("H", {11: "c1"}), "39") == ["0"]
    b.buy("b3", 100, 1000)
    assert show(a.news(), "11 39 128 57") == ["a2 2 FUND DESK"]
    assert show(risk.news(), "109 150") == ["A 0", "A 5", "A 1", "A 2"]
    for each in (a, b, c, risk):
        each.log_out(), each.drop()
