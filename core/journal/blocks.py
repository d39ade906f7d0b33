"""Encoded events, gathered into runs that never cross the end of a block."""

from typing import Final, NamedTuple

from librt.strings import BytesWriter

from ..schema import codec
from ..schema.events import Event

BLOCK: Final = 1024


class Run(NamedTuple):
    payload: bytes
    size: int
    first_time: int
    last_time: int
    last_trade_id: int


class Blocks:
    """The last run stays open, even when it is full, until more events come or it is `cut`."""

    def __init__(self, position: int, last_trade_id: int) -> None:
        self.position = position
        self.last_trade_id = last_trade_id
        self._full: list[Run] = []
        self._payload = BytesWriter()
        self._size = self._first_time = self._last_time = 0

    @property
    def room(self) -> int:
        """How many events may be added in one piece."""
        return BLOCK - self.position % BLOCK

    def add(self, events: list[Event]) -> None:
        """Events are encoded as they come, while they are still in the processor's cache."""
        start = 0
        while start < len(events):
            run = events if not start and len(events) <= self.room else events[start : start + self.room]
            self.add_encoded(codec.encode(run), len(run), run[0].time, run[-1].time)
            self.last_trade_id = codec.last_trade_id(run, self.last_trade_id)
            start += len(run)

    def add_encoded(self, piece: bytes, size: int, first_time: int, last_time: int) -> None:
        """Events that fit in `room`. After a trade, the caller sets `last_trade_id`."""
        if self.position % BLOCK == 0:
            self._full += self.cut()
        if not self._size:
            self._first_time = first_time
        self._payload.write(piece)
        self._last_time = last_time
        self._size += size
        self.position += size

    def take_full(self) -> list[Run]:
        full, self._full = self._full, []
        return full

    def cut(self) -> list[Run]:
        """The open run, if there is one."""
        if not self._size:
            return []
        run = Run(self._payload.getvalue(), self._size, self._first_time, self._last_time, self.last_trade_id)
        self._payload.truncate(0)
        self._size = 0
        return [run]
