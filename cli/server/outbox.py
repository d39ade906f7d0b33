"""What is on its way to one member, written no faster than the member reads."""

import asyncio
from collections import deque
from collections.abc import Iterator

from ...core.formats.fix.wire import REPORTS, encoded, fields, frame, sending_time
from .store import Run, Session, Store

_STREAM_COST = 1 << 16
"""What a stream counts for in the backlog. Its messages stay on disk until their turn."""
_WORTH_RESENDING = (*REPORTS, b"3", b"j")


def framed(session: Session, run: Run) -> bytes:
    target, now = encoded(session.name), sending_time()
    return b"".join([frame(message, target, at, now) for at, message in enumerate(run.messages, run.first)])


def stored(store: Store, session: Session, first: int, last: int) -> Iterator[bytes]:
    """A range being sent for the first time."""
    return (framed(session, run) for run in store.runs(session.name, session.epoch, first, last))


def resent(store: Store, session: Session, first: int, last: int) -> Iterator[bytes]:
    """A range as possible duplicates. Session messages and stale quotes become gap fills.

    An engine that queues early messages ignores a gap fill that starts at one of them. QuickFIX
    queues all but a ResendRequest, so that number has to start a gap fill of its own.
    """
    target = encoded(session.name)

    def gap_fill(until: int) -> bytes:
        if first >= until:
            return b""
        now, body = sending_time(), fields((123, "Y"), (36, until))
        return frame((b"4", body), target, first, now, b"43=Y\x01122=%b\x01" % now)

    for run in store.runs(session.name, session.epoch, first, last):
        now, pieces = sending_time(), []
        header = b"43=Y\x01122=%b\x01" % min(run.sent, now)
        for at, message in enumerate(run.messages, run.first):
            if message[0] in _WORTH_RESENDING:
                pieces += [gap_fill(at), frame(message, target, at, now, header)]
                first = at + 1
            elif message[0] == b"2":
                pieces.append(gap_fill(at))
                first = at
        yield b"".join(pieces)
    yield gap_fill(last + 1)


class Outbox:
    def __init__(self, transport: asyncio.Transport) -> None:
        self._transport = transport
        self._queue: deque[bytes | Iterator[bytes]] = deque()
        self._queued = 0
        self.paused = False

    @property
    def backlog(self) -> int:
        return self._queued + self._transport.get_write_buffer_size()

    @property
    def is_empty(self) -> bool:
        return not self._queue

    def add(self, item: bytes | Iterator[bytes]) -> None:
        self._queue.append(item)
        self._queued += len(item) if isinstance(item, bytes) else _STREAM_COST

    def write(self) -> bool:
        """Write some, and return whether more could be written now. Others get a turn in between."""
        for _ in range(8):
            if not self._queue or self.paused or self._transport.is_closing():
                return False
            item = self._queue[0]
            if isinstance(item, bytes):
                self._transport.write(item)
            elif (piece := next(item, None)) is not None:
                self._transport.write(piece)
                continue
            self._queue.popleft()
            self._queued -= len(item) if isinstance(item, bytes) else _STREAM_COST
        return True
