"""The board as a price ladder: sells on the left, buys on the right, as on a Japanese screen."""

from collections.abc import Iterator

from ...projections.base.report import grouped_yen, local_time
from ...projections.reports.board import Board
from .terminal import counted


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


def ladder_lines(board: Board, depth: int | None) -> Iterator[str]:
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
        yield f"... and {counted(hidden, 'more level')}; use --depth" if hidden else "(no orders)"
