"""The cells of an xlsx workbook, as exact values."""

import datetime
import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from decimal import Decimal
from typing import Any
from xml.etree import ElementTree

from python_calamine import CalamineError, CalamineWorkbook

from .sources import Problem, Source

MAX_BYTES = 1 << 29
MAX_CELLS = 30_000_000
_CELL = re.compile(rb'<(?:\w+:)?c\s[^>]*?\br="([A-Z]+)([0-9]+)"')
_NUMBER = re.compile(rb'<(?:\w+:)?c\s(?![^>]*\bt="(?:s|str|inlineStr)")[^>]*?\bs="([0-9]+)"[^>/]*><(?!/)')
_BUILT_IN_PERCENT: set[str | None] = {"9", "10"}
# The reader gives an empty cell for both of these, which would drop a field in silence.
_NO_VALUE = re.compile(rb'\bt="e"|</(?:\w+:)?f>\s*(?:<v\s*/>|<v></v>)?\s*</(?:\w+:)?c>')


def sheets(source: Source) -> Iterator[tuple[str, list[tuple[int, list[Any]]]]]:
    content = source.binary().read(MAX_BYTES + 1)
    try:
        _check(source, content)
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
        for title in workbook.sheet_names:
            sheet = workbook.get_sheet_by_name(title)
            rows = sheet.to_python(skip_empty_area=False)
            for (top, column), (bottom, _) in sheet.merged_cell_ranges or ():
                _fill_down(rows[top : bottom + 1], column)
            yield title, [(row, [_exact(cell) for cell in cells]) for row, cells in enumerate(rows, 1)]
    except (
        CalamineError,
        zipfile.BadZipFile,
        zlib.error,
        NotImplementedError,
        RuntimeError,
        ValueError,
        EOFError,
        ElementTree.ParseError,
    ) as error:
        raise Problem(source.name, None, f"it is not a workbook that can be read ({error})") from None


def _fill_down(rows: list[list[Any]], column: int) -> None:
    """A merged cell keeps its value in its first row, but shows it in all of them."""
    for cells in rows[1:]:
        if column < len(cells) and any(cell != "" for cell in cells):
            cells[column] = rows[0][column]


def _percent_styles(archive: zipfile.ZipFile) -> set[bytes]:
    """The numbers of the cell styles that show a hundred times the value."""
    if "xl/styles.xml" not in archive.namelist():
        return set()
    styles = ElementTree.fromstring(archive.read("xl/styles.xml"))
    formats = _BUILT_IN_PERCENT | {
        each.get("numFmtId")
        for each in styles.iterfind("{*}numFmts/*")
        if "%" in re.sub(r'"[^"]*"|\\.', "", each.get("formatCode", ""))
    }
    cells = styles.iterfind("{*}cellXfs/*")
    return {b"%d" % at for at, each in enumerate(cells) if each.get("numFmtId") in formats}


def _check(source: Source, content: bytes) -> None:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(each.file_size for each in archive.infolist()) > MAX_BYTES:
            raise Problem(
                source.name, None, f"it unpacks past the limit of {MAX_BYTES >> 20} MB; save it as CSV"
            )
        percent = _percent_styles(archive)
        for name in (each for each in archive.namelist() if "worksheets/" in each):
            sheet = archive.read(name)
            letters, rows = 0, 0
            for cell in _CELL.finditer(sheet):
                letters, rows = max(letters, len(cell[1])), max(rows, int(cell[2]))
            if 26**letters * rows > 26 * MAX_CELLS or (letters > 2 and rows > 1000):
                raise Problem(
                    source.name, rows, "the sheet is too large; clear any stray cells, or save it as CSV"
                )
            for cell in _NUMBER.finditer(sheet) if percent else ():
                if cell[1] in percent and (at := _CELL.match(sheet, cell.start())):
                    cause = "is formatted as a percentage; format it as a number, with 1.5 for 1.5%"
                    raise Problem(source.name, int(at[2]), f"column {at[1].decode()} {cause}")
            for empty in _NO_VALUE.finditer(sheet):
                start = sheet.rfind(b"<c ", 0, empty.start())
                tag = sheet[start : sheet.find(b">", start)]
                if b't="str"' not in tag and (at := _CELL.match(sheet, start)):
                    raise Problem(
                        source.name,
                        int(at[2]),
                        f"column {at[1].decode()} holds an error or a formula with no value",
                    )


def _exact(cell: object) -> object:
    """A spreadsheet keeps 15 digits. What it shows of them is what its user meant."""
    if isinstance(cell, float):
        return int(cell) if cell.is_integer() and abs(cell) < 1e15 else Decimal(f"{cell:.15g}")
    if type(cell) is datetime.date:
        return datetime.datetime.combine(cell, datetime.time())
    return cell.isoformat() if isinstance(cell, datetime.time) else cell
