"""The trade that a buyer's and a seller's notices tell of."""

from typing import Any, get_args

from msgspec.structs import replace

from ..events import Traded, TradeKind, TradeTerms
from ..market.state import Market
from ..market.trades import draft_trade
from .testimony import Notice


def trade_told(market: Market, buy: Notice, sell: Notice) -> Traded:
    kind: Any = buy.kind if buy.kind in get_args(TradeKind) else None
    parties = (buy.member, buy.order_id, None), (sell.member, sell.order_id, None)
    listing, settles = market.listings[buy.symbol], buy.settlement_date or sell.settlement_date
    trade = draft_trade(market, listing, *parties, buy.price, buy.quantity, kind, None, 0, settles)
    evidence = f"notices: {buy.file}, row {buy.row}; {sell.file}, row {sell.row}"
    terms = replace(trade.terms or TradeTerms(), evidence=evidence, group=_group(market, trade, buy.trade_id))
    if buy.cash not in (None, trade.cash):
        terms = replace(terms, cash=str(buy.cash))
    return replace(trade, trade_id=buy.trade_id, trade_date=buy.trade_date or trade.trade_date, terms=terms)


def _group(market: Market, trade: Traded, trade_id: int) -> int:
    """A notice names no group. Legs follow one another at one instant, and share a party."""
    if not (market.rules.derivatives and trade.kind in ("strategy", "implied", "basket")):
        return 0
    before = market.ledger.get(trade_id - 1)
    if not (before and before.terms and (before.time, before.kind) == (trade.time, trade.kind)):
        return trade_id
    legs = list(market.ledger.between(before.terms.group, trade_id - 1))
    again = trade.symbol != before.symbol and any(leg.symbol == trade.symbol for leg in legs)
    shared = set.intersection(*(_parties(each) for each in [*legs, trade]))
    return before.terms.group if shared and not again else trade_id


def _parties(trade: Traded) -> set[tuple[str, str | None]]:
    return {(trade.member(side), trade.order_id(side)) for side in ("buy", "sell")}
