"""Show each member's fees for each month.

Osaka 取引参加者料金 Art. 2, 旧 Art. 2-3, 別表1, 別表2.
Rates can change within a month (旧 Art. 5, 付則 2-3), so each day pays those then in force, while
the tiers count up through the whole month.
"""

import warnings
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cache

from ...core.errors import BadInput
from ...core.journal.history import History
from ...core.rulebook.offbook import FeeMarket, Fees
from ...core.rulebook.tables import look_up
from ...core.rules.fees import fee_basis
from ...core.schema.events import JNET_KINDS, Event, Traded
from ...core.schema.events.busts import Busted, FeeCharged
from ...core.schema.requests.busts import Reinstate
from ...core.schema.requests.offbook import Correct
from ...core.schema.requests.operations import Admit, Suspend
from ...core.schema.requests.orders import Amend, Cancel, Order
from ...core.state.market import Market
from ...core.values import spelling
from ...core.values.units import day_of, day_text, from_date, to_date, whole_yen
from ..base.definition import MEMBER, Definition, Filter, Value
from ..base.report import Column, Report, Row, grouped_yen
from ..base.scanning import scan

COLUMNS = (
    Column("month", "text", "The month, such as `2026-06`"),
    Column("member", "text", "The member that pays"),
    Column("base", "price", "The base fee"),
    Column("trading", "price", "The fee on its trades, apart from those that `jnet` covers"),
    Column("jnet", "price", "The fee on its J-NET trades in securities, buybacks included"),
    Column("access", "price", "The fee on the number of its orders"),
    Column("give_up", "price", "Fees for the contracts that it took up. Negative if busts refund more"),
    Column("cancellation", "price", "Fees for trades busted through its fault"),
    Column("total", "price", "The sum of those six. Positive is paid by the member"),
    Column("orders", "count", "Its accepted orders, amendments and cancels"),
    Column("value", "price", "Its purchases plus its sales, in yen, without busted trades"),
    Column("due_date", "date", "When the fees are due"),
    Column("base_due_date", "date", "When the base fee is due, which may be sooner"),
)


def month_of(day: int) -> int:
    """A month is known by its first day."""
    return day + 1 - to_date(day).day


def _next_month(month: int) -> int:
    return month_of(month + 31)


@dataclass
class Usage:
    """What one member did on one day. Orders and tiered value are counted for each kind of security."""

    orders: Counter[str] = field(default_factory=Counter)
    tiered_value: Counter[str] = field(default_factory=Counter)
    value: int = 0
    jnet_value: int = 0
    same_day_jnet_value: int = 0
    rated: Fraction = field(default_factory=Fraction)
    """Fees on bonds, warrants and contracts, which have no tiers."""
    charged: Counter[str] = field(default_factory=Counter)


Days = list[tuple[Fees, Usage]]
"""A member's month: what it did on each day, with the rates of that day."""


