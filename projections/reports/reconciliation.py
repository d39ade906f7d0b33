"""One member's notices against the tape (ODX Art. 15(2))."""

from collections.abc import Sequence

from ...core.events import Traded
from ...core.journal.history import History
from ...core.market.ledger import as_moved
from ...core.market.records import Move
from ...core.recovery.testimony import Notice, differences
from ...core.units import day_of, day_text
from ..report import Report, Row, columns
from .tape import as_made, index

COLUMNS = columns("finding trade_id:id side symbol price:price quantity:count detail")


def _faults(notice: Notice, made: Traded, moves: list[Move]) -> list[str]:
    """A notice was right if it agrees with the trade as it stood before any of the closures since."""
    stages = [as_moved(made, moves[:count]) for count in range(len(moves) + 1)]
    told = [each for each in stages if notice.settlement_date in (None, each.settlement_date)]
    if not told:
        return [*differences(notice, stages[-1]), f"it settles on {day_text(stages[-1].settlement_date)}"]
    return min((differences(notice, each) for each in told), key=len)


def reconcile(
    history: History, position: int, member: str, notices: Sequence[Notice], date: int | None
) -> tuple[Report, int]:
    """What is missing from the notices, extra in them or different; and how many sides agree."""
    told: dict[tuple[int, str], list[Notice]] = {}
    for notice in notices:
        if notice.member == member and date in (None, notice.trade_date or day_of(notice.time)):
            told.setdefault((notice.trade_id, notice.side), []).append(notice)
    rows: list[Row] = []
    agreed, saved = 0, index(history, position)
    for trade in as_made(history, saved, date):
        busted = trade.trade_id in saved.busted
        for side in (side for side in ("buy", "sell") if trade.member(side) == member):
            own = told.pop((trade.trade_id, side), [])
            wrong = [
                f"row {notice.row}: {each}" for notice in own for each in _faults(notice, trade, saved.moves)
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
