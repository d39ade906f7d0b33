"""Where a journal lives: an LMDB folder, a PostgreSQL database, or memory."""

import fcntl
import os
import re
import shutil
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from hashlib import sha256
from pathlib import Path

from eventsourcing.utils import Environment

from ..errors import BadInput, NoJournal, Unavailable
from .lmdb_environment import DATA_FILE
from .lmdb_recorder import LmdbFactory
from .locations import is_url, shown
from .store import Store, key_of

HEAD_FILE = "head"
_HEAD = re.compile(rb"(([0-9]{20}) ([0-9a-f]{64})) ([0-9a-f]{16})\n")
_held_locks: set[int] = set()


def _drop_inherited_locks() -> None:
    """A forked helper must not keep the journal locked after its parent has died."""
    while _held_locks:
        os.close(_held_locks.pop())


os.register_at_fork(after_in_child=_drop_inherited_locks)


class MemoryStore(Store):
    def __init__(self) -> None:
        from eventsourcing.popo import POPOProcessRecorder

        super().__init__()
        self.recorder = POPOProcessRecorder()


class FolderStore(Store):
    write_hint = " The disk may be full. What was acknowledged is safe; free some space and run it again."

    def __init__(self, folder: Path, write: bool, create: bool = False, lock: bool = True) -> None:
        super().__init__()
        self.name, self.folder, self.cache_folder = str(folder), folder, folder / "cache"
        if not create and not os.path.isfile(folder / DATA_FILE):
            if head := read_head(folder):
                raise self.damaged(f"{DATA_FILE} is missing, and {head[0]:,} events were committed to it")
            if os.path.isfile(folder.parent / DATA_FILE):
                raise NoJournal(f"there is no journal in {folder}. Did you mean -j {folder.parent}?")
            raise NoJournal(
                f"there is no journal in {folder}. Name one with -j, or create it with `itayose init`."
            )
        settings = {
            "LMDB_PATH": str(folder),
            "LMDB_WRITE": str(write),
            "CREATE_TABLE": str(create),
            "LMDB_LOCK": str(lock),
        }
        with self.translating(writing=write), ExitStack() as cleanup:
            if write:
                cleanup.enter_context(exclusive(folder))
            factory = LmdbFactory(Environment("journal", settings))
            cleanup.callback(factory.close)
            self.recorder = factory.process_recorder()
            self._cleanup = cleanup.pop_all()

    def kept_head(self) -> tuple[int, bytes] | None:
        return read_head(self.folder)

    def keep_head(self, position: int, digest: bytes) -> None:
        """Written after the commit and not synced, so it can lag the journal but never lead it."""
        line = f"{position:020} {digest.hex()}".encode()
        line += b" %s\n" % sha256(line).hexdigest()[:16].encode()
        try:
            descriptor = os.open(self.folder / HEAD_FILE, os.O_WRONLY | os.O_CREAT, 0o666)
            try:
                os.pwrite(descriptor, line, 0)
            finally:
                os.close(descriptor)
        except OSError as error:  # The commit stands, and must be acknowledged.
            warnings.warn(f"{self.folder / HEAD_FILE} could not be updated: {error}", stacklevel=1)


def read_head(folder: Path) -> tuple[int, bytes] | None:
    """The head as kept outside the data file, which shows a commit that LMDB has lost."""
    for _ in range(3):  # A writer may be halfway through it.
        try:
            with (folder / HEAD_FILE).open("rb") as file:
                match = _HEAD.match(file.read(200))
        except OSError:
            return None
        if match and sha256(match[1]).hexdigest()[:16].encode() == match[4]:
            return int(match[2]), bytes.fromhex(match[3].decode())
    warnings.warn(
        f"{folder / HEAD_FILE} is unreadable, so the end of the journal is unconfirmed", stacklevel=1
    )
    return None


@contextmanager
def exclusive(folder: Path) -> Iterator[None]:
    """The lock is on the folder itself, and the system drops it when its holder dies."""
    descriptor = os.open(folder, os.O_RDONLY)
    _held_locks.add(descriptor)
    try:
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise Unavailable(f"another writer holds {folder}. Wait for it to finish, or stop it.") from None
        yield
    finally:
        if descriptor in _held_locks:
            _held_locks.remove(descriptor)
            os.close(descriptor)


def open_store(location: str, write: bool = False, lock: bool = True) -> Store:
    if is_url(location):
        return _postgres(location, write, create=False)
    return FolderStore(Path(location), write, lock=lock)


def address_key(location: str) -> str:
    """A short name for a journal's place, under which to keep what belongs to it."""
    if is_url(location):
        with closing(open_store(location)) as store:
            return key_of(store.address)
    return key_of(os.path.realpath(location))


def _postgres(url: str, write: bool, create: bool) -> Store:
    if not url.startswith(("postgresql://", "postgres://")):
        raise BadInput(f"{shown(url)} is neither a folder nor a URL that starts with postgresql://.")
    try:
        from .postgres import PostgresStore
    except ImportError:
        raise Unavailable("PostgreSQL needs an extra: install itayose with [postgres].") from None
    return PostgresStore(url, write, create)


def exists(location: str) -> bool:
    if not is_url(location):
        return os.path.exists(Path(location) / DATA_FILE) or read_head(Path(location)) is not None
    try:
        _postgres(location, write=False, create=False).close()
    except NoJournal:
        return False
    return True


def check_free(location: str) -> None:
    if exists(location):
        raise BadInput(f"{shown(location)} already holds a journal. Name a new place.")


@contextmanager
def new_store(location: str) -> Iterator[Store]:
    """A store to fill. A folder gets its journal only once all of it has been written."""
    check_free(location)
    if is_url(location):
        with closing(_postgres(location, write=True, create=True)) as store:
            yield store
        return
    folder, made = Path(location), not os.path.exists(location)
    draft = folder / "incomplete"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with exclusive(folder), ExitStack() as cleanup:
            check_free(location)
            shutil.rmtree(draft, ignore_errors=True)
            draft.mkdir()
            cleanup.callback(shutil.rmtree, draft, ignore_errors=True)
            store = FolderStore(draft, write=True, create=True)
            store.name = location
            with closing(store):
                yield store
            for name in (DATA_FILE, HEAD_FILE):
                os.replace(draft / name, folder / name)
            sync_folder(folder)
            sync_folder(folder.resolve().parent)
    except OSError as error:
        raise Unavailable(f"cannot create a journal in {folder}: {error.strerror}.") from None
    finally:
        if made:
            with suppress(OSError):
                folder.rmdir()


def sync_folder(folder: Path) -> None:
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
