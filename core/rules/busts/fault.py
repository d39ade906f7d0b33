"""The member whose order was erroneous: who it is, and what is left of its order."""

from typing import Final

from ...errors import Refusal
from ...folding import offbook
from ...schema.events import Traded
from ...state.day_trades import orders_of
from ...state.lookups import OrderName
from ...state.market import Market
from . import scope


class Fault:
    """A member, and its erroneous order where that is known."""

    def __init__(self, member: str, order_id: str) -> None:
        self.member = member
        self.order_id = order_id

    @property
    def name(self) -> tuple[str, str]:
        """As the state and its indexes hold it."""
        return self.member, self.order_id

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Fault) and self.member == other.member and self.order_id == other.order_id

    def __hash__(self) -> int:
        return hash(self.name)

    def __str__(self) -> str:
        return f"{self.member}:{self.order_id}" if self.order_id else self.member

    def made(self, trade: Traded) -> bool:
        if self.order_id:
            return trade.involves(self.member, self.order_id)
        return self.member in (trade.buy_member, trade.sell_member)


NOBODY: Final = Fault("", "")


class Rest:
    """What is left of an order, on the book or waiting on J-NET."""

    def __init__(self, order: Fault, symbol: str, quantity: int) -> None:
        self.order = order
        self.symbol = symbol
        self.quantity = quantity


def unrelated(market: Market, fault: Fault, trades: list[Traded]) -> Traded | None:
    """The first trade in a market where the member made none of them."""
    if all(fault.made(trade) for trade in trades):
        return None
    upset = {scope.family(market, trade) for trade in trades if fault.made(trade)}
    return next((trade for trade in trades if scope.family(market, trade) not in upset), None)


def check_party(market: Market, fault: Fault, trades: list[Traded]) -> None:
    """AIM Art. 23; Osaka 取引参加者料金 旧 Art. 2(7): the burden falls on the member whose order traded."""
    market.member(fault.member)
    if trade := unrelated(market, fault, trades):
        parties = f"trade {trade.trade_id} is between {trade.buy_member} and {trade.sell_member}"
        raise Refusal("mismatch", f"{fault} is party to none of those trades in {trade.symbol}; {parties}")


def _by_order(trades: list[Traded]) -> dict[OrderName, list[Traded]]:
    found: dict[OrderName, list[Traded]] = {}
    for trade in trades:
        for name in orders_of(trade):
            found.setdefault(name, []).append(trade)
    return found


def _names_in(trades: list[Traded]) -> list[OrderName]:
    return orders_of(trades[0]) if len(trades) == 1 else list(_by_order(trades))


def orders_in(trades: list[Traded], member: str) -> list[Fault]:
    """The orders behind some trades: one member's, or with no member all of them."""
    return [Fault(who, order_id) for who, order_id in _names_in(trades) if not member or who == member]


def announced(market: Market, trades: list[Traded]) -> list[Fault]:
    """The orders behind some trades that were announced."""
    index = market.lookups.announced
    if not index:
        return []
    made: dict[OrderName, list[Traded]] = {}
    for trade in trades:
        for name in orders_of(trade):
            if name in index:
                made.setdefault(name, []).append(trade)
    found: list[tuple[int, OrderName]] = []
    for name, own in made.items():
        for place, mark in index[name]:
            if _was_meant(market, name, own, mark.last_trade_id):
                found.append((place, name))
                break
    found.sort()
    return [Fault(member, order_id) for _, (member, order_id) in found]


def _was_meant(market: Market, name: OrderName, made: list[Traded], last_id: int) -> bool:
    """Whether an announcement meant the order that made some trades. A later one with its id is another."""
    own = [trade for trade in made if trade.trade_id <= last_id]
    if not own:
        return False
    first: int = own[-1].trade_id
    for date in market.ledger.dates(first, last_id):
        if date > own[-1].trade_date:
            later = market.ledger.order_on(name[0], name[1], date).trades
            if any(first <= trade.trade_id <= last_id for trade in later):
                return False
    return True


