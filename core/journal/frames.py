"""A frame is a run of events under a header that stands alone, and the chain links frames up.

`docs/journal.md` gives the layout. The digest at a position depends only on the events up to it,
never on how they were framed: it is one running SHA-256, re-seeded with itself every 1,024 events.
"""

import struct
from hashlib import sha256
from typing import NamedTuple

import zstandard

from ..schema import codec
from ..schema.events import Event
from ..values.compression import compressed, decompressed
from .blocks import BLOCK as BLOCK
from .blocks import Blocks, Run

FORMAT = 1
MAGIC = b"ITAYOSE\x1f"
ORIGIN = bytes(32)
NO_SOURCE = bytes(16)
_HEADER = struct.Struct(">8sH?QHIqqQ32s32s16sQ")
_CHECKSUM = 16
_MAX_PAYLOAD = 1 << 28


class BadFrame(ValueError):
    pass


class NewerFormat(BadFrame):
    pass


class Frame(NamedTuple):
    closes: bool
    """Whether it ends with the last event of a request, so that a journal may end here."""
    first: int
    size: int
    first_time: int
    last_time: int
    last_trade_id: int
    before: bytes
    after: bytes
    source: bytes
    """The input file that these events came from, and how many of its requests are now booked."""
    source_count: int
    body: bytes

    @property
    def last(self) -> int:
        return self.first + self.size - 1

    def pack(self) -> bytes:
        sealed = _HEADER.pack(MAGIC, FORMAT, *self[:3], len(self.body), *self[3:-1]) + self.body
        return sealed + sha256(sealed).digest()[:_CHECKSUM]

    def payload(self) -> bytes:
        try:
            if not 0 < zstandard.frame_content_size(self.body) <= _MAX_PAYLOAD:
                raise BadFrame("its body has an impossible size")
            return decompressed(self.body)
        except zstandard.ZstdError as error:
            if "not enough memory" in str(error):
                raise MemoryError from None
            raise BadFrame(f"its body does not decompress ({error})") from None


def packed_length(data: bytes) -> int:
    """How long the frame is that starts with these bytes, by its own unchecked account."""
    if len(data) < _HEADER.size:
        raise BadFrame("it is cut short")
    length: int = _HEADER.unpack_from(data)[5]
    return _HEADER.size + length + _CHECKSUM


def unpack(data: bytes) -> Frame:
    sealed = data[:-_CHECKSUM]
    if len(sealed) < _HEADER.size or sha256(sealed).digest()[:_CHECKSUM] != data[-_CHECKSUM:]:
        raise BadFrame("its checksum does not match")
    magic, version, closes, first, size, length, *rest = _HEADER.unpack_from(sealed)
    if magic == MAGIC and version > FORMAT:
        raise NewerFormat(f"it is in format {version}, and this release reads up to {FORMAT}")
    fits = first > 0 and 0 < size <= BLOCK - (first - 1) % BLOCK
    if (magic, version, length) != (MAGIC, FORMAT, len(sealed) - _HEADER.size) or not fits:
        raise BadFrame("its header is not valid")
    return Frame._make((closes, first, size, *rest, sealed[_HEADER.size :]))


def decode(frame: Frame, payload: bytes) -> list[Event]:
    try:
        return codec.decode(payload, frame.size)
    except (ValueError, KeyError, TypeError, RecursionError) as error:
        raise BadFrame(f"it holds an event that this release cannot read ({error})") from None


def block_start(position: int) -> int:
    """The first position of the block that holds this one."""
    return position - (position - 1) % BLOCK


class Chain:
    """The end of a digest chain. It starts at the end of a block, given the digest there."""

    def __init__(self, position: int = 0, digest: bytes = ORIGIN, last_trade_id: int = 0) -> None:
        self.position = position
        self.digest = digest
        self.last_trade_id = last_trade_id
        self._hash = sha256(digest)

    def copy(self) -> "Chain":
        chain = Chain(self.position, self.digest, self.last_trade_id)
        chain._hash = self._hash.copy()
        return chain

    def extend(self, payload: bytes, count: int) -> None:
        """Add events that do not cross the end of a block."""
        self._hash.update(payload)
        self.position += count
        self.digest = self._hash.digest()
        if self.position % BLOCK == 0:
            self._hash = sha256(self.digest)

    def follow(self, frame: Frame) -> bytes:
        """Check that a frame is the next one, and return its events' bytes."""
        if frame.first != self.position + 1:
            raise BadFrame(f"the next frame starts at {frame.first:,}")
        if frame.before != self.digest:
            raise BadFrame("it does not follow from the frame before")
        payload = frame.payload()
        self.extend(payload, frame.size)
        if frame.after != self.digest:
            raise BadFrame("its events do not give its digest")
        self.last_trade_id = frame.last_trade_id
        return payload

    def adopt(self, frame: Frame) -> Frame:
        """Follow a frame that may begin before this chain's end, and return the part that is new."""
        known = self.position + 1 - frame.first
        if 0 < known < frame.size:
            payload = frame.payload()
            rest = payload[len(codec.prefix(payload, frame.size, known)) :]
            first_time = decode(frame, payload)[known].time
            frame = frame._replace(
                first=self.position + 1,
                size=frame.size - known,
                first_time=first_time,
                before=self.digest,
                body=zstandard.compress(rest),
            )
        self.follow(frame)
        return frame

    def digest_within(self, frame: Frame, position: int) -> bytes:
        """The digest at a position inside the frame that comes next."""
        chain, count = self.copy(), position - self.position
        chain.extend(codec.prefix(frame.payload(), frame.size, count), count)
        return chain.digest


class Framer:
    """Turns events into frames, starting a new one at each block.

    The last frame stays open until more events show that it is full, or `close` says that it ends a request.
    """

    def __init__(self, chain: Chain, compress: bool = True) -> None:
        """Without `compress`, each frame's body is left for the caller to pass through `compressed`."""
        self.chain = chain
        self.blocks = Blocks(chain.position, chain.last_trade_id)
        self._compress = compress

    @property
    def position(self) -> int:
        return self.blocks.position

    def add(self, events: list[Event]) -> list[Frame]:
        self.blocks.add(events)
        return self.full()

    def full(self) -> list[Frame]:
        """The frames that the blocks have filled since the last call."""
        return [self._frame(run, False, NO_SOURCE, 0) for run in self.blocks.take_full()]

    def close(self, source: bytes = NO_SOURCE, source_count: int = 0) -> list[Frame]:
        return [self._frame(run, True, source, source_count) for run in self.blocks.cut()]

    def pause(self) -> list[Frame]:
        """End a frame in the middle of a request's events."""
        return [self._frame(run, False, NO_SOURCE, 0) for run in self.blocks.cut()]

    def seal(self, events: list[Event]) -> list[Frame]:
        return self.add(events) + self.close()

    def _frame(self, run: Run, closes: bool, source: bytes, source_count: int) -> Frame:
        chain = self.chain
        first, before = chain.position + 1, chain.digest
        chain.extend(run.payload, run.size)
        chain.last_trade_id = run.last_trade_id
        body = compressed(run.payload) if self._compress else run.payload
        return Frame(closes, first, *run[1:], before, chain.digest, source, source_count, body)
