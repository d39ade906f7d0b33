"""Between the sessions and the journal: decide, commit the journal, commit the sessions, then tell."""

import asyncio
import time
from collections.abc import Callable
from typing import Protocol

from ...core.errors import BadInput, Unavailable
from ...core.formats.fix.wire import Message, fields, sending_time, timestamp
from ...core.journal.history import History
from ...core.journal.writer import Writer
from ...core.rules.timekeeping import advances
from ...core.schema.events import Event, Refused, Request
from ...core.schema.requests.operations import Advance
from ...core.values.units import DAY
from ...projections.feeds.reporter import Reporter
from ...projections.feeds.subscriptions import Subscriptions
from ...projections.scenarios import dry_run
from ..admin.performing import Answer, Ask, before_jump, describe
from .clock import Clock
from .credentials import Credential
from .disconnects import Disconnects
from .routes import Routes
from .store import Progress, Run, Session, Store

RESEND_DAYS = 7
_LONGEST_RUN = 2_000


class Line(Protocol):
    """A logged-on connection."""

    parting: bool
    """It has been sent a Logout, so what is new must wait for its next logon."""

    @property
    def is_ready(self) -> bool:
        """Whether it has nothing left to read, and is not logging out."""

    def release(self, runs: list[Run]) -> None:
        """These messages, and all that went before, are durable and may be sent."""