class Accounts:
    def __init__(self, market: Market) -> None:
        self.market = market
        self.rules_on = cache(market.rules_on)
        self.joined: dict[str, int] = {}
        self.admissions: dict[str, list[Admit]] = defaultdict(list)
        self.flat_choices: dict[str, list[Admit]] = defaultdict(list)
        self.suspended: set[str] = set()
        self.usage: dict[tuple[int, str], Usage] = defaultdict(Usage)
        # An amendment or a cancel names no symbol, so the orders that are charged apart are remembered.
        sections = (market.rules_on(start).fees for start, _ in market.venue.rulebooks)
        kinds = {kind for fees in sections if fees for each in fees.markets.values() for kind in each.kinds}
        self.apart = {
            name: each.info.kind for name, each in market.listings.items() if each.info.kind in kinds
        }
        self.orders_apart: dict[tuple[str, str], str] = {}
        # 別表1: what puts a J-NET trade right pays J-NET's rate. Its trade is the event after the request.
        self.busted_jnet: set[int] = set()
        self.in_place_of_jnet: set[int] = set()
        self.same_day_corrections: set[int] = set()
        self.righting_jnet = self.righting_same_day = False

    def _of(self, member: str, day: int) -> Usage:
        self.joined.setdefault(member, day)
        return self.usage[day, member]

    def add(self, event: Event) -> None:
        if isinstance(event, Order | Amend | Cancel):
            self._of(event.member, day_of(event.time)).orders[self._kind_apart(event)] += 1
        elif isinstance(event, Traded):
            if self.righting_jnet and event.kind in ("reinstatement", "correction"):
                self.in_place_of_jnet.add(event.trade_id)
                if self.righting_same_day:
                    self.same_day_corrections.add(event.trade_id)
            self._add_trade(event, 1)
        elif isinstance(event, Busted):
            if self._is_jnet(event.trade):
                self.busted_jnet.add(event.trade.trade_id)
            self._add_trade(event.trade, -1)
        elif isinstance(event, Reinstate):
            self.righting_jnet, self.righting_same_day = event.trade_id in self.busted_jnet, False
        elif isinstance(event, Correct):
            self.righting_jnet, self.righting_same_day = event.jnet, event.same_day
        elif isinstance(event, FeeCharged):
            self._of(event.member, day_of(event.time)).charged[event.kind] += int(event.amount)
        elif isinstance(event, Admit):
            self._of(event.member, day_of(event.time))
            self._admit(event)
        elif isinstance(event, Suspend):
            self.suspended.add(event.member)

    def _admit(self, event: Admit) -> None:
        """旧 Art. 3(4): an `admit` that has some other purpose is no notice to leave the flat fee."""
        other_purpose = event.member in self.suspended or event.clearing_member or event.category
        if event.jnet_flat_fee or not other_purpose:
            self.flat_choices[event.member].append(event)
        self.admissions[event.member].append(event)
        self.suspended.discard(event.member)

    def _kind_apart(self, event: Order | Amend | Cancel) -> str:
        if not self.apart:
            return ""
        key = event.member, event.order_id
        if isinstance(event, Order) and event.symbol in self.apart:
            self.orders_apart[key] = self.apart[event.symbol]
        elif isinstance(event, Order):
            self.orders_apart.pop(key, None)
        return self.orders_apart.get(key, "")

    def _is_jnet(self, trade: Traded) -> bool:
        return trade.kind in JNET_KINDS or trade.trade_id in self.in_place_of_jnet

    def _is_same_day(self, trade: Traded) -> bool:
        """A correction of a regular trade can also fall on the day that it settles."""
        agreed = trade.kind in JNET_KINDS and trade.settlement_date == trade.trade_date
        return agreed or trade.trade_id in self.same_day_corrections

    def _add_trade(self, trade: Traded, sign: int) -> None:
        listing, on_jnet = self.market.listings[trade.symbol], self._is_jnet(trade)
        kind = self.rules_on(trade.trade_date).kinds.get(listing.info.kind, listing.kind)
        for member in (trade.buy_member, trade.sell_member):
            usage = self._of(member, trade.trade_date)
            usage.value += sign * trade.value
            if listing.info.contract:
                usage.rated += sign * trade.quantity * kind.fee_per_contract
            elif on_jnet and self._is_same_day(trade):
                usage.same_day_jnet_value += sign * trade.value
            elif on_jnet:
                usage.jnet_value += sign * trade.value
            elif kind.fee_rate:
                basis = fee_basis(kind, trade.kind, trade.quantity, trade.value)
                usage.rated += sign * basis * Fraction(kind.fee_rate)
            else:
                usage.tiered_value[listing.info.kind] += sign * trade.value

    def rows(self, only_member: str | None = None, only_month: str | None = None) -> Iterator[Row]:
        last = max([day_of(self.market.clock), *(day for day, _ in self.usage)])
        month = month_of(min(self.joined.values(), default=last))
        while month <= last:
            end, wanted = _next_month(month), only_month in (None, f"{to_date(month):%Y-%m}")
            rates = {day: fees for day in range(month, end) if (fees := self.rules_on(day).fees)}
            for member, joined in sorted(self.joined.items()) if rates and wanted else ():
                if joined <= max(rates) and only_member in (None, member):
                    yield self._bill(rates, month, member)
            month = end

    def _bill(self, rates: dict[int, Fees], month: int, member: str) -> Row:
        end, idle = _next_month(month), Usage()
        used = {day: self.usage.get((day, member), idle) for day in range(month, end)}
        days = [(fees, used[day]) for day, fees in rates.items()]
        categories = [a.category for a in self.admissions[member] if a.category and day_of(a.time) < end]
        flat_from = self.joined[member] if self._pays_flat(member, month) else end
        exact = (
            self._base(rates, month, member, categories),
            _trading(days, f"{member} in {to_date(month):%Y-%m}"),
            sum(_jnet(fees, used[day], day >= flat_from, end - month) for day, fees in rates.items()),
            _access(days, categories[-1] if categories else ""),
        )
        whole = used.values()
        amounts = [whole_yen(int(each)) for each in exact]
        amounts += (sum(usage.charged[kind] for usage in whole) for kind in ("give_up", "cancellation"))
        activity = sum(usage.orders.total() for usage in whole), sum(usage.value for usage in whole)
        dates = self._due_dates(rates[max(rates)], month, member)
        return f"{to_date(month):%Y-%m}", member, *amounts, sum(amounts), *activity, *dates

    def _due_dates(self, fees: Fees, month: int, member: str) -> tuple[int, int]:
        """Art. 2(7): the 20th of the next month, but a base fee paid in advance in its own month."""
        calendar = self.market.calendar
        own, following = (
            calendar.on_or_after(each + fees.due_day - 1) for each in (month, _next_month(month))
        )
        return following, own if fees.base_in_advance and self.joined[member] <= own else following

    def _base(self, rates: dict[int, Fees], month: int, member: str, categories: list[str]) -> Fraction:
        """Art. 2(2), 付則 2: by the category at the month's end, and by the day where the fee changes."""
        joined = self.joined[member]
        daily = [fees for day, fees in rates.items() if day >= joined]
        if joined in rates and not rates[joined].base_by_the_day:
            daily += [rates[joined]] * (joined - month)
        monthly = (
            fees.base[next((each for each in categories[::-1] if each in fees.base), fees.default_category)]
            for fees in daily
        )
        return Fraction(sum(monthly), _next_month(month) - month)

    def _pays_flat(self, member: str, month: int) -> bool:
        """旧 Art. 3(2), (4): chosen on joining. A later change starts the next April."""
        date = to_date(month)
        april = from_date(date.replace(year=date.year - (date.month < 4), month=4))
        chosen_by = max(april - 1, self.joined[member])
        choices = [a.jnet_flat_fee for a in self.flat_choices[member] if day_of(a.time) <= chosen_by]
        return bool(choices) and choices[-1]


