"""A report is defined once, and its command, function, stub and docs follow."""

import ast
import inspect
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from itayose import projections
from itayose.core import BadInput, Journal
from itayose.projections.reports import definition_of, summaries

from support import report_reference
from support.commands import FIXTURES, ROOT
from support.journals import book

TOY = '''"""Count the events."""

from ..base.definition import CODE, Definition, Filter
from ..base.report import Column, Report

COLUMNS = (Column("label", "text", "As given"), Column("events", "count", "How many"))
REPORT = Definition(
    lambda history, position, label: Report(COLUMNS, [(label, position)]),
    row="the journal",
    columns=COLUMNS,
    filters=(Filter("label", CODE, "A label."),),
)
'''


@pytest.fixture
def journal():
    book("journal", FIXTURES / "japannext-day-and-night/requests.csv")
    with Journal.open("journal") as opened:
        yield opened


def test_the_docs_and_the_stub_say_what_the_definitions_do():
    def declared(text):
        return [ast.dump(node) for node in ast.parse(text).body if not isinstance(node, ast.ImportFrom)]

    hint = "run `make reports`"
    assert report_reference.PAGE.read_text() == report_reference.page(), hint
    assert declared(report_reference.STUB.read_text()) == declared(report_reference.stub()), hint


def test_one_new_file_is_a_command_with_help_and_a_function(journal):
    for package in ("core", "projections", "cli"):
        shutil.copytree(ROOT / package, Path("copy/itayose", package))
    Path("copy/itayose/__init__.py").touch()
    Path("copy/itayose/projections/reports/toy_count.py").write_text(TOY)
    script = (
        "from itayose.cli.main import run\n"
        "from itayose.core import Journal; from itayose.projections import *\n"
        "run(['--help']); run(['toy-count', '--label', '007', '--as-of', '5', '--format', 'csv'])\n"
        "print(list(toy_count(Journal.open('journal'), label='x', as_of=3)))"
    )
    environment = os.environ | {"PYTHONPATH": "copy"}
    out = subprocess.check_output([sys.executable, "-c", script], env=environment, text=True)
    assert "toy-count Count the events." in " ".join(out.split())
    assert out.splitlines()[-3:] == ["label,events", "007,5", "[{'label': 'x', 'events': 3}]"]


@pytest.mark.parametrize("name", summaries())
def test_every_column_and_filter_has_a_meaning(name):
    report = definition_of(name)
    assert summaries()[name].endswith(".")
    assert [each.name for each in (*report.columns, *report.filters) if not each.meaning] == []


@pytest.mark.parametrize(
    ("command", "given"),
    [
        ("tape --public", {"public": True}),
        ("orders --status filled", {"status": "filled"}),
        ("log --type traded --from 20 --member AOI", {"types": "traded", "since": 20, "member": "AOI"}),
        ("log --type traded --type amend", {"types": ["traded", "amend"]}),
        ("settlement --totals", {"totals": True}),
    ],
)
def test_a_function_gives_what_its_command_does(itayose, journal, command, given):
    function = getattr(projections, command.split()[0])
    rows = json.loads(json.dumps(list(function(journal, **given)), default=str))
    assert rows
    shared = rows[0].keys() - {"details"}
    printed = itayose(*command.split(), "--format", "jsonl").rows
    assert [[row[key] for key in shared] for row in printed] == [[row[key] for key in shared] for row in rows]
    assert len(rows) != len(list(function(journal))) or rows[0].keys() != next(function(journal)).keys()


def test_every_argument_of_the_first_release_is_still_taken_as_it_was():
    released = {
        "board": "symbol *",
        "notices": "member * date",
        "tape": "* symbol member date include_busted",
        **dict.fromkeys(("orders", "rejects", "settlement"), "* symbol member date"),
        "fees": "* member",
        "prices": "* symbol date",
        "positions": "* symbol member",
        "status": "*",
    }
    for name, arguments in released.items():
        placed, named = (part.split() for part in f"journal {arguments} as_of".split("*"))
        signature = inspect.signature(getattr(projections, name))
        assert list(signature.bind(*placed).arguments) == placed
        assert signature.bind(**dict.fromkeys(placed + named))


def test_a_wrong_argument_is_named(journal):
    with pytest.raises(TypeError, match=r"tape\(\) got an unexpected keyword argument 'symbl'"):
        projections.tape(journal, symbl="5401")
    with pytest.raises(BadInput, match="status: there is no status 'filed'; did you mean 'filled'"):
        projections.orders(journal, status="filed")
    with pytest.raises(BadInput, match="month: '2012-13' is not a month"):
        projections.fees(journal, month="2012-13")
    with pytest.raises(BadInput, match="depth: must be 1 or more"):
        projections.board(journal, "5401", depth=0)
