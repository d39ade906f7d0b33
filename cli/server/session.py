"""The FIX session layer of one logged-on member: sequence numbers, resends and heartbeats."""

import time
from collections.abc import Callable, Iterator
from typing import Protocol

from ...core.formats.fix.wire import (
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
from . import gap, header, outbox
from .gap import Arrival, Gap
from .gateway import Gateway
from .order_entry import OrderEntry
from .routes import routed, way_back
from .store import Run, Session

RECEIPT_SECONDS = 30
"""How often a member with reports outstanding is sent a TestRequest, whose answer shows it read them."""
TOO_LOW = "MsgSeqNum too low"
LOGOUT_SECONDS = 2.0
"""How long a Logout that comes while we await a resend waits for it."""


class Link(Protocol):
    """The socket under a session."""

    waiting_since: int
    """When the server began to hold its messages up. Zero if it is keeping up with them."""

    @property
    def is_drained(self) -> bool: ...

    def write(self, item: bytes | Iterator[bytes]) -> None: ...

    def close(self, why: str) -> None: ...

    def note(self, text: str) -> None: ...


class Conversation:
    def __init__(
        self, gateway: Gateway, order_entry: OrderEntry, session: Session, link: Link, skew: int
    ) -> None:
        self.session = session
        self._gateway, self._order_entry, self._link, self._skew = gateway, order_entry, link, skew
        self._gap, self._interval = Gap(), 0
        self._resends: list[tuple[int, int]] = []
        self._heard = self._spoke = self._receipted = time.monotonic()
        # The TestRequest that awaits its answer, and when it was sent.
        self._test_id, self._tested = "", 0.0
        self._released = self._last_report = 0
        self.parting = self.asked_to_leave = self._logout_waits = False
        self.ended = ""
        self._handlers: dict[str, Callable[[Tags], None]] = {
            "0": self._heartbeat,
            "1": self._test_request,
            "2": self._resend_request,
            "3": self._rejected,
            "4": self._sequence_reset,
            "5": self._logout,
            "A": lambda _tags: self.end("a Logon came in the middle of a session, and was not a reset"),
        }

    def begin(self, tags: Tags) -> None:
        """Answer a Logon that has been accepted. The first one's HeartBtInt holds for the connection."""
        gateway, session, reset = self._gateway, self.session, tags.get("141") == "Y"
        if gateway.lines.get(session.name) is not self:
            self._interval = number(tags, "108")
        logon = b"A", way_back(tags) + fields((98, 0), (108, self._interval), (141, "Y" if reset else None))
        self._test_id = ""
        gateway.attach(session, self)
        if reset or not session.epoch:
            gateway.store.renumber(session, sending_time())
            gateway.touch(session)
            gateway.flush()
            self._link.write(frame(logon, encoded(session.name), 1, sending_time()))
            self._link.write(outbox.stored(gateway.store, session, 2, session.next_out - 1))
        else:
            self._send(logon)
        self._released = self._last_report = session.next_out - 1
        self._in_turn(number(tags, "34"), None)
        gateway.flush()  # The Logon must be out before any resend.

    @property
    def is_ready(self) -> bool:
        return not (self.ended or self.parting) and self._link.is_drained

    def _send(self, message: Message) -> None:
        self._gateway.touch(self.session).append(message)

    def release(self, runs: list[Run]) -> None:
        session, store = self.session, self._gateway.store
        # Resends go first. What is newer then arrives in sequence, or else shows that a gap is left.
        for first, last in self._resends:
            self._link.write(outbox.resent(store, session, first, last))
        self._resends = []
        if runs and runs[0].live:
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
        self._part(why, fields((58, why)))

    def _part(self, why: str, body: bytes) -> None:
        if not self.ended:
            self.ended = why
            self._send((b"5", body))
            self._gateway.flush()  # So that nothing comes after the Logout.

    def leave(self, why: str) -> None:
        """Log out, and until the member answers send only what it asks to have again."""
        if not self.ended:
            self._gateway.subscriptions.end(self.session.name)
            self._send((b"5", fields((58, why))))
            self._gateway.flush()
            self.parting = True

    def receive(self, tags: Tags, unreadable: Invalid | None = None) -> None:
        self._heard = time.monotonic()
        try:
            sequence = number(tags, "34")
        except Invalid as error:
            return self.end(str(error))
        session, kind = self.session, tags["35"]
        fault = header.fault(tags, session.name, self._skew, self._link.waiting_since) or unreadable
        if fault and fault.code in header.ENDS_SESSION:
            return self._expel(sequence, tags, fault)
        if kind == "4" and tags.get("123") != "Y":  # A reset, whose own number means nothing.
            self._act(tags, fault)
            return self._take_early()
        if kind == "A" and sequence == 1 and tags.get("141") == "Y" and tags.get("43") != "Y":
            return self._start_again(tags, fault)
        if sequence == session.next_in:
            return self._in_turn(sequence, (tags, fault))
        if sequence > session.next_in:
            return self._too_high(sequence, tags, fault)
        if tags.get("43") != "Y":
            return self.end(too_low(session, sequence))
        return self._reject(tags, fault) if fault else None

    def _expel(self, sequence: int, tags: Tags, fault: Invalid) -> None:
        """A message that is rejected must never be asked for again, and one beyond a gap will be."""
        if sequence <= self.session.next_in:
            self.session.next_in = max(self.session.next_in, sequence + 1)
            self._reject(tags, fault)
        self.end(str(fault))

    def _start_again(self, tags: Tags, fault: Invalid | None) -> None:
        """A Logon with ResetSeqNumFlag renumbers a session that stays connected round the clock."""
        self._gateway.flush()
        if fault or self._gap.early or self.parting or not self._link.is_drained:
            self.end(str(fault or "a reset came while messages were outstanding; reconnect to reset"))
        else:
            self._gateway.subscriptions.end(self.session.name)
            self.begin(tags)

    def _too_high(self, sequence: int, tags: Tags, fault: Invalid | None) -> None:
        kind = "" if fault or tags.get("43") == "Y" else tags["35"]
        if kind == "5" and self._gap.asks and not self.parting:  # The resend may be right behind it.
            self._logout_waits = True
            self._gap.excuse(self._heard)
        elif kind in ("2", "5"):  # If these waited their turn, each side could wait for the other.
            self._act(tags, None)
            return self._in_turn(sequence, None)
        return self._in_turn(sequence, (tags, fault))

    def _in_turn(self, sequence: int, arrival: Arrival | None) -> None:
        if sequence == self.session.next_in:
            self._take(arrival)
            if self._gap.early:
                self._take_early()
        elif not self.ended:
            self._gap.hold(sequence, arrival)
            if not self._gap.asks:
                self._ask_for_gap()

    def _ask_for_gap(self) -> None:
        self._gap.asked()
        self._send((b"2", fields((7, self.session.next_in), (16, 0))))

    def _take(self, arrival: Arrival | None) -> None:
        self.session.next_in += 1
        self._gateway.touch(self.session)
        if arrival is not None:
            self._act(*arrival)

    def _take_early(self) -> None:
        while self.session.next_in in self._gap.early and not self.ended:
            self._take(self._gap.early.pop(self.session.next_in))
        self._gap.narrowed(self.session.next_in)
        if self._logout_waits and not self._gap.early:  # A gap fill has passed over the Logout itself.
            self._confirm_logout()

    def _act(self, tags: Tags, fault: Invalid | None) -> None:
        if fault:
            return self._reject(tags, fault)
        kind = tags["35"]
        try:
            if "369" in tags:
                self.session.confirm(number(tags, "369"))
            if kind not in self._handlers:
                self._do_business(kind, tags)
            elif tags.get("43") != "Y" or kind in ("3", "4"):  # Others, if resent, only use up a number.
                self._handlers[kind](tags)
        except Invalid as error:
            self._reject(tags, error)
        return None

    def _do_business(self, kind: str, tags: Tags) -> None:
        route, routes = way_back(tags), self._gateway.routes
        if route:
            routes.answering(self.session.name, tags.get("11", ""), route)
        try:
            for reply in self._order_entry.handle(self.session, kind, tags):
                self._send(routed(reply, route))
        finally:
            if route:
                routes.answered()

    def _answer(self, tags: Tags, kind: bytes, body: bytes) -> None:
        self._send((kind, way_back(tags) + body))

    def _reject(self, tags: Tags, error: Invalid) -> None:
        about = (45, tags["34"]), (371, error.tag), (372, tags["35"].partition("\x01")[0])
        self._answer(tags, b"3", fields(*about, (373, error.code), (58, error)))

    def _rejected(self, tags: Tags) -> None:
        self._link.note(f"it rejected message {tags.get('45', '?')}: {tags.get('58', 'no reason given')}")

    def _heartbeat(self, tags: Tags) -> None:
        if self._test_id and tags.get("112") == self._test_id:
            self.session.confirm(int(self._test_id))
            self._test_id = ""

    def _test_request(self, tags: Tags) -> None:
        self._answer(tags, b"0", fields((112, single(tags, "112"))))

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
        in_step = number(tags, "34") < self.session.next_in and not self._logout_waits
        if in_step and self._link.is_drained and not self._resends:
            self.session.confirm(self._released)
        self._confirm_logout()

    def _confirm_logout(self) -> None:
        if self.parting:
            self.ended = "logged out"
            self._gateway.touch(self.session)
        elif not self.ended:
            self.asked_to_leave = True
            self._part("logged out", b"")

    def tick(self, now: float, held_up: bool) -> None:
        """While the rate limit holds a member's messages up, its silence is the server's doing."""
        if held_up:
            self._heard = now
            self._gap.excuse(now)
        if not self.ended:
            self._chase_gap(self._gap.still_for(now))
        if not self.ended and not self.parting:
            self._keep_alive(now)

    def _chase_gap(self, still: float) -> None:
        if self._logout_waits and still > LOGOUT_SECONDS:
            self._confirm_logout()
        elif still > gap.PATIENCE_SECONDS and self._gap.asks < gap.MOST_ASKS:
            self._ask_for_gap()
        elif still > gap.PATIENCE_SECONDS:
            self.end(f"message {self.session.next_in} was asked for {gap.MOST_ASKS} times and never came")

    def _keep_alive(self, now: float) -> None:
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
