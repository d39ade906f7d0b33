"""Reference prices, rights, auctions and special quotes."""

from typing import Literal

from ...values.fields import Amount, Code, ComputedPrice, Count, Day, Direction, Ratio, Text, Time
from .base import Outcome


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
