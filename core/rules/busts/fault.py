"""The member whose order was erroneous: who it is, what it pays, and what is left of its order."""

from collections import Counter
from collections.abc import Iterable
from fractions import Fraction
from typing import NamedTuple

from ...errors import Refusal
from ...folding import offbook
from ...folding.applying import record
from ...matching.trades import fee_basis
from ...schema.events import Traded
from ...schema.events.busts import FeeCharged
from ...state.market import Market
from ...values.units import whole_yen
from . import scope


class Fault(NamedTuple):
    """A member, and its erroneous order where that is known."""

    member: str = ""
    order_id: str = ""

    def __str__(self) -> str:
        return f"{self.member}:{self.order_id}" if self.order_id else self.member

    def made(self, trade: Traded) -> bool:
        if self.order_id:
            return trade.involves(self.member, self.order_id)
        return self.member in (trade.buy_member, trade.sell_member)


NOBODY = Fault()


class Rest(NamedTuple):
    """What is left of an order, on the book or waiting on J-NET."""

    order: Fault
    symbol: str
    quantity: int


def unrelated(market: Market, fault: Fault, trades: list[Traded]) -> Traded | None:
    """The first trade in a market where the member made none of them."""
    upset = {scope.family(market, trade) for trade in trades if fault.made(trade)}
    return next((trade for trade in trades if scope.family(market, trade) not in upset), None)


def check_party(market: Market, fault: Fault, trades: list[Traded]) -> None:
    """AIM Art. 23; Osaka 取引参加者料金 旧 Art. 2(7): the burden falls on the member whose order traded."""
    market.member(fault.member)
    if trade := unrelated(market, fault, trades):
        parties = f"trade {trade.trade_id} is between {trade.buy_member} and {trade.sell_member}"
        raise Refusal("mismatch", f"{fault} is party to none of those trades in {trade.symbol}; {parties}")


def orders_in(trades: Iterable[Traded], member: str = "") -> list[Fault]:
    """The orders behind some trades: all of them, or one member's."""
    sides = ((trade.member(side), trade.order_id(side)) for trade in trades for side in ("buy", "sell"))
    return [
        Fault(who, order_id) for who, order_id in dict.fromkeys(sides) if order_id and member in ("", who)
    ]


def announced(market: Market, trades: list[Traded]) -> list[Fault]:
    """The orders behind some trades that were announced. A later order with the same id is another."""
    found = []
    for member, order_id, mark in market.venue.announcements:
        own = [t for t in trades if t.involves(member, order_id) and t.trade_id <= mark.last_trade_id]
        later = market.ledger.between(own[-1].trade_id, mark.last_trade_id) if own else ()
        if own and not any(t.involves(member, order_id) and t.trade_date > own[-1].trade_date for t in later):
            found.append(Fault(member, order_id))
    return list(dict.fromkeys(found))


def _executed(market: Market, trades: list[Traded]) -> Counter[tuple[Fault, str]]:
    """What each order behind some trades executed in their symbols on their days."""
    totals: Counter[tuple[Fault, str]] = Counter()
    wanted = set(orders_in(trades))
    for symbol, day in dict.fromkeys((trade.symbol, trade.trade_date) for trade in trades):
        for trade in market.ledger.of_day(symbol, day):
            for order in ((trade.buy_member, trade.buy_order), (trade.sell_member, trade.sell_order)):
                if order in wanted:
                    totals[Fault(order[0], order[1] or ""), symbol] += trade.quantity
    return totals


