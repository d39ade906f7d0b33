"""Requests on one sheet of a workbook, xlsx or ods."""

import warnings
from collections.abc import Iterator
from datetime import date, datetime, time
from typing import Any

from ...schema.events import Request
from ..mappings import action_of
from ..sources import Source
from ..tables import read_workbook
from .base import NAMES, Parsed, one_by_one, request_in_row


def recognises(source: Source) -> bool:
    return source.is_workbook


def read(source: Source) -> Iterator[Parsed]:
    table = read_workbook(source, NAMES)
    starts = [at for at, name in enumerate(table.names) if name in ("time", "since")]
    dated: list[int] = []

    def read_row(item: tuple[int, list[Any]]) -> Request | None:
        """An admin action that has only a date takes its start. An order's place in the day matters."""
        row, cells = item
        for at in starts:
            if at < len(cells) and type(cells[at]) is date:
                if action_of(table.fields(cells)) in ("order", "amend", "cancel"):
                    break
                cells[at] = datetime.combine(cells[at], time())
                dated.append(row)
        return request_in_row(table, cells)

    for run in table.runs:
        yield one_by_one(((item[0], item) for item in run), read_row)
    if dated:
        where = f"{source.name}, row {dated[0]}" + f" and {len(dated) - 1:,} more" * (len(dated) > 1)
        warnings.warn(f"{where}: a date with no time of day is read as 00:00", stacklevel=1)
