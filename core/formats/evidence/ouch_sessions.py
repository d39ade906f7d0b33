"""The OUCH connections in captures, and the venue's messages on all of them in the order of its own clock.

A capture's order is not enough: each connection is delayed in its own way, and a login may ask for the whole
day again. So each connection is first put aside in a temporary file, and they are then merged.
"""

import heapq
import marshal
import struct
from collections import Counter, deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from operator import itemgetter
from typing import IO, Any

from ...values.units import DAY, HOUR, day_of, day_text, start_of
from .. import itch, ouch
from ..captures import mold
from ..captures.files import is_capture
from ..captures.network import UDP, ends, packets
from ..captures.notes import OTHER_TRAFFIC, SEQUENCE_GAP, UNREADABLE, place
from ..captures.soup import Carried, Connection, Connections
from ..sources import Problem, Source
from .model import Account
from .wire import SET_ASIDE, STARTS_LATE, is_plausible

_TIME = struct.Struct(">xQ").unpack_from
_NUMBER_AT = {ord("A"): 50, ord("U"): 35}
_EXECUTED, _CANCELLED = b"EC"


class _Spool:
    """A list that is kept in a file."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self._saved: list[tuple[int, int]] = []
        self._tail: list[Any] = []

    def append(self, item: object) -> None:
        self._tail.append(item)
        if len(self._tail) == 256:
            self._saved.append((self._file.seek(0, 2), self._file.write(marshal.dumps(self._tail))))
            self._tail = []

    def __iter__(self) -> Iterator[Any]:
        for offset, size in self._saved:
            self._file.seek(offset)
            yield from marshal.loads(self._file.read(size))
        yield from self._tail


@dataclass(eq=False)
class _Line:
    """One connection. Its spools hold the time of capture, the file, the offset and the message."""

    connection: Connection
    said: _Spool
    sent: _Spool
    began: int
    ended: int = 0
    day: int | None = None
    first_token: int | None = None
    saw_start: bool = False


@dataclass(eq=False)
class Login:
    """A user's connections to one session."""

    member: str
    lines: list[_Line] = field(default_factory=list)
    midnight: int = 0

    def sent(self) -> Iterator[tuple[int, str, int, bytes]]:
        return heapq.merge(*(line.sent for line in self.lines), key=itemgetter(0))


Said = tuple[int, int, str, int, bytes, Login, _Line]
"""The venue's time; the time, file and offset of capture; the message; and to whom it was said."""


def logins(sources: Sequence[Source], day: int | None, account: Account, aside: IO[bytes]) -> list[Login]:
    for source in sources:
        if not is_capture(source):
            raise Problem(
                place(source.name, 0), None, "OUCH is read from pcap or pcapng, and this is neither"
            )
    lines = _lines(sources, account, aside)
    found: dict[tuple[str, str | None], Login] = {}
    for line in lines:
        named = line if line.connection.user is not None else _next_login(line, lines)
        client, port, *_ = ends(line.connection.flow)
        member = itch.text(named.connection.user or b"") if named else f"{client}:{port}"
        if named is None:
            account.assume("A connection whose login was not captured is named by its client's address.")
        elif named is not line:
            account.assume(
                f"The connection that {member}'s login follows, between the same hosts, is its own."
            )
        key = member.upper(), (named or line).connection.session
        found.setdefault(key, Login(member)).lines.append(line)
    dated = min((line.day for line in lines if line.day is not None), default=None)
    for login in found.values():
        login.midnight = start_of(_day(login, dated, account) if day is None else day)
        _check_sequence(login, account)
    return list(found.values())


def _lines(sources: Sequence[Source], account: Account, aside: IO[bytes]) -> list[_Line]:
    lines: dict[Connection, _Line] = {}
    connections = Connections(account)

    def take(carried: Carried) -> None:
        connection, (time, name, offset) = carried[0], carried[3][:3]
        if connection.protocol in ("itch", "nasdaq"):
            account.gap(SET_ASIDE, f"{place(name, offset)}: ITCH, which --from itch reads")
            return
        if (line := lines.get(connection)) is None:
            line = lines[connection] = _Line(connection, _Spool(aside), _Spool(aside), time)
        _put_aside(line, carried, account)

    size = sum(source.size for source in sources)
    for count, packet in enumerate(packets(sources, account)):
        if account.progress and not count & 4095:
            account.progress(sum(source.offset for source in sources) / size / 2)
        if packet[5] != UDP:
            for carried in connections.take(packet):
                take(carried)
        elif (found := mold.datagram(packet[6])) and found[2]:
            account.gap(SET_ASIDE, f"{place(*packet[1:3])}: MoldUDP64, which --from itch reads")
        else:
            account.faults[OTHER_TRAFFIC] += 1
    for carried in connections.finish():
        take(carried)
    if not any(each.protocol in ("", "ouch") for each in connections.found):
        raise Problem(sources[0].name, None, "this capture holds no OUCH over SoupBinTCP")
    return sorted(lines.values(), key=lambda line: (line.began, line.connection.flow))


