"""Members' orders."""

from typing import Any, Literal

from ...values.fields import Capacity, Code, Count, Day, Direction, OrderPrice, Price, Side, Text, Time
from .base import Action, ArrayStruct, Handling, MapStruct, Usage, need

Flag = Literal["discretionary", "hft", "large", "margin_close", "margin_open", "non_professional"]
TimeInForce = Literal["day", "session", "ioc", "fok", "gtd"]
SelfTrade = Literal["cancel_newest", "cancel_oldest", "decrement"]


class Terms(MapStruct, frozen=True):
    """What sets an order apart from a plain day order for a customer."""

    tif: TimeInForce | None = None
    capacity: Capacity | None = None
    display: Count | None = None
    flags: tuple[Flag, ...] = ()
    account: Code = ""
    expire_date: Day | None = None
    trigger_price: Price | None = None
    trigger_on: Literal["last", "bid", "ask"] | None = None
    trigger_when: Literal["at_or_above", "at_or_below"] | None = None
    operator: Text = ""
    reason: Text = ""
    post_only: bool = False
    min_quantity: Count | None = None
    self_trade: SelfTrade | None = None


class Order(ArrayStruct, frozen=True, tag="order"):
    """Enter an order. Its price is a number, `market` or `best`."""

    usage = Usage("member order_id symbol side quantity price", "A a9 7203 buy 100 2500")

    time: Time
    member: Code
    order_id: Code
    symbol: Code
    side: Side
    quantity: Count
    price: OrderPrice
    terms: Terms | None = None

    @staticmethod
    def tidy(values: dict[str, Any]) -> None:
        """Give one order one encoding, however its defaults and flags were written."""
        for name, default in (("tif", "day"), ("capacity", "agency")):
            if values.get(name) == default:
                del values[name]
        if values.get("min_quantity") == 0:
            del values["min_quantity"]
        values["flags"] = tuple(sorted(set(values.get("flags", ()))))
        if (values.get("tif") == "gtd") != ("expire_date" in values):
            raise ValueError("tif=gtd and expire_date go together")
        if values.keys() & {"trigger_price", "trigger_on", "trigger_when"}:
            need(values, "trigger_price", because="this is a stop order")
            values.setdefault("trigger_on", "last")
            rising = values["side"] == "buy"
            values.setdefault("trigger_when", "at_or_above" if rising else "at_or_below")


class Note(MapStruct, frozen=True):
    """What may come with an amendment or a cancel. A symbol or side must be the order's own."""

    symbol: Code = ""
    side: Side | None = None
    request_id: Code = ""
    operator: Text = ""
    reason: Text = ""


class Amend(ArrayStruct, frozen=True, tag="amend"):
    """Change an open order. The quantity is the new total, fills included."""

    usage = Usage("member order_id", "A a1 --price 2490")

    time: Time
    member: Code
    order_id: Code
    price: OrderPrice | None = None
    quantity: Count | None = None
    display: Count | None = None
    terms: Note | None = None

    @staticmethod
    def tidy(values: dict[str, Any]) -> None:
        if not values.keys() & {"price", "quantity", "display"}:
            raise ValueError("an amendment needs a price, a quantity or a display")


class Cancel(ArrayStruct, frozen=True, tag="cancel"):
    """Cancel what is left of an open order."""

    usage = Usage("member order_id", "A a1")

    time: Time
    member: Code
    order_id: Code
    terms: Note | None = None


class CancelAll(Action, frozen=True, tag="cancel_all"):
    """Cancel all of a member's open orders, or those in one symbol or on one side.

    `sell` covers short sales. The FIX server sets `disconnected` when it acts for a lost connection.
    """

    usage = Usage("member", "A --symbol 7203 --side buy")
    handling = Handling(if_lost="by_outcome", told="nobody", about="outcome", changes_state=False)

    member: Code
    symbol: Code = ""
    side: Direction | None = None
    request_id: Code = ""
    disconnected: bool = False

    def covers(self, symbol: str, buy: bool) -> bool:
        return self.symbol in ("", symbol) and self.side in (None, "buy" if buy else "sell")
