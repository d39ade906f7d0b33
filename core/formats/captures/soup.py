"""SoupBinTCP 3.00: the connections in a capture, and the messages on each.

Of a login only the user is kept. No message of this module quotes a packet, so no password can leak.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from .. import itch, ouch
from .network import SYN, Packet, ends, reverse
from .notes import CUT, OTHER_TRAFFIC, SEQUENCE_GAP, UNREADABLE, Notes, place
from .tcp import Piece, Stream

_FIXED = {b"L": 47, b"A": 31, b"J": 2, b"R": 1, b"O": 1, b"H": 1, b"Z": 1}
"""The length of each packet that carries no message."""
_SEQUENCED, _UNSEQUENCED, _DEBUG, _LOGIN, _ACCEPTED = b"SU+LA"
_CARRIED = {b"S": ouch.FROM_VENUE | itch.SHAPES | itch.NASDAQ, b"U": ouch.FROM_CLIENT}
_SURE_START = re.compile(
    b"|".join(
        re.escape((length + 1).to_bytes(2) + kind + bytes([letter]))
        for kind, shapes in _CARRIED.items()
        for letter, length in sorted(shapes)
    )
    + b"|\0\x2fL[ -~]|\0\x1fA[ -~]"
)
_ANY_START = re.compile(_SURE_START.pattern + b"|\0\1[ROHZ+]|\0\2J|\0[^\0][+][ -~]")
"""These could also be a quantity or a price, so they count only at the start of a segment."""
_PATIENCE = 1 << 16
"""A stream with no packet in so many bytes is some other protocol."""


@dataclass(eq=False)
class Connection:
    flow: bytes = b""
    """From the client to the server, once a packet has shown which is which."""
    user: bytes | None = None
    session: str | None = None
    first: int | None = None
    """The number of the server's first message, if the login's answer was captured."""
    count: int = 0
    protocol: str = ""
    """`ouch`, `itch` or `nasdaq`, once a message has shown it."""


Carried = tuple[Connection, bool, list[bytes], Packet]
"""The connection, whether the server sent them, some messages, and the packet that completed them."""


def protocol_of(message: bytes, from_server: bool) -> str:
    shape = (message[0], len(message)) if message else None
    if not from_server:
        return "ouch" if shape in ouch.FROM_CLIENT else ""
    if shape in itch.SHAPES and (message[:1] != b"S" or message[5:9] in itch.GROUPS):
        return "itch"
    return "ouch" if shape in ouch.FROM_VENUE else "nasdaq" if shape in itch.NASDAQ else ""


class _Direction:
    def __init__(self, connection: Connection, first: Packet, notes: Notes) -> None:
        self.connection, self.notes, self.stream = connection, notes, Stream(first)
        self.first = self.last = first
        self.rest = b""
        self.in_step = self.is_soup = False
        self.skipped = self.missing = self.segments = 0

    @property
    def is_foreign(self) -> bool:
        return not self.is_soup and self.skipped > _PATIENCE

    def _where(self, packet: Packet) -> str:
        return "{}: from {}:{} to {}:{}".format(place(packet[1], packet[2]), *ends(packet[3]))

    def read(self, piece: Piece) -> Carried | None:
        missing, data, packet = piece
        self.last = packet
        if missing:
            self.missing += missing + len(self.rest)
            self.rest, self.in_step = b"", False
        data = self.rest + data
        at = 0 if self.in_step else self._find_start(data, packet)
        messages, size, from_server, connection = [], len(data), False, self.connection
        while self.in_step and at + 3 <= size:
            end, kind = at + 2 + (data[at] << 8 | data[at + 1]), data[at + 2]
            carries = kind in (_SEQUENCED, _UNSEQUENCED)
            if end < at + 3 or not (carries or kind == _DEBUG or _FIXED.get(bytes([kind])) == end - at - 2):
                self.notes.gap(UNREADABLE, f"{self._where(packet)}, there is no SoupBinTCP packet here")
                self.in_step = False
                at += self._find_start(data[at:], packet)
                continue
            if end > size:
                break
            if carries:
                messages.append(data[at + 3 : end])
                from_server = kind == _SEQUENCED
            elif kind == _LOGIN:
                connection.user = data[at + 3 : at + 9]
            elif kind == _ACCEPTED and (number := data[at + 13 : end].strip()).isdigit():
                connection.session, connection.first = itch.text(data[at + 3 : at + 13]), int(number)
            if not connection.flow and kind != _DEBUG:
                connection.flow = packet[3] if kind in b"LURO" else reverse(packet[3])
            at = end
        self.rest = data[at:]
        if not messages:
            return None
        if not connection.protocol:
            connection.protocol = next(filter(None, (protocol_of(m, from_server) for m in messages)), "")
        connection.count += len(messages) if from_server else 0
        return connection, from_server, messages, packet

    def _find_start(self, data: bytes, packet: Packet) -> int:
        """Where a packet begins and the next one bears it out; or how much can be thrown away."""
        found = (not self.skipped and _ANY_START.match(data)) or _SURE_START.search(data)
        while found:
            end = found.start() + 2 + int.from_bytes(found[0][:2])
            if end + 4 > len(data) or _ANY_START.match(data, end) or found.start() == 0 < len(found[0]) - 3:
                lost = self.missing + self.skipped + found.start()
                if lost:
                    self.notes.gap(
                        SEQUENCE_GAP, f"{self._where(packet)}, {lost:,} bytes before this are lost"
                    )
                self.in_step = self.is_soup = True
                self.missing = self.skipped = 0
                return found.start()
            found = _SURE_START.search(data, found.start() + 1)
        useless = max(len(data) - 3, 0)
        self.skipped += useless
        return useless

    def finish(self, servers: set[tuple[str, int]]) -> None:
        """`servers` are those that are known to speak SoupBinTCP."""
        both = ends(self.first[3])
        lost = self.missing + self.skipped + len(self.rest)
        if not (self.is_soup or both[:2] in servers or both[2:] in servers):
            self.notes.faults[OTHER_TRAFFIC] += self.segments
            return
        if self.stream.repeats:
            self.notes.faults["repeated TCP segments"] += self.stream.repeats
        if lost and self.in_step:
            self.notes.gap(CUT, f"{self._where(self.last)}, the last message stops after {lost:,} bytes")
        elif lost:
            self.notes.gap(SEQUENCE_GAP, f"{self._where(self.last)}, the last {lost:,} bytes are lost")


class Connections:
    def __init__(self, notes: Notes) -> None:
        self._notes = notes
        self._current: dict[bytes, _Direction] = {}
        self._all: list[_Direction] = []

    @property
    def found(self) -> list[Connection]:
        return list(dict.fromkeys(each.connection for each in self._all if each.is_soup))

    def take(self, packet: Packet) -> Iterator[Carried]:
        flow = packet[3]
        direction = self._current.get(flow)
        if direction and packet[5] & SYN and direction.stream.is_restarted_by(packet):
            for old in (self._current.pop(flow), self._current.pop(reverse(flow), None)):
                yield from filter(None, map(old.read, old.stream.release())) if old else ()
            direction = None
        if direction is None:
            if not (packet[6] or packet[5] & SYN):
                return
            other = self._current.get(reverse(flow))
            connection = other.connection if other else Connection()
            direction = self._current[flow] = _Direction(connection, packet, self._notes)
            self._all.append(direction)
        direction.segments += 1
        if direction.is_soup or not direction.is_foreign:
            for piece in direction.stream.take(packet):
                if carried := direction.read(piece):
                    yield carried

    def finish(self) -> Iterator[Carried]:
        for direction in self._all:
            yield from filter(None, map(direction.read, direction.stream.release()))
        servers = {ends(each.flow)[2:] for each in self.found if each.flow}
        for direction in self._all:
            direction.finish(servers)
