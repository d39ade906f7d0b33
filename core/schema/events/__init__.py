"""What the exchange decided. With the accepted requests, these are all that a journal holds.

Tags, field names and the order of a `ArrayStruct`'s fields are stored, and so can never change.
"""

from typing import TYPE_CHECKING, Any, Literal

from ...values.fields import (
    Amount,
    Code,
    ComputedPrice,
    Count,
    Day,
    Direction,
    Money,
    OrderPrice,
    Ratio,
    RulebookData,
    Text,
    Time,
)
from ...values.units import whole_yen
from ..requests.base import Action, ArrayStruct, Handling, MapStruct
from ..requests.operations import HaltGround
from ..requests.orders import Amend, Cancel, Order

Request = Order | Amend | Cancel | Action
Phase = Literal["collecting", "continuous", "no_cancel", "closed"]
DueKind = Literal["variation", "final", "exercise", "give_up", "bust", "interest"]
Payments = tuple[tuple[Code, int, Money], ...]
"""For each clearing member, the quantity and the cash that it receives."""

if TYPE_CHECKING:
    _Stored = Request
else:  # msgspec cannot decode arrays and maps of structs in one union; `codec` types the maps.
    _Stored = Order | Amend | Cancel | dict[str, Any]


class Founded(MapStruct, frozen=True, tag="founded"):
    """Event 1: the rules and the national holidays that the journal runs on."""

    rulebook: RulebookData
    holidays: tuple[Day, ...]
    open_membership: bool = False

    @property
    def time(self) -> int:
        return 0


class Refused(ArrayStruct, frozen=True, tag="refused"):
    reason: Text
    request: _Stored

    @property
    def time(self) -> int:
        return self.request.time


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
        return self.terms is None or self.terms.kind in (None, "when_issued", "implied")

    @property
    def on_book(self) -> bool:
        """Whether it counts in the day's volume. Legs of two strategy orders set no price."""
        return self.sets_price or self.kind == "strategy"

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


Why = Literal[
    "expired",
    "halted",
    "outside_limits",
    "records_lost",
    "unfilled",
    "suspended",
    "erroneous",
    "restricted",
    "self_trade",
    "cancel_all",
    "disconnected",
]
_CANCELLING = ("unfilled", "suspended", "erroneous", "self_trade", "cancel_all", "disconnected")


class Removed(ArrayStruct, frozen=True, tag="removed"):
    """The exchange took what was left of an order off the book."""

    time: Time
    member: Code
    order_id: Code
    why: Why

    @property
    def status(self) -> str:
        return "cancelled" if self.why in _CANCELLING else "expired"


class Outcome(MapStruct, frozen=True):
    time: Time


# Orders


class Requeued(Outcome, frozen=True, tag="requeued"):
    """An amendment showed more of an order, which goes to the back of its queue."""

    member: Code
    order_id: Code
    shown: Count


class Activated(Outcome, frozen=True, tag="activated"):
    """A stop fired, or a best-price order took its price."""

    member: Code
    order_id: Code
    price: OrderPrice


# The trading day


class PhaseChanged(Outcome, frozen=True, tag="phase"):
    date: Day
    period: Text
    session: Text
    phase: Phase
    settlement_date: Day


class PeriodEnded(Outcome, frozen=True, tag="period_ended"):
    """The sessions that share one reference price are over. Each symbol's next one follows."""

    date: Day
    period: Text


class Retired(Outcome, frozen=True, tag="retired"):
    """A symbol's last trading day is over."""

    symbol: Code


class ExDateSet(Outcome, frozen=True, tag="ex_date_set"):
    symbol: Code
    date: Day
    amount: Amount = 0
    ratio: Ratio | None = None
    record_date: Day | None = None
    """The last day on which a settlement carries the right, if the ex-date was counted from it."""


