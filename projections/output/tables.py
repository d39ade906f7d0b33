"""A report as text for people to read."""

from collections.abc import Iterable, Iterator
from typing import IO

from ...core.schema.vocabulary import fields_text
from ...core.values.notation import TEXT, Style
from ...core.values.text import printable
from ..base.report import Report, grouped_yen, local_time
from .paging import PAGE_ROWS, pages

_NUMERIC = ("count", "id", "price")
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


def write_lines(lines: Iterable[str], out: IO[bytes]) -> None:
    for page in pages(lines):
        out.write(("\n".join(page) + "\n").encode(errors="backslashreplace"))


def section_lines(
    sections: Iterable[tuple[str, Report]], most: int | None = None, left_out: int = 0
) -> Iterator[str]:
    """Titled tables, each cut to its first rows if there are more than `most`, as it may be already."""
    for title, report in sections:
        rows = list(report.rows)
        yield from ("", title)
        yield from ("  " + line for line in table_lines(Report(report.columns, rows[:most])))
        if most is not None and len(rows) > most:
            yield f"  ... and {len(rows) + left_out - most:,} more"


def record_lines(report: Report) -> Iterator[str]:
    """A report of one row, a field to a line."""
    for row in report.mappings(FOR_PEOPLE):
        width = max(map(len, row))
        yield from (f"{name:<{width}}  {value}" for name, value in row.items() if value is not None)
