"""One socket: its logon, and the limits that keep it from harming the others."""

import asyncio
import os
import select
import time
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import suppress
from dataclasses import dataclass, field
from typing import cast

from ...core.errors import ItayoseError
from ...core.formats.fix import wire
from ...core.formats.fix.wire import Garbled, Invalid, Tags, Unacceptable
from ...core.values.text import printable
from ...core.values.units import time_text
from . import header
from .credentials import Credential, accepts
from .gateway import Gateway
from .order_entry import OrderEntry
from .outbox import Outbox
from .session import TOO_LOW, Conversation, too_low

LOGON_SECONDS = 10
MOST_STRANGERS = 128
"""Connections that have not logged on. One more closes the oldest."""
SNAPSHOT_COST = 50
"""A snapshot walks a whole book, so it counts as this many messages."""
_TURN = 200
_NOT_A_FIELD = Invalid("", 0, "a field is not written as tag=value")
_NO_PAST = "no earlier message of this session is on record; log on with ResetSeqNumFlag"


def note(text: str) -> None:
    """A line of the server's log. It is dropped if stderr is full, since trading must not wait for it."""
    line = f"{time_text(time.time_ns() // 10**6 * 10**6)} {printable(text)[:500]}\n"
    with suppress(OSError):
        if select.select([], [2], [], 0)[1]:
            os.write(2, wire.encoded(line))


@dataclass
class Acceptor:
    """What all connections share."""

    gateway: Gateway
    order_entry: OrderEntry
    hashing: Executor
    rate: int
    backlog: int
    skew: int
    credentials: dict[str, Credential] = field(default_factory=dict)
    connections: dict["Connection", None] = field(default_factory=dict)
    """Oldest first."""