def _executed(market: Market, trades: list[Traded]) -> dict[tuple[OrderName, str], int]:
    """What each order behind some trades executed in their symbols on their days, in order of first trade."""
    places: dict[tuple[str, int], int] = {}
    for trade in trades:
        places.setdefault((trade.symbol, trade.trade_date), len(places))
    days, found = {day for _, day in places}, []
    for name in _names_in(trades):
        for day in days:
            for symbol, each in market.ledger.order_on(name[0], name[1], day).executed().items():
                if (symbol, day) in places:
                    sells = (each.first.buy_member, each.first.buy_order) != name
                    found.append(
                        (places[symbol, day], each.first.trade_id, sells, name, symbol, each.quantity)
                    )
    totals: dict[tuple[OrderName, str], int] = {}
    for _, _, _, name, symbol, quantity in sorted(found):
        totals[name, symbol] = totals.get((name, symbol), 0) + quantity
    return totals


def _over_threshold(market: Market, fault: Fault, trades: list[Traded]) -> dict[OrderName, str]:
    if not any(market.listings[trade.symbol].halt_threshold for trade in trades):
        return {}
    executed, own, largest = _executed(market, trades), 0, 0
    for (name, _), size in executed.items():
        largest = max(largest, size)
        own = max(own, size) if name[0] == fault.member else own
    return {
        name: f"executed {size:,}, enough to call for a halt"
        for (name, symbol), size in executed.items()
        if own < size == largest and 0 < market.listings[symbol].halt_threshold < size
    }


def _in_cases(market: Market, names: list[OrderName]) -> dict[OrderName, str]:
    naming = market.lookups.open_cases.naming
    numbered = [(number, name) for name in names if name in naming for number in naming[name]]
    return {name: f"is named as erroneous in case {number}" for number, name in sorted(numbered)}


def _blamed_before(market: Market, names: list[OrderName], trades: list[Traded]) -> dict[OrderName, str]:
    days, found = {trade.trade_date for trade in trades}, []
    for name in names:
        for place, trade_id in market.lookups.blamed.get(name, []):
            blamed = market.ledger.get(trade_id)
            if blamed is not None and blamed.trade_date in days:
                found.append((place, trade_id, name))
                break
    return {name: f"was held at fault for trade {trade_id}" for _, trade_id, name in sorted(found)}


def signs_against(market: Market, fault: Fault, trades: list[Traded]) -> list[tuple[Fault, str]]:
    """Other members' orders among the trades that the record points to as erroneous, and how it does.

    Osaka 施行規則 旧 Art. 23: passing the halt threshold is one sign. None of them is proof.
    """
    signs, lookups = _over_threshold(market, fault, trades), market.lookups
    naming, blamed = lookups.open_cases.naming, lookups.blamed
    if naming or blamed:
        others = [name for name in _names_in(trades) if name[0] != fault.member]
        if names := [name for name in others if name in naming or name in blamed]:
            signs.update(_in_cases(market, names))
            signs.update(_blamed_before(market, names, trades))
    return [(Fault(name[0], name[1]), sign) for name, sign in signs.items()]


def suspects(fault: Fault, trades: list[Traded], public: list[Fault]) -> list[Fault]:
    """The orders that may be the erroneous one. There is one if it was named, or is `public`."""
    if fault.order_id:
        return [fault]
    own = [order for order in public if not fault.member or order.member == fault.member]
    return own or orders_in(trades, fault.member)


def rests_of(market: Market, orders: list[Fault], trades: list[Traded]) -> list[Rest]:
    still_open = [
        order
        for order in orders
        if market.find(order.member, order.order_id) or offbook.find(market, order.member, order.order_id)
    ]
    if not still_open:
        return []
    made = _by_order(trades)
    return [rest for order in still_open if (rest := _rest_of(market, order, made.get(order.name, [])))]


def _rest_of(market: Market, order: Fault, own: list[Traded]) -> Rest | None:
    """An open order that has not traded, or only on a later day, is another one with the same id."""
    waiting, resting = offbook.find(market, *order.name), market.find(*order.name)
    if waiting and own and waiting.request.time <= own[-1].time:
        return Rest(order, waiting.request.symbol, waiting.remaining)
    if resting and resting.filled and own and scope.is_in(market, own[-1], resting.book.symbol):
        lasted = resting.tif == "gtd" or own[-1].trade_date == market.venue.day
        return Rest(order, resting.book.symbol, resting.remaining) if lasted else None
    return None


def rest_to_cancel(market: Market, fault: Fault, trades: list[Traded]) -> Rest | None:
    public = announced(market, trades)
    orders = suspects(fault, trades, public)
    rests = rests_of(market, orders, trades)
    if rests and (len(orders) > 1 or not (fault.member or public)):
        raise Refusal("unknown_order", f"say which order was erroneous; {rests[0].order} is open, for one")
    return rests[0] if rests else None
