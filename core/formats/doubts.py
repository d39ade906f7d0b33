"""The file that `reconstruct --doubts` saves: CSV, JSON Lines or a workbook."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from ..values import spelling
from ..values.reading import is_blank
from .request_files.json_lines import json_object
from .sources import Problem, Source, open_source
from .tables import Names, read_table

_IDS = ("first_trade_id", "last_trade_id")
_NAMES = Names((*_IDS, "doubt", "detail"), (*_IDS, "doubt"), strict=False)
_Rows = Iterator[tuple[int, Mapping[str, object]]]


class SavedDoubt(NamedTuple):
    row: int
    first_id: int | None
    """None if the row is not about a trade id."""
    last_id: int | None
    """None for an open end."""
    doubt: str


def read_doubts(path: str) -> list[SavedDoubt]:
    with open_source(path) as source:
        start = b"" if source.is_workbook else source.binary().read(4096).lstrip(b"\xef\xbb\xbf \t\r\n")
        is_json = not source.is_workbook and start[:1] in (b"{", b"")
        doubts = []
        for row, fields in _json_rows(source) if is_json else _table_rows(source):
            try:
                doubts.append(_doubt(row, fields))
            except ValueError as error:
                raise Problem(source.name, row, error) from None
    return doubts


def _doubt(row: int, fields: Mapping[str, object]) -> SavedDoubt:
    first, last = (_id(name, fields) for name in _IDS)
    if last is not None and (first is None or last < first):
        raise ValueError("last_trade_id: needs a first_trade_id that is no higher")
    return SavedDoubt(row, first, last, str(fields.get("doubt") or ""))


def _id(name: str, fields: Mapping[str, object]) -> int | None:
    """An id that is left out is not an empty one, which would mean an open end."""
    if name not in fields:
        raise ValueError(f"{name}: is missing; give the file that `reconstruct --doubts` saved")
    try:
        return None if is_blank(fields[name]) else spelling.count(fields[name])
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from None


def _json_rows(source: Source) -> _Rows:
    for rows, text in source.chunks():
        for row, line in enumerate(text.split("\n"), rows.start):
            if line.strip():
                try:
                    yield row, json_object(line)
                except ValueError as error:
                    raise Problem(source.name, row, error) from None


def _table_rows(source: Source) -> _Rows:
    table = read_table(source, _NAMES)
    for run in table.runs:
        for row, cells in run:
            if not all(map(is_blank, cells)):
                yield row, dict(zip(table.names, cells, strict=False))
