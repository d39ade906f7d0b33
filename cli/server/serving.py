"""Starting and stopping: the FIX port, the admin socket, and the tick that keeps time."""

import asyncio
import gc
import signal
import socket
import ssl
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

import msgspec

from ...core.errors import BadInput, ItayoseError, Unavailable
from ...core.journal.history import History
from ..admin import control
from ..admin.performing import Answer, Ask
from . import credentials
from .clock import Clock
from .connection import LOGON_SECONDS, Acceptor, Connection, note
from .gateway import Gateway
from .order_entry import OrderEntry
from .store import Store

_TICK_SECONDS = 0.05
_PARTING_SECONDS = 2
_LOCK_SECONDS = 0.5
_LONGEST_ASK = 16 << 20


class Settings(NamedTuple):
    journal: str
    state: Path
    host: str
    port: int
    tls: ssl.SSLContext | None
    clock: int | None
    allow_gap: bool
    rate: int
    backlog: int
    skew: int


def tls_context(certificate: str, key: str | None, client_authority: str | None) -> ssl.SSLContext:
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.minimum_version = ssl.TLSVersion.TLSv1_2
    try:
        context.load_cert_chain(certificate, key, password="")  # Never stop to prompt for one.
        if client_authority:
            context.load_verify_locations(client_authority)
            context.verify_mode = ssl.CERT_REQUIRED
    except OSError as error:
        raise BadInput(
            f"the TLS files cannot be used ({error}). Give PEM files, and a key with no passphrase."
        ) from None
    return context


def _listen(host: str, port: int) -> socket.socket:
    try:
        family, _, _, _, address = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)[0]
        made = socket.create_server(address, family=family, backlog=256)
    except (OSError, UnicodeError) as error:
        raise BadInput(
            f"cannot listen on {host}:{port} ({error}). Choose another --host or --port."
        ) from None
    made.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # Each connection inherits it.
    return made


@contextmanager
def _admin_socket(journal: str) -> Iterator[socket.socket]:
    """Any socket already there is a dead server's, since this one holds the journal."""
    path = control.socket_path(journal)
    with socket.socket(socket.AF_UNIX) as listener:
        try:
            path.parent.mkdir(mode=0o700, exist_ok=True)
            if not control.is_private(path.parent):
                raise Unavailable(f"{path.parent} must be a folder that only you can enter. Remove it.")
            path.unlink(missing_ok=True)
            listener.bind(str(path))
            path.chmod(0o600)
            listener.listen()
        except OSError as error:
            raise Unavailable(f"cannot open the admin socket {path}: {error}.") from None
        try:
            yield listener
        finally:
            path.unlink(missing_ok=True)


def serve(settings: Settings) -> None:
    """Whatever can refuse to start does so before anything is journaled."""
    with History.open(settings.journal, write=True) as history, ExitStack() as stack:
        clock = Clock(history.log.clock, settings.clock, settings.allow_gap)
        port = stack.enter_context(_listen(settings.host, settings.port))
        admin = stack.enter_context(_admin_socket(settings.journal))
        store = stack.enter_context(closing(Store(settings.state)))

        async def run() -> None:
            await Server(settings, history, store, clock).run(port, admin)

        asyncio.run(run())


