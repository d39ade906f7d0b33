"""Requests as CSV, or with tabs, semicolons or bars between the cells."""

from collections.abc import Iterator
from typing import Any

from ...schema.events import Request
from ..columns import IGNORED
from ..quick import QuickRows
from ..sources import Source
from ..tables import read_csv
from .base import NAMES, Parsed, one_by_one, request_in_row


def recognises(source: Source) -> bool:
    """It has no mark of its own, so it takes whatever the other formats leave."""
    return True


def read(source: Source) -> Iterator[Parsed]:
    table = read_csv(source, NAMES)
    quick = QuickRows(table.names)
    ignored = [at for at, name in enumerate(table.names) if name == IGNORED]

    def read_row(item: tuple[list[Any], Request | None]) -> Request | None:
        cells, request = item
        return request or request_in_row(table, cells)

    for run in table.runs:
        for at in ignored:
            for _, cells in run:
                if len(cells) == len(table.names):  # In a wider row it may hold the end of 1,000.
                    cells[at] = ""
        found: list[Any] = quick.from_rows(run)
        if run and run[-1][0] - run[0][0] == len(run) - 1 and all(found):
            yield range(run[0][0], run[-1][0] + 1), found, []
        else:
            yield one_by_one(
                ((row, (cells, each)) for (row, cells), each in zip(run, found, strict=True)), read_row
            )
