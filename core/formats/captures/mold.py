"""MoldUDP64 1.00, and putting numbered messages in order."""

import heapq
import struct
from collections.abc import Iterator

from .notes import SEQUENCE_GAP, Notes, place

Run = tuple[list[bytes], str, int]
"""Some messages in order, and the file and offset at which they were found."""

_HEADER = struct.Struct(">10sQH").unpack_from
_END_OF_SESSION = 0xFFFF
_MOST_HELD = 50_000
"""Messages that may wait behind a gap, for it to be filled late."""


def datagram(payload: bytes) -> tuple[bytes, int, list[bytes]] | None:
    """Its session, its first message's number and its messages; or None if it is not MoldUDP64."""
    size = len(payload)
    if size < 20:
        return None
    session, sequence, count = _HEADER(payload)
    messages, at = [], 20
    for _ in range(0 if count == _END_OF_SESSION else count):
        if at + 2 > size:
            return None
        start, at = at + 2, at + 2 + (payload[at] << 8 | payload[at + 1])
        messages.append(payload[start:at])
    return (session, sequence, messages) if at == size and session.isascii() and session[0] >= 32 else None


class Sequencer:
    """Gives each message of a session once and in order, whichever line or retransmission brought it."""

    def __init__(self, notes: Notes) -> None:
        self.notes = notes
        self.next = 1
        self.first: int | None = None
        self._held: list[tuple[int, Run]] = []
        self._waiting = 0
        self._recent: dict[int, bytes] = {}

    @property
    def is_waiting(self) -> bool:
        return bool(self._held)

    def take(self, sequence: int, run: Run) -> list[Run]:
        if sequence == self.next and not self._held and self.first:
            self._note(sequence, run[0])
            return [run]
        heapq.heappush(self._held, (sequence, run))
        self._waiting += len(run[0]) or 1
        return list(self.release(_MOST_HELD))

    def _note(self, sequence: int, messages: list[bytes]) -> None:
        self.next = sequence + len(messages)
        if messages:
            if len(self._recent) > _MOST_HELD:
                self._recent.clear()
            self._recent[sequence] = messages[0]

    def release(self, most_held: int = 0) -> Iterator[Run]:
        while self._held and (self._held[0][0] <= self.next or self._waiting > most_held):
            sequence, (messages, name, offset) = heapq.heappop(self._held)
            self._waiting -= len(messages) or 1
            if self.first is None:
                self.first = self.next = max(sequence, 1)
            if sequence > self.next:
                numbers = f"messages {self.next} to {sequence - 1} are missing"
                self.notes.gap(SEQUENCE_GAP, f"{place(name, offset)}: {numbers}")
                self.next = sequence
            if repeats := min(self.next - sequence, len(messages)):
                if sequence < self.first or self._recent.get(sequence, messages[0]) != messages[0]:
                    cause = f"message {sequence} is too late, or is not what that number held before"
                    self.notes.gap("a message out of sequence", f"{place(name, offset)}: {cause}")
                else:
                    self.notes.faults["repeated messages"] += repeats
            if fresh := messages[repeats:]:
                self._note(self.next, fresh)
                yield fresh, name, offset
