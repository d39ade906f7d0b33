"""List the symbols, with their terms and where each stands."""

from ...core.journal.history import History
from ...core.state.market import Listing, Market
from ..base.definition import SYMBOL, Definition
from ..base.report import Column, Report, Row
from ..base.scanning import market_at
from .board import phase_of

COLUMNS = (
    Column("symbol", "text", "Its code"),
    Column("kind", "text", "Its kind, as the rulebook names it"),
    Column("phase", "text", "The venue's phase, or for this symbol `halted`, `paused`, `closed` or `ended`"),
    Column("lot", "count", "The trading unit (売買単位)"),
    Column("reference_price", "price", "The reference price of its latest session"),
    Column("lower_limit", "price", "The lowest price allowed in that session"),
    Column("upper_limit", "price", "The highest price allowed in that session"),
    Column("last", "price", "Its last price in that session"),
    Column("listed_quantity", "count", "How much of it is listed"),
    Column("delisted", "date", "The first day on which it no longer trades, once that is decided"),
    Column("underlying", "text", "A contract's underlying"),
    Column("expiry", "date", "A contract's last trading day"),
    Column("strike", "price", "An option's strike"),
    Column("multiplier", "count", "What a contract's price is multiplied by to give yen"),
)


def _row(market: Market, listing: Listing) -> Row:
    info, contract = listing.info, listing.info.contract
    prices = info.reference, info.lower, info.upper, info.last
    terms = (
        (contract.underlying, contract.expiry, contract.strike, contract.multiplier)
        if contract
        else (None,) * 4
    )
    standing = listing.symbol, info.kind, phase_of(market, listing), info.lot
    return *standing, *prices, info.listed_quantity, info.delisted, *terms


def symbols(history: History, position: int, symbol: str | None = None) -> Report:
    market = market_at(history, position)
    listings = (each for code, each in sorted(market.listings.items()) if symbol in (None, code))
    return Report(COLUMNS, [_row(market, each) for each in listings])


REPORT = Definition(
    symbols,
    row="each symbol that has been listed, including those that have ended",
    columns=COLUMNS,
    filters=(SYMBOL,),
    if_empty="`itayose list SYMBOL PRICE` lists one.",
)
