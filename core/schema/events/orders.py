"""What the exchange does to an order, other than trade it."""

from typing import Literal

from ...values.fields import Code, Count, OrderPrice, Time
from ..requests.base import ArrayStruct
from .base import Outcome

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
