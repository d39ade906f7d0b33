"""One member's notices against the tape (ODX Art. 15(2))."""

from collections.abc import Sequence

from msgspec.structs import replace

from ...core.audit.testimony import Notice, differences
from ...core.events import Traded
from ...core.journal.history import History
from ...core.market.ledger import as_moved
from ...core.units import day_of, day_text
from ..report import Report, Row, columns
from .tape import index, trades

COLUMNS = columns("finding trade_id:id side symbol price:price quantity:count detail")


def _settles_as_told(notice: Notice, trade: Traded, moves: list[tuple[int, dict[int, int]]]) -> bool:
    """A notice was right if a closure declared since then explains the difference."""
    told = replace(trade, settlement_date=notice.settlement_date or trade.settlement_date)
    return any(as_moved(told, moves[since:]) == trade for since in range(len(moves) + 1))


def reconcile(
    history: History, position: int, member: str, notices: Sequence[Notice], date: int | None
) -> tuple[Report, int]:
    """What is missing from the notices, extra in them or different; and how many sides agree."""
    told: dict[tuple[int, str], list[Notice]] = {}
    for notice in notices:
        if notice.member == member and date in (None, notice.trade_date or day_of(notice.time)):
            told.setdefault((notice.trade_id, notice.side), []).append(notice)
    rows: list[Row] = []
    agreed, moves = 0, index(history, position).moves
    for trade, busted in trades(history, position, date):
        for side in (side for side in ("buy", "sell") if trade.member(side) == member):
            own = told.pop((trade.trade_id, side), [])
            wrong = [f"row {notice.row}: {each}" for notice in own for each in differences(notice, trade)]
            wrong += [
                f"row {notice.row}: it settles on {day_text(trade.settlement_date)}"
                for notice in own
                if not _settles_as_told(notice, trade, moves)
            ]
            if own and any(notice.bust for notice in own) != busted:
                wrong.append(
                    "it was busted, and no notice says so"
                    if busted
                    else "a notice says it was busted, and it was not"
                )
            terms = trade.trade_id, side, trade.symbol, trade.price, trade.quantity
            if wrong or not (own or busted):
                rows.append(
                    ("different" if own else "missing", *terms, "; ".join(wrong) or "it is on the tape only")
                )
            agreed += bool(own and not wrong)
    for (trade_id, side), (notice, *_) in told.items():
        rows.append(
            (
                "extra",
                trade_id,
                side,
                notice.symbol,
                notice.price,
                notice.quantity,
                f"row {notice.row} is in the notices only",
            )
        )
    return Report(COLUMNS, sorted(rows, key=lambda row: row[1])), agreed
