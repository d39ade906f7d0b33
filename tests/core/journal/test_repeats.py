"""A row is booked once, whichever files carry it."""

import json
from pathlib import Path

import pytest

from itayose.core.formats.requests import read_requests
from itayose.core.journal.history import History
from itayose.core.journal.writer import Writer

from support.commands import process, write_requests
from support.journals import book, head

NOW = "2012-06-21T10:00:00"
ADVANCE = {"time": NOW, "action": "advance"}


def cross(quantity, time=NOW, symbol="X"):
    return {
        "time": time,
        "action": "cross",
        "member": "A",
        "symbol": symbol,
        "quantity": quantity,
        "price": 500,
    }


def listing(symbol, time):
    return {"time": time, "action": "list", "symbol": symbol, "reference_price": 500, "lot": 1}


def jnet(quantity, time=NOW, symbol="X"):
    parties = {"buy_member": "A", "sell_member": "B"}
    return {"time": time, "action": "jnet", "symbol": symbol, "quantity": quantity, "price": 500} | parties


@pytest.fixture(autouse=True)
def _journal(_own_folder):
    book("journal", write_requests("list.jsonl", [listing("X", "2012-06-21T08:00")]), venue="ose-cash")


@pytest.fixture
def run(itayose):
    def run_files(*options, **files):
        return itayose("run", *options, *(write_requests(name, rows) for name, rows in files.items()))

    return run_files


@pytest.fixture
def traded(itayose):
    return lambda: [row["quantity"] for row in itayose("tape", "--format", "jsonl").rows]


@pytest.mark.parametrize("trade", [cross, jnet])
@pytest.mark.parametrize(
    ("second", "named"),
    [
        ([2, 3, 4], "rows 1 to 2"),
        ([3, 1, 2], "rows 1 to 3"),
        ([4, 2], "row 2"),
        ([1, 2, 3, 4], "rows 1 to 3"),
    ],
    ids=["overlapping", "reordered", "after a new row", "extended"],
)
def test_repeated_rows_are_refused_in_one_run_and_across_two(run, traded, trade, second, named):
    a, b = [trade(each) for each in (1, 2, 3)], [trade(each) for each in second]
    for options in ((), ("--check",)):
        done = run(*options, a=a, b=b)
        assert done.code == 2 and f"b, {named}: already given in a, row" in done.err
    assert traded() == [] and run(a=a).code == 0
    for done in (run(b=b), run("--check", b=b), run(a=a, b=b)):
        assert done.code == 2 and f"b, {named}: already booked, in event" in done.err
        assert "--allow-repeat" in done.err
    assert traded() == [1, 2, 3]
    assert run("--allow-repeat", b=b).code == 0 and traded() == [1, 2, 3, *second]


def test_a_repeat_is_found_in_another_format_on_standard_input_and_in_copies(itayose, run):
    run(a=[cross(1)])
    saved = f"price,quantity,symbol,member,action,time\r\n500.0,1,X,A,cross,{NOW[:11]}01:00:00Z\r\n"
    Path("saved.csv").write_text(saved)
    itayose("backup", "copy")
    itayose("export", "-o", "events.jsonl")
    itayose("import", "events.jsonl", "-j", "imported")
    for journal in ("journal", "copy", "imported"):
        assert "saved.csv, row 2: already booked" in itayose("run", "saved.csv", "-j", journal).err
    assert "standard input, row 2: already booked" in process("run", "-", input=saved.encode()).err


def test_a_file_that_has_grown_is_told_which_rows_to_drop(run, traded):
    rows = [jnet(at, f"2012-06-21T10:{at:02}") for at in range(1, 6)]
    run(a=rows[:3])
    done = run(a=rows)
    assert (
        done.code == 2 and "a, rows 1 to 3: already booked" in done.err and "--allow-repeat" not in done.err
    )
    assert run(a=rows[3:]).code == 0 and traded() == [1, 2, 3, 4, 5]


def test_a_repeat_is_found_beyond_the_first_batch_and_the_last_file(run):
    many = [cross(quantity) for quantity in range(1, 700)]
    done = run(a=many, b=[ADVANCE], c=[*(cross(each) for each in range(1000, 1700)), many[0]])
    assert "c, row 701: already given in a, row 1\n" in done.err


def test_a_trade_entered_by_hand_is_not_booked_again_from_a_file(itayose, run):
    assert (
        itayose(
            "cross", "--time", NOW, *["--member", "A", "--symbol", "X", "--quantity", "1", "--price", "500"]
        ).code
        == 0
    )
    assert run(a=[cross(1)]).code == 2


def test_equal_rows_of_one_file_a_second_advance_and_a_later_trade_are_no_repeats(run, traded):
    assert run(a=[cross(1), cross(1), ADVANCE], b=[ADVANCE, cross(2)]).code == 0
    assert run(c=[ADVANCE, cross(1, "2012-06-21T10:00:01")]).err == ""
    assert traded() == [1, 1, 2, 1]


def test_a_refused_row_may_be_tried_again(run, traded):
    run(a=[cross(7, symbol="Y")])
    assert run(b=[listing("Y", NOW), cross(7, symbol="Y")]).code == 0 and traded() == [7]


def interrupt(path, after):
    batch = next(read_requests([str(path)], False))
    with History.open("journal", write=True) as history:
        writer = Writer(history)
        writer.decide(batch.requests[:after], batch.fingerprint, after)
        writer.commit()


def test_an_interrupted_file_resumes_between_equal_rows(run, traded):
    rows = [cross(1), cross(1), cross(2)]
    interrupt(write_requests("a", rows), after=1)
    assert "resumed after the 1" in run(a=rows).out and traded() == [1, 1, 2]


def test_an_interrupted_file_does_not_resume_once_another_has_brought_the_rest(run):
    rows = [cross(1), cross(2)]
    interrupt(write_requests("a", rows), after=1)
    Path("rest").write_text(json.dumps(rows[1]))
    before = head(book("journal", "rest"))
    assert "a, row 2: already booked" in run(a=rows).err and head("journal") == before


def test_only_rows_at_an_earlier_files_last_instant_are_compared_with_it(run):
    first, later = cross(1), cross(2) | {"time": NOW[:11] + "14:00"}
    done = run(a=[first, later], b=[first, later, ADVANCE | {"time": later["time"]}])
    assert "runs backwards" in done.err and "row 2: already given in" in done.err
