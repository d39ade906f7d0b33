"""A journal's day as OUCH and ITCH, in files and in captures.

The layouts are spelled out here a second time, so that the readers are not tested against themselves.
"""

import io
import struct
from contextlib import nullcontext
from decimal import Decimal
from itertools import count
from pathlib import Path
from typing import NamedTuple

from itayose.core.journal.history import History
from itayose.core.schema.events import Refused, Removed, Traded
from itayose.core.schema.requests.orders import Amend, Cancel, Order, Terms
from itayose.core.values.units import DAY, JAPAN, SECOND, day_of, to_date
from itayose.projections.feeds.itch import write_feed

PASSWORD = b"s3cretWord"
VENUE, SESSION = bytes([10, 0, 0, 1]), b"SESSION001"
SYN, FIN, PUSH = 0x02, 0x11, 0x18
_SIDES = {"buy": b"B", "sell": b"S", "short": b"T", "short_exempt": b"E"}
_REASONS = {"bad_tick": b"X", "price_limit": b"X", "bad_lot": b"Z", "size_limit": b"Z", "value_limit": b"V"}
_REASONS |= {
    "halted": b"H",
    "market_closed": b"R",
    "unknown_symbol": b"S",
    "short_sale_price": b"i",
    "would_trade": b"O",
}


def _history(journal):
    """A path, or a `Journal`."""
    is_path = isinstance(journal, str | Path)
    return History.open(str(journal), keep=False) if is_path else nullcontext(journal._current())


def _events(journal):
    with _history(journal) as history:
        yield from (event for _, event in history.log.events(1, history.log.position))


# OUCH


class Message(NamedTuple):
    time: int
    member: str
    from_venue: bool
    data: bytes


def enter(token, side, quantity, yen, book=b"7203", tif=99999, display=b" ", minimum=0, last=b"11", **more):
    given = {"reference": b" " * 10, "group": b"DAY ", "firm": 0, "capacity": b"A"} | more
    start = struct.pack(">cI10scI4s4s", b"O", token, given["reference"], side, quantity, book, given["group"])
    price = int(Decimal(str(yen)) * 10)
    return (
        start + struct.pack(">IIIccI", price, tif, given["firm"], display, given["capacity"], minimum) + last
    )


def answer(letter, time, layout="", *fields):
    return letter + struct.pack(">Q" + layout, (time + JAPAN) % DAY, *fields)


def accepted(time, entered, number, state=b"L"):
    return answer(b"A", time) + entered[1:42] + number.to_bytes(8) + entered[42:46] + state + entered[46:]


