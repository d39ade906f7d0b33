"""Building the longest chain from event 1 that some witnesses and the request files give.

| The next events are in  | They are accepted when                                            |
|-------------------------|-------------------------------------------------------------------|
| any copy's frames       | they follow the chain                                             |
| requests decided again  | they lead to a surviving frame, a head file or a checkpoint       |
| a preset, for event 1   | it does, alone or with the requests                               |
"""

from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

from ..audit.salvage import losses_in
from ..journal.frames import NO_SOURCE, Chain, Frame, Framer, block_start
from ..journal.writer import first_frames
from ..schema import codec
from ..schema.events import Event, Founded, RecordsLost
from .accounts import Account
from .reexecution import RequestFile, Requests, at_last_instant, decide_again, ways_to_try
from .states import Onward, States
from .witnesses import FramePool, Witness

DECIDED_AGAIN = ", decided again"
_NEXT_FRAME = "the next surviving frame"


class Range(NamedTuple):
    first: int
    last: int | None
    source: str
    proof: str


class Attempt(NamedTuple):
    """A way across a gap, as far as the next known digest."""

    chain: Chain
    frames: list[Frame]
    sources: list[tuple[int, int, str]]
    onward: Onward | None = None


class Proof:
    def __init__(
        self, witnesses: Sequence[Witness], files: Sequence[RequestFile], foundings: Iterable[Founded]
    ) -> None:
        """`foundings` are the candidates for event 1, should that be lost too."""
        self.witnesses, self._files, self._foundings = witnesses, files, foundings
        self.chain = Chain()
        self.frames: list[Frame] = []
        self.ranges: list[Range] = []
        self.suppliers: dict[Witness, int] = {}
        # The position of a digest that the requests, decided again, did not give.
        self.missed = 0
        self._states = States([each.cache for each in witnesses if each.cache])
        # The copy that went furthest is the journal itself. The others fill its gaps.
        self.copies = sorted((w for w in witnesses if w.frames), key=lambda w: (-self._reach(w), w.name))
        self._checked = {frame: each for copy in self.copies for frame, each in copy.checked.items()}
        self._targets: dict[int, dict[bytes, str]] = {}
        for witness in sorted(witnesses, key=lambda each: each.kind != "copy"):
            for position, digests in witness.claims.items():
                name = _NEXT_FRAME if witness.kind == "copy" else witness.name
                self._targets.setdefault(position, {}).update(dict.fromkeys(digests, name))
        self._stops = sorted(self._targets)
        self._build()

    def _reach(self, copy: Witness) -> int:
        return max(each.end for each in self.witnesses if each.account is copy.account)

    @property
    def known_end(self) -> int:
        return max((witness.end for witness in self.witnesses), default=0)

    @cached_property
    def as_witness(self) -> Witness:
        return Witness("copy", "", Account("", ""), frames=self.frames)

    @cached_property
    def later(self) -> list[tuple[Frame, Witness]]:
        """The frames beyond the gap, in order."""
        found = [(f, copy) for copy in self.copies for f in copy.frames if f.last > self.chain.position]
        return sorted(found, key=lambda each: each[0].first)

    def earlier_losses(self, frames: Iterable[Frame]) -> Iterator[RecordsLost]:
        """Those that an earlier reconstruction recorded in these frames."""
        for frame in frames:
            checked = self._checked.get(frame)
            yield from checked.losses if checked else losses_in(frame, frame.payload())

    def contradicts(self, witness: Witness) -> int | None:
        """Where the chain and a witness part. Across a gap, ids and times can only rise."""
        end = self.frames[-1] if self.frames else None
        for frame in (each for each in witness.frames if end and each.first > end.last and each.closes):
            if end and (frame.last_trade_id < end.last_trade_id or frame.first_time < end.last_time):
                return self.as_witness.parts_from(witness) or frame.first
        return self.as_witness.parts_from(witness)

    def _build(self) -> None:
        holders = {id(frame): copy for copy in self.copies for frame in copy.frames}
        pool = FramePool([frame for copy in self.copies for frame in copy.frames], self._checked)
        requests = ways_to_try(self._files)
        while True:
            while step := pool.next_after(self.chain):
                (_, frame, chain), copy = step, holders[id(step[0])]
                self.suppliers[copy] = self.suppliers.get(copy, 0) + frame.size
                self._accept(Attempt(chain, [frame], [(frame.first, frame.last, copy.name)]), "intact")
            if not (self._cross_gap(requests) or self._cross_without_snapshots(requests)):
                break
        self._name_proofs()

    def _accept(self, attempt: Attempt, proof: str) -> None:
        self.frames += attempt.frames
        self.chain = attempt.chain
        for first, last, source in attempt.sources:
            if self.ranges and self.ranges[-1].source == source:
                first = self.ranges.pop().first
            self.ranges.append(Range(first, last, source, proof))

    def _name_proofs(self) -> None:
        """What a copy holds is intact. It is also proven, where another witness has a later digest."""
        for at, stretch in enumerate(self.ranges):
            if stretch.proof == "intact" and stretch.source != self.copies[0].name:
                own = next(copy.account for copy in self.copies if copy.name == stretch.source)
                for witness in sorted(self.witnesses, key=lambda each: each.kind != "copy"):
                    met = any((stretch.last or 0) <= known <= self.chain.position for known in witness.claims)
                    if met and witness.account is not own:
                        name = _NEXT_FRAME if witness.kind == "copy" else witness.name
                        self.ranges[at] = stretch._replace(proof=f"proven by {name}")
                        break

    def _cross_gap(self, requests: Sequence[Requests]) -> bool:
        at = bisect_right(self._stops, self.chain.position)
        if at == len(self._stops):
            return False
        stop, missed = self._stops[at], 0
        try:
            for attempt in self._attempts(stop, requests):
                if attempt.chain.position == stop:
                    if name := self._targets[stop].get(attempt.chain.digest):
                        self._accept(attempt, f"proven by {name}")
                        self._states.onward = attempt.onward
                        return True
                    missed = stop
        except Exception:
            if not self._states.borrowed:  # A forged state can make the rules fail in any way.
                raise
        self.missed = missed if requests else 0
        return False

    def _cross_without_snapshots(self, requests: Sequence[Requests]) -> bool:
        """A forged snapshot must not be what stands in the way."""
        borrowed, self._states = self._states.borrowed, States()
        return borrowed and self._cross_gap(requests)

    def _attempts(self, stop: int, requests: Sequence[Requests]) -> Iterator[Attempt]:
        starts = [Attempt(self.chain, [], [])] if self.frames else map(_founded, self._foundings)
        for start in starts:
            if start.chain.position == stop:
                yield start
            else:
                yield from (self._decide(start, stop, each) for each in requests)

    def _decide(self, start: Attempt, stop: int, requests: Requests) -> Attempt:
        framer = Framer(start.chain.copy())
        ends_a_commit = any(name != _NEXT_FRAME for name in self._targets[stop].values())
        frames: list[Frame] = []
        beyond: list[Event] = []
        coming = requests.after(at_last_instant([*self.frames, *start.frames]))
        exchange, unfinished = self._states.after(self.frames, start.frames)
        for events, source, before in decide_again(exchange, unfinished, coming, requests.serving):
            kept, beyond = events[: stop - framer.position], events[stop - framer.position :]
            frames += framer.add(kept)
            if beyond and not ends_a_commit:
                frames += framer.pause()
            else:
                frames += framer.close(
                    source, 0 if source == NO_SOURCE else before + len(codec.requests_in(kept))
                )
            if framer.position == stop:
                break
        if not frames:
            return start
        first, last = frames[0], frames[-1]
        used = [
            f for f in requests.files if f.first_time <= last.last_time and first.first_time <= f.last_time
        ]
        names = ", ".join(file.name for file in used or requests.files) + DECIDED_AGAIN
        sources = [*start.sources, (first.first, last.last, names)]
        return Attempt(framer.chain, start.frames + frames, sources, Onward(exchange, stop, beyond))


def _founded(event: Founded) -> Attempt:
    frames = first_frames(event)
    return Attempt(chain_after(frames), frames, [(1, 1, f"the {event.rulebook['name']} rulebook")])


def chain_after(frames: Sequence[Frame]) -> Chain:
    """The end of frames that run from event 1. Only their last block is hashed again."""
    block = block_start(frames[-1].last)
    first = bisect_right(frames, block, key=lambda frame: frame.first) - 1
    chain = Chain(frames[first].first - 1, frames[first].before)
    for frame in frames[first:]:
        chain.follow(frame)
    return chain
