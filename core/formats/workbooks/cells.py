"""What the two kinds of workbook share: a cell's value, and the limits on cells."""

from decimal import Decimal
from typing import Any

from .. import limits
from .archive import Archive

Sheet = tuple[str, list[tuple[int, list[Any]]]]
"""Its title, and the rows that hold something, each with its number."""
NO_VALUE = "holds an error or a formula with no value"
PERCENTAGE = "is formatted as a percentage; format it as a number, with 1.5 for 1.5%"


def exact(number: float) -> int | Decimal:
    """A spreadsheet keeps 15 digits. What it shows of them is what its user meant."""
    return int(number) if number.is_integer() and abs(number) < 1e15 else Decimal(f"{number:.15g}")


def column_name(column: int) -> str:
    return column_name((column - 1) // 26) + chr(65 + (column - 1) % 26) if column else ""


class Tally:
    """Counts a workbook's cells before they take any memory. Rows and columns count from 1."""

    def __init__(self, archive: Archive) -> None:
        self._archive = archive
        self._filled = self._characters = self._earlier_sheets = self._rows = self._columns = 0

    def next_sheet(self) -> None:
        self._earlier_sheets += self._rows * self._columns
        self._rows = self._columns = 0

    def add(self, row: int, column: int, characters: int, copies: int = 1) -> None:
        """A filled cell. With its copies, it reaches as far as this row and column."""
        self._filled += copies
        self._characters += characters * copies
        if characters > limits.MAX_LINE:
            raise self._archive.problem(f"a cell is past the limit of {limits.MAX_LINE:,} characters", row)
        if self._characters > self._archive.allowance or self._characters > limits.MAX_WORKBOOK_BYTES:
            raise self._archive.problem(f"{limits.EXPANDS_TOO_FAR}; save it as CSV", row)
        if row > self._rows or column > self._columns:
            self._rows, self._columns = max(row, self._rows), max(column, self._columns)
            if limit := self._limit_passed():
                cause = f"the sheet is too large, past the limit of {limit}"
                raise self._archive.problem(f"{cause}; clear any stray cells, or save it as CSV", row)

    def _limit_passed(self) -> str | None:
        cells = self._earlier_sheets + self._rows * self._columns
        empty = limits.MAX_EMPTY_CELLS + limits.EMPTY_CELLS_FOR_EACH_FILLED * self._filled
        if self._rows > limits.MAX_ROWS or self._columns > limits.MAX_COLUMNS:
            return f"{limits.MAX_ROWS:,} rows and {limits.MAX_COLUMNS:,} columns"
        if cells > limits.MAX_CELLS:
            return f"{limits.MAX_CELLS:,} cells"
        return f"{empty:,} empty cells" if cells - self._filled > empty else None
