"""Finding the FIX messages in a log, whatever stands around them and whatever replaced their SOH.

Each is put back as it was on the wire, and then checked and parsed as the server would. `messages` trusts
only those that pass. `even_if_edited` also reads those with a wrong BodyLength or CheckSum.
"""

import codecs
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import lru_cache
from typing import NamedTuple
from zlib import adler32

from ..sources import Source, marked_encoding
from . import wire

_START = re.compile(rb"8=FIXT?\.[0-9]\.[0-9]((?:(?!9=).){1,8}?)9=([0-9]{1,7})\1", re.DOTALL)
_FRAGMENT = re.compile(rb"8=FIX|(?<![0-9])35=[0-9A-Za-z]{1,2}\W|\W10=[0-9]{3}\b")
_HEADLESS = re.compile(
    rb"(?<![0-9])(?:35|11|17)=[^=\n]{1,70}[^0-9\n][0-9]{1,5}=[^=\n]+=|=[^=\n]+\W10=[0-9]{3}\b"
)
_LINE_END = re.compile(rb"\n|8=FIX")
_WRONG_LENGTH, _WRONG_SUM = "wrong BodyLength", "wrong CheckSum"
_PIECE = "it is only a piece of a FIX message"
_BLOCK = 1 << 20
_LONGEST = 1 << 18
"""No message takes more of a log than this, however long its separator is."""


class Logged(NamedTuple):
    row: int
    tags: wire.Tags
    fault: str = ""
    """Why it cannot be trusted. Its tags are then empty."""


def is_fix_log(source: Source) -> bool:
    return not source.is_workbook and bool(_START.search(next(_blocks(source))))


def _blocks(source: Source) -> Iterator[bytes]:
    """A checksum is of the bytes that were sent, so only a wide encoding is undone. The last is empty."""
    wide = marked_encoding(source.binary().read(4096))
    decoder = codecs.getincrementaldecoder(wide)("replace") if wide and wide != "utf-8-sig" else None
    stream = source.binary()
    while block := stream.read(_BLOCK):
        yield decoder.decode(block).encode() if decoder else block
    yield b""


def messages(source: Source) -> Iterator[Logged]:
    """Text between messages is passed over, unless it is a piece of one."""
    text, row = b"", 1
    for block in _blocks(source):
        text, at = text + block, 0
        safe = len(text) - _LONGEST if block else len(text)
        while (found := _FRAGMENT.search(text, at)) and found.start() < safe:
            row += text.count(b"\n", at, found.start())
            logged, end = _message_at(text, found.start(), row)
            yield logged
            row, at = row + text.count(b"\n", found.start(), end), end
        rest = max(at, safe)
        row, text = row + text.count(b"\n", at, rest), text[rest:]


def _message_at(text: bytes, at: int, row: int) -> tuple[Logged, int]:
    """The message that starts here, and where to look for the next."""
    start = _START.match(text, at)
    if start is None:
        return Logged(row, {}, _PIECE), _end_of_line(text, at)
    separator, length = start[1], int(start[2])
    reach = min(start.end() + (length + 2) * len(separator) + 6, at + _LONGEST)
    trailers = re.compile(re.escape(separator) + rb"10=[0-9]{3}")
    for trailer in trailers.finditer(text, min(start.end() + length - len(separator), reach), reach):
        for sent in _as_sent(text[at : trailer.end()], separator):
            body = sent.index(b"\x01", sent.index(b"\x01") + 1) + 1
            with suppress(wire.Garbled):
                tags = wire.parse(wire.checked_body(sent, 0, body, body + length))
                return Logged(row, tags), trailer.end()
        if len(sent) > length + 64:
            break
    fault = "the message fails its BodyLength or its checksum, so it was altered or cut"
    return Logged(row, {}, fault), _end_of_line(text, at)


def even_if_edited(source: Source) -> Iterator[tuple[int, wire.Tags, str]]:
    """Each message's row, tags and fault. One that is cut has no tags."""
    text, row = b"", 1
    for block in _blocks(source):
        text, at, counted = text + block, 0, 0
        safe = max(0, len(text) - _LONGEST) if block else len(text)
        while True:
            begin = text.find(b"8=FIX", at)
            found = 0 <= begin < safe
            stop = (
                begin if found else max(at, text.rfind(b"\n", at, safe) if block else safe, safe - _LONGEST)
            )
            if stop - at > 8:
                lines_end = text.rfind(b"\n", at, stop) if found else stop  # A prefix may say anything.
                for piece in _headless(text, at, lines_end):
                    yield row + text.count(b"\n", counted, piece), {}, _PIECE
            row, counted = row + text.count(b"\n", counted, stop), stop
            if not found:
                break
            tags, fault, at = _edited_at(text, begin)
            yield row, tags, fault
            start = _START.match(text, begin)
            if start and len(start[1]) == 1 and tags and text.find(b"\n", begin, at) < 0:
                for tags, fault, end in _plain_lines(text, at, safe, start[1]):
                    row, at, counted = row + 1, end, end
                    yield row, tags, fault
        text = text[stop:]


