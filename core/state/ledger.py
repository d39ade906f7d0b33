"""The trades that can still be busted. Most are kept packed, since few are ever looked at again."""

from collections.abc import Iterator
from typing import Final

import msgspec
import zstandard
from msgspec.structs import replace

from ..schema.events import SettlementMoved, Traded, TradeTerms
from .records import Chunk, Move

_RUN: Final = 1024
_DECODER: Final = msgspec.msgpack.Decoder(list[Traded])


def pack_trades(trades: list[Traded]) -> bytes:
    return zstandard.compress(msgspec.msgpack.encode(trades), -1)


def unpack_trades(packed: bytes) -> list[Traded]:
    return _DECODER.decode(zstandard.decompress(packed))


def move_of(event: SettlementMoved) -> Move:
    return Move(event.last_trade_id, dict(event.moves), dict(event.cash))


def as_moved(trade: Traded, moves: list[Move]) -> Traded:
    """The trade with its settlement date and cash after each closure declared since it was made."""
    for last_trade_id, dates, cash in moves:
        if trade.trade_id <= last_trade_id and trade.settlement_date in dates:
            terms = trade.terms
            if trade.trade_id in cash:
                terms = replace(terms or TradeTerms(), cash=cash[trade.trade_id])
            trade = replace(trade, settlement_date=dates[trade.settlement_date], terms=terms)
    return trade


def _spans(trades: list[Traded]) -> list[tuple[str, int, int]]:
    first = {trade.symbol: trade.time for trade in reversed(trades)}
    last = {trade.symbol: trade.time for trade in trades}
    return [(symbol, first[symbol], time) for symbol, time in last.items()]


class Ledger:
    def __init__(self, moves: list[Move]) -> None:
        self.moves = moves
        self.last_id = 0
        self.chunks: list[tuple[Chunk, bytes]] = []
        self.recent: list[Traded] = []
        # The span of the recent trades' dates, and the last day on which one of them settles.
        self.first_day = 0
        self.last_day = 0
        self.settles = 0
        # Every trade up to this time has settled and been forgotten.
        self.forgotten_until = 0
        # Later ones that settled ahead of their turn, as a same-day cross does: a symbol and a span of time.
        self.forgotten_spans: list[tuple[str, int, int]] = []
        self.unpacked_id = 0
        self.unpacked: list[Traded] = []

    def add(self, trade: Traded, trade_id: int, day: int, settles: int) -> None:
        first = not self.recent
        self.last_id = max(self.last_id, trade_id)
        self.first_day = day if first else min(self.first_day, day)
        self.last_day = day if first else max(self.last_day, day)
        self.settles = settles if first else max(self.settles, settles)
        self.recent.append(trade)
        if len(self.recent) >= _RUN:
            self._pack()

    @property
    def last_booked(self) -> int:
        """The latest unsettled trade. While lost trades are being restored, `last_id` is ahead of it."""
        if self.recent:
            return int(self.recent[-1].trade_id)
        return int(self.chunks[-1][0].last_id) if self.chunks else 0

    def _pack(self) -> None:
        first, last = self.recent[0], self.recent[-1]
        chunk = Chunk(first.trade_id, last.trade_id, last.time, self.first_day, self.last_day, self.settles)
        self.chunks.append((chunk, pack_trades(self.recent)))
        self.recent = []

    def forget_settled(self, today: int) -> None:
        if self.recent:
            self._pack()
        kept: list[tuple[Chunk, bytes]] = []
        for chunk, packed in self.chunks:
            settles = chunk.settles
            for last_trade_id, dates, _ in self.moves:
                if chunk.first_id <= last_trade_id:
                    settles = dates.get(settles, settles)
            if settles >= today:
                kept.append((chunk, packed))
            elif kept:
                self.forgotten_spans += _spans(unpack_trades(packed))
            else:
                self.forgotten_until = max(self.forgotten_until, chunk.last_time)
        self.chunks = kept
        self.forgotten_spans = [span for span in self.forgotten_spans if span[2] > self.forgotten_until]

    def has_forgotten(self, symbol: str, since: int, until: int) -> bool:
        """Whether a range of time may hold trades in a symbol that have settled and are no longer here."""
        return since <= self.forgotten_until or any(
            name == symbol and first <= until and since <= last for name, first, last in self.forgotten_spans
        )

    def _unpack(self, chunk: Chunk, packed: bytes) -> list[Traded]:
        if self.unpacked_id != chunk.first_id:
            self.unpacked_id, self.unpacked = chunk.first_id, unpack_trades(packed)
        return self.unpacked

    def between(self, first_id: int, last_id: int) -> Iterator[Traded]:
        for chunk, packed in self.chunks:
            if chunk.first_id <= last_id and first_id <= chunk.last_id:
                for trade in self._unpack(chunk, packed):
                    if first_id <= trade.trade_id <= last_id:
                        yield as_moved(trade, self.moves)
        for trade in self.recent:
            if first_id <= trade.trade_id <= last_id:
                yield as_moved(trade, self.moves)

    def all(self) -> Iterator[Traded]:
        return self.between(0, self.last_id)

    def get(self, trade_id: int) -> Traded | None:
        return next(self.between(trade_id, trade_id), None)

    def of_day(self, symbol: str, day: int) -> list[Traded]:
        found = []
        for chunk, packed in self.chunks:
            if chunk.first_day <= day <= chunk.last_day:
                found += [t for t in self._unpack(chunk, packed) if t.symbol == symbol]
        found += [trade for trade in self.recent if trade.symbol == symbol]
        return [trade for trade in found if trade.trade_date == day]
