"""Carrying out one admin action, here or through the server that holds the journal."""

import sys
import time
from contextlib import suppress
from typing import Any

import msgspec
from msgspec.structs import replace

from ...core.errors import BadInput, NoJournal, Unavailable
from ...core.formats.mappings import read_command
from ...core.journal.history import History
from ...core.journal.log import Log
from ...core.journal.writer import Writer
from ...core.rulebook.loading import rulebook_data
from ...core.schema.clock import clock_fault
from ...core.schema.events import Request
from ...core.schema.refusals import advice_for
from ...core.schema.vocabulary import write_event
from ...core.values.notation import TEXT
from ...core.values.units import time_text
from ...projections.scenarios import dry_run as effects
from ...projections.scenarios.dry_run import Effects
from ..display import answers
from ..display.terminal import complain, say
from . import control

_PATIENCE_SECONDS = 2


class Ask(msgspec.Struct):
    fields: dict[str, Any]
    dry_run: bool
    allow_gap: bool
    as_json: bool
    """The events as JSON Lines."""
    whole: bool = False
    """All that follows, as one JSON object."""
    confirm: bool = False
    """A jump into another trading day is not made, but comes back as a question."""

    def request(self, clock: int, default: int, now: int) -> Request:
        """`clock` is the journal's. `default` is the time if none is given."""
        fields = self.fields
        if "time" not in fields and not default:
            raise BadInput(
                "the journal's clock has not started. Give --time, like 2026-06-01T07:00, or `now`. "
                "The clock never goes back, so choose a time before that of your first order."
            )
        try:
            request = read_command(
                fields | {"time": time_text(now)} if fields.get("time") == "now" else fields, default
            )
        except ValueError as error:
            raise self.misread(error) from None
        if fault := clock_fault(clock, request.time, self.allow_gap):
            raise BadInput(f"time: {fault}.")
        return request

    def misread(self, error: ValueError) -> BadInput:
        return BadInput(f"{error}. See `itayose {self.fields['action'].replace('_', '-')} --help`.")


class Answer(msgspec.Struct):
    lines: list[str]
    refusal: str | None = None
    error: str | None = None
    warnings: list[str] = []
    unwritten: str | None = None
    """Why a refusal is not on the record."""
    question: str | None = None
    now: int = 0
    """A server's clock, which is all that it tells a dry run."""


def carry_out(location: str, ask: Ask) -> int:
    """Do it, talking to whoever asked, and return the exit code."""
    if "doubts" in ask.fields and not _read_doubts(location, ask):
        complain("Nothing to void, so nothing was written.")
        return 0
    answer = perform(location, ask)
    if answer.question:
        if not _agrees(answer):
            complain("Nothing was written.")
            return BadInput.exit_code
        answer = perform(location, replace(ask, confirm=False))
    if answer.lines:
        say("\n".join(answer.lines))
    _warn(answer.warnings)
    if answer.refusal:
        fate = answer.unwritten or f"The refusal is {'not ' * ask.dry_run}on the record."
        complain(f"refused, {answer.refusal}. {fate}")
        if advice := advice_for(answer.refusal.partition(":")[0], bool(ask.fields.get("hardship"))):
            complain(advice)
    return 1 if answer.refusal else 0


def _warn(warnings: list[str]) -> None:
    for warning in warnings:
        complain(f"warning: {warning}")


def _agrees(answer: Answer) -> bool:
    complain("\n".join(answer.lines))
    _warn(answer.warnings)
    print(f"{answer.question} [y/N] ", end="", file=sys.stderr, flush=True)
    return sys.stdin.readline().strip().lower() in ("y", "yes")


def _read_doubts(location: str, ask: Ask) -> bool:
    """Put the ids in place of the file, and say whether there are any."""
    from ...core.audit.voiding import voiding

    with History.open(location, keep=False) as history:
        try:
            fields, notes = voiding(ask.fields, history.exchange_at(history.log.position).market)
        except ValueError as error:
            raise ask.misread(error) from None
    for note in notes:
        complain(note)
    ask.fields = dict(fields or {})
    return fields is not None


