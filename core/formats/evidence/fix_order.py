"""The order in which a venue sent reports that bear one time, when they are in several sessions' logs."""

import re
from collections.abc import Callable, Collection, Iterator
from itertools import chain, groupby, islice, pairwise
from operator import attrgetter

from .fix_messages import REQUESTS, Said
from .model import Account

Rank = Callable[[Said], tuple[int, ...] | None]
_SAMPLE = 4000
_DIGITS = re.compile(r"[0-9]{1,30}")
_LAST = (1 << 128,)
_DECISIONS = ("new", "cancelled", "replaced")


def _numbers(text: str | None) -> tuple[int, ...] | None:
    return tuple(map(int, _DIGITS.findall(text or ""))) or None


_RANKS: tuple[Rank, ...] = (
    lambda said: _numbers(said.exec_id),
    lambda said: _numbers(said.exec_id) if said.kind in (*_DECISIONS, "rejected", "expired") else None,
    lambda said: _numbers(said.exec_id) if said.kind in _DECISIONS else None,
    lambda said: _numbers(said.venue_id) if said.kind == "new" else None,
)
"""What a venue may number in one rising series: its reports, all but fills, its decisions, or orders."""


def _rises(rank: Rank, sample: list[Said]) -> bool:
    instants = (
        [(each.member, found) for each in same if (found := rank(each))]
        for _, same in groupby(sample, attrgetter("time"))
    )
    ranked = [sorted(found for _, found in instant) for instant in instants if instant]
    return len(ranked) > 1 and all(one < other for one, other in pairwise(chain.from_iterable(ranked)))


def as_sent(stream: Iterator[Said], out_of_order: Collection[int], account: Account) -> Iterator[Said]:
    """The stream is in order of time, and then of place in the logs."""
    sample = list(islice(stream, _SAMPLE))
    rank = next((rank for rank in _RANKS if _rises(rank, sample)), None)
    instant: list[Said] = []
    for said in chain(sample, stream):
        if instant and said.time != instant[0].time:
            yield from instant if len(instant) == 1 else _interleaved(instant, rank, out_of_order, account)
            instant = []
        instant.append(said)
    if instant:
        yield from _interleaved(instant, rank, out_of_order, account)


def _interleaved(
    instant: list[Said], rank: Rank | None, out_of_order: Collection[int], account: Account
) -> list[Said]:
    file = instant[0].file
    one_log = (
        file == instant[-1].file and file not in out_of_order and not any(each.resent for each in instant)
    )
    decisions = [each for each in instant if each.kind != "fill" or each.asked]
    if one_log and (len(decisions) < 2 or rank is None or _in_rank(decisions, rank)):
        return instant
    sessions: dict[str, list[Said]] = {}
    for said in sorted(instant, key=_in_session):
        sessions.setdefault(said.member, []).append(said)
    if len(sessions) > 1 and rank is not _RANKS[0]:
        account.ordered = False
    if rank is None:
        if len({(each.member, each.sent) for each in decisions}) > len({each.sent for each in decisions}):
            account.faults[
                "instants at which the order of two members' requests is not shown, and is assumed"
            ] += 1
        return sorted(instant, key=lambda each: (each.sent, each.member, _in_session(each)))
    ranked: list[tuple[tuple[int, ...], Said]] = []
    for session in sessions.values():
        # What has no rank goes as late as its session allows, so that it follows whatever caused it.
        latest: tuple[int, ...] = _LAST
        own = []
        for said in reversed(session):
            latest = min(latest, rank(said) or latest)
            own.append((latest, said))
        ranked += reversed(own)
    return [said for _, said in sorted(ranked, key=lambda each: each[0])]


def _in_rank(decisions: list[Said], rank: Rank) -> bool:
    return all(one <= other for one, other in pairwise(filter(None, map(rank, decisions))))


def _in_session(said: Said) -> tuple[object, ...]:
    sequence = said.sequence or ""
    return said.kind in REQUESTS, said.sent, len(sequence), sequence, said.file, said.count
