"""The venue's messages on all OUCH connections, in the order of its own clock.

A capture's order is not enough: each connection is delayed in its own way, and a login may ask for the whole
day again.
"""

import heapq
import struct
from collections import Counter, deque
from collections.abc import Iterator
from itertools import groupby
from operator import itemgetter

from ...values.units import DAY, HOUR
from .. import ouch
from .model import Account
from .ouch_sessions import Line, Login

_TIME = struct.Struct(">xQ").unpack_from
_EXECUTED, _CANCELLED = b"EC"

Said = tuple[int, int, str, int, bytes, Login, Line]
"""The venue's time; the time, file and offset of capture; the message; and to whom it was said."""


def _timed(login: Login, line: Line) -> Iterator[Said]:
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
            if at := ouch.NUMBER_AT.get(said[4][0]):
                highest = max(highest, int.from_bytes(said[4][at : at + 8]))
            yield said


def _once(instant: list[Said], account: Account) -> list[Said]:
    """Without what a user was told again after logging in again."""
    on_line: Counter[tuple[Line, bytes]] = Counter()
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
        elif at := ouch.NUMBER_AT.get(message[0]):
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
