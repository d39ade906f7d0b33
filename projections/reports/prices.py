"""Show each day's reference, limits and prices."""

import msgspec

from ...core.journal.history import History
from ...core.schema.events import PricesSet, QuoteEnded, QuoteShown, ReferenceFixed
from ...core.schema.events.busts import Restated
from ...core.values.units import day_of
from ..base.deals import Notable
from ..base.definition import DATE, SYMBOL, Definition, Filter
from ..base.report import Column, Report, Row
from ..base.tallies import Figures, add_trades
from ..base.views import JournalProjection, read_view

COLUMNS = (
    Column(
        "date",
        "date",
        "The trading day. A night belongs to its own evening's date, but in derivatives to the next day",
    ),
    Column("symbol", "text", "The symbol"),
    Column("session", "text", "The period: `day`, or `night` where the night has prices of its own"),
    Column("reference_price", "price", "The price from which the limits were set (基準値段)"),
    Column("lower_limit", "price", "The lowest price allowed, as it last stood"),
    Column("upper_limit", "price", "The highest price allowed, as it last stood"),
    Column("open", "price", "The first price"),
    Column("high", "price", "The highest price"),
    Column("low", "price", "The lowest price"),
    Column("close", "price", "The last price so far"),
    Column("volume", "count", "The quantity traded"),
    Column("value", "price", "What it traded for, in yen"),
    Column(
        "next_reference_price",
        "price",
        "The next reference, before any dividend or split. Empty until the close. "
        "A bust no longer changes it once the next period has opened",
    ),
    Column("special_quote", "price", "The special quote that is showing (特別気配)"),
)


class Period(msgspec.Struct, array_like=True):
    reference: int | None = None
    lower: int | None = None
    upper: int | None = None
    figures: Figures = msgspec.field(default_factory=Figures)
    next_reference: int | None = None
    quote: int | None = None


DayPrices = dict[str, dict[str, Period]]


class Prices(JournalProjection[DayPrices]):
    name = "prices"
    day_type = DayPrices

    def period(self, date: int, symbol: str, name: str) -> Period:
        periods = self.view.on(date).setdefault(symbol, {})
        return periods.get(name) or periods.setdefault(name, Period())

    def _trading(self, date: int, symbol: str, name: str) -> Figures:
        period = self.period(date, symbol, name)
        period.quote = None
        return period.figures

    def apply(self, events: Notable, last: int) -> None:
        for event in events:
            if type(event) is list:
                add_trades(event, self._trading)
            elif type(event) is PricesSet:
                period = self.period(event.date, event.symbol, event.period)
                period.reference, period.lower, period.upper = event.reference, event.lower, event.upper
            elif type(event) is ReferenceFixed:
                period = self.period(event.date, event.symbol, event.period)
                period.next_reference, period.quote = event.price, None
            elif type(event) is Restated:
                self.period(event.date, event.symbol, event.period).figures = Figures(
                    event.open, event.high, event.low, event.close, event.volume, int(event.value)
                )
            elif isinstance(event, QuoteShown | QuoteEnded):
                self._current(event).quote = event.price if isinstance(event, QuoteShown) else None

    def _current(self, event: QuoteShown | QuoteEnded) -> Period:
        """The symbol's latest period: a quote belongs to no other."""
        dates = (date for date in reversed(self.view.dates()) if event.symbol in self.view.on(date))
        return [*self.view.on(next(dates, day_of(event.time)))[event.symbol].values()][-1]

    def rows(self, symbol: str | None, date: int | None) -> list[Row]:
        rows: list[Row] = []
        for day in (day for day in self.view.dates() if date in (None, day)):
            for name, periods in sorted(self.view.on(day).items()):
                for session, each in periods.items() if symbol in (None, name) else ():
                    limits, figures = (each.reference, each.lower, each.upper), each.figures.numbers()
                    rows.append((day, name, session, *limits, *figures, each.next_reference, each.quote))
        return rows


def prices(history: History, position: int, symbol: str | None = None, date: int | None = None) -> Report:
    return Report(COLUMNS, read_view(history, Prices, position, lambda each: each.rows(symbol, date)))


REPORT = Definition(
    prices,
    row="each date, symbol and period. Busted and off-book trades are not in its figures",
    columns=COLUMNS,
    filters=(SYMBOL, Filter("date", DATE, "Only this trading day.")),
    example="--date 2026-06-01",
    if_empty="A day has rows from when its first session opens.",
    view=Prices,
)
