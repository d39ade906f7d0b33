"""Counting the lines of a long request file, and reading it from the middle, without parsing the rest."""

import codecs
from collections.abc import Iterator
from itertools import chain

from .requests import Batch, Problems, read_source
from .sources import Source, marked_encoding

_BLOCK = 1 << 18
_BLANK = b" \t\n,\x1a"


def _blocks(source: Source, encoding: str | None) -> Iterator[bytes]:
    """Its bytes with LF for every line end. Only an encoding that spells those otherwise is decoded."""
    encoding = encoding or marked_encoding(source.start) or "ascii"
    if b"{\r\n".decode(encoding, "replace") != "{\r\n":
        yield from (text.encode(errors="replace") for _, text in source.decoded_as(encoding).chunks())
        return
    stream = source.binary()
    while block := stream.read(_BLOCK):
        if b"\r" in block:
            block += stream.read(block.endswith(b"\r"))
            block = block.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        yield block


def possible_rows(source: Source, encoding: str | None) -> range:
    """The lines of a text file that may hold requests: all but a header, and the blank ones at the end."""
    first = last = ends = 0
    for block in _blocks(source, encoding):
        if not first:
            first = 1 if block.removeprefix(codecs.BOM_UTF8).lstrip().startswith(b"{") else 2
        ends += len(block) - len(block.replace(b"\n", b""))  # Twice as quick as `count`.
        if filled := len(block.rstrip(_BLANK)):
            last = ends - block.count(b"\n", filled) + 1
    return range(first, last + 1) if last else range(0)


class _Excerpt(Source):
    def __init__(self, whole: Source, omitted: range) -> None:
        vars(self).update(vars(whole))
        self._omitted = omitted

    def chunks(self) -> Iterator[tuple[range, str]]:
        for rows, text in super().chunks():
            before = rows[: max(0, self._omitted.start - rows.start)]
            after = rows[max(0, self._omitted.stop - rows.start) :]
            if rows in (before, after):
                yield rows, text
                continue
            if before:
                yield before, "\n".join([*text.split("\n")[: len(before)], ""])
            if after:
                yield after, text.split("\n", after.start - rows.start)[-1]


def batches_in(source: Source) -> Iterator[Batch]:
    """None is empty. It stops at the first row that cannot be read, and raises `BadInput`."""
    problems = Problems()
    yield from (batch for batch in read_source(source, True, problems) if batch.rows)
    problems.raise_any()


def batches_without(source: Source, omitted: range) -> tuple[bool, Iterator[Batch]]:
    """Leave out the rows from the first request up to another. It says whether the format let it."""
    if omitted and not source.is_workbook:
        batches = batches_in(_Excerpt(source, omitted))
        if (first := next(batches, None)) and first.rows[0] == omitted.stop:
            return True, chain([first], batches)
    return False, batches_in(source)
