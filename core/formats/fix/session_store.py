"""Reading the FIX server's `sessions.db` as evidence: what each member was sent."""

import shutil
import sqlite3
import tempfile
import zlib
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

import msgspec

from ..sources import Problem, Source
from . import wire
from .logs import Logged

FILE = "sessions.db"
_MESSAGES = msgspec.msgpack.Decoder(list[wire.Message])


def unpack(packed: object, crc: object) -> list[wire.Message] | None:
    """A run of messages, or None if it is damaged."""
    if isinstance(packed, bytes) and zlib.crc32(packed) == crc:
        with suppress(msgspec.DecodeError):
            return _MESSAGES.decode(packed)
    return None


def is_session_store(source: Source) -> bool:
    return source.binary().read(16) == b"SQLite format 3\0"


@contextmanager
def opened(source: Source) -> Iterator[sqlite3.Connection]:
    """SQLite writes even to read, so it is given a copy. The last commits are in the `-wal` file."""
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder, FILE)
        with copy.open("wb") as file:
            shutil.copyfileobj(source.binary(), file)
        with suppress(FileNotFoundError):
            shutil.copyfile(f"{source.name}-wal", f"{copy}-wal")
        try:
            with closing(sqlite3.connect(copy)) as database:
                database.text_factory = lambda text: text.decode(errors="replace")
                yield database
        except (sqlite3.Error, UnicodeError) as error:
            raise Problem(
                source.name, None, f"it cannot be read ({error}); a {FILE} needs its {FILE}-wal beside it"
            ) from None


def head(database: sqlite3.Connection) -> tuple[int, bytes] | None:
    """The journal's position and digest when the store was last committed."""
    position, digest = database.execute("SELECT position, digest FROM progress").fetchone() or (None, None)
    return (position, digest) if isinstance(position, int) and isinstance(digest, bytes) else None


def messages(database: sqlite3.Connection) -> Iterator[Logged]:
    """They are stored without their header, so the type and the target are put back."""
    row = 0
    try:
        for name, packed, crc in database.execute("SELECT name, messages, crc FROM runs ORDER BY rowid"):
            run = unpack(packed, crc)
            if run is None:
                yield Logged(row := row + 1, {}, f"a run of {name}'s messages fails its checksum")
            for kind, body in run or ():
                header = b"35=%b\x01%b" % (kind, wire.fields((56, name)))
                yield Logged(row := row + 1, wire.parse((header + body)[:-1]))
    except sqlite3.DatabaseError as error:
        yield Logged(row + 1, {}, f"the rest cannot be read ({error})")
