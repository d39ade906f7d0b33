"""Folding events that are still encoded. Orders and cancels, which are most of them, are never decoded."""

from __future__ import annotations

from mypy_extensions import i64

from ..exchange import Exchange
from ..folding.applying import fold_cancel, fold_order, order_at
from ..schema import codec
from ..schema.cursor import CANCEL, ORDER, Cursor
from ..values import build


def fold_encoded(exchange: Exchange, cursor: Cursor, payload: bytes, size: i64) -> None:
    if not build.COMPILED:
        exchange.fold(codec.decode(payload, size))
        return
    market = exchange.market
    # The other events are decoded a run at a time: how many there have been, and from where.
    others: i64 = 0
    start: i64 = 0
    cursor.open(payload)
    while size:
        kind, size = cursor.next(), size - 1
        if kind != ORDER and kind != CANCEL:  # Compiled, this makes no tuple.
            others += 1
            continue
        if others:
            exchange.fold(codec.decode(payload[start : cursor.start], others))
        others, start, market.clock = 0, cursor.end, cursor.time
        if kind == ORDER:
            fold_order(market, order_at(market, cursor)[1])
        else:
            fold_cancel(market, cursor.member, cursor.order_id)
    cursor.close()
    exchange.fold(codec.decode(payload[start:], others))
