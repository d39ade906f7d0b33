"""The trading day, halts, and dates that move."""

from typing import Literal

from ...values.fields import Code, Count, Day, Money, Text, Time
from ..requests.operations import HaltGround
from .base import Outcome

Phase = Literal["collecting", "continuous", "no_cancel", "closed"]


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
