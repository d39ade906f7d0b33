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
    found: dict[tuple[str, str], None] = {}
    for trade in trades:
        for who, order_id in ((trade.buy_member, trade.buy_order), (trade.sell_member, trade.sell_order)):
            if order_id and member in ("", who):
                found[who, order_id] = None
    return [Fault(who, order_id) for who, order_id in found]


def announced(market: Market, trades: list[Traded]) -> list[Fault]:
    """The orders behind some trades that were announced. A later order with the same id is another."""
    index, ledger = market.lookups.announced, market.ledger
    found = {}
    for order, made in _by_order(trades).items() if index else ():
        for place, mark in index.get(order, ()):
            own = [trade for trade in made if trade.trade_id <= mark.last_trade_id]
            if not own:
                continue
            first, last = own[-1].trade_id, mark.last_trade_id
            dates = (date for date in ledger.dates(first, last) if date > own[-1].trade_date)
            later = (trade for date in dates for trade in ledger.order_on(*order, date).trades)
            if not any(first <= trade.trade_id <= last for trade in later):
                found[place] = order
    return list(dict.fromkeys(found[place] for place in sorted(found)))


def _by_order(trades: list[Traded]) -> dict[Fault, list[Traded]]:
    found: dict[Fault, list[Traded]] = {}
    for trade in trades:
        for order in orders_in([trade]):
            found.setdefault(order, []).append(trade)
    return found


def _executed(market: Market, trades: list[Traded]) -> Counter[tuple[Fault, str]]:
    """What each order behind some trades executed in their symbols on their days, in order of first trade."""
    places = {pair: at for at, pair in enumerate(dict.fromkeys((t.symbol, t.trade_date) for t in trades))}
    days, found = {day for _, day in places}, []
    for order in orders_in(trades):
        for day in days:
            for symbol, each in market.ledger.order_on(*order, day).executed().items():
                if (symbol, day) in places:
                    sells = (each.first.buy_member, each.first.buy_order) != order
                    found.append(
                        (places[symbol, day], each.first.trade_id, sells, order, symbol, each.quantity)
                    )
    totals: Counter[tuple[Fault, str]] = Counter()
    for *_, order, symbol, quantity in sorted(found):
        totals[order, symbol] += quantity
    return totals


def _over_threshold(market: Market, fault: Fault, trades: list[Traded]) -> dict[Fault, str]:
    if not any(market.listings[trade.symbol].halt_threshold for trade in trades):
        return {}
    executed = _executed(market, trades)
    own = max((size for (order, _), size in executed.items() if order.member == fault.member), default=0)
    largest = max(executed.values(), default=0)
    return {
        order: f"executed {size:,}, enough to call for a halt"
        for (order, symbol), size in executed.items()
        if own < size == largest and 0 < market.listings[symbol].halt_threshold < size
    }


def _first_blamed(market: Market, order: Fault, days: set[int]) -> tuple[int, int] | None:
    for place, trade_id in market.lookups.blamed.get(order, ()):
        if (trade := market.ledger.get(trade_id)) and trade.trade_date in days:
            return place, trade_id
    return None


def signs_against(market: Market, fault: Fault, trades: list[Traded]) -> dict[Fault, str]:
    """Other members' orders among the trades that the record points to as erroneous, and how it does.

    Osaka 施行規則 旧 Art. 23: passing the halt threshold is one sign. None of them is proof.
    """
    signs, lookups = _over_threshold(market, fault, trades), market.lookups
    if lookups.open_cases.naming or lookups.blamed:
        orders, days = set(orders_in(trades)), {trade.trade_date for trade in trades}
        naming = lookups.open_cases.naming
        for number, order in sorted((at, each) for each in orders for at in naming.get(each, ())):
            signs[order] = f"is named as erroneous in case {number}"
        blamed = [(first, order) for order in orders if (first := _first_blamed(market, order, days))]
        for (_, trade_id), order in sorted(blamed):
            signs[order] = f"was held at fault for trade {trade_id}"
    return {order: sign for order, sign in signs.items() if order.member != fault.member}


def suspects(market: Market, fault: Fault, trades: list[Traded]) -> list[Fault]:
    """The orders that may be the erroneous one. There is one if it was named or announced."""
    if fault.order_id:
        return [fault]
    public = [order for order in announced(market, trades) if fault.member in ("", order.member)]
    return public or orders_in(trades, fault.member)


def rests_of(market: Market, orders: list[Fault], trades: list[Traded]) -> list[Rest]:
    still_open = [order for order in orders if market.find(*order) or offbook.find(market, *order)]
    made = _by_order(trades) if still_open else {}
    return [rest for order in still_open if (rest := _rest_of(market, order, made.get(order, [])))]


def _rest_of(market: Market, order: Fault, own: list[Traded]) -> Rest | None:
    """An open order that has not traded, or only on a later day, is another one with the same id."""
    waiting, resting = offbook.find(market, *order), market.find(*order)
    if waiting and own and waiting.request.time <= own[-1].time:
        return Rest(order, waiting.request.symbol, waiting.remaining)
    if resting and resting.filled and own and scope.is_in(market, own[-1], resting.book.symbol):
        lasted = resting.tif == "gtd" or own[-1].trade_date == market.venue.day
        return Rest(order, resting.book.symbol, resting.remaining) if lasted else None
    return None


def rest_to_cancel(market: Market, fault: Fault, trades: list[Traded]) -> Rest | None:
    orders = suspects(market, fault, trades)
    rests = rests_of(market, orders, trades)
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
    busted, now = market.venue.busted, {trade.trade_id for trade in trades}
    earlier = {
        trade.trade_id: trade
        for day in {trade.trade_date for trade in trades}
        for order in ([fault] if fault.order_id else orders_in(trades, fault.member))
        for trade in market.ledger.order_on(*order, day).trades
        if trade.trade_id not in now and busted.get(trade.trade_id, NOBODY)[0] == fault.member
    }
    return list(earlier.values())


def _fee(market: Market, own: list[Traded]) -> int:
    fees, fee = market.rules.fees, Fraction()
    if fees is None:
        return 0
    for symbol, trades in scope.by_symbol(own).items():
        kind = market.listings[symbol].kind
        basis = sum(fee_basis(kind, trade) for trade in trades)
        fee += basis * Fraction(kind.cancellation_rate or fees.cancellation_rate or 0)
        fee += sum(trade.quantity for trade in trades) * kind.fee_per_contract
    return max(whole_yen(int(fee)), fees.cancellation_minimum)
