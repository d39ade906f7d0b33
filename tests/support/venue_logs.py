"""Another venue's day, with a mistake if one is wanted, and the FIX log that its engine would write."""

import random
from typing import NamedTuple

from itayose.core.exchange import Exchange, found
from itayose.core.formats.fix.wire import SIDES, timestamp
from itayose.core.journal.frames import Chain, Framer
from itayose.core.journal.writer import create, founding
from itayose.core.schema.events import Refused, Removed, Traded
from itayose.core.schema.requests.operations import Advance, List
from itayose.core.schema.requests.orders import Amend, Cancel, Order, Terms
from itayose.core.values import spelling
from itayose.core.values.units import YEN, yen_text

MEMBERS = ("ASA", "BEN", "CHO")
SYMBOLS = ("6758", "7203")
MILLISECOND = 1_000_000


class Day(NamedTuple):
    events: list
    jumps: list
    """The orders that were filled out of turn."""

    def journal(self, path):
        framer = Framer(Chain())
        create(str(path), framer.seal(self.events[:1]) + framer.seal(self.events[1:]))
        return path


def trade_a_day(venue="japannext", count=400, seed=1, jumps=(), apart=7, start="10:00", end=None):
    """From each request in `jumps` on, the first order to hit a queue of two takes the second of them."""
    founded = founding(venue, True)
    rng, exchange = random.Random(seed), Exchange(found(founded))
    time, market, due, jumped = spelling.time(f"2026-06-01T{start}"), exchange.market, list(jumps), []
    listings = [List(time=time, symbol=symbol, reference_price=1000 * YEN, lot=100) for symbol in SYMBOLS]
    events, entered = [founded, *exchange.decide(listings)], []
    for number in range(count):
        time += rng.choice((0, 1, apart)) * MILLISECOND if apart < 2 else apart * MILLISECOND
        request = _request(rng, market, time, number, entered)
        if due and number >= due[0] and (jumper := _jump(market, request)):
            due.pop(0)
            jumped.append(jumper)
        events += exchange.decide([request])
    if end:
        events += exchange.decide([Advance(time=spelling.time(f"2026-06-01T{end}"))])
    return Day(events, jumped)


def _request(rng, market, time, number, entered):
    roll = rng.random()
    if entered and roll < 0.3:
        member, order_id = rng.choice(entered[-30:])
        order = market.find(member, order_id)
        if roll < 0.2 or not order:
            return Cancel(time, member, order_id)
        return Amend(
            time, member, order_id, order.price + rng.choice((-1, 0, 1)) * YEN, max(100, order.quantity - 100)
        )
    side = rng.choice(("buy", "sell"))
    price = (1000 + (rng.randint(-4, 1) if side == "buy" else rng.randint(-1, 4))) * YEN + 100 * (roll > 0.98)
    terms = Terms(tif="ioc") if roll < 0.4 and "ioc" in market.rules.orders.tifs else None
    entered.append((rng.choice(MEMBERS), f"n{number}"))
    return Order(time, *entered[-1], rng.choice(SYMBOLS), side, 100 * rng.randint(1, 5), price, terms)


def _jump(market, request):
    if not isinstance(request, Order) or request.price % YEN:
        return None
    level = market.listings[request.symbol].book.side(request.side != "buy").best
    if not level or level.price != request.price or len(queue := level.orders()) < 2:
        return None
    for order in (queue[0], *queue[2:]):
        level.unlink(order)
        level.append(order)
    return queue[1].order_id


def message(kind, sender, target, sequence, time, fields, version="4.2"):
    body = f"35={kind}|49={sender}|56={target}|34={sequence}|52={timestamp(time)}|"
    body += "".join(f"{number}={text}|" for number, text in fields.items() if text is not None)
    whole = f"8=FIX.{version}|9={len(body.encode())}|{body}".replace("|", "\x01")
    return f"{whole}10={sum(whole.encode()) % 256:03}\x01"


class Engine:
    """Writes events as both sides' messages. Each member's line has its own delay, and its clock is off."""

    def __init__(self, version="4.2"):
        self.lines, self._version, self._sequences, self._orders, self._count = [], version, {}, {}, 0

    def _send(self, kind, member, to_venue, time, fields):
        pair = (member, "VENUE") if to_venue else ("VENUE", member)
        if pair not in self._sequences:
            self._sequences[pair] = 1
            self.lines.append(
                (member, message("A", *pair, 1, time, {98: 0, 108: 30, 554: "hunter2"}, self._version))
            )
        self._sequences[pair] += 1
        time += (40, -900, -35)[MEMBERS.index(member)] * MILLISECOND * to_venue
        self.lines.append(
            (
                member,
                message(
                    kind, *pair, self._sequences[pair], time, fields | {60: timestamp(time)}, self._version
                ),
            )
        )

    def _report(self, member, time, order, exec_type, more=()):
        self._count += 1
        if exec_type == 1 and self._version == "4.4":
            exec_type = "F"
        self._send("8", member, False, time, order | {17: self._count, 150: exec_type} | dict(more))

    def write(self, event):
        refusal = event.reason if isinstance(event, Refused) else None
        if refusal:
            event = event.request
        if isinstance(event, Order):
            self._order(event, refusal)
        elif isinstance(event, Amend | Cancel):
            self._change(event, refusal)
        elif isinstance(event, Removed):
            order = self._orders[event.member, event.order_id]
            self._report(event.member, event.time, order, "C" if event.why == "expired" else 4)
        elif isinstance(event, Traded):
            for side in ("buy", "sell"):
                order = self._orders[event.member(side), event.order_id(side)]
                order[14] += event.quantity
                self._report(
                    event.member(side), event.time, order, 1, {32: event.quantity, 31: yen_text(event.price)}
                )

    def _order(self, event, refusal):
        terms = {11: event.order_id, 55: event.symbol, 54: SIDES[event.side], 38: event.quantity, 40: 2}
        terms |= {44: yen_text(event.price), 59: 3 if event.terms else 0}
        self._send("D", event.member, True, event.time, terms)
        order = self._orders[event.member, event.order_id] = terms | {37: f"V{self._count}", 14: 0}
        self._report(event.member, event.time, order, 8 if refusal else 0, {58: refusal and "Not accepted"})

    def _change(self, event, refusal):
        order, replaces = self._orders[event.member, event.order_id], isinstance(event, Amend)
        ids = {11: f"c{len(self.lines)}", 41: order[11]}
        new = {38: event.quantity, 40: 2, 44: yen_text(event.price)} if replaces else {}
        self._send(
            "G" if replaces else "F",
            event.member,
            True,
            event.time,
            ids | {55: order[55], 54: order[54]} | new,
        )
        if refusal:
            self._send("9", event.member, False, event.time, ids | {434: 1 + replaces, 58: "Too late"})
        else:
            order |= new | {11: ids[11]}
            self._report(event.member, event.time, order, 5 if replaces else 4, ids)


def fix_lines(events, version="4.2"):
    """Each message, after the member whose session it is in."""
    engine = Engine(version)
    for event in events:
        engine.write(event)
    return engine.lines


def write_log(path, lines, member=None):
    path.write_text("".join(f"{text}\n" for whose, text in lines if member in (None, whose)))
    return path
