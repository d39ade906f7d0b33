"""Whatever vouches for a digest: a copy's frames, a head file, a checkpoint, a FIX session store."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import Literal

from ..audit.salvage import Checked
from ..journal.frames import BadFrame, Chain, Frame, block_start
from .accounts import Account
from .marks import booked_from_the_start


class FramePool:
    """Frames, to be found by the position that they would supply. Earlier ones are preferred."""

    def __init__(self, frames: Sequence[Frame], checked: Mapping[Frame, Checked]) -> None:
        self._checked = checked
        self._starting: dict[int, list[Frame]] = {}
        self._blocks: dict[int, list[Frame]] = {}
        reach: dict[tuple[int, bytes], int] = {}
        for frame in sorted(frames, key=lambda each: -each.first):
            end = reach.get((frame.last, frame.after), frame.last)
            reach[frame.first - 1, frame.before] = max(end, reach.get((frame.first - 1, frame.before), 0))
        # Where a failed commit has left a rival frame, the one that more frames follow is the real one.
        for frame in sorted(frames, key=lambda f: (-reach.get((f.last, f.after), f.last), not f.closes)):
            self._starting.setdefault(frame.first, []).append(frame)
            self._blocks.setdefault(block_start(frame.first), []).append(frame)

    def next_after(self, chain: Chain) -> tuple[Frame, Frame, Chain] | None:
        """A frame that continues a chain, the part of it that is new, and the longer chain."""
        wanted = chain.position + 1
        for frames in (self._starting.get(wanted, ()), self._blocks.get(block_start(wanted), ())):
            for frame in frames:
                follows = (frame.first, frame.before) == (wanted, chain.digest)
                if follows and (checked := self._checked.get(frame)) and checked.chain:
                    return frame, frame, checked.chain.copy()
                if frame.first <= wanted <= frame.last:
                    with suppress(ValueError):
                        longer = chain.copy()
                        return frame, longer.adopt(frame), longer
        return None

    def digest_at(self, position: int) -> bytes | None:
        """It is known wherever the frames since the start of its block survive."""
        start = block_start(position)
        for first in self._starting.get(start, ())[:1]:
            chain = Chain(start - 1, first.before)
            while step := self.next_after(chain):
                if step[2].position >= position:
                    with suppress(BadFrame):
                        return chain.digest_within(step[1], position)
                    break
                chain = step[2]
        return None


class Witness:
    def __init__(
        self,
        kind: Literal["copy", "head", "checkpoint"],
        name: str,
        account: Account,
        heads: Iterable[tuple[int, bytes]] = (),
        frames: Sequence[Frame] = (),
        cache: Path | None = None,
        checked: dict[Frame, Checked] | None = None,
    ) -> None:
        """A head is a position at which the journal once ended, and the digest there."""
        self.kind, self.name, self.account, self.frames = kind, name, account, frames
        self.cache, self.checked = cache, checked or {}
        self.claims: dict[int, set[bytes]] = {}
        # The last position that it knows to have been committed.
        self.end = 0
        for position, digest in heads:
            self.claims.setdefault(position, set()).add(digest)
            self.end = max(self.end, position)
        for frame in frames:
            self.claims.setdefault(frame.first - 1, set()).add(frame.before)
            self.claims.setdefault(frame.last, set()).add(frame.after)
            self.end = max(self.end, frame.last * frame.closes)
        self.claims.pop(0, None)

    @property
    def events_held(self) -> int:
        """Its frames are in order, and may overlap."""
        held = reached = 0
        for frame in self.frames:
            held += max(0, frame.last - max(reached, frame.first - 1))
            reached = max(reached, frame.last)
        return held

    @cached_property
    def booked(self) -> dict[bytes, int]:
        return booked_from_the_start(self.frames)

    @cached_property
    def _pool(self) -> FramePool:
        return FramePool(self.frames, self.checked)

    def _agrees(self, other: "Witness", position: int) -> bool | None:
        """None if one of the two does not know the digest there."""
        ours, theirs = self.claims.get(position, set()), other.claims.get(position, set())
        if ours & theirs:
            return True
        ours = ours | {self._pool.digest_at(position) or b""}
        theirs = theirs | {other._pool.digest_at(position) or b""}
        return bool((ours & theirs) - {b""}) if any(ours) and any(theirs) else None

    def shared_with(self, other: "Witness") -> tuple[int, int | None]:
        """The last position at which two are known to agree, and the next, where they do not.

        A digest covers all that comes before it, so the search is from the end.
        """
        reach = min(max(self.claims, default=0), max(other.claims, default=0))
        differs = None
        for position in sorted((at for at in {*self.claims, *other.claims} if at <= reach), reverse=True):
            agrees = self._agrees(other, position)
            if agrees:
                return position, differs
            differs = differs if agrees is None else position
        return 0, differs

    def parts_from(self, other: "Witness") -> int | None:
        """A position by which the two are of different histories, if they are."""
        return self.shared_with(other)[1]
