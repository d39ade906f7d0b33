"""An OpenDocument spreadsheet. It stores a run of equal cells or rows once, so each is counted first."""

import datetime
import re
from typing import Any

from ...values.spelling import Shown, without_formula
from .. import limits
from .archive import Archive, Attributes
from .cells import NO_VALUE, PERCENTAGE, Sheet, Tally, column_name, exact

CONTENT = "content.xml"
_CELLS = ("table-cell", "covered-table-cell")
_NOT_VALUES = ("annotation", "frame", "custom-shape", "shapes", "ruby-text", "tracked-changes", "dde-links")
_DURATION = re.compile(r"PT([0-9]+)H([0-9]+)M([0-9.]+)S")
_ERROR = re.compile(r"#[A-Z/0]+[!?]?|Err:[0-9]+")
_COPY_COST = 16
"""What a repeated cell counts for in characters, since it takes memory however short it is."""


def sheets(archive: Archive) -> list[Sheet]:
    reader = _Reader(archive)
    archive.walk(CONTENT, reader.start, reader.end, reader.text)
    return reader.sheets


def _times(attributes: Attributes, key: str) -> int:
    count = int(attributes.get(key, 1))
    if count < 1:
        raise ValueError(f"{key} is {count}")
    return count


class _Reader:
    def __init__(self, archive: Archive) -> None:
        self.sheets: list[Sheet] = []
        self._archive, self._tally = archive, Tally(archive)
        self._row = self._column = self._height = self._aside = 0
        self._cells: list[Any] = []
        self._cell: Attributes = {}
        self._pieces: list[str] = []
        self._length, self._in_paragraph = 0, False
        self._merges: dict[int, tuple[int, object]] = {}
        """For a column, the last row and the value of the merged cell above."""

    def start(self, name: str, attributes: Attributes) -> None:
        if self._aside or name in _NOT_VALUES:
            self._aside += 1
            return
        own = {key.rpartition(":")[2]: value for key, value in attributes.items()}
        if name in _CELLS:
            self._cell, self._pieces, self._length = own, [], 0
        elif name in ("p", "h"):
            self._in_paragraph = True
            self.text("\n" if self._pieces else "")
        elif name == "s":
            self.text(" " * min(_times(own, "c"), limits.MAX_LINE + 1))
        elif name in ("tab", "line-break"):
            self.text("\t" if name == "tab" else "\n")
        elif name == "table-row":
            self._cells, self._column, self._height = [], 0, _times(own, "number-rows-repeated")
        elif name == "table":
            self.sheets.append((own.get("name", ""), []))
            self._row, self._merges = 0, {}
            self._tally.next_sheet()

    def text(self, more: str) -> None:
        if self._in_paragraph and not self._aside and self._length <= limits.MAX_LINE:
            self._pieces.append(more)
            self._length += len(more)

    def end(self, name: str) -> None:
        if self._aside:
            self._aside -= 1
        elif name in ("p", "h"):
            self._in_paragraph = False
        elif name in _CELLS:
            self._end_cell(covered=name != "table-cell")
        elif name == "table-row":
            if self._cells:
                self.sheets[-1][1].extend(map(self._filled_down, range(self._height)))
            self._row += self._height

    def _end_cell(self, covered: bool) -> None:
        width = _times(self._cell, "number-columns-repeated")
        value = "" if covered else self._value("".join(self._pieces))
        if value != "":
            copies = width * self._height
            cost = max(self._length, _COPY_COST * (copies > 1))
            self._tally.add(self._row + self._height, self._column + width, cost, copies)
            self._cells += [""] * (self._column - len(self._cells)) + [value] * width
            if (span := _times(self._cell, "number-rows-spanned")) > 1:
                self._merges[self._column] = self._row + span, value
        self._column += width

    def _filled_down(self, repeat: int) -> tuple[int, list[Any]]:
        """A merged cell keeps its value in its first row, but shows it in all of them."""
        row, cells = self._row + 1 + repeat, list(self._cells)
        for column, (last, value) in self._merges.items():
            if row <= last:
                cells += [""] * (column + 1 - len(cells))
                cells[column] = value
        return row, cells

    def _value(self, shown: str) -> object:
        cell, kind = self._cell, self._cell.get("value-type")
        formula = cell.get("formula", "").removeprefix("of:")
        if not kind and not shown and without_formula(formula) != formula:
            return without_formula(formula)
        if kind in ("error", "percentage") or (formula and (not (kind or shown) or _ERROR.fullmatch(shown))):
            cause = PERCENTAGE if kind == "percentage" else NO_VALUE
            raise self._archive.problem(f"column {column_name(self._column + 1)} {cause}", self._row + 1)
        if kind in ("float", "currency"):
            return _number(float(cell["value"]), shown)
        if kind == "date":
            moment = datetime.datetime.fromisoformat(cell["date-value"])
            shows_time = re.search("[:時]", shown) if shown else "T" in cell["date-value"]
            return moment if shows_time or moment.time() != datetime.time() else moment.date()
        if kind == "time" and (parts := _DURATION.fullmatch(cell["time-value"])):
            return ":".join(parts.groups())
        if kind == "boolean":
            return cell["boolean-value"].lower() in ("true", "1")
        return without_formula(cell.get("string-value") or shown)


def _number(value: float, shown: str) -> object:
    number, digits = exact(value), re.sub("[^0-9.,]", "", shown)
    is_code = isinstance(number, int) and number >= 0 and digits and digits == str(number).zfill(len(digits))
    return Shown(shown.strip(), int(number)) if is_code and shown != str(number) else number
