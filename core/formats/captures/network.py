"""From a frame to its TCP segment or UDP datagram."""

import struct
from collections.abc import Iterator, Sequence
from ipaddress import ip_address

from ..sources import Source
from .files import frames
from .notes import OTHER_TRAFFIC, Notes, place

Packet = tuple[int, str, int, bytes, int, int, bytes]
"""The time, file and offset; the flow; TCP's sequence number and flags, or 0 and `UDP`; and the payload.

A flow is the sender's address, the receiver's, and then their ports.
"""
UDP = -1
FIN, SYN = 1, 2

_ETHERNET, _LOOPBACKS, _RAW, _COOKED, _COOKED_2 = 1, (0, 108), (12, 14, 101, 228, 229), 113, 276
_IPV4 = struct.Struct(">BxH2xHxB").unpack_from
_TCP = struct.Struct(">4xI4xBB").unpack_from


def reverse(flow: bytes) -> bytes:
    size = len(flow) // 2 - 2
    return flow[size:-4] + flow[:size] + flow[-2:] + flow[-4:-2]


def ends(flow: bytes) -> tuple[str, int, str, int]:
    """The sender's host and port, and the receiver's."""
    size = len(flow) // 2 - 2
    sender, receiver = ip_address(flow[:size]), ip_address(flow[size:-4])
    return str(sender), int.from_bytes(flow[-4:-2]), str(receiver), int.from_bytes(flow[-2:])


def packets(sources: Sequence[Source], notes: Notes) -> Iterator[Packet]:
    """Plain IPv4 over Ethernet is nearly all that there is, and is read in place. dpkt unwraps the rest."""
    for time, name, offset, link, frame in frames(sources, notes):
        at = 18 if frame[12:14] == b"\x81\x00" else 14
        if link == _ETHERNET and frame[at - 2 : at] == b"\x08\x00" and len(frame) >= at + 20:
            first, length, fragment, protocol = _IPV4(frame, at)
            addresses = frame[at + 12 : at + 20]
            # The length is 0 where the network card was left to cut up a large segment.
            body = (
                b"" if fragment & 0x1FFF else frame[at + 4 * (first & 15) : at + length if length else None]
            )
        elif unwrapped := _unwrap(link, frame):
            addresses, protocol, body = unwrapped
        else:
            notes.gap("a packet of a link type that is not known", f"{place(name, offset)}: type {link}")
            continue
        if protocol == 6 and len(body) >= 20:
            sequence, words, flags = _TCP(body)
            yield time, name, offset, addresses + body[:4], sequence, flags, body[4 * (words >> 4) :]
        elif protocol == 17 and len(body) >= 8:
            yield time, name, offset, addresses + body[:4], 0, UDP, body[8:]
        else:
            notes.faults[OTHER_TRAFFIC] += 1


def _unwrap(link: int, frame: bytes) -> tuple[bytes, int, bytes] | None:
    """The addresses, the protocol, which is 0 if this is not IP, and what it carries."""
    from dpkt import Error, ethernet, ip, ip6, sll, sll2

    wrapper = {_ETHERNET: ethernet.Ethernet, _COOKED: sll.SLL, _COOKED_2: sll2.SLL2}.get(link)
    if not (wrapper or link in _LOOPBACKS or link in _RAW):
        return None
    try:
        if wrapper:
            outer = wrapper(frame)
            if getattr(outer, "ethtype", 0) in (0x8100, 0x88A8):  # A VLAN tag in a cooked capture.
                outer = ethernet.Ethernet(bytes(12) + outer.ethtype.to_bytes(2) + frame[outer.__hdr_len__ :])
            packet = outer.data
        else:
            bare = frame[4:] if link in _LOOPBACKS else frame
            packet = (ip6.IP6 if bare[0] >> 4 == 6 else ip.IP)(bare)
        if isinstance(packet, ip.IP | ip6.IP6) and not isinstance(packet.data, bytes):
            return packet.src + packet.dst, packet.p, bytes(packet.data)
    except (Error, struct.error, LookupError, AttributeError, ValueError, TypeError, RecursionError):
        pass  # dpkt raises each of these for some malformed frame.
    return b"", 0, b""
