"""How a reader that cannot use LMDB's lock file shares a journal with a writer.

LMDB keeps the pages of a transaction only for readers in its lock file. Anyone else's are safe
through one commit and may be reused after that. So such a reader holds a shared `flock` on the data
file for each transaction, which needs no right to write, and a writer lets it finish before committing.
"""

import fcntl
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

_PATIENCE_SECONDS = 0.2
_POLL_SECONDS = 0.0002
_reading: dict["Gate", int] = {}
"""The reads under way in this process, each with when its file had last changed."""


class Gate:
    def __init__(self, file: Path) -> None:
        self._descriptor = os.open(file, os.O_RDONLY)
        self._stuck = False

    def close(self) -> None:
        os.close(self._descriptor)

    def last_change(self) -> int:
        return os.fstat(self._descriptor).st_mtime_ns

    @contextmanager
    def reading(self) -> Iterator[None]:
        """Where the file system has no locks, the reader's own check for being overtaken must do."""
        with suppress(OSError):
            fcntl.flock(self._descriptor, fcntl.LOCK_SH)
        _reading[self] = self.last_change()
        try:
            yield
        finally:
            del _reading[self]
            with suppress(OSError):
                fcntl.flock(self._descriptor, fcntl.LOCK_UN)

    def let_readers_finish(self) -> None:
        """A reader that is suspended holds up the market once, briefly, and is then overtaken."""
        until = time.monotonic() + (0 if self._stuck else _PATIENCE_SECONDS)
        while not (clear := self._is_clear()) and time.monotonic() < until:
            time.sleep(_POLL_SECONDS)
        self._stuck = not clear

    def _is_clear(self) -> bool:
        try:
            fcntl.flock(self._descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
            fcntl.flock(self._descriptor, fcntl.LOCK_UN)
        except OSError as error:
            return not isinstance(error, BlockingIOError)
        return True


def reading_beside_a_writer() -> bool:
    """Whether a crash at this moment could come of pages that a writer has reused."""
    return any(gate.last_change() != changed for gate, changed in _reading.items())
