"""What a format of request file provides, and the reading of rows that the formats share."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, Protocol

from ...schema.codec import Packed
from ...schema.events import Request
from ...schema.vocabulary import ACTIONS
from ...values.notation import flat_fields_of, is_blank
from ..mappings import read_request
from ..sources import Source
from ..tables import Names, Table

MAX_PROBLEMS = 20
NAMES = Names(
    dict.fromkeys(["time", "action", *(name for kind in ACTIONS.values() for name in flat_fields_of(kind))]),
    required=("time", "action"),
    aliases={"quantity": "注文株数 発注数量", "price": "注文値段 注文単価 発注価格 指値 指値価格 指値値段"},
)


Parsed = tuple[Sequence[int], list[Request] | Packed, list[tuple[int, str]]]
"""Row numbers and their requests, and the rows that could not be read."""


class Format(Protocol):
    """A module with these two functions."""

    def recognises(self, source: Source) -> bool: ...

    def read(self, source: Source) -> Iterator[Parsed]: ...


def one_by_one(items: Iterable[tuple[int, Any]], read: Callable[[Any], Request | None]) -> Parsed:
    rows, requests, faults = [], [], []
    for row, item in items:
        try:
            if (request := read(item)) is not None:
                rows.append(row)
                requests.append(request)
        except ValueError as error:
            faults.append((row, str(error)))
            if len(faults) >= MAX_PROBLEMS:
                break
    return rows, requests, faults


def request_in_row(table: Table, cells: Sequence[object]) -> Request | None:
    """None for a blank row."""
    if all(is_blank(cell) or cell == "\x1a" for cell in cells):
        return None
    fields = table.fields(cells)
    return None if all(map(is_blank, fields.values())) else read_request(fields)
