"""Show each sector index at the end of each day.

Osaka 業種別指数の規則 2.
"""

from dataclasses import dataclass
from fractions import Fraction

from ...core.errors import BadInput
from ...core.journal.history import History
from ...core.schema.events import Event, Retired
from ...core.schema.requests.offbook import ComposeIndex
from ...core.values import spelling
from ...core.values.reading import suggest
from ...core.values.units import YEN, day_of, round_half_up
from ..base.definition import DATE, Definition, Filter, Value
from ..base.report import Column, Report, Row
from ..base.standing_prices import StandingPrices

COLUMNS = (
    Column("date", "date", "The business day"),
    Column("index", "text", "The index's name"),
    Column("value", "price", "The index, in points, to two decimals"),
    Column("capitalisation", "price", "Its constituents' prices times their listed quantities"),
    Column("base", "price", "The capitalisation at which it would stand at its base value"),
    Column("constituents", "count", "How many symbols it has"),
)
_HUNDREDTH = YEN // 100


@dataclass
class Index:
    prices: StandingPrices
    base_value: int
    symbols: tuple[str, ...] = ()
    base: Fraction = Fraction()
    left_at: Fraction = Fraction(1)
    """Its ratio when the constituents last changed, from which it goes on if none was left."""

    @property
    def capitalisation(self) -> int:
        return sum(self.prices.capitalisation(symbol) for symbol in self.symbols)

    @property
    def ratio(self) -> Fraction:
        """2(4): the constituents' capitalisation over the base."""
        return self.capitalisation / self.base if self.symbols else self.left_at

    def recompose(self, symbols: tuple[str, ...], base: int | None = None) -> None:
        """2(5): the base moves with the capitalisation, so that a change of names moves no index."""
        self.left_at, self.symbols = self.ratio, symbols
        self.base = Fraction(base) if base else self.capitalisation / self.left_at

    def figures(self) -> Row:
        value = _rounded(self.ratio * self.base_value, _HUNDREDTH)
        return value, self.capitalisation, _rounded(self.base, YEN), len(self.symbols)


def _rounded(exact: Fraction, unit: int) -> int:
    return round_half_up(exact.numerator, exact.denominator * unit) * unit


def _rows(prices: StandingPrices) -> list[Row]:
    market, known = prices.market, dict[str, Index]()

    def follow(event: Event) -> None:
        if type(event) is ComposeIndex and (rules := market.rules_on(day_of(event.time)).indexes):
            index = known.setdefault(event.index, Index(prices, rules.base_value))
            index.recompose(event.symbols, event.base)
        elif type(event) is Retired:
            delisted.append(event.symbol)

    rows: list[Row] = []
    delisted: list[str] = []
    for day in prices.days(follow):
        if market.calendar.is_open(day):
            rows += [(day, name, *each.figures()) for name, each in sorted(known.items()) if each.symbols]
        for each in known.values() if delisted else ():  # 1(3)a: it leaves after its last day.
            each.recompose(tuple(symbol for symbol in each.symbols if symbol not in delisted))
        delisted.clear()
    return rows


def indexes(history: History, position: int, index: str | None = None, date: int | None = None) -> Report:
    market = history.exchange_at(position).market
    sections = [market.rules_on(start).indexes for start, _ in market.venue.rulebooks]
    names = {name: None for section in sections if section for name in section.sizes}
    if not names:
        raise BadInput(f"the {market.rules.name} rulebook has no indexes. Add [indexes] to a copy of it.")
    if index is not None and index not in names:
        raise BadInput(f"there is no index {index}; {suggest(index, names)}")
    prices = StandingPrices(history, position, frozenset(market.venue.busted))
    rows = _rows(prices) if market.venue.indexes else []
    return Report(COLUMNS, [row for row in rows if date in (None, row[0]) and index in (None, row[1])])


REPORT = Definition(
    indexes,
    row="each business day and [sector index](deposits-and-indexes.md)",
    columns=COLUMNS,
    filters=(
        Filter("index", Value("name", str, spelling.word), "Only this index."),
        Filter("date", DATE, "Only this business day."),
    ),
    example="--index high_tech",
    if_empty="An index has rows once `itayose compose-index` has given it symbols.",
)
