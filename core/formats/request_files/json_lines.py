"""Requests as JSON Lines: one object on each line."""

import json
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from decimal import Decimal, InvalidOperation
from typing import Any

import msgspec

from ...schema.events import Request
from ...values import build
from ...values.nesting import MAX_DEPTH, TOO_DEEP, check_nesting
from ...values.spelling import quoted
from ..columns import IGNORED
from ..lines import DECODER
from ..mappings import read_alone
from ..quick import Quick
from ..scanning import JsonPacker
from ..sources import Problem, Source
from .base import NAMES, Parsed, one_by_one

_KNOWN = frozenset(NAMES.known)


def recognises(source: Source) -> bool:
    start = next((text for _, t in source.chunks() if (text := t.lstrip())), "{")
    if start[0] == "[" and start[1:].lstrip()[:1] in ("{", "]", ""):
        raise Problem(source.name, 1, "this is one JSON array; JSON Lines has one object on each line")
    return start[0] == "{" or source.name.lower().endswith((".jsonl", ".jsonl.gz", ".ndjson"))


def read(source: Source) -> Iterator[Parsed]:
    quick = Quick()
    ignores_a_field = any(NAMES.of_each(source.ignored))

    def quickly(text: str, lines: int) -> list[Request] | None:
        """Counting commas catches a key given twice, of which a decoder would keep the last in silence."""
        if ignores_a_field:
            return None
        with suppress(ValueError, RecursionError):
            requests = quick.from_lines(DECODER.decode_lines(text))
            if len(requests) == lines and quick.keys == text.count(",") + lines:
                return requests
        return None

    def slowly(line: str) -> Request | None:
        if not line.strip(" \t\x1a\u3000"):
            return None
        return read_alone(_named(json_object(line), source.ignored))

    def read_line(line: str) -> Request | None:
        return found[0] if (found := quickly(line, 1)) else slowly(line)

    packer = JsonPacker(slowly, _bare_value) if build.COMPILED and not ignores_a_field else None
    for rows, text in source.chunks():
        if packer and (packed := packer.pack(text)):
            yield rows, packed, []
        elif requests := quickly(text, len(rows)):
            yield rows, requests, []
        else:
            yield one_by_one(enumerate(text.split("\n"), rows.start), read_line)


def _bare_value(span: bytes) -> object:
    return json_object(f'{{"value": {span.decode()}}}')["value"]


def _unique(pairs: Sequence[tuple[str, object]]) -> dict[str, object]:
    fields = dict(pairs)
    if len(fields) != len(pairs):
        name, _ = Counter(name for name, _ in pairs).most_common(1)[0]
        raise ValueError(f"the field {quoted(name)} comes twice")
    return fields


def _named(fields: dict[str, object], ignored: Collection[str]) -> dict[str, object]:
    if not ignored and fields.keys() <= _KNOWN:
        return fields
    named = zip(NAMES.of_each(fields, ignored), fields.items(), strict=True)
    return _unique([(name or key, value) for name, (key, value) in named if name != IGNORED])


_JSON = json.JSONDecoder(
    parse_float=Decimal,
    parse_int=lambda digits: int(digits) if len(digits) < 70 else Decimal(digits),
    parse_constant=Decimal,
    object_pairs_hook=_unique,
)


_FLAT = msgspec.json.Decoder(dict[str, str | int | bool])


def json_object(line: str) -> dict[str, object]:
    try:
        flat: dict[str, Any] = _FLAT.decode(line)
        if len(flat) == line.count(",") + 1:  # So no key comes twice.
            return flat
    except ValueError:
        pass  # The slower decoder takes more, and explains what it cannot.
    try:
        fields = _JSON.decode(line)
    except json.JSONDecodeError as error:
        raise ValueError(
            f"it is not JSON: {error.msg.removesuffix(' at')} at character {error.pos + 1}"
        ) from None
    except RecursionError:
        raise ValueError(TOO_DEEP) from None
    except InvalidOperation:
        raise ValueError("a number is off the scale") from None
    if line.count("{") + line.count("[") > MAX_DEPTH:
        check_nesting(fields)
    if not isinstance(fields, dict):
        raise ValueError("it is not a JSON object")
    return fields
