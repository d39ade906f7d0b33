import csv
import json
import subprocess
from decimal import Decimal
from pathlib import Path

import pytest
from rich.cells import cell_len

from support.commands import ITAYOSE, write_requests
from support.journals import book, busy_day

NASTY = ["=1+1", "+cmd", "-2", "@SUM(A1)", "=A1", "a\x1b[2Jb", "c\x9b2J", "\u202eflipped", "野村證券"]


@pytest.fixture
def nasty():
    at = {"time": "2026-06-01T09:00:00", "symbol": "X"}
    orders = [
        at
        | {
            "action": "order",
            "member": text,
            "order_id": text + side,
            "side": side,
            "quantity": 10,
            "price": 999.5,
        }
        for text in NASTY
        for side in ("buy", "sell")
    ]
    book("journal", write_requests("day.jsonl", [at | {"action": "list", "reference_price": 1000}, *orders]))


@pytest.mark.parametrize("kind", ["table", "csv", "jsonl"])
@pytest.mark.parametrize("report", ["tape", "orders", "log"])
def test_no_control_character_reaches_the_terminal(itayose, nasty, report, kind):
    out = itayose(report, "--format", kind).out
    assert "野村證券" in out and not {"\x1b", "\x9b", "\u202e"} & set(out)


def test_no_control_character_comes_back_in_an_answer_or_an_error(itayose, nasty):
    for arguments in (
        ("bust", 6, "--reason", "\x1b]0;x\x07"),
        ("halt", "\x1b[2J"),
        ("board", "\x1b[2J"),
        ("run", "\x1b[2J"),
    ):
        done = itayose(*arguments)
        assert "\\x1b" in done.out + done.err and "\x1b" not in done.out + done.err


def test_json_lines_keep_text_exactly(itayose, nasty):
    assert [row["buy_member"] for row in itayose("tape", "--format", "jsonl").rows] == NASTY


def test_csv_for_excel_has_a_mark_and_no_formula(itayose, nasty):
    assert itayose("tape", "-o", "tape.csv").code == 0
    assert Path("tape.csv").read_bytes().startswith(b"\xef\xbb\xbftrade_id,")
    with open("tape.csv", encoding="utf-8-sig") as file:
        assert [row["buy_member"] for row in csv.DictReader(file)][:5] == [f"'{text}" for text in NASTY[:5]]
    assert itayose("tape", "--format", "csv").out.startswith("trade_id,")


def test_a_negative_amount_stays_a_number_and_guarded_notices_read_back(itayose, nasty):
    book("other", write_requests("busy.jsonl", busy_day(200)))
    assert any(
        row["cash"].startswith("-")
        for row in csv.DictReader(itayose("settlement", "-j", "other", "--format", "csv").out.splitlines())
    )
    for member in NASTY:
        itayose("notices", f"--member={member}", "-o", "notices.csv")
        assert itayose("reconcile", "notices.csv").err.startswith("2 agree; 0 do not")


def test_a_table_lines_up_with_japanese_text(itayose, nasty):
    lines = itayose("tape").out.splitlines()[2:]
    assert len({cell_len(line[: line.index("live")]) for line in lines}) == 1


def test_the_file_name_picks_the_format(itayose, nasty):
    assert itayose("prices", "-o", "prices.jsonl").code == 0
    assert json.loads(Path("prices.jsonl").read_text())["close"] == "999.5"
    assert itayose("prices", "-o", "prices.doc").code == itayose("prices", "-o", "no/prices.csv").code == 2
    assert itayose("prices", "-o", "journal/data.mdb", "--format", "csv").code == 2
    assert itayose("verify").code == 0


@pytest.mark.parametrize("report", ["tape", "log", "rejects", "status"])
def test_parquet_has_the_rows_of_json_lines_with_exact_types(itayose, nasty, report):
    parquet = pytest.importorskip("pyarrow.parquet")
    assert itayose(report, "-o", "out.parquet").code == 0
    table = parquet.read_table("out.parquet")
    assert table.num_rows == len(itayose(report, "--format", "jsonl").rows)
    if report == "tape":
        assert table["price"][0].as_py() == Decimal("999.5")
        assert table["time"][0].value == 1_780_272_000 * 10**9


def test_a_report_streams_and_ends_quietly_when_its_reader_leaves():
    book("journal", write_requests("day.jsonl", busy_day(5000)))
    with subprocess.Popen([ITAYOSE, "log"], stdout=subprocess.PIPE, stderr=subprocess.PIPE) as child:
        assert child.stdout.readline().startswith(b"position")
        child.stdout.close()
        assert (child.stderr.read(), child.wait()) == (b"", 0)
