"""Cancelling trades, and what goes before and after it."""

from typing import Any, Literal

from ...values.fields import CaseNumber, Code, Count, Day, Direction, Time, TradeId
from .base import Action, Handling, Usage, need, need_one

Ground = Literal["erroneous_order", "lost_records", "system_fault", "inquiry"]


def _tidy_scope(values: dict[str, Any]) -> None:
    need(values, "reason")
    if values.get("ground") == "erroneous_order":
        del values["ground"]
    if values.get("cancel_rest") and "ground" in values:
        raise ValueError("cancel_rest: goes with the ground erroneous_order")
    if "order_id" in values:
        need(values, "member", because="an order id is a member's")
    if "since" in values or "until" in values:
        need(values, "symbol", "since", "until", because="this names a range of time")
    need_one(values, "trade_id", "order_id", "since")
    if "trade_id" in values:
        if not values["trade_id"]:
            raise ValueError("trade_id: is empty")
        if len(values["trade_id"]) > 1:
            values["trade_id"] = tuple(sorted(set(values["trade_id"])))


class Bust(Action, frozen=True, tag="bust"):
    """Cancel trades: by id, by the erroneous order, or by symbol and time (both ends included).

    `member` is the member at fault. It, `symbol` and `date` are checked against the trades.
    `cancel_rest` also takes what is left of the erroneous order off the book.
    """

    usage = Usage("trade_id", "1 --reason 'price keyed wrongly' --dry-run")
    handling = Handling(if_lost="by_outcome", told="nobody", about="outcome", changes_state=False)

    trade_id: tuple[TradeId, ...] = ()
    member: Code = ""
    order_id: Code = ""
    date: Day | None = None
    symbol: Code = ""
    since: Time | None = None
    until: Time | None = None
    ground: Ground | None = None
    cancel_rest: bool = False

    tidy = staticmethod(_tidy_scope)


class ApplyBust(Action, frozen=True, tag="apply_bust"):
    """Record a member's application to cancel trades. It opens a numbered case.

    `order_id` is the applicant's own erroneous order. The victim of another's names the trades instead.
    """

    usage = Usage("member order_id", "B b1 --reason 'price and quantity swapped'")
    handling = Handling(if_lost="listed", told="nobody", about="outcome")

    member: Code
    order_id: Code = ""
    trade_id: tuple[TradeId, ...] = ()
    date: Day | None = None
    symbol: Code = ""
    since: Time | None = None
    until: Time | None = None
    hardship: bool = False

    tidy = staticmethod(_tidy_scope)


class OpenReview(Action, frozen=True, tag="open_review"):
    """Open a numbered case that no member applied for. It names trades as a bust does. Nobody is told."""

    usage = Usage("trade_id", "1 --reason 'price mistyped'")
    handling = Handling(if_lost="listed", told="nobody", about="outcome")

    trade_id: tuple[TradeId, ...] = ()
    member: Code = ""
    order_id: Code = ""
    date: Day | None = None
    symbol: Code = ""
    since: Time | None = None
    until: Time | None = None
    ground: Ground | None = None

    tidy = staticmethod(_tidy_scope)


Opening = ApplyBust | OpenReview
"""The request that opened a case."""


class ReviewBust(Action, frozen=True, tag="review_bust"):
    """Record a step in the review of a case, such as hearing the member."""

    usage = Usage("case", "1 --reason 'heard the member'")
    handling = Handling(if_lost="listed", told="nobody", changes_state=False)

    case: CaseNumber

    @staticmethod
    def tidy(values: dict[str, Any]) -> None:
        need(values, "reason")


class DecideBust(Action, frozen=True, tag="decide_bust"):
    """Decide a case: bust its trades, or refuse to.

    `at_fault` and `erroneous_order` say whose order was erroneous, where the case does not show it.
    `cancel_rest` also takes what is left of that order off the book.
    """

    usage = Usage("case decision", "1 bust --reason 'it cannot be settled'")
    handling = Handling(if_lost="by_outcome", told="everyone")

    case: CaseNumber
    decision: Literal["bust", "refuse"]
    at_fault: Code = ""
    erroneous_order: Code = ""
    cancel_rest: bool = False

    @staticmethod
    def tidy(values: dict[str, Any]) -> None:
        need(values, "reason")
        if "erroneous_order" in values:
            need(values, "at_fault", because="an order id is a member's")
        for name in ("at_fault", "cancel_rest"):
            if values.get(name) and values["decision"] != "bust":
                raise ValueError(f"{name}: goes with the decision bust")


class Announce(Action, frozen=True, tag="announce"):
    """Make an erroneous order public. `public-notice` prints the notice."""

    usage = Usage("member order_id symbol", "B b1 7203")
    handling = Handling(if_lost="listed", told="nobody")

    member: Code
    order_id: Code
    symbol: Code


class Reinstate(Action, frozen=True, tag="reinstate"):
    """Book a customer's busted trade again (復活), against the member at fault."""

    usage = Usage("trade_id side", "1 buy --account 0042 --dependent onward_trade")
    handling = Handling(if_lost="by_outcome", told="nobody", about="outcome")

    trade_id: TradeId
    side: Direction
    account: Code
    dependent: Literal["onward_trade", "margin_repayment", "option_exercise"]
    quantity: Count | None = None
