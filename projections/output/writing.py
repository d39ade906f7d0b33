"""Writing a report as a table, CSV, JSON Lines or Parquet. All four stream."""

import csv
import io
import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any

import msgspec

from ...core.errors import BadInput
from ...core.journal.locations import is_url, shown
from ...core.schema.vocabulary import fields_text
from ...core.values.notation import TEXT, Style
from ...core.values.text import CONTROLS, FORMULA_STARTS, printable
from ..base.report import Report, grouped_yen, local_time
from .paging import PAGE_ROWS, pages

SUFFIXES = {".csv": "csv", ".jsonl": "jsonl", ".ndjson": "jsonl", ".parquet": "parquet", ".txt": "table"}
_NUMERIC = ("count", "id", "price")


def _as_cell(text: str) -> str:
    """A spreadsheet would run a cell that starts like a formula, so an apostrophe goes first."""
    text = printable(text)
    return "'" + text if text.lstrip("' ").startswith(tuple(FORMULA_STARTS)) else text


def _flag(value: bool) -> str:
    return "true" if value else "false"


FOR_PEOPLE: Style = {
    **TEXT,
    "price": grouped_yen,
    "count": "{:,}".format,
    "id": str,
    "time": local_time,
    "flag": lambda value: "yes" if value else "",
    "text": printable,
    "fields": lambda fields: printable(fields_text(fields)),
}
_FOR_SPREADSHEETS: Style = {
    **TEXT,
    "text": _as_cell,
    "flag": _flag,
    "fields": lambda fields: _as_cell(fields_text(fields)),
}


def width_of(text: str) -> int:
    if text.isascii():
        return len(text)
    from rich.cells import cell_len

    return cell_len(text)


def table_lines(report: Report) -> Iterator[str]:
    """Columns are as wide as the rows seen so far. In a short table, an empty column is left out."""
    names = [column.name for column in report.columns]
    right = [column.kind in _NUMERIC for column in report.columns]
    widths = list(map(len, names))
    shown: list[int] = []

    def line(cells: list[str]) -> str:
        padded = (
            (pad + cells[at] if right[at] else cells[at] + pad)
            for at in shown
            for pad in [" " * (widths[at] - width_of(cells[at]))]
        )
        return "  ".join(padded).rstrip()

    for page in pages([cell or "" for cell in row] for row in report.styled(FOR_PEOPLE)):
        widths = [max(width, *(width_of(row[at]) for row in page)) for at, width in enumerate(widths)]
        if not shown:
            shown = [at for at in range(len(names)) if len(page) == PAGE_ROWS or any(row[at] for row in page)]
            yield line(names)
            yield line(["-" * min(width, 70) for width in widths])
        yield from map(line, page)
    if not shown:
        yield "(no rows)"


def _write_lines(lines: Iterable[str], out: IO[bytes]) -> None:
    for page in pages(lines):
        out.write(("\n".join(page) + "\n").encode(errors="backslashreplace"))


def _write_csv(report: Report, out: IO[bytes], for_excel: bool) -> None:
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


def write_json_lines(objects: Iterable[dict[str, Any]], out: IO[bytes]) -> None:
    encoder = msgspec.json.Encoder()
    for page in pages(objects):
        data = encoder.encode_lines(page)
        if not data.isascii() or b"\x7f" in data:  # JSON itself escapes only the first 32 controls.
            data = CONTROLS.sub(
                lambda c: c[0] if c[0] == "\n" else f"\\u{ord(c[0]):04x}", data.decode()
            ).encode()
        out.write(data)


def _flattened(report: Report) -> Iterator[dict[str, Any]]:
    last = report.columns[-1]
    for row in report.mappings(TEXT):
        if last.kind == "fields":
            row |= row.pop(last.name)
        yield row


def _target(path: str) -> Path:
    if is_url(path):
        raise BadInput(f"{shown(path)} is not a file. Name one.")
    target = Path(os.path.realpath(path))
    if target.is_dir() or (
        target.name in ("data.mdb", "lock.mdb", "head") and (target.parent / "data.mdb").exists()
    ):
        raise BadInput(f"{path} is a folder or part of a journal. Name another file.")
    if not os.access(path if os.path.exists(path) and not os.path.isfile(path) else target.parent, os.W_OK):
        raise BadInput(f"cannot write {path}: its folder is missing or read-only. Name another file.")
    if target.suffix.lower() == ".gz":
        raise BadInput(f"{path} would not be compressed. Leave out -o, and pipe the output through gzip.")
    return target


@contextmanager
def output(path: str | None) -> Iterator[IO[bytes]]:
    """Standard output, or a file that appears only once it is whole."""
    if path is None or path == "-":
        sys.stdout.flush()
        yield sys.stdout.buffer
        sys.stdout.buffer.flush()
        return
    target = _target(path)
    direct = os.path.exists(path) and not os.path.isfile(path)
    draft = Path(path) if direct else target.with_name(f".{target.name}.{os.getpid()}")
    try:
        file = draft.open("wb")
    except OSError as error:
        raise BadInput(f"cannot write {path}: {error.strerror}. Name another file.") from None
    try:
        with file:
            yield file
        if not direct:
            draft.replace(target)
    finally:
        if not direct:
            with suppress(FileNotFoundError):
                draft.unlink()


def format_for(chosen: str | None, path: str | None) -> str:
    """It also checks the place, so that a command can refuse before it has done anything."""
    if path is None or path == "-":
        if chosen == "parquet":
            raise BadInput("Parquet goes to a file. Add -o FILE.parquet.")
        return chosen or "table"
    _target(path)
    if found := chosen or SUFFIXES.get(Path(path).suffix.lower()):
        return found
    raise BadInput(
        f"the name {path} does not say what format to write. End it "
        f"in {', '.join(SUFFIXES)}, or use --format."
    )


def write(
    report: Report, chosen: str | None = None, path: str | None = None, lines: Iterable[str] | None = None
) -> None:
    """`lines` takes the place of the plain table, where a report has a better way to be read."""
    kind = format_for(chosen, path)
    with output(path) as out:
        if kind == "jsonl":
            write_json_lines(_flattened(report), out)
        elif kind == "csv":
            _write_csv(report, out, for_excel=path not in (None, "-"))
        elif kind == "parquet":
            from .parquet import write_parquet

            write_parquet(report, out)
        else:
            _write_lines(table_lines(report) if lines is None else map(printable, lines), out)


def section_lines(sections: Iterable[tuple[str, Report]], most: int | None = None) -> Iterator[str]:
    """Titled tables, each cut to its first rows if there are more than `most`."""
    for title, report in sections:
        rows = list(report.rows)
        yield from ("", title)
        yield from ("  " + line for line in table_lines(Report(report.columns, rows[:most])))
        if most is not None and len(rows) > most:
            yield f"  ... and {len(rows) - most:,} more"


def record_lines(report: Report) -> Iterator[str]:
    """A report of one row, a field to a line."""
    for row in report.mappings(FOR_PEOPLE):
        width = max(map(len, row))
        yield from (f"{name:<{width}}  {value}" for name, value in row.items() if value is not None)
