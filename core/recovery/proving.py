"""Rebuilding a journal's chain from evidence, accepting only what the digests prove.

| The next events are in            | They are accepted when                                        |
|-----------------------------------|---------------------------------------------------------------|
| the damaged journal's own frames  | they follow the chain                                         |
| copies, or requests decided again | they lead to a later surviving frame, the head or a checkpoint|
| copies, beyond all that is known  | no copy disagrees; they are marked as unconfirmed             |
"""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

from ..audit.salvage import Salvage, events_of
from ..events import Founded
from ..journal import codec
from ..journal.frames import NO_SOURCE, BadFrame, Chain, Frame, Framer, block_start
from ..journal.writer import first_frames
from .reexecution import Folded, RequestFile, Requests, decide_again


class Anchor(NamedTuple):
    position: int
    digest: bytes
    name: str


class Range(NamedTuple):
    first: int
    last: int | None
    source: str
    proof: str


class Evidence(NamedTuple):
    journal: Salvage
    anchors: list[Anchor]
    copies: list[Salvage]
    requests: list[RequestFile]
    foundings: list[Founded]
    """Candidates for event 1, should that be lost too."""


class Shelf:
    """One salvage's frames, to be found by the position that they would supply."""

    def __init__(self, salvage: Salvage) -> None:
        self.name = salvage.name
        self._starting: dict[int, list[Frame]] = {}
        self._blocks: dict[int, list[Frame]] = {}
        reach: dict[tuple[int, bytes], int] = {}
        for frame in reversed(salvage.frames):
            end = reach.get((frame.last, frame.after), frame.last)
            reach[frame.first - 1, frame.before] = max(end, reach.get((frame.first - 1, frame.before), 0))
        # Where a failed commit has left a rival frame, the one that more frames follow is the real one.
        for frame in sorted(
            salvage.frames, key=lambda each: (-reach.get((each.last, each.after), each.last), not each.closes)
        ):
            self._starting.setdefault(frame.first, []).append(frame)
            self._blocks.setdefault(block_start(frame.first), []).append(frame)

    def next_after(self, chain: Chain) -> tuple[Frame, Chain] | None:
        wanted = chain.position + 1
        for frames in (self._starting.get(wanted, ()), self._blocks.get(block_start(wanted), ())):
            for frame in frames:
                if frame.first <= wanted <= frame.last:
                    with suppress(ValueError):
                        longer = chain.copy()
                        return longer.adopt(frame), longer
        return None


class Trial:
    """A way across a gap, tried until it meets a known digest or misses one."""

    def __init__(self, chain: Chain, targets: dict[int, dict[bytes, str]], stops: list[int]) -> None:
        self.chain, self._targets, self._stops = chain.copy(), targets, stops
        self.frames: list[Frame] = []
        self.sources: list[tuple[int, int, str]] = []
        self.proof = ""
        self.missed = False

    @property
    def is_open(self) -> bool:
        return not (self.proof or self.missed)

    def next_stop(self, position: int) -> int | None:
        at = bisect_right(self._stops, position)
        return self._stops[at] if at < len(self._stops) else None

    def judge(self, position: int, digest: bytes) -> None:
        self.proof = self._targets[position].get(digest, "")
        self.missed = not self.proof

    def take(self, frames: Sequence[Frame], source: str) -> None:
        self.frames += frames
        self.sources += [(frame.first, frame.last, source) for frame in frames]

    def follow(self, shelves: Sequence[Shelf]) -> None:
        while self.is_open and (
            step := next(((s.name, n) for s in shelves if (n := s.next_after(self.chain))), None)
        ):
            name, (frame, longer) = step
            stop = self.next_stop(self.chain.position)
            if stop is not None and stop <= frame.last:
                self.judge(stop, self.chain.digest_within(frame, stop))
                if stop < frame.last:  # What lies beyond the proof is not proven by it.
                    frame, longer = _cut(self.chain, frame, stop, self.proof)
            self.take([frame], name)
            self.chain = longer

    def decide(self, folded: Folded, accepted: Sequence[Frame], requests: Requests) -> None:
        framer, start = Framer(self.chain), self.chain.position
        frames: list[Frame] = []
        stop = self.next_stop(start) or start
        for events, source, before in decide_again(*folded.at(accepted, self.frames), requests):
            kept = events[: stop - framer.position]
            frames += framer.add(kept)
            if (
                framer.position == stop
                and len(kept) < len(events)
                and not _ends_a_commit(self._targets[stop])
            ):
                frames += framer.pause()
            else:
                frames += framer.close(
                    source, before + len(codec.requests_in(kept)) if source != NO_SOURCE else 0
                )
            if framer.position == stop:
                self.judge(stop, self.chain.digest)
                break
        times = (frames[0].first_time, frames[-1].last_time) if frames else (0, 0)
        names = [f.name for f in requests.files if f.first_time <= times[1] and times[0] <= f.last_time]
        self.take(frames, f"{', '.join(names or [f.name for f in requests.files])}, decided again")


