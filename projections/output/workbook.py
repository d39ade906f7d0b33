"""A report as an Excel workbook: real dates and numbers, codes as text, and never a formula.

What does not fit in Excel is never rounded or cut in silence. The rows are read once to find it, and wait in
a temporary file, so that a long report takes little memory.
"""

import pickle
import tempfile
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from typing import IO, Any

from xlsxwriter import Workbook
from xlsxwriter.exceptions import FileCreateError

from ...core.schema.vocabulary import fields_text
from ...core.values.text import printable
from ...core.values.units import DAY, JAPAN, SECOND, time_text, yen_text
from ..base.report import Column, Report
from .paging import pages
from .tables import width_of

SHEET_ROWS = 1_048_575
"""Under the heading."""
_DIGITS = 15
_CELL_CHARACTERS = 16_383
"""Half of Excel's limit, which counts some characters twice."""
_MILLISECOND = SECOND // 1000
_EPOCH = 25_569
"""Excel's number for 1970-01-01."""
_WIDEST = 60
_AS_TEXT = {
    "text": printable,
    "fields": lambda fields: printable(fields_text(fields)),
    "price": yen_text,
    "count": str,
    "id": str,
}


def _fits(number: str) -> bool:
    return len(number) <= _DIGITS or len(number.replace(".", "").strip("-0")) <= _DIGITS


@dataclass
class _Needs:
    """What one column's values ask of the sheet."""

    column: Column
    width: int = 0
    decimals: int = 0
    cells: int = 1
    """How many its longest text takes."""
    too_exact: int = 0
    """How many values have more digits than Excel keeps."""

    def survey(self, values: list[Any]) -> None:
        kind = self.column.kind
        if kind == "time":
            self.too_exact += sum(time % _MILLISECOND > 0 for time in values)
            self.decimals = 3 if self.decimals or any(time % SECOND for time in values) else 0
            self.width = 23
        elif kind in ("text", "fields"):
            self.width = max([self.width, *(width_of(text[:_WIDEST]) for text in values)])
            self.cells = max([self.cells, *(-(-len(text) // _CELL_CHARACTERS) for text in values)])
        elif kind in _AS_TEXT:
            self.too_exact += sum(not _fits(number) for number in values)
            self.decimals = max([self.decimals, *(len(number.partition(".")[2]) for number in values)])
            self.width = max([self.width, *(len(number) * 4 // 3 + 5 for number in values)])
        else:
            self.width = 10

    @property
    def number_format(self) -> str:
        decimals = "." + "0" * self.decimals if self.decimals else ""
        formats = {
            "time": f"yyyy-mm-dd hh:mm:ss{decimals}",
            "date": "yyyy-mm-dd",
            "id": "0",
            "flag": "General",
        }
        grouped = self.column.kind in ("price", "count")
        return f"#,##0{decimals}" if grouped else formats.get(self.column.kind, "@")

    @property
    def added(self) -> list[str]:
        """The columns, after the report's own, that hold what this one cannot."""
        name = self.column.name
        if self.column.kind == "time" and self.too_exact:
            return [f"{name}_exact"]
        return [f"{name}_{number}" for number in range(2, self.cells + 1)]

    def split(self, value: Any) -> list[Any]:
        """Its own cell, then one for each added column. Only a `str` is written as text."""
        kind = self.column.kind
        if value is None:
            return [None] * (1 + len(self.added))
        if kind == "time":
            serial = (value - value % _MILLISECOND + JAPAN) / DAY + _EPOCH
            return [serial, time_text(value)] if self.too_exact else [serial]
        if kind in ("text", "fields"):
            return [value[n * _CELL_CHARACTERS : (n + 1) * _CELL_CHARACTERS] for n in range(self.cells)]
        if kind in _AS_TEXT:
            return [Decimal(value) if _fits(value) else value]
        return [value + _EPOCH if kind == "date" else bool(value)]

    @property
    def caution(self) -> str | None:
        name, added = self.column.name, ", ".join(self.added)
        if self.column.kind == "time" and self.too_exact:
            return f"Excel keeps only milliseconds, so {name} is also given in full, as text, in {added}"
        if self.too_exact:
            return (
                f"Excel keeps only {_DIGITS} digits, so {self.too_exact:,} of the values of {name} are "
                "written as text, which SUM passes over"
            )
        return f"{name} is too long for one cell, and goes on in {added}" if added else None


def _write_cell(sheet: Any, row: int, at: int, value: Any, style: Any) -> None:
    if isinstance(value, bool):
        sheet.write_boolean(row, at, value, style)
    elif not isinstance(value, str):
        sheet.write_number(row, at, value, style)
    else:
        sheet.write_string(row, at, value, style)


def _fill(book: Any, needs: list[_Needs], rows: Iterator[list[Any]], count: int) -> None:
    added = [_Needs(Column(name, "text"), width=36) for each in needs for name in each.added]
    styles = [book.add_format({"num_format": each.number_format}) for each in (*needs, *added)]
    bold = book.add_format({"bold": True, "bottom": 1})
    for first in range(0, max(count, 1), SHEET_ROWS):
        sheet, length = book.add_worksheet(), min(SHEET_ROWS, count - first)
        for at, each in enumerate((*needs, *added)):
            sheet.set_column(at, at, max(each.width, len(each.column.name) + 2) + 2)
            sheet.write_string(0, at, each.column.name, bold)
        sheet.freeze_panes(1, 0)
        sheet.autofilter(0, 0, length, len(styles) - 1)
        for number in range(1, length + 1):
            parts = [each.split(value) for each, value in zip(needs, next(rows), strict=True)]
            cells = [part[0] for part in parts] + [more for part in parts for more in part[1:]]
            for at, value in enumerate(cells):
                if value is not None and value != "":
                    _write_cell(sheet, number, at, value, styles[at])


def write_workbook(report: Report, out: IO[bytes]) -> None:
    needs, lengths = [_Needs(column) for column in report.columns], []
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile(dir=folder) as waiting:
        for page in pages(report.styled(_AS_TEXT)):
            for at, each in enumerate(needs):
                each.survey([row[at] for row in page if row[at] is not None])
            pickle.dump(page, waiting)
            lengths.append(len(page))
        waiting.seek(0)
        book = Workbook(out, {"constant_memory": True, "tmpdir": folder, "use_zip64": True})
        _fill(book, needs, (row for _ in lengths for row in pickle.load(waiting)), sum(lengths))
        try:
            book.close()
        except FileCreateError as error:
            raise error.args[0] from None
    cautions = [each.caution for each in needs]
    if (sheets := len(book.worksheets())) > 1:
        cautions.append(f"a sheet holds {SHEET_ROWS:,} rows, so these {sum(lengths):,} take {sheets} sheets")
    for caution in filter(None, cautions):
        warnings.warn(caution, stacklevel=1)
