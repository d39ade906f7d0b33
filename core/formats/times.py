"""Reading one time after another, as a file of requests has them."""

from __future__ import annotations

from typing import Final

from mypy_extensions import i64

from ..values import spelling
from ..values.spans import Mark

_ZERO: Final = 48
_COLON: Final = 58
_POINT: Final = 46
_SECONDS_AT: Final = 17  # In 2026-06-01T09:00:00.


class Times:
    """Only the seconds are read here, for as long as the rest of the text stays the same."""

    def __init__(self) -> None:
        # The latest time's text up to its minutes and after its fraction, and what those two mean.
        self._minute_text, self._zone_text = Mark(b"\xff"), Mark(b"")
        self._minute: i64 = 0

    def of(self, data: bytes, start: i64, end: i64) -> i64:
        """The time between two places in UTF-8 text. Raises `ValueError`."""
        at = start + _SECONDS_AT
        if end < at + 2 or data[at - 1] != _COLON:
            return spelling.time(data[start:end].decode())
        tens: i64 = data[at] - _ZERO
        ones: i64 = data[at + 1] - _ZERO
        within = tens * 10 + ones
        at += 2
        has_fraction = at < end and data[at] == _POINT
        places: i64 = 0
        if has_fraction:
            at += 1
            while places < 9 and at < end and _ZERO <= data[at] <= _ZERO + 9:
                within, places, at = within * 10 + data[at] - _ZERO, places + 1, at + 1
        if not (0 <= tens <= 5 and 0 <= ones <= 9) or (has_fraction and not places):
            return spelling.time(data[start:end].decode())
        while places < 9:
            within, places = within * 10, places + 1
        if (
            end - at != self._zone_text.length
            or not self._minute_text.stands_at(data, start)
            or not self._zone_text.stands_at(data, at)
        ):
            whole: i64 = spelling.time(data[start:end].decode())
            if data[start + 13] != _COLON or (at < end and data[at] not in b"+-Z"):
                return whole
            self._minute_text, self._zone_text = (
                Mark(data[start : start + _SECONDS_AT - 1]),
                Mark(data[at:end]),
            )
            self._minute = whole - within
        return self._minute + within
