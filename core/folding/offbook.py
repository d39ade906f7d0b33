"""Folding the events of off-book trading."""

from ..schema.events.offbook import OfferClosed, OfferOpened
from ..schema.requests import offbook as ask
from ..state.market import Market
from ..state.records import Waiting
from ..values.units import day_of, in_hours
from .table import FoldTable

TABLE: FoldTable = FoldTable()


def find(market: Market, member: str, order_id: str) -> Waiting | None:
    return market.lookups.waiting.find(member, order_id)


def _waiting(market: Market, member: str, order_id: str) -> Waiting:
    waiting = find(market, member, order_id)
    if waiting is None:
        raise RuntimeError(f"order {order_id!r} of {member!r} is not open")
    return waiting


def withdraw(market: Market, member: str, order_id: str) -> None:
    _waiting(market, member, order_id)
    market.lookups.waiting.remove(member, order_id)


def fill(market: Market, member: str, order_id: str, quantity: int) -> None:
    waiting = _waiting(market, member, order_id)
    waiting.remaining -= quantity
    if not waiting.remaining:
        market.lookups.waiting.remove(member, order_id)


@TABLE.of(ask.JnetOrder, ask.Subscribe)
def _entered(market: Market, event: ask.JnetOrder | ask.Subscribe) -> None:
    market.enrol(event.member).used_ids.add(event.order_id)
    market.lookups.waiting.add(Waiting(event, event.quantity))
    if isinstance(event, ask.JnetOrder) and market.rules.jnet:
        for window in market.rules.jnet.fixed_price_hours:
            if in_hours(event.time, window.start, window.end):
                market.set_timer("jnet", "orders", window.end_after(event.time))


@TABLE.of(ask.Withdraw)
def _withdrawn(market: Market, event: ask.Withdraw) -> None:
    withdraw(market, event.member, event.order_id)


@TABLE.of(ask.Distribute, ask.Buyback)
def _filed(market: Market, event: ask.Distribute | ask.Buyback) -> None:
    market.venue.offers[event.symbol] = event


@TABLE.of(OfferOpened)
def _opened(market: Market, event: OfferOpened) -> None:
    market.set_timer("offer", event.symbol, event.closes)


@TABLE.of(OfferClosed)
def _closed(market: Market, event: OfferClosed) -> None:
    info = market.listings[event.symbol].info
    if isinstance(market.venue.offers.pop(event.symbol), ask.Distribute):
        info.last_distribution = (day_of(event.time), event.unfilled)


@TABLE.of(ask.Deposit, ask.ReturnDeposit)
def _deposit_changed(market: Market, event: ask.Deposit | ask.ReturnDeposit) -> None:
    held = market.venue.deposits.setdefault(market.enrol(event.member).code, {})
    change = event.size if isinstance(event, ask.Deposit) else -event.size
    held[event.security] = held.get(event.security, 0) + change


@TABLE.of(ask.ComposeIndex)
def _composed(market: Market, event: ask.ComposeIndex) -> None:
    market.venue.indexes[event.index] = event.symbols
