"""Shadowing from each format, and from the logs of our own server."""

import json
import random
from pathlib import Path

import pytest

from support import captures
from support.fix import order
from support.order_entry import Served
from support.venue_logs import message, trade_a_day


def rows_of(done):
    return [json.loads(line) for line in done.out.splitlines()]


@pytest.mark.parametrize(("write", "count"), [(captures.write_ouch, 8500), (captures.write_itch, 2000)])
def test_a_queue_jump_is_the_first_row_of_a_capture_or_a_feed(itayose, write, count):
    day = trade_a_day("japannext-2026", count, jumps=[count * 3 // 4])
    write(day.journal(Path("venue")), "evidence")
    done = itayose("shadow", "evidence", "--venue", "japannext-2026", "--into", "new", "--format", "jsonl")
    first, *later = rows_of(done)
    assert (done.code, first["difference"]) == (3, "priority")
    assert {row["follows"] for row in later} <= {1}
    entries = [
        next(
            (row["time"], row["side"], row["symbol"])
            for row in itayose("orders", "-j", journal, "--format", "jsonl").rows
            if row["order_id"] == order_id and member in (None, row["member"])
        )
        for journal, member, order_id in (
            ("venue", None, day.jumps[0]),
            ("new", first["member"], first["order_id"]),
        )
    ]
    assert entries[0] == entries[1]


def serve_a_day(market, close):
    """Three members trade at one instant after another, with replaces, late cancels and refusals."""
    served, rng, logs, names = Served(market), random.Random(3), {m: [] for m in "ABC"}, []
    sent = dict.fromkeys("ABC", 0)

    def hear(member, reports):
        for report in reports:
            fields = {
                tag: value for tag, value in report.items() if tag not in (8, 9, 10, 34, 35, 49, 52, 56)
            }
            logs[member].append(
                message(report[35], "ITAYOSE", member, len(logs[member]) - sent[member] + 1, 10**18, fields)
            )

    for number in range(150):
        served.at(f"10:00:{number // 5:02}")
        member, kind = rng.choice("ABC"), "D"
        tags = order(
            f"o{number}", rng.choice((1, 2)), 100 * rng.randint(1, 3), rng.choice((499, 500, 501, 500.05))
        )
        if names and rng.random() < 0.35:
            member, old = rng.choice(names[-8:])
            kind, tags = rng.choice("FG"), old | {11: f"o{number}", 41: old[11], 44: rng.choice((499, 501))}
        names.append((member, tags))
        sent[member] += 1
        logs[member].append(message(kind, member, "ITAYOSE", sent[member], 10**18, tags | {60: None}))
        hear(member, served.ask(member, kind, tags))
        for each in "ABC":
            hear(each, served.told(each))
    served.at(close)
    for member, lines in logs.items():
        hear(member, served.told(member))
        Path(f"{member}.log").write_text("\n".join(lines))
    return [f"{member}.log" for member in logs]


@pytest.mark.parametrize(("name", "close"), [("odx", "15:10"), ("japannext", "16:10")])
def test_the_members_logs_of_our_own_server_agree_with_it(itayose, venue, name, close):
    market = venue(name)
    market.list(500, lot=100)
    done = itayose("shadow", *serve_a_day(market, close), "--venue", name, "--into", "new")
    assert done.code == 0, done.out + done.err
    assert " 0 trades" not in done.err
