"""Keeping a verified copy of a journal, in a folder or in PostgreSQL."""

from collections import deque
from collections.abc import Iterator

from ..errors import Damaged
from ..journal.frames import BadFrame, Frame
from ..journal.history import Progress
from ..journal.log import Log
from ..journal.stores import exists, open_store
from ..journal.writer import create
from .verification import check_log


def _frames_after(source: Log, position: int, progress: Progress) -> Iterator[Frame]:
    for frame, _ in source.payloads(position):
        try:
            yield frame if frame.first > position else source.chain_at(position).adopt(frame)
        except BadFrame as error:
            raise source.store.damaged(
                f"the frame at event {frame.first:,} cannot be split, as {error}"
            ) from None
        progress(frame.size)


def extend(source: Log, copy: Log, progress: Progress) -> None:
    """Add what the copy lacks. It must be an earlier state of the source."""
    ours, theirs = source.store.name, copy.store.name
    if copy.position > source.position or source.digest_at(copy.position) != copy.digest:
        longer = copy.position > source.position and copy.digest_at(source.position) == source.digest
        how = f"has {copy.position - source.position:,} events more than" if longer else "has diverged from"
        raise Damaged(
            f"{theirs} {how} {ours}, so it was left alone. See where with `itayose diff {ours} {theirs}`."
        )
    copy.append(_frames_after(source, copy.position, progress))


def open_copy(source: Log, location: str, progress: Progress) -> tuple[Log, int]:
    """The copy, up to date, read back whole and open for writing; and how many events it had."""
    fresh = not exists(location)
    if fresh:
        create(location, _frames_after(source, 0, progress))
    copy = Log(open_store(location, write=True))
    try:
        had = 0 if fresh else copy.position
        extend(source, copy, progress)
        deque(check_log(copy), maxlen=0)
    except BaseException:
        copy.store.close()
        raise
    return copy, had
