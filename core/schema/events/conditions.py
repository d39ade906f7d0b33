"""What follows from an order's conditions, and from a fall in price for short sales."""

from ...values.fields import Code, ComputedPrice, Count, Day, Text
from . import Outcome


class Reduced(Outcome, frozen=True, tag="reduced"):
    """An order shrank in place of trading with its member's own. It keeps its place in the queue."""

    member: Code
    order_id: Code
    quantity: Count
    """Its new total, fills included."""
    by: Count


class ShortSaleTriggered(Outcome, frozen=True, tag="short_sale_triggered"):
    """A trade in this period was at or below `price`, so short sales must pass the price test."""

    symbol: Code
    date: Day
    period: Text
    price: ComputedPrice


class ShortSaleTriggerEnded(Outcome, frozen=True, tag="short_sale_trigger_ended"):
    """The trigger of this period has run its course, or its trades are busted. Another's may still stand."""

    symbol: Code
    date: Day
    period: Text
