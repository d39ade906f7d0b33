"""What a snapshot holds. These are apart from `snapshots` because mypyc cannot compile a Struct."""

import msgspec

from ..schema.requests.orders import Terms
from ..state.records import Chunk, Quotation, VenueState


class SavedOrder(msgspec.Struct, array_like=True, gc=False):
    member: str
    order_id: str
    side: str
    quantity: int
    price: int
    terms: Terms | None
    sequence: int
    remaining: int
    shown: int
    display: int


class SavedBook(msgspec.Struct, array_like=True):
    cohort: int
    queued: list[SavedOrder]
    """Level by level, each in queue order."""
    unseen: list[SavedOrder]
    turns: list[tuple[bool, int, dict[str, tuple[int, int]]]]


class SavedMember(msgspec.Struct, array_like=True):
    code: str
    clearing_member: str
    suspended: bool
    highest_id: int
    recent_ids: list[str]


class SavedMarket(msgspec.Struct):
    """JSON, which has no limit on the size of an integer."""

    venue: VenueState
    clock: int
    arrivals: int
    members: list[SavedMember]
    listings: list[Quotation]
    last_trade_id: int
    forgotten_until: int
    forgotten_spans: list[tuple[str, int, int]]
    chunks: list[Chunk]


class Snapshot(msgspec.Struct):
    market: bytes
    books: list[SavedBook]
    recent_trades: bytes
    trade_parts: list[str]
    id_parts: list[str]
