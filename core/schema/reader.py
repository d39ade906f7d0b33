"""Reading the values of encoded events where they lie."""

from sys import intern
from typing import Any, Final

import msgspec
from librt.strings import read_i64_be, read_u16_be, read_u32_be
from mypy_extensions import i64

from ..values.spans import Mark, SpanMemo
from . import codec
from .events import Event
from .vocabulary import EVENTS

_TAG_KEY: Final = Mark(msgspec.msgpack.encode("type"))
_NIL: Final = 0xC0
_NUMBER_SIZES: Final = bytes([4, 8, 1, 2, 4, 8, 1, 2, 4, 8])
"""After each of the marks 0xCA to 0xD3: two floats, four unsigned integers and four signed."""


def _big_endian(data: bytes, start: i64, size: i64) -> i64:
    """One of eight bytes that is too large for a machine word comes out negative."""
    if size == 8:
        return read_i64_be(data, start)
    if size == 4:
        return i64(read_u32_be(data, start))
    return i64(read_u16_be(data, start)) if size == 2 else i64(data[start])


def past_values(data: bytes, at: i64, left: i64) -> i64:
    """The end of so many MessagePack values. No event holds an extension type."""
    while left:
        mark: i64 = data[at]
        at, left = at + 1, left - 1
        if 0xA0 <= mark <= 0xBF:  # Short text.
            at += mark - 0xA0
        elif 0xCA <= mark <= 0xD3:
            at += _NUMBER_SIZES[mark - 0xCA]
        elif 0x80 <= mark <= 0x9F:  # A short map or array.
            left += mark - 0x90 if mark >= 0x90 else 2 * (mark - 0x80)
        elif 0xD9 <= mark <= 0xDB or 0xC4 <= mark <= 0xC6:  # Text or bytes, after their length.
            size: i64 = 1 << (mark - 0xD9 if mark >= 0xD9 else mark - 0xC4)
            at += size + _big_endian(data, at, size)
        elif 0xDC <= mark <= 0xDF:  # An array or a map, after its length.
            size = 4 if mark & 1 else 2
            left += _big_endian(data, at, size) * (2 if mark >= 0xDE else 1)
            at += size
        elif 0xC7 <= mark <= 0xD8:
            raise ValueError("an extension type")
    return at


def _code(span: bytes) -> str:
    """A dictionary finds an interned key without comparing it."""
    return intern(msgspec.msgpack.decode(span, type=str))


def _kind_of(tag: bytes) -> tuple[type, Any]:
    kind = EVENTS[msgspec.msgpack.decode(tag, type=str)]
    return kind, msgspec.msgpack.Decoder(kind).decode


_KINDS: Final = SpanMemo(_kind_of)


def map_kind(data: bytes, start: i64) -> Any:
    """For an event that is stored as a map, the type that its tag names and that type's decoder. Or None."""
    mark: i64 = data[start]
    key = start + 1
    if mark == 0xDE:
        key += 2
    if not (0x80 < mark <= 0x8F or mark == 0xDE) or not _TAG_KEY.stands_at(data, key):
        return None
    tag: i64 = key + _TAG_KEY.length
    return _KINDS.of(data, tag, past_values(data, tag, 1))


def map_event(data: bytes, start: i64, end: i64) -> Any:
    """An event that is stored as a map, read straight into its type. Otherwise None."""
    found: tuple[object, Any] | None = map_kind(data, start)
    return None if found is None else found[1](data[start:end])


class Reader:
    """Bytes that are not events raise `ValueError` or `LookupError`, or are left for `event` to refuse."""

    def __init__(self) -> None:
        self._codes = SpanMemo(_code)
        self.data = b""
        # One for each byte, so that ASCII text can be cut out in one step.
        self._characters = ""
        # Where the present event starts, and how far it has been read.
        self.start: i64 = 0
        self.end: i64 = 0

    def open(self, data: bytes) -> None:
        self.data, self._characters, self.start, self.end = data, "", 0, 0

    def close(self) -> None:
        if self.end != len(self.data):
            raise ValueError("the events do not end where their bytes do")

    def skip_event(self) -> None:
        self.end = past_values(self.data, self.start, 1)

    def event(self) -> Event:
        """The present one, once it has been read or skipped."""
        event: Event | None = map_event(self.data, self.start, self.end)
        return codec.decode(self.data[self.start : self.end], 1)[0] if event is None else event

    def skip(self, count: i64) -> None:
        self.end = past_values(self.data, self.end, count)

    def skip_nil(self) -> bool:
        if self.data[self.end] != _NIL:
            return False
        self.end += 1
        return True

    def number(self) -> i64:
        """It is negative unless the next value is a whole number from zero up."""
        data, at = self.data, self.end
        mark: i64 = data[at]
        if mark < 0x80:
            self.end = at + 1
            return mark
        if not 0xCC <= mark <= 0xCF:
            return -1
        size: i64 = _NUMBER_SIZES[mark - 0xCA]
        self.end = at + 1 + size
        return _big_endian(data, at + 1, size)

    def known(self, memo: SpanMemo) -> Any:
        data, start = self.data, self.end
        mark: i64 = data[start]
        self.end = start + 1 + mark - 0xA0 if 0xA0 <= mark <= 0xBF else past_values(data, start, 1)
        return memo.of(data, start, self.end)

    def code(self) -> str:
        """Text that comes again and again."""
        code: str = self.known(self._codes)
        return code

    def text(self) -> str | None:
        """Text that does not. None unless the next value is text of up to 255 bytes."""
        data, start = self.data, self.end + 1
        mark: i64 = data[self.end]
        if mark == 0xD9:
            start += 1
            end = start + data[start - 1]
        elif 0xA0 <= mark <= 0xBF:
            end = start + mark - 0xA0
        else:
            return None
        self.end = end
        for at in range(start, end):
            if data[at] >= 0x80:
                return data[start:end].decode()
        if not self._characters:
            self._characters = data.decode("latin-1")
        return self._characters[start:end]
