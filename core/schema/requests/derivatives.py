"""Requests that only a derivatives venue takes."""

from typing import Any, ClassVar, Literal

from ...values.fields import (
    Amount,
    Code,
    Count,
    Day,
    Direction,
    Percent,
    Price,
    Ratio,
    TradeId,
    Word,
)
from ...values.units import PERCENT
from .base import Action, Handling, Usage, need, need_positive


class Withdrawable(Action, frozen=True, kw_only=True):
    """A request for later, which is withdrawn by repeating it with `withdraw`."""

    withdraw: bool = False

    def repeats(self, other: "Withdrawable") -> bool:
        terms = set(self.__struct_fields__) - set(Withdrawable.__struct_fields__)
        return all(getattr(self, name) == getattr(other, name) for name in terms)


class SetUnderlying(Action, frozen=True, tag="set_underlying"):
    """Give an underlying's closing price, and the percentages that theoretical prices use."""

    usage = Usage("underlying", "N225 --price 14480 --volatility 25")
    handling = Handling(if_lost="repeated", told="nobody")
    VALUES: ClassVar = ("price", "rate", "dividend_yield", "volatility", "limit_base")

    underlying: Code
    price: Price | None = None
    rate: Price | None = None
    dividend_yield: Percent | None = None
    volatility: Percent | None = None
    limit_base: Price | None = None

    @staticmethod
    def tidy(values: dict[str, Any]) -> None:
        need_positive(values, "price", "volatility", "limit_base")
        for name, most in (("rate", 50), ("dividend_yield", 50), ("volatility", 1000)):
            if abs(values.get(name, 0)) * 100 > most * PERCENT:
                raise ValueError(f"{name}: is a percentage of at most {most}")


class ListSeries(Action, frozen=True, tag="list_series"):
    """List one expiry's calls and puts around the underlying's price, and add strikes as it moves."""

    usage = Usage("underlying expiry", "N225 2026-09-10")
    handling = Handling(if_lost="repeated", told="nobody")

    underlying: Code
    expiry: Day
    product: Word = ""
    multiplier: Count | None = None
    first_day: Day | None = None

    @staticmethod
    def tidy(values: dict[str, Any]) -> None:
        need_positive(values, "multiplier")


class AdjustOptions(Withdrawable, frozen=True, tag="adjust_options"):
    """Adjust stock options for a corporate action from its ex-date.

    The ratio is the shares held after a split for each one before; the new shares given for each
    one in an allotment or rights issue; or for a spin-off the first price after it over the last
    price before it, and then the date is the business day after that first price.
    `payment` is what a rights issue asks for each old share.
    """

    usage = Usage("underlying kind ratio", "7203 split 5 --date 2026-06-29")
    handling = Handling(if_lost="repeated", told="nobody")

    underlying: Code
    date: Day
    kind: Literal["split", "allotment", "rights", "spin_off"]
    ratio: Ratio
    payment: Amount = 0

    @staticmethod
    def tidy(values: dict[str, Any]) -> None:
        if values["kind"] == "rights":
            need(values, "payment", because="this is a rights issue")
        elif values.get("payment"):
            raise ValueError("payment: goes with a rights issue")


class DelistOptions(Withdrawable, frozen=True, tag="delist_options"):
    """Delist the options on a share, and bring forward the last trading day of their later months.

    With the ground `share_delisted` or `merger`, the date is the day on which the share is delisted.
    With `criteria`, it is the date of the review that the options failed. `last_day` replaces the
    rule's own for `share_delisted`, and `effective_date` is when a merger takes effect.
    """

    usage = Usage("underlying ground", "7203 share_delisted --date 2026-09-28")
    handling = Handling(if_lost="repeated", told="everyone")

    underlying: Code
    ground: Literal["share_delisted", "merger", "criteria"]
    date: Day
    last_day: Day | None = None
    effective_date: Day | None = None

    @staticmethod
    def tidy(values: dict[str, Any]) -> None:
        if values["ground"] == "merger":
            need(values, "effective_date", because="this is a merger")
        elif "effective_date" in values:
            raise ValueError("effective_date: goes with a merger")
        if "last_day" in values and values["ground"] != "share_delisted":
            raise ValueError("last_day: goes with the ground share_delisted")
        if values.get("last_day", 0) >= values["date"]:
            raise ValueError("last_day: must be before the share is delisted")


class NameLead(Action, frozen=True, tag="name_lead"):
    """Name the lead future of its underlying: the one that the circuit breaker watches."""

    usage = Usage("symbol", "NK2612")
    handling = Handling(if_lost="repeated", told="everyone")

    symbol: Code


class SetSettlement(Action, frozen=True, tag="set_settlement"):
    """Give a contract's settlement price for the trading day, in place of its last trade."""

    usage = Usage("symbol price", "NK2609 14510")
    handling = Handling(if_lost="repeated", told="nobody")

    symbol: Code
    price: Price

    @staticmethod
    def tidy(values: dict[str, Any]) -> None:
        need_positive(values, "price")


class FinalSettlement(Action, frozen=True, tag="final_settlement"):
    """Give the special quotation at which an underlying's expired contracts settle."""

    usage = Usage("underlying expiry price", "N225 2026-09-10 14523.45")
    handling = Handling(if_lost="repeated", told="nobody")

    underlying: Code
    expiry: Day
    price: Price

    @staticmethod
    def tidy(values: dict[str, Any]) -> None:
        need_positive(values, "price")


class Exercise(Action, frozen=True, tag="exercise"):
    """Say how many of its options a member exercises. Zero abandons them all."""

    usage = Usage("member symbol quantity", "A N225-260910-C14500 2")
    handling = Handling(if_lost="repeated", told="nobody")

    member: Code
    symbol: Code
    quantity: Count


class GiveUp(Action, frozen=True, tag="give_up"):
    """Offer one side of a trade to another member to clear."""

    usage = Usage("trade_id side to_member", "1 buy C")
    handling = Handling(if_lost="repeated", told="member", about="outcome")

    trade_id: TradeId
    side: Direction
    to_member: Code


class TakeUp(Action, frozen=True, tag="take_up"):
    """Take up, or decline, a side that was given up."""

    usage = Usage("trade_id side member", "1 buy C")
    handling = Handling(if_lost="repeated", told="member", about="outcome")

    trade_id: TradeId
    side: Direction
    member: Code
    decline: bool = False


class MovePosition(Withdrawable, frozen=True, tag="move_position"):
    """Move a member's long (`buy`) or short (`sell`) contracts to another member, at 15:00 today."""

    usage = Usage("member symbol side quantity to_member", "A NK2609 buy 10 C")
    handling = Handling(if_lost="repeated", told="member")

    member: Code
    symbol: Code
    side: Direction
    quantity: Count
    to_member: Code

    @staticmethod
    def tidy(values: dict[str, Any]) -> None:
        need_positive(values, "quantity")


class LiftBreaker(Action, frozen=True, tag="lift_breaker"):
    """End a circuit breaker that an erroneous order caused, and undo its widening."""

    usage = Usage("underlying", "N225 --reason 'an erroneous order'")
    handling = Handling(if_lost="repeated", told="nobody")

    underlying: Code

    @staticmethod
    def tidy(values: dict[str, Any]) -> None:
        need(values, "reason")
