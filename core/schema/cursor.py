"""Walking through encoded events without decoding them. Orders and cancels are read where they lie."""

from __future__ import annotations

from typing import Any, Final

import msgspec
from mypy_extensions import i64

from ..values import build
from ..values.fields import Side
from ..values.spans import Mark, SpanMemo
from . import codec
from .events import Event, Removed, Traded
from .reader import Reader, map_event, past_values
from .requests.orders import Cancel, Note, Order, Terms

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


def _memo_of(kind: Any) -> SpanMemo:
    return SpanMemo(msgspec.msgpack.Decoder(kind).decode)


class Cursor(Reader):
    def __init__(self) -> None:
        super().__init__()
        self._sides = _memo_of(Side)
        self._terms, self._notes = _memo_of(Terms), _memo_of(Note)
        # The present event's fields, if it is an order or a cancel.
        self.time = self.quantity = self.price = 0
        self.member = self.order_id = self.symbol = self.side = ""
        self.terms: Terms | None = None
        self.note: Note | None = None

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
        self.skip_event()
        return OUTCOME if _TRADED.stands_at(data, start) or _REMOVED.stands_at(data, start) else OTHER

    def _read_name(self, at: i64) -> bool:
        """The time, member and id, with which both kinds of request begin."""
        self.end = at
        self.time = self.number()
        if self.time < 0:
            return False
        self.member = self.code()
        order_id = self.text()
        if order_id is None:
            return False
        self.order_id = order_id
        return True

    def _read_order(self) -> bool:
        self.symbol = self.code()
        self.side = self.known(self._sides)
        self.quantity = self.number()
        self.price = self.number()
        if self.quantity < 0 or self.price < 0:
            return False
        self.terms = self._rare(self._terms)
        return True

    def _rare(self, memo: SpanMemo) -> Any:
        return None if self.skip_nil() else self.known(memo)


def all_but_orders(payload: bytes, size: i64) -> list[Event]:
    """Decode these events, or at least all those that are not orders or cancels."""
    if not build.COMPILED:
        return codec.decode(payload, size)
    events: list[Event] = []
    arrays: list[bytes] = []
    at: i64 = 0
    left = size
    while left:
        end, left = past_values(payload, at, 1), left - 1
        if not (_ORDER.stands_at(payload, at) or _CANCEL.stands_at(payload, at)):
            event = map_event(payload, at, end)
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
