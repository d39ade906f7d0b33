"""A market as bytes and back, queue priority and all."""

from hashlib import sha256
from typing import Final

import msgspec

from ..state.book import Book, OpenOrder
from ..state.ledger import pack_trades, unpack_trades
from ..state.market import Listing, Market
from ..values.compression import compressed, decompressed
from .cache import Parts
from .snapshot_layout import SavedBook, SavedMarket, SavedMember, SavedOrder, Snapshot

_SAVED_ORDER: Final = SavedOrder
_FIELDS: Final = msgspec.structs.astuple


def _saved_order(order: OpenOrder) -> SavedOrder:
    return _SAVED_ORDER(
        order.member.code,
        order.order_id,
        order.side,
        order.quantity,
        order.price,
        order.terms,
        order.sequence,
        order.remaining,
        order.shown,
        order.display,
    )


def _saved_book(book: Book) -> SavedBook:
    queued, turns = [], []
    for buy in (True, False):
        for level in book.side(buy).best_first():
            order = level.first
            while order is not None:
                queued.append(_saved_order(order))
                order = order.behind
            if level.turns is not None:
                turns.append((buy, level.rank, level.turns))
    return SavedBook(book.cohort, queued, [_saved_order(each) for each in book.unseen.values()], turns)


def _snapshot(market: Market, trade_parts: list[str], id_parts: list[str]) -> Snapshot:
    ledger, listings = market.ledger, market.listings.values()
    saved = SavedMarket(
        market.venue,
        market.clock,
        market.arrivals.count,
        [
            SavedMember(
                each.code, each.clearing_member, each.suspended, each.used_ids.highest, each.used_ids.recent
            )
            for each in market.members.values()
        ],
        [listing.info for listing in listings],
        ledger.last_id,
        ledger.forgotten_until,
        ledger.forgotten_spans,
        [chunk for chunk, _ in ledger.chunks],
    )
    books = [_saved_book(listing.book) for listing in listings]
    return Snapshot(msgspec.json.encode(saved), books, pack_trades(ledger.recent), trade_parts, id_parts)


def take_order_ids(market: Market) -> dict[str, list[str]]:
    """Each member's, since the last snapshot. This and `id_parts` are all that saving changes in a market."""
    fresh = {}
    for code, member in market.members.items():
        used = member.used_ids
        fresh[code], used.runs_saved = used.runs[used.runs_saved :], len(used.runs)
    return fresh


def _save_order_ids(market: Market, cache: Parts) -> None:
    fresh = take_order_ids(market)
    if any(fresh.values()):
        market.id_parts.append(cache.put_part(compressed(msgspec.msgpack.encode(fresh))))


def save(market: Market, cache: Parts) -> tuple[bytes, int]:
    """The snapshot, and how many orders it holds. Its packed trades and ids go in as parts."""
    _save_order_ids(market, cache)
    trade_parts = [cache.put_part(packed) for _, packed in market.ledger.chunks]
    snapshot = _snapshot(market, trade_parts, market.id_parts)
    orders = sum(len(book.queued) for book in snapshot.books)
    return compressed(msgspec.msgpack.encode(snapshot)), orders


def restore(data: bytes, cache: Parts) -> Market:
    snapshot = msgspec.msgpack.decode(decompressed(data), type=Snapshot)
    saved = msgspec.json.decode(snapshot.market, type=SavedMarket)
    market = Market(saved.venue)
    market.clock, market.arrivals.count = saved.clock, saved.arrivals
    _restore_members(market, saved.members, snapshot.id_parts, cache)
    for info, book in zip(saved.listings, snapshot.books, strict=True):
        listing = market.listings[info.terms.symbol] = Listing(info, market)
        _restore_book(market, listing.book, book)
    ledger = market.ledger
    ledger.last_id, ledger.forgotten_until = saved.last_trade_id, saved.forgotten_until
    ledger.forgotten_spans = saved.forgotten_spans
    ledger.chunks = list(zip(saved.chunks, map(cache.part, snapshot.trade_parts), strict=True))
    for trade in unpack_trades(snapshot.recent_trades):
        ledger.add(trade, trade.trade_id, trade.trade_date, trade.settlement_date)
    return market


def _restore_members(market: Market, saved: list[SavedMember], id_parts: list[str], cache: Parts) -> None:
    for each in saved:
        member = market.enrol(each.code)
        member.clearing_member, member.suspended = each.clearing_member, each.suspended
        member.used_ids.highest = each.highest_id
        for order_id in each.recent_ids:
            member.used_ids.add(order_id)
    market.id_parts = id_parts
    for name in id_parts:
        for code, runs in msgspec.msgpack.decode(decompressed(cache.part(name))).items():
            used = market.members[code].used_ids
            used.runs += runs
            used.runs_saved = len(used.runs)


def _restore_book(market: Market, book: Book, saved: SavedBook) -> None:
    book.cohort = saved.cohort
    for orders, seen in ((saved.queued, True), (saved.unseen, False)):
        for each in orders:
            code, order_id, side, quantity, price, terms, sequence, remaining, shown, display = _FIELDS(each)
            member = market.members[code]
            order = OpenOrder(member, order_id, book, side, quantity, price, terms)
            order.sequence, order.remaining, order.shown, order.display = sequence, remaining, shown, display
            member.orders[order.order_id] = order
            book.add(order, seen)
    turns = {(buy, rank): each for buy, rank, each in saved.turns}
    for buy in (True, False) if turns else ():
        for level in book.side(buy).ladder:
            level.turns = turns.get((buy, level.rank))


def fingerprint(market: Market) -> bytes:
    """A hash of the whole state, for two markets that were both built from event 1."""
    total = sha256(msgspec.msgpack.encode(_snapshot(market, [], [])))
    for _, packed in market.ledger.chunks:
        total.update(packed)
    for member in market.members.values():
        total.update(msgspec.msgpack.encode(member.used_ids.runs))
    return total.digest()
