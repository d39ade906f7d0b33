"""Finding the header and the rows of a CSV file or a workbook."""

import csv
import re
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import date
from itertools import chain, islice
from typing import Any, NamedTuple

from ..schema.vocabulary import ACTIONS
from ..values import spelling
from ..values.notation import is_blank
from .columns import IGNORED
from .columns import Names as Names
from .limits import LINE_TOO_LONG, MAX_COLUMNS, MAX_LINE, TOO_WIDE
from .sources import Problem, Source

_TITLE_ROWS = 30
_SPLIT_NUMBER = re.compile(r"(?<![^,])[¥\\-]?\d{1,3},\d{3}(?:\.\d+)?円?(?![^,])")
_POINT_OR_THOUSANDS = re.compile(r'(?<![^;"\n])[1-9][0-9]{0,2}\.[0-9]{3}(?![^;"\n])')
_CUT_SHORT = "the file ends in the middle of this row; if it is whole, end the line"
_DATA_WORDS = {*ACTIONS, "buy", "sell"}
Rows = list[tuple[int, list[Any]]]


class Table(NamedTuple):
    names: list[str]
    runs: Iterator[Rows]
    """The rows under the header, each with its number in the file."""
    delimiter: str = ""
    lines: Iterator[tuple[int, str]] = iter(())
    """In a text file, the same rows before they are split: runs of lines, each with its first's number."""

    def check_width(self, cells: Sequence[object]) -> None:
        """An empty cell too many is harmless, unless a number's own comma may have pushed it there."""
        if len(cells) > len(self.names):
            split = self.delimiter == "," and _SPLIT_NUMBER.search(",".join(map(str, cells)))
            if split or not all(map(is_blank, cells[len(self.names) :])):
                number = f"; if {split[0]} is one number, quote it" if split else ""
                raise ValueError(f"it has more cells than the header{number}")

    def fields(self, cells: Sequence[object]) -> dict[str, object]:
        """Raises `ValueError` for a value that stands under no name."""
        for at, cell in enumerate(cells):
            if not is_blank(cell) and (at >= len(self.names) or not self.names[at]):
                raise ValueError(
                    f"{spelling.quoted(cell)} in column {at + 1} has no "
                    "heading; quote a cell that holds a comma"
                )
        self.check_width(cells)
        return {name: cell for name, cell in zip(self.names, cells, strict=False) if name and name != IGNORED}


def _reading(read: Callable[[object], object], cell: object) -> object:
    try:
        return read(cell)
    except ValueError:
        return None


def _looks_like_data(cells: Iterable[object]) -> bool:
    """A title may hold a time too, but does not start with it, or hold an action or a side."""
    filled = [cell for cell in cells if not is_blank(cell)]
    times = [type(cell) is date or _reading(spelling.time, cell) for cell in filled]
    if len(filled) < 3 or not any(times):
        return False
    return bool(times[0]) or any(_reading(spelling.word, cell) in _DATA_WORDS for cell in filled)


def find_header(
    source: Source, names: Names, rows: Iterable[tuple[int, Sequence[object]]]
) -> tuple[int, list[str]] | None:
    """A title may stand above the header, but a request may not: it would be lost in silence."""
    above = None
    for row, cells in islice(((n, c) for n, c in rows if not all(map(is_blank, c))), _TITLE_ROWS):
        if len(cells) > MAX_COLUMNS:
            raise Problem(source.name, row, TOO_WIDE)
        if names.is_header(cells):
            if above:
                raise Problem(
                    source.name, above, f"this looks like data, but the header is below it, in row {row}"
                )
            return row, names.header(source, row, cells)
        above = above or (row if _looks_like_data(cells) else None)
    return None


def no_header(source: Source, names: Names) -> Problem:
    return Problem(source.name, 1, f"no header found; it needs the columns {' and '.join(names.required)}")


def read_csv(source: Source, names: Names) -> Table:
    chunks = ((rows.start, text) for rows, text in source.chunks())
    _, text = next(chunks, (1, ""))
    lines = text.split("\n")
    for delimiter in ",\t;|":
        candidates = ((row, _cells(line, delimiter)) for row, line in enumerate(lines, 1))
        if found := find_header(source, names, candidates):
            row, header = found
            if delimiter == ";" and (number := _POINT_OR_THOUSANDS.search(text)):
                # Where spreadsheets save with semicolons, a point marks thousands.
                warnings.warn(
                    f"{source.name}: the point in {number[0]} is read as a decimal point", stacklevel=1
                )
            body = chain([(row + 1, "\n".join(lines[row:]))], chunks)
            return Table(header, runs_in(source, body, delimiter, len(header)), delimiter, body)
    raise no_header(source, names)


