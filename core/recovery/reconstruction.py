"""Building a new journal from a damaged one and the evidence. The sources are only ever read."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import chain
from typing import NamedTuple

from ..audit.salvage import Salvage, events_of, losses_in
from ..background import Background, ChildDied
from ..errors import Damaged, ItayoseError
from ..events import Event, Founded, RecordsLost, Traded
from ..journal.frames import Chain, Frame, Framer
from ..journal.log import Log
from ..journal.stores import open_store
from ..journal.writer import create, first_frames
from ..vocabulary import request_in
from . import testimony
from .aftermath import Aftermath, Doubt
from .proving import Anchor, Evidence, Proof, Range, chain_after, digest_of
from .survivors import KEPT, Survivor
from .testimony import Notice

HEAD = "the head file"


class Outcome(NamedTuple):
    ranges: list[Range]
    doubts: list[Doubt]
    rejected: dict[str, str]
    complete: bool
    """Whether nothing is known to be missing."""
    lost: bool
    recovered: int
    position: int
    digest: bytes
    unmet: Sequence[Survivor] = ()
    earlier_losses: Sequence[RecordsLost] = ()


def committed_head(location: str) -> int | None:
    """The head as LMDB has it, if LMDB can still say."""

    def read() -> Iterator[int]:
        with Log(open_store(location, lock=False)) as log:
            yield log.position

    with Background(read) as child, suppress(ChildDied, ItayoseError):
        return next(iter(child))
    return None


def without_failed_commits(journal: Salvage, committed: int | None) -> Salvage:
    """Where LMDB and the head file agree on the end, a frame beyond it was never committed."""
    if journal.head is None:
        return journal
    closing = [frame.last for frame in journal.frames if frame.closes and committed != journal.head[0]]
    end = max([journal.head[0], *closing])
    return journal._replace(frames=[frame for frame in journal.frames if frame.last <= end])


def _contradicted(proof: Proof) -> list[Anchor]:
    return [
        a
        for a in proof.evidence.anchors
        if digest_of(Chain(), proof.frames, a.position) not in (None, a.digest)
    ]


def _prove(evidence: Evidence) -> tuple[Proof, bool]:
    """If the journal and an anchor disagree, believe the one that other evidence bears out."""
    proof = Proof(evidence)
    wrong = _contradicted(proof)
    if not wrong:
        return proof, True
    name = evidence.journal.name
    anchors = [anchor for anchor in evidence.anchors if anchor in wrong or anchor.name != HEAD]
    other = Proof(evidence._replace(journal=Salvage(name, [], None, []), anchors=anchors))
    if other.chain.position >= other.known_end and not _contradicted(other):
        other.rejected[name] = f"it does not have the digest of {wrong[0].name}, and the other evidence does"
        return other, True
    proof = Proof(evidence._replace(anchors=[anchor for anchor in evidence.anchors if anchor not in wrong]))
    for anchor in wrong:
        proof.rejected[anchor.name] = (
            f"it and the journal differ at event {anchor.position:,}: one of them is not genuine"
        )
    return proof, False


def _later_frames(proof: Proof) -> list[tuple[Frame, str]]:
    """Frames beyond the gap: the journal's own, and a copy's up to the last digest that they share."""
    evidence = proof.evidence
    known = evidence.journal.digests() | {anchor.position: {anchor.digest} for anchor in evidence.anchors}
    found = [(frame, evidence.journal.name) for frame in evidence.journal.frames]
    for copy in evidence.copies:
        shared = max(
            [at for at, digests in copy.digests().items() if digests & known.get(at, set())], default=0
        )
        found += [(frame, copy.name) for frame in copy.frames if frame.last <= shared]
    return [(frame, name) for frame, name in found if frame.last > proof.chain.position]


def _whole_requests(events: Sequence[Event]) -> int:
    """How many of these events surely belong to requests that are complete: not the last one's."""
    starts = [at for at, event in enumerate(events) if request_in(event)]
    if len(starts) < 2:
        return 0
    return next(
        at
        for at in range(starts[-2], len(events))
        if at == starts[-1] or events[at].time > events[starts[-2]].time
    )


