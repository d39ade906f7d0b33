"""eventsourcing's PostgreSQL recorder, on one session instead of a pool."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import psycopg
from eventsourcing import persistence
from eventsourcing.persistence import StoredEvent, Tracking
from eventsourcing.postgres import PostgresDatastore, PostgresProcessRecorder
from psycopg import errors
from psycopg.types.composite import register_composite

from .postgres_session import NoAnswer, Session

FRAMES = "itayose_frames"
TRACKING = "itayose_tracking"
_TIMEOUTS = (NoAnswer, errors.ConnectionTimeout, errors.LockNotAvailable, errors.QueryCanceled)


class Datastore(PostgresDatastore):
    def __init__(self, session: Callable[[], Session], retry: bool) -> None:
        """With `retry`, a read outlasts a lost connection, or a standby's conflict with its recovery."""
        super().__init__("", "", "", "", "", originator_id_type="text")
        self._session, self._retry = session, retry

    @contextmanager
    def get_connection(self) -> Iterator[psycopg.Connection[Any]]:
        """The recorder tries ten times after an `OperationalError`, which would multiply a timeout."""
        try:
            with self._session().connection() as connection:
                yield connection
        except psycopg.ProgrammingError as error:
            raise persistence.ProgrammingError(str(error)) from error
        except psycopg.Error as error:
            passing = isinstance(error, psycopg.OperationalError) and not isinstance(error, _TIMEOUTS)
            kind = persistence.OperationalError if passing and self._retry else persistence.DatabaseError
            raise kind(str(error)) from error


class Recorder(PostgresProcessRecorder):
    def __init__(self, datastore: Datastore) -> None:
        super().__init__(datastore, events_table_name=FRAMES, tracking_table_name=TRACKING)
        # That lock puts many writers in order. There is one, and it would wait for ANALYZE and VACUUM.
        self.lock_table_statements = []

    def stage(
        self, connection: psycopg.Connection[Any], records: list[StoredEvent], tracking: Tracking | None
    ) -> None:
        """Insert in the caller's transaction. `insert_events` would send a commit again unasked."""
        for composite in self.datastore.psycopg_type_adapters.values():
            if not connection.adapters.types.get(composite.oid):
                register_composite(composite, connection)
        try:
            with connection.cursor() as cursor:
                if tracking:
                    self._insert_tracking(cursor, tracking)
                self._insert_stored_events(cursor, records)
        except psycopg.IntegrityError as error:
            raise persistence.IntegrityError(str(error)) from error
