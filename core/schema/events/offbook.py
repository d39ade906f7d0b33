"""What is decided away from the order book."""

from ...values.fields import Code, ComputedPrice, Count, Time
from . import Outcome


class OfferOpened(Outcome, frozen=True, tag="offer_opened"):
    symbol: Code
    price: ComputedPrice
    closes: Time


class OfferClosed(Outcome, frozen=True, tag="offer_closed"):
    """A distribution or buyback was allotted. Its trades came just before."""

    symbol: Code
    unfilled: Count
