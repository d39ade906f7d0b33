"""One date's trades by symbol and by order. The ledger builds this only when something asks for it."""

from ..schema.events import Traded
from ..values.units import DAY, HOUR, JAPAN
from .id_runs import IdRuns

Busts = dict[int, tuple[str, str]]


def half_of_day(time: int) -> str:
    return "morning" if (time + JAPAN) % DAY < 12 * HOUR else "afternoon"


class Executed:
    """What was traded in one symbol, busted trades included."""

    def __init__(self, first: Traded) -> None:
        self.first = first
        self.last = first
        self.quantity = 0


class Tally:
    """The trades of one symbol or one order, as they were made, and running figures on them."""

    def __init__(self, trades: list[Traded], busted: Busts) -> None:
        """Its owner may append to `trades`."""
        self.trades = trades
        self._busted = busted
        self._executed: dict[str, Executed] = {}
        self._standing = IdRuns()
        self._turnover: dict[str, tuple[int, int]] = {}
        # How many trades the first two have taken in, and how many the turnover.
        self._counted = 0
        self._summed = 0
        # Each member's turnover, as `own_turnover` is asked for it, and how many trades that has taken in.
        self._own: dict[tuple[str, str, str | None, str], tuple[int, int]] = {}
        self._owned = 0

    def _count(self) -> None:
        trades = self.trades
        for at in range(self._counted, len(trades)):
            trade = trades[at]
            executed = self._executed.get(trade.symbol)
            if executed is None:
                executed = Executed(trade)
                self._executed[trade.symbol] = executed
            executed.last = trade
            executed.quantity += trade.quantity
            if trade.trade_id not in self._busted:
                self._standing.append(trade.trade_id, trade.settlement_date != trades[at - 1].settlement_date)
        self._counted = len(trades)

    def executed(self) -> dict[str, Executed]:
        self._count()
        return self._executed

    def standing(self) -> IdRuns:
        """The trades that are not busted. Those in one run were made to settle on one date."""
        self._count()
        return self._standing

    def turnover(self, half: str) -> tuple[int, int]:
        """Price times quantity, and quantity, of the standing trades that set a price in half of the day."""
        for at in range(self._summed, len(self.trades)):
            if self.trades[at].trade_id not in self._busted:
                self._sum(self.trades[at], 1)
        self._summed = len(self.trades)
        return self._turnover.get(half, (0, 0))

    def _sum(self, trade: Traded, sign: int) -> None:
        if trade.sets_price:
            half = half_of_day(trade.time)
            amount, quantity = self._turnover.get(half, (0, 0))
            self._turnover[half] = (
                amount + sign * trade.price * trade.quantity,
                quantity + sign * trade.quantity,
            )

    def own_turnover(self, member: str, side: str, order_id: str | None, half: str) -> tuple[int, int]:
        """The part of `turnover` in which one order was on that side or, with no id, a member's house."""
        for at in range(self._owned, len(self.trades)):
            if self.trades[at].trade_id not in self._busted:
                self._sum_own(self.trades[at], 1)
        self._owned = len(self.trades)
        return self._own.get((member, side, order_id, half), (0, 0))

    def _sum_own(self, trade: Traded, sign: int) -> None:
        if trade.sets_price:
            half, quantity = half_of_day(trade.time), sign * trade.quantity
            for member, side, order_id in _accounts_of(trade):
                key = (member, side, order_id, half)
                amount, before = self._own.get(key, (0, 0))
                self._own[key] = (amount + trade.price * quantity, before + quantity)

    def strike(self, trade: Traded) -> None:
        if self._owned and trade.trade_id <= self.trades[self._owned - 1].trade_id:
            self._sum_own(trade, -1)
        if self._summed and trade.trade_id <= self.trades[self._summed - 1].trade_id:
            self._sum(trade, -1)
        if self._counted and trade.trade_id <= self.trades[self._counted - 1].trade_id:
            self._standing.remove(trade.trade_id)


def _accounts_of(trade: Traded) -> list[tuple[str, str, str | None]]:
    """On each side the member with its order, and with no order too if it traded for its house."""
    terms = trade.terms
    found: list[tuple[str, str, str | None]] = []
    for side, member, order_id, capacity in (
        ("buy", trade.buy_member, trade.buy_order, terms and terms.buy_capacity),
        ("sell", trade.sell_member, trade.sell_order, terms and terms.sell_capacity),
    ):
        if order_id is not None:
            found.append((member, side, order_id))
        if capacity == "house":
            found.append((member, side, None))
    return found


def _has_own_sell(trade: Traded) -> bool:
    """Whether it has a sell order that is not also its buy order."""
    order_id = trade.sell_order
    return bool(order_id) and (order_id != trade.buy_order or trade.sell_member != trade.buy_member)


def orders_of(trade: Traded) -> list[tuple[str, str]]:
    """The member and id of each order behind a trade."""
    orders = [(trade.buy_member, trade.buy_order)] if trade.buy_order else []
    if _has_own_sell(trade):
        orders.append((trade.sell_member, trade.sell_order or ""))
    return orders


class DayTrades:
    def __init__(self, busted: Busts) -> None:
        self._busted = busted
        # The last id that the ledger has shown it.
        self.read_to = 0
        self.groups: dict[int, list[Traded]] = {}
        self._trades: list[Traded] = []
        self._symbols: dict[str, Tally] = {}
        # By member and order id, and how many of the trades are filed there.
        self._by_order: dict[str, dict[str, list[Traded]]] = {}
        self._filed = 0
        self._orders: dict[str, dict[str, Tally]] = {}

    def add(self, trade: Traded) -> None:
        self._trades.append(trade)
        self.symbol(trade.symbol).trades.append(trade)
        terms = trade.terms
        if terms is not None and terms.group:
            self.groups.setdefault(terms.group, []).append(trade)

    def symbol(self, symbol: str) -> Tally:
        tally = self._symbols.get(symbol)
        if tally is None:
            tally = Tally([], self._busted)
            self._symbols[symbol] = tally
        return tally

    def _trades_of(self, member: str, order_id: str) -> list[Traded]:
        return self._by_order.setdefault(member, {}).setdefault(order_id, [])

    def order(self, member: str, order_id: str) -> Tally:
        for at in range(self._filed, len(self._trades)):
            trade = self._trades[at]
            if trade.buy_order:
                self._trades_of(trade.buy_member, trade.buy_order).append(trade)
            if _has_own_sell(trade):
                self._trades_of(trade.sell_member, trade.sell_order or "").append(trade)
        self._filed = len(self._trades)
        tallies = self._orders.setdefault(member, {})
        tally = tallies.get(order_id)
        if tally is None:
            tally = tallies[order_id] = Tally(self._trades_of(member, order_id), self._busted)
        return tally

    def strike(self, trade: Traded) -> None:
        self.symbol(trade.symbol).strike(trade)
        if self._orders:
            self._strike_from(trade.buy_member, trade.buy_order, trade)
            if _has_own_sell(trade):
                self._strike_from(trade.sell_member, trade.sell_order, trade)

    def _strike_from(self, member: str, order_id: str | None, trade: Traded) -> None:
        tallies = self._orders.get(member)
        if order_id and tallies is not None and order_id in tallies:
            tallies[order_id].strike(trade)
