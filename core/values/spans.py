"""Reading bytes where they lie. Compiled, this costs far less than making an object of each value."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, Final

if TYPE_CHECKING:
    from mypy_extensions import i64

_REMEMBERED: Final = 100_000
_SLOTS: Final = 2039
"""A prime, so that every byte of a key counts towards its slot."""
_SHORT: Final = 7
"""So many bytes and a leading 1 fit in a machine word."""


def stands_at(data: bytes, at: i64, wanted: bytes) -> bool:
    length: i64 = len(wanted)
    if at + length > len(data):
        return False
    done: i64 = 0
    while done < length and data[at + done] == wanted[done]:
        done += 1
    return done == length


class _Slot:
    def __init__(self, key: i64, value: Any) -> None:
        self.key = key
        self.value = value


class SpanMemo:
    """What each run of bytes means, as `read` said when it was first met."""

    def __init__(self, read: Callable[[bytes], Any]) -> None:
        self._read = read
        self._known: dict[bytes, Any] = {}
        self._slots = [_Slot(0, None)] * _SLOTS

    def of(self, data: bytes, start: i64, end: i64) -> Any:
        if end - start > _SHORT:
            return self._look_up(data[start:end])
        key: i64 = 1
        for at in range(start, end):
            key = key * 256 + data[at]
        slot = self._slots[key % _SLOTS]
        if slot.key != key:
            slot = self._slots[key % _SLOTS] = _Slot(key, self._look_up(data[start:end]))
        return slot.value

    def _look_up(self, span: bytes) -> Any:
        found = self._known.get(span)
        if found is None:
            if len(self._known) > _REMEMBERED:
                self._known.clear()
            found = self._known[span] = self._read(span)
        return found


def count_lines(text: str) -> int:
    """How many line feeds there are. `str.count` takes ten times as long as this does compiled."""
    count, at = 0, text.find("\n")
    while at >= 0:
        count, at = count + 1, text.find("\n", at + 1)
    return count
