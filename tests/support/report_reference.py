"""Writes what is derived from the reports' definitions: the docs' tables, and the stub for type checkers."""

import inspect
import re
import subprocess
import sys
import textwrap
from pathlib import Path

from itayose import projections
from itayose.projections.reports import definition_of, summaries

ROOT = Path(__file__).parents[2]
PAGE, STUB = ROOT / "docs/reports.md", ROOT / "projections/__init__.pyi"
MARK = "<!-- `make reports` writes the rest of this page from the files in projections/reports. -->\n"
TYPES = {"count": "integer", "id": "integer", "price": "decimal", "flag": "boolean"}


def table(heads, rows):
    return "".join(f"| {' | '.join(row)} |\n" for row in [heads, ["---"] * len(heads), *rows])


def filter_row(each):
    options = ", ".join(f"`{option}`" for option in each.options)
    meaning = re.sub(r"--[a-z-]+", r"`\g<0>`", each.explained) + " Required." * each.required
    return options, f"`{each.name}`", meaning


def section(name):
    report = definition_of(name)
    columns = [(f"`{each.name}`", TYPES.get(each.kind, each.kind), each.meaning) for each in report.columns]
    parts = [
        f"## {name.replace('_', '-')}\n",
        textwrap.fill(f"A row for {report.row}.", 110, break_on_hyphens=False) + "\n",
        report.filters and table(["Filter", "In Python", "Meaning"], map(filter_row, report.filters)),
        table(["Column", "Type", "Meaning"], columns),
    ]
    return "\n".join(filter(None, parts))


def page():
    commands = {name.replace("_", "-"): summary for name, summary in summaries().items()}
    index = table(["Report", "Does"], [(f"[`{name}`](#{name})", does) for name, does in commands.items()])
    return "\n".join([PAGE.read_text().partition(MARK)[0] + MARK, index, *map(section, summaries())])


def declaration(name):
    function = getattr(projections, name)
    signature = re.sub(r"(itayose|collections)[\w.]*\.", "", str(inspect.signature(function)))
    lines = (
        textwrap.fill(line, 102, subsequent_indent=" " * 8 * line.startswith(" "))
        for line in function.__doc__.splitlines()
    )
    docstring = textwrap.indent('"""' + "\n".join(lines) + '\n"""', "    ")
    return f"def {name}{signature}:\n{docstring}\n"


def stub():
    others = [getattr(projections, name) for name in projections.__all__ if name not in summaries()]
    return "\n".join(
        [
            "# `make reports` writes this from the files in reports/. Editors and type checkers read it.\n",
            "import datetime\nfrom collections.abc import Iterable\n",
            "from ..core.api import Journal",
            *(
                f"from {each.__module__.removeprefix(projections.__name__)} import {each.__name__}"
                for each in others
            ),
            "from .output.rows import Record, Rows\n",
            f"__all__ = {projections.__all__}\n",
            *map(declaration, summaries()),
        ]
    )


def formatted(text):
    for step in (["check", "--fix-only", "--quiet"], ["format"]):
        command = [sys.executable, "-m", "ruff", *step, "--stdin-filename", str(STUB)]
        text = subprocess.run(command, input=text, stdout=subprocess.PIPE, text=True, check=True).stdout
    return text


if __name__ == "__main__":
    PAGE.write_text(page())
    STUB.write_text(formatted(stub()))
