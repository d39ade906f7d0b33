"""Cancel on disconnect, for each way in which a connection can end."""

import signal

import pytest

from support.fix import DISK_FILLS, order, show

CANCELS = "--cancel-on-disconnect"


def cancelled(messages):
    return [each[37] for each in messages if show([each], "150 58") == ["4 disconnected"]]


def open_orders(itayose):
    return [row["order_id"] for row in itayose("orders", "--format", "jsonl").rows if row["status"] == "open"]


def back(member, server):
    """Log on with a reset, once the server has seen the last connection go."""
    while (answer := member.log_on(server, reset=True))[35] != "A":
        assert "already logged on" in answer[58]
    return member.news()


def test_each_ending_cancels_unless_the_credential_says_otherwise(founded, member, serve, itayose):
    founded()
    members = member("A", CANCELS), member("K", CANCELS, "--keep-on-logout"), member("N")
    server = serve()
    endings = {
        "dropped": lambda each: each.drop(),
        "expelled": lambda each: (each.send("0", {34: 1}), each.until_closed()),
        "logout": lambda each: each.log_out(),
    }
    for each, expected in zip(members, (endings, ("dropped", "expelled"), ()), strict=True):
        each.log_on(server)
        for name, end in endings.items():
            each.buy(name, 100, 990)
            end(each)
            assert cancelled(back(each, server)) == [name] * (name in expected)
            each.ask("0", {369: 999})
    assert open_orders(itayose) == ["logout", "dropped", "expelled", "logout"]


def test_silence_cancels_and_the_resend_tells_of_it(founded, member, serve):
    founded()
    a, risk, server = member("A", CANCELS), member("RISK", "--drop-copy", "A"), serve()
    assert "needs a HeartBtInt" in a.log_on(server, more={108: 0})[58]
    risk.log_on(server), a.log_on(server, reset=True, more={108: 1})
    a.buy("a1", 100, 990)
    last = int(a.until_closed()[-1][34])
    assert cancelled(risk.news()) == ["a1"]
    assert int(a.log_on(server)[34]) > last + 1
    assert cancelled(a.resend(last + 1)) == ["a1"]


def test_the_choice_changes_in_a_live_session_and_outlasts_the_password(live, itayose, member):
    server, a, b = live
    a.buy("a1", 100, 990), b.buy("b1", 100, 990)
    for name in "AB":
        assert "whenever its connection ends" in itayose("credential", "set", name, CANCELS).out
    member("C").log_on(server)  # A new connection has the server read the credentials.
    assert show(a.buy("a2", 100, 990), "150") == ["0"]
    member("A"), itayose("credential", "remove", "B")
    assert show(a.until_closed() + b.until_closed(), "35") == ["5", "5"]
    assert server.stop()[0] == 0 and open_orders(itayose) == []
    rows = itayose("credential", "list", "--format", "jsonl").rows
    assert [row["cancel_on_disconnect"] for row in rows] == ["always", "never"]


def test_a_choice_that_cannot_take_effect_is_refused(founded, member, itayose):
    founded()
    member("A"), member("RISK", "--drop-copy", "A")
    for words in (
        ["set", "RISK", CANCELS],
        ["set", "Z", CANCELS],
        ["set", "A"],
        ["add", "A", "--keep-on-logout"],
    ):
        assert itayose("credential", *words).code == 2


def test_stopping_the_server_cancels_before_it_exits(founded, member, serve, itayose):
    founded()
    a, deaf, server = member("A", CANCELS, "--keep-on-logout"), member("D", CANCELS), serve()
    for each in (a, deaf):
        each.log_on(server), each.buy("1", 100, 990)
    server.process.send_signal(signal.SIGTERM)
    a.read(), a.send("5")
    assert server.stop(None)[0] == 0 and open_orders(itayose) == []
    assert cancelled(back(a, serve())) == ["1"]


@pytest.mark.parametrize("death", ["killed", "disk full"])
def test_a_dead_servers_members_are_cancelled_before_the_auction_that_it_missed(
    founded, member, serve, itayose, tmp_path, death
):
    founded("odx", "2026-06-01")
    a, b, gone = member("A", CANCELS), member("B"), member("G", CANCELS, "--keep-on-logout")
    server = serve(clock="2026-06-01T10:30", prelude=DISK_FILLS)
    a.log_on(server), b.log_on(server), gone.log_on(server)
    a.buy("a1", 100, 1001), gone.buy("g1", 100, 1000), b.sell("b1", 100, 1000)
    gone.log_out(), b.news()
    if death == "killed":
        server.kill()
    else:
        (tmp_path / "full").touch()
        b.send("D", order("b2", 2, 100, 1000))
        assert server.stop(None)[0] == 4
    told = back(a, serve(clock="2026-06-01T11:45"))
    assert show(told[-1:], "37 150 58 60") == ["a1 4 disconnected 20260601-02:24:59.999"]
    assert [row["buy_member"] for row in itayose("tape", "--format", "jsonl").rows] == ["G"]


def test_a_cancel_that_the_rulebook_forbids_waits_even_through_a_restart(founded, member, serve, itayose):
    founded("odx", "2026-06-01")
    a, c, server = member("A", CANCELS), member("C", CANCELS), serve(clock="2026-06-01T11:00")
    for each in (a, c):
        each.log_on(server), each.buy("1", 100, 990)
    itayose("advance", "--time", "11:26")
    a.log_out(), c.log_out()
    assert show(back(c, server)[-1:], "35") == ["9"]
    itayose("credential", "set", "C", "--no-cancel-on-disconnect")
    server.kill()
    told = back(a, serve(clock="2026-06-01T13:00"))
    assert show(told[-2:], "35 150 60") == [f"9 - {told[-2][60]}", "8 4 20260601-03:00:00.000"]
    assert open_orders(itayose) == ["1"]
