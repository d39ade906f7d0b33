"""Carrying out one admin action, here or through the server that holds the journal."""

import io
import time
from collections import Counter
from typing import Any

import msgspec

from ..core.errors import BadInput, NoJournal, Unavailable
from ..core.events import Event, Request
from ..core.journal.clock import clock_fault
from ..core.journal.history import History
from ..core.journal.writer import Writer
from ..core.rulebook.loading import rulebook_data
from ..core.text import printable
from ..core.units import time_text
from ..core.vocabulary import event_text, read_request, tag_of, write_event
from ..projections import effects
from . import control
from .render import section_lines, write_json_lines
from .terminal import counted

_MOST_EVENTS = 20


class Ask(msgspec.Struct):
    fields: dict[str, Any]
    dry_run: bool
    allow_gap: bool
    as_json: bool

    def request(self, clock: int, default: int, now: int) -> Request:
        """`clock` is the journal's. `default` is the time if none is given."""
        given = self.fields.get("time")
        if given is None and not default:
            raise BadInput("the journal's clock has not started. Give --time, as a date and time or `now`.")
        moment = time_text(default if given is None else now) if given in (None, "now") else given
        try:
            request = read_request(self.fields | {"time": moment})
        except ValueError as error:
            raise BadInput(
                f"{error}. See `itayose {self.fields['action'].replace('_', '-')} --help`."
            ) from None
        if fault := clock_fault(clock, request.time, self.allow_gap):
            raise BadInput(f"time: {fault}.")
        return request


class Answer(msgspec.Struct):
    lines: list[str]
    refusal: str | None = None
    error: str | None = None


def perform(location: str, ask: Ask) -> Answer:
    try:
        history = History.open(location, write=not ask.dry_run, keep=not ask.dry_run)
    except NoJournal:
        raise
    except Unavailable:
        if answer := _through_server(location, ask):
            return answer
        raise
    with history:
        request = ask.request(history.log.clock, history.log.clock, time.time_ns())
        writer, first = Writer(history), history.log.position + 1
        done = effects.decide(writer.exchange, request)
        if not ask.dry_run:
            writer.hold(done.events)
            writer.commit()
        return describe(ask, done, first)


def _through_server(location: str, ask: Ask) -> Answer | None:
    if "rulebook" in ask.fields:  # The server may not see the same files.
        try:
            ask.fields["rulebook"] = rulebook_data(ask.fields["rulebook"])
        except ValueError as error:
            raise BadInput(str(error)) from None
    reply = control.call(location, msgspec.json.encode(ask))
    answer = None if reply is None else msgspec.json.decode(reply, type=Answer)
    if answer and answer.error:
        raise BadInput(answer.error)
    return answer


def describe(ask: Ask, done: effects.Effects, first: int) -> Answer:
    events, last = done.events, first + len(done.events) - 1
    if ask.as_json:
        out = io.BytesIO()
        write_json_lines(
            ({"position": at} | write_event(event) for at, event in enumerate(events, first)), out
        )
        return Answer(out.getvalue().decode().split("\n")[:-1], done.refusal)
    lines = [*section_lines(done.tables), ""][1:] if done.tables else _event_lines(events, first)
    span = f"event {first:,}" if first == last else f"events {first:,} to {last:,}"
    lines.append("Dry run: nothing was written." if ask.dry_run else f"Recorded as {span}.")
    return Answer(lines, done.refusal)


def _event_lines(events: list[Event], first: int) -> list[str]:
    if len(events) <= _MOST_EVENTS:
        return [printable(f"{at}  {event_text(event)}") for at, event in enumerate(events, first)]
    kinds = Counter(tag_of(type(event)) for event in events)
    return [
        f"{counted(len(events), 'event')}: {', '.join(f'{count:,} {kind}' for kind, count in kinds.items())}."
    ]
