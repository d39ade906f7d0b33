"""A server in a process of its own, and a member that speaks to it through simplefix."""

import contextlib
import signal
import socket
import subprocess
import sys
from datetime import UTC, datetime, timedelta

import simplefix

from .commands import ITAYOSE

CLOCK = "2012-06-21T09:00:00"
# A prelude after which the journal cannot be written, once a file named `full` exists.
DISK_FILLS = """
import os
from itayose.core.journal.lmdb_environment import LmdbEnvironment
run = LmdbEnvironment.run
def failing(self, names, work, write=False, create=False):
    if write and os.path.exists("full"):
        raise OSError("Input/output error")
    return run(self, names, work, write, create)
LmdbEnvironment.run = failing
"""


class Server:
    def __init__(self, *arguments, clock=CLOCK, port=0, prelude=None):
        """`prelude` is Python to run in the server first, which is how a test plants a fault."""
        program = [sys.executable, "-c", f"{prelude}\nfrom itayose.cli.main import main\nmain()"]
        command = [*(program if prelude else [ITAYOSE]), "serve", "--port", port, *arguments]
        command += ["--clock", clock] if clock else []
        self.process = subprocess.Popen(
            list(map(str, command)), stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
        )
        self.first_line = self.process.stdout.readline()
        assert self.first_line.startswith("listening on "), self.process.communicate()[1]
        self.port = int(self.first_line.rpartition(":")[2])

    def stop(self, how=signal.SIGTERM):
        """Its exit code and its log. With None, wait for it to stop by itself."""
        if how:
            self.process.send_signal(how)
        log = self.process.communicate(timeout=30)[1]
        return self.process.returncode, log

    def kill(self):
        if self.process.returncode is None:
            assert "Traceback" not in self.stop(signal.SIGKILL)[1]


def stamp(seconds_ahead=0):
    return f"{datetime.now(UTC) + timedelta(seconds=seconds_ahead):%Y%m%d-%H:%M:%S.%f}"[:-3]


def encode(kind, sender, sequence, tags):
    """Tags are a mapping, or pairs where one repeats. None leaves a tag out."""
    message = simplefix.FixMessage()
    message.append_pair(8, "FIX.4.2")
    message.append_pair(35, kind)
    pairs = list(tags.items() if isinstance(tags, dict) else tags)
    for tag, value in {49: sender, 56: "ITAYOSE", 34: sequence}.items():
        if tag not in dict(pairs):
            message.append_pair(tag, value)
    now = stamp()
    for tag in (52, 122) if dict(pairs).get(43) == "Y" else (52,):
        if tag not in dict(pairs):
            message.append_pair(tag, now)
    for tag, value in pairs:
        if value is not None:
            message.append_pair(tag, value)
    return message.encode()


def order(order_id, side, quantity, price, more=None):
    return {11: order_id, 21: 1, 55: "X", 54: side, 38: quantity, 40: 2, 44: price} | (more or {})


def show(messages, tags):
    """Messages as strings: these tags' values joined by spaces, with `-` for what is absent."""
    return [" ".join(message.get(int(tag), "-") for tag in tags.split()) for message in messages]


class Member:
    def __init__(self, name, password):
        self.name, self.password = name, password
        self.sequence, self.socket, self.captured = 1, None, b""

    def connect(self, server, tls=None):
        self.drop()
        self.socket = socket.create_connection(("127.0.0.1", server.port), timeout=20)
        self.socket = tls.wrap_socket(self.socket, server_hostname="localhost") if tls else self.socket
        self._parser = simplefix.FixParser()
        return self

    def log_on(self, server, reset=False, more=None, tls=None):
        """Returns the server's answer."""
        self.sequence = 1 if reset else self.sequence
        self.connect(server, tls)
        self.send("A", {98: 0, 108: 30, 141: "Y" if reset else None, 554: self.password} | (more or {}))
        return self.read()

    def log_out(self):
        self.send("5")
        assert show(self.until_closed()[-1:], "35") == ["5"]

    def drop(self):
        if self.socket:
            self.socket.close()

    def encode(self, kind, tags=()):
        self.sequence += 1
        return encode(kind, self.name, self.sequence - 1, tags)

    def send(self, kind, tags=()):
        self.socket.sendall(self.encode(kind, tags))

    def read(self):
        """Waits for one message. None means that the line went dead first."""
        while (message := self._parser.get_message()) is None:
            data = b""
            with contextlib.suppress(ConnectionResetError):
                data = self.socket.recv(4096)
            if not data:
                return None
            self._parser.append_buffer(data)
        # simplefix works out the length and checksum afresh, so this checks the server's.
        assert message.encode() == message.encode(raw=True)
        self.captured += message.encode() + b"\n"
        self.pairs = [(int(tag), value.decode()) for tag, value in message.pairs]
        return dict(self.pairs)

    def until_closed(self):
        return list(iter(self.read, None))

    def news(self):
        """All that the server has had to say so far."""
        marker = str(self.sequence)
        self.send("1", {112: marker})
        found = []
        while (message := self.read()).get(112) != marker:
            found.append(message)
        return found

    def ask(self, kind, tags=()):
        self.send(kind, tags)
        return self.news()

    def buy(self, order_id, quantity, price, more=None):
        return self.ask("D", order(order_id, 1, quantity, price, more))

    def sell(self, order_id, quantity, price, more=None):
        return self.ask("D", order(order_id, 2, quantity, price, more))

    def resend(self, first):
        self.send("2", {7: first, 16: 0})
        return self.news() + self.news()
