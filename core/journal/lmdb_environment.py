"""One LMDB environment for each folder in a process, guarded against the ways LMDB fails."""

import itertools
import mmap
import os
import time
from collections.abc import Callable
from pathlib import Path
from threading import RLock
from typing import Any, ClassVar, TypeVar

import lmdb
from eventsourcing.persistence import DataError, OperationalError

from .lmdb_gate import Gate

T = TypeVar("T")
DATA_FILE = "data.mdb"
_LEAST_MAP = 1 << 26
_REREAD_SECONDS = 10


def can_register(folder: Path) -> bool:
    """Whether a reader can use the lock file. It never makes one, which a running writer would not see."""
    return os.access(folder / "lock.mdb", os.W_OK)


class LmdbEnvironment:
    """lmdb refuses a second open of one folder, so these are shared, and counted."""

    _shared: ClassVar[dict[tuple[int, str], "LmdbEnvironment"]] = {}
    _registry_lock: ClassVar[RLock] = RLock()

    @classmethod
    def acquire(cls, folder: Path, write: bool, create: bool, lock: bool = True) -> "LmdbEnvironment":
        key = (os.getpid(), os.path.realpath(folder))
        with cls._registry_lock:
            cls._drop_inherited(key)
            shared = cls._shared.get(key) or cls(key)
            with shared._lock:
                if not shared._users or (write and not shared._writable):
                    shared._open(write, create, lock)
                shared._users += 1
            cls._shared[key] = shared
            return shared

    @classmethod
    def _drop_inherited(cls, key: tuple[int, str]) -> None:
        """A child cannot use its parent's environment, nor open its own until it has closed that copy."""
        for (process, folder), shared in cls._shared.items():
            if folder == key[1] and process != key[0]:
                shared._close()

    @classmethod
    def _before_fork(cls) -> None:
        """Wait for other threads' transactions, so that a child inherits none."""
        cls._registry_lock.acquire()
        for shared in cls._shared.values():
            shared._lock.acquire()

    @classmethod
    def _after_fork(cls) -> None:
        for shared in cls._shared.values():
            shared._lock.release()
        cls._registry_lock.release()

    def __init__(self, key: tuple[int, str]) -> None:
        self._key = key
        self._file = Path(key[1]) / DATA_FILE
        self._lock = RLock()
        self._users = 0
        self._writable = self._registered = False
        self._gate: Gate
        self._env: Any = None
        self._tables: dict[str, Any] = {}

    def release(self) -> None:
        with self._registry_lock, self._lock:
            self._users -= 1
            if not self._users:
                del self._shared[self._key]
                self._close()

    def _close(self) -> None:
        if self._env is not None:
            self._env.close()
            self._gate.close()
            self._env = None

    def _open(self, write: bool, create: bool, lock: bool) -> None:
        size = self._file.stat().st_size if self._file.exists() else 0
        if not size and not create:
            raise DataError(f"{DATA_FILE} is empty")  # LMDB would start a new database in it.
        self._close()
        folder, map_size = self._file.parent, max(_LEAST_MAP, 2 * size)
        lock = write or (lock and can_register(folder))
        try:
            # lib_version pins the file format. No writemap: a full disk would then be a SIGBUS.
            self._env = lmdb.open(
                str(folder),
                map_size=map_size,
                max_dbs=64,
                readonly=not write,
                lock=lock,
                create=create,
                mode=0o666,
                lib_version=0,
            )
        except lmdb.Error as error:
            if isinstance(error, lmdb.MemoryError) and _has_room(map_size + _LEAST_MAP):
                raise DataError(f"{DATA_FILE} claims an impossible size") from error
            raise _translated(error) from error
        self._gate = Gate(self._file)
        self._writable, self._registered, self._tables = write, lock, {}
        try:
            self._check_length()
        except DataError:
            self._close()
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
            try:
                if write:
                    self._gate.let_readers_finish()
                if self._registered:
                    return self._transact(names, work, write, create)
                return self._read_unregistered(lambda: self._transact(names, work, write, create))
            except (lmdb.Error, OverflowError) as error:
                raise _translated(error) from error

    def _transact(self, names: tuple[str, ...], work: Callable[[Any], T], write: bool, create: bool) -> T:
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
        raise OperationalError("LMDB keeps asking for a larger map or more readers")

    def _read_unregistered(self, read: Callable[[], T]) -> T:
        """Believe a result only if at most one commit came meanwhile, and an error only if none did."""
        until = time.monotonic() + _REREAD_SECONDS
        for attempt in itertools.count():
            with self._gate.reading():
                began = self._commits()
                try:
                    found = read()
                    if self._commits() - began <= 1:
                        return found
                except Exception:
                    if self._commits() == began:
                        raise
            if attempt > 2 and time.monotonic() > until:
                break
        raise OperationalError("a writer keeps overtaking this reader; let it write to lock.mdb")

    def _commits(self) -> int:
        return int(self._env.info()["last_txnid"])


os.register_at_fork(
    before=LmdbEnvironment._before_fork,
    after_in_parent=LmdbEnvironment._after_fork,
    after_in_child=LmdbEnvironment._after_fork,
)


def _has_room(size: int) -> bool:
    try:
        mmap.mmap(-1, size, mmap.MAP_PRIVATE, mmap.PROT_READ).close()
    except OSError:
        return False
    return True


def _translated(error: Exception) -> Exception:
    """LMDB's own codes mean a broken structure. The system's come as the base class or these."""
    if isinstance(error, lmdb.MemoryError):
        return OperationalError("there is not enough memory to map it")
    system = (lmdb.Error, lmdb.DiskError, lmdb.ReadonlyError, lmdb.LockError)
    return (OperationalError if type(error) in system else DataError)(str(error) or type(error).__name__)
