"""What an admin command prints: all that it did or would do, for a person or for a program."""

import io
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import dropwhile, islice
from typing import Any

from ...core.schema.events import Event
from ...core.schema.events.busts import Busted
from ...core.schema.vocabulary import event_text, tag_of
from ...core.values.text import printable
from ...projections.base.report import local_time
from ...projections.output.json_lines import write_json_lines
from ...projections.output.tables import section_lines
from ...projections.scenarios.consequences import TABLED, Table
from ...projections.scenarios.dry_run import Account, Effects
from .terminal import counted

_MOST_EVENTS = 20
_MOST_ROWS = 50


def json_lines(objects: Iterable[dict[str, Any]]) -> list[str]:
    out = io.BytesIO()
    write_json_lines(objects, out)
    return out.getvalue().decode().split("\n")[:-1]


def clock_move(done: Effects) -> str:
    start = f" from {local_time(done.clock)}" if done.clock else ""
    return f"{start} to {local_time(done.market.clock)}".lstrip()


def kinds_line(events: list[Event]) -> str:
    kinds = {tag_of(kind): count for kind, count in Counter(map(type, events)).items()}
    return (
        f"{counted(len(events), 'event')}: {', '.join(f'{count:,} {kind}' for kind, count in kinds.items())}."
    )


def text_lines(done: Effects, account: Account, first: int, in_full: bool) -> Iterator[str]:
    """Unless they are wanted in full, long lists are cut short. The trades busted never are."""
    if done.due.events:
        yield f"The clock moves {clock_move(done)}. On the way:"
        yield from _part(done.due.events, account.due, first, in_full)
        yield from ("", "Then the action:")
    yield from _part(done.own.events, account.own, first + len(done.due.events), in_full)
    if any(table.report.rows for table in account.own):
        yield ""


def _part(events: list[Event], tables: list[Table], first: int, in_full: bool) -> Iterator[str]:
    busts = Busted in map(type, events)
    tabled = TABLED if busts or len(events) > _MOST_EVENTS else ()
    numbered = islice(enumerate(events, first), busts, None)
    listed = [(at, event) for at, event in numbered if type(event) not in tabled]
    lines = [kinds_line(events)] if len(events) > _MOST_EVENTS and not busts else []
    if in_full or len(listed) <= _MOST_EVENTS:
        lines += [printable(f"{at}  {event_text(event)}") for at, event in listed]
    for table in tables:
        if table.report.rows:
            most = None if in_full or table.name == "busted" else _MOST_ROWS
            lines += section_lines([(table.title, table.report)], most, table.left_out)
    return dropwhile(lambda line: not line, lines)
