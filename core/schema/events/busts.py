"""What follows from an erroneous order or a bust."""

from typing import Literal

from ...values.fields import Code, ComputedPrice, Count, Day, Money, Text, TradeId
from ..requests.base import Action, Handling
from ..requests.busts import Ground
from . import Outcome, Traded


class HaltCalledFor(Outcome, frozen=True, tag="halt_called_for"):
    """One order has executed more than the rulebook's threshold. The operator decides."""

    symbol: Code
    member: Code
    order_id: Code | None
    executed: Count
    threshold: Count


class CaseOpened(Outcome, frozen=True, tag="case_opened"):
    case: Count
    symbols: tuple[Code, ...]


class Busted(Outcome, frozen=True, tag="busted"):
    trade: Traded
    ground: Ground
    reason: Text
    at_fault: Code = ""
    erroneous_order: Code = ""


class BustPublished(Outcome, frozen=True, tag="bust_published"):
    """All members are told which of a symbol's trades were busted, how that came about and why."""

    symbol: Code
    trade_ids: tuple[Count, ...]
    ground: Ground
    reason: Text
    applied_for: bool = False
    already_told: tuple[Code, ...] = ()
    """The members that are party to every one of them, and so have had a notice of each."""


class Voided(Outcome, frozen=True, tag="voided"):
    """A trade whose record was lost counts as never made."""

    trade_id: Count
    reason: Text


class Restated(Outcome, frozen=True, tag="restated"):
    """A period's figures without the trades just busted."""

    symbol: Code
    date: Day
    period: Text
    volume: int
    value: Money
    open: ComputedPrice | None = None
    high: ComputedPrice | None = None
    low: ComputedPrice | None = None
    close: ComputedPrice | None = None
    previous: ComputedPrice | None = None
    outright: ComputedPrice | None = None


class FeeCharged(Outcome, frozen=True, tag="fee_charged"):
    member: Code
    kind: Literal["cancellation", "give_up"]
    amount: Money


class RecoverBust(Action, frozen=True, tag="recover_bust"):
    """Make again a bust from a lost stretch, as its evidence shows it. Only `reconstruct` asks this."""

    handling = Handling(if_lost="by_outcome", told="nobody", about="outcome", changes_state=False)

    trade_id: tuple[TradeId, ...]
    ground: Ground
    at_fault: Code = ""
    erroneous_order: Code = ""
    fee: Money | None = None
