"""Against the reference engine, which checks every message with its FIX 4.2 dictionary."""

import queue
import sys
from pathlib import Path

import pytest

from support.fix import order, show

quickfix = pytest.importorskip("quickfix", reason="quickfix-py is not installed")

SETTINGS = """
[DEFAULT]
ConnectionType=initiator
ReconnectInterval=1
StartTime=00:00:00
EndTime=00:00:00
NonStopSession=Y
UseDataDictionary=Y
DataDictionary={prefix}/share/quickfix/FIX42.xml
FileStorePath=store
[SESSION]
BeginString=FIX.4.2
SenderCompID={name}
TargetCompID=ITAYOSE
HeartBtInt=30
SocketConnectHost=127.0.0.1
SocketConnectPort={port}
ResetOnLogon={reset}
"""


def tags_of(message):
    return {int(tag): value for tag, _, value in (f.partition("=") for f in str(message).split("\x01")[:-1])}


class Initiator(quickfix.Application):
    def __init__(self, member, port, reset):
        super().__init__()
        self.password, self.rejects = member.password, []
        self.received, self.changes = queue.Queue(), queue.Queue()
        text = SETTINGS.format(prefix=sys.prefix, name=member.name, port=port, reset="NY"[reset])
        Path("quickfix.cfg").write_text(text)
        self.settings = quickfix.SessionSettings("quickfix.cfg")
        self.store = quickfix.FileStoreFactory(self.settings)
        self.engine = quickfix.SocketInitiator(self, self.store, self.settings)
        self.id = quickfix.SessionID("FIX.4.2", member.name, "ITAYOSE")

    def onCreate(self, session):
        pass

    def onLogon(self, session):
        self.changes.put("on")

    def onLogout(self, session):
        self.changes.put("off")

    def toAdmin(self, message, session):
        kind = message.getHeader().getField(35)
        if kind == "A":
            message.setField(95, str(len(self.password)))
            message.setField(96, self.password)
        self.rejects += [tags_of(message)] * (kind == "3")

    def fromAdmin(self, message, session):
        self.rejects += [tags_of(message)] * (message.getHeader().getField(35) == "3")

    def toApp(self, message, session):
        pass

    def fromApp(self, message, session):
        self.received.put(tags_of(message))

    def wait_until(self, state):
        while self.changes.get(timeout=20) != state:
            pass

    def send(self, kind, tags):
        message = quickfix.Message()
        message.getHeader().setField(35, kind)
        for tag, value in tags.items():
            message.setField(tag, str(value))
        quickfix.Session.sendToTarget(message, self.id)

    def read(self, count):
        try:
            return [self.received.get(timeout=20) for _ in range(count)]
        finally:
            assert self.rejects == []

    def ask(self, kind, tags, count=1):
        self.send(kind, tags)
        return self.read(count)


@pytest.fixture
def initiator():
    started = []

    def start(member, server, reset=False):
        started.append(Initiator(member, server.port, reset))
        started[-1].engine.start()
        started[-1].wait_until("on")
        return started[-1]

    yield start
    while started:
        application = started.pop()
        application.engine.stop(True)
        del application.engine  # QuickFIX allows one session of a name in a process.


def test_every_kind_of_message_passes_the_dictionary(founded, member, serve, initiator, itayose):
    founded()
    server = serve()
    a = initiator(member("QA"), server)
    told = a.ask("D", order("a1", 5, 500, 1001, {111: 100, 1: "007", 47: "P"}))
    told += a.ask("G", order("a2", 5, 400, 1002, {41: "a1"}))
    told += a.ask("D", order("a3", 1, 100, 1002, {59: 4}), 3)
    told += a.ask("D", order("a4", 1, 100, 990, {59: 3}), 2)
    told += a.ask("D", order("a5", 1, 150, 990)) + a.ask("D", order("a6", 1, 100, 990, {59: 1}))
    told += a.ask("H", {11: "a2"}) + a.ask("H", {11: "none"}) + a.ask("F", {11: "a7", 41: "none"})
    assert show(told, "35 150") == [f"8 {kind}" for kind in "05021048818"] + ["9 -"]
    told = a.ask("V", {262: "q", 263: 0, 264: 0, 55: "X"}) + a.ask("V", {262: "r", 263: 1, 55: "NONE"})
    assert show(told + a.ask("E", {66: "list"}), "35 268") == ["W 1", "Y -", "j -"]
    for command in (["bust", 1, "--reason", "wrong"], ["renotify", "QA"], ["halt", "X"]):
        assert itayose(*command).code == 0
    assert show(a.read(9), "20 97 39") == [
        *("1 - 4", "1 - 0", "0 - 0"),
        *("0 Y 4", "0 Y 0", "1 Y 4", "1 Y 0"),
        *("- - -", "0 - C"),
    ]
    assert show(a.ask("V", {262: "s", 263: 0, 264: 0, 55: "X"}), "35 268") == ["W 0"]


def test_a_strict_engine_subscribes_and_cancels_everything(founded, member, serve, initiator, itayose):
    founded()
    a = initiator(member("QM"), serve())
    assert show(a.ask("V", {262: "s", 263: 1, 264: 0, 55: "X"}, 2), "35 326") == ["W -", "f 17"]
    assert show(a.ask("D", order("a1", 1, 100, 990), 2), "35 279") == ["8 -", "X 0"]
    told = a.ask("F", {11: "c", 41: "*", 55: "*", 54: 7}, 3)
    assert show(told, "35 11 279") == ["8 c -", "8 a1 -", "X - 2"]
    assert itayose("halt", "X").code == 0
    assert show(a.read(2), "35 46 326") == ["B X -", "f - 2"]


@pytest.mark.parametrize("reset", [False, True])
def test_after_a_kill_it_reconnects_and_misses_nothing(founded, member, serve, initiator, itayose, reset):
    founded()
    server = serve()
    a = initiator(member(f"Q{reset}"), server, reset)
    a.ask("D", order("a1", 2, 100, 1000))
    server.kill()
    a.wait_until("off")
    assert itayose("order", "B", "b1", "X", "buy", 100, 1000).code == 0
    if not reset:  # QuickFIX numbers and keeps this, so each side has a gap to fill.
        a.send("D", order("a2", 2, 100, 1001))
    serve(port=server.port)
    a.wait_until("on")
    expected = ["a1 0 Y", "a1 2 -"] if reset else ["a1 2 -", "a2 0 -"]
    assert show(a.read(2), "11 150 97") == expected
    assert show(a.ask("H", {11: "a1"}), "20 14") == ["3 100"]
