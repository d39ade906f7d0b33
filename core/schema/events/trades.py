"""A trade, and the cash that falls due without one."""

from typing import Literal

from ...values.fields import Code, ComputedPrice, Count, Day, Direction, Money, Text, Time
from ...values.units import whole_yen
from ..requests.base import ArrayStruct, MapStruct
from .base import Outcome

TradeKind = Literal[
    "when_issued",
    "strategy",
    "implied",
    "correction",
    "reinstatement",
    "same_day",
    "distribution",
    "jnet",
    "basket",
    "closing_price",
    "vwap",
    "buyback",
]
JNET_KINDS = ("jnet", "basket", "closing_price", "vwap", "buyback")
_SETTING_PRICE = frozenset((None, "when_issued", "implied"))
_ON_BOOK = _SETTING_PRICE | {"strategy"}


class TradeTerms(MapStruct, frozen=True):
    """What sets a trade apart from two customers trading shares on the book."""

    kind: TradeKind | None = None
    group: Count = 0
    """The first id among trades that stand or fall together."""
    value: Money | None = None
    """Its worth, where that is not price times quantity."""
    cash: Money | None = None
    """What the buyer pays, where that is not its worth."""
    contract: bool = False
    """A future or option: nothing is delivered."""
    buy_capacity: Literal["house", "discretionary"] | None = None
    sell_capacity: Literal["house", "discretionary"] | None = None
    buy_clearing: Code = ""
    sell_clearing: Code = ""
    evidence: Text = ""
    """Where a trade from a lost stretch of the journal was found."""


class Traded(ArrayStruct, frozen=True, tag="traded"):
    time: Time
    trade_id: Count
    symbol: Code
    price: ComputedPrice
    quantity: Count
    buy_member: Code
    buy_order: Code | None
    sell_member: Code
    sell_order: Code | None
    aggressor: Direction | None
    trade_date: Day
    period: Text
    settlement_date: Day
    terms: TradeTerms | None = None

    @property
    def kind(self) -> str:
        if self.terms and self.terms.kind:
            return self.terms.kind
        if self.terms and self.terms.evidence.startswith("notices"):
            return "book"  # A notice does not say which side came in, or that neither did.
        return "continuous" if self.aggressor else "auction"

    @property
    def sets_price(self) -> bool:
        return self.terms is None or self.terms.kind in _SETTING_PRICE

    @property
    def on_book(self) -> bool:
        """Whether it counts in the day's volume. Legs of two strategy orders set no price."""
        return self.terms is None or self.terms.kind in _ON_BOOK

    @property
    def value(self) -> int:
        if self.terms and self.terms.value is not None:
            return int(self.terms.value)
        return whole_yen(self.price * self.quantity)

    @property
    def cash(self) -> int:
        return int(self.terms.cash) if self.terms and self.terms.cash is not None else self.value

    def member(self, side: str) -> str:
        return self.buy_member if side == "buy" else self.sell_member

    def order_id(self, side: str) -> str | None:
        return self.buy_order if side == "buy" else self.sell_order

    def clearing_member(self, side: str) -> str:
        named = self.terms and (self.terms.buy_clearing if side == "buy" else self.terms.sell_clearing)
        return named or self.member(side)

    def involves(self, member: str, order_id: str) -> bool:
        return (self.buy_order == order_id and self.buy_member == member) or (
            self.sell_order == order_id and self.sell_member == member
        )


DueKind = Literal["variation", "final", "exercise", "give_up", "bust", "interest"]
Payments = tuple[tuple[Code, int, Money], ...]
"""For each clearing member, the quantity and the cash that it receives."""


class CashDue(Outcome, frozen=True, tag="cash_due"):
    symbol: Code
    settlement_date: Day
    kind: DueKind
    dues: Payments
