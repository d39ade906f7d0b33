"""A report as CSV that is safe to open in a spreadsheet."""

import csv
import io
from typing import IO

from ...core.schema.vocabulary import fields_text
from ...core.values.notation import TEXT, Style
from ...core.values.text import FORMULA_STARTS, printable
from ..base.report import Report
from .paging import pages


def _as_cell(text: str) -> str:
    """A spreadsheet would run a cell that starts like a formula, so an apostrophe goes first."""
    text = printable(text)
    return "'" + text if text.lstrip("' ").startswith(tuple(FORMULA_STARTS)) else text


def _flag(value: bool) -> str:
    return "true" if value else "false"


_FOR_SPREADSHEETS: Style = {
    **TEXT,
    "text": _as_cell,
    "flag": _flag,
    "fields": lambda fields: _as_cell(fields_text(fields)),
}


def write_csv(report: Report, out: IO[bytes], for_excel: bool) -> None:
    """Japanese Excel reads a file as Shift_JIS unless it starts with a byte-order mark."""
    text = io.StringIO("\ufeff" * for_excel, newline="")
    text.seek(0, io.SEEK_END)
    writer = csv.writer(text, lineterminator="\r\n" if for_excel else "\n")
    writer.writerow(column.name for column in report.columns)
    for page in pages(report.styled(_FOR_SPREADSHEETS)):
        writer.writerows(page)
        out.write(text.getvalue().encode())
        text.seek(0)
        text.truncate()
    out.write(text.getvalue().encode())
