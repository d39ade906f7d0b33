"""Reading one time after another, as a file of requests has them."""

from __future__ import annotations

from typing import TYPE_CHECKING, Final

from ..values import spelling
from ..values.spans import stands_at

if TYPE_CHECKING:
    from mypy_extensions import i64

_ZERO: Final = 48
_COLON: Final = 58
_POINT: Final = 46
_SECONDS_AT: Final = 17  # In 2026-06-01T09:00:00.


class Times:
    """Only the seconds are read here, for as long as the rest of the text stays the same."""

    def __init__(self) -> None:
        # The latest time's text up to its seconds and after its fraction, and what those two mean.
        self._minute_text = b"\xff"
        self._zone_text = b""
        self._minute = 0

    def of(self, data: bytes, start: i64, end: i64) -> int:
        """The time between two places in UTF-8 text. Raises `ValueError`."""
        at = start + _SECONDS_AT
        if end < at + 2 or data[at - 1] != _COLON:
            return spelling.time(data[start:end].decode())
        tens: i64 = data[at] - _ZERO
        ones: i64 = data[at + 1] - _ZERO
        within = tens * 10 + ones
        at += 2
        has_fraction = at < end and data[at] == _POINT
        at += has_fraction
        fraction_at, reading = at, has_fraction
        for _ in range(9):
            digit: i64 = data[at] - _ZERO if reading and at < end else -1
            reading = 0 <= digit <= 9
            within *= 10
            if reading:
                within += digit
                at += 1
        if not (0 <= tens <= 5 and 0 <= ones <= 9) or (has_fraction and at == fraction_at):
            return spelling.time(data[start:end].decode())
        if (
            end - at != len(self._zone_text)
            or not stands_at(data, start, self._minute_text)
            or not stands_at(data, at, self._zone_text)
        ):
            whole = spelling.time(data[start:end].decode())
            if data[start + 13] != _COLON or (at < end and data[at] not in b"+-Z"):
                return whole
            self._minute_text, self._zone_text = data[start : start + _SECONDS_AT], data[at:end]
            self._minute = whole - int(within)
        return self._minute + int(within)
