"""The requests that `serve` journaled, read back from logs of what members sent and were answered.

A member's message gives a request's terms. The answer gives its time and its position in the journal.
"""

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from typing import NamedTuple

from msgspec.structs import replace

from ...schema.events import Request
from ...schema.requests.orders import Cancel, CancelAll
from ...values import spelling
from . import orders, wire
from .logs import Logged

_POSITION = re.compile(r"E([0-9]{1,18})-[0-9]+")
_HEADER = ("34", "52", "43", "97", "122", "369")


class Message(NamedTuple):
    file: str
    row: int
    item: int
    tags: wire.Tags


class Served(NamedTuple):
    position: int
    request: Request
    sent: Message


class _Answer(NamedTuple):
    time: int
    place: float
    """Its position. One that was never journaled comes just after the answer before it."""
    member: str
    message: Message


@dataclass
class ServedDay:
    requests: list[Served] = field(default_factory=list)
    unanswered: list[Message] = field(default_factory=list)
    """Sent after a member's last answer, so it is not known whether they were journaled."""


def read_served(logs: Iterable[tuple[str, Iterable[Logged]]]) -> ServedDay:
    """The two directions may be in one file or several, and any message may be there twice."""
    sent: dict[object, Message] = {}
    answers: dict[object, _Answer] = {}
    rejected: set[tuple[str, str]] = set()
    for name, logged in logs:
        places: dict[str, float] = {}
        for item, (row, tags, _) in enumerate(logged, 1):
            kind, message = tags.get("35"), Message(name, row, item, tags)
            if tags.get("56") == wire.COMP_ID and kind in ("D", "F", "G", "q"):
                sent.setdefault((tags.get("49"), tags.get("34"), tags.get("52")), message)
            elif tags.get("49") == wire.COMP_ID and kind in ("3", "j"):
                rejected.add((tags.get("56", ""), tags.get("45", "")))
            elif (
                tags.get("49") == wire.COMP_ID and kind in ("8", "9") and (answer := _answer(message, places))
            ):
                answers.setdefault((answer.member, tags.get("17"), tags.get("11"), answer[:2]), answer)
    matcher = _Matcher(sorted(sent.values(), key=_order_sent))
    day = ServedDay()
    for answer in sorted(answers.values(), key=lambda each: each[:3]):
        day.requests += matcher.follow(answer)
    day.unanswered = [m for m in matcher.tails() if (m.tags.get("49"), m.tags.get("34")) not in rejected]
    return day


def _order_sent(message: Message) -> tuple[str, int, str]:
    number = message.tags.get("34", "")
    return message.tags.get("52", ""), len(number), number


def _answer(message: Message, places: dict[str, float]) -> _Answer | None:
    tags = message.tags
    member, stamp = tags.get("109") or tags.get("56", ""), tags.get("60", "")
    journaled = _POSITION.fullmatch(tags.get("198" if tags["35"] == "9" else "17", ""))
    if tags.get("20") == "3" or not (journaled or tags["35"] == "9" or tags.get("150") == "8"):
        return None
    places[member] = int(journaled[1]) if journaled else int(places.get(member, 0)) + 0.5
    with suppress(ValueError):
        time = spelling.time(f"{stamp[:4]}-{stamp[4:6]}-{stamp[6:8]}T{stamp[9:]}Z")
        return _Answer(time, places[member], member, message)
    return None


@dataclass
class _Standing:
    """What the answers so far say of an order."""

    side: str | None
    quantity: int
    busted: int = 0


class _Matcher:
    def __init__(self, sent: list[Message]) -> None:
        self._waiting: dict[tuple[str, str, bool], list[Message]] = {}
        self._orders: dict[tuple[str, str], _Standing] = {}
        self._last_answered: dict[str, tuple[str, int, str]] = {}
        self._removed = "", 0
        for message in sent:
            tags = message.tags
            same = self._waiting.setdefault((tags.get("49", ""), tags.get("11", ""), tags["35"] == "D"), [])
            resent = "Y" in (tags.get("43"), tags.get("97"))
            if not (resent and any(_body(each.tags) == _body(tags) for each in same)):
                same.append(message)

    def tails(self) -> Iterator[Message]:
        for (member, _, _), messages in self._waiting.items():
            yield from (
                each for each in messages if _order_sent(each) > self._last_answered.get(member, ("", 0, ""))
            )

    def follow(self, answer: _Answer) -> Iterator[Served]:
        tags, member = answer.message.tags, answer.member
        is_order = tags["35"] == "8" and tags.get("150") in ("0", "8") and "41" not in tags
        waiting = (
            self._waiting.get((member, tags.get("11", ""), is_order), []) if is_order or "41" in tags else []
        )
        journaled = answer.place == int(answer.place)
        while waiting:
            message = waiting.pop(0)
            self._last_answered[member] = max(
                _order_sent(message), self._last_answered.get(member, ("", 0, ""))
            )
            if not journaled:
                break
            with suppress(ValueError, wire.Invalid):  # That one was rejected before it reached the journal.
                yield Served(int(answer.place), self._request(answer, message.tags), message)
                break
        if journaled:
            yield from self._disconnection(answer)
        if journaled and tags["35"] == "8" and tags.get("150") != "8":
            self._note(member, tags)

    def _disconnection(self, answer: _Answer) -> Iterator[Served]:
        """The server asks this itself. It comes just before the first order that it removed."""
        tags, position = answer.message.tags, int(answer.place)
        request = CancelAll(answer.member, disconnected=True, time=answer.time)
        if (tags["35"], tags.get("11"), tags.get("41")) == ("9", "NONE", orders.EVERY):
            yield Served(position, request, answer.message)
        elif tags["35"] == "8" and tags.get("58") == "disconnected":
            if self._removed != (answer.member, position - 1):
                yield Served(position - 1, request, answer.message)
            self._removed = answer.member, position

    def _note(self, member: str, tags: wire.Tags) -> None:
        """A bust takes its quantity off OrderQty, and the journal's total keeps it."""
        key, quantity = (member, tags.get("37", "")), int(tags["38"]) if tags.get("38", "").isdecimal() else 0
        if tags.get("150") == "0" or key not in self._orders:
            self._orders[key] = _Standing(wire.SIDE_NAMES.get(tags.get("54", "")), quantity)
        standing = self._orders[key]
        standing.busted += standing.quantity - quantity if tags.get("58") == "busted" else 0
        standing.quantity = quantity

    def _request(self, answer: _Answer, sent: wire.Tags) -> Request:
        time, member, told = answer.time, answer.member, answer.message.tags
        if sent["35"] == "D":
            return orders.read_order(time, member, sent)
        if sent["35"] == "q" or told.get("41") == orders.EVERY:
            return orders.read_cancel_all(time, member, sent)
        change = (orders.read_amend if sent["35"] == "G" else orders.read_cancel)(time, member, sent, None)
        order_id = told.get("37", "NONE")
        if order_id == "NONE" or f"{change.order_id} was refused;" in told.get("58", ""):
            return change
        standing = self._orders.get((member, order_id)) or _Standing(
            wire.SIDE_NAMES.get(told.get("54", "")), 0
        )
        if not isinstance(change, Cancel):
            quantity = None if change.quantity is None else change.quantity + standing.busted
            return replace(change, order_id=order_id, quantity=quantity)
        if change.terms and change.terms.side == "sell" and standing.side not in (None, "buy"):
            change = replace(change, terms=replace(change.terms, side=standing.side))
        return replace(change, order_id=order_id)


def _body(tags: wire.Tags) -> wire.Tags:
    return {tag: tags[tag] for tag in tags if tag not in _HEADER}