class Server:
    def __init__(self, settings: Settings, history: History, store: Store, clock: Clock) -> None:
        self._settings, self._stopping = settings, asyncio.Event()
        self._gateway = gateway = Gateway(history, store, clock, self._stopping.set)
        self._acceptor = Acceptor(
            gateway,
            OrderEntry(gateway),
            ThreadPoolExecutor(2),
            settings.rate,
            settings.backlog,
            settings.skew,
        )
        self._version = credentials.version(settings.state)
        self._lock_checked = time.monotonic()
        self._acceptor.credentials = credentials.read(settings.state)
        gateway.enrol(self._acceptor.credentials)
        gateway.disconnects.recover(clock.now())
        gateway.now()
        gateway.flush()
        if gateway.failure:
            raise gateway.failure

    async def run(self, port: socket.socket, admin: socket.socket) -> None:
        loop, tls = asyncio.get_running_loop(), self._settings.tls
        for stop in (signal.SIGINT, signal.SIGTERM):
            loop.add_signal_handler(stop, self._stopping.set)
        patience = LOGON_SECONDS if tls else None
        servers = (
            await loop.create_server(self._connection, sock=port, ssl=tls, ssl_handshake_timeout=patience),
            await asyncio.start_unix_server(self._administer, sock=admin, limit=_LONGEST_ASK),
        )
        # asyncio makes cycles, so the collector must run; but seldom, and not over what was loaded.
        gc.freeze()
        gc.set_threshold(20_000, 10, 1_000)
        gc.enable()
        self._announce(port)
        while not self._stopping.is_set():
            self._tick()
            with suppress(TimeoutError):
                await asyncio.wait_for(self._stopping.wait(), _TICK_SECONDS)
        for server in servers:
            server.close()
        await self._part()
        if self._gateway.failure:
            raise self._gateway.failure

    def _connection(self) -> Connection:
        self._reread_credentials()  # A password works as soon as it has been printed.
        return Connection(self._acceptor)

    def _announce(self, port: socket.socket) -> None:
        host, number = port.getsockname()[:2]
        print(f"listening on {f'[{host}]' if ':' in host else host}:{number}", flush=True)
        if not self._settings.tls and not host.startswith("127.") and host != "::1":
            note("warning: passwords will cross the network unencrypted. Use --tls-cert.")
        if not self._acceptor.credentials:
            note("no one can log on yet. Run `itayose credential add MEMBER`.")
        for name in self._gateway.disconnects.unknown():
            note(
                f"warning: {name} has cancel on disconnect but no connection on record, so its open orders"
                f" stand. `itayose cancel-all {name}` cancels them."
            )

    def _tick(self) -> None:
        now = time.monotonic()
        if now - self._lock_checked >= _LOCK_SECONDS:
            self._lock_checked = now
            self._gateway.check_lock()
        self._gateway.now()
        self._gateway.publish()
        self._reread_credentials()
        for connection in list(self._acceptor.connections):
            connection.tick(now)

    def _reread_credentials(self) -> None:
        acceptor, version = self._acceptor, credentials.version(self._settings.state)
        if version == self._version:
            return
        self._version = version
        try:
            known = credentials.read(self._settings.state)
        except ItayoseError as error:
            note(f"warning: {error} The passwords read before it stay in force.")
            return
        for talk in [each.conversation for each in acceptor.connections if each.conversation]:
            old = acceptor.credentials.get(talk.session.name)
            if not (old and old.is_same_login(known.get(talk.session.name))):
                talk.end("the password was changed or removed")
        acceptor.credentials = known
        try:
            self._gateway.enrol(known)
        except ItayoseError as error:
            self._gateway.fail(error)

    async def _administer(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        with closing(writer), suppress(ConnectionError):
            try:
                ask = msgspec.json.decode(await reader.readline(), type=Ask)
            except (ValueError, RecursionError) as error:
                answer: Answer | None = Answer([], error=f"the server cannot read that command ({error}).")
            else:
                answer = self._gateway.administer(ask)
            if answer:
                writer.write(msgspec.json.encode(answer) + b"\n")
                await writer.drain()

    async def _part(self) -> None:
        """Log members out. After a failure, tell no one anything."""
        connections, until = self._acceptor.connections, time.monotonic() + _PARTING_SECONDS
        for connection in list(connections):
            if connection.conversation and not self._gateway.failure:
                connection.conversation.leave("the server is stopping")
            else:
                connection.abort("the server is stopping")
        while connections and time.monotonic() < until and not self._gateway.failure:
            await asyncio.sleep(0.01)
        self._gateway.flush()
        for connection in list(connections):
            connection.abort("the server is stopping")
        self._gateway.flush()  # The cancels that those disconnections call for.
        self._acceptor.hashing.shutdown(cancel_futures=True)