def _put_aside(line: _Line, carried: Carried, account: Account) -> None:
    from_server, messages, (time, name, offset) = carried[1], carried[2], carried[3][:3]
    line.ended = max(line.ended, time)
    account.messages += len(messages)
    shapes, spool = (ouch.FROM_VENUE, line.said) if from_server else (ouch.FROM_CLIENT, line.sent)
    for message in messages:
        if message and (message[0], len(message)) in shapes and not (from_server and any(message[1:3])):
            spool.append((time, name, offset, message))
            if from_server and line.day is None:
                _note_start(line, message)
        else:
            cause = f"OUCH for equities has no such message of {len(message)} bytes"
            account.gap(UNREADABLE, f"{place(name, offset)}: {cause}")


def _note_start(line: _Line, message: bytes) -> None:
    if message[:1] == b"S":
        line.saw_start = line.saw_start or message[9:] == b"S"
    elif line.first_token is None:
        line.first_token = int.from_bytes(message[9:13]) if message[:1] in b"AJ" else -1
    if at := _NUMBER_AT.get(message[0]):
        line.day = itch.day_in(int.from_bytes(message[at : at + 8]))


def _next_login(line: _Line, lines: list[_Line]) -> _Line | None:
    """The only user that logs in from the same host to the same port, if it does so after this line ends."""

    def route(each: _Line) -> tuple[object, ...]:
        client, _, *server = ends(each.connection.flow)
        return client, *server

    others = [each for each in lines if each is not line and route(each) == route(line)]
    users = {each.connection.user and each.connection.user.upper() for each in others}
    follows = others and all(each.began >= line.ended for each in others) and others[0].connection.user
    return others[0] if follows and len(users) == 1 and _goes_on(line, others[0]) else None


def _goes_on(line: _Line, later: _Line) -> bool:
    """Whether a later login resumes in the middle of a session, or is told again what this line was."""
    first = next((said[3] for said in line.said if said[3][:1] != b"S"), None)
    return (later.connection.first or 0) > 1 or any(said[3] == first for said in later.said)


def _day(login: Login, dated: int | None, account: Account) -> int:
    day, source = next((line.day for line in login.lines if line.day is not None), dated), "the order numbers"
    began = login.lines[0].began
    if day is None and not is_plausible(began):
        raise Problem(login.member, None, "OUCH carries no date, and the capture shows none; give --date")
    if day is None:
        day, source = day_of(began), "the capture's clock"
    account.assume(f"The date, {day_text(day)}, is taken from {source}.")
    return day


def _check_sequence(login: Login, account: Account) -> None:
    """Between them, a user's connections must hold every message from the first."""
    heard = [line for line in login.lines if line.connection.count]
    whole = [line for line in heard if line.saw_start or line.first_token in (0, 1)]
    firsts = ((line.connection.first or int(line in whole), line.connection.count) for line in heard)
    spans = sorted(span for span in firsts if span[0])
    if heard and not whole and not (spans and spans[0][0] == 1):
        account.gap(STARTS_LATE, f"{login.member}: the first messages of its day are not there")
    reached = spans[0][0] if spans else 0
    for first, count in spans:
        if first > reached:
            account.gap(SEQUENCE_GAP, f"{login.member}: messages {reached} to {first - 1} are missing")
        reached = max(reached, first + count)


def _timed(login: Login, line: _Line) -> Iterator[Said]:
    """OUCH's clock goes back to zero at midnight, in the middle of the night session."""
    midnight, before = login.midnight, None
    for captured, name, offset, message in line.said:
        (clock,) = _TIME(message)
        if before is None:
            is_tomorrow = clock < 7 * HOUR and -HOUR < captured - (midnight + DAY + clock) < 7 * HOUR
        else:
            is_tomorrow = clock < 7 * HOUR and before > 16 * HOUR
        midnight, before = login.midnight + DAY if is_tomorrow else midnight, clock
        yield midnight + clock, captured, name, offset, message, login, line


