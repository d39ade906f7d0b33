"""A journal in PostgreSQL, through eventsourcing's own recorder. The frames are the same bytes."""

import logging
import os
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import psycopg
from eventsourcing.postgres import PostgresDatastore, PostgresProcessRecorder
from psycopg.conninfo import conninfo_to_dict
from psycopg.rows import dict_row

from ..errors import BadInput, NoJournal, Unavailable
from .locations import shown
from .stores import Store, key_of

EVENTS_TABLE = "itayose_frames"
_WRITER_LOCK = 0x697461796F7365
# A commit is acknowledged only once flushed, whatever the server's default; a stricter one stands.
_DURABLE = (
    "SELECT set_config('synchronous_commit', 'on', false) WHERE current_setting('synchronous_commit') = 'off'"
)

logging.getLogger("psycopg").addHandler(logging.NullHandler())


class _Datastore(PostgresDatastore):
    def __init__(self, settings: dict[str, Any]) -> None:
        super().__init__("", "", "", "", "", originator_id_type="text", pre_ping=True)
        self.pool.kwargs = settings | {"row_factory": dict_row}  # All that a URL can say, sslmode too.

    def after_connect_func(self) -> Any:
        def configure(connection: psycopg.Connection[Any]) -> None:
            connection.autocommit = True
            connection.execute(_DURABLE)

        return configure


class PostgresStore(Store):
    """One database holds one journal."""

    def __init__(self, url: str, write: bool, create: bool) -> None:
        super().__init__()
        self.name = shown(url)
        settings = self._settings(url)
        self._password = str(settings.get("password") or "")
        with self.translating(), ExitStack() as cleanup:
            try:
                self._session = cleanup.enter_context(psycopg.connect(autocommit=True, **settings))
                self._claim(write, create)
            except psycopg.Error as error:
                raise Unavailable(f"cannot reach {self.name}: {self.describe(error)}") from None
            reached = self._session.info
            self.address = f"{reached.host}:{reached.port}/{reached.dbname}"
            home = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
            self.cache_folder = home / "itayose" / key_of(self.address)
            datastore = _Datastore(settings)
            cleanup.callback(datastore.close)
            recorder = PostgresProcessRecorder(
                datastore, events_table_name=EVENTS_TABLE, tracking_table_name="itayose_tracking"
            )
            if create:
                recorder.create_table()
            self.recorder, self._cleanup = recorder, cleanup.pop_all()

    def _settings(self, url: str) -> dict[str, Any]:
        """libpq quotes what it cannot parse, and reads the end of an unescaped password as a host."""
        authority, _, rest = url.partition("://")[2].partition("/")
        try:
            if authority.count("@") <= 1 and "@" not in rest.partition("?")[0]:
                return {"connect_timeout": 5} | conninfo_to_dict(url)
        except (psycopg.Error, ValueError):
            pass
        raise BadInput(f"{self.name} is not a valid URL. Percent-encode any marks in its password.")

    def _claim(self, write: bool, create: bool) -> None:
        """The lock lasts as long as this session. Should two writers race past it, versions collide."""

        def holds(query: str) -> bool:
            return self._session.execute(query).fetchone() == (True,)

        if write and not holds(f"SELECT pg_try_advisory_lock({_WRITER_LOCK})"):
            raise Unavailable(f"another writer holds {self.name}. Wait for it to finish, or stop it.")
        table = f"public.{EVENTS_TABLE}"
        found = holds(f"SELECT to_regclass('{table}') IS NOT NULL") and holds(
            f"SELECT EXISTS (SELECT FROM {table})"
        )
        if not found and not create:
            raise NoJournal(f"there is no journal in {self.name}. Create one with `itayose init`.")

    def check_still_writer(self) -> None:
        try:
            self._session.execute("SELECT 1")
        except psycopg.Error:
            raise Unavailable(
                f"the connection that locked {self.name} is lost, so another writer may hold it."
            ) from None

    def describe(self, error: Exception) -> str:
        text = " ".join(str(error).split())
        return text.replace(self._password, "***") if self._password else text
