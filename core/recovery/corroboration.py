"""A lost trade stands where its buyer and its seller tell of it alike, at a time that fits its id."""

from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple, TypeVar

from ..formats.notices.model import Notice
from ..schema.clock import LONGEST_GAP
from ..values.units import NEVER
from .comparing import SAME_TIME, precision

T = TypeVar("T")
Mark = tuple[float, int]
"""A time that is sure, and its place among the trade ids: later ids are no earlier, and the reverse."""


class Verdict(NamedTuple):
    notices: Sequence[Notice]
    """All that tell of this id."""
    agreeing: Sequence[Notice] = ()
    """Those that give the trade, both sides among them. Without any, it is in doubt."""
    doubt: str = ""
    time: int | None = None
    fits: bool = True

    def side(self, side: str) -> list[Notice]:
        return [each for each in self.agreeing if each.side == side]


def commonest(values: Iterable[T | None]) -> T | None:
    """The value that most give, unless as many give another."""
    counts = Counter(each for each in values if each is not None).most_common(2)
    return counts[0][0] if counts and (len(counts) == 1 or counts[0][1] > counts[1][1]) else None


def finest(times: Iterable[int | None]) -> int | None:
    return min((each for each in times if each is not None), key=lambda t: (precision(t), t), default=None)


def alike(one: Notice, other: Notice) -> bool:
    if one.time is not None and other.time is not None and abs(one.time - other.time) >= SAME_TIME:
        return False
    same_party = one.side != other.side or one.member == other.member
    return same_party and (one.symbol, one.price, one.quantity) == (other.symbol, other.price, other.quantity)


def _weigh(notices: Sequence[Notice], contents: Mapping[str, bytes]) -> Verdict:
    """Of two accounts that each have both sides, the one in more files. A lone dissent undoes none."""
    distinct = {
        (n.file, n.side, n.member, n.symbol, n.price, n.quantity, n.time): n for n in notices
    }.values()
    buys, sells = ([n for n in distinct if n.side == side][:16] for side in ("buy", "sell"))
    versions: dict[tuple[object, ...], tuple[tuple[int, int], list[Notice]]] = {}
    for buy, sell in ((buy, sell) for buy in buys for sell in sells):
        if alike(buy, sell) and (buy.member != sell.member or buy.file == sell.file):
            agreeing = [each for each in notices if alike(each, buy) and alike(each, sell)]
            weight = len({contents[each.file] for each in agreeing}), (buy.time, sell.time).count(None) < 1
            key = buy.member, sell.member, buy.symbol, buy.price, buy.quantity
            versions[key] = max(versions.get(key, ((0, 0), [])), (weight, agreeing), key=lambda each: each[0])
    ranked = sorted(versions.values(), key=lambda each: each[0], reverse=True)
    if ranked and (len(ranked) == 1 or ranked[0][0][0] > ranked[1][0][0]):
        return Verdict(notices, ranked[0][1], time=finest(each.time for each in ranked[0][1]))
    doubt = "conflicting"
    if all(alike(each, notices[0]) for each in notices) and not (buys and sells):
        doubt = "one side only" if buys or sells else "parties unknown"
    return Verdict(notices, doubt=doubt)


def verdicts(
    told: Mapping[int, Sequence[Notice]], contents: Mapping[str, bytes], marks: Sequence[Mark]
) -> dict[int, Verdict]:
    """`contents` has each file's fingerprint, so that a second copy of one adds no weight."""
    found = {trade_id: _weigh(told[trade_id], contents) for trade_id in sorted(told)}
    bounds = _Bounds(marks)
    timed = [
        (i, each.time) for i, each in found.items() if each.time is not None and bounds.follow(i, each.time)
    ]
    in_order, latest = set(_rising(timed)), 0
    for trade_id, verdict in found.items():
        low, high = bounds.around(trade_id)
        latest = max(latest, low)
        if verdict.time is not None:
            if trade_id in in_order and (not latest or verdict.time <= latest + LONGEST_GAP):
                latest = min(max(verdict.time, latest), high)
                found[trade_id] = verdict._replace(time=latest)
            else:
                found[trade_id] = Verdict(verdict.notices, doubt="conflicting", fits=False)
        elif verdict.agreeing:  # Only its bust is told of.
            busted = finest(each.bust_time for each in verdict.agreeing)
            found[trade_id] = verdict._replace(time=latest or busted)
    bounds = _Bounds([*marks, *((i, v.time) for i, v in found.items() if v.time is not None and v.agreeing)])
    for trade_id, verdict in found.items():
        if verdict.doubt and verdict.fits and len({notice.side for notice in verdict.notices}) == 1:
            times = [each.time for each in verdict.notices if each.time is not None]
            if times and not any(bounds.follow(trade_id, time, LONGEST_GAP) for time in times):
                found[trade_id] = verdict._replace(fits=False)
    return found


class _Bounds:
    def __init__(self, marks: Iterable[Mark]) -> None:
        self._marks = sorted(marks)

    def around(self, trade_id: int) -> tuple[int, int]:
        at = bisect_left(self._marks, (trade_id, 0))
        return self._marks[at - 1][1] if at else 0, self._marks[at][1] if at < len(self._marks) else NEVER

    def follow(self, trade_id: int, time: int, within: int = NEVER) -> bool:
        low, high = self.around(trade_id)
        return low - SAME_TIME < time < high + SAME_TIME and (not low or high < NEVER or time <= low + within)


def _rising(timed: Sequence[tuple[int, int]]) -> Iterator[int]:
    """The most ids whose times rise with them, so that one wrong time casts doubt on no other trade."""
    ends: list[int] = []
    lasts: list[int] = []
    before: dict[int, int] = {}
    for trade_id, time in timed:
        length = bisect_right(ends, time + SAME_TIME - 1)
        before[trade_id] = lasts[length - 1] if length else 0
        ends[length : length + 1] = [max(time, ends[length - 1]) if length else time]
        lasts[length : length + 1] = [trade_id]
    trade_id = lasts[-1] if lasts else 0
    while trade_id:
        yield trade_id
        trade_id = before[trade_id]


def runs(ids: Iterable[int], first: int, last: int) -> Iterator[tuple[int, int]]:
    """The runs of ids from `first` to `last` that are not among those given."""
    for present in [*sorted(each for each in ids if first <= each <= last), last + 1]:
        if present > first:
            yield first, present - 1
        first = present + 1