def signs_against(market: Market, fault: Fault, trades: list[Traded]) -> dict[Fault, str]:
    """Other members' orders among the trades that the record points to as erroneous, and how it does.

    Osaka 施行規則 旧 Art. 23: passing the halt threshold is one sign. None of them is proof.
    """
    venue, executed = market.venue, _executed(market, trades)
    own = max((size for (order, _), size in executed.items() if order.member == fault.member), default=0)
    largest = max(executed.values(), default=0)
    signs = {
        order: f"executed {size:,}, enough to call for a halt"
        for (order, symbol), size in executed.items()
        if own < size == largest and 0 < market.listings[symbol].halt_threshold < size
    }
    orders, days = set(orders_in(trades)), {trade.trade_date for trade in trades}
    for number, case in enumerate(venue.cases, 1):
        named = Fault(case.application.member, case.application.order_id)
        if not case.decided and named in orders:
            signs[named] = f"is named as erroneous in case {number}"
    for trade_id, blamed in venue.busted.items():
        if blamed in orders and (trade := market.ledger.get(trade_id)) and trade.trade_date in days:
            orders.remove(Fault(*blamed))
            signs[Fault(*blamed)] = f"was held at fault for trade {trade_id}"
    return {order: sign for order, sign in signs.items() if order.member != fault.member}


def suspects(market: Market, fault: Fault, trades: list[Traded]) -> list[Fault]:
    """The orders that may be the erroneous one. There is one if it was named or announced."""
    if fault.order_id:
        return [fault]
    public = [order for order in announced(market, trades) if fault.member in ("", order.member)]
    return public or orders_in(trades, fault.member)


def rest_of(market: Market, order: Fault, trades: list[Traded]) -> Rest | None:
    """An open order that has not traded, or only on a later day, is another one with the same id."""
    waiting, resting = offbook.find(market, *order), market.find(*order)
    own = [trade for trade in trades if order.made(trade)] if waiting or resting else []
    if waiting and own and waiting.request.time <= own[-1].time:
        return Rest(order, waiting.request.symbol, waiting.remaining)
    if resting and resting.filled and own and scope.is_in(market, own[-1], resting.book.symbol):
        lasted = resting.tif == "gtd" or own[-1].trade_date == market.venue.day
        return Rest(order, resting.book.symbol, resting.remaining) if lasted else None
    return None


def rest_to_cancel(market: Market, fault: Fault, trades: list[Traded]) -> Rest | None:
    orders = suspects(market, fault, trades)
    rests = [rest for order in orders if (rest := rest_of(market, order, trades))]
    if rests and (len(orders) > 1 or not (fault.member or announced(market, trades))):
        raise Refusal("unknown_order", f"say which order was erroneous; {rests[0].order} is open, for one")
    return rests[0] if rests else None


def charge(market: Market, fault: Fault, trades: list[Traded]) -> None:
    """Osaka 取引参加者料金 旧 Art. 2(7): a fee on the erroneous order's own trades, with a minimum."""
    if market.rules.fees is None:
        return
    own = [trade for trade in trades if fault.made(trade)]
    earlier = _charged_before(market, fault, trades) if market.rules.busts.one_fee_per_order else []
    amount = _fee(market, earlier + own) - (_fee(market, earlier) if earlier else 0)
    if amount or not earlier:
        record(market, FeeCharged(market.clock, fault.member, "cancellation", str(amount)))


def _charged_before(market: Market, fault: Fault, trades: list[Traded]) -> list[Traded]:
    """The same order's trades that an earlier bust laid at this member's door."""
    blamed = {i for i, (member, _) in market.venue.busted.items() if member == fault.member}
    blamed -= {trade.trade_id for trade in trades}
    orders = [fault] if fault.order_id else orders_in(trades, fault.member)
    days = {trade.trade_date for trade in trades}
    return [
        trade
        for trade in market.ledger.between(min(blamed, default=0), max(blamed, default=0))
        if trade.trade_id in blamed and trade.trade_date in days and any(each.made(trade) for each in orders)
    ]


def _fee(market: Market, own: list[Traded]) -> int:
    fees, fee = market.rules.fees, Fraction()
    if fees is None:
        return 0
    for trade in own:
        kind = market.listings[trade.symbol].kind
        fee += fee_basis(kind, trade) * Fraction(kind.cancellation_rate or fees.cancellation_rate or 0)
        fee += trade.quantity * kind.fee_per_contract
    return max(whole_yen(int(fee)), fees.cancellation_minimum)