class Ouch:
    """What each member sent and was told, from a journal or a list of events. It has no icebergs."""

    def __init__(self, journal):
        self.messages, self.orders, self.tokens, self.numbers = [], {}, {}, count(1)
        self.ids = {}
        """For each member and order id of the journal, the order id that a reader gives it."""
        for event in journal if isinstance(journal, list) else _events(journal):
            self.time = event.time
            self.dated = int(f"{to_date(day_of(event.time)):%Y%m%d}") * 10**10
            self._tell(event)

    def _add(self, member, from_venue, data):
        self.messages.append(Message(self.time, member, from_venue, data))

    def _answer(self, member, letter, layout, *fields):
        self._add(member, True, answer(letter, self.time, layout, *fields))

    def _token(self, member):
        self.tokens[member] = self.tokens.get(member, 0) + 1
        return self.tokens[member]

    def _enter(self, order):
        terms, token = order.terms or Terms(), self._token(order.member)
        sent = enter(
            *(token, _SIDES[order.side], order.quantity, Decimal(order.price) / 10_000),
            book=order.symbol.encode().ljust(4),
            tif=0 if terms.tif in ("ioc", "fok") else 99999,
            display=b"P" if terms.post_only else b" ",
            minimum=order.quantity if terms.tif == "fok" else terms.min_quantity or 0,
            capacity=b"P" if terms.capacity == "house" else b"A",
        )
        self.ids.setdefault((order.member, order.order_id), str(token))
        self._add(order.member, False, sent)
        return token, sent

    def _tell(self, event):
        key = getattr(event, "member", None), getattr(event, "order_id", None)
        kind, order = type(event), self.orders.get(key)
        if kind is Order:
            token, sent = self._enter(event)
            self.orders[key] = {"token": token, "sent": sent, "total": event.quantity, "filled": 0}
            self.orders[key]["price"] = event.price // 1000
            self._add(event.member, True, accepted(self.time, sent, self.dated + next(self.numbers)))
        elif kind is Refused and type(event.request) is Order and event.reason in _REASONS:
            if isinstance(event.request.price, int) and event.request.price % 1000 == 0:
                token, _ = self._enter(event.request)
                self._answer(event.request.member, b"J", "Ic", token, _REASONS[event.reason])
        elif kind is Traded and event.aggressor:
            self._trade(event)
        elif kind is Amend:
            self._replace(event, order)
        elif order:
            self._take_off(event, order)

    def _take_off(self, event, order):
        left = order["total"] - order["filled"]
        quantity, why = getattr(event, "by", left), getattr(event, "why", "self_trade")
        if type(event) is Cancel:
            self._add(event.member, False, struct.pack(">cII", b"X", order["token"], 0))
            self._answer(event.member, b"C", "IIc", order["token"], left, b"U")
        elif why == "self_trade":
            self._answer(event.member, b"D", "IIcIIc", order["token"], quantity, b"M", quantity, 0, b"A")
        elif type(event) is Removed:
            self._answer(event.member, b"C", "IIc", order["token"], left, b"I" if why == "unfilled" else b"M")
        order["total"] -= quantity
        if quantity == left:
            del self.orders[event.member, event.order_id]

    def _trade(self, trade):
        for side in ("buy", "sell"):
            key = trade.member(side), trade.order_id(side)
            order, liquidity = self.orders[key], b"R" if side == trade.aggressor else b"A"
            fields = (
                order["token"],
                trade.quantity,
                trade.price // 1000,
                liquidity,
                self.dated + trade.trade_id,
            )
            self._answer(key[0], b"E", "IIIcQ", *fields)
            order["filled"] += trade.quantity
            if order["filled"] == order["total"]:
                del self.orders[key]

    def _replace(self, amend, order):
        old, new, sent = order["token"], self._token(amend.member), order["sent"]
        total, price = (
            amend.quantity or order["total"],
            amend.price // 1000 if amend.price else order["price"],
        )
        order |= {"token": new, "total": total, "price": price}
        self._add(amend.member, False, struct.pack(">cIIIIIcI", b"U", old, new, total, price, 99999, b" ", 0))
        fields = new, sent[15:16], total - order["filled"], sent[20:28], price, 99999, b" "
        self._answer(
            amend.member, b"U", "IcI8sIIcQIcI", *fields, self.dated + next(self.numbers), 0, b"L", old
        )


def soup(kind, payload=b""):
    return (len(payload) + 1).to_bytes(2) + kind + payload


class Frame(NamedTuple):
    time: int
    source: tuple
    target: tuple
    payload: bytes
    sequence: int | None = None
    """None for UDP."""
    flags: int = PUSH


class Line:
    """A TCP connection, whose sequence numbers soon wrap."""

    def __init__(self, number, port=20048):
        self.ends = {False: (bytes([10, 0, 1, number % 250 + 1]), 40_000 + number), True: (VENUE, port)}
        self.next = {False: 2**32 - 700, True: 2**32 - 3000}

    def send(self, time, from_venue, payload, flags=PUSH):
        sequence = self.next[from_venue]
        self.next[from_venue] = (sequence + len(payload) + (flags != PUSH)) % 2**32
        return Frame(time, self.ends[from_venue], self.ends[not from_venue], payload, sequence, flags)

    def log_in(self, time, user, first=1):
        number = str(first).rjust(20).encode()
        return [
            self.send(time, False, b"", SYN),
            self.send(time, True, b"", SYN | 0x10),
            self.send(time, False, soup(b"L", user.encode().ljust(6) + PASSWORD + b" " * 10 + number)),
            self.send(time, True, soup(b"A", SESSION + number)),
        ]


def ouch_frames(messages):
    """One connection for each member, and one segment for each message."""
    lines = {}
    for time, member, from_venue, data in messages:
        if member not in lines:
            lines[member] = Line(len(lines))
            yield from lines[member].log_in(time, member)
        yield lines[member].send(time, from_venue, soup(b"S" if from_venue else b"U", data))


def write_ouch(journal, path):
    return write_capture(path, ouch_frames(Ouch(journal).messages))


# ITCH


def itch_messages(journal, day=None):
    with _history(journal) as history:
        write_feed(history, out := io.BytesIO(), day)
    data, at, messages = out.getvalue(), 0, []
    while at < len(data):
        start, at = at + 2, at + 2 + int.from_bytes(data[at : at + 2])
        messages.append(data[start:at])
    return messages


def framed(messages):
    return b"".join(len(message).to_bytes(2) + message for message in messages)


