"""FIX 4.2 on the wire: finding a message in a stream, reading its tags, and writing one.

simplefix takes longer to parse an order than all the rest of the server takes to handle it, and it
checks neither length nor checksum. The tests use it, and QuickFIX, as independent codecs.
"""

import re
import time
import zlib
from collections.abc import Iterator
from datetime import UTC, datetime
from functools import lru_cache

from ...values.text import printable
from ...values.units import SECOND, day_text

COMP_ID = "ITAYOSE"
LONGEST_BODY = 8192
POSS_RESEND = b"97=Y\x01"
"""A header field, so it goes at the very start of a body."""
REPORTS = (b"8", b"9", b"B")
"""The types of message that a member must get in the end, whatever happens to its session."""

Tags = dict[str, str]
Message = tuple[bytes, bytes]
"""An outgoing message's type and body. It gets its header when a session numbers it."""

_BEGIN = b"8=FIX.4.2\x019="
_LENGTH = re.compile(rb"8=FIX\.4\.2\x019=([0-9]{1,9})\x01")
_VERSION = re.compile(rb"8=(FIXT?\.[0-9]\.[0-9])\x01")
_START = b"8=FIX"
_TIMESTAMP = re.compile(r"([0-9]{8}-[0-9]{2}:[0-9]{2}):([0-5][0-9]|60)(?:\.([0-9]{1,12}))?")
_TRAILER = len(b"10=000\x01")
# The tags that give the length of the next field, which may hold any byte.
DATA_LENGTHS = frozenset(str(tag) for tag in (90, 93, 95, 212, *range(348, 366, 2), 445, 618, 621))
SIDES = {"buy": "1", "sell": "2", "short": "5", "short_exempt": "6"}
SIDE_NAMES = {code: side for side, code in SIDES.items()}


class Garbled(Exception):
    """These bytes are not a message. The next one can begin no sooner than `resume`."""

    def __init__(self, why: str, resume: int = 0) -> None:
        super().__init__(why)
        self.resume = resume


class Unacceptable(Garbled):
    """A message that would be no better if it were sent again."""


class Invalid(Exception):
    """A whole message with a fault in one tag. `code` is its SessionRejectReason, if FIX 4.2 has one."""

    def __init__(self, tag: str, code: int | None, why: str) -> None:
        super().__init__(f"tag {tag} {why}" if tag else why)
        self.tag, self.code = tag, code


def checksum(data: bytes) -> int:
    """The sum of the bytes, modulo 256. Adler-32's low half is that sum until it reaches 65,521."""
    fits = len(data) < 512 and data.isascii()
    return (zlib.adler32(data, 0) if fits else sum(data)) % 256


def cut(buffer: bytes, start: int) -> tuple[bytes, int] | None:
    """The body of the message at `start`, and where the next begins. None if more must arrive."""
    header = _LENGTH.match(buffer, start)
    if header is None:
        begun = buffer[start : start + len(_BEGIN) + 10]
        digits = begun[len(_BEGIN) :]
        if _BEGIN.startswith(begun) or (begun.startswith(_BEGIN) and digits.isdigit() and len(digits) < 10):
            return None
        if (version := _VERSION.match(buffer, start)) and version[1] != b"FIX.4.2":
            raise Unacceptable(f"the BeginString must be FIX.4.2, not {version[1].decode()}")
        raise Garbled("a message must begin with 8=FIX.4.2 and its BodyLength", start + 1)
    length = int(header[1])
    if length > LONGEST_BODY:
        raise Unacceptable(f"a body of {length:,} bytes is past the limit of {LONGEST_BODY:,}")
    end = header.end() + length
    if len(buffer) < end + _TRAILER:
        return None
    body = checked_body(buffer, start, header.end(), end)
    if not body.startswith(b"35="):
        raise Garbled("the MsgType must be the third field", end)
    return body, end + _TRAILER


def next_start(buffer: bytes, resume: int) -> int:
    """Where to go on after garbled bytes. The buffer may end in the first few of a message."""
    found = buffer.find(_START, resume)
    return found if found >= 0 else max(resume, len(buffer) - len(_START) + 1)


def checked_body(buffer: bytes, start: int, body: int, end: int) -> bytes:
    """The body that a BodyLength marks out, if the right CheckSum follows it."""
    if buffer[end - 1 : end + _TRAILER] != b"\x0110=%03d\x01" % checksum(buffer[start:end]):
        raise Garbled("the BodyLength or the CheckSum is wrong", end)
    return buffer[body : end - 1]


