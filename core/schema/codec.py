"""Events as MessagePack, one after another. These bytes are what the digest covers."""

from functools import reduce
from operator import or_
from typing import Any, Final, NamedTuple

import msgspec

from .events import Event, Refused, Removed, Request, Traded
from .requests.base import ArrayStruct
from .requests.orders import Amend, Cancel, Order
from .vocabulary import EVENTS, REQUESTS, tag_of

_RARE: Final = {tag: kind for tag, kind in EVENTS.items() if not issubclass(kind, ArrayStruct)}
_FREQUENT: Final[Any] = reduce(or_, (Order, Cancel, Amend, Traded, Removed, Refused, dict))
_LIST: Final[Any] = list
_MAP: Final = dict
_REFUSED: Final = Refused
_TRADED: Final = Traded
_REQUESTS: Final = REQUESTS
_ENCODER: Final = msgspec.msgpack.Encoder()
_DECODER: Final = msgspec.msgpack.Decoder(_LIST[_FREQUENT])
_SPLITTER: Final = msgspec.msgpack.Decoder(_LIST[msgspec.Raw])


class Packed(NamedTuple):
    """Encoded requests whose times follow on."""

    payload: bytes
    size: int
    first_time: int
    last_time: int


def head_of(kind: type[ArrayStruct]) -> bytes:
    """The bytes with which every event of an array's shape begins: its length, and its tag."""
    return bytes([0x91 + len(kind.__struct_fields__)]) + msgspec.msgpack.encode(tag_of(kind))


def encode(events: list[Any]) -> bytes:
    count = len(events)
    return _ENCODER.encode(events)[1 if count < 16 else 3 if count < 65_536 else 5 :]


def as_array(payload: bytes, count: int) -> bytes:
    return b"\xdd" + count.to_bytes(4, "big") + payload


def decode(payload: bytes, count: int) -> list[Event]:
    """Raises `ValueError` or `KeyError` for bytes that are not events."""
    events: list[Any] = _DECODER.decode(as_array(payload, count))
    for at, event in enumerate(events):
        if type(event) is _MAP:
            events[at] = _typed(event)
        elif type(event) is _REFUSED and isinstance(event.request, dict):
            events[at] = Refused(event.reason, _typed(event.request))
    return events


def _typed(fields: Any) -> Any:
    return msgspec.convert(fields, _RARE[fields["type"]])


def prefix(payload: bytes, count: int, wanted: int) -> bytes:
    """The bytes of the first few events."""
    return b"".join(_SPLITTER.decode(as_array(payload, count))[:wanted])


def last_trade_id(events: list[Event], before: int) -> int:
    for at in range(len(events) - 1, -1, -1):
        event = events[at]
        if type(event) is _TRADED:
            return event.trade_id
    return before


def requests_in(events: list[Any]) -> list[Request]:
    requests: list[Request] = []
    for event in events:
        if type(event) is _REFUSED:
            requests.append(event.request)
        elif type(event) in _REQUESTS:
            requests.append(event)
    return requests


def refusals(events: list[Any]) -> list[str]:
    return [event.reason for event in events if type(event) is _REFUSED]
