"""JSON Lines, with no raw control character."""

from collections.abc import Iterable, Iterator
from typing import IO, Any

import msgspec

from ...core.values.notation import TEXT
from ...core.values.text import CONTROLS
from ..base.report import Report
from .paging import pages


def write_json_lines(objects: Iterable[dict[str, Any]], out: IO[bytes]) -> None:
    encoder = msgspec.json.Encoder()
    for page in pages(objects):
        data = encoder.encode_lines(page)
        if not data.isascii() or b"\x7f" in data:  # JSON itself escapes only the first 32 controls.
            data = CONTROLS.sub(
                lambda c: c[0] if c[0] == "\n" else f"\\u{ord(c[0]):04x}", data.decode()
            ).encode()
        out.write(data)


def json_objects(report: Report) -> Iterator[dict[str, Any]]:
    last = report.columns[-1]
    for row in report.mappings(TEXT):
        if last.kind == "fields":
            row |= row.pop(last.name)
        yield row