def in_order(found: list[Login], account: Account) -> Iterator[Said]:
    streams = [_timed(login, line) for login in found for line in login.lines]
    reconnected, highest = len(streams) > len(found), 0
    done, told, total = 0, 0, sum(line.connection.count for login in found for line in login.lines)
    for _, each in groupby(heapq.merge(*streams, key=itemgetter(0, 1, 3)), itemgetter(0)):
        instant = list(each)
        done += len(instant)
        if account.progress and done - told > 4095:
            account.progress(0.5 + (told := done) / total / 2)
        if len(instant) > 1:
            instant = _once(instant, account) if reconnected else instant
            instant = list(_untangled(instant, highest))
        for said in instant:
            if at := _NUMBER_AT.get(said[4][0]):
                highest = max(highest, int.from_bytes(said[4][at : at + 8]))
            yield said


def _once(instant: list[Said], account: Account) -> list[Said]:
    """Without what a user was told again after logging in again."""
    on_line: Counter[tuple[_Line, bytes]] = Counter()
    kept: Counter[tuple[Login, bytes]] = Counter()
    fresh = []
    for said in instant:
        _, _, _, _, message, login, line = said
        on_line[line, message] += 1
        if on_line[line, message] > kept[login, message]:
            kept[login, message] += 1
            fresh.append(said)
        else:
            account.faults["repeated messages"] += 1
    return fresh


def _untangled(instant: list[Said], highest: int) -> Iterator[Said]:
    """The messages of one instant, by their order and match numbers, and otherwise as they were captured.

    Each user's stay in order. A trade comes as soon as both its sides are next, and so does the end of an
    immediate order. A new order waits for those with lower numbers, and for the trades before it.
    """
    queues: dict[Login, deque[tuple[int, int, Said]]] = {}
    numbers, matches, sides = [], [], Counter[int]()
    for place_in_capture, said in enumerate(instant):
        message, number = said[4], 0
        if message[0] == _EXECUTED:
            matches.append(number := int.from_bytes(message[22:]))
            sides[number] += 1
        elif at := _NUMBER_AT.get(message[0]):
            number = int.from_bytes(message[at : at + 8])
            if number > highest:
                numbers.append(number)
        queues.setdefault(said[5], deque()).append((place_in_capture, number, said))
    if len(queues) == 1:
        yield from instant
        return
    numbers.sort(reverse=True)
    matches.sort(reverse=True)
    orders = len(numbers)
    while queues:
        heads = sorted(queue[0] for queue in queues.values())
        chosen = _next_trade(heads, queues, matches[-1], sides[matches[-1]]) if matches else None
        chosen = chosen or min(heads, key=lambda head: _wait(head[2][4], head[1], numbers, highest, orders))
        _, number, said = chosen
        if said[4][0] == _EXECUTED:
            sides[number] -= 1
            _drop(matches, number)
        elif number > highest:
            _drop(numbers, number)
        queues[said[5]].popleft()
        if not queues[said[5]]:
            del queues[said[5]]
        yield said


_Head = tuple[int, int, Said]


def _next_trade(
    heads: list[_Head], queues: dict[Login, deque[_Head]], match: int, sides: int
) -> _Head | None:
    """A side of the earliest trade, if nothing stands before any of its sides."""
    ready = [head for head in heads if head[1] == match and head[2][4][0] == _EXECUTED]
    if len(ready) == 1 < sides:  # Both sides may be one user's.
        queue = queues[ready[0][2][5]]
        return (
            ready[0] if len(queue) > 1 and queue[1][1] == match and queue[1][2][4][0] == _EXECUTED else None
        )
    return min(ready, key=lambda head: head[2][4][21], default=None)  # The resting side, A, before R.


def _wait(message: bytes, number: int, numbers: list[int], highest: int, orders: int) -> int:
    """A self-trade cannot be stopped before the order that would have made it."""
    if message[0] == _EXECUTED or (message[:1] == b"D" and 0 < orders == len(numbers)):
        return 3
    if message[:1] == b"D" or (message[0] == _CANCELLED and message[17:] in b"IM"):
        return 0
    return 2 if number > highest and number != numbers[-1] else 1


def _drop(falling: list[int], number: int) -> None:
    if falling[-1] == number:
        falling.pop()
    else:
        falling.remove(number)
