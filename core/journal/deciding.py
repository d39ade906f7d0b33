"""Deciding requests that are already encoded, as a large file's and a journal's are.

An order or a cancel that is accepted is its own event, so its bytes pass straight through. It meets the same
rules as any other, but is never made into an object or encoded again. Its trades are written as bytes too.
"""

from __future__ import annotations

from mypy_extensions import i64

from ..errors import Refusal
from ..exchange import Exchange
from ..schema import codec
from ..schema.cursor import CANCEL, ORDER, OTHER, Cursor
from ..schema.events import Event
from ..schema.plain_trades import EncodedTrade
from ..values import build
from .blocks import Blocks


class Decider:
    def __init__(self, exchange: Exchange, blocks: Blocks) -> None:
        self._exchange, self._blocks, self._cursor = exchange, blocks, Cursor()
        self._made: list[Event] = []
        self._trades: list[EncodedTrade] = []
        # The time of the latest request that passed through.
        self.passed_at = 0
        # Those that have passed and are not yet in the blocks: how many, from when, and where they lie.
        self._waiting = self._since = 0
        self._start: i64 = 0
        self._end: i64 = 0

    def decide(self, payload: bytes, size: i64) -> list[Event]:
        """Decide the requests among so many events, and add all that comes of them to the blocks.

        Returns the same events, but for those that passed through and for plain trades.
        """
        if not build.COMPILED:  # Python itself reads bytes far more slowly than msgspec makes objects.
            events = self._exchange.decide(codec.requests_in(codec.decode(payload, size)))
            self._blocks.add(events)
            return events
        cursor = self._cursor
        cursor.open(payload)
        self._exchange.market.encoded_trades = self._trades
        try:
            self._decide_all(cursor, size)
        except Refusal as refusal:
            raise RuntimeError(f"refused as {refusal.reason} after it took effect") from refusal
        finally:
            self._exchange.market.encoded_trades = None
        cursor.close()
        self._hand_on()
        made, self._made = self._made, []
        return made

    def _decide_all(self, cursor: Cursor, left: i64) -> None:
        while left:
            self._decide_next(cursor)
            left -= 1

    def _decide_next(self, cursor: Cursor) -> None:
        exchange, kind = self._exchange, cursor.next()
        if kind == OTHER:
            self._add(exchange.decide(codec.requests_in([cursor.event()])))
        elif kind == ORDER or kind == CANCEL:  # noqa: SIM109  # Compiled, this makes no tuple.
            exchange.advance(cursor.time)
            self._add_outcomes()
            if exchange.enter(cursor) if kind == ORDER else exchange.cancel(cursor):
                self._pass(cursor)
            self._add_outcomes()

    def _pass(self, cursor: Cursor) -> None:
        if cursor.start != self._end or self._waiting == self._blocks.room:
            self._hand_on()
        if not self._waiting:
            self._start, self._since = cursor.start, cursor.time
        self._waiting += 1
        self._end, self.passed_at = cursor.end, cursor.time

    def _hand_on(self) -> None:
        if self._waiting:
            piece = self._cursor.data[self._start : self._end]
            self._blocks.add_encoded(piece, self._waiting, self._since, self.passed_at)
            self._waiting = 0

    def _add_outcomes(self) -> None:
        events = self._exchange.market.events
        if events or self._trades:
            self._add(events)
            events.clear()

    def _add(self, events: list[Event]) -> None:
        self._hand_on()
        for trade in self._trades:
            self._blocks.add_encoded(trade.piece, 1, trade.time, trade.time)
            self._blocks.last_trade_id = trade.trade_id
        self._trades.clear()
        if events:
            self._blocks.add(events)
            self._made.extend(events)
