"""The FIX session layer of one logged-on member: sequence numbers, resends and heartbeats."""

import time
from collections.abc import Callable, Iterator
from typing import Protocol

from ...core.formats.fix.wire import (
    COMP_ID,
    REPORTS,
    Invalid,
    Message,
    Tags,
    encoded,
    fields,
    frame,
    number,
    sending_time,
    single,
)
from . import outbox
from .gateway import Gateway
from .order_entry import OrderEntry
from .store import Run, Session

RECEIPT_SECONDS = 30
"""How often a member with reports outstanding is sent a TestRequest, whose answer shows it read them."""
TOO_LOW = "MsgSeqNum too low"
_MOST_EARLY = 1_000


class Link(Protocol):
    """The socket under a session."""

    @property
    def is_drained(self) -> bool: ...

    def write(self, item: bytes | Iterator[bytes]) -> None: ...

    def close(self, why: str) -> None: ...


class Conversation:
    def __init__(
        self, gateway: Gateway, order_entry: OrderEntry, session: Session, link: Link, interval: int
    ) -> None:
        self.session = session
        self._gateway, self._order_entry, self._link, self._interval = gateway, order_entry, link, interval
        # Messages that came after a gap. None stands for one that was acted on when it came.
        self._early: dict[int, Tags | None] = {}
        self._asked_until = 0
        self._resends: list[tuple[int, int]] = []
        self._heard = self._spoke = self._receipted = time.monotonic()
        # The TestRequest that awaits its answer, and when it was sent.
        self._test_id, self._tested = "", 0.0
        self._released = self._last_report = 0
        self._leaving = False
        self.ended = ""
        self._handlers: dict[str, Callable[[Tags], None]] = {
            "0": self._heartbeat,
            "1": self._test_request,
            "2": self._resend_request,
            "3": lambda _tags: None,
            "4": self._sequence_reset,
            "5": self._logout,
            "A": lambda _tags: self.end("a Logon came in the middle of a session; reconnect to reset"),
        }

    def begin(self, sequence: int, reset: bool) -> None:
        gateway, session = self._gateway, self.session
        logon = b"A", fields((98, 0), (108, self._interval), (141, "Y" if reset else None))
        gateway.flush()
        gateway.lines[session.name] = self
        if reset or not session.epoch:
            gateway.store.renumber(session, sending_time())
            gateway.touch(session)
            gateway.flush()
            self._link.write(frame(logon, encoded(session.name), 1, sending_time()))
            self._link.write(outbox.stored(gateway.store, session, 2, session.next_out - 1))
        else:
            self._send(logon)
        self._released = self._last_report = session.next_out - 1
        self._in_turn(sequence, None)
        gateway.flush()  # The Logon must be out before any resend.

    def _send(self, message: Message) -> None:
        self._gateway.touch(self.session).append(message)

    def release(self, runs: list[Run]) -> None:
        session, store = self.session, self._gateway.store
        # Resends go first. What is newer then arrives in sequence, or else shows that a gap is left.
        for first, last in self._resends:
            self._link.write(outbox.resent(store, session, first, last))
        self._resends = []
        if runs:
            self._spoke, self._released = time.monotonic(), session.next_out - 1
            if any(kind in REPORTS for run in runs for kind, _ in run.messages):
                self._last_report = self._released
            # A burst, such as a whole book expiring, is read back from disk and is not a backlog.
            burst = outbox.stored(store, session, runs[0].first, self._released) if runs[1:] else None
            self._link.write(burst or outbox.framed(session, runs[0]))
        if self.ended:
            self._link.close(self.ended)

    def end(self, why: str) -> None:
        """Log out without waiting for an answer."""
        if not self.ended:
            self.ended = why
            self._send((b"5", fields((58, why))))

    def leave(self, why: str) -> None:
        """Log out, and carry on until the member answers."""
        self._leaving = True
        self._send((b"5", fields((58, why))))

    def receive(self, tags: Tags) -> None:
        self._heard = time.monotonic()
        try:
            sequence, kind = number(tags, "34"), single(tags, "35")
        except Invalid as error:
            return self.end(str(error))
        if tags.get("49") != self.session.name or tags.get("56") != COMP_ID:
            self._reject(
                tags, Invalid("49" if tags.get("56") == COMP_ID else "56", 9, "is not this session's")
            )
            return self.end("the CompIDs are not the ones that logged on")
        if kind == "4" and tags.get("123") != "Y":  # A reset, whose own number means nothing.
            self._act(tags)
            return self._take_early()
        if sequence < self.session.next_in:
            return None if tags.get("43") == "Y" else self.end(too_low(self.session, sequence))
        if sequence > self.session.next_in and kind in ("2", "5"):  # Or each side could wait for the other.
            self._act(tags)
            return self._in_turn(sequence, None)
        return self._in_turn(sequence, tags)

    def _in_turn(self, sequence: int, tags: Tags | None) -> None:
        session = self.session
        if sequence == session.next_in:
            self._take(tags)
            if self._early:
                self._take_early()
        elif not self.ended:
            if len(self._early) < _MOST_EARLY:  # The rest come again, as the request has no end.
                self._early[sequence] = tags
            if session.next_in > self._asked_until:
                self._asked_until = sequence - 1
                self._send((b"2", fields((7, session.next_in), (16, 0))))

    def _take(self, tags: Tags | None) -> None:
        self.session.next_in += 1
        self._gateway.touch(self.session)
        if tags is not None:
            self._act(tags)

    def _take_early(self) -> None:
        while self.session.next_in in self._early and not self.ended:
            self._take(self._early.pop(self.session.next_in))
        self._early = {at: tags for at, tags in self._early.items() if at > self.session.next_in}

    def _act(self, tags: Tags) -> None:
        kind = tags["35"]
        try:
            if "369" in tags:
                self.session.confirm(number(tags, "369"))
            if handler := self._handlers.get(kind):
                handler(tags)
            else:
                for reply in self._order_entry.handle(self.session, kind, tags):
                    self._send(reply)
        except Invalid as error:
            self._reject(tags, error)

    def _reject(self, tags: Tags, error: Invalid) -> None:
        self._send(
            (
                b"3",
                fields((45, tags["34"]), (371, error.tag), (372, tags["35"]), (373, error.code), (58, error)),
            )
        )

    def _heartbeat(self, tags: Tags) -> None:
        if self._test_id and tags.get("112") == self._test_id:
            self.session.confirm(int(self._test_id))
            self._test_id = ""

    def _test_request(self, tags: Tags) -> None:
        self._send((b"0", fields((112, single(tags, "112")))))

    def _resend_request(self, tags: Tags) -> None:
        session, first, asked = self.session, max(1, number(tags, "7")), number(tags, "16")
        if 0 < asked < first:
            raise Invalid("16", 5, "is before BeginSeqNo")
        self._gateway.touch(session)
        # Before FIX 4.2 "no end" was written 999999, and some engines still do.
        last = self._released if asked in (0, 999_999) else min(asked, self._released)
        if first <= last:
            self._resends.append((first, last))
        if first <= session.unsent <= last:
            session.unsent = 0 if last >= self._last_report else last + 1

    def _sequence_reset(self, tags: Tags) -> None:
        following = number(tags, "36")
        if following < self.session.next_in:
            raise Invalid("36", 5, f"would take the sequence back from {self.session.next_in}")
        self.session.next_in = following
        self._gateway.touch(self.session)

    def _logout(self, tags: Tags) -> None:
        in_step = number(tags, "34") < self.session.next_in
        if in_step and self._link.is_drained and not self._resends:
            self.session.confirm(self._released)
        waiting = self._gateway.touch(self.session)
        if not self._leaving:
            waiting.append((b"5", b""))
        self.ended = "logged out"

    def tick(self, now: float, held_up: bool) -> None:
        """While the rate limit holds a member's messages up, its silence is the server's doing."""
        if self.ended:
            return
        if held_up:
            self._heard = now
        patience = 1.2 * self._interval + 1
        silent = now - self._heard if self._interval else 0
        if silent > 2 * patience:
            self.end(f"nothing was heard for {silent:.0f} seconds")
            return
        owed = self.session.confirmed < self._last_report and now - self._receipted > RECEIPT_SECONDS
        if (silent > patience and self._tested < self._heard) or (owed and self._link.is_drained):
            self._test_id, self._tested, self._receipted = str(self._released), now, now
            self._send((b"1", fields((112, self._test_id))))
        elif self._interval and now - self._spoke >= self._interval:
            self._send((b"0", b""))


def too_low(session: Session, sequence: int) -> str:
    return f"{TOO_LOW}, expecting {session.next_in} but received {sequence}"
