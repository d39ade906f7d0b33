"""An xlsx workbook. calamine gives the values, once a survey has found each sheet safe to load.

The survey also finds what calamine does not tell: number formats, errors, and formulas with no value.
"""

import datetime
import io
import re
from collections.abc import Iterator
from functools import cache
from typing import Any

from ...values.spelling import Shown, without_formula
from .. import limits
from .archive import Archive, Attributes
from .cells import NO_VALUE, PERCENTAGE, Sheet, Tally, column_name, exact
from .number_formats import BUILT_IN, NumberFormat, number_format

BOOK = "xl/workbook.xml"
_STRINGS = "xl/sharedStrings.xml"
_PLACE = re.compile(r"([A-Za-z]{1,7})([0-9]{1,10})")


def sheets(archive: Archive) -> Iterator[Sheet]:
    from python_calamine import CalamineError, CalamineWorkbook

    tally, formats, strings = Tally(archive), _formats(archive), _string_lengths(archive)
    surveys = {title: _Survey(archive, part, tally, formats, strings) for title, part in _parts(archive)}
    try:
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(archive.content))
        for title in workbook.sheet_names:
            survey, sheet = surveys[title], workbook.get_sheet_by_name(title)
            rows: list[list[Any]] = sheet.to_python(skip_empty_area=False)
            survey.amend(rows)
            merges = [(top, bottom, left) for (top, left), (bottom, _) in sheet.merged_cell_ranges or ()]
            merged = sum(max(0, min(bottom, len(rows)) - top) for top, bottom, _ in merges)
            if merged > max(sum(map(len, rows)), limits.MAX_ROWS):
                raise ValueError("its merged cells overlap")
            filled = [cells if cells.count("") < len(cells) else [] for cells in rows]
            for top, bottom, column in merges:
                _fill_down(filled[top : bottom + 1], column)
            yield title, [(row, [*map(_value, cells)]) for row, cells in enumerate(filled, 1) if cells]
    except CalamineError as error:
        raise ValueError(error) from None


def _value(cell: object) -> object:
    if isinstance(cell, str):
        return without_formula(cell)
    if isinstance(cell, float):
        return exact(cell)
    if type(cell) is datetime.date:
        return datetime.datetime.combine(cell, datetime.time())
    if isinstance(cell, _DateOnly):
        return datetime.date(cell.year, cell.month, cell.day)
    return cell.isoformat() if isinstance(cell, datetime.time) else cell


class _DateOnly(datetime.date):
    """calamine gives midnight as a date too. This is one whose format shows no time of day."""


def _fill_down(rows: list[list[Any]], column: int) -> None:
    """A merged cell keeps its value in its first row, but shows it in all of them."""
    for cells in rows[1:]:
        if column < min(len(cells), len(rows[0])):
            cells[column] = rows[0][column]


def _parts(archive: Archive) -> list[tuple[str, str]]:
    """Each sheet's title, and the part that holds it."""
    targets: dict[str, str] = {}
    found: list[tuple[str, str]] = []

    def link(name: str, attributes: Attributes) -> None:
        if name == "Relationship":
            target = attributes["Target"]
            in_full = target.startswith(("/", "xl/"))
            targets[attributes["Id"]] = target.lstrip("/") if in_full else f"xl/{target}"

    def sheet(name: str, attributes: Attributes) -> None:
        if name == "sheet":
            (link,) = (value for key, value in attributes.items() if key.rpartition(":")[2] == "id")
            if not archive.has(targets[link]) or len(found) >= limits.MAX_PARTS:
                raise ValueError(f"{targets[link]} is missing")
            found.append((attributes["name"], targets[link]))

    archive.walk("xl/_rels/workbook.xml.rels", link)
    archive.walk(BOOK, sheet)
    return found


def _formats(archive: Archive) -> dict[str, NumberFormat]:
    """The cell styles that change what a number means, by their numbers."""
    codes, used, inside = dict(BUILT_IN), list[str](), set[str]()

    def start(name: str, attributes: Attributes) -> None:
        inside.add(name)
        if name == "numFmt" and "numFmts" in inside:
            codes[attributes.get("numFmtId", "")] = attributes.get("formatCode", "")
        elif name == "xf" and "cellXfs" in inside:
            used.append(attributes.get("numFmtId", ""))

    archive.walk("xl/styles.xml", start, inside.discard)
    formats = {each: number_format(codes.get(each, "")) for each in set(used)}
    return {str(at): formats[each] for at, each in enumerate(used) if any(formats[each])}


