"""Cancelling trades, and what goes before and after it."""

from typing import Any, Literal

from ..fields import Code, Count, Day, Direction, Time
from .base import Action, Usage, need, need_one

Ground = Literal["erroneous_order", "lost_records", "system_fault", "inquiry"]


def _tidy_scope(values: dict[str, Any]) -> None:
    need(values, "reason")
    if values.get("ground") == "erroneous_order":
        del values["ground"]
    if "order_id" in values:
        need(values, "member", because="an order id is a member's")
    if values.keys() & {"since", "until"}:
        need(values, "symbol", "since", "until", because="this names a range of time")
    need_one(values, "trade_id", "order_id", "since")
    if "trade_id" in values:
        values["trade_id"] = tuple(sorted(set(values["trade_id"])))
        if not values["trade_id"]:
            raise ValueError("trade_id: is empty")


class Bust(Action, frozen=True, tag="bust"):
    """Cancel trades: by id, by a member's order, or by symbol and time (both ends included)."""

    usage = Usage("trade_id", "1 --reason 'price keyed wrongly' --dry-run")

    trade_id: tuple[Count, ...] = ()
    member: Code = ""
    order_id: Code = ""
    date: Day | None = None
    symbol: Code = ""
    since: Time | None = None
    until: Time | None = None
    ground: Ground | None = None

    tidy = staticmethod(_tidy_scope)


class ApplyBust(Action, frozen=True, tag="apply_bust"):
    """Record a member's application to cancel trades. It opens a numbered case."""

    usage = Usage("member order_id", "B b1 --reason 'price and quantity swapped'")

    member: Code
    order_id: Code = ""
    trade_id: tuple[Count, ...] = ()
    date: Day | None = None
    symbol: Code = ""
    since: Time | None = None
    until: Time | None = None
    hardship: bool = False

    tidy = staticmethod(_tidy_scope)


Opening = ApplyBust
"""The request that opened a case."""


class ReviewBust(Action, frozen=True, tag="review_bust"):
    """Record a step in the review of a case, such as hearing the member."""

    usage = Usage("case", "1 --reason 'heard the member'")

    case: Count

    @staticmethod
    def tidy(values: dict[str, Any]) -> None:
        need(values, "reason")


class DecideBust(Action, frozen=True, tag="decide_bust"):
    """Decide a case: bust its trades, or refuse to."""

    usage = Usage("case decision", "1 bust --reason 'it cannot be settled'")

    case: Count
    decision: Literal["bust", "refuse"]

    @staticmethod
    def tidy(values: dict[str, Any]) -> None:
        need(values, "reason")


class Announce(Action, frozen=True, tag="announce"):
    """Make an erroneous order public. `public-notice` prints the notice."""

    usage = Usage("member order_id symbol", "B b1 7203")

    member: Code
    order_id: Code
    symbol: Code


class Reinstate(Action, frozen=True, tag="reinstate"):
    """Book a customer's busted trade again (復活), against the member at fault."""

    usage = Usage("trade_id side", "1 buy --account 0042 --dependent onward_trade")

    trade_id: Count
    side: Direction
    account: Code
    dependent: Literal["onward_trade", "margin_repayment", "option_exercise"]
    quantity: Count | None = None
