"""Sessions' sequence numbers and what each has been sent, in one SQLite file.

It is committed after the journal and before the sockets. So it may lag the journal, in which case
the missing reports are made again from the events, but no member has ever seen more than it holds.
"""

import sqlite3
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

import msgspec

from ...core.errors import Damaged, Unavailable
from ...core.formats.fix.session_store import FILE, unpack
from ...core.formats.fix.wire import POSS_RESEND, REPORTS, Message
from .credentials import CancelPolicy, private

_SCHEMA = """
PRAGMA locking_mode = EXCLUSIVE;
PRAGMA journal_mode = WAL;
PRAGMA synchronous = FULL;
CREATE TABLE IF NOT EXISTS progress (only INTEGER PRIMARY KEY, position, digest, floor);
CREATE TABLE IF NOT EXISTS sessions (name TEXT PRIMARY KEY, state);
CREATE TABLE IF NOT EXISTS runs (name, epoch, last, first, sent, live, messages, crc);
CREATE TABLE IF NOT EXISTS routes (name, order_id, route, PRIMARY KEY (name, order_id)) WITHOUT ROWID;
CREATE UNIQUE INDEX IF NOT EXISTS runs_by_number ON runs (name, epoch, last);
"""


class Session(msgspec.Struct):
    name: str
    copies: tuple[str, ...]
    epoch: int = 0
    """How many times its numbers have started from 1. Zero until it first logs on."""
    next_in: int = 1
    next_out: int = 1
    confirmed: int = 0
    """The member has shown that it read every message up to this number."""
    unsent: int = 0
    """The first message numbered while the member was away, and not asked for since."""
    has_past: bool = False
    """Its member had entered orders before these sessions were kept, as when serving from a copy."""
    cancel_on_disconnect: CancelPolicy = "never"
    """Its credential's, kept here since removing the credential is one way to be disconnected."""
    connected: bool = False
    """If this is still so when a server starts, the last one died with the member logged on."""
    owed_cancel: bool = False
    """It was disconnected, and its orders have yet to be cancelled."""

    def confirm(self, number: int) -> None:
        self.confirmed = max(self.confirmed, min(number, (self.unsent or self.next_out) - 1))


class Progress(NamedTuple):
    position: int
    """The reports for all events up to here have been numbered."""
    digest: bytes
    floor: int
    """The client orders can be rebuilt from the events after this one."""


class Run(NamedTuple):
    """Messages numbered together."""

    first: int
    sent: bytes
    live: bool
    """Whether the member was connected."""
    messages: list[Message]


