"""Show net obligations. Positive is received."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping

from ...core.errors import BadInput
from ...core.journal.history import History
from ...core.schema.events import CashDue, Event, SettlementMoved
from ...core.schema.events.busts import Busted
from ..base.deals import Notable, deal_of, notable
from ..base.definition import CODE, DATE, FLAG, SYMBOL, Definition, Filter
from ..base.report import Column, Report, Row, columns
from ..base.tallies import Nets, net_trades, owe
from ..base.views import JournalProjection, read_view

COLUMNS = (
    Column("settlement_date", "date", "The day on which it is due"),
    Column(
        "member", "text", "The clearing member. Its figures include those of the members that it clears for"
    ),
    Column("symbol", "text", "The symbol. Not with `--totals`"),
    Column(
        "quantity",
        "count",
        "Securities, net. Positive is received, and negative is delivered. Not with `--totals`",
    ),
    Column(
        "cash", "price", "Yen, net. Positive is received, and negative is paid. The monthly `fees` are apart"
    ),
)
Obligations = dict[tuple[int, str, str], tuple[int, int]]


def net(events: Notable, on: Callable[[int], Nets], take: Callable[[int], Nets]) -> None:
    for event in events:
        if type(event) is list:
            net_trades(event, on)
        elif type(event) is Busted:
            net_trades([deal_of(event.trade)], on, undo=True)
        elif type(event) is CashDue:
            for member, quantity, cash in event.dues:
                owe(on(event.settlement_date), member, event.symbol, quantity, int(cash))
        elif type(event) is SettlementMoved:
            for new, owed in [(new, _flat(old, take(old))) for old, new in event.moves]:
                for (_, member, symbol), (quantity, amount) in owed.items():
                    owe(on(new), member, symbol, quantity, amount)


def _flat(date: int, nets: Nets) -> Obligations:
    return {
        (date, member, symbol): (each.quantity, each.cash)
        for member, symbols in nets.items()
        for symbol, each in symbols.items()
        if each.quantity or each.cash
    }


class Netting:
    """The obligations that a run of events makes, held in memory."""

    def __init__(self, start: Mapping[tuple[int, str, str], tuple[int, int]] | None = None) -> None:
        self._dates: dict[int, Nets] = {}
        for (date, member, symbol), amounts in (start or {}).items():
            owe(self._on(date), member, symbol, *amounts)

    def _on(self, date: int) -> Nets:
        return self._dates.setdefault(date, {})

    def add(self, events: list[Event]) -> "Netting":
        net(notable(events), self._on, lambda date: self._dates.pop(date, {}))
        return self

    def obligations(self) -> Obligations:
        return {key: value for date, nets in self._dates.items() for key, value in _flat(date, nets).items()}


class Settlement(JournalProjection[Nets]):
    name = "settlement"
    day_type = Nets

    def apply(self, events: Notable, last: int) -> None:
        net(events, self.view.on, self.view.take)

    def obligations(self, date: int | None) -> Obligations:
        found: Obligations = {}
        for day in (day for day in self.view.dates() if date in (None, day)):
            nets = _flat(day, self.view.on(day))
            if any(map(sum, zip(*nets.values(), strict=True))):
                raise RuntimeError("the obligations of one date do not sum to zero")
            found |= nets
        return found


def obligations(history: History, position: int, date: int | None = None) -> Obligations:
    return read_view(history, Settlement, position, lambda each: each.obligations(date))


def settlement(
    history: History,
    position: int,
    symbol: str | None = None,
    member: str | None = None,
    date: int | None = None,
    totals: bool = False,
) -> Report:
    if totals and symbol is not None:
        raise BadInput("a total is over all symbols. Leave out either the symbol or the totals.")
    owed = sorted(obligations(history, position, date).items())
    rows = [(*key, *nets) for key, nets in owed if member in (None, key[1]) and symbol in (None, key[2])]
    return _totals(rows) if totals else Report(COLUMNS, rows)


def _totals(rows: Iterable[Row]) -> Report:
    """The one sum that each clearing member pays or receives on each date, even if that is zero."""
    cash: Counter[tuple[int, str]] = Counter()
    for date, member, _, _, amount in rows:
        cash[date, member] += amount
    return Report((*COLUMNS[:2], COLUMNS[-1]), [(*key, amount) for key, amount in cash.items()])


def changes(before: Obligations, after: Obligations) -> Report:
    rows: list[Row] = []
    for key in sorted(before.keys() | after.keys()):
        old, new = before.get(key, (0, 0)), after.get(key, (0, 0))
        if old != new:
            rows.append((*key, old[0], new[0], new[0] - old[0], old[1], new[1], new[1] - old[1]))
    return Report(
        columns(
            "settlement_date:date member symbol quantity_before:count "
            "quantity_after:count quantity_change:count"
            " cash_before:price cash_after:price cash_change:price"
        ),
        rows,
    )


REPORT = Definition(
    settlement,
    row="each clearing member's net in one symbol on one settlement date, unless nothing is due",
    columns=COLUMNS,
    filters=(
        SYMBOL,
        Filter("member", CODE, "Only this clearing member."),
        Filter("date", DATE, "Only what settles on this date. It is not the trade date."),
        Filter(
            "totals",
            FLAG,
            "Add up all symbols, to give the one sum that each clearing member pays or receives on a date.",
            narrows=False,
        ),
    ),
    example="--totals",
    if_empty="`itayose tape` shows when each trade settles, and `itayose members` who clears for whom.",
    view=Settlement,
)
