"""The FIX application layer with no sockets. Every message is held to QuickFIX's dictionary."""

import sys
from collections import defaultdict
from functools import cache
from types import SimpleNamespace

import pytest

from itayose.cli.server.order_entry import OrderEntry
from itayose.core.formats.fix import wire
from itayose.core.formats.mappings import read_request
from itayose.core.journal.writer import Writer
from itayose.core.values import spelling
from itayose.core.values.units import time_text
from itayose.projections.feeds.reporter import Reporter
from itayose.projections.feeds.subscriptions import Subscriptions

from .fix import order


@cache
def _dictionary():
    quickfix = pytest.importorskip("quickfix", reason="quickfix-py is not installed")
    return quickfix, quickfix.DataDictionary(f"{sys.prefix}/share/quickfix/FIX42.xml")


class Received(dict):
    """A message's tags. `pairs` has those that repeat."""

    def __init__(self, message, member):
        quickfix, dictionary = _dictionary()
        self.sent = wire.frame(message, member.encode(), 1, wire.sending_time())
        dictionary.validate(quickfix.Message(self.sent.decode(), dictionary))
        fields = (field.split("=", 1) for field in self.sent.decode().split("\x01")[:-1])
        self.pairs = [(int(tag), value) for tag, value in fields]
        super().__init__(self.pairs)


class Served:
    """Stands in for the gateway in front of a `Venue`. Each call returns what its member is sent."""

    def __init__(self, venue, clock="10:00", members="ABC"):
        self.venue, self._history = venue, venue.journal._current()
        self._writer, self._inboxes = Writer(self._history), defaultdict(list)
        self.market = self._writer.exchange.market
        self.reporter = Reporter(self._history, lambda member, told: self._inboxes[member].append(told))
        for first, events in self._history.log.batches():
            self.reporter.follow(first, events)
        self.reporter.audience = set(members)

        self._entry = OrderEntry(self)
        self.subscriptions = Subscriptions(self.market, self.reporter.client_orders)
        self.at(clock)

    @property
    def position(self):
        return self._history.log.position

    def at(self, clock):
        self._now = spelling.time(f"{self.venue.date}T{clock}")
        self.do("advance")
        return self

    def now(self):
        return self._now

    def submit(self, request):
        first, exchange = self.position + 1, self._writer.exchange
        events = exchange.decide([request])
        self._writer.hold(events)
        self._writer.commit()
        self.reporter.follow(first, events, exchange.refusal.detail if exchange.refusal else "")
        self.subscriptions.follow(events)

    def do(self, action, **fields):
        time = time_text(self._now)
        self.submit(read_request({"time": time, "action": action, **fields}))

    def told(self, member):
        return [Received(message, member) for message in self._inboxes.pop(member, [])]

    def ask(self, member, kind, tags):
        pairs = [(35, kind), (34, 1), *(tags.items() if isinstance(tags, dict) else tags)]
        body = "\x01".join(f"{number}={text}" for number, text in pairs if text is not None)
        session = SimpleNamespace(name=member, copies=())
        replies = self._entry.handle(session, kind, wire.parse(body.encode()))
        self._inboxes[member] += replies
        return self.told(member)

    def buy(self, member, order_id, quantity, price, more=None):
        return self.ask(member, "D", order(order_id, 1, quantity, price, more))

    def sell(self, member, order_id, quantity, price, more=None):
        return self.ask(member, "D", order(order_id, 2, quantity, price, more))

    def changes(self, member):
        waiting = member in self.subscriptions.waiting()
        return [Received(each, member) for each in self.subscriptions.changes(member)] if waiting else []
