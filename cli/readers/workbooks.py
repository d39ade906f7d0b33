"""The cells of an xlsx workbook, as exact values."""

import datetime
import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from python_calamine import CalamineError, CalamineWorkbook

from .sources import Problem, Source

MAX_BYTES = 1 << 29
MAX_CELLS = 30_000_000
_CELL = re.compile(rb'<(?:\w+:)?c\s[^>]*?\br="([A-Z]+)([0-9]+)"')
# The reader gives an empty cell for both of these, which would drop a field in silence.
_NO_VALUE = re.compile(rb'\bt="e"|</(?:\w+:)?f>\s*(?:<v\s*/>|<v></v>)?\s*</(?:\w+:)?c>')


def sheets(source: Source) -> Iterator[tuple[str, list[tuple[int, list[Any]]]]]:
    content = source.binary().read(MAX_BYTES + 1)
    try:
        _check(source, content)
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
        for title in workbook.sheet_names:
            rows = workbook.get_sheet_by_name(title).to_python(skip_empty_area=False)
            yield title, [(row, [_exact(cell) for cell in cells]) for row, cells in enumerate(rows, 1)]
    except (
        CalamineError,
        zipfile.BadZipFile,
        zlib.error,
        NotImplementedError,
        RuntimeError,
        ValueError,
        EOFError,
    ) as error:
        raise Problem(source.name, None, f"it is not a workbook that can be read ({error})") from None


def _check(source: Source, content: bytes) -> None:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(each.file_size for each in archive.infolist()) > MAX_BYTES:
            raise Problem(
                source.name, None, f"it unpacks past the limit of {MAX_BYTES >> 20} MB; save it as CSV"
            )
        for name in (each for each in archive.namelist() if "worksheets/" in each):
            sheet = archive.read(name)
            letters, rows = 0, 0
            for cell in _CELL.finditer(sheet):
                letters, rows = max(letters, len(cell[1])), max(rows, int(cell[2]))
            if 26**letters * rows > 26 * MAX_CELLS or (letters > 2 and rows > 1000):
                raise Problem(
                    source.name, rows, "the sheet is too large; clear any stray cells, or save it as CSV"
                )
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
