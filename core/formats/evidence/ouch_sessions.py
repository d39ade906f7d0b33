"""The OUCH connections in captures, each put aside in a temporary file, and the users whose they are."""

import heapq
import marshal
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from operator import itemgetter
from typing import IO, Any

from ...values.units import day_of, day_text, start_of
from .. import itch, ouch
from ..captures import mold
from ..captures.files import is_capture
from ..captures.network import UDP, ends, packets
from ..captures.notes import OTHER_TRAFFIC, SEQUENCE_GAP, UNREADABLE, place
from ..captures.soup import Carried, Connection, Connections
from ..sources import Problem, Source
from .model import Account
from .wire import SET_ASIDE, STARTS_LATE, is_plausible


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
class Line:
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
    lines: list[Line] = field(default_factory=list)
    midnight: int = 0

    def sent(self) -> Iterator[tuple[int, str, int, bytes]]:
        return heapq.merge(*(line.sent for line in self.lines), key=itemgetter(0))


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


def _lines(sources: Sequence[Source], account: Account, aside: IO[bytes]) -> list[Line]:
    lines: dict[Connection, Line] = {}
    connections = Connections(account)

    def take(carried: Carried) -> None:
        connection, (time, name, offset) = carried[0], carried[3][:3]
        if connection.protocol in ("itch", "nasdaq"):
            account.gap(SET_ASIDE, f"{place(name, offset)}: ITCH, which --from itch reads")
            return
        if (line := lines.get(connection)) is None:
            line = lines[connection] = Line(connection, _Spool(aside), _Spool(aside), time)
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


def _put_aside(line: Line, carried: Carried, account: Account) -> None:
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


def _note_start(line: Line, message: bytes) -> None:
    if message[:1] == b"S":
        line.saw_start = line.saw_start or message[9:] == b"S"
    elif line.first_token is None:
        line.first_token = int.from_bytes(message[9:13]) if message[:1] in b"AJ" else -1
    if at := ouch.NUMBER_AT.get(message[0]):
        line.day = itch.day_in(int.from_bytes(message[at : at + 8]))


def _next_login(line: Line, lines: list[Line]) -> Line | None:
    """The only user that logs in from the same host to the same port, if it does so after this line ends."""

    def route(each: Line) -> tuple[object, ...]:
        client, _, *server = ends(each.connection.flow)
        return client, *server

    others = [each for each in lines if each is not line and route(each) == route(line)]
    users = {each.connection.user and each.connection.user.upper() for each in others}
    follows = others and all(each.began >= line.ended for each in others) and others[0].connection.user
    return others[0] if follows and len(users) == 1 and _goes_on(line, others[0]) else None


def _goes_on(line: Line, later: Line) -> bool:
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
