"""What frames say of the files that they were booked from, which spares reading those files again."""

from collections.abc import Sequence

from ..journal.frames import NO_SOURCE, Frame


def booked_from_the_start(frames: Sequence[Frame]) -> dict[bytes, int]:
    """By a file's fingerprint, how many of its requests these frames hold, counted from its first."""
    counts: dict[bytes, int] = {}
    unbroken: set[bytes] = set()
    closed, last = 0, 0
    for frame in frames:
        if frame.first != last + 1:
            unbroken, closed = set(), -1
        last = frame.last
        if frame.closes:
            starts = frame.source not in counts and closed >= 0 and frame.source_count <= last - closed
            if frame.source != NO_SOURCE and (starts or frame.source in unbroken):
                unbroken.add(frame.source)
                counts[frame.source] = frame.source_count
            closed = last
    return counts