class ExDateWithdrawn(Outcome, frozen=True, tag="ex_date_withdrawn"):
    symbol: Code
    date: Day
    amount: Amount = 0
    ratio: Ratio | None = None


class ExDateMoved(Outcome, frozen=True, tag="ex_date_moved"):
    """The business days before a record date have changed."""

    symbol: Code
    record_date: Day
    date: Day


class PricesSet(Outcome, frozen=True, tag="prices_set"):
    """A symbol's reference, limits and lot, at the start of a period or after a change."""

    symbol: Code
    date: Day
    period: Text
    reference: ComputedPrice
    lower: ComputedPrice | None
    upper: ComputedPrice | None
    lot: Count
    clause: Text
    halted: bool = False


class Adjusted(Outcome, frozen=True, tag="adjusted"):
    """The rights and splits dated up to `through` have taken effect."""

    symbol: Code
    through: Day
    listed_quantity: int | None = None


class Uncrossed(Outcome, frozen=True, tag="uncrossed"):
    """An auction found a price. Its trades follow."""

    symbol: Code
    price: ComputedPrice
    volume: int
    occasion: Literal["open", "close", "resume", "itayose", "limit_close"]


class BookPriced(Outcome, frozen=True, tag="book_priced"):
    """What the book after an auction makes the next reference, should the day have no trade."""

    symbol: Code
    price: ComputedPrice
    clause: Text


class ReferenceFixed(Outcome, frozen=True, tag="reference_fixed"):
    """A period has closed, and this is the next reference. A bust can fix it again."""

    symbol: Code
    date: Day
    period: Text
    price: ComputedPrice
    clause: Text


class FirstPriceUndone(Outcome, frozen=True, tag="first_price_undone"):
    """Every price since the open or the last halt is busted, so the next one is a first price."""

    symbol: Code


class FirstTradeUndone(Outcome, frozen=True, tag="first_trade_undone"):
    """No trade of a new listing stands up to this id, so measures taken by then end with its first."""

    symbol: Code
    last_trade_id: Count


class QuoteShown(Outcome, frozen=True, tag="quote_shown"):
    symbol: Code
    side: Direction
    price: ComputedPrice
    renews: Time


class QuoteEnded(Outcome, frozen=True, tag="quote_ended"):
    symbol: Code


class ResumptionSet(Outcome, frozen=True, tag="resumption_set"):
    """One ground of a halt ends at this time. The symbol resumes once all have."""

    symbol: Code
    at: Time
    ground: HaltGround | None = None


class Resumed(Outcome, frozen=True, tag="resumed"):
    symbol: Code


class SettlementMoved(Outcome, frozen=True, tag="settlement_moved"):
    """A day was declared closed or open, so what was due on each first date is due on the second."""

    last_trade_id: Count
    moves: tuple[tuple[Day, Day], ...]
    cash: tuple[tuple[Count, Money], ...] = ()
    """What the buyer now pays in each trade whose interest changed. A `CashDue` books the difference."""


# Lost records


class RecordsLost(Action, frozen=True, tag="records_lost"):
    """Positions of an earlier journal that could not be proven. Only `reconstruct` asks this."""

    handling = Handling(if_lost="by_outcome", told="nobody", about="venue")

    first: Count
    last: Count | None = None
    last_trade_id: Count = 0
    unresolved: tuple[tuple[Count, Count], ...] = ()


class Recover(Action, frozen=True, tag="recover"):
    """Book a trade from a lost stretch on its evidence. Only `reconstruct` asks this."""

    handling = Handling(if_lost="by_outcome", told="nobody", changes_state=False)

    trade: Traded
    after_close: bool = False
    """Its period has closed, as when a closing auction's trades are booked, so the next reference moves."""


# Cash without a trade


class CashDue(Outcome, frozen=True, tag="cash_due"):
    symbol: Code
    settlement_date: Day
    kind: DueKind
    dues: Payments


Event = Request | Founded | Refused | Traded | Removed | Outcome
