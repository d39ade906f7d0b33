"""Folding busts, and the cases that lead to them."""

from ..schema.events import FirstPriceUndone, FirstTradeUndone
from ..schema.events.busts import Busted, BustPublished, CaseOpened, Restated, Voided
from ..schema.requests import busts
from ..state.market import Market
from ..state.records import Case, Mark, Quotation
from .table import FoldTable
from .venue import await_first_price

TABLE: FoldTable = FoldTable()
TABLE.change_nothing(BustPublished)


@TABLE.of(busts.ApplyBust, busts.OpenReview)
def _opened(market: Market, event: busts.Opening) -> None:
    cases = market.venue.cases
    cases.append(Case(event))
    market.lookups.open_cases.add(len(cases), cases[-1])


@TABLE.of(CaseOpened)
def _case_opened(market: Market, event: CaseOpened) -> None:
    market.venue.cases[event.case - 1].symbols = event.symbols
    market.lookups.open_cases.add_symbols(event.case, event.symbols)
    for symbol in event.symbols:
        halts = market.listings[symbol].info.halts
        for ground in ("", "possible_bust"):
            if ground in halts:
                halts[ground] = None  # Until the case ends.


@TABLE.of(busts.DecideBust)
def _decided(market: Market, event: busts.DecideBust) -> None:
    market.venue.cases[event.case - 1].decided = True
    market.lookups.open_cases.remove(event.case, market.venue.cases[event.case - 1])


@TABLE.of(busts.Announce)
def _announced(market: Market, event: busts.Announce) -> None:
    mark = Mark(event.time, market.ledger.last_id)
    place = len(market.venue.announcements)
    market.lookups.announced.setdefault((event.member, event.order_id), []).append((place, mark))
    market.venue.announcements.append((event.member, event.order_id, mark))


@TABLE.of(busts.Reinstate)
def _reinstated(market: Market, event: busts.Reinstate) -> None:
    market.venue.reinstated.append(event)


@TABLE.of(Busted)
def _busted(market: Market, event: Busted) -> None:
    _strike(market, event.trade.trade_id, (event.at_fault, event.erroneous_order))


@TABLE.of(Voided)
def _voided(market: Market, event: Voided) -> None:
    _strike(market, event.trade_id, ("", ""))


def _strike(market: Market, trade_id: int, at_fault: tuple[str, str]) -> None:
    busted = market.venue.busted
    if trade_id not in busted:
        market.ledger.strike(trade_id)
        market.lookups.reinstatements.strike(trade_id)
        market.lookups.blame(at_fault, len(busted), trade_id)
    busted[trade_id] = at_fault


@TABLE.of(Restated)
def _restated(market: Market, event: Restated) -> None:
    listing = market.listings[event.symbol]
    info = listing.info
    for period in info.earlier:
        if (period.day, period.name) == (event.date, event.period):
            period.quote = period.quote if period.last == event.close else None
            period.last = event.close
    if (info.day, info.period) == (event.date, event.period):
        info.all_busted = event.close is None and (info.all_busted or info.last is not None)
        info.last, info.previous = event.close, event.previous
        if info.contract:
            info.contract.outright = event.outright
    if event.date < info.day and event.close != info.carried and event.date == _yesterday(info):
        info.carried = None
    if event.close is None and info.first_trade_day == event.date:
        first = market.ledger.first_live(event.symbol, 0)
        info.first_trade_day = None if first is None else first.trade_date
        listing.refresh(market)


def _yesterday(info: Quotation) -> int | None:
    return max((day for day in info.references if day < info.day), default=None)


@TABLE.of(FirstPriceUndone)
def _first_price_undone(market: Market, event: FirstPriceUndone) -> None:
    await_first_price(market, market.listings[event.symbol])


@TABLE.of(FirstTradeUndone)
def _first_trade_undone(market: Market, event: FirstTradeUndone) -> None:
    listing = market.listings[event.symbol]
    for measure in listing.info.measures:
        measure.until_first_trade |= measure.after_trade <= event.last_trade_id
    listing.refresh(market)
