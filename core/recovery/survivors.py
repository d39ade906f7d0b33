"""What is left of the original journal: the chain from event 1, and the events that outlived a gap."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ..audit.salvage import events_of
from ..journal.frames import Frame
from ..schema.events import Event, Traded
from .proving import Proof


class Survivor(NamedTuple):
    position: int
    event: Event
    source: str
    last_trade_id: int
    """Of the latest trade up to and including it."""


@dataclass
class Remains:
    frames: list[Frame]
    later: list[tuple[Frame, str]]
    """Beyond the gap, in order, each with the name of its copy."""
    survivors: list[Survivor]
    disputed_trades: set[int]
    """Surviving frames tell of these in different ways."""
    known_end: int

    @property
    def position(self) -> int:
        return self.frames[-1].last if self.frames else 0

    @property
    def clock(self) -> int:
        return self.frames[-1].last_time if self.frames else 0

    @property
    def is_whole(self) -> bool:
        reaches = bool(self.frames) and self.frames[-1].closes and self.position >= self.known_end
        return reaches and not (self.later or self.survivors or self.disputed_trades)

    @property
    def headers(self) -> list[Frame]:
        return [*self.frames[-1:], *(frame for frame, _ in self.later)]

    def events(self, since: int = 0) -> Iterator[tuple[int, Event]]:
        """With their positions. Frames that end before a time are passed over."""
        for frame in self.frames:
            if frame.last_time >= since:
                yield from enumerate(events_of(frame), frame.first)
        yield from (each[:2] for each in self.survivors)


def survivors_in(frame: Frame, source: str) -> Iterator[Survivor]:
    events = events_of(frame)
    latest = next((e.trade_id - 1 for e in events if type(e) is Traded), frame.last_trade_id)
    for position, event in enumerate(events, frame.first):
        latest = event.trade_id if type(event) is Traded else latest
        yield Survivor(position, event, source, latest)


def remains_of(rivals: Sequence[Proof]) -> Remains:
    """With more than one history, only what all of them have."""
    first, others = rivals[0], rivals[1:]
    shared = min(
        (first.as_witness.shared_with(each.as_witness)[0] for each in others), default=first.chain.position
    )
    frames = [frame for frame in first.frames if frame.last <= shared]
    end = frames[-1].last if frames else 0
    versions = [_beyond(each, end) for each in rivals]
    survivors, disputed = [], set()
    for position in sorted({at for version in versions for at in version}):
        told = [version.get(position, []) for version in versions]
        rivals_there = [each for same in told for each in same]
        if all(told) and all(each.event == told[0][0].event for each in rivals_there):
            survivors.append(told[0][0])
        else:
            disputed |= {each.event.trade_id for each in rivals_there if type(each.event) is Traded}
    if others:
        return Remains(frames, [], survivors, disputed, max(each.known_end for each in rivals))
    later = [(frame, copy.name) for frame, copy in first.later]
    return Remains(frames, later, survivors, disputed, first.known_end)


def _beyond(proof: Proof, end: int) -> dict[int, list[Survivor]]:
    own = [(frame, proof.copies[0].name if proof.copies else "requests") for frame in proof.frames]
    frames = dict(reversed([*own, *((frame, copy.name) for frame, copy in proof.later)]))
    found: dict[int, list[Survivor]] = {}
    for frame, name in reversed(frames.items()):
        for each in survivors_in(frame, name) if frame.last > end else ():
            if each.position > end:
                found.setdefault(each.position, []).append(each)
    return found
