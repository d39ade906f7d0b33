"""Show members' deposits, and what each counts for.

Osaka 信託金代用有価証券に関する規則 別表.
"""

import warnings
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

from ...core.errors import BadInput
from ...core.journal.history import History
from ...core.offbook.deposits import pricing_day
from ...core.rulebook.offbook import Collateral
from ...core.schema.requests.offbook import Deposit, ReturnDeposit
from ...core.state.market import Market
from ...core.values.units import PERCENT, day_of, day_text, to_date, whole_yen
from ..base.definition import MEMBER, Definition
from ..base.report import Column, Report, Row
from ..base.scanning import market_at
from ..base.standing_prices import StandingPrices

COLUMNS = (
    Column("member", "text", "The member that made it"),
    Column("date", "date", "When it was made"),
    Column("kind", "text", "`cash`, or the kind of security"),
    Column("security", "text", "The security's name or symbol"),
    Column("quantity", "count", "What is left of it: shares, or a bond's face value"),
    Column("maturity", "date", "When a bond matures"),
    Column("priced_on", "date", "The day whose price values it"),
    Column("price", "price", "That price. A bond's is for 100 yen of face value"),
    Column("percent", "price", "The percentage of its market value that counts"),
    Column("value", "price", "What it counts for, in yen"),
    Column("member_total", "price", "The sum of `value` over all that member's rows. Do not add it up"),
)


@dataclass
class Parcel:
    """What is left of one deposit."""

    deposit: Deposit
    left: int
    collateral: Collateral | None = None
    priced_on: int | None = None
    price: int | None = None

    @property
    def percent(self) -> int | None:
        """別表 2: a bond with exactly five years to run is in the band that ends at five."""
        if self.collateral is None:
            return None
        start = to_date(day_of(self.deposit.time))
        end = to_date(self.deposit.maturity) if self.deposit.maturity else start
        years_begun = end.year - start.year + ((end.month, end.day) > (start.month, start.day))
        return next(rate for above, rate in reversed(self.collateral.rates) if above < max(years_begun, 1))

    @property
    def value(self) -> int:
        """別表 1: the market price times the rate. A bond's price is for 100 yen of face value."""
        if self.collateral is None:
            return self.left
        unit = 100 if self.collateral.bond else 1
        return whole_yen(self.left * (self.price or 0) * (self.percent or 0) // (PERCENT * unit))

    def row(self) -> Row:
        deposit = self.deposit
        what = (deposit.kind, deposit.security, self.left) if deposit.security else ("cash", None, None)
        valued = deposit.maturity, self.priced_on, self.price, self.percent, self.value
        return deposit.member, day_of(deposit.time), *what, *valued


def _parcel(market: Market, deposit: Deposit) -> Parcel:
    day = day_of(deposit.time)
    rules = market.rules_on(day).deposits
    if rules is None or not deposit.security:
        return Parcel(deposit, deposit.size)
    priced_on = pricing_day(market, rules, day)
    return Parcel(deposit, deposit.size, rules.securities[deposit.kind], priced_on, deposit.price)


def _held(history: History, position: int, market: Market) -> Iterator[Parcel]:
    """What is returned comes out of the oldest deposits first."""
    parcels: dict[tuple[str, str], list[Parcel]] = defaultdict(list)
    for _, event in history.log.events(0, position, b"deposit"):
        if type(event) is Deposit:
            parcels[event.member, event.security].append(_parcel(market, event))
        elif type(event) is ReturnDeposit:
            wanted = event.size
            for parcel in parcels[event.member, event.security]:
                taken = min(wanted, parcel.left)
                parcel.left, wanted = parcel.left - taken, wanted - taken
    return (parcel for key in sorted(parcels) for parcel in parcels[key] if parcel.left)


def _price_from_the_floor(prices: StandingPrices, parcels: list[Parcel]) -> None:
    waiting: dict[int | None, list[Parcel]] = defaultdict(list)
    for parcel in parcels:
        waiting[parcel.priced_on].append(parcel)
    for day in prices.days():
        for parcel in waiting.pop(day, ()):
            parcel.price = prices.price(parcel.deposit.security)
        if not waiting:
            return
    raise RuntimeError("a deposit's pricing day is not in the journal")


def deposits(history: History, position: int, member: str | None = None) -> Report:
    market = market_at(history, position)
    if all(market.rules_on(start).deposits is None for start, _ in market.venue.rulebooks):
        raise BadInput(f"the {market.rules.name} rulebook has no deposits. Add [deposits] to a copy of it.")
    parcels = [each for each in _held(history, position, market) if member in (None, each.deposit.member)]
    if unpriced := [each for each in parcels if each.collateral and each.price is None]:
        _price_from_the_floor(StandingPrices(history, position, frozenset(market.venue.busted)), unpriced)
    totals: Counter[str] = Counter()
    for parcel in parcels:
        deposit = parcel.deposit
        totals[deposit.member] += parcel.value
        if deposit.maturity and deposit.maturity <= day_of(market.clock):
            matured = f"{deposit.member}'s {deposit.security} matured on {day_text(deposit.maturity)}"
            warnings.warn(f"{matured}, and counts until it is returned", stacklevel=1)
    return Report(COLUMNS, [(*each.row(), totals[each.deposit.member]) for each in parcels])


REPORT = Definition(
    deposits,
    row="what is left of each [deposit](deposits-and-indexes.md)",
    columns=COLUMNS,
    filters=(MEMBER,),
    example="--member A",
    if_empty="`itayose deposit` records one.",
)
