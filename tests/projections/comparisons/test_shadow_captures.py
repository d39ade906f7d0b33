import json
import random
import struct

import pytest

from itayose import projections
from itayose.cli import main
from itayose.core import Journal

from support import captures, flow
from support.captures import Ouch, framed, itch_messages, mold_frames, ouch_frames, write_capture, write_itch
from support.venue import Venue
from support.wire_reading import busy_journal


@pytest.fixture
def shadow(tmp_path, capsys):
    def run(path, venue, *more):
        run.into = tmp_path / f"journal{len(list(tmp_path.iterdir()))}"
        capsys.readouterr()
        code = main.run(
            ["shadow", str(path), "--venue", venue, "--into", str(run.into), "--format", "jsonl", *more]
        )
        out, run.said = capsys.readouterr()
        assert captures.PASSWORD.decode() not in out + run.said
        return code, [json.loads(line) for line in out.splitlines()]

    return run


def trades(journal):
    return [
        (r["time"], r["symbol"], r["price"], r["quantity"])
        for r in projections.tape(journal, include_busted=True)
    ]


def test_one_queue_jump_in_a_busy_day_comes_out_as_that_order_and_a_fair_day_as_nothing(shadow, tmp_path):
    journal = busy_journal(2000)
    order = {"time": "2026-06-01T15:10", "action": "order", "symbol": "S9", "quantity": 100, "price": 10_000}
    journal.submit(
        {"time": "2026-06-01T15:09", "action": "list", "symbol": "S9", "reference_price": 10_000},
        *({**order, "member": m, "order_id": "1", "side": "sell"} for m in ("LATE", "FIRST")),
        {**order, "member": "TAKER", "order_id": "1", "side": "buy", "time": "2026-06-01T15:11"},
    )
    ouch, itch = Ouch(journal).messages, itch_messages(journal)
    assert shadow(write_capture(tmp_path / "fair", ouch_frames(ouch)), "japannext") == (0, [])
    assert shadow(write_capture(tmp_path / "fair", mold_frames(itch)), "japannext") == (0, [])

    late = [
        m._replace(data=m.data[:1] + (int.from_bytes(m.data[1:9]) + 5).to_bytes(8) + m.data[9:])
        if m.member == "LATE" and m.data[:1] == b"A"
        else m
        for m in ouch
    ]
    code, rows = shadow(write_capture(tmp_path / "jump", ouch_frames(late)), "japannext")
    assert (code, [(r["member"], r["order_id"], r["difference"]) for r in rows]) == (
        3,
        [("LATE", "1", "priority")],
    )

    first, second = [at for at, message in enumerate(itch) if message[:1] == b"A"][-2:]
    (jumper,) = struct.unpack_from(">Q", itch[first], 5)
    itch[first], itch[second] = itch[second], itch[first]
    (tmp_path / "jump").write_bytes(framed(itch))
    code, rows = shadow(tmp_path / "jump", "japannext")
    assert (code, [(r["order_id"], r["difference"]) for r in rows]) == (3, [(str(jumper), "priority")])


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(
    ("venue", "seed"), [*(("japannext", n) for n in (0, 1, 5, 6, 9)), *(("odx", n) for n in (4, 7, 23))]
)
def test_the_feed_of_any_day_shadows_clean(shadow, tmp_path, venue, seed):
    requests = flow.requests(venue, seed, 200)
    date, journal = requests[0]["time"][:10], Journal.in_memory(venue, open_membership=True)
    journal.submit(*(each for each in requests if each["time"].startswith(date)))
    assert shadow(write_itch(journal, tmp_path / "day"), venue) == (0, []), shadow.said
    with Journal.open(shadow.into) as again:
        assert sorted(trades(again)) == sorted(trades(journal)) != []


@pytest.mark.parametrize("logins", [1, 2])
@pytest.mark.parametrize("mode", ["cancel_newest", "cancel_oldest", "decrement"])
def test_order_conditions_shadow_clean_from_ouch_and_itch(shadow, tmp_path, mode, logins):
    venue, rng, kinds = Venue("japannext-2026").list(1000, lot=100), random.Random(mode), set()
    conditions = ({}, {}, {}, {"post_only": True}, {"tif": "ioc", "min_quantity": 200}, {"tif": "fok"})
    for number in range(250):
        clock, member, price = f"09:00:00.{number:03}", "AB"[number % 2], rng.randint(998, 1002)
        if number % 7 == 6:
            events = venue.do(clock, "amend", member=member, order_id=number - 2, price=price)
        else:
            side, terms = rng.choice(("buy", "sell")), rng.choice(conditions if member == "B" else ({},))
            terms = terms | ({"self_trade": mode} if member == "A" else {})
            events = venue.order(clock, member, number, side, 100 * rng.randint(2, 5), price, **terms)
        kinds |= {event.get("why") or event.get("reason") for event in events}
    assert kinds >= {"self_trade", "would_trade", "unfilled"}
    messages, login_of = Ouch(venue.journal).messages, {}
    if logins == 2:  # One firm's buys go by another login.
        for at, message in enumerate(messages):
            if message.member == "A":
                messages[at] = message._replace(member=login(message, login_of))
    for path in (
        write_capture(tmp_path / "ouch", ouch_frames(messages)),
        write_itch(venue.journal, tmp_path / "itch"),
    ):
        assert shadow(path, "japannext-2026") == (0, []), shadow.said
        with Journal.open(shadow.into) as again:
            assert trades(again) == trades(venue.journal)


def login(message, login_of):
    data = message.data
    token = data[9:13] if message.from_venue else data[1:5]
    if data[:1] == b"O":
        login_of[token] = "ABUY" if data[15:16] == b"B" else "A"
    elif data[:1] == b"U" and not message.from_venue:
        login_of[data[5:9]] = login_of[token]
    return login_of[token]
