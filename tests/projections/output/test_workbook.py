import csv
import datetime
import zipfile
from pathlib import Path

import pytest

from itayose.core.values import spelling
from itayose.projections.base.report import Report, columns
from itayose.projections.output import workbook
from itayose.projections.output.writing import write

from support.commands import FIXTURES
from support.journals import book

openpyxl = pytest.importorskip("openpyxl")


def sheets(path="out.xlsx"):
    return [list(sheet.values) for sheet in openpyxl.load_workbook(path)]


def saved(spelled, rows):
    write(Report(columns(spelled), iter(rows)), path="out.xlsx")
    return sheets()


def test_a_tape_has_real_dates_and_numbers_and_codes_as_text(itayose):
    book("journal", FIXTURES / "japannext-day-and-night/requests.csv")
    assert itayose("tape", "-o", "out.xlsx") == (0, "", "")
    [[names, *rows]] = sheets()
    printed = list(csv.DictReader(itayose("tape", "--format", "csv").out.splitlines()))
    assert list(names) == list(printed[0])
    for row, text in zip((dict(zip(names, row, strict=True)) for row in rows), printed, strict=True):
        assert row["time"] == datetime.datetime.fromisoformat(text["time"]).replace(tzinfo=None)
        assert row["settlement_date"] == datetime.datetime.fromisoformat(text["settlement_date"])
        assert (row["price"], row["quantity"]) == (float(text["price"]), int(text["quantity"]))
        assert row["symbol"] == text["symbol"]
    assert itayose("reconcile", "out.xlsx").code == 0
    assert itayose("tape", "--format", "xlsx").code == 2


def test_text_stays_text():
    texts = [
        "0001",
        "=1+1",
        "{=A1}",
        "@SUM(A1)",
        "1e5",
        "http://a.example",
        "野村",
        "<r><t>x</t></r>",
        "<r>&</r>",
    ]
    assert saved("code", [(text,) for text in texts]) == [[("code",), *((text,) for text in texts)]]
    cells = openpyxl.load_workbook("out.xlsx").active["A"]
    assert {(cell.data_type, cell.hyperlink) for cell in cells} == {("s", None)}


def test_fifteen_digits_are_a_number_and_more_are_text():
    with pytest.warns(UserWarning, match="1 of the values of cash are written as text"):
        [rows] = saved("cash:price", [(-999999999999999,), (1234567890123456,), (93_000,), (10**22,)])
    assert rows[1:] == [(-99999999999.9999,), ("123456789012.3456",), (9.3,), (10**18,)]
    assert b"<v>9.3</v>" in zipfile.ZipFile("out.xlsx").read("xl/worksheets/sheet1.xml")


def test_a_time_finer_than_excels_is_also_given_in_full():
    fine = "2026-06-01T23:59:59.999999999+09:00"
    with pytest.warns(UserWarning, match="time_exact"):
        [rows] = saved("time:time ok:flag", [(spelling.time(fine), True), (None, False)])
    cut = datetime.datetime(2026, 6, 1, 23, 59, 59, 999_000)
    assert rows == [("time", "ok", "time_exact"), (cut, True, fine), (None, False, None)]


def test_long_text_goes_on_in_further_columns():
    text = "".join(map(str, range(10_000)))
    with pytest.warns(UserWarning, match="goes on in note_2, note_3"):
        [[_, row]] = saved("note n:id", [(text, 7)])
    assert (row[0] + row[2] + row[3], row[1]) == (text, 7)


def test_rows_past_a_sheets_last_go_on_in_the_next(monkeypatch):
    monkeypatch.setattr(workbook, "SHEET_ROWS", 2)
    assert saved("n:id", []) == [[("n",)]]
    assert saved("n:id", [(1,), (2,)]) == [[("n",), (1,), (2,)]]
    with pytest.warns(UserWarning, match="these 3 take 2 sheets"):
        assert saved("n:id", [(1,), (2,), (3,)]) == [[("n",), (1,), (2,)], [("n",), (3,)]]


def test_a_report_that_fails_leaves_the_old_workbook():
    saved("n:id", [(1,)])
    with pytest.raises(ZeroDivisionError):
        saved("n:id", ((1 // n,) for n in (1, 0)))
    assert sheets() == [[("n",), (1,)]] and [path.name for path in Path().iterdir()] == ["out.xlsx"]
