"""Requests as CSV, or with tabs, semicolons or bars between the cells."""

from collections.abc import Iterator
from itertools import chain
from typing import Any

from ...schema.events import Request
from ...values import build
from ..columns import IGNORED
from ..limits import MAX_COLUMNS, TOO_WIDE
from ..quick import QuickRows
from ..scanning import RowPacker
from ..sources import Source
from ..tables import Rows, Table, read_csv, runs_in
from .base import NAMES, Parsed, one_by_one, request_in_row


def recognises(source: Source) -> bool:
    """It has no mark of its own, so it takes whatever the other formats leave."""
    return True


def read(source: Source) -> Iterator[Parsed]:
    table = read_csv(source, NAMES)
    quick = QuickRows(table.names)

    def read_line(line: str) -> Request | None:
        if len(cells := line.split(table.delimiter)) > MAX_COLUMNS:
            raise ValueError(TOO_WIDE)
        return request_in_row(table, cells)

    packer = RowPacker(read_line, table.names, table.delimiter) if build.COMPILED else None
    for first, text in table.lines:
        has_quotes = '"' in text  # A quoted cell may run on into the next lines, so all are read as one.
        if packer and not has_quotes and (packed := packer.pack(text)):
            yield range(first, first + packed.size), packed, []
        else:
            lines = chain([(first, text)], table.lines if has_quotes else ())
            for run in runs_in(source, lines, table.delimiter, len(table.names)):
                yield _parsed(table, quick, run)


def _parsed(table: Table, quick: QuickRows, run: Rows) -> Parsed:
    def read_row(item: tuple[list[Any], Request | None]) -> Request | None:
        cells, request = item
        return request or request_in_row(table, cells)

    for at in (at for at, name in enumerate(table.names) if name == IGNORED):
        for _, cells in run:
            if len(cells) == len(table.names):  # In a wider row it may hold the end of 1,000.
                cells[at] = ""
    found: list[Any] = quick.from_rows(run)
    if run and run[-1][0] - run[0][0] == len(run) - 1 and all(found):
        return range(run[0][0], run[-1][0] + 1), found, []
    return one_by_one(((row, (cells, each)) for (row, cells), each in zip(run, found, strict=True)), read_row)