class Store:
    def __init__(self, folder: Path) -> None:
        self.path = folder / FILE
        self._new_routes: dict[tuple[str, bytes], bytes] = {}
        with self._translating():
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            open(self.path, "ab", opener=private).close()
            self._db = sqlite3.connect(self.path, timeout=0)
            self._db.executescript(_SCHEMA)

    def close(self) -> None:
        self._db.close()

    def damaged(self, why: object) -> Damaged:
        return Damaged(
            f"{self.path} cannot be used: {why}. Move {FILE}* to another folder and keep it: it is"
            " evidence for `itayose reconstruct --notices`. Then have members log on with"
            " ResetSeqNumFlag, and send their trades again with `itayose renotify`."
        )

    @contextmanager
    def _translating(self) -> Iterator[None]:
        try:
            yield
        except (sqlite3.OperationalError, OSError) as error:
            raise Unavailable(
                f"cannot write to {self.path}: {error}. The disk may be full, or another server may hold it."
            ) from None
        except (sqlite3.DatabaseError, msgspec.DecodeError) as error:
            raise self.damaged(error) from None

    def load(self) -> tuple[Progress | None, dict[str, Session]]:
        with self._translating():
            progress = self._db.execute("SELECT position, digest, floor FROM progress").fetchone()
            rows = self._db.execute("SELECT name, state FROM sessions")
            sessions = {name: msgspec.msgpack.decode(state, type=Session) for name, state in rows}
        return Progress(*progress) if progress else None, sessions

    def commit(self, progress: Progress, changed: list[tuple[Session, list[Run]]]) -> None:
        with self._translating():
            for session, runs in changed:
                state = msgspec.msgpack.encode(session)
                self._db.execute("REPLACE INTO sessions VALUES (?, ?)", (session.name, state))
                for run in runs:
                    self._add(session, run)
            if self._new_routes:
                self._write_routes()
            self._db.execute("REPLACE INTO progress VALUES (1, ?, ?, ?)", progress)
            self._db.commit()

    def _add(self, session: Session, run: Run) -> None:
        if run.messages:
            packed, last = msgspec.msgpack.encode(run.messages), run.first + len(run.messages) - 1
            row = session.name, session.epoch, last, *run[:3], packed, zlib.crc32(packed)
            self._db.execute("INSERT INTO runs VALUES (?, ?, ?, ?, ?, ?, ?, ?)", row)

    def runs(self, name: str, epoch: int, first: int, last: int) -> Iterator[Run]:
        """What is still held of a range. No cursor stays open, so commits may come in between."""
        query = (
            "SELECT first, sent, live, messages, crc FROM runs"
            " WHERE name = ? AND epoch = ? AND last >= ? ORDER BY last LIMIT 1"
        )
        while first <= last:
            with self._translating():
                rows = self._db.execute(query, (name, epoch, first)).fetchall()
            if not rows or rows[0][0] > last:
                return
            start, sent, live, packed, crc = rows[0]
            if (messages := unpack(packed, crc)) is None:
                raise self.damaged(f"{name}'s messages from {start:,} fail their checksum")
            first = max(first, start)
            yield Run(first, sent, live, messages[first - start : last + 1 - start])
            first = start + len(messages)

    def renumber(self, session: Session, sent: bytes) -> None:
        """Start from 1, which is left for the Logon. Reports not known to have been read follow it."""
        old = self.runs(session.name, session.epoch, session.confirmed + 1, session.next_out - 1)
        session.epoch, session.next_out = session.epoch + 1, 2
        with self._translating():
            for run in old:
                mark = b"" if not run.live and 0 < session.unsent <= run.first else POSS_RESEND
                reports = [
                    (kind, body if body.startswith(POSS_RESEND) else mark + body)
                    for kind, body in run.messages
                    if kind in REPORTS and b"\x0120=3\x01" not in body
                ]
                self._add(session, Run(session.next_out, sent, True, reports))
                session.next_out += len(reports)
            self._db.execute("DELETE FROM runs WHERE name = ? AND epoch < ?", (session.name, session.epoch))
        session.next_in, session.confirmed, session.unsent = 1, 0, 0

    def forget_read(self, session: Session, before: bytes) -> None:
        with self._translating():
            self._db.execute(
                "DELETE FROM runs WHERE name = ? AND last <= ? AND sent < ?",
                (session.name, session.confirmed, before),
            )

    def routes(self) -> dict[str, dict[bytes, bytes]]:
        found: dict[str, dict[bytes, bytes]] = {}
        with self._translating():
            for name, order_id, route in self._db.execute("SELECT name, order_id, route FROM routes"):
                found.setdefault(name, {})[order_id] = route
        return found

    def set_route(self, name: str, order_id: bytes, route: bytes) -> None:
        """It is written with the next commit. An empty route is none."""
        self._new_routes[name, order_id] = route

    def _write_routes(self) -> None:
        new, self._new_routes = self._new_routes.items(), {}
        self._db.executemany("REPLACE INTO routes VALUES (?, ?, ?)", [(*key, way) for key, way in new if way])
        gone = [key for key, way in new if not way]
        self._db.executemany("DELETE FROM routes WHERE name = ? AND order_id = ?", gone)

    def remove(self, name: str) -> None:
        with self._translating():
            self._db.execute("DELETE FROM runs WHERE name = ?", (name,))
            self._db.execute("DELETE FROM sessions WHERE name = ?", (name,))