class Gateway:
    def __init__(self, history: History, store: Store, clock: Clock, stop: Callable[[], None]) -> None:
        self.store, self.clock, self._stop = store, clock, stop
        self._log, self._writer = history.log, Writer(history)
        self.market = self._writer.exchange.market
        self.reporter = Reporter(history, self._tell)
        self.reporter.rules_on = self.market.rules_on
        self.subscriptions = Subscriptions(self.market, self.reporter.client_orders)
        self.routes = Routes(store)
        self.lines: dict[str, Line] = {}
        # After a failure the exchange in memory is ahead of the journal, and nothing more may be told.
        self.failure: Exception | None = None
        self.position = self._log.position
        self._events: list[Event] = []
        self._waiting: dict[str, list[Message]] = {}
        self._listeners: dict[str, list[Session]] = {}
        self._scheduled = False
        self._tidied = 0
        progress, self.sessions = store.load()
        self.disconnects = Disconnects(self.market, self.sessions, self._decide, self.touch)
        self._catch_up(progress)

    def _catch_up(self, progress: Progress | None) -> None:
        """Rebuild the client orders in silence, then report all that was journaled and never numbered."""
        log = self._log
        told, digest, floor = progress or (log.position, log.digest, 0)
        if told > log.position or log.digest_at(told) != digest:
            raise self.store.damaged(f"members were told of events up to {told:,} that this journal lacks")
        # A day earlier still, to meet the event that says which trading day the floor is in.
        floor = log.position_at(log.event_at(floor).time - DAY) if floor else 0
        for first, events in log.batches(floor, told):
            self.reporter.follow(first, events)
        self._index()
        for first, events in log.batches(told):
            self.reporter.follow(first, events)
            if sum(map(len, self._waiting.values())) > 10 * _LONGEST_RUN:
                self._save(first + len(events) - 1)
        self._save(log.position)

    def _index(self) -> None:
        self._listeners = {}
        for session in self.sessions.values():
            for member in session.copies or (session.name,):
                self._listeners.setdefault(member, []).append(session)
        self.reporter.audience = set(self._listeners)

    def enrol(self, credentials: dict[str, Credential]) -> None:
        """A member's reports keep collecting while it has no password. A drop copy's do not."""
        self.flush()
        for name, session in list(self.sessions.items()):
            copies = credentials[name].copies if name in credentials else ()
            if session.copies and {*session.copies} < {*copies}:
                session.copies = copies
                self.touch(session)
            elif session.copies != copies:
                self.store.remove(name)
                del self.sessions[name]
        for name in credentials.keys() - self.sessions.keys():
            copies = credentials[name].copies
            has_past = not self.reporter.client_orders.members.isdisjoint(copies or (name,))
            self.sessions[name] = Session(name, copies, has_past=has_past)
            self.touch(self.sessions[name])
        for name, credential in credentials.items():
            if self.sessions[name].cancel_on_disconnect != credential.cancel_on_disconnect:
                self.sessions[name].cancel_on_disconnect = credential.cancel_on_disconnect
                self.touch(self.sessions[name])
        self._index()
        self.flush()

    def attach(self, session: Session, line: Line) -> None:
        """All that is due by now is first numbered as having happened while the member was away."""
        self.now()
        self.flush()
        self.lines[session.name] = line
        self.disconnects.connected(session)

    def detach(self, session: Session, asked_to_leave: bool) -> None:
        """After a failure the session stays marked as connected, and the next server sees to it."""
        self.lines.pop(session.name, None)
        self.subscriptions.end(session.name)
        if not self.failure:
            self.disconnects.disconnected(session, self.now(), asked_to_leave)

    def _tell(self, member: str, message: Message) -> None:
        kind, body = message
        for session in self._listeners[member]:
            if not session.copies and member in self.routes.members:
                self.touch(session).append(self.routes.address(member, message))
            elif not session.copies:
                self.touch(session).append(message)
            elif kind == b"B":
                waiting = self.touch(session)
                if not waiting or waiting[-1] is not message:  # What all its members are told, it needs once.
                    waiting.append(message)
            elif kind == b"8":
                self.touch(session).append((kind, body + fields((109, member))))

    def touch(self, session: Session) -> list[Message]:
        """Have a session saved with the next commit. What is added to the list is then sent to it."""
        waiting = self._waiting.get(session.name)
        if waiting is None:
            waiting = self._waiting[session.name] = []
            self._schedule()
        return waiting

    def _schedule(self) -> None:
        """One commit serves all that arrived in a turn of the loop, so groups grow with the load."""
        if not self._scheduled:
            self._scheduled = True
            asyncio.get_running_loop().call_soon(self._flush_if_due)

    def _flush_if_due(self) -> None:
        self._scheduled = False
        if self._waiting or self._events:
            self.flush()

    def fail(self, error: Exception) -> None:
        self.failure = self.failure or error
        self._stop()

    def now(self) -> int:
        """The market's time, once all that is due by then has happened."""
        now = self.clock.now()
        if now >= self.market.due:
            self._keep_time(now)
        return now

    def _keep_time(self, until: int) -> None:
        for advance in advances(self.market, until):
            if self.failure:
                return
            self._decide(advance)
            self.disconnects.retry(advance.time)

    def submit(self, request: Request) -> None:
        if request.time >= self.market.due:
            self._keep_time(request.time)
        self._decide(request)

    def _decide(self, request: Request) -> None:
        try:
            events = self._writer.exchange.decide([request])
            self._events += events
            self._report(events)
        except Exception as error:
            self.fail(error)
        self._schedule()

    def _report(self, events: list[Event]) -> None:
        refusal = self._writer.exchange.refusal if type(events[-1]) is Refused else None
        self.reporter.follow(self.position + 1, events, refusal.detail if refusal else "")
        self.subscriptions.follow(events)
        self.position += len(events)

    def publish(self) -> None:
        """Market data goes only to a line that has read all before it, so a slow reader gets it conflated."""
        for name in self.subscriptions.waiting():
            line = self.lines.get(name)
            if line and line.is_ready and (changes := self.subscriptions.changes(name)):
                self.touch(self.sessions[name]).extend(changes)

    def check_lock(self) -> None:
        """Without it another writer could get in, and members would be told what is no longer so."""
        try:
            self._log.store.check_still_writer()
        except Unavailable as error:
            self.fail(error)

    def administer(self, ask: Ask) -> Answer | None:
        """None if the server has failed, and cannot say whether the action was recorded."""
        now = self.now()
        self.flush()
        first = self.position + 1
        if ask.dry_run:
            return Answer([], now=now)
        try:
            request = ask.request(self.market.clock, now, now)
            self.clock.check_reach(request.time)
            if held := before_jump(ask, request, self._log, now):
                return held
            self.clock.reach(request.time)
            if request == Advance(time=request.time) == self._log.event_at(self.position):
                # It changes nothing, and a second would not follow from the rulebook. Show the first.
                return describe(ask, dry_run.decide(self._writer.exchange, request), first - 1, self._log)
        except BadInput as error:
            return Answer([], error=str(error))
        try:
            done = dry_run.decide(self._writer.exchange, request, served=True)
            self._events += done.events
            self._commit_journal()  # First, since `renotify` reads the journal up to itself.
            self._report(done.events)
        except Exception as error:
            self.fail(error)
        self.disconnects.retry(self.market.clock)
        self.flush()
        return None if self.failure else describe(ask, done, first, self._log)

    def _commit_journal(self) -> None:
        if self._events and not self.failure:
            events, self._events = self._events, []
            self._writer.hold(events)
            self._writer.commit()

    def flush(self) -> None:
        if self.failure:
            return
        try:
            self.publish()
            self._commit_journal()
            for name, runs in self._save(self.position).items():
                if line := self.lines.get(name):
                    line.release(runs)
        except Exception as error:
            self.fail(error)

    def _save(self, position: int) -> dict[str, list[Run]]:
        waiting, self._waiting, sent = self._waiting, {}, sending_time()
        numbered = {name: self._number(self.sessions[name], each, sent) for name, each in waiting.items()}
        if self._tidied != self.reporter.client_orders.day:
            self._tidied = self.reporter.client_orders.day
            for session in self.sessions.values():
                self.store.forget_read(session, timestamp(time.time_ns() - RESEND_DAYS * DAY).encode())
            self.routes.forget_all_but(self.reporter.client_orders.find)
        progress = Progress(position, self._log.digest_at(position), self.reporter.client_orders.floor)
        self.store.commit(progress, [(self.sessions[name], runs) for name, runs in numbered.items()])
        return numbered

    def _number(self, session: Session, messages: list[Message], sent: bytes) -> list[Run]:
        line = self.lines.get(session.name)
        first, live = session.next_out, line is not None and not line.parting
        session.next_out += len(messages)
        if messages and not live:
            session.unsent = session.unsent or first
        return [
            Run(first + at, sent, live, messages[at : at + _LONGEST_RUN])
            for at in range(0, len(messages), _LONGEST_RUN)
        ]
