"""Requests as JSON Lines: one object on each line."""

import json
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from decimal import Decimal, InvalidOperation

from ...schema.events import Request
from ...values.spelling import quoted
from ..lines import DECODER
from ..mappings import read_alone
from ..quick import Quick
from ..sources import Problem, Source
from .base import NAMES, Parsed, one_by_one


def recognises(source: Source) -> bool:
    start = next((text for _, t in source.chunks() if (text := t.lstrip())), "{")
    if start[0] == "[" and start[1:].lstrip()[:1] in ("{", "]", ""):
        raise Problem(source.name, 1, "this is one JSON array; JSON Lines has one object on each line")
    return start[0] == "{" or source.name.lower().endswith((".jsonl", ".jsonl.gz", ".ndjson"))


def read(source: Source) -> Iterator[Parsed]:
    quick = Quick()

    def quickly(text: str, lines: int) -> list[Request] | None:
        """Counting commas catches a key given twice, of which a decoder would keep the last in silence."""
        with suppress(ValueError, RecursionError):
            requests = quick.from_lines(DECODER.decode_lines(text))
            if len(requests) == lines and quick.keys == text.count(",") + lines:
                return requests
        return None

    def read_line(line: str) -> Request | None:
        if not line.strip(" \t\x1a\u3000"):
            return None
        return found[0] if (found := quickly(line, 1)) else read_alone(_named(json_object(line)))

    for rows, text in source.chunks():
        if requests := quickly(text, len(rows)):
            yield rows, requests, []
        else:
            yield one_by_one(enumerate(text.split("\n"), rows.start), read_line)


def _unique(pairs: Sequence[tuple[str, object]]) -> dict[str, object]:
    fields = dict(pairs)
    if len(fields) != len(pairs):
        name, _ = Counter(name for name, _ in pairs).most_common(1)[0]
        raise ValueError(f"the field {quoted(name)} comes twice")
    return fields


def _named(fields: Mapping[str, object]) -> dict[str, object]:
    return _unique(
        [(name if name in NAMES.known else NAMES.of(name) or name, value) for name, value in fields.items()]
    )


_JSON = json.JSONDecoder(
    parse_float=Decimal,
    parse_int=lambda digits: int(digits) if len(digits) < 70 else Decimal(digits),
    parse_constant=Decimal,
    object_pairs_hook=_unique,
)


def json_object(line: str) -> dict[str, object]:
    try:
        fields = _JSON.decode(line)
    except json.JSONDecodeError as error:
        raise ValueError(
            f"it is not JSON: {error.msg.removesuffix(' at')} at character {error.pos + 1}"
        ) from None
    except (RecursionError, InvalidOperation):
        raise ValueError("it is nested too deeply, or a number is off the scale") from None
    if not isinstance(fields, dict):
        raise ValueError("it is not a JSON object")
    return fields
