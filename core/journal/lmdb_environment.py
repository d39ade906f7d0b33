"""One LMDB environment for each folder in a process, guarded against the ways LMDB fails."""

import os
from collections.abc import Callable
from pathlib import Path
from threading import RLock
from typing import Any, ClassVar, TypeVar

import lmdb
from eventsourcing.persistence import DataError, OperationalError

T = TypeVar("T")
DATA_FILE = "data.mdb"
_LEAST_MAP = 1 << 26


class LmdbEnvironment:
    """lmdb refuses a second open of one folder, so these are shared, and counted."""

    _shared: ClassVar[dict[tuple[int, str], "LmdbEnvironment"]] = {}
    _registry_lock: ClassVar[RLock] = RLock()

    @classmethod
    def acquire(cls, folder: Path, write: bool, create: bool, lock: bool = True) -> "LmdbEnvironment":
        key = (os.getpid(), os.path.realpath(folder))
        with cls._registry_lock:
            shared = cls._shared.get(key) or cls(key)
            with shared._lock:
                if not shared._users or (write and not shared._writable):
                    shared._open(write, create, lock)
                shared._users += 1
            cls._shared[key] = shared
            return shared

    def __init__(self, key: tuple[int, str]) -> None:
        self._key = key
        self._file = Path(key[1]) / DATA_FILE
        self._lock = RLock()
        self._users = 0
        self._writable = False
        self._env: Any = None
        self._tables: dict[str, Any] = {}

    def release(self) -> None:
        with self._registry_lock, self._lock:
            self._users -= 1
            if not self._users:
                del self._shared[self._key]
                self._env.close()

    def _open(self, write: bool, create: bool, lock: bool) -> None:
        size = self._file.stat().st_size if self._file.exists() else 0
        if not size and not create:
            raise DataError(f"{DATA_FILE} is empty")  # LMDB would start a new database in it.
        if self._env is not None:
            self._env.close()
        folder = self._file.parent
        lock_file = folder / "lock.mdb"
        lock = write or (lock and os.access(lock_file if lock_file.exists() else folder, os.W_OK))
        try:
            # lib_version pins the file format. No writemap: a full disk would then be a SIGBUS.
            self._env = lmdb.open(
                str(folder),
                map_size=max(_LEAST_MAP, 2 * size),
                max_dbs=64,
                readonly=not write,
                lock=lock,
                create=create,
                mode=0o666,
                lib_version=0,
            )
        except lmdb.Error as error:
            raise _translated(error) from error
        self._writable, self._tables = write, {}
        try:
            self._check_length()
        except DataError:
            self._env.close()
            raise
        if write:
            self._env.reader_check()  # A killed reader would otherwise pin every freed page.

    def _check_length(self) -> None:
        """Reading a page beyond the end of a truncated file is a SIGBUS."""
        needed = (self._env.info()["last_pgno"] + 1) * self._env.stat()["psize"]
        if (size := self._file.stat().st_size) < needed:
            raise DataError(f"{DATA_FILE} is cut short: {size:,} of {needed:,} bytes")

    def table(self, name: str) -> Any:
        return self._tables[name]

    def open_tables(self, names: tuple[str, ...], create: bool) -> None:
        for name in names:
            if name not in self._tables:
                self._tables[name] = self._env.open_db(name.encode(), create=create)

    def run(
        self, names: tuple[str, ...], work: Callable[[Any], T], write: bool = False, create: bool = False
    ) -> T:
        """Run some work in a transaction, growing the map and trying again as need be."""
        with self._lock:
            for _ in range(24):
                try:
                    self.open_tables(names, create)
                    with self._env.begin(write=write) as transaction:
                        return work(transaction)
                except lmdb.MapFullError:
                    self._env.set_mapsize(2 * self._env.info()["map_size"])
                except lmdb.MapResizedError:
                    self._env.set_mapsize(0)
                    self._check_length()
                except lmdb.ReadersFullError:
                    self._env.reader_check()
                except (lmdb.Error, MemoryError, OverflowError) as error:
                    raise _translated(error) from error
            raise OperationalError("LMDB keeps asking for a larger map or more readers")


def _translated(error: Exception) -> Exception:
    """LMDB's own codes mean a broken structure. The system's come as the base class or these."""
    system = (lmdb.Error, lmdb.DiskError, lmdb.ReadonlyError, lmdb.LockError)
    return (OperationalError if type(error) in system else DataError)(str(error) or type(error).__name__)
