"""Requests on one sheet of a workbook."""

from collections.abc import Iterator
from functools import partial

from ..sources import Source
from ..tables import read_workbook
from .base import NAMES, Parsed, one_by_one, request_in_row


def recognises(source: Source) -> bool:
    return source.is_workbook


def read(source: Source) -> Iterator[Parsed]:
    table = read_workbook(source, NAMES)
    return (one_by_one(run, partial(request_in_row, table)) for run in table.runs)