def _jnet(fees: Fees, usage: Usage, flat: bool, days_in_month: int) -> Fraction:
    """旧 Art. 3(1), (3): the flat fee replaces the rate on regular trades, but not on same-day ones."""
    rate = Fraction(fees.jnet_rate or 0)
    regular = Fraction(fees.jnet_flat, days_in_month) if fees.jnet_flat and flat else usage.jnet_value * rate
    return regular + usage.same_day_jnet_value * rate


def _market_of(fees: Fees, kind: str) -> tuple[str, Fees | FeeMarket]:
    """別表1, 別表2: JASDAQ has tables of its own. The main market has no name."""
    return next(((name, each) for name, each in fees.markets.items() if kind in each.kinds), ("", fees))


def _trading(days: Days, whose: str) -> Fraction:
    fee, so_far = Fraction(), Counter[str]()
    for fees, usage in days:
        fee += usage.rated
        for kind, value in usage.tiered_value.items():
            name, tables = _market_of(fees, kind)
            before, so_far[name] = so_far[name], so_far[name] + value
            apart = isinstance(tables, FeeMarket) and tables
            free, known = (apart.trading_free_to, apart.trading_known_to) if apart else (0, None)
            fee += tiered(tables.trading, max(so_far[name], free)) - tiered(tables.trading, max(before, free))
            if known is not None and before <= known < so_far[name]:
                above = f"the {name} rate above {grouped_yen(known)} yen a month"
                warnings.warn(f"the trading fee of {whose} rests on {above}, which is assumed", stacklevel=1)
    return fee


def tiered(tiers: Sequence[tuple[int, str]], value: int) -> Fraction:
    """別表1: each slice of a month's purchases and sales pays its own rate."""
    tops = [*(bound for bound, _ in tiers[1:]), value]
    slices = zip(tiers, tops, strict=False)
    return sum(
        (max(0, min(value, top) - bound) * Fraction(rate) for (bound, rate), top in slices), Fraction()
    )


def _access(days: Days, category: str) -> int:
    """別表2: each order pays the step up that it causes. The first step is due even without an order.

    In a market apart, that is so only for the members of its category and those who send orders there.
    """
    fee, so_far = 0, dict[str, int]()
    for fees, usage in days:
        counts: list[tuple[str, Fees | FeeMarket, int]] = [("", fees, 0)]
        counts += [(name, each, 0) for name, each in fees.markets.items() if name == category]
        counts += [(*_market_of(fees, kind), orders) for kind, orders in usage.orders.items()]
        for name, tables, orders in counts:
            paid = _step(tables, so_far[name]) if name in so_far else 0
            so_far[name] = so_far.get(name, 0) + orders
            fee += _step(tables, so_far[name]) - paid
    return fee


def _step(tables: Fees | FeeMarket, orders: int) -> int:
    return look_up(tables.access, max(orders - 1, 0)) if tables.access else 0


def _month(value: object) -> str:
    try:
        return day_text(spelling.day(f"{value}-01"))[:7]
    except ValueError:
        raise ValueError(f"{spelling.quoted(value)} is not a month; write it like 2026-06") from None


def fees(history: History, position: int, member: str | None = None, month: str | None = None) -> Report:
    market = history.exchange_at(position).market
    if all(market.rules_on(start).fees is None for start, _ in market.venue.rulebooks):
        raise BadInput(f"the {market.rules.name} rulebook has no fees. Add a [fees] table to a copy of it.")
    accounts = Accounts(market)
    for _, event in scan(history, 0, position):
        accounts.add(event)
    return Report(COLUMNS, list(accounts.rows(member, month)))


REPORT = Definition(
    fees,
    row="each month and member",
    columns=COLUMNS,
    filters=(MEMBER, Filter("month", Value("yyyy-mm", str, _month), "Only this month.")),
    example="--month 2026-06",
    if_empty="A member is billed from the month in which it joins.",
)
