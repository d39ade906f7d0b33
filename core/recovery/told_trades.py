"""The trade that a buyer's and a seller's notices tell of."""

from collections.abc import Sequence
from typing import Any, get_args

from msgspec.structs import replace

from ..formats.notices.model import Notice
from ..matching.trades import draft_trade
from ..schema.events import Traded, TradeKind, TradeTerms
from ..state.market import Market
from .corroboration import Verdict, commonest


def trade_told(market: Market, verdict: Verdict, dated: Sequence[Notice]) -> Traded:
    """`dated` are the notices whose settlement date and cash no later closure can have changed."""
    buys, sells = verdict.side("buy"), verdict.side("sell")
    buy, sell = buys[0], sells[0]
    told: Any = commonest(each.kind for each in verdict.agreeing)
    kind = told if told in get_args(TradeKind) else None
    buyer, seller = (
        (side[0].member or "", commonest(n.order_id for n in side), None) for side in (buys, sells)
    )

    def draft(settles: int | None) -> Traded:
        listing = market.listings[buy.symbol]
        return draft_trade(market, listing, buyer, seller, buy.price, buy.quantity, kind, None, 0, settles)

    trade = draft(_told([each.settlement_date for each in dated], draft(None).settlement_date))
    evidence = f"notices: {buy.file}, row {buy.row}; {sell.file}, row {sell.row}"
    terms = replace(trade.terms or TradeTerms(), evidence=evidence, group=_group(market, trade, buy.trade_id))
    cash = _told([n.cash for n in dated if n.settlement_date in (None, trade.settlement_date)], trade.cash)
    terms = terms if cash == trade.cash else replace(terms, cash=str(cash))
    day = _told([each.trade_date for each in verdict.agreeing], trade.trade_date)
    return replace(trade, trade_id=buy.trade_id, trade_date=day, terms=terms)


def _told(values: Sequence[int | None], by_the_rules: int) -> int:
    """The rules' own answer, unless all who give one give the same other."""
    given = {each for each in values if each is not None}
    return given.pop() if len(given) == 1 else by_the_rules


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
