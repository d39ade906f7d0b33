"""A journal as JSON Lines that need no software of ours: a heading, then one event to a line."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Annotated, Any

import msgspec

from ..errors import BadInput, Damaged, Refusal
from ..exchange import Exchange, found
from ..formats.mappings import read_event
from ..journal.frames import FORMAT, NO_SOURCE, Chain, Framer
from ..journal.history import Progress
from ..journal.log import Log
from ..journal.stores import check_free
from ..journal.writer import Spool, create
from ..schema.events import Event, Founded
from ..schema.vocabulary import request_in, write_event

_RUN = 512


def export(log: Log, progress: Progress) -> Iterator[dict[str, Any]]:
    yield {"itayose_export": FORMAT, "events": log.position, "digest": log.digest.hex()}
    for frame, events in log.runs():
        lines = [{"position": at} | write_event(event) for at, event in enumerate(events, frame.first)]
        if frame.source != NO_SOURCE:
            lines[-1]["booked"] = {"file": frame.source.hex(), "requests": frame.source_count}
        yield from lines
        progress(len(events))


class Booked(msgspec.Struct, forbid_unknown_fields=True):
    """How much of an input file the events so far came from, so that a copy never books it again."""

    file: Annotated[str, msgspec.Meta(pattern=r"\A[0-9a-f]{32}\Z")]
    requests: Annotated[int, msgspec.Meta(ge=0, le=1 << 62)]


def _events(
    name: str, lines: Iterator[tuple[int, Mapping[str, Any]]]
) -> Iterator[tuple[Event, Booked | None]]:
    """Each event is folded in too, so that a journal made of them is sure to open."""
    exchange = None
    for position, (row, line) in enumerate(lines, 1):
        fields = dict(line)
        if fields.pop("position", None) != position:
            raise Damaged(
                f"{name}, row {row}: event {position:,} is missing or out of place. Export it again."
            )
        try:
            booked = msgspec.convert(fields.pop("booked", None), Booked | None)
            event = read_event(fields)
        except ValueError as error:
            raise BadInput(f"{name}, row {row}: {error}") from None
        try:
            if exchange is None and isinstance(event, Founded):
                exchange = Exchange(found(event))
            elif exchange is None or event.time < exchange.market.clock:
                raise ValueError("it is out of order")
            else:
                exchange.fold([event])
        except (Refusal, LookupError, RuntimeError, ValueError, TypeError, StopIteration) as error:
            raise Damaged(
                f"{name}, row {row}: this event contradicts the ones before it ({error})."
            ) from None
        yield event, booked


def restore(name: str, lines: Iterable[tuple[int, Mapping[str, Any]]], location: str) -> tuple[int, bytes]:
    """Make a journal from an export, but only if its events give the digest in its heading."""
    check_free(location)
    stream, framer, spool = iter(lines), Framer(Chain()), Spool()
    row, heading = next(stream, (1, {}))
    if heading.get("itayose_export") != FORMAT:
        raise BadInput(f"{name}, row {row}: this is not the heading that `itayose export` writes.")
    run: list[Event] = []
    asked = 0
    for event, booked in _events(name, stream):
        if request_in(event):
            if len(run) >= _RUN and run[-1].time == asked:  # Nothing scheduled came between the two.
                spool.add(framer.seal(run))
                run = []
            asked = event.time
        run.append(event)
        if booked:
            spool.add(framer.add(run) + framer.close(bytes.fromhex(booked.file), booked.requests))
            run = []
    spool.add(framer.seal(run))
    if (framer.position, framer.chain.digest.hex()) != (
        heading.get("events"),
        heading.get("digest"),
    ) or not framer.position:
        raise Damaged(
            f"{name} was altered or cut: its {framer.position:,} events do not give the count and digest "
            "in its heading. Nothing was written."
        )
    return create(location, spool.drain())
