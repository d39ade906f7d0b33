"""Where two journals part."""

from bisect import bisect_left
from collections.abc import Iterator, Mapping

from ...core.journal.log import Log
from ...core.schema.vocabulary import write_event
from ..base.report import Report, Row, columns

COLUMNS = columns("position:id field a b differs:flag")
_LONGEST_LIST = 8
_MOST_FIELDS = 30


def first_difference(one: Log, other: Log) -> int | None:
    """A digest covers every event up to it, so once two differ, all the later ones do."""
    shared = range(1, min(one.position, other.position) + 1)
    agreed = bisect_left(shared, True, key=lambda at: one.digest_at(at) != other.digest_at(at))
    return None if agreed == one.position == other.position else agreed + 1


def _leaves(name: str, value: object) -> Iterator[tuple[str, str]]:
    if isinstance(value, Mapping):
        for key, each in value.items():
            yield from _leaves(f"{name}.{key}".lstrip("."), each)
    elif isinstance(value, list | tuple):
        if len(value) > _LONGEST_LIST or any(isinstance(each, Mapping | list | tuple) for each in value):
            yield from _leaves(name, dict(enumerate(value, 1)))
        else:
            yield name, " ".join(map(str, value))
    elif value is not None:
        yield name, str(value).lower() if isinstance(value, bool) else str(value)


def side_by_side(one: Log, other: Log, position: int) -> Report:
    """Each field of the two events. Of one as long as a rulebook, only those that differ."""
    left, right = (
        dict(_leaves("", write_event(log.event_at(position)))) if position <= log.position else {}
        for log in (one, other)
    )
    rows: list[Row] = [
        (position, name, left.get(name), right.get(name), left.get(name) != right.get(name))
        for name in left | right
    ]
    return Report(COLUMNS, [row for row in rows if row[-1] or row[1] == "event" or len(rows) <= _MOST_FIELDS])
