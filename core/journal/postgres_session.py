"""One connection to PostgreSQL, on which nothing waits for ever and no commit is taken on trust."""

import logging
import os
import socket
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from threading import RLock, Timer
from typing import Any

import psycopg
from psycopg.errors import Diagnostic
from psycopg.rows import dict_row

_CLIENT_LIMITS = {
    "connect_timeout": 5,
    "keepalives_idle": 5,
    "keepalives_interval": 2,
    "keepalives_count": 5,
    "tcp_user_timeout": 15_000,
    "fallback_application_name": "itayose",
}
# The server's own keepalives free the lock of a writer whose machine has gone.
_SERVER_LIMITS = {
    "lock_timeout": "5s",
    "statement_timeout": "20s",
    "idle_in_transaction_session_timeout": "60s",
    "idle_session_timeout": "0",
    "tcp_keepalives_idle": "5",
    "tcp_keepalives_interval": "2",
    "tcp_keepalives_count": "5",
    "tcp_user_timeout": "15000",
}
_LIMIT = """
    SELECT set_config(name, wanted, false)
    FROM unnest(%s::text[], %s::text[]) AS limits (name, wanted) JOIN pg_settings USING (name)
    WHERE source <> 'client'
"""
# A session's own value outlasts a reload. Of the levels, only these two wait for a standby's disk.
_PIN = """
    SELECT set_config('client_min_messages', 'warning', false), set_config('synchronous_commit',
        CASE current_setting('synchronous_commit') WHEN 'remote_apply' THEN 'remote_apply' ELSE 'on' END,
        false)
"""
_FACTS = """
    SELECT pid, backend_start, setting::bigint AS statement_milliseconds
    FROM pg_stat_activity, pg_settings WHERE pid = pg_backend_pid() AND name = 'statement_timeout'
"""

logging.getLogger("psycopg").addHandler(logging.NullHandler())


class NoAnswer(psycopg.OperationalError):
    pass


class Unconfirmed(psycopg.OperationalError):
    """A commit stands on the primary, and may not have reached the standby."""


class Session:
    """Raises `psycopg.Error`. What the URL or the environment sets stands, but for `synchronous_commit`."""

    def __init__(self, settings: dict[str, Any]) -> None:
        given = {each.keyword.decode() for each in psycopg.pq.Conninfo.get_defaults() if each.val}
        limits: dict[str, Any] = {name: each for name, each in _CLIENT_LIMITS.items() if name not in given}
        self._connection = psycopg.connect(autocommit=True, row_factory=dict_row, **(limits | settings))
        self._connection.add_notice_handler(self._hear)
        self._turn, self._patience = RLock(), 30.0
        self._hung_up = self._unconfirmed = False
        try:
            self.row(_LIMIT, list(_SERVER_LIMITS), list(_SERVER_LIMITS.values()))
            self.row(_PIN)
            facts = self.row(_FACTS)
        except BaseException:
            self.close()
            raise
        self.backend = facts["pid"], facts["backend_start"]
        self._patience = 1.5 * facts["statement_milliseconds"] / 1000
        reached = self._connection.info
        self.address = f"{reached.host}:{reached.port}/{reached.dbname}"

    @property
    def lost(self) -> bool:
        return self._connection.closed or self._hung_up

    def close(self) -> None:
        self._connection.close()

    def row(self, query: str, *values: object) -> dict[str, Any]:
        with self.connection() as connection:
            return connection.execute(query, values or None).fetchone() or {}

    def _hear(self, notice: Diagnostic) -> None:
        """When its wait for the standby is cancelled, COMMIT succeeds, with only this warning."""
        self._unconfirmed |= notice.source_function == "SyncRepWaitForLSN"

    @contextmanager
    def connection(self) -> Iterator[psycopg.Connection[Any]]:
        """No timeout of the server's ends a COMMIT's wait for a standby, or a hung server. This does."""
        with self._turn, socket.socket(fileno=os.dup(self._connection.fileno())) as line:

            def hang_up() -> None:
                self._hung_up = True
                with suppress(OSError):
                    line.shutdown(socket.SHUT_RDWR)

            self._unconfirmed = False
            watch = Timer(self._patience, hang_up)
            if self._patience:
                watch.start()
            try:
                yield self._connection
            except psycopg.Error:
                if self._hung_up:
                    raise NoAnswer(f"the server gave no answer in {self._patience:g} seconds") from None
                raise
            finally:
                watch.cancel()
            if self._unconfirmed:
                raise Unconfirmed("the wait for the synchronous standby was cancelled")
