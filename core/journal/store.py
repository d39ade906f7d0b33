"""What every back end of a journal provides."""

import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from hashlib import sha256
from pathlib import Path

from eventsourcing.persistence import (
    DataError,
    IntegrityError,
    PersistenceError,
    ProcessRecorder,
    StoredEvent,
    Tracking,
)

from ..errors import Damaged, Unavailable


class Store:
    """A recorder, and what its back end adds: a writer's lock, a head kept apart, a cache folder."""

    recorder: ProcessRecorder
    name = "memory"
    address = ""
    """Where it is, however the location was spelt."""
    cache_folder: Path | None = None
    write_hint = ""

    def __init__(self) -> None:
        self._cleanup = ExitStack()

    def kept_head(self) -> tuple[int, bytes] | None:
        return None

    def keep_head(self, position: int, digest: bytes) -> None:
        pass

    def check_still_writer(self) -> None:
        pass

    def commit(self, records: list[StoredEvent], tracking: Tracking | None, last: int) -> None:
        """On return the records, which hold the events up to position `last`, are durable."""
        with self.translating(writing=True):
            self.recorder.insert_events(records, tracking=tracking)

    def close(self) -> None:
        self._cleanup.close()

    def damaged(self, what: str) -> Damaged:
        return Damaged(
            f"{self.name} is damaged: {what}. Run `itayose verify -j {self.name}` for the full extent."
        )

    def describe(self, error: Exception) -> str:
        return str(error)

    @contextmanager
    def translating(self, writing: bool = False) -> Iterator[None]:
        try:
            yield
        except DataError as error:
            raise self.damaged(self.describe(error)) from error
        except IntegrityError as error:
            raise Unavailable(
                f"another writer has added to {self.name}. The last commit was not written; try again."
            ) from error
        except (PersistenceError, OSError) as error:
            doing, hint = ("write to", self.write_hint) if writing else ("read", "")
            raise Unavailable(f"cannot {doing} {self.name}: {self.describe(error)}.{hint}") from None


def key_of(address: str) -> str:
    return sha256(os.fsencode(address)).hexdigest()[:24]