class Connection(asyncio.Protocol):
    def __init__(self, acceptor: Acceptor) -> None:
        self._acceptor, self._loop = acceptor, asyncio.get_running_loop()
        self.conversation: Conversation | None = None
        self._buffer = b""
        self._logon: asyncio.Task[None] | None = None
        self._allowance, self._counted = float(acceptor.rate), time.monotonic()
        self._deadline: float | None = time.monotonic() + LOGON_SECONDS
        self._closing = self._in_garbage = False
        self.waiting_since = 0

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._transport = cast(asyncio.Transport, transport)
        self._outbox = Outbox(self._transport)
        self._name = str((transport.get_extra_info("peername") or ["unknown"])[0])
        strangers = [each for each in self._acceptor.connections if each.conversation is None]
        if len(strangers) >= MOST_STRANGERS:
            strangers[0].abort("too many connections are waiting to log on")
        self._acceptor.connections[self] = None

    def connection_lost(self, exc: Exception | None) -> None:
        self._detach("disconnected")
        self._acceptor.connections.pop(self, None)

    def note(self, text: str) -> None:
        note(f"{self._name}: {text}")

    def _detach(self, why: str) -> None:
        if not self._closing:
            self._closing, self._deadline = True, time.monotonic() + LOGON_SECONDS
            self.note(why)
            if self.conversation:
                self._acceptor.gateway.detach(self.conversation.session, self.conversation.asked_to_leave)
            if self._logon and self._logon is not asyncio.current_task(self._loop):
                self._logon.cancel()

    def close(self, why: str) -> None:
        """Close once all that is queued has been written."""
        self._detach(why)
        self._write()

    def abort(self, why: str) -> None:
        self._detach(why)
        self._acceptor.connections.pop(self, None)
        self._transport.abort()

    def tick(self, now: float) -> None:
        if self._deadline is not None and now > self._deadline:
            self.abort(f"no Logon came in {LOGON_SECONDS} seconds")
        elif self.conversation and not self._closing:
            self.conversation.tick(now, held_up=not self._transport.is_reading())

    # Writing

    @property
    def is_drained(self) -> bool:
        return not self._outbox.backlog

    def write(self, item: bytes | Iterator[bytes]) -> None:
        self._outbox.add(item)
        self._write()
        if self._outbox.backlog > self._acceptor.backlog:
            self.abort("it reads too slowly; its reports are kept for its next logon")

    def _write(self) -> None:
        try:
            if not self._acceptor.gateway.failure and self._outbox.write():
                self._loop.call_soon(self._write)
        except ItayoseError as error:
            self._acceptor.gateway.fail(error)
        if self._closing and self._outbox.is_empty and not self._transport.is_closing():
            self._transport.close()

    def pause_writing(self) -> None:
        self._outbox.paused = True

    def resume_writing(self) -> None:
        self._outbox.paused = False
        self._loop.call_soon(self._write)

    # Reading

    def data_received(self, data: bytes) -> None:
        self._buffer += data
        self._read()
        if not self._buffer or self._transport.is_reading():
            self.waiting_since = 0

    def eof_received(self) -> None:
        self._acceptor.gateway.flush()  # A member that has only stopped sending still gets its answers.

    def _read(self) -> None:
        if self._closing or (self._logon and not self.conversation):
            return
        try:
            wait = self._read_messages(self.conversation) if self.conversation else self._read_logon()
        except Garbled as error:
            self._transport.pause_reading()
            (self.conversation.end if self.conversation else self.close)(str(error))
            return
        if wait is None:
            self._transport.resume_reading()
            return
        self._transport.pause_reading()
        if self.conversation and not self.conversation.ended:
            self.waiting_since = self.waiting_since or time.time_ns()
            self._loop.call_later(wait, self._read)

    def _read_messages(self, conversation: Conversation) -> float | None:
        """Returns how long to wait before the rest of the buffer, or None if it needs more first."""
        now, rate = time.monotonic(), self._acceptor.rate
        self._allowance = min(rate, self._allowance + (now - self._counted) * rate)
        self._counted, buffer, at = now, self._buffer, 0
        least = max(0, self._allowance - _TURN)
        while self._allowance >= least + 1 and not conversation.ended:
            try:
                found = wire.cut(buffer, at)
            except Unacceptable:
                raise
            except Garbled as error:
                at = self._pass_over(buffer, error)
                continue
            if found is None:
                self._buffer = buffer[at:]
                return None
            (body, at), self._in_garbage, unreadable = found, False, None
            try:
                tags = wire.parse(body)
            except Garbled:  # Its CheckSum is right, so a resend would be the same.
                tags, unreadable = wire.salvage(body), _NOT_A_FIELD
            self._allowance -= SNAPSHOT_COST * len(wire.several(tags, "55") or "1") if "262" in tags else 1
            conversation.receive(tags, unreadable)
        self._buffer = buffer[at:]
        return 0 if self._allowance >= 1 else (1 - self._allowance) / rate

    def _pass_over(self, buffer: bytes, error: Garbled) -> int:
        """A garbled message is ignored. The next good one shows the gap, which is then asked for."""
        if not self._in_garbage:
            self.note(f"ignored garbled input: {error}")
        self._in_garbage, self._allowance = True, self._allowance - 1
        return wire.next_start(buffer, error.resume)

    def _read_logon(self) -> float | None:
        found = wire.cut(self._buffer, 0)
        if found is None:
            return None
        tags, self._buffer = wire.parse(found[0]), self._buffer[found[1] :]
        if tags.get("35") != "A":
            raise Garbled("the first message must be a Logon")
        self._logon = self._loop.create_task(self._log_on(tags))
        return 0

    async def _log_on(self, tags: Tags) -> None:
        acceptor, name = self._acceptor, tags.get("49", "")
        credential, password = acceptor.credentials.get(name), tags.get("554") or tags.get("96", "")
        known = await self._loop.run_in_executor(acceptor.hashing, accepts, credential, password)
        try:
            if not (known and credential and credential.is_same_login(acceptor.credentials.get(name))):
                raise PermissionError("the CompID or the password is wrong")
            self._begin(name, tags)
        except (PermissionError, Invalid) as error:
            self._refuse(name, tags, str(error))
        except ItayoseError as error:
            acceptor.gateway.fail(error)

    def _refuse(self, name: str, tags: Tags, why: str) -> None:
        """The Logout is outside the session's numbering, which a stranger must not move or learn.

        QuickFIX counts it all the same, and would then skip a report. So an engine in the middle of
        a sequence that it can go on with gets no answer.
        """
        if tags.get("34") == "1" or tags.get("141") == "Y" or why.startswith((TOO_LOW, _NO_PAST)):
            target = wire.encoded(printable(name[:64]) or "UNKNOWN")
            self.write(wire.frame((b"5", wire.fields((58, why))), target, 1, wire.sending_time()))
        self.close(f"logon as {name[:64]} refused: {why}")

    def _begin(self, name: str, tags: Tags) -> None:
        gateway, reset = self._acceptor.gateway, tags.get("141") == "Y"
        session, sequence = gateway.sessions[name], wire.number(tags, "34")
        is_unwatched = not wire.number(tags, "108") and session.cancel_on_disconnect != "never"
        faults = (
            (tags.get("56") != wire.COMP_ID, f"the TargetCompID is {wire.COMP_ID}"),
            (tags.get("98", "0") != "0", "the EncryptMethod must be 0"),
            (is_unwatched, "cancel on disconnect needs a HeartBtInt above 0, to notice a dead line"),
            (name in gateway.lines, f"{name} is already logged on"),
            (sequence < (1 if reset else session.next_in), too_low(session, sequence)),
            # Asked to fill that gap, it would send every old order again.
            (sequence > 1 and session.has_past and not session.epoch, _NO_PAST),
        )
        for applies, why in faults:
            if applies:
                raise PermissionError(why)
        if fault := header.fault(tags, name, self._acceptor.skew):
            raise fault
        self.note(f"logged on as {name}")
        self._name, self._deadline = name, None
        self.conversation = Conversation(
            gateway, self._acceptor.order_entry, session, self, self._acceptor.skew
        )
        self.conversation.begin(tags)
        self._read()
