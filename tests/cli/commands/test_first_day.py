"""A newcomer's slips, each of which is answered with a way on."""

from pathlib import Path

import pytest

HEADER = "time,action,member,order_id,symbol,side,quantity,price\n"


@pytest.fixture
def started(itayose):
    itayose("init", "--venue", "ose-cash")
    itayose("list", "7203", 2500, "--time", "2026-06-01T09:10")
    itayose("admit", "A")
    itayose("admit", "B")


@pytest.mark.parametrize(
    ("line", "way_on"),
    [
        ("trades", "Did you mean tape?"),
        ("restore copy", "Did you mean reconstruct?"),
        ("-j journal tape", "Options go after the command's name"),
        ("init odx", "For example: itayose init --venue odx"),
        ("verify checkpoint.json", "itayose verify --checkpoint checkpoint.json"),
        ("list 6758 --price 3100", "--reference-price"),
        ("admit C --category retail", "cash_and_futures"),
        ("advance 9:00", "give a later time"),
        ("tape -j journal/data.mdb", "-j journal"),
    ],
)
def test_a_slip_is_answered_with_a_way_on(itayose, started, line, way_on):
    done = itayose(*line.split())
    assert done.code and way_on in done.err


@pytest.mark.parametrize("words", [(), ("list",), ("explain", "order")])
def test_help_is_also_a_word(itayose, words):
    done = itayose("help", *words)
    assert done.code == 0 and done.out == itayose(*words, "--help").out


def test_the_first_time_comes_with_a_caution(itayose):
    itayose("init", "--venue", "odx")
    assert "never goes back" in itayose("admit", "A").err


def test_a_file_that_is_run_again_says_how_to_retry_its_refused_rows(itayose, started):
    rows = [("A", "buy"), ("C", "sell"), ("B", "sell")]
    lines = [f"2026-06-01T09:30,order,{member},1,7203,{side},100,2500\n" for member, side in rows]
    Path("day.csv").write_text(HEADER + "".join(lines))
    assert "1 trade, 1 refused" in itayose("run", "day.csv").out
    itayose("admit", "C")
    assert "in a new file, timed at 2026-06-01 09:30:00 or later" in itayose("run", "day.csv").out
    Path("again.csv").write_text(HEADER + lines[1])
    assert "1 request, 0 trades." in itayose("run", "again.csv").out


def test_a_backup_inside_the_journal_is_warned_of(itayose, started):
    assert "lost with it" in itayose("backup", "journal/copy").err
    assert itayose("backup", "journal-copy").err == ""
