"""Orders a second through `itayose serve` on loopback, and the time to each acknowledgement.

Run from tests/ as `python -m benchmarks.fix`. Every other order trades, so an order brings two
reports on average. With --rate, times run from when an order was due, so a stall is not hidden.
"""

import argparse
import json
import os
import re
import selectors
import statistics
import tempfile
import time

from support.commands import process
from support.fix import CLOCK, Member, Server, order

ANSWER = re.compile(rb"\x01150=([08])\x01")


class Sender:
    """Its orders are encoded beforehand, and answers come in the order sent."""

    def __init__(self, member, count, side):
        self.socket = member.socket
        self.orders = [member.encode("D", order(n, 1 + (n + side) % 2, 100, 1000)) for n in range(count)]
        self.started, self.answered, self.rest = [], 0, b""

    def send(self, times):
        sent = len(self.started)
        self.started += times
        self.socket.sendall(b"".join(self.orders[sent : sent + len(times)]))

    def receive(self):
        """How long each order now acknowledged has waited."""
        data, now = self.socket.recv(1 << 20), time.perf_counter()
        whole, _, self.rest = (self.rest + data).rpartition(b"\x0110=")
        answers = ANSWER.findall(whole)
        if not data or b"8" in answers:
            raise SystemExit("the server refused an order or closed the connection")
        self.answered += len(answers)
        return [now - start for start in self.started[self.answered - len(answers) : self.answered]]


def measure(senders, count, rate, window):
    selector, waits = selectors.SelectSelector(), []
    for sender in senders:
        selector.register(sender.socket, selectors.EVENT_READ, sender)
    gap, start = len(senders) / rate if rate else 0, time.perf_counter()
    while len(waits) < count * len(senders):
        now = time.perf_counter()
        for sender in senders:
            due = int((now - start) / gap) + 1 if rate else sender.answered + window
            if numbers := range(len(sender.started), min(due, count)):
                sender.send([start + number * gap if rate else now for number in numbers])
        timeout = gap - (time.perf_counter() - start) % gap if rate else None
        for key, _ in selector.select(timeout):
            waits += key.data.receive()
    return len(waits) / (time.perf_counter() - start), waits


def itayose(*arguments):
    done = process(*arguments)
    if done.code:
        raise SystemExit(done.err)
    return done.out.strip()


def run(options):
    itayose("init", "--venue", "japannext", "--open-membership")
    itayose("list", "X", 1000, "--lot", 100, "--time", CLOCK)
    members = [Member(f"M{n}", itayose("credential", "add", f"M{n}")) for n in range(options.members)]
    server, count = Server(), options.orders // options.members
    try:
        for member in members:
            member.log_on(server, more={108: 0})
        senders = [Sender(member, count, side) for side, member in enumerate(members)]
        speed, waits = measure(senders, count, options.rate, options.window)
    finally:
        server.kill()
    trades = json.loads(itayose("status", "--format", "jsonl"))["trades"]
    median, slow = statistics.median(waits) * 1000, statistics.quantiles(waits, n=100)[98] * 1000
    print(f"{len(waits):,} orders from {len(members)} members made {trades:,} trades")
    print(f"{speed:,.0f} orders a second; to acknowledgement, median {median:.2f} ms, p99 {slow:.2f} ms")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--orders", type=int, default=100_000)
    parser.add_argument("--members", type=int, default=4)
    parser.add_argument("--rate", type=int, help="orders a second in all; default: as fast as answered")
    parser.add_argument("--window", type=int, default=50, help="without --rate, unanswered orders a member")
    parser.add_argument("--folder", help="on the disk to measure; default: the temporary folder")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory(dir=options.folder) as folder:
        os.environ["ITAYOSE_JOURNAL"] = os.path.join(folder, "journal")
        os.environ.pop("ITAYOSE_FIX_STATE", None)
        run(options)


if __name__ == "__main__":
    main()
