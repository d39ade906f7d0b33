"""ITCH messages in order, from a length-prefixed file or from captures, and a look ahead at them."""

from collections.abc import Iterator, Sequence
from itertools import chain, islice
from typing import NamedTuple

from ...values.units import DAY, HOUR, JAPAN, SECOND, day_of
from .. import itch
from ..captures import mold
from ..captures.files import is_capture
from ..captures.mold import Run, Sequencer
from ..captures.network import UDP, Packet, packets
from ..captures.notes import CUT, OTHER_TRAFFIC, UNREADABLE, place
from ..captures.soup import Carried, Connections, protocol_of
from ..sources import Problem, Source
from .model import Account
from .wire import SET_ASIDE, is_plausible, nasdaq, protocols

_LONGEST = 127
_LOOKED_AT = 200_000


class Feed:
    def __init__(self, sources: Sequence[Source], account: Account) -> None:
        self.sources, self.account = sources, account
        self.captured = 0
        """When its first message was captured, if that is known."""
        self.starts_late = False

    def runs(self) -> Iterator[Run]:
        raise NotImplementedError

    def where(self, run: Run, message: bytes) -> str:
        return place(*run[1:])


class File(Feed):
    """The messages of a file in which two bytes of length lead each one."""

    def runs(self) -> Iterator[Run]:
        (source,) = self.sources
        stream, offset, data = source.binary(), 0, b""
        while more := stream.read(1 << 16):
            data += more
            messages, at, size = [], 0, len(data)
            while at + 2 < size and not data[at] and 0 < data[at + 1] <= min(_LONGEST, size - at - 2):
                start, at = at + 2, at + 2 + data[at + 1]
                messages.append(data[start:at])
            yield messages, source.name, offset
            offset, data = offset + at, data[at:]
            if len(data) > 2 + _LONGEST:
                break
        length = int.from_bytes(data[:2])
        if len(data) == 1 or 0 < length <= _LONGEST:
            self.account.gap(CUT, f"{place(source.name, offset)}: the file ends inside a message")
        elif data not in (b"", b"\0\0"):
            cause = f"no message is {length:,} bytes long, so the rest cannot be read"
            self.account.gap(CUT, f"{place(source.name, offset)}: {cause}")

    def where(self, run: Run, message: bytes) -> str:
        offset = run[2]
        for each in run[0]:
            if each is message:
                break
            offset += 2 + len(each)
        return place(run[1], offset)


class Captured(Feed):
    """One session, over MoldUDP64, SoupBinTCP or both."""

    def runs(self) -> Iterator[Run]:
        self._session: object = None
        self._sequencer = sequencer = Sequencer(self.account)
        connections = Connections(self.account)
        for packet in packets(self.sources, self.account):
            if packet[5] == UDP:
                yield from self._datagram(packet)
            else:
                for carried in connections.take(packet):
                    yield from self._stream(carried)
        for carried in connections.finish():
            yield from self._stream(carried)
        yield from sequencer.release()
        for each in connections.found:
            if each.protocol != "itch" and (each.protocol or each.count):
                self.account.gap(SET_ASIDE, f"{self.sources[0].name}: a connection that does not carry ITCH")

    def _datagram(self, packet: Packet) -> list[Run]:
        if found := mold.datagram(packet[6]):
            session, sequence, messages = found
            if session != self._session:
                self._join(session, packet)
            return self._take(sequence, messages, packet)
        if packet[6][:10] == self._session and len(packet[6]) != 20:  # Those 20 bytes ask for a repeat.
            self.account.gap(UNREADABLE, f"{place(*packet[1:3])}: the datagram is cut short or malformed")
        else:
            self.account.faults[OTHER_TRAFFIC] += 1
        return []

    def _stream(self, carried: Carried) -> list[Run]:
        connection, from_server, messages, packet = carried
        if connection.protocol == "nasdaq":
            raise nasdaq(place(*packet[1:3]))
        if connection.protocol != "itch" or not from_server:
            return []
        self._join(connection if connection.session is None else connection.session.encode(), packet)
        return self._take((connection.first or 1) + connection.count - len(messages), messages, packet)

    def _join(self, session: object, packet: Packet) -> None:
        names = [itch.text(each) if isinstance(each, bytes) else each for each in (self._session, session)]
        if self._session is None:
            self._session, self.captured = session, packet[0] if is_plausible(packet[0]) else 0
        elif names[0] != names[1]:
            first, second = (name if isinstance(name, str) else "one with no login" for name in names)
            cause = f"there are two ITCH sessions, {first} and {second}; filter the capture down to one"
            raise Problem(place(*packet[1:3]), None, cause)

    def _take(self, sequence: int, messages: list[bytes], packet: Packet) -> list[Run]:
        sequencer = self._sequencer
        if sequencer.first is None:
            self.starts_late = sequence > 1 and (self.starts_late or not sequencer.is_waiting)
        return sequencer.take(sequence, (messages, packet[1], packet[2]))


class Start(NamedTuple):
    """What a look ahead tells of a feed. Feeds sort by it."""

    day: int
    seconds: int
    """The time of any messages that come before the first `T`."""
    number: int
    fingerprint: bytes
    tokens: bool | None
    """Whether it is the feed for security tokens, or None if no message tells."""
    day_from: str


def feeds(sources: Sequence[Source], day: int | None, account: Account) -> list[tuple[Start, Feed]]:
    unique = list({source.fingerprint: source for source in sorted(sources, key=lambda s: s.name)}.values())
    found: list[Feed] = [File([each], account) for each in unique if not is_capture(each)]
    for feed in found:
        if "itch" not in protocols(source := feed.sources[0]):
            raise Problem(place(source.name, 0), None, "there is no length and ITCH message here")
    if captures := [each for each in unique if is_capture(each)]:
        found.append(Captured(captures, account))
    starts = [_look_ahead(type(feed)(feed.sources, Account()), day) for feed in found]
    return sorted(zip(starts, found, strict=True), key=lambda pair: pair[0][:4])


def _look_ahead(feed: Feed, given: int | None) -> Start:
    name, seconds, number, tokens, known = feed.sources[0].name, None, 0, None, 0
    for message in islice(chain.from_iterable(run[0] for run in feed.runs()), _LOOKED_AT):
        shape = (message[0], len(message)) if message else None
        if shape not in itch.SHAPES:
            if not known and protocol_of(message, True) == "nasdaq":
                raise nasdaq(name)
            continue
        if message[:1] == b"T" and seconds is None:
            seconds = max(int.from_bytes(message[1:]) - (known > 0), 0) % (2 * DAY // SECOND)
        elif message[:1] in b"AFECDU" and not number:
            number = int.from_bytes(message[5:13])
        if tokens is None and shape in itch.EQUITIES_ONLY | itch.TOKENS_ONLY:
            tokens = shape in itch.TOKENS_ONLY
        known += 1
        if number and seconds is not None and tokens is not None:
            break
    if not known:
        raise Problem(name, None, "it holds no whole ITCH message, from offset 0 on")
    if seconds is None:
        seconds = (feed.captured + JAPAN) % DAY // SECOND if feed.captured else -1
    day, day_from = (itch.day_in(number), "the order numbers") if given is None else (given, "")
    if day is None and feed.captured:
        day, day_from = day_of(feed.captured - seconds * SECOND + 12 * HOUR), "the capture's clock"
    if day is None:
        raise Problem(name, None, "ITCH carries no date, and these order numbers show none; give --date")
    return Start(day, seconds, number, feed.sources[0].fingerprint, tokens, day_from)
