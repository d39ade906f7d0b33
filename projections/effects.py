"""Decide one admin request, and say what it did."""

from typing import NamedTuple

from ..core.events import Event, Refused, Request
from ..core.events.busts import Busted
from ..core.exchange import Exchange
from ..core.market.mechanisms import mechanism_of
from ..core.market.state import Market
from ..core.requests.busts import ApplyBust, Bust, DecideBust
from ..core.requests.orders import Amend, Cancel, Order
from ..core.vocabulary import request_in
from .report import Report, columns
from .reports import settlement, tape


class Effects(NamedTuple):
    events: list[Event]
    refusal: str | None
    tables: list[tuple[str, Report]]


def cite(market: Market, rule: str) -> str:
    article = market.rules.articles.get(rule)
    return f" ({article})" if article else ""


def cite_refusal(market: Market, event: Refused) -> str:
    """The articles for each reason are those that govern orders, so other requests cite none of them."""
    if isinstance(event.request, ApplyBust | Bust | DecideBust):
        return cite(market, "bust")
    return cite(market, event.reason) if isinstance(event.request, Order | Amend | Cancel) else ""


def _next_references(market: Market) -> dict[str, int]:
    """Each symbol's next reference: as fixed, or as it would be if its period ended now."""
    return {
        symbol: mechanism_of(market).next_reference(market, each)[0]
        if each.info.in_period
        else each.info.next_reference or each.info.reference
        for symbol, each in market.listings.items()
    }


def decide(exchange: Exchange, request: Request) -> Effects:
    exchange.advance(request.time)
    market, before = exchange.market, _next_references(exchange.market)
    events = exchange.decide([request])
    if isinstance(events[-1], Refused) and exchange.refusal:
        reason, article = exchange.refusal.reason, cite_refusal(market, events[-1])
        return Effects(events, f"{reason}: {exchange.refusal.detail}{article}", [])
    own = events[next(at for at, event in enumerate(events) if request_in(event)) :]
    busted = [event.trade for event in own if isinstance(event, Busted)]
    if not busted:
        return Effects(events, None, [])
    trades = Report(tape.COLUMNS, [tape.row(trade, True) for trade in busted])
    owed = sorted(settlement.Netting().add(own).obligations().items())
    after = _next_references(market)
    references = [
        (symbol, before[symbol], after[symbol]) for symbol in dict.fromkeys(t.symbol for t in busted)
    ]
    return Effects(
        events,
        None,
        [
            ("Trades busted", trades.only([column.name for column in tape.COLUMNS[:9]])),
            ("Change in obligations", Report(settlement.COLUMNS, [(*key, *change) for key, change in owed])),
            ("Next reference price", Report(columns("symbol before:price after:price"), references)),
        ],
    )