def _string_lengths(archive: Archive) -> list[int]:
    """A string is stored once, but is copied into every cell that uses it."""
    lengths = [0]

    def start(name: str, attributes: Attributes) -> None:
        if name == "sst" and int(attributes.get("uniqueCount") or 0) > archive.allowance // 8:
            raise ValueError("it counts more strings than it can hold")

    def text(more: str) -> None:
        lengths[-1] += len(more)

    def end(name: str) -> None:
        if name == "si":
            lengths.append(0)

    archive.walk(_STRINGS, start, end, text)
    return lengths


@cache
def _column(letters: str) -> int:
    return _column(letters[:-1]) * 26 + ord(letters[-1].upper()) - 64 if letters else 0


class _Survey:
    def __init__(
        self, archive: Archive, part: str, tally: Tally, formats: dict[str, NumberFormat], strings: list[int]
    ) -> None:
        self._archive, self._tally, self._formats, self._strings = archive, tally, formats, strings
        self._row = self._column = 0
        self._cell: Attributes = {}
        self._texts: dict[str, str] = {}
        """The text in each element of the present cell."""
        self._element = ""
        self._amendments: list[tuple[int, int, NumberFormat | str]] = []
        tally.next_sheet()
        archive.walk(part, self._start, self._end, self._text)

    def _start(self, name: str, attributes: Attributes) -> None:
        self._element = name
        if name == "c":
            self._cell, self._texts = attributes, {}
            if "r" not in attributes:
                self._column += 1
                if self._column > limits.MAX_COLUMNS:
                    raise self._archive.problem(limits.TOO_WIDE, self._row)
            elif place := _PLACE.fullmatch(attributes["r"]):
                self._row, self._column = int(place[2]), _column(place[1])
            else:
                raise ValueError("a cell has no proper address")
        elif name == "row":
            self._row, self._column = int(attributes.get("r", self._row + 1)), 0
        elif name in ("f", "v", "t", "is"):
            self._texts.setdefault(name, "")
        elif name == "mergeCells" and int(attributes.get("count") or 0) > self._archive.allowance // 16:
            raise ValueError("it counts more merged cells than it can hold")

    def _text(self, more: str) -> None:
        if self._element in self._texts and len(self._texts[self._element]) <= limits.MAX_LINE:
            self._texts[self._element] += more

    def _end(self, name: str) -> None:
        self._element = ""
        if name == "c" and (self._texts or self._cell.get("t") == "e"):
            self._review(self._cell.get("t", "n"), self._texts.get("v", ""))

    def _review(self, kind: str, value: str) -> None:
        length = self._strings[int(value or 0)] if kind == "s" else len(value or self._texts.get("t", ""))
        self._tally.add(self._row, self._column, length)
        if not value and "f" in self._texts and "is" not in self._texts:
            formula = f"={self._texts['f']}"
            if without_formula(formula) != formula:
                self._amendments.append((self._row, self._column, formula))
            elif kind != "str":
                self._refuse(NO_VALUE)
        elif kind == "e":
            self._refuse(NO_VALUE)
        elif value and kind in ("n", "d") and (shown := self._formats.get(self._cell.get("s", "0"))):
            if shown.is_percentage:
                self._refuse(PERCENTAGE)
            self._amendments.append((self._row, self._column, shown))

    def _refuse(self, cause: str) -> None:
        raise self._archive.problem(f"column {column_name(self._column)} {cause}", self._row)

    def amend(self, rows: list[list[Any]]) -> None:
        for row, column, shown in self._amendments:
            rows += ([] for _ in range(row - len(rows)))
            cells = rows[row - 1]
            cells += [""] * (column - len(cells))
            cell = cells[column - 1]
            if isinstance(shown, str):
                cells[column - 1] = shown
            elif shown.is_date_only and type(cell) is datetime.date:
                cells[column - 1] = _DateOnly(cell.year, cell.month, cell.day)
            elif shown.padding and type(cell) in (int, float):
                number = exact(float(cell))
                if isinstance(number, int) and number >= 0:
                    cells[column - 1] = Shown(shown.padded(number), number)
