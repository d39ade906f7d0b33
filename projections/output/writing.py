"""Writing a report in the format that was asked for."""

from collections.abc import Iterable
from pathlib import Path

from ...core.errors import BadInput
from ...core.values.text import printable
from ..base.report import Report
from .csv_rows import write_csv
from .destinations import checked_target, output
from .json_lines import json_objects, write_json_lines
from .tables import table_lines, write_lines

SUFFIXES = {
    ".csv": "csv",
    ".jsonl": "jsonl",
    ".ndjson": "jsonl",
    ".parquet": "parquet",
    ".xlsx": "xlsx",
    ".txt": "table",
}


def format_for(chosen: str | None, path: str | None) -> str:
    """It also checks the place, so that a command can refuse before it has done anything."""
    if path is None or path == "-":
        if chosen in ("parquet", "xlsx"):
            raise BadInput(f"that format goes to a file. Add -o FILE.{chosen}.")
        return chosen or "table"
    checked_target(path)
    if found := chosen or SUFFIXES.get(Path(path).suffix.lower()):
        return found
    raise BadInput(
        f"the name {path} does not say what format to write. End it "
        f"in {', '.join(SUFFIXES)}, or use --format."
    )


def write_text(lines: Iterable[str], path: str | None) -> None:
    with output(path) as out:
        write_lines(map(printable, lines), out)


def write(
    report: Report, chosen: str | None = None, path: str | None = None, lines: Iterable[str] | None = None
) -> None:
    """`lines` takes the place of the plain table, where a report has a better way to be read."""
    kind = format_for(chosen, path)
    with output(path) as out:
        if kind == "jsonl":
            write_json_lines(json_objects(report), out)
        elif kind == "csv":
            write_csv(report, out, for_excel=path not in (None, "-"))
        elif kind == "parquet":
            from .parquet import write_parquet

            write_parquet(report, out)
        elif kind == "xlsx":
            from .workbook import write_workbook

            write_workbook(report, out)
        else:
            write_lines(table_lines(report) if lines is None else map(printable, lines), out)
