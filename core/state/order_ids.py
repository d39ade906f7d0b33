"""The order ids that a member has used today."""

from __future__ import annotations

from typing import Final

from librt.strings import StringWriter
from mypy_extensions import i64

_RUN: Final = 128
_SEPARATOR: Final = "\0"  # No code can hold one.


def _number_in(order_id: str) -> int:
    number: i64 = 0
    length: i64 = len(order_id)
    start: i64 = 0
    if length > 18:
        start = length - 18
    for at in range(start, length):
        digit: i64 = ord(order_id[at]) - 48
        if 0 <= digit <= 9:
            number = number * 10 + digit
    return number


class UsedIds:
    """An exact set that is rarely built.

    Members mostly number their orders upwards, and an id whose digits exceed all before it must be
    new. So the ids are only joined into long strings, until one comes that has to be looked up.
    A set of millions of small strings would otherwise be the engine's largest cost.
    """

    def __init__(self) -> None:
        self.highest = -1
        self.runs: list[str] = []
        # The run that is still growing, and how many ids it holds.
        self._recent = StringWriter()
        self._count = 0
        self.index: set[str] | None = None
        # How many of the runs a snapshot has already stored.
        self.runs_saved = 0
        # An id is nearly always added straight after it was looked for.
        self._asked = ""
        self._number = 0

    @property
    def recent(self) -> list[str]:
        return self._recent.getvalue().split(_SEPARATOR) if self._count else []

    def holds(self, order_id: str) -> bool:
        self._asked, self._number = order_id, _number_in(order_id)
        if self._number > self.highest:
            return False
        index = self.index
        if index is None:
            index = self.index = set(self.recent)
            for run in self.runs:
                index.update(run.split(_SEPARATOR))
        return order_id in index

    def add(self, order_id: str) -> None:
        self.highest = max(self.highest, self._number if order_id is self._asked else _number_in(order_id))
        if self._count:
            self._recent.write(_SEPARATOR)
        self._recent.write(order_id)
        self._count += 1
        if self.index is not None:
            self.index.add(order_id)
        if self._count >= _RUN:
            self.runs.append(self._recent.getvalue())
            self._recent, self._count = StringWriter(), 0
