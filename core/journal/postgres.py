"""A journal in PostgreSQL, through eventsourcing's own recorder. The frames are the same bytes.

A writer commits on the session that holds its lock. So it cannot write once the lock is lost, and
whoever gets the lock next knows that the last commit has either happened or never will.
"""

import os
import time
import warnings
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import psycopg
from eventsourcing.persistence import PersistenceError, StoredEvent, Tracking
from psycopg.conninfo import conninfo_to_dict

from ..errors import BadInput, NoJournal, Unavailable
from .locations import shown
from .postgres_recorder import FRAMES, TRACKING, Datastore, Recorder
from .postgres_session import NoAnswer, Session
from .store import Store, key_of

_WRITER_LOCK = 0x697461796F7365
_FIND_OUT_SECONDS = 5.0
_HOLDER = f"""
    SELECT pid, wait_event = 'SyncRep' AS stalled FROM pg_locks JOIN pg_stat_activity USING (pid)
    WHERE locktype = 'advisory' AND granted AND datname = current_database()
        AND (classid::bigint << 32 | objid::bigint) = {_WRITER_LOCK}
"""
# One that awaits the standby is left alone: ending it would show readers what a failover could lose.
_END_BACKEND = """
    SELECT pg_terminate_backend(pid) FROM pg_stat_activity
    WHERE pid = %s AND backend_start = %s AND wait_event IS DISTINCT FROM 'SyncRep'
"""
_TOUCH = f"""
    INSERT INTO public.{TRACKING} VALUES ('writer', 1)
    ON CONFLICT (application_name) DO UPDATE SET notification_id = 1 RETURNING 1
"""
_STORED = f"SELECT state FROM public.{FRAMES} WHERE originator_id = %s AND originator_version = %s"


class PostgresStore(Store):
    """One database holds one journal."""

    recorder: Recorder

    def __init__(self, url: str, write: bool, create: bool) -> None:
        super().__init__()
        self.name, self._write = shown(url), write
        self._settings = self._read_url(url)
        self._password = str(self._settings.get("password") or "")
        with self.translating(), ExitStack() as cleanup:
            try:
                self._session = Session(self._settings)
                cleanup.callback(lambda: self._session.close())
                self._enter(create)
            except psycopg.Error as error:
                raise Unavailable(f"cannot reach {self.name}: {self.describe(error)}") from None
            self.address = self._session.address
            home = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
            self.cache_folder = home / "itayose" / key_of(self.address)
            self.recorder = Recorder(Datastore(self._live_session, retry=not write))
            if create:
                self.recorder.create_table()
            self._cleanup = cleanup.pop_all()

    def _read_url(self, url: str) -> dict[str, Any]:
        """libpq quotes what it cannot parse, and reads the end of an unescaped password as a host."""
        authority, _, rest = url.partition("://")[2].partition("/")
        try:
            if authority.count("@") <= 1 and "@" not in rest.partition("?")[0]:
                return dict(conninfo_to_dict(url))
        except (psycopg.Error, ValueError):
            pass
        raise BadInput(f"{self.name} is not a valid URL. Percent-encode any marks in its password.")

    def _holds(self, condition: str) -> bool:
        return bool(self._session.row(f"SELECT {condition} AS holds")["holds"])

    def _enter(self, create: bool) -> None:
        if self._write:
            self._take_lock()
            if self._holds("current_setting('fsync') = 'off'"):
                warnings.warn(f"{self.name} has fsync off, so a power cut can lose any commit", stacklevel=1)
        table = f"public.{FRAMES}"
        if self._holds(f"to_regclass('{table}') IS NOT NULL") and self._holds(
            f"EXISTS (SELECT FROM {table})"
        ):
            if self._write:
                self._confirm()
        elif not create:
            raise NoJournal(f"there is no journal in {self.name}. Create one with `itayose init`.")

    def _take_lock(self) -> None:
        if self._holds("pg_is_in_recovery()"):
            raise Unavailable(f"{self.name} is a standby, which only reads. Name the primary, or promote it.")
        if self._holds(f"pg_try_advisory_lock({_WRITER_LOCK})"):
            return
        if self._session.row(_HOLDER).get("stalled"):
            raise Unavailable(
                f"another writer holds {self.name}, or did, and its commit is waiting for a synchronous "
                "standby. If that is down, start it, or take it out of synchronous_standby_names."
            )
        raise Unavailable(f"another writer holds {self.name}. Wait for it to finish, or stop it.")

    def _confirm(self) -> None:
        """A commit can be visible and not yet on the standby. Once a later one is there, so is it."""
        try:
            self._session.row(_TOUCH)
        except NoAnswer as error:
            raise Unavailable(
                f"cannot write to {self.name}: {error}. Is a synchronous standby down?"
            ) from None

    def _live_session(self) -> Session:
        if self._session.lost:
            if self._write:
                raise self._lock_lost()
            self._reconnect()
        return self._session

    def _reconnect(self) -> None:
        self._session.close()
        self._session = Session(self._settings)

    def _lock_lost(self) -> Unavailable:
        return Unavailable(f"the connection that locked {self.name} is lost, so another writer may hold it.")

    def check_still_writer(self) -> None:
        try:
            self._live_session().row("SELECT 1")
        except psycopg.Error:
            raise self._lock_lost() from None

    def commit(self, records: list[StoredEvent], tracking: Tracking | None, last: int) -> None:
        first, session, committing = records[0].originator_version, self._live_session(), False
        events = f"event {first:,}" if first == last else f"events {first:,} to {last:,}"
        try:
            with session.connection() as connection, connection.transaction():
                with self.translating(writing=True):
                    self.recorder.stage(connection, records, tracking)
                committing = True
            return
        except psycopg.Error as error:
            why = self.describe(error)
        if committing and self._was_committed(records[-1], events, first, why):
            return
        lost = " The connection is lost, so another writer may hold it." if session.lost else ""
        raise Unavailable(
            f"{events} could not be written to {self.name}: {why}. All before event {first:,} stands.{lost}"
        )

    def _was_committed(self, record: StoredEvent, events: str, first: int, why: str) -> bool:
        """After a COMMIT with no clear answer, take the lock again and look."""
        backend, until = self._session.backend, time.monotonic() + _FIND_OUT_SECONDS
        while True:
            try:
                self._reconnect()
                self._session.row(_END_BACKEND, *backend)
                self._take_lock()
                stored = self._session.row(_STORED, record.originator_id, record.originator_version)
                if found := stored.get("state") == record.state:
                    self._confirm()
                else:
                    self._session.close()
                return found
            except (psycopg.Error, Unavailable) as error:
                self._session.close()
                if time.monotonic() > until:
                    raise Unavailable(
                        f"it is not known whether {events} reached {self.name}: {why}.\n"
                        f"Asking again failed: {self.describe(error)}.\n"
                        f"Once the database and its standby are back, `itayose status -j {self.name}` tells: "
                        f"it shows {first - 1:,} events if the commit was lost. Look before you repeat a "
                        "command. It is safe to run the same files again, or to start the server."
                    ) from None
            time.sleep(0.1)

    def describe(self, error: Exception) -> str:
        cause = error.__cause__ if isinstance(error, PersistenceError) else error
        if isinstance(cause, psycopg.errors.LockNotAvailable):
            return "another connection kept its tables locked for longer than lock_timeout (see pg_locks)"
        text = " ".join(str(error).split()).partition(" This probably means")[0].removesuffix(".")
        if cause is not error and self._write and self._session.lost:
            text += ". The connection is lost, so another writer may hold it"
        return text.replace(self._password, "***") if self._password else text
