"""Walking through encoded events without decoding them. Orders and cancels are read where they lie."""

from __future__ import annotations

from sys import intern
from typing import Any, Final

import msgspec
from librt.strings import read_i64_be, read_u16_be, read_u32_be
from mypy_extensions import i64

from ..values import build
from ..values.fields import Side
from ..values.spans import Mark, SpanMemo
from . import codec
from .events import Event, Removed, Traded
from .requests.orders import Cancel, Note, Order, Terms
from .vocabulary import EVENTS

ORDER: Final = 0
CANCEL: Final = 1
OUTCOME: Final = 2
"""A trade or a removal."""
OTHER: Final = 3
"""Anything else, an order without a limit included. `Cursor.event` says what."""

_ORDER: Final = Mark(codec.head_of(Order))
_CANCEL: Final = Mark(codec.head_of(Cancel))
_TRADED: Final = Mark(codec.head_of(Traded))
_REMOVED: Final = Mark(codec.head_of(Removed))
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


def _past_value(data: bytes, at: i64) -> i64:
    """The end of a MessagePack value. No event holds an extension type."""
    left: i64 = 1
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


def _memo_of(kind: Any) -> SpanMemo:
    return SpanMemo(msgspec.msgpack.Decoder(kind).decode)


def _decoder_of(tag: bytes) -> Any:
    return msgspec.msgpack.Decoder(EVENTS[msgspec.msgpack.decode(tag, type=str)]).decode


_DECODERS: Final = SpanMemo(_decoder_of)


def _map_event(data: bytes, start: i64, end: i64) -> Any:
    """An event that is stored as a map, read straight into the type that its tag names. Otherwise None."""
    mark: i64 = data[start]
    key: i64 = start + (3 if mark == 0xDE else 1)
    if not (0x80 < mark <= 0x8F or mark == 0xDE) or not _TAG_KEY.stands_at(data, key):
        return None
    tag: i64 = key + _TAG_KEY.length
    return _DECODERS.of(data, tag, _past_value(data, tag))(data[start:end])


class Cursor:
    """Bytes that are not events raise `ValueError` or `LookupError`, or are left for `event` to refuse."""

    def __init__(self) -> None:
        self._members, self._symbols, self._sides = SpanMemo(_code), SpanMemo(_code), _memo_of(Side)
        self._terms, self._notes = _memo_of(Terms), _memo_of(Note)
        self.data = b""
        # One for each byte, so that ASCII text can be cut out in one step.
        self._characters = ""
        # Where the present event lies, and its fields if it is an order or a cancel.
        self.start: i64 = 0
        self.end: i64 = 0
        self.time = self.quantity = self.price = 0
        self.member = self.order_id = self.symbol = self.side = ""
        self.terms: Terms | None = None
        self.note: Note | None = None

    def open(self, data: bytes) -> None:
        self.data, self.start, self.end = data, 0, 0
        self._characters = data.decode("latin-1")

    def next(self) -> i64:
        """Move to the next event, and say what kind it is."""
        data, start = self.data, self.end
        self.start = start
        if _ORDER.stands_at(data, start):
            if self._read_name(start + _ORDER.length) and self._read_order():
                return ORDER
        elif _CANCEL.stands_at(data, start) and self._read_name(start + _CANCEL.length):
            self.note = self._rare(self._notes)
            return CANCEL
        self.end = _past_value(data, start)
        return OUTCOME if _TRADED.stands_at(data, start) or _REMOVED.stands_at(data, start) else OTHER

    def event(self) -> Event:
        event: Event | None = _map_event(self.data, self.start, self.end)
        return codec.decode(self.data[self.start : self.end], 1)[0] if event is None else event

    def _read_name(self, at: i64) -> bool:
        """The time, member and id, with which both kinds of request begin."""
        data, self.end = self.data, at
        self.time = self._number()
        if self.time < 0:
            return False
        self.member = self._known(self._members)
        at = self.end
        mark: i64 = data[at]
        if mark == 0xD9:
            self.end = at + 2 + data[at + 1]
            self.order_id = self._text(at + 2)
        elif 0xA0 <= mark <= 0xBF:
            self.end = at + 1 + mark - 0xA0
            self.order_id = self._text(at + 1)
        else:
            return False
        return True

    def _text(self, start: i64) -> str:
        data, end = self.data, self.end
        for at in range(start, end):
            if data[at] >= 0x80:
                return data[start:end].decode()
        return self._characters[start:end]

    def _read_order(self) -> bool:
        self.symbol = self._known(self._symbols)
        self.side = self._known(self._sides)
        self.quantity = self._number()
        self.price = self._number()
        if self.quantity < 0 or self.price < 0:
            return False
        self.terms = self._rare(self._terms)
        return True

    def _number(self) -> i64:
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

    def _known(self, memo: SpanMemo) -> Any:
        data, start = self.data, self.end
        mark: i64 = data[start]
        self.end = start + 1 + mark - 0xA0 if 0xA0 <= mark <= 0xBF else _past_value(data, start)
        return memo.of(data, start, self.end)

    def _rare(self, memo: SpanMemo) -> Any:
        if self.data[self.end] != _NIL:
            return self._known(memo)
        self.end += 1
        return None


def all_but_orders(payload: bytes, size: i64) -> list[Event]:
    """Decode these events, or at least all those that are not orders or cancels."""
    if not build.COMPILED:
        return codec.decode(payload, size)
    events: list[Event] = []
    arrays: list[bytes] = []
    at: i64 = 0
    left = size
    while left:
        end, left = _past_value(payload, at), left - 1
        if not (_ORDER.stands_at(payload, at) or _CANCEL.stands_at(payload, at)):
            event = _map_event(payload, at, end)
            if event is None:
                arrays.append(payload[at:end])
            else:
                _decode_into(events, arrays)
                events.append(event)
        at = end
    if at != len(payload):
        raise ValueError(f"the bytes are not those of {size} events")
    _decode_into(events, arrays)
    return events


def _decode_into(events: list[Event], pieces: list[bytes]) -> None:
    if pieces:
        events.extend(codec.decode(b"".join(pieces), len(pieces)))
        pieces.clear()
