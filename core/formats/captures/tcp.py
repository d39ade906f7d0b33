"""One direction of a TCP connection, put back in order."""

import heapq
from collections.abc import Iterator

from .network import FIN, SYN, Packet

Piece = tuple[int, bytes, Packet]
"""How many bytes are missing before it, its bytes, and the packet that brought them."""

_MOST_HELD = 20_000
"""Segments that may wait behind a hole before it is given up for lost."""
_HELD_AT_FIRST = 64
"""With no SYN to say where a stream starts, its lowest segment among so many is taken for the first."""


class Stream:
    def __init__(self, first: Packet) -> None:
        self.origin = (first[4] + (first[5] & SYN > 0)) & 0xFFFFFFFF
        self.started = bool(first[5] & SYN)
        # Bytes are counted from the origin, and do not wrap as sequence numbers do.
        self.position = 0
        self.held: list[tuple[int, Packet]] = []
        self.repeats = 0

    def is_restarted_by(self, syn: Packet) -> bool:
        """Whether a SYN is that of a new connection between the same ports."""
        distance = self._position_of(syn[4] + 1)
        return distance != 0 if self.started else not -(1 << 16) < distance <= 0

    def _position_of(self, sequence: int) -> int:
        return self.position + ((sequence - self.origin - self.position + (1 << 31)) & 0xFFFFFFFF) - (1 << 31)

    def take(self, packet: Packet) -> list[Piece]:
        _, _, _, _, sequence, flags, payload = packet
        if not (payload or flags & FIN):
            return []
        at = self._position_of(sequence + 1 if flags & SYN else sequence)
        if at == self.position and self.started and not self.held:
            self.position += len(payload)
            return [(0, payload, packet)]
        heapq.heappush(self.held, (at, packet))
        return list(self.release(_MOST_HELD)) if self.started or len(self.held) > _HELD_AT_FIRST else []

    def release(self, most_held: int = 0) -> Iterator[Piece]:
        held = self.held
        if held and not self.started:
            self.started, self.position = True, held[0][0]
        while held and (held[0][0] <= self.position or len(held) > most_held):
            at, packet = heapq.heappop(held)
            payload = packet[6]
            if at + len(payload) > self.position:
                yield max(at - self.position, 0), payload[max(self.position - at, 0) :], packet
                self.position = at + len(payload)
            elif payload:
                self.repeats += 1