def reconstruct(
    evidence: Evidence, notices: Sequence[Notice], into: str, committed: int | None, founded: Founded | None
) -> Outcome:
    """`founded` is the rulebook to go on with if event 1 is lost and cannot be proven."""
    proof, undisputed = _prove(evidence)
    later = _later_frames(proof)
    known = (
        e
        for frame in chain(proof.frames, (f for f, _ in later))
        for e in events_of(frame)
        if type(e) is Traded
    )
    proof.rejected |= testimony.discredited(notices, known)
    believed = [notice for notice in notices if notice.file not in proof.rejected]
    end, ranges = proof.chain.position, proof.ranges
    confirmed = max([committed or 0, *(anchor.position for anchor in proof.evidence.anchors)])
    whole = end >= proof.known_end and proof.frames[-1].closes and not proof.disputed and not later
    beyond = [notice for notice in believed if notice.trade_id > proof.chain.last_trade_id]
    if (
        whole
        and beyond
        and confirmed >= end
        and all(notice.time <= proof.frames[-1].last_time for notice in beyond)
    ):
        proof.rejected |= {
            n.file: f"row {n.row} tells of trade {n.trade_id}, which was never made" for n in beyond
        }
    elif not whole or beyond:
        return _after_loss(proof, later, believed, into, founded)
    if confirmed < end and ranges[-1].proof == "intact":
        last = ranges.pop()
        ranges += [last._replace(last=confirmed)] * (confirmed >= last.first)
        doubt = "intact; that it was committed, and that nothing followed, is unconfirmed"
        ranges.append(Range(max(last.first, confirmed + 1), end, last.source, doubt))
    losses = [loss for frame in proof.frames for loss in losses_in(frame, frame.payload())]
    head = create(into, proof.frames)
    return Outcome(
        ranges, [], proof.rejected, undisputed and not losses, False, 0, *head, earlier_losses=losses
    )


def _after_loss(
    proof: Proof,
    later: list[tuple[Frame, str]],
    notices: Sequence[Notice],
    into: str,
    founded: Founded | None,
) -> Outcome:
    frames, ranges = proof.frames, proof.ranges
    if not frames and founded is None:
        raise Damaged(
            "event 1, the rulebook, is lost and no evidence proves it. Name it with --venue, or add a --copy."
        )
    if not frames and founded:
        frames, ranges = first_frames(founded), [Range(1, 1, "--venue", "not proven")]
    exchange, _, unfinished = proof.folded.at(frames)
    kept, end = _whole_requests(unfinished), frames[-1].last
    intact = [frame for frame in frames if frame.last <= end - len(unfinished)]
    framer = Framer(chain_after(Chain(), intact))
    intact += framer.seal(unfinished[:kept])
    exchange.fold(unfinished[:kept])
    first = framer.position + 1
    events = {
        at: Survivor(at, e, ranges[-1].source)
        for at, e in enumerate(unfinished[kept:], first)
        if isinstance(e, KEPT)
    }
    rivals = []
    for frame, name in later:
        for at, event in enumerate(events_of(frame), frame.first):
            if (
                at > end
                and isinstance(event, KEPT)
                and events.setdefault(at, Survivor(at, event, name)).event != event
            ):
                rivals.append(Survivor(at, event, name))
    last = max([proof.known_end, end, *(frame.last for frame, _ in later)])
    open_ended = not any(frame.last == last and frame.closes for frame, _ in later)
    headers = [frames[-1], *(frame for frame, _ in later)]
    survivors = [events[at] for at in sorted(events)] + [
        each for each in rivals if isinstance(each.event, Traded)
    ]
    aftermath = Aftermath(exchange, survivors, notices, max(f.last_trade_id for f in headers), open_ended)
    for decided in aftermath.events(first, last if last > end else None, max(f.last_time for f in headers)):
        intact += framer.add(decided)
    head = create(into, intact + framer.close())
    ranges += _ranges_beyond(end, later, last, bool(notices))
    return Outcome(
        ranges, aftermath.doubts, proof.rejected, False, True, len(aftermath.trades), *head, aftermath.unmet
    )


def _ranges_beyond(end: int, later: list[tuple[Frame, str]], last: int, notices: bool) -> list[Range]:
    lost = ("notices", "lost; trades that both sides confirm are kept") if notices else ("", "lost")
    ranges: list[Range] = []
    for frame, name in sorted(later, key=lambda each: each[0].first):
        if frame.first > end + 1:
            ranges.append(Range(end + 1, frame.first - 1, *lost))
        if frame.last > end:
            first = ranges.pop().first if ranges and ranges[-1].source == name else max(frame.first, end + 1)
            ranges.append(
                Range(first, end := frame.last, name, "survives beyond the gap; its trades are kept")
            )
    if last > end or not later or not max(later, key=lambda each: each[0].last)[0].closes:
        ranges.append(Range(end + 1, last if last > end else None, *lost))
    return ranges
