"""Rows a page at a time, so that every format streams."""

from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any

PAGE_ROWS = 1000


def pages(rows: Iterable[Any], size: int = PAGE_ROWS) -> Iterator[list[Any]]:
    stream = iter(rows)
    while page := list(islice(stream, size)):
        yield page
