"""A day that ran through the server follows from its members' logs, to the digest."""

import random
import shutil
from pathlib import Path

import pytest

from support.commands import write_requests
from support.fix import order
from support.journals import head


def logging(member):
    """From now on, what it sends goes into the same log as what it receives."""
    encode = member.encode

    def logged(*message):
        member.captured += (sent := encode(*message)) + b"\n"
        return sent

    member.encode = logged
    return member


def rush(members, seed, prices):
    """Nobody waits for an answer. Some orders are off the limits, repeat an id, or name no order."""
    rng = random.Random(seed)
    for number in range(60):
        member, name, earlier = rng.choice(members), f"{seed}-{number}", f"{seed}-{rng.randrange(number + 1)}"
        side, price = rng.choice((1, 2, 2, 6)), rng.choice(prices)
        kind, tags = rng.choices(
            [
                ("D", order(name, side, 100 * rng.randint(1, 3), price, {47: rng.choice(("A", "P", None))})),
                ("D", order(earlier, side, 100, price)),
                ("D", order(name, side, "1,000", price)),
                ("D", order(name, side, 100, price, {15: "USD"})),
                ("F", {11: name, 41: earlier, 55: "X", 54: min(side, 2)}),
                ("G", order(name, side, 200, price, {41: earlier})),
                ("F", {11: name, 41: "*", 55: "X", 54: min(side, 2)}),
            ],
            (12, 1, 1, 1, 5, 5, 1),
        )[0]
        member.send(kind, tags)
    for member in members * 2:
        member.news()


@pytest.fixture
def lose_the_day(itayose):
    def lose(server, members, *more):
        for member in members:
            member.news()
            Path(f"{member.name}.log").write_bytes(member.captured)
        server.kill()
        Path("checkpoint").write_text(itayose("checkpoint").out)
        logs = [f"--requests={member.name}.log" for member in members]
        shutil.rmtree("new", ignore_errors=True)
        given = "-j", "gone", "--copy", "morning", "--checkpoint", "checkpoint", "--into", "new"
        return itayose("reconstruct", *given, *logs, *more)

    return lose


def test_an_odx_day_is_proven_from_the_backup_three_logs_and_a_checkpoint(
    founded, member, serve, itayose, lose_the_day
):
    founded("odx", "2026-06-01")
    itayose("backup", "morning")
    members = [logging(member(name)) for name in "ABC"]
    for seed, clock in enumerate(("10:00", "11:26", "12:00", "15:01")):
        server = serve(clock=f"2026-06-01T{clock}")
        for each in members:
            each.log_on(server)
        rush(members, seed, (990, 1000, 1010, 1010, 5000))
        if seed < 3:
            server.stop()
    assert itayose("tape", "--format", "jsonl").rows and itayose("rejects", "--format", "jsonl").rows
    done = lose_the_day(server, members)
    assert (done.code, head("new")) == (0, head("journal")), done.out


def test_an_admin_command_is_given_in_a_file_and_without_it_the_trades_are_still_restored(
    founded, member, serve, itayose, lose_the_day
):
    founded()
    itayose("backup", "morning")
    a, b = members = [logging(member(name)) for name in "AB"]
    server = serve()
    a.log_on(server), b.log_on(server)
    a.sell("s", 500, 1000)
    b.buy("b", 100, 1000)
    assert itayose("bust", 1, "--reason", "keyed wrongly").code == 0
    a.ask("G", order("s2", 2, 300, 1001, {41: "s"}))
    rush(members, 7, (999, 1000, 1001, 5000))
    done = lose_the_day(server, members)
    new, true = (itayose("settlement", "-j", each, "--format", "jsonl").rows for each in ("new", "journal"))
    assert done.code == 3 and "a request that was made by hand" in done.out and new == true
    (bust,) = itayose("log", "--type", "bust", "--format", "jsonl").rows
    by_hand = {"time": bust["time"], "action": "bust", "trade_id": 1, "reason": "keyed wrongly"}
    shutil.rmtree("new")
    logs = ("--requests=A.log", "--requests=B.log", "--requests", write_requests("hand.jsonl", [by_hand]))
    done = itayose("reconstruct", "-j", "morning", "--checkpoint", "checkpoint", "--into", "new", *logs)
    assert (done.code, head("new")) == (0, head("journal")), done.out


def test_cancels_on_disconnect_are_proven_whether_at_once_after_a_kill_or_after_a_refusal(
    founded, member, serve, itayose, lose_the_day
):
    founded("odx", "2026-06-01")
    itayose("backup", "morning")
    a = logging(member("A", "--cancel-on-disconnect"))

    def rest_an_order(server, name):
        a.log_on(server, reset=True)
        a.buy(name, 100, 990)

    server = serve(clock="2026-06-01T10:30")
    rest_an_order(server, "logout")
    a.log_out()
    rest_an_order(server, "kill")
    server.kill()
    server = serve(clock="2026-06-01T11:26")
    rest_an_order(server, "refused")
    server.stop()
    server = serve(clock="2026-06-01T12:30")
    rest_an_order(server, "stays")
    assert len(itayose("log", "--type", "cancel_all", "--format", "jsonl").rows) == 3
    done = lose_the_day(server, [a])
    assert (done.code, head("new")) == (0, head("journal")), done.out