def write_itch(journal, path):
    Path(path).write_bytes(framed(itch_messages(journal)))
    return path


def mold_frames(messages, each=5, first=1, port=11002, session=SESSION):
    """The last is a heartbeat."""
    for at in [*range(0, len(messages), each), len(messages)]:
        some = messages[at : at + each]
        payload = struct.pack(">10sQH", session, first + at, len(some)) + framed(some)
        yield Frame(at * 1000, (VENUE, 9000), (bytes([232, 0, 0, 1]), port), payload)


def soup_frames(messages):
    line = Line(0, 30001)
    yield from line.log_in(0, "FEED")
    for at, message in enumerate(messages):
        yield line.send(at * 1000, True, soup(b"S", message))


# Captures


def ip_packet(frame):
    ports = struct.pack(">HH", frame.source[1], frame.target[1])
    if frame.sequence is None:
        protocol, body = 17, ports + struct.pack(">HH", 8 + len(frame.payload), 0) + frame.payload
    else:
        protocol, body = 6, ports + struct.pack(">I4xBBH4x", frame.sequence, 0x50, frame.flags, 65535)
        body += frame.payload
    header = struct.pack(">BxH4xBB2x", 0x45, 20 + len(body), 64, protocol)
    return header + frame.source[0] + frame.target[0] + body


def _ip6_packet(frame):
    packet = ip_packet(frame)
    header = struct.pack(">B3xHBB", 0x60, len(packet) - 20, packet[9], 64)
    return header + bytes(12) + frame.source[0] + bytes(12) + frame.target[0] + packet[20:]


LINKS = {
    "ethernet": (1, lambda frame: (bytes(12) + b"\x08\0" + ip_packet(frame)).ljust(60, b"\0")),
    "vlan": (1, lambda frame: bytes(12) + b"\x81\0\0\7\x08\0" + ip_packet(frame)),
    "two vlans": (1, lambda frame: bytes(12) + b"\x88\xa8\0\1\x81\0\0\7\x08\0" + ip_packet(frame)),
    "ipv6": (1, lambda frame: bytes(12) + b"\x86\xdd" + _ip6_packet(frame)),
    "cooked": (113, lambda frame: bytes(14) + b"\x08\0" + ip_packet(frame)),
    "cooked 2": (276, lambda frame: b"\x08\0" + bytes(18) + ip_packet(frame)),
    "raw": (101, ip_packet),
    "loopback": (0, lambda frame: b"\2\0\0\0" + ip_packet(frame)),
}


def write_capture(path, frames, link="ethernet", order="<"):
    """pcapng if the name says so, with an unused interface first; or else pcap."""
    number, wrap = LINKS[link]

    def block(kind, body):
        body += bytes(-len(body) % 4)
        return struct.pack(f"{order}II{len(body)}sI", kind, len(body) + 12, body, len(body) + 12)

    with open(path, "wb") as file:
        if is_next_generation := str(path).endswith("ng"):
            file.write(block(0x0A0D0D0A, struct.pack(order + "IHHq", 0x1A2B3C4D, 1, 0, -1)))
            file.write(block(1, struct.pack(order + "H2xI", 147, 0)))
            file.write(block(1, struct.pack(order + "H2xIHHB7x", number, 0, 9, 1, 9)))
        else:
            file.write(struct.pack(order + "IHH8xII", 0xA1B2C3D4, 2, 4, 65535, number))
        for frame in frames:
            data = wrap(frame)
            if is_next_generation:
                header = 1, *divmod(frame.time, 2**32), len(data), len(data)
                file.write(block(6, struct.pack(order + "5I", *header) + data))
            else:
                header = frame.time // SECOND, frame.time % SECOND // 1000, len(data), len(data)
                file.write(struct.pack(order + "4I", *header) + data)
    return path


def roughened(frames, random):
    """The same streams, with segments split, some sent twice, and neighbours out of order."""
    rough = []
    for frame in frames:
        pieces = [frame]
        if frame.sequence is not None and len(frame.payload) > 1 and random.random() < 0.3:
            at = random.randrange(1, len(frame.payload))
            rest = frame._replace(payload=frame.payload[at:], sequence=(frame.sequence + at) % 2**32)
            pieces = [frame._replace(payload=frame.payload[: at + random.randrange(3)]), rest]
        rough += pieces + pieces[: random.random() < 0.1]
    for at in range(len(rough) - 3):
        if random.random() < 0.1:
            other = at + random.randint(1, 3)
            rough[at], rough[other] = rough[other], rough[at]
    return rough