def _cells(line: str, delimiter: str) -> list[str]:
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        return []
    return [*map(spelling.without_formula, cells)] if '="' in line else cells


def _without_formulas(cells: list[str], delimiter: str, width: int) -> list[str]:
    """The quotes in `="1,000"` do not hold it together, so a row that is too wide has it joined again."""
    whole: list[str] = []
    spare = len(cells) - width
    for cell in cells:
        if spare > 0 and whole and whole[-1].startswith('="') and whole[-1].count('"') % 2:
            whole[-1] += delimiter + cell
            spare -= 1
        else:
            whole.append(cell)
    return [*map(spelling.without_formula, whole)]


def runs_in(source: Source, chunks: Iterator[tuple[int, str]], delimiter: str, width: int) -> Iterator[Rows]:
    """Split lines directly until a quote appears, and from there on let `csv` do it."""
    filled = re.compile(rf"[^\s{re.escape(delimiter)}]")
    for first, text in chunks:
        if not filled.search(text):
            continue
        if '"' in text:
            yield from _quoted_runs(source, chain([(first, text)], chunks), first, delimiter, width)
            return
        rows = [(row, line.split(delimiter)) for row, line in enumerate(text.split("\n"), first) if line]
        if len(text) > 4 * MAX_COLUMNS and (wide := [row for row, cells in rows if len(cells) > MAX_COLUMNS]):
            raise Problem(source.name, wide[0], TOO_WIDE)
        if rows and not text.endswith("\n") and _is_short(rows[-1][1], width):
            raise Problem(source.name, rows[-1][0], _CUT_SHORT)
        yield rows


def _is_short(cells: list[str], width: int) -> bool:
    return len(cells) < width and bool("".join(cells).strip(" \x1a"))


def _quoted_runs(
    source: Source, chunks: Iterator[tuple[int, str]], first: int, delimiter: str, width: int
) -> Iterator[Rows]:
    unended = has_formulas = False

    def lines() -> Iterator[str]:
        nonlocal unended, has_formulas
        open_row, length = 0, 0
        for _, text in chunks:
            if length > MAX_LINE and row == open_row:
                raise Problem(source.name, row, LINE_TOO_LONG)
            open_row, length = row, length + len(text) if row == open_row else 0
            has_formulas = has_formulas or ("=" in text and '="' in text)
            *ended, rest = text.split("\n")
            yield from (line + "\n" for line in ended)
            if rest:
                unended = True
                yield rest + "\n"

    reader = csv.reader(lines(), delimiter=delimiter, skipinitialspace=True, strict=True)
    rows: Rows = []
    row = first
    try:
        for cells in reader:
            if unended and _is_short(cells, width):
                yield rows
                raise Problem(source.name, row, _CUT_SHORT)
            if len(cells) > MAX_COLUMNS:
                raise Problem(source.name, row, TOO_WIDE)
            rows.append((row, _without_formulas(cells, delimiter, width) if has_formulas else cells))
            row = first + reader.line_num
            if len(rows) == 256:
                yield rows
                rows = []
    except csv.Error as error:
        yield rows
        raise Problem(source.name, row, f"a quoted cell is broken or too long ({error})") from None
    yield rows


def read_table(source: Source, names: Names) -> Table:
    return read_workbook(source, names) if source.is_workbook else read_csv(source, names)


def read_workbook(source: Source, names: Names) -> Table:
    from .workbooks import sheets

    tables = []
    for title, rows in sheets(source):
        if found := find_header(source, names, rows):
            body = [(row, cells) for row, cells in rows if row > found[0]]
            tables.append(
                (title, Table(found[1], iter([body[at : at + 256] for at in range(0, len(body), 256)])))
            )
        elif row := next((row for row, cells in rows[:_TITLE_ROWS] if _looks_like_data(cells)), None):
            raise Problem(source.name, row, f"this looks like data, but the sheet {title} has no header")
    if len(tables) > 1:
        titles = " and ".join(title for title, _ in tables)
        raise Problem(
            source.name, None, f"the sheets {titles} each hold a table; save them as separate files"
        )
    if not tables:
        raise no_header(source, names)
    return tables[0][1]
