"""Finding the intact frames of a damaged journal, without LMDB's own pages."""

import mmap
import os
from collections.abc import Iterator, Mapping
from contextlib import closing, suppress
from functools import partial
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

from ..errors import NoJournal
from ..journal import frames
from ..journal.frames import BLOCK, MAGIC, BadFrame, Chain, Frame
from ..journal.lmdb_environment import DATA_FILE
from ..journal.locations import is_url, shown
from ..journal.log import STREAM
from ..journal.stores import open_store, read_head
from ..journal.threads import side_by_side
from ..schema.events import Event, RecordsLost

_HEADER_ROOM = 256
_SMALL_FRAME = 1 << 14
_STRETCH = 128 * BLOCK
"""The events that one thread checks at a time. Each block's digests can be worked out alone."""


def scan(data: bytes | mmap.mmap) -> Iterator[Frame]:
    """LMDB keeps each value in one piece, so a frame can be found by its magic and its checksum."""
    at, budget = data.find(MAGIC, 0), 8 * len(data)
    while at >= 0:
        step = 1
        with suppress(BadFrame):
            length = frames.packed_length(data[at : at + _HEADER_ROOM])
            # False headers that each claim most of the file would make this quadratic.
            if at + length <= len(data) and length <= max(budget, _SMALL_FRAME):
                budget -= length
                yield frames.unpack(data[at : at + length])
                step = length
        at = data.find(MAGIC, at + step)


def events_of(frame: Frame) -> list[Event]:
    """A frame whose events cannot be read is no evidence of anything."""
    try:
        return frames.decode(frame, frame.payload())
    except BadFrame:
        return []


class Checked(NamedTuple):
    """All that is learnt from a frame's body, so that it need be unpacked only once."""

    chain: Chain | None
    """As it stands after the frame. None if an earlier frame of its block is lost."""
    losses: list[RecordsLost]


class Salvage(NamedTuple):
    name: str
    frames: list[Frame]
    """In order of position, each once. Some may overlap: a failed commit leaves its frames behind."""
    head: tuple[int, bytes] | None
    altered: list[Frame]
    """Frames with a good checksum whose events do not give their digest."""
    checked: dict[Frame, Checked]

    def digests(self) -> dict[int, set[bytes]]:
        known: dict[int, set[bytes]] = {}
        for frame in self.frames:
            known.setdefault(frame.first - 1, set()).add(frame.before)
            known.setdefault(frame.last, set()).add(frame.after)
        return known


def salvage(location: str, known: Mapping[Frame, Checked] | None = None) -> Salvage:
    """`known` spares the frames that have been checked in another copy."""
    folder, head = Path(location), None
    if is_url(location):
        found = set(_rows(location))
    elif folder.is_file():
        found = _scan_file(folder)
    elif (folder / DATA_FILE).is_file() or (folder / "head").is_file():
        found, head = _scan_file(folder / DATA_FILE), read_head(folder)
    else:
        raise NoJournal(f"there is no journal in {location}. Check the path.")
    ordered = sorted(found, key=lambda frame: (frame.first, frame.size, frame))
    stretches = [list(same) for _, same in groupby(ordered, lambda frame: (frame.first - 1) // _STRETCH)]
    results = side_by_side(partial(_check, known or {}), stretches)
    checked = {frame: each for result in results for frame, each in result.items()}
    altered = sorted(frame for frame in ordered if frame not in checked)
    return Salvage(shown(location), list(checked), head, altered, checked)


def _scan_file(path: Path) -> set[Frame]:
    if not path.is_file() or not os.path.getsize(path):
        return set()
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
        return set(scan(data))


def _rows(url: str) -> Iterator[Frame]:
    with closing(open_store(url)) as store, store.translating():
        after = 0
        while page := store.recorder.select_events(STREAM, gt=after, limit=256):
            for record in page:
                with suppress(BadFrame):
                    yield frames.unpack(record.state)
            after = page[-1].originator_version


def _check(known: Mapping[Frame, Checked], ordered: list[Frame]) -> dict[Frame, Checked]:
    """Recompute each frame's digest, wherever the frames before it in its block survive.

    Those that fail are left out.
    """
    checked: dict[Frame, Checked] = {}
    ends: dict[tuple[int, bytes], Chain] = {}
    for frame in ordered:
        found, start = known.get(frame), (frame.first - 1, frame.before)
        if not (found and found.chain):
            before = Chain(*start) if frame.first % BLOCK == 1 else ends.get(start)
            chain = before and before.copy()
            try:
                found = Checked(chain, losses_in(frame, chain.follow(frame) if chain else frame.payload()))
            except BadFrame:
                continue
        checked[frame] = found
        if found.chain:
            ends[frame.last, frame.after] = found.chain
    return checked


def losses_in(frame: Frame, payload: bytes) -> list[RecordsLost]:
    """The losses that an earlier reconstruction recorded."""
    return [e for e in events_of(frame) if type(e) is RecordsLost] if b"records_lost" in payload else []
