"""What the exchange decided. With the accepted requests, these are all that a journal holds.

Tags, field names and the order of an `ArrayStruct`'s fields are stored, and so can never change.
The events of every venue can be imported from here, and the others from their own files.
"""

from .base import Founded, Outcome, Refused, Request
from .days import PeriodEnded, Phase, PhaseChanged, Resumed, ResumptionSet, Retired, SettlementMoved
from .losses import RecordsLost, Recover
from .orders import Activated, Removed, Requeued, Why
from .prices import (
    Adjusted,
    BookPriced,
    ExDateMoved,
    ExDateSet,
    ExDateWithdrawn,
    FirstPriceUndone,
    FirstTradeUndone,
    PricesSet,
    QuoteEnded,
    QuoteShown,
    ReferenceFixed,
    Uncrossed,
)
from .trades import JNET_KINDS, CashDue, DueKind, Payments, Traded, TradeKind, TradeTerms

__all__ = [
    "JNET_KINDS",
    "Activated",
    "Adjusted",
    "BookPriced",
    "CashDue",
    "DueKind",
    "Event",
    "ExDateMoved",
    "ExDateSet",
    "ExDateWithdrawn",
    "FirstPriceUndone",
    "FirstTradeUndone",
    "Founded",
    "Outcome",
    "Payments",
    "PeriodEnded",
    "Phase",
    "PhaseChanged",
    "PricesSet",
    "QuoteEnded",
    "QuoteShown",
    "RecordsLost",
    "Recover",
    "ReferenceFixed",
    "Refused",
    "Removed",
    "Request",
    "Requeued",
    "Resumed",
    "ResumptionSet",
    "Retired",
    "SettlementMoved",
    "TradeKind",
    "TradeTerms",
    "Traded",
    "Uncrossed",
    "Why",
]

Event = Request | Founded | Refused | Traded | Removed | Outcome
