"""Real PostgreSQL servers on loopback, and a proxy that loses a COMMIT or its reply."""

import contextlib
import itertools
import os
import select
import shutil
import socket
import subprocess
import tempfile
import threading
import time
from pathlib import Path

import pytest

PASSWORD = "open-sesame-42"


def sql(url, query):
    """The first value that a statement gives, if any."""
    import psycopg

    with psycopg.connect(url, autocommit=True) as connection:
        cursor = connection.execute(query)
        return (cursor.fetchone() or [None])[0] if cursor.description else None


def wait_until(condition):
    for _ in range(1500):
        if condition():
            return
        time.sleep(0.02)
    raise AssertionError("it never happened")


class Server:
    def __init__(self, programs, folder, primary):
        self.programs, self.folder, self.names = programs, folder, itertools.count()
        self.user = "postgres" if os.geteuid() == 0 else None  # It will not run as root.
        (folder / "password").write_text(PASSWORD)
        if self.user:
            shutil.chown(folder, self.user)
        with socket.create_server(("127.0.0.1", 0)) as free:
            self.port = free.getsockname()[1]
        self._options = "-F" if primary else ""  # A standby would sync every file each time it starts.
        if primary:
            self._run("pg_basebackup", "-NR", "-c", "fast", "-D", "data", "-d", primary.url("postgres"))
        else:
            self._run("initdb", "-N", "-U", "desk", "-A", "scram-sha-256", "--pwfile", "password", "data")

    def _run(self, program, *arguments, check=True):
        subprocess.run(
            [self.programs / program, *arguments],
            cwd=self.folder,
            user=self.user,
            check=check,
            capture_output=True,
        )

    def start(self):
        options = f"-h 127.0.0.1 -p {self.port} -k {self.folder} {self._options}"
        self._run("pg_ctl", "start", "-D", "data", "-l", "log", "-o", options)

    def stop(self):
        """As a crash would: no checkpoint, and nothing more is sent to a standby."""
        self._run("pg_ctl", "stop", "-D", "data", "-m", "immediate", check=False)

    def promote(self):
        self._run("pg_ctl", "promote", "-D", "data")

    def configure(self, name, value):
        url = self.url("postgres")
        sql(url, f"ALTER SYSTEM SET {name} = '{value}'")
        sql(url, "SELECT pg_reload_conf()")
        wait_until(lambda: sql(url, f"SHOW {name}") == value)

    def url(self, name):
        return f"postgresql://desk:{PASSWORD}@127.0.0.1:{self.port}/{name}"

    def new_database(self):
        name = f"venue{next(self.names)}"
        sql(self.url("postgres"), f"CREATE DATABASE {name}")
        return self.url(name)


@contextlib.contextmanager
def running(primary=None):
    """A new server, or a standby of another."""
    found = sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"))
    if not found:
        pytest.skip("PostgreSQL is not installed (Debian's package: postgresql)")
    with tempfile.TemporaryDirectory() as folder:
        server = Server(found[-1].parent, Path(folder), primary)
        server.start()
        try:
            yield server
        finally:
            server.stop()


class Proxy:
    """Spoils the first COMMIT of frames after `fault` is set. With `stays_down`, it then takes no connection.

    `request` and `reply` lose that and hang up. `half_open` loses the COMMIT and hangs up only on the
    client. `silence` loses the reply and leaves both sides connected.
    """

    def __init__(self, server):
        self.fault, self.stays_down, self.spoilt = None, False, 0
        self._target, self._closing = ("127.0.0.1", server.port), threading.Event()
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.port = self._listener.getsockname()[1]
        threading.Thread(target=self._accept, daemon=True).start()

    def url(self, direct):
        return direct.replace(f":{self._target[1]}/", f":{self.port}/")

    def close(self):
        self._closing.set()
        self._listener.shutdown(socket.SHUT_RDWR)
        self._listener.close()

    def _accept(self):
        with contextlib.suppress(OSError):
            while True:
                threading.Thread(target=self._relay, args=[self._listener.accept()[0]], daemon=True).start()

    def _relay(self, client):
        inserted = False
        with client, socket.create_connection(self._target) as server, contextlib.suppress(OSError):
            while not (self.spoilt and self.stays_down):
                source = select.select([client, server], [], [])[0][0]
                if not (data := source.recv(1 << 16)):
                    return
                inserted |= b"RETURNING notification_id" in data
                if self.fault and inserted and source is client and b"COMMIT\0" in data:
                    self._spoil(client, server, data)
                    return
                (server if source is client else client).sendall(data)

    def _spoil(self, client, server, commit):
        fault, self.fault = self.fault, None
        self.spoilt += 1
        if fault in ("reply", "silence"):
            server.sendall(commit)
            server.recv(1 << 16)
        if fault != "silence":
            client.shutdown(socket.SHUT_RDWR)
        if fault in ("half_open", "silence"):
            self._closing.wait()