_FRAME = "the next surviving frame"


def _ends_a_commit(targets: dict[bytes, str]) -> bool:
    return any(name != _FRAME for name in targets.values())


def _cut(chain: Chain, frame: Frame, stop: int, proof: str) -> tuple[Frame, Chain]:
    framer = Framer(chain.copy())
    framer.add(events_of(frame)[: stop - chain.position])
    return (framer.pause() if proof == _FRAME else framer.close())[0], framer.chain


class Proof:
    """The longest chain from event 1 that the evidence proves."""

    def __init__(self, evidence: Evidence) -> None:
        self.evidence = evidence
        self.chain = Chain()
        self.frames: list[Frame] = []
        self.ranges: list[Range] = []
        self.rejected: dict[str, str] = {}
        self.disputed = False
        self.folded = Folded()
        self._own = Shelf(evidence.journal)
        self._copies = [Shelf(copy) for copy in evidence.copies]
        self._targets = {
            at: dict.fromkeys(digests, _FRAME) for at, digests in evidence.journal.digests().items()
        }
        self._targets |= {anchor.position: {anchor.digest: anchor.name} for anchor in evidence.anchors}
        self._stops = sorted(self._targets)
        files = evidence.requests
        subsets = [files] * bool(files) + [
            [f for f in files if f is not out] for out in files if len(files) > 1
        ]
        self._requests = [Requests(subset) for subset in subsets]
        self._name_strangers()
        self._build()

    @property
    def known_end(self) -> int:
        """The last position that is known to have been committed."""
        closing = [frame.last for frame in self.evidence.journal.frames if frame.closes]
        return max([*closing, *(anchor.position for anchor in self.evidence.anchors), 1])

    def _name_strangers(self) -> None:
        for copy in self.evidence.copies:
            differing = [
                at
                for at, digests in copy.digests().items()
                if at in self._targets and digests.isdisjoint(self._targets[at])
            ]
            if differing:
                self.rejected[copy.name] = (
                    f"by event {min(differing):,} it is another journal, or was altered"
                )
        for each in [self.evidence.journal, *self.evidence.copies]:
            if each.altered:
                self.rejected.setdefault(
                    f"{each.name}, event {each.altered[0].first:,}", "the frame there was altered"
                )

    def _accept(
        self, frames: Sequence[Frame], chain: Chain, sources: Sequence[tuple[int, int, str]], proof: str
    ) -> None:
        self.frames += frames
        self.chain = chain
        for first, last, source in sources:
            if self.ranges and self.ranges[-1][2:] == (source, proof):
                first = self.ranges.pop().first
            self.ranges.append(Range(first, last, source, proof))

    def _build(self) -> None:
        while True:
            while step := self._own.next_after(self.chain):
                self._accept([step[0]], step[1], [(step[0].first, step[0].last, self._own.name)], "intact")
            if self.chain.position >= max(self._stops, default=0):
                self._add_unconfirmed_tail()
                return
            trial = next((each for each in self._trials() if each.proof), None)
            if trial is None:
                return
            self._accept(trial.frames, trial.chain, trial.sources, f"proven by {trial.proof}")

    def _trusted_copies(self) -> list[Shelf]:
        return [copy for copy in self._copies if copy.name not in self.rejected]

    def _start(self, founded: Founded | None) -> Trial:
        trial = Trial(self.chain, self._targets, self._stops)
        if founded:
            trial.take(frames := first_frames(founded), f"the {founded.rulebook['name']} rulebook")
            trial.chain.follow(frames[0])
            if 1 in self._targets:
                trial.judge(1, trial.chain.digest)
        return trial

    def _trials(self) -> Iterator[Trial]:
        """Copies first, one by one and then together; then requests, after the copies and alone."""
        for copy in self._copies:
            (trial := self._start(None)).follow([copy])
            if trial.missed:
                self.rejected.setdefault(
                    copy.name, f"by event {trial.chain.position:,} it is another journal, or was altered"
                )
            yield trial
        missed, trusted = None, self._trusted_copies()
        for founded in [None, *(self.evidence.foundings if not self.frames else ())]:
            for shelves in [trusted, []] if trusted else [[]]:
                for requests in [None, *self._requests]:
                    (trial := self._start(founded)).follow(shelves)
                    if requests and trial.is_open and trial.chain.position:
                        trial.decide(self.folded, self.frames, requests)
                        missed = missed or (trial if trial.missed else None)
                        self._name_left_out(requests, trial)
                    yield trial
        if missed:
            names = missed.sources[-1][2].removesuffix(", decided again")
            why = "it was altered, is another journal's, or lacks a request made by hand"
            self.rejected[names] = (
                f"decided again, it misses the digest at event {missed.chain.position:,}: {why}"
            )

    def _name_left_out(self, requests: Requests, trial: Trial) -> None:
        for file in self.evidence.requests if trial.proof else ():
            if file not in requests.files:
                self.rejected[file.name] = (
                    f"the digest at event {trial.chain.position:,} is met only without it"
                )

    def _add_unconfirmed_tail(self) -> None:
        """A copy may be newer than the journal and its head, as when a whole folder was put back."""
        alone = [Trial(self.chain, {}, []) for _ in self._trusted_copies()]
        for trial, copy in zip(alone, self._trusted_copies(), strict=True):
            trial.follow([copy])
        ends = {(trial.chain.position, trial.chain.digest) for trial in alone if trial.frames}
        if not ends:
            return
        together = Trial(self.chain, {}, [])
        together.follow(self._trusted_copies())
        if all(digest_of(self.chain, together.frames, position) == digest for position, digest in ends):
            self._accept(
                together.frames,
                together.chain,
                together.sources,
                "unconfirmed: it follows the chain, and no digest is known beyond it",
            )
        else:
            names = ", ".join(copy.name for copy in self._trusted_copies())
            self.rejected[names] = f"they go on after event {self.chain.position:,}, but not in the same way"
            self.disputed = True


def digest_of(start: Chain, frames: Sequence[Frame], position: int) -> bytes | None:
    """The digest at a position among frames that follow a chain, or None if they end before it."""
    at = bisect_right(frames, position, key=lambda frame: frame.first) - 1
    if at < 0 or frames[at].last < position:
        return None
    if frames[at].last == position:
        return frames[at].after
    with suppress(BadFrame):
        return chain_after(start, frames[:at]).digest_within(frames[at], position)
    return None


def chain_after(start: Chain, frames: Sequence[Frame]) -> Chain:
    """A chain extended by the frames that follow it. Only their last block is hashed again."""
    block = block_start(frames[-1].last) if frames else 0
    first = max(0, bisect_right(frames, block, key=lambda frame: frame.first) - 1)
    chain = Chain(frames[first].first - 1, frames[first].before) if first else start.copy()
    for frame in frames[first:]:
        chain.follow(frame)
    return chain
