"""Snapshots and views: files that only save time, and are never trusted.

Each carries a checksum, which also covers the position and digest it was made at and the types it holds.
One that does not match is passed over and made again. They are plain files because a damaged database
can crash the process that reads it.
"""

import os
import shutil
from collections.abc import Iterator
from contextlib import suppress
from hashlib import sha256

from .layouts import SNAPSHOT, Types, layout_of
from .log import Log

INTERVAL = 150_000
"""Events between saved states. Folding this many takes a fraction of a second."""
Known = tuple[set[str], set[str]]
"""The files that are not yet settled, and the parts that have been checked."""


class CacheMiss(Exception):
    """Part of a saved state is missing or damaged."""


class Parts:
    """Bytes by their own hash, so that saved states share what has not changed. These stay in memory."""

    def __init__(self) -> None:
        self._unsaved: dict[str, bytes] = {}

    def put_part(self, data: bytes) -> str:
        self._unsaved[name := _part_name(data)] = data
        return name

    def part(self, name: str) -> bytes:
        return self._unsaved[name]


def _part_name(data: bytes) -> str:
    return f"part-{sha256(data).hexdigest()[:32]}"


class Cache(Parts):
    def __init__(self, log: Log, keep: bool) -> None:
        super().__init__()
        self.log = log
        self.folder = log.store.cache_folder
        self.keep = keep and self.folder is not None
        self._checked: set[str] = set()
        self._unsettled: set[str] = set()

    def _write(self, name: str, data: bytes) -> bool:
        if not self.keep or self.folder is None:
            return False
        path, draft = self.folder / name, self.folder / f"draft-{os.getpid()}"
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            new = not path.exists()
            draft.write_bytes(data)
            draft.replace(path)
        except OSError:  # A read-only copy or a full disk: carry on without.
            self.keep = False
            with suppress(OSError):
                draft.unlink()
            return False
        if new:
            self._unsettled.add(name)
        return True

    def _read(self, name: str) -> bytes:
        try:
            return (self.folder / name).read_bytes() if self.folder else b""
        except OSError:
            return b""

    def put_part(self, data: bytes) -> str:
        name = _part_name(data)
        if name not in self._checked and self._read(name) != data and not self._write(name, data):
            self._unsaved[name] = data
        self._checked.add(name)
        return name

    def part(self, name: str) -> bytes:
        data = self._unsaved.get(name) or self._read(name)
        if _part_name(data) != name:
            self._checked.clear()  # Others may have gone with it.
            raise CacheMiss(name)
        return data

    def _seal(self, kind: str, position: int, digest: bytes, data: bytes, holds: Types) -> bytes:
        return sha256(b"%s %s %d %s" % (layout_of(holds), kind.encode(), position, digest) + data).digest()

    def put(self, kind: str, position: int, digest: bytes, data: bytes, holds: Types = SNAPSHOT) -> None:
        earlier = [each for each in self._positions(kind) if each < position]
        written = self._write(
            f"{kind}-{position:012}", self._seal(kind, position, digest, data, holds) + data
        )
        # Saves made in passing would pile up, so thin them to about one an interval.
        if written and earlier and position - [*earlier, 0][1] <= INTERVAL:
            self._remove(kind, earlier[0])

    def _positions(self, kind: str) -> list[int]:
        try:
            names = [name.rpartition("-") for name in os.listdir(self.folder)] if self.folder else []
        except OSError:
            names = []
        return sorted(
            (int(end) for start, _, end in names if start == kind and end.isdecimal()), reverse=True
        )

    def saved(self, kind: str, at_most: int, holds: Types = SNAPSHOT) -> Iterator[tuple[int, bytes]]:
        """The states that match this journal, latest first."""
        for position in self._positions(kind):
            if 0 < position <= at_most:
                content = self._read(f"{kind}-{position:012}")
                seal, data = content[:32], content[32:]
                if seal == self._seal(kind, position, self.log.digest_at(position), data, holds):
                    yield position, data

    def known(self) -> Known:
        return self._unsettled, self._checked - self._unsaved.keys()

    def adopt(self, known: Known) -> None:
        """Take over what a copy of this process has written, so that no part is checked twice."""
        self._unsettled |= known[0]
        self._checked |= known[1]

    def settle(self, keep: bool) -> None:
        """Keep, or take back, what was written for events that were not yet committed."""
        if self._unsettled and self.folder and not keep:
            for name in self._unsettled:
                (self.folder / name).unlink(missing_ok=True)
            with suppress(OSError):
                self.folder.rmdir()
        self._unsettled = set()

    def forget(self, kind: str) -> None:
        for position in self._positions(kind) if self.keep else ():
            self._remove(kind, position)

    def _remove(self, kind: str, position: int) -> None:
        if self.folder:
            with suppress(OSError):
                (self.folder / f"{kind}-{position:012}").unlink()

    def clear(self) -> None:
        if self.folder:
            shutil.rmtree(self.folder, ignore_errors=True)
        self._checked.clear()
