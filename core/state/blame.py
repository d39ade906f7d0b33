"""The busted trades to which the member held at fault was party, added up. The ledger builds this."""

from ..schema.events import Traded
from ..values.units import whole_yen

Sums = dict[tuple[str, str], tuple[int, int]]
"""Quantity and value, for each symbol and kind of trade. An ordinary trade's kind is empty."""


def add_trade(sums: Sums, trade: Traded) -> None:
    if trade.terms is None:
        _add(sums, (trade.symbol, ""), trade.quantity, whole_yen(trade.price * trade.quantity))
    else:
        _add(sums, (trade.symbol, trade.terms.kind or ""), trade.quantity, trade.value)


def _add(sums: Sums, key: tuple[str, str], quantity: int, value: int) -> None:
    before = sums.get(key, (0, 0))
    sums[key] = (before[0] + quantity, before[1] + value)


def _add_all(sums: Sums, others: Sums, sign: int) -> None:
    for key, (quantity, value) in others.items():
        _add(sums, key, sign * quantity, sign * value)


class Blame:
    def __init__(self) -> None:
        # Each member, with each symbol in which it has such a trade.
        self.parties: set[tuple[str, str]] = set()
        # By member, order id and date.
        self._orders: dict[tuple[str, str, int], Sums] = {}
        # The trades between two of a member's own orders: by the buy as above, and then by the sell's id.
        self._own: dict[tuple[str, str, int], dict[str, Sums]] = {}

    def add(self, trade: Traded, member: str) -> None:
        bought, sold = trade.buy_member == member, trade.sell_member == member
        if bought or sold:
            self.parties.add((member, trade.symbol))
        buy: str = (trade.buy_order or "") if bought else ""
        sell: str = (trade.sell_order or "") if sold else ""
        for order_id in (buy, sell):
            if order_id:
                add_trade(self._orders.setdefault((member, order_id, trade.trade_date), {}), trade)
        if buy and sell:
            add_trade(self._own.setdefault((member, buy, trade.trade_date), {}).setdefault(sell, {}), trade)

    def of_orders(self, member: str, order_ids: set[str], dates: set[int]) -> Sums:
        """A trade between two of the orders counts once."""
        sums: Sums = {}
        for date in dates:
            for order_id in order_ids:
                _add_all(sums, self._orders.get((member, order_id, date), {}), 1)
                sells = self._own.get((member, order_id, date))
                if sells is not None:
                    for sell in sells.keys() & order_ids:
                        _add_all(sums, sells[sell], -1)
        return sums
