"""Show a symbol's order book."""

from collections.abc import Iterator
from typing import NamedTuple

from ...core.errors import BadInput
from ...core.journal.history import History
from ...core.matching.mechanism import Occasion
from ...core.rules.market_model import mechanism_of
from ...core.state.book import MARKET
from ...core.state.market import Listing, Market
from ...core.state.schedule import awaits_close
from ...core.values import spelling
from ...core.values.reading import suggest
from ..base.definition import CODE, Definition, Filter, Value
from ..base.report import Column, Report, Row, grouped_yen, local_time
from ..base.scanning import market_at

COLUMNS = (
    Column("side", "text", "`buy` or `sell`"),
    Column("price", "price", "The level's price. Empty for market orders"),
    Column("quantity", "count", "What is displayed there. An iceberg's hidden part is not counted"),
    Column("orders", "count", "How many orders wait there"),
)


class Board(NamedTuple):
    listing: Listing
    time: int
    phase: str
    indicative: tuple[int, int] | None
    """Where an auction held at this moment would trade, and how much."""
    levels: Report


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


def depth_of(history: History, position: int, symbol: str, depth: int | None = None) -> Report:
    rows = levels(listing_named(market_at(history, position), symbol))
    sides = ([row for row in rows if row[0] == side][:depth] for side in ("buy", "sell"))
    return Report(COLUMNS, [row for side in sides for row in side])


def _depth(value: object) -> int:
    if not (depth := spelling.count(value)):
        raise ValueError("must be 1 or more")
    return depth


def _facts(board: Board) -> Iterator[str]:
    info = board.listing.info
    yield f"reference {grouped_yen(info.reference)}"
    if info.lower is not None and info.upper is not None:
        yield f"limits {grouped_yen(info.lower)} to {grouped_yen(info.upper)}"
    if info.last is not None:
        yield f"last {grouped_yen(info.last)}"
    if info.quote is not None and info.in_period:
        yield f"special {info.quote_side} quote {grouped_yen(info.quote)}"
    if info.providers:
        yield f"liquidity from {' '.join(info.providers)}"


def ladder(history: History, position: int, symbol: str, depth: int | None = None) -> Iterator[str]:
    """Sells on the left and buys on the right, as on a Japanese screen (板)."""
    return _ladder_lines(board(history, position, symbol), depth)


def _ladder_lines(board: Board, depth: int | None) -> Iterator[str]:
    yield f"{board.listing.symbol}  {board.phase.replace('_', '-')}  {local_time(board.time)}"
    yield "  ".join(_facts(board))
    if board.indicative:
        yield f"an auction now would trade {board.indicative[1]:,} at {grouped_yen(board.indicative[0])}"
    levels = {side: [row for row in board.levels.rows if row[0] == side] for side in ("sell", "buy")}
    cells: dict[int | None, dict[str, tuple[str, str]]] = {}
    for side, rows in levels.items():
        for _, price, quantity, orders in rows[:depth]:
            cells.setdefault(price, {})[side] = (f"{quantity:,}", f"{orders:,}")
    table = [("orders", "sell", "price", "buy", "orders")]
    for price in sorted(cells, key=lambda each: (each is not None, -(each or 0))):
        sell, buy = (cells[price].get(side, ("", "")) for side in ("sell", "buy"))
        table.append((sell[1], sell[0], "market" if price is None else grouped_yen(price), *buy))
    widths = [max(len(row[at]) for row in table) for at in range(5)]
    yield ""
    for row in table if cells else ():
        padded = [cell.rjust(width) for cell, width in zip(row, widths, strict=True)]
        yield "{}  {} | {} | {}  {}".format(*padded).rstrip()
    hidden = sum(len(rows) - len(rows[:depth]) for rows in levels.values())
    if hidden or not cells:
        yield f"... and {hidden:,} more level{'s' * (hidden > 1)}; use --depth" if hidden else "(no orders)"


REPORT = Definition(
    depth_of,
    row="each price level: buys best first, then sells best first, with market orders leading their side. "
    "The table for people is a ladder, with the phase, the limits and the price that an auction would give",
    columns=COLUMNS,
    filters=(
        Filter("symbol", CODE, "The symbol.", spelled="SYMBOL", required=True),
        Filter("depth", Value("levels", int, _depth), "Only this many of each side's best levels."),
    ),
    example="7203 --as-of 2026-06-01T09:05:00",
    if_empty="No order rests there. To look back, use --as-of.",
    text=ladder,
)