def parse(body: bytes) -> Tags:
    """The values of a tag that repeats are joined by SOH, which `single` refuses and `several` splits."""
    fields = body.decode(errors="surrogateescape").split("\x01")
    try:
        tags = dict([field.split("=", 1) for field in fields])
        if len(tags) == len(fields) and DATA_LENGTHS.isdisjoint(tags):
            return tags
    except ValueError:
        pass
    tags = {}
    for tag, value in _fields(body):
        tags[tag] = f"{tags[tag]}\x01{value}" if tag in tags else value
    return tags


def _fields(body: bytes) -> Iterator[tuple[str, str]]:
    rest, length = body + b"\x01", 0
    while rest:
        tag, _, rest = rest.partition(b"=")
        end = rest.find(b"\x01", length)
        if not tag.isdigit() or end < 0:
            raise Garbled("a field is not written as tag=value")
        name, value, rest = tag.decode(), rest[:end], rest[end + 1 :]
        length = int(value) if name in DATA_LENGTHS and value.isdigit() and len(value) < 6 else 0
        yield name, value.decode(errors="surrogateescape")


def salvage(body: bytes) -> Tags:
    """What can be read of a body that `parse` refuses, which is enough to reject it by its number."""
    pairs = (field.partition("=") for field in reversed(body.decode(errors="replace").split("\x01")))
    return {tag: value for tag, _, value in pairs}


def single(tags: Tags, tag: str, default: str | None = None) -> str:
    """Without a default, the tag is required."""
    value = tags.get(tag)
    if not value:
        if value is not None:
            raise Invalid(tag, 4, "has no value")
        if default is None:
            raise Invalid(tag, 1, "is missing")
        return default
    if "\x01" in value:
        raise Invalid(tag, None, "is given more than once")
    return value


def several(tags: Tags, tag: str) -> list[str]:
    return list(dict.fromkeys(filter(None, tags.get(tag, "").split("\x01"))))


def number(tags: Tags, tag: str) -> int:
    value = single(tags, tag)
    if not (value.isascii() and value.isdigit() and len(value) < 16):
        raise Invalid(tag, 6, "is not a whole number of up to 15 digits")
    return int(value)


def moment(tags: Tags, tag: str) -> int:
    """A UTCTimestamp in nanoseconds. It may be finer than FIX 4.2's milliseconds, as later engines' are."""
    if (found := _moment(single(tags, tag))) is None:
        raise Invalid(tag, 6, "is not a time written as YYYYMMDD-HH:MM:SS or YYYYMMDD-HH:MM:SS.sss")
    return found


@lru_cache(maxsize=64)
def _moment(text: str) -> int | None:
    found = _TIMESTAMP.fullmatch(text)
    if found is None or (minute := _minute(found[1])) is None:
        return None
    return (minute + int(found[2])) * SECOND + int((found[3] or "").ljust(9, "0")[:9])


@lru_cache(maxsize=64)
def _minute(text: str) -> int | None:
    try:
        return int(datetime.strptime(text, "%Y%m%d-%H:%M").replace(tzinfo=UTC).timestamp())
    except ValueError:
        return None


def encoded(text: str) -> bytes:
    return text.encode(errors="backslashreplace")


def fields(*pairs: tuple[int, object]) -> bytes:
    """Leaves out what is None or empty. No value can end its field early, whatever it holds."""
    return encoded(
        "".join(f"{tag}={printable(str(value))}\x01" for tag, value in pairs if value not in (None, ""))
    )


def frame(message: Message, target: bytes, sequence: int, sent: bytes, header: bytes = b"") -> bytes:
    kind, body = message
    body = b"35=%b\x0149=ITAYOSE\x0156=%b\x0134=%d\x0152=%b\x01%b%b" % (
        kind,
        target,
        sequence,
        sent,
        header,
        body,
    )
    whole = b"8=FIX.4.2\x019=%d\x01%b" % (len(body), body)
    return b"%b10=%03d\x01" % (whole, checksum(whole))


@lru_cache(maxsize=64)
def _second(second: int) -> str:
    return time.strftime("%Y%m%d-%H:%M:%S", time.gmtime(second))


def timestamp(moment: int) -> str:
    """UTC to the millisecond, which is as fine as FIX 4.2 goes."""
    return f"{_second(moment // SECOND)}.{moment // 1_000_000 % 1000:03}"


def sending_time() -> bytes:
    return timestamp(time.time_ns()).encode()


@lru_cache(maxsize=64)
def date(day: int) -> str:
    return day_text(day).replace("-", "")
