import gzip
import json
import random
from pathlib import Path

import pytest

from itayose.core.formats.evidence import fix_answers

from support.venue_logs import fix_lines, message, trade_a_day, write_log

TEN = 1_780_275_600 * 10**9
DAY = trade_a_day(count=120)
LINES = [text for _, text in fix_lines(DAY.events)]
BUY = {55: "7203", 54: 1, 38: 100, 40: 2, 44: 1000}


@pytest.fixture
def convert(itayose):
    def run(*logs, code=0):
        for number, lines in enumerate(logs):
            Path(f"{number}.log").write_text("\n".join(lines))
        done = itayose("convert", *(f"{number}.log" for number in range(len(logs))), "-o", "out.jsonl")
        assert done.code == code, done.err
        return [json.loads(line) for line in Path("out.jsonl").read_text().splitlines()], done.err

    return run


def changed(text, *pairs):
    for old, new in pairs:
        text = text.replace(old, new)
    return text


def at_a_hop(text):
    return changed(text, *((f"={name}\x01", "=ROUTER\x01") for name in ("ASA", "BEN", "CHO")))


@pytest.mark.parametrize("suffix", ["csv", "jsonl"])
def test_the_requests_run_to_the_venues_own_trades(itayose, suffix):
    assert itayose("convert", write_log(Path("a.log"), fix_lines(DAY.events)), "-o", f"r.{suffix}").code == 0
    itayose("init", "--venue", "japannext", "--open-membership")
    assert itayose("run", f"r.{suffix}").code == 0
    assert [(row["buy_order"], row["sell_order"]) for row in itayose("tape", "--format", "jsonl").rows] == [
        (each.buy_order, each.sell_order) for each in DAY.events if hasattr(each, "buy_order")
    ]


@pytest.mark.parametrize(
    "logs",
    [
        *(
            [[text.replace("\x01", separator) for text in LINES]]
            for separator in ("|", "^A", ";", "<SOH>", " | ")
        ),
        [[f"09:00:01 IN 35=D x=1 : {text} {{36 usec}}\r\njunk" for text in LINES]],
        [["".join(LINES)]],
        [sorted(LINES, key=lambda text: "49=VENUE" in text)],
        [[text for text in LINES if (f"={side}=VENUE"[1:] in text)] for side in (49, 56)],
        [LINES[200:], LINES[:250]],
        [[*LINES, *(changed(text, ("\x0152=", "\x0143=Y\x0152=")) for text in LINES[20:60])]],
        [[each for text in LINES for each in (changed(text, ("=VENUE", "=ROUTER")), at_a_hop(text))]],
    ],
)
def test_however_the_messages_were_logged_they_give_the_same_requests(convert, logs):
    assert convert(*logs)[0] == convert(LINES)[0]


def test_logs_too_large_for_memory_give_the_same_requests(convert, itayose, monkeypatch):
    whole, _ = convert(LINES)
    monkeypatch.setattr(fix_answers, "PILE_BYTES", 4000)
    monkeypatch.setattr(fix_answers, "_HELD", 50)
    monkeypatch.setattr("itayose.core.formats.fix.logs._BLOCK", 1000)
    monkeypatch.setattr("itayose.core.formats.fix.logs._LONGEST", 500)
    rows, said = convert(LINES)
    assert rows == whole and "doubt" not in said
    Path("a.gz").write_bytes(gzip.compress("\n".join(LINES).encode("utf-16")))
    assert len(itayose("convert", "a.gz").out.splitlines()) == len(whole) + 1


def test_an_edited_message_is_read_and_counted(convert):
    order = message("D", "A", "V", 1, TEN, {11: "a"} | BUY)
    rows, said = convert([changed(order, ("38=100", "38=200")), changed(order, ("11=a", "11=bb"))])
    assert [(row["order_id"], row["quantity"]) for row in rows[1:]] == [("a", 200), ("bb", 100)]
    assert "wrong CheckSum: 1" in said and "wrong BodyLength: 1" in said


def test_a_separator_in_a_value_is_kept_and_a_cut_message_is_placed(convert):
    order = message("D", "A", "V", 1, TEN, {11: "a;b"} | BUY).replace("\x01", ";")
    rows, said = convert([*LINES[:9], LINES[9][:40] + LINES[10], LINES[11][30:], "", order], code=3)
    assert "a;b" in [row.get("order_id") for row in rows] and "wrong" not in said
    assert "0.log, row 10: it is only a piece" in said and "0.log, row 11: it is only a piece" in said


def test_requests_come_as_acknowledged_and_by_their_first_id(convert):
    rows, _ = convert(
        [
            message("D", "A", "V", 1, TEN, {11: "a"} | BUY),
            message("D", "B", "V", 1, TEN + 10**6, {11: "a"} | BUY),
            message("8", "V", "B", 1, TEN + 10**9, {11: "a", 17: 1, 150: 0}),
            message("8", "V", "A", 1, TEN + 2 * 10**9, {11: "a", 17: 1, 150: 0}),
            message("G", "A", "V", 2, TEN, {11: "a2", 41: "a"} | BUY | {44: 999}),
            message("8", "V", "A", 2, TEN + 3 * 10**9, {11: "a2", 17: 2, 150: 5}),
            message("F", "A", "V", 3, TEN, {11: "a3", 41: "a2"}),
            message("8", "V", "A", 3, TEN + 4 * 10**9, {11: "a2", 17: 3, 150: 4}),
        ]
    )
    assert [(row["time"][17:19], row["action"], row["member"], row["order_id"]) for row in rows[1:]] == [
        ("01", "order", "B", "a"),
        ("02", "order", "A", "a"),
        ("03", "amend", "A", "a"),
        ("04", "cancel", "A", "a"),
    ]


def test_a_term_that_cannot_be_expressed_is_counted_by_name(convert):
    terms = {59: 1, 211: 2, 100: "DARK", 6005: "a=b", 528: "P"}
    rows, said = convert([message("D", "A", "V", 1, TEN, {11: "a"} | BUY | terms, "4.4")])
    assert rows[1]["capacity"] == "house" and "tif" not in rows[1]
    assert all(
        f"{name} 1" in said for name in ("TimeInForce (59)", "(211)", "ExDestination (100)", "tag 6005")
    )


def test_the_output_cannot_replace_a_log_and_a_wrong_date_is_refused(itayose):
    Path("a.csv").write_text("\n".join(LINES))
    assert itayose("convert", "a.csv", "-o", "a.csv").code == 2
    assert itayose("convert", "a.csv", "-o", "b.csv", "--date", "2026-06-02").code == 2
    assert Path("a.csv").read_text() == "\n".join(LINES) and not Path("b.csv").exists()


def test_spoiled_logs_never_crash_and_never_show_a_password(itayose):
    rng, whole, codes = random.Random(5), "\n".join(LINES[:70]).encode(), set()
    assert b"hunter2" in whole
    for number in range(60):
        data = bytearray(whole)
        for _ in range(rng.choice((1, 5, 40))):
            at = rng.randrange(len(data))
            data[at : at + rng.choice((0, 1, 1, 30))] = rng.choice(
                (b"", b"=", b"\x01", b"\n", b"9" * 30, b"-", rng.randbytes(1))
            )
        Path("x.log").write_bytes(data)
        converted = itayose("convert", "x.log")
        shadowed = itayose("shadow", "x.log", "--venue", "japannext", "--into", f"j{number}")
        logged = itayose("log", "-j", f"j{number}")
        assert "hunter2" not in str((converted, shadowed, logged))
        codes.add(shadowed.code)
    assert 3 in codes and codes <= {0, 2, 3}
