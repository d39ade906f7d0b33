"""Pairing each request in FIX logs with its answer, once each, whatever the files and their clocks.

Messages with one ClOrdID are brought together, so resends and copies at other hops meet their originals.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from zlib import crc32

from ...values.units import DAY, HOUR
from ..sources import Source
from .fix_messages import REQUESTS, Messages, Said
from .model import Account
from .spools import Spool

PILE_BYTES = 1 << 20
"""How much of the logs is in memory at once."""
_HELD = 4000
_ANSWERS = {
    "D": ("new", "rejected"),
    "F": ("cancelled", "change_rejected", "rejected"),
    "G": ("replaced", "change_rejected", "rejected"),
}


def answers(sources: Sequence[Source], messages: Messages, account: Account) -> Iterator[Said]:
    """The reports, with what each answers, and the requests that have no reply, in order of time."""
    tell = account.progress or (lambda _done: None)
    with Spool(Said) as by_id, Spool(Said) as by_time:
        _deal(sources, messages, by_id, account)
        cancels: list[Said] = []
        piles, total = by_id.piles, 0
        for done, pile in enumerate(piles):
            kept = _paired(by_id.read(pile), account)
            if messages.last_report:
                for said in kept:  # A member's clock may be another day's, as in a rehearsal.
                    if not messages.first_report - DAY < said.time < messages.last_report + DAY:
                        said.time = messages.last_report
                cancels += [said for said in kept if said.kind == "F"]
                kept = [said for said in kept if said.kind != "F"]
            kept.sort()
            by_time.add(pile, kept)
            total += len(kept)
            tell(0.5 + 0.15 * done / len(piles))
        by_time.add(-1, sorted(_unclaimed(cancels, by_time, messages)))
        for count, said in enumerate(by_time.merged()):
            if not count & 4095:
                tell(0.65 + 0.35 * count / (total or 1))
            yield said


def _deal(sources: Sequence[Source], messages: Messages, by_id: Spool[Said], account: Account) -> None:
    size = sum(source.size for source in sources)
    packed = sum(source.size for source in sources if source.name.endswith(".gz"))
    piles: list[list[Said]] = [[] for _ in range((size + 10 * packed) // PILE_BYTES + 1)]
    held = max(_HELD, 16 * len(piles))
    for count, said in enumerate(messages, 1):
        piles[crc32(said.client_id.encode()) % len(piles)].append(said)
        if not count % held:
            for number, pile in enumerate(piles):
                by_id.add(number, pile)
                pile.clear()
            if account.progress:
                read = sum(source.size for source in sources[: said.file]) + sources[said.file].offset
                account.progress(0.5 * read / size)
    for number, pile in enumerate(piles):
        by_id.add(number, pile)


def _paired(pile: Iterator[Said], account: Account) -> list[Said]:
    groups: defaultdict[str, tuple[list[Said], list[Said]]] = defaultdict(lambda: ([], []))
    for said in pile:
        groups[said.client_id][said.kind not in REQUESTS].append(said)
    kept: list[Said] = []
    for requests, reports in groups.values():
        before = len(requests) + len(reports)
        relays = _drop_repeated_requests(requests) if len(requests) > 1 else {}
        if len(reports) > 1 or relays:
            reports = _distinct_reports(reports, {each.member for each in requests}, relays)
        if repeats := before - len(requests) - len(reports):
            account.faults["resent, or seen again in another log or at another hop"] += repeats
        kept += reports
        for request in requests:
            if not _answer(request, reports):
                kept.append(request)
    return kept


def _drop_repeated_requests(requests: list[Said]) -> dict[str, str]:
    """Leaves each as its first sender sent it. Returns that sender for each CompID that relayed one."""
    seen: defaultdict[tuple[object, ...], list[Said]] = defaultdict(list)
    relays, distinct = {}, []
    for said in sorted(requests, key=lambda each: (each.resent, each.sent, each)):
        alike = seen[said.kind, said.original_id, said.symbol, said.side, said.quantity, said.price]
        earlier = next((each for each in reversed(alike) if _is_same_request(each, said)), None)
        alike.append(said)
        if earlier is None:
            distinct.append(said)
        elif earlier.member == said.venue and earlier in distinct:  # Its clock is behind the relay's.
            distinct[distinct.index(earlier)], relays[earlier.member] = said, said.member
        elif earlier.member != said.member:
            relays[said.member] = relays.get(earlier.member, earlier.member)
    requests[:] = sorted(distinct)
    return relays


def _is_same_request(earlier: Said, said: Said) -> bool:
    if earlier.member == said.member and earlier.venue == said.venue:
        return said.resent or (earlier.sequence, earlier.time) == (said.sequence, said.time)
    passed_on = earlier.venue == said.member or earlier.member == said.venue
    return abs(earlier.sent - said.sent) < HOUR and (
        passed_on or (earlier.venue != said.venue and earlier.time == said.time)
    )


def _distinct_reports(reports: list[Said], senders: set[str], relays: dict[str, str]) -> list[Said]:
    """The copy nearest the venue gives a report's time, and the order's sender or the last hop its member."""
    seen: defaultdict[tuple[object, ...], list[Said]] = defaultdict(list)
    distinct = []
    for said in reports:
        said.member = relays.get(said.member, said.member)
    one_hop = len({each.venue for each in reports}) == 1
    if one_hop and len({each.exec_id for each in reports}) == len(reports):
        return sorted(reports)
    for said in sorted(reports, key=lambda each: (each.resent, each.time, each.file, each.sent, each.count)):
        alike = seen[one_hop and said.exec_id, said.kind, said.symbol, said.side, said.total_filled]
        earlier = next((each for each in reversed(alike) if _is_same_report(each, said, senders)), None)
        if earlier is None:
            alike.append(said)
            distinct.append(said)
            continue
        if said.member in senders or (earlier.member not in senders and said.venue != earlier.venue):
            earlier.member = said.member
        if not (earlier.last_quantity or "").strip("0."):
            earlier.last_quantity, earlier.last_price = said.last_quantity, said.last_price
    return sorted(distinct)


def _is_same_report(earlier: Said, said: Said, senders: set[str]) -> bool:
    apart = abs(earlier.time - said.time)
    if earlier.venue != said.venue:
        # A router may give a report an ExecID of its own.
        told_apart = said.kind != "fill" or said.total_filled is not None
        return apart < HOUR and (
            said.exec_id == earlier.exec_id or (told_apart and said.member == earlier.member)
        )
    if earlier.exec_id != said.exec_id:
        return False
    if earlier.member != said.member:  # A drop copy, unless two members chose one ClOrdID.
        is_copy = bool(senders) and not {earlier.member, said.member} <= senders
        return is_copy and bool(said.exec_id) and not apart and earlier.venue_id == said.venue_id
    if said.resent:
        return apart < DAY and bool(said.exec_id or not apart or earlier.sequence == said.sequence)
    return not apart and (earlier.sequence == said.sequence or len(said.exec_id or "") > 1)


def _answer(request: Said, reports: list[Said]) -> bool:
    """Give the request to its answer. Some venues send no acknowledgement of an order that trades at once."""
    kinds, first = _ANSWERS[request.kind], None
    unacknowledged = request.kind == "D"
    for report in reports:
        if report.member == request.member and report.asked:
            unacknowledged = False
        elif report.member == request.member:
            if request.kind == "D" and report.symbol not in (None, request.symbol) and report.kind == "new":
                continue
            if report.kind in kinds:
                if not (first and first.time < report.time < first.time + HOUR):
                    first = report
                break
            if first is None and unacknowledged and report.kind in ("fill", "cancelled", "expired"):
                first = report
    if first:
        first.asked = request
        if first.kind == "new":
            first.more = None  # The order itself says it all.
    return first is not None


def _unclaimed(cancels: list[Said], by_time: Spool[Said], messages: Messages) -> list[Said]:
    """Some engines report a cancel under the order's own ClOrdID, and never name the cancel's."""
    waiting: defaultdict[tuple[str, str | None], list[Said]] = defaultdict(list)
    for cancel in sorted(cancels, reverse=True):
        waiting[cancel.member, cancel.original_id].append(cancel)
    for pile in by_time.piles if cancels else ():
        for said in by_time.read(pile):
            if (
                said.kind == "cancelled"
                and not said.asked
                and (own := waiting.get((said.member, said.client_id)))
            ):
                own.pop()
                messages.cancelled_by_own_id.add((said.member, said.client_id))
    return [cancel for own in waiting.values() for cancel in own]
