"""Each member's fees for each month (Osaka 取引参加者料金 Art. 2, 旧 Art. 2-3, 別表1, 別表2)."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from fractions import Fraction

from ...core.errors import BadInput
from ...core.events import JNET_KINDS, Event, Traded
from ...core.events.busts import Busted, FeeCharged
from ...core.journal.history import History
from ...core.market.state import Market
from ...core.market.trades import fee_basis
from ...core.requests.busts import Reinstate
from ...core.requests.operations import Admit
from ...core.requests.orders import Amend, Cancel, Order
from ...core.rulebook.offbook import Fees
from ...core.rulebook.tables import look_up
from ...core.units import day_of, from_date, to_date, whole_yen
from ..report import Report, Row, columns
from ..scanning import scan

COLUMNS = columns(
    "month member base:price trading:price jnet:price access:price give_up:price cancellation:price"
    " total:price orders:count value:price due_date:date base_due_date:date"
)


def month_of(day: int) -> int:
    """A month is known by its first day."""
    return day + 1 - to_date(day).day


def _next_month(month: int) -> int:
    return month_of(month + 31)


@dataclass
class Usage:
    """What one member did in one month."""

    orders: int = 0
    value: int = 0
    tiered_value: int = 0
    jnet_value: int = 0
    same_day_jnet_value: int = 0
    rated: Fraction = field(default_factory=Fraction)
    """Fees on bonds, warrants and contracts, which have no tiers."""
    charged: dict[str, int] = field(default_factory=lambda: defaultdict(int))


class Accounts:
    def __init__(self, market: Market) -> None:
        self.market = market
        self.joined: dict[str, int] = {}
        self.admissions: dict[str, list[Admit]] = defaultdict(list)
        self.usage: dict[tuple[int, str], Usage] = defaultdict(Usage)
        # 別表1: a J-NET trade's reinstatement pays J-NET's rate. Its trade is the event after the request.
        self.busted_jnet: set[int] = set()
        self.reinstated_jnet: set[int] = set()
        self.reinstating_jnet = False

    def _of(self, member: str, day: int) -> Usage:
        self.joined.setdefault(member, day)
        return self.usage[month_of(day), member]

    def add(self, event: Event) -> None:
        if isinstance(event, Order | Amend | Cancel):
            self._of(event.member, day_of(event.time)).orders += 1
        elif isinstance(event, Traded):
            if event.kind == "reinstatement" and self.reinstating_jnet:
                self.reinstated_jnet.add(event.trade_id)
            self._add_trade(event, 1)
        elif isinstance(event, Busted):
            if self._is_jnet(event.trade):
                self.busted_jnet.add(event.trade.trade_id)
            self._add_trade(event.trade, -1)
        elif isinstance(event, Reinstate):
            self.reinstating_jnet = event.trade_id in self.busted_jnet
        elif isinstance(event, FeeCharged):
            self._of(event.member, day_of(event.time)).charged[event.kind] += int(event.amount)
        elif isinstance(event, Admit):
            self._of(event.member, day_of(event.time))
            self.admissions[event.member].append(event)

    def _is_jnet(self, trade: Traded) -> bool:
        return trade.kind in JNET_KINDS or trade.trade_id in self.reinstated_jnet

    def _add_trade(self, trade: Traded, sign: int) -> None:
        listing = self.market.listings[trade.symbol]
        kind = self.market.rules_on(trade.trade_date).kinds.get(listing.info.kind, listing.kind)
        for member in (trade.buy_member, trade.sell_member):
            usage = self._of(member, trade.trade_date)
            usage.value += sign * trade.value
            if listing.info.contract:
                usage.rated += sign * trade.quantity * kind.fee_per_contract
            elif trade.kind in JNET_KINDS and trade.settlement_date == trade.trade_date:
                usage.same_day_jnet_value += sign * trade.value
            elif self._is_jnet(trade):
                usage.jnet_value += sign * trade.value
            elif kind.fee_rate:
                usage.rated += sign * fee_basis(kind, trade) * Fraction(kind.fee_rate)
            else:
                usage.tiered_value += sign * trade.value

    def rows(self) -> Iterator[Row]:
        last = max([day_of(self.market.clock), *(month for month, _ in self.usage)])
        month = month_of(min(self.joined.values(), default=last))
        while month <= last:
            fees = self.market.rules_on(_next_month(month) - 1).fees
            for member in sorted(self.joined):
                if fees and self.joined[member] < _next_month(month):
                    yield self._bill(fees, month, member)
            month = _next_month(month)

    def _bill(self, fees: Fees, month: int, member: str) -> Row:
        usage, end = self.usage[month, member], _next_month(month)
        share_of_month = Fraction(end - max(month, self.joined[member]), end - month)
        exact = (
            self._base(fees, member, end) * (share_of_month if fees.base_by_the_day else 1),
            tiered(fees, usage.tiered_value) + usage.rated,
            _jnet(fees, usage, share_of_month if self._pays_flat(member, month) else None),
            look_up(fees.access, usage.orders - 1) if fees.access else 0,
        )
        amounts = [whole_yen(int(each)) for each in exact]
        amounts += usage.charged["give_up"], usage.charged["cancellation"]
        activity, dates = (usage.orders, usage.value), self._due_dates(fees, month, member)
        return f"{to_date(month):%Y-%m}", member, *amounts, sum(amounts), *activity, *dates

    def _due_dates(self, fees: Fees, month: int, member: str) -> tuple[int, int]:
        """Art. 2(7): the 20th of the next month, but a base fee paid in advance in its own month."""
        calendar = self.market.calendar
        own, following = (
            calendar.on_or_after(each + fees.due_day - 1) for each in (month, _next_month(month))
        )
        return following, own if fees.base_in_advance and self.joined[member] <= own else following

    def _base(self, fees: Fees, member: str, end: int) -> int:
        """Art. 2(2): by the category that the member is in when the month ends."""
        named = [
            a.category for a in self.admissions[member] if a.category in fees.base and day_of(a.time) < end
        ]
        return fees.base[named[-1] if named else fees.default_category]

    def _pays_flat(self, member: str, month: int) -> bool:
        """旧 Art. 3(2), (4): chosen on joining. A later change starts the next April."""
        date = to_date(month)
        april = from_date(date.replace(year=date.year - (date.month < 4), month=4))
        chosen_by = max(april - 1, self.joined[member])
        choices = [each.jnet_flat_fee for each in self.admissions[member] if day_of(each.time) <= chosen_by]
        return bool(choices) and choices[-1]


def _jnet(fees: Fees, usage: Usage, flat_share: Fraction | None) -> Fraction:
    """旧 Art. 3(1), (3): the flat fee replaces the rate on regular trades, but not on same-day ones."""
    rate = Fraction(fees.jnet_rate or 0)
    regular = fees.jnet_flat * flat_share if fees.jnet_flat and flat_share else usage.jnet_value * rate
    return regular + usage.same_day_jnet_value * rate


def tiered(fees: Fees, value: int) -> Fraction:
    """別表1: each slice of a month's purchases and sales pays its own rate."""
    tops = [*(bound for bound, _ in fees.trading[1:]), value]
    slices = zip(fees.trading, tops, strict=False)
    return sum(
        (max(0, min(value, top) - bound) * Fraction(rate) for (bound, rate), top in slices), Fraction()
    )


def fees(history: History, position: int, member: str | None = None, month: str | None = None) -> Report:
    market = history.exchange_at(position).market
    if all(market.rules_on(start).fees is None for start, _ in market.registers.rulebooks):
        raise BadInput(f"the {market.rules.name} rulebook has no fees. Add a [fees] table to a copy of it.")
    accounts = Accounts(market)
    for _, event in scan(history, 0, position):
        accounts.add(event)
    return Report(
        COLUMNS, [row for row in accounts.rows() if month in (None, row[0]) and member in (None, row[1])]
    )
