"""Checking a whole journal. Nothing here writes to it."""

import os
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from ..errors import Damaged, Unavailable
from ..journal.background import Background, ChildDied
from ..journal.frames import NO_SOURCE, Frame
from ..journal.history import Progress
from ..journal.lmdb_environment import DATA_FILE, can_register
from ..journal.locations import is_url
from ..journal.log import Log
from ..journal.stores import open_store
from ..rules.losses import trades_held
from ..schema.events import RecordsLost, Traded
from ..values.units import time_text
from .checkpoints import Checkpoint
from .salvage import Salvage, events_of, losses_in, salvage


class Verified(NamedTuple):
    events: int
    frames: int
    trades: int
    digest: bytes
    clock: int
    kept_head: int | None
    losses: list[RecordsLost]


def check_log(log: Log, checkpoints: Sequence[Checkpoint] = ()) -> Iterator[int | Verified]:
    """Yields how many more events have been checked, and last the result."""
    count, files, last, losses = 0, {}, None, []
    for count, (last, payload) in enumerate(log.payloads(), 1):  # noqa: B007
        losses += losses_in(last, payload)
        if last.source != NO_SOURCE:
            files[last.source] = last.source_count
        yield last.size
    if last is None or last != log.head:
        raise log.store.damaged("its chain does not end at its last frame")
    if any(log.booked(source) < booked for source, booked in files.items()):
        raise log.store.damaged("its record of the files it has booked is incomplete")
    for checkpoint in checkpoints:
        _check_against(log, checkpoint)
    kept = log.store.kept_head()
    trades = trades_held(last.last_trade_id, (run for loss in losses for run in loss.unresolved))
    yield Verified(
        log.position, count, trades, log.digest, log.clock, kept and min(kept[0], log.position), losses
    )


class Contradicted(Damaged):
    """The journal is consistent in itself, but is not the one that a checkpoint saw."""


def _check_against(log: Log, checkpoint: Checkpoint) -> None:
    name, position = log.store.name, checkpoint.position
    if position > log.position:
        trades = log.head.last_trade_id if log.head else 0
        since = f"after {time_text(log.clock)}" if log.clock else "from the start"
        what = (
            f"events {log.position + 1:,} to {position:,} ({since}; "
            f"trade ids from {trades + 1:,}) are missing"
        )
        raise Contradicted(
            f"{name} is shorter than the checkpoint: {what}. Its tail was cut,"
            f" or an old copy put back.\n{_next_step(name)}"
        )
    if log.digest_at(position).hex() != checkpoint.digest:
        raise Contradicted(
            f"{name} does not have the checkpoint's digest at event "
            f"{position:,}. It was rewritten somewhere in "
            f"events 1 to {position:,}, or the checkpoint is another journal's.\n"
            f"Next: compare it with a copy that you trust: itayose diff {name} COPY"
        )


def _next_step(name: str) -> str:
    return (
        f"Next: itayose reconstruct -j {name} --into NEW [--copy BACKUP] "
        "[--requests FILE] [--notices FILE] [--checkpoint FILE]"
    )


def _read_apart(
    location: str, checkpoints: Sequence[Checkpoint], lock: bool, progress: Progress
) -> Verified | None:
    """In a child process, since LMDB can crash on a damaged file. None if it did."""

    def walk() -> Iterator[int | Verified]:
        with Log(open_store(location, lock=lock)) as log:
            yield from check_log(log, checkpoints)

    with Background(walk) as child, suppress(ChildDied):
        for step in child:
            if isinstance(step, Verified):
                return step
            progress(step)
    return None


def _read_all(location: str, checkpoints: Sequence[Checkpoint], progress: Progress) -> Verified:
    """A crash shows damage only if no writer can have been reusing the pages that were being read."""
    if is_url(location):
        with Log(open_store(location)) as log:
            for step in check_log(log, checkpoints):
                if isinstance(step, Verified):
                    return step
                progress(step)
    for lock in (False, True, True):
        changed = _last_change(location)
        if whole := _read_apart(location, checkpoints, lock, progress):
            return whole
        if _last_change(location) == changed or (lock and can_register(Path(location))):
            raise Damaged(f"{location} is damaged: LMDB crashes on reading it.")
    raise Unavailable(
        f"cannot verify {location} while it is being written. Let this user write to its lock.mdb, "
        "or stop the writer."
    )


def _last_change(location: str) -> int:
    with suppress(OSError):
        return os.stat(Path(location) / DATA_FILE).st_mtime_ns
    return 0


def verify(location: str, checkpoints: Sequence[Checkpoint], progress: Progress) -> Verified:
    try:
        return _read_all(location, checkpoints, progress)
    except Contradicted:
        raise
    except Damaged as error:
        found = salvage(location)
        ends = [checkpoint.position for checkpoint in checkpoints] + [found.head[0] if found.head else 0]
        extent = list(_gaps(found, max(ends))) or [
            "No frame is known to be lost: scanning the file finds an unbroken chain."
        ]
        raise Damaged(
            "\n".join([str(error).partition(" Run `")[0], *extent, _next_step(found.name)])
        ) from None


def _gaps(found: Salvage, known_end: int) -> Iterator[str]:
    before: Frame | None = None
    links = {(frame.last, frame.after) for frame in found.frames}
    for frame in found.frames:
        reached = before.last if before else 0
        if frame.first > reached + 1:
            yield _describe(before, frame, frame.first - 1)
        elif frame.first == reached + 1 and before and (reached, frame.before) not in links:
            yield (
                f"The chain breaks at event {frame.first:,} ({time_text(frame.first_time)}): "
                "events before it were altered."
            )
        before = frame if frame.last > reached else before
    if known_end > (before.last if before else 0):
        yield _describe(before, None, known_end)
    elif before is None or not before.closes:
        yield _describe(before, None, None)
    elif not known_end:
        yield (
            f"Events after {before.last:,} may be lost too: without a head "
            "file or a checkpoint, the end is unknown."
        )


def _describe(before: Frame | None, after: Frame | None, last: int | None) -> str:
    first, trade = (before.last + 1, before.last_trade_id + 1) if before else (1, 1)
    since = time_text(before.last_time) if before and before.last_time else "the start"
    trades = f"any trade ids from {trade:,}"
    if after:
        own = sum(type(event) is Traded for event in events_of(after))
        trades = (
            f"trade ids {trade:,} to {after.last_trade_id - own:,}"
            if after.last_trade_id - own >= trade
            else "no trades"
        )
    until = time_text(after.first_time) if after else "the end"
    return (
        f"Lost: events {first:,} to {f'{last:,}' if last else 'the end'}; "
        f"between {since} and {until}; {trades}."
    )
