"""What frames say of the files that they were booked from, which spares reading those files again."""

from collections.abc import Sequence
from itertools import accumulate

from ..audit.salvage import events_of
from ..journal.frames import NO_SOURCE, Frame
from ..schema.codec import requests_in


def booked_from_the_start(frames: Sequence[Frame]) -> dict[bytes, int]:
    """By a file's fingerprint, how many of its requests these frames hold, counted from its first."""
    counts: dict[bytes, int] = {}
    unbroken: set[bytes] = set()
    met, start, last, whole = {NO_SOURCE}, 0, 0, True
    for at, frame in enumerate(frames):
        if frame.first != last + 1:
            unbroken, start, whole = set(), -1, False
        last = frame.last
        if frame.closes:
            if frame.source not in met and start >= 0 and _begins_its_file(frames[start : at + 1], whole):
                unbroken.add(frame.source)
            if frame.source in unbroken:
                counts[frame.source] = frame.source_count
            met.add(frame.source)
            start = at + 1
    return counts


def _begins_its_file(run: Sequence[Frame], whole: bool) -> bool:
    """After a gap, a file's first requests may have been lost in it, so those that are here are counted.

    That is done from the end, since a day's first request may follow the expiry of a whole book.
    """
    if whole:
        return run[-1].source_count <= sum(frame.size for frame in run)
    return run[-1].source_count in accumulate(len(requests_in(events_of(frame))) for frame in reversed(run))
