"""The quote board (板), and the other reports that read the market's own state."""

from typing import NamedTuple

from ...core.errors import BadInput
from ...core.journal.frames import FORMAT
from ...core.journal.history import History
from ...core.matching.mechanism import Occasion
from ...core.rules.losses import trades_held
from ...core.rules.market_model import mechanism_of
from ...core.state import book
from ...core.state.book import MARKET
from ...core.state.derivatives import contract_of
from ...core.state.market import Listing, Market
from ...core.state.schedule import awaits_close
from ...core.values.notation import suggest
from ..base.report import Report, Row, columns, warn_of_losses

COLUMNS = columns("side price:price quantity:count orders:count")


class Board(NamedTuple):
    listing: Listing
    time: int
    phase: str
    indicative: tuple[int, int] | None
    """The price and volume that an auction would give now."""
    levels: Report


def market_at(history: History, position: int) -> Market:
    live = history.live if position == history.log.position else None
    market = live or history.exchange_at(position).market
    warn_of_losses(market.venue.losses)
    return market


def listing_named(market: Market, symbol: str) -> Listing:
    if symbol not in market.listings:
        hint = suggest(symbol, list(market.listings)[:2000]) if market.listings else "no symbol is listed yet"
        raise BadInput(f"{symbol} is not listed at that point; {hint[:200]}")
    return market.listings[symbol]


def phase_of(market: Market, listing: Listing) -> str:
    if listing.info.retired:
        return "ended"
    if listing.is_halted(market):
        return "halted"
    if listing.info.contract and not listing.info.in_period:
        return "closed"
    return "paused" if listing.info.paused else market.venue.phase


def levels(listing: Listing) -> list[Row]:
    rows: list[Row] = []
    for side, buy in (("buy", True), ("sell", False)):
        for level in listing.book.side(buy).best_first():
            queue = level.orders()
            rows.append(
                (
                    side,
                    None if level.price == MARKET else level.price,
                    sum(o.shown for o in queue),
                    len(queue),
                )
            )
    return rows


def board(history: History, position: int, symbol: str) -> Board:
    market = market_at(history, position)
    listing = listing_named(market, symbol)
    occasion: Occasion = "close" if awaits_close(market) else "open"
    indicative = (
        mechanism_of(market).price_auction(market, listing, occasion, []) if listing.info.day else None
    )
    return Board(
        listing, market.clock, phase_of(market, listing), indicative, Report(COLUMNS, levels(listing))
    )


def status(history: History, position: int) -> Report:
    market = market_at(history, position)
    venue, engine = market.venue, "python" if book.__file__.endswith(".py") else "compiled"
    head = market.rules.name, position, history.log.digest_at(position).hex(), market.clock or None
    day = venue.day or None, venue.session or None, "halted" if venue.halted else venue.phase
    sizes = (
        len(market.listings),
        len(market.members),
        trades_held(market.ledger.last_id, venue.unresolved),
    )
    return Report(
        columns(
            "venue events:count head clock:time trading_day:date session phase symbols:count members:count"
            " trades:count format:id engine"
        ),
        [(*head, *day, *sizes, FORMAT, engine)],
    )


def positions(
    history: History, position: int, symbol: str | None = None, member: str | None = None, large: bool = False
) -> Report:
    """Osaka 施行規則 Art. 28: a position of 500 contracts or more must be reported."""
    market = market_at(history, position)
    rules, rows = market.rules.derivatives, []
    if rules is None:
        raise BadInput(f"{market.rules.name} has no derivatives. For cash trades, use `itayose settlement`.")
    for listing in (each for each in market.listings.values() if each.info.contract):
        contract = contract_of(listing)
        for holder, held in contract.positions.items():
            is_large = abs(held) >= rules.large_position
            if held and member in (None, holder) and symbol in (None, listing.symbol) and is_large >= large:
                price = listing.info.next_reference or listing.info.reference
                rows.append((holder, listing.symbol, held, price, contract.expiry, is_large))
    return Report(
        columns("member symbol position:count settlement_price:price expiry:date large:flag"), sorted(rows)
    )
