"""Whatever reads a table passes over a column of remarks when it is asked to."""

import shutil
from pathlib import Path

import pytest

from itayose.core import BadInput, Journal

from support.journals import book, head
from support.venue_logs import SYMBOLS, fix_lines, trade_a_day, write_log

IGNORE = "--ignore-column", "備考"
DAY = """\
time,action,symbol,member,order_id,side,quantity,price,reference_price
2026-06-01T09:00,list,X,,,,,,9000
2026-06-01T09:01,order,X,A,a,buy,10,9000,
2026-06-01T09:02,order,X,B,b,sell,10,9000,
"""


def remarked(name, text, remark="電話"):
    header, *rows = text.splitlines()
    Path(name).write_text(f"{header},備考\n" + "".join(f"{row},{remark}\n" for row in rows), encoding="utf-8")
    return name


@pytest.fixture
def clean():
    Path("clean.csv").write_text(DAY)
    return head(book("clean", "clean.csv"))


def test_run_and_reconstruct(itayose, clean):
    day = remarked("day.csv", DAY)
    shutil.copytree(book("journal"), "old")
    refused = itayose("run", day)
    assert refused.code == 2 and "--ignore-column '備考'" in refused.err
    assert itayose("run", day, *IGNORE).code == 0 and head("journal") == clean
    Path("checkpoint").write_text(itayose("checkpoint").out)
    evidence = "-j", "old", "--requests", day, "--checkpoint", "checkpoint"
    assert itayose("reconstruct", "--into", "without", *evidence).code == 3
    assert itayose("reconstruct", "--into", "new", *evidence, *IGNORE).code == 0 and head("new") == clean


def test_reconcile(itayose, clean):
    told = itayose("notices", "--member", "A", "-j", "clean", "--format", "csv").out
    command = "reconcile", remarked("told.csv", told, "無効"), "-j", "clean"
    assert (itayose(*command).code, itayose(*command, *IGNORE).code) == (3, 0)


def test_shadow(itayose):
    log = write_log(Path("venue.log"), fix_lines(trade_a_day(count=50).events))
    rows = "".join(f"2026-06-01T00:00,list,{symbol},1000,100\n" for symbol in SYMBOLS)
    listed = remarked("listed.csv", "time,action,symbol,reference_price,lot\n" + rows)
    command = "shadow", log, "--venue", "japannext", "--into", "new", "--requests", listed
    assert (itayose(*command).code, itayose(*command, *IGNORE).code) == (2, 0)


def test_python(clean):
    pandas = pytest.importorskip("pandas")
    day = remarked("day.csv", DAY.replace(",X,", ',"=""X""",'))
    for source in (day, pandas.read_csv(day)):
        journal = Journal.in_memory("japannext", open_membership=True)
        with pytest.raises(BadInput, match="ignore_columns='備考'"):
            journal.run(source)
        assert journal.run(source, ignore_columns="備考")["trades"] == 1
        assert journal.digest == Journal.open("clean").digest
