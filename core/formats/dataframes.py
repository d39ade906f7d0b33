"""Requests in a pandas DataFrame, as pandas really holds them. pandas itself is never imported."""

from collections.abc import Collection, Iterator
from datetime import datetime
from decimal import Decimal
from hashlib import sha256
from typing import Any

from ..errors import BadInput
from ..schema.events import Request
from ..values.spelling import without_formula
from .columns import IGNORED
from .mappings import read_request
from .quick_mappings import QuickMappings
from .request_files.base import NAMES, Parsed, one_by_one
from .requests import Batch, Problems, in_time

NAME = "the DataFrame"
_RUN = 512
_EXACT = 2**53
"""A float holds every whole number up to here."""


def is_dataframe(source: object) -> bool:
    return any(
        kind.__module__.startswith("pandas") and kind.__name__ == "DataFrame" for kind in type(source).__mro__
    )


def _plain(name: str, cell: Any) -> object:
    """A column with an empty cell holds its whole numbers as floats. A float means what it prints as."""
    if isinstance(cell, str):
        return without_formula(str(cell))
    if isinstance(cell, datetime):
        return (
            cell.date()
            if name.endswith("date") and cell.isoformat()[10:19] == "T00:00:00"
            else cell.isoformat()
        )
    if type(cell).__module__ == "numpy" and cell.dtype.kind != "f":
        return cell.tolist()
    if isinstance(cell, float) or type(cell).__module__ == "numpy":
        number = Decimal(str(cell))
        if not abs(number) < (_EXACT if isinstance(cell, float) else 2**24):
            raise ValueError(
                f"{name}: {cell} is too large for a float to hold exactly; read the column as text"
            )
        return int(number) if number == int(number) else number
    return cell


def _columns(frame: Any) -> list[str]:
    names = NAMES.of_each(frame.columns)
    for given, name in zip(frame.columns, names, strict=True):
        if not name:
            raise BadInput(f"{NAME}: {NAMES.unknown(given)}")
        if names.count(name) > 1:
            raise BadInput(f"{NAME}: the column {name} comes twice")
    return names


def _parsed(frame: Any) -> Iterator[Parsed]:
    names, quick = _columns(frame), QuickMappings()

    def read(row: tuple[tuple[Any, ...], list[bool]]) -> Request | None:
        cells = zip(names, *row, strict=True)
        fields = {name: _plain(name, cell) for name, cell, missing in cells if not missing}
        return (quick.read(fields) or read_request(fields)) if fields else None

    for start in range(0, len(frame), _RUN):
        part = frame.iloc[start : start + _RUN]
        cells = zip(*(list(part.iloc[:, at].array) for at in range(len(names))), strict=True)
        rows = zip(cells, part.isna().to_numpy().tolist(), strict=True)
        yield one_by_one(enumerate(rows, start + 1), read)


def read_dataframe(frame: Any, allow_gap: bool, ignored: Collection[str] = ()) -> Iterator[Batch]:
    """Its rows are counted from 1. It is known by its requests, so the same ones are never booked twice."""
    if any(NAMES.of_each(frame.index.names)):
        # An index that was made from a column and left it in place only repeats that column.
        frame = frame.reset_index([name for name in frame.index.names if name not in frame.columns])
    frame = frame.loc[:, [name != IGNORED for name in NAMES.of_each(frame.columns, ignored)]]
    problems = Problems()
    runs = list(in_time(NAME, _parsed(frame), allow_gap, problems)) or [([], [])]
    problems.raise_any()
    batches = [Batch(NAME, b"", not at, (at + 1) / len(runs), *run) for at, run in enumerate(runs)]
    total = sha256()
    for batch in batches:
        total.update(batch.packed.payload)
    for batch in batches:
        batch.fingerprint = total.digest()[:16]
        yield batch