def perform(location: str, ask: Ask) -> Answer:
    if ask.dry_run:
        return _dry_run(location, ask)
    try:
        history = History.open(location, write=True)
    except NoJournal:
        raise
    except Unavailable:
        if answer := _through_server(location, ask):
            return answer
        raise
    with history:
        log = history.log
        request = ask.request(log.clock, log.clock, time.time_ns())
        writer, first = Writer(history), log.position + 1
        done = effects.decide(writer.exchange, request)
        if answer := _held_back(ask, done, log):
            return answer
        writer.hold(done.events)
        writer.commit()
        return describe(ask, done, first, log)


def _dry_run(location: str, ask: Ask) -> Answer:
    """It reads the journal itself, so as not to hold up a server, and asks one only for its clock."""
    served = 0
    with suppress(Unavailable):
        reply = control.call(location, msgspec.json.encode(replace(ask, fields={})), _PATIENCE_SECONDS)
        served = msgspec.json.decode(reply, type=Answer).now if reply else 0
    with History.open(location, keep=False) as history:
        log = history.log
        now = max(served, log.clock)
        request = ask.request(log.clock, now, now if served else time.time_ns())
        done = _try_out(log, request, now, bool(served))
        return _held_back(ask, done, log) or describe(ask, done, log.position + 1, log)


def _try_out(log: Log, request: Request, now: int, served: bool = True) -> Effects:
    """Decide it on a copy of the market. A server's clock reaches `now` whatever is asked."""
    done = effects.decide(History(log, keep=False).exchange_at(log.position), request, served)
    return done._replace(clock=max(done.clock, min(now, request.time)))


def before_jump(ask: Ask, request: Request, log: Log, now: int) -> Answer | None:
    """Try a jump of a server's rehearsal clock on a copy, and answer if it is not to be made."""
    return _held_back(ask, _try_out(log, request, now), log) if request.time > now else None


def _held_back(ask: Ask, done: Effects, log: Log) -> Answer | None:
    if done.withheld:
        lines = []
        if ask.whole:
            lines = answers.json_lines(
                [effects.as_mapping(History(log, False), log.position, done, True, TEXT)]
            )
        elif ask.as_json:
            lines = answers.json_lines([{"position": None} | write_event(done.own.events[-1])])
        why = f"Nothing was written, since it would also have run the market on {answers.clock_move(done)}."
        return Answer(lines, done.refusal, unwritten=why)
    if ask.confirm and done.new_day and not ask.dry_run:
        lines = [f"This moves the clock {answers.clock_move(done)}, into another trading day."]
        lines += [f"On the way come {answers.kinds_line(done.due.events)}"] * bool(done.due.events)
        return Answer(lines, warnings=done.warnings, question="It cannot be undone. Go on?")
    return None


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


def describe(ask: Ask, done: Effects, first: int, log: Log) -> Answer:
    events, history = done.events, History(log, keep=False)
    if ask.as_json:
        numbered = ({"position": at} | write_event(event) for at, event in enumerate(events, first))
        return Answer(answers.json_lines(numbered), done.refusal, warnings=done.warnings)
    if ask.whole:
        whole = effects.as_mapping(history, first - 1, done, ask.dry_run, TEXT)
        return Answer(answers.json_lines([whole]), done.refusal, warnings=whole["warnings"])
    account = effects.account_of(history, first - 1, done, ask.dry_run, brief=not ask.dry_run)
    last = first + len(events) - 1
    span = f"event {first:,}" if first == last else f"events {first:,} to {last:,}"
    ending = "Dry run: nothing was written." if ask.dry_run else f"Recorded as {span}."
    lines = [*answers.text_lines(done, account, first, ask.dry_run), ending]
    return Answer(lines, done.refusal, warnings=account.warnings)
