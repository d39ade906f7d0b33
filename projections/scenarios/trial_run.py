"""What `run` would make of each row of some files."""

from ...core.formats.requests import Batch
from ...core.schema.events import Event, Refused, Traded
from ...core.schema.vocabulary import request_in, tag_of
from ..base.report import Report, Row, columns

_REFUSED = columns("file row:id time:time action member order_id symbol reason")
_TRADES = columns(
    "trade_id:id time:time symbol price:price quantity:count buy_member buy_order sell_member sell_order"
)


class TrialRun:
    """It keeps the first few refusals and trades, and the totals of each symbol."""

    def __init__(self, most: int) -> None:
        self._most = most
        self._refused: list[Row] = []
        self._trades: list[Row] = []
        self._symbols: dict[str, tuple[int, int, int, int]] = {}

    def see(self, batch: Batch, events: list[Event]) -> None:
        rows = {id(request): row for row, request in zip(batch.rows, batch.requests, strict=True)}
        for event in events:
            if type(event) is Traded:
                self._trade(event)
            elif (
                type(event) is Refused and len(self._refused) < self._most and (request := request_in(event))
            ):
                named = (getattr(request, name, None) or None for name in ("member", "order_id", "symbol"))
                place = batch.name, rows[id(request)], request.time
                self._refused.append((*place, tag_of(type(request)), *named, event.reason))

    def _trade(self, trade: Traded) -> None:
        count, volume, value, _ = self._symbols.get(trade.symbol, (0, 0, 0, 0))
        self._symbols[trade.symbol] = count + 1, volume + trade.quantity, value + trade.value, trade.price
        if len(self._trades) < self._most:
            self._trades.append([getattr(trade, column.name) for column in _TRADES])

    def sections(self) -> list[tuple[str, Report]]:
        totals = [(symbol, *each) for symbol, each in sorted(self._symbols.items())]
        tables = (
            ("Would be refused", Report(_REFUSED, self._refused)),
            ("Would trade", Report(_TRADES, self._trades)),
        )
        cut = [
            (f"{title}: the first {self._most}" if len(list(r.rows)) == self._most else title, r)
            for title, r in tables
        ]
        by_symbol = Report(columns("symbol trades:count volume:count value:price last:price"), totals)
        return [(title, report) for title, report in [*cut, ("In all", by_symbol)] if report.rows]
