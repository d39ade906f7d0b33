"""What the readers of OUCH and ITCH share: telling their files apart, and naming books."""

from collections.abc import Iterator

from ...values.units import FIRST_YEAR, LAST_YEAR, YEN
from .. import itch
from ..captures import mold
from ..captures.files import is_capture
from ..captures.network import UDP, packets
from ..captures.soup import Connections, protocol_of
from ..sources import Problem, Source
from .model import Account

UNKNOWN_ORDER = "a message about an order that the evidence does not show"
STARTS_LATE = "evidence that starts in the middle of the day"
SET_ASIDE = "traffic of another format, which was set aside"
LARGE = 100_000_000 * YEN
"""Japannext 別添 5: the cap on an order's value, unless its member has the higher one."""
ASSUMED_LARGE = "An accepted order worth over 100 million yen is flagged large, which the wire does not show."

_LOOKED_AT = 500


class Unread(Exception):
    """The kind of gap that a message leaves, and the cause."""


def is_plausible(time: int) -> bool:
    """Whether the clock of the machine that captured a packet had been set."""
    return FIRST_YEAR < 1970 + time // 31_556_952_000_000_000 < LAST_YEAR


def nasdaq(where: str) -> Problem:
    cause = "this is Nasdaq's ITCH 5.0, which has the letters of Japannext's and ODX's but other layouts"
    return Problem(where, None, f"{cause}; it is not read")


def protocols(source: Source) -> set[str]:
    """What a file starts with: `ouch`, `itch`, or `soup` for connections that carry no message."""
    if not is_capture(source):
        shape = (source.start[2], int.from_bytes(source.start[:2])) if len(source.start) > 2 else None
        found = {"itch"} if shape in itch.SHAPES else {"nasdaq"} if shape in itch.NASDAQ else set()
    elif not (found := set(_captured(source)) - {""}):
        cause = "this capture holds no OUCH or ITCH of Japannext or ODX, over SoupBinTCP or MoldUDP64"
        raise Problem(source.name, None, cause)
    if "nasdaq" in found:
        raise nasdaq(source.name)
    return found - {"soup", "fix"} or found


def _captured(source: Source) -> Iterator[str]:
    unheard = Account()
    connections, telling = Connections(unheard), 0
    for packet in packets([source], unheard):
        if packet[5] != UDP:
            telling += sum(bool(each[0].protocol) for each in connections.take(packet))
            yield "fix" if packet[6].startswith(b"8=FIX") else ""
        elif found := mold.datagram(packet[6]):
            yield "" if found[2] else "heartbeats"
            if named := {protocol_of(message, True) for message in found[2]} & {"itch", "nasdaq"}:
                telling += 1
                yield from named
        if telling > _LOOKED_AT:
            break
    list(connections.finish())
    yield from (each.protocol or "soup" for each in connections.found)


class Symbols(dict[tuple[bytes, bytes], str]):
    """The symbol for each book and group. Boards do not share a book, so only one can have the bare codes."""

    def __init__(self, account: Account) -> None:
        self._account, self._board = account, ""
        self.codes: dict[bytes, str] = {}
        """The books whose code is not their id."""

    def __missing__(self, key: tuple[bytes, bytes]) -> str:
        book, group = key
        board = "DAY" if group in (b"NGHT", b"    ") else itch.text(group)
        self._board = self._board or board
        symbol = self.codes.get(book) or itch.book_name(book)
        if board != self._board:
            symbol += f"/{board}"
            self._account.assume(
                f"The books of group {board} are symbols of their own, such as 7203/{board}."
            )
        if board != "DAY":
            self._account.assume(f"Group {board} is taken to follow the same rulebook as the main board.")
        self[key] = symbol
        return symbol
