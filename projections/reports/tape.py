"""The trade tape. Its view is an index: where each date's trades lie, and which are busted."""

from collections.abc import Iterator

from ...core.journal.history import History
from ...core.schema.events import SettlementMoved, Traded
from ...core.schema.events.busts import Busted
from ...core.state.ledger import as_moved, move_of
from ..base.report import Report, Row, columns
from ..base.tallies import Notable, trade_dates
from ..base.views import JournalProjection, Saved, read_view

COLUMNS = columns(
    "trade_id:id time:time symbol price:price quantity:count buy_member buy_order sell_member sell_order"
    " trade_date:date settlement_date:date status kind evidence"
)
_IDENTITIES = ("buy_member", "buy_order", "sell_member", "sell_order", "evidence")


class Tape(JournalProjection[dict[str, int]]):
    name = "tape"

    def apply(self, events: Notable, last: int) -> None:
        saved = self.view.saved
        for event in events:
            if type(event) is list:
                for date in trade_dates(event):
                    saved.spans[date] = (saved.spans.get(date, (self.view.position,))[0], last)
            elif type(event) is Busted:
                saved.busted.add(event.trade.trade_id)
            elif type(event) is SettlementMoved:
                saved.moves.append(move_of(event))


def index(history: History, position: int) -> Saved:
    return read_view(history, Tape, position, lambda tape: tape.view.saved)


def as_made(history: History, saved: Saved, date: int | None) -> Iterator[Traded]:
    """Each trade as it was journaled, before any closure moved it."""
    spans = [span for day, span in saved.spans.items() if date in (None, day)]
    after, until = min((span[0] for span in spans), default=0), max((span[1] for span in spans), default=0)
    return (
        event
        for _, events in history.log.batches(after, until, containing=b"traded")
        for event in events
        if type(event) is Traded and date in (None, event.trade_date)
    )


def trades(history: History, position: int, date: int | None = None) -> Iterator[tuple[Traded, bool]]:
    """Each trade as of a position, and whether it is busted."""
    saved = index(history, position)
    return (
        (as_moved(each, saved.moves), each.trade_id in saved.busted) for each in as_made(history, saved, date)
    )


def row(trade: Traded, busted: bool) -> Row:
    return (
        trade.trade_id,
        trade.time,
        trade.symbol,
        trade.price,
        trade.quantity,
        trade.buy_member,
        trade.buy_order,
        trade.sell_member,
        trade.sell_order,
        trade.trade_date,
        trade.settlement_date,
        "busted" if busted else "live",
        trade.kind,
        (trade.terms and trade.terms.evidence) or None,
    )


def tape(
    history: History,
    position: int,
    symbol: str | None = None,
    member: str | None = None,
    date: int | None = None,
    include_busted: bool = False,
    public: bool = False,
) -> Report:
    """ODX Art. 14, 29: the public tape names no member and no order."""
    rows = (
        row(trade, busted)
        for trade, busted in trades(history, position, date)
        if (include_busted or not busted)
        and symbol in (None, trade.symbol)
        and member in (None, trade.buy_member, trade.sell_member)
    )
    report = Report(COLUMNS, rows)
    return report.only([c.name for c in COLUMNS if c.name not in _IDENTITIES]) if public else report
