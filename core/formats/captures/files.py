"""The frames in pcap and pcapng files.

dpkt decodes the headers. Its readers would pass over a cut in silence, give no offsets, and take every
interface for the first, so the records are walked here.
"""

import heapq
import struct
from collections.abc import Iterator, Sequence
from operator import itemgetter
from typing import IO, Any

from ...values.units import SECOND
from ..sources import Problem, Source
from .notes import CUT, Notes, place

Frame = tuple[int, str, int, int, bytes]
"""The time of capture, the file, the offset in it, the link type and the bytes."""

_PCAP = {
    b"\xd4\xc3\xb2\xa1": ("<", 1000),
    b"\xa1\xb2\xc3\xd4": (">", 1000),
    b"\x4d\x3c\xb2\xa1": ("<", 1),
    b"\xa1\xb2\x3c\x4d": (">", 1),
}
"""For each magic number, the byte order and the nanoseconds in a tick."""
_SECTION = b"\x0a\x0d\x0d\x0a"
_BYTE_ORDERS = {b"\x4d\x3c\x2b\x1a": "<", b"\x1a\x2b\x3c\x4d": ">"}
_INTERFACE, _OLD_PACKET, _SIMPLE_PACKET, _PACKET = 1, 2, 3, 6
_LONGEST = 1 << 24


class _Broken(Exception):
    """The offset and the cause."""


def is_capture(source: Source) -> bool:
    return source.start[:4] in _PCAP or source.start[:4] == _SECTION


def frames(sources: Sequence[Source], notes: Notes) -> Iterator[Frame]:
    """Several files are merged by time, so a capture that was rotated reads as one."""
    each = [_frames(source, notes) for source in sorted(sources, key=lambda source: source.fingerprint)]
    return each[0] if len(each) == 1 else heapq.merge(*each, key=itemgetter(0))


def _frames(source: Source, notes: Notes) -> Iterator[Frame]:
    try:
        yield from (_pcapng if source.start[:4] == _SECTION else _pcap)(source.name, source.binary())
    except _Broken as broken:
        offset, cause = broken.args
        if not offset:
            raise Problem(place(source.name, 0), None, cause) from None
        notes.gap(CUT, f"{place(source.name, offset)}: {cause}")


def _pcap(name: str, stream: IO[bytes]) -> Iterator[Frame]:
    from dpkt import pcap

    start = stream.read(24)
    if len(start) < 24:
        raise _Broken(0, f"the file ends after {len(start)} of its header's 24 bytes")
    order, tick = _PCAP[start[:4]]
    link = (pcap.LEFileHdr if order == "<" else pcap.FileHdr)(start).linktype & 0xFFFF
    offset, read, unpack = 24, stream.read, struct.Struct(order + "III4x").unpack
    while header := read(16):
        if len(header) < 16:
            raise _Broken(offset, "the file ends inside a packet's header")
        seconds, ticks, length = unpack(header)
        if length > _LONGEST:
            raise _Broken(offset, f"no packet is {length:,} bytes long, so the rest cannot be read")
        frame = read(length)
        if len(frame) < length:
            raise _Broken(offset, f"the file ends after {len(frame)} of a packet's {length} bytes")
        yield seconds * SECOND + ticks * tick, name, offset, link, frame
        offset += 16 + length


def _blocks(stream: IO[bytes]) -> Iterator[tuple[int, str, int, bytes]]:
    """Each block's offset, byte order, type and bytes."""
    offset, order = 0, "<"
    while block := stream.read(12):
        if len(block) < 12:
            raise _Broken(offset, "the file ends inside a block's header")
        if block[:4] == _SECTION and not (order := _BYTE_ORDERS.get(block[8:], "")):
            raise _Broken(offset, "the section names no byte order")
        kind, length = struct.unpack_from(order + "II", block)
        if not 12 <= length <= _LONGEST:
            raise _Broken(offset, f"no block is {length:,} bytes long, so the rest cannot be read")
        block += stream.read(length - 12)
        if len(block) < length:
            raise _Broken(offset, f"the file ends after {len(block)} of a block's {length} bytes")
        if block[-4:] != block[4:8]:
            raise _Broken(offset, "a block's two lengths differ, so the rest cannot be read")
        yield offset, order, kind, block
        offset += length


def _interface(block: bytes, order: str) -> tuple[int, int, int]:
    """Its link type, its ticks in a second, and the time from which it counts."""
    from dpkt import pcapng

    kind = pcapng.InterfaceDescriptionBlockLE if order == "<" else pcapng.InterfaceDescriptionBlock
    described = kind(block)
    options: dict[int, Any] = {option.code: option.data for option in described.opts}
    power = options.get(pcapng.PCAPNG_OPT_IF_TSRESOL, b"\6")[0]
    (start,) = struct.unpack(order + "q", options.get(pcapng.PCAPNG_OPT_IF_TSOFFSET, bytes(8)))
    return described.linktype, 2 ** (power - 128) if power > 127 else 10**power, start * SECOND


def _pcapng(name: str, stream: IO[bytes]) -> Iterator[Frame]:
    from dpkt import Error

    interfaces: list[tuple[int, int, int]] = []
    time = 0
    for offset, order, kind, block in _blocks(stream):
        try:
            if kind in (_PACKET, _OLD_PACKET):
                layout = order + ("IIII" if kind == _PACKET else "H2xIII")
                interface, high, low, length = struct.unpack_from(layout, block, 8)
                link, ticks, start = interfaces[interface]
                time = start + (high << 32 | low) * SECOND // ticks
                yield time, name, offset, link, block[28 : min(28 + length, len(block) - 4)]
            elif kind == _SIMPLE_PACKET:
                yield time, name, offset, interfaces[0][0], block[12:-4]
            elif kind == _INTERFACE:
                interfaces.append(_interface(block, order))
            elif block[:4] == _SECTION:
                interfaces = []
        except (Error, struct.error, IndexError, ValueError):
            raise _Broken(offset, "a block is malformed, so the rest cannot be read") from None