@lru_cache(maxsize=8)
def _next_line(separator: bytes) -> Callable[[bytes, int, int], re.Match[bytes] | None]:
    line = rb"[^\n=]*\n[^\n=]*(8=FIX\.4\.[0-9]S9=([0-9]{1,7})S(.*)S)10=([0-9]{3})"
    return re.compile(line.replace(b"S", b"\\x%02x" % separator[0])).match


def _plain_lines(text: bytes, at: int, end: int, separator: bytes) -> Iterator[tuple[wire.Tags, str, int]]:
    """The quick way: each following line for as long as it holds one message of plain fields."""
    next_line, surplus = _next_line(separator), separator[0] - 1
    while found := next_line(text, at, end):
        whole, length, fields, stated = found.groups()
        if not (tags := _plain_tags(fields, separator)):
            return
        total = adler32(whole, 0) if len(whole) < 512 else sum(whole)
        sums = (total - surplus * (len(tags) + 2)) % 256 == int(stated)
        at = found.end()
        yield tags, _WRONG_LENGTH if len(fields) + 1 != int(length) else "" if sums else _WRONG_SUM, at


def _plain_tags(fields: bytes, separator: bytes) -> wire.Tags | None:
    """None if a tag repeats, a value holds `=`, a separator or data, or another message starts within."""
    if not fields.isascii():
        return None
    parts = fields.replace(separator, b"=").decode().split("=")
    pairs = iter(parts)
    tags = dict(zip(pairs, pairs, strict=False))
    plain = len(parts) == 2 * len(tags) == 2 * fields.count(b"=")
    return tags if plain and "95" not in tags and "8" not in tags else None


def _headless(text: bytes, at: int, end: int) -> Iterator[int]:
    while at < end and (piece := _HEADLESS.search(text, at, end)):
        yield piece.start()
        at = _end_of_line(text, piece.end() - 1)


def _edited_at(text: bytes, at: int) -> tuple[wire.Tags, str, int]:
    start = _START.match(text, at)
    if start is None:
        return {}, _PIECE, _end_of_line(text, at)
    separator, length, body = start[1], int(start[2]), start.end()
    trailer = separator + b"10="
    end = body + length - 1
    if not text.startswith(trailer, end):
        end = text.find(trailer, body, _end_of_line(text, at))
    stated = text[end + len(trailer) : end + len(trailer) + 3]
    whole = text[at : end + len(separator)].replace(separator, b"\x01")
    fields = whole[body - at - 2 * len(separator) + 2 : -1]
    after = end + len(trailer)
    sums = stated == b"%03d" % wire.checksum(whole)
    fault = _WRONG_LENGTH if len(fields) + 1 != length else "" if sums else _WRONG_SUM
    has_trailer = end > 0 and stated[:1].isdigit()
    if has_trailer and (tags := _plain_tags(fields, b"\x01")):
        return tags, fault, after
    strictly, next_at = _message_at(text, at, 0)
    if not strictly.fault:
        return _as_text(strictly.tags), "", next_at
    if not has_trailer or b"8=FIX" in fields:
        return {}, _PIECE, _end_of_line(text, at)
    for reading in _as_sent(text[body:end], separator):
        with suppress(wire.Garbled):
            return _as_text(wire.parse(reading[:-1])), fault, after
    return {}, "its fields are not written as tag=value", after


def _as_text(tags: wire.Tags) -> wire.Tags:
    return {tag: text_of(value) for tag, value in tags.items()}


def _end_of_line(text: bytes, at: int) -> int:
    """Or the start of the next message, where they run together."""
    following = _LINE_END.search(text, at + 1)
    return following.start() if following else len(text)


def _as_sent(message: bytes, separator: bytes) -> Iterator[bytes]:
    """A printable separator may also stand in a value. The checksum tells which reading is right."""
    yield message.replace(separator, b"\x01") + b"\x01"
    fields: list[bytes] = []
    owed = 0
    for piece in message.split(separator):
        tag, equals, value = piece.partition(b"=")
        in_data = bool(fields) and len(fields[-1].partition(b"=")[2]) < owed
        if fields and (in_data or not (equals and tag.isdigit())):
            fields[-1] += separator + piece
        else:
            owed = _data_length(fields[-1]) if fields else 0
            fields.append(tag + equals + value)
    yield b"\x01".join(fields) + b"\x01"


def _data_length(field: bytes) -> int:
    tag, _, value = field.decode("latin-1").partition("=")
    return (
        int(value)
        if tag in wire.DATA_LENGTHS and value.isascii() and value.isdigit() and len(value) < 6
        else 0
    )


def text_of(value: str) -> str:
    """A value that is not UTF-8 is taken as Shift_JIS."""
    if value.isascii():
        return value
    sent = value.encode(errors="surrogateescape")
    try:
        return sent.decode()
    except UnicodeDecodeError:
        return sent.decode("cp932", "replace")
