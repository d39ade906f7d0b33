"""What is booked away from the order book: trades, offers, deposits and indexes."""

from typing import Any, Literal

from ...values.fields import Amount, Capacity, Code, Count, Day, Direction, Price, Word
from ...values.units import YEN
from .base import Action, Handling, Usage, need, need_one, need_positive

Span = Literal["morning", "afternoon", "day"]


class Correct(Action, frozen=True, tag="correct"):
    """Put right a mishandled order, by a trade between the customer and the member's own account."""

    usage = Usage("member symbol side quantity price", "A 7203 buy 100 2500", topic="busts")
    handling = Handling(if_lost="by_outcome", told="nobody", changes_state=False)

    member: Code
    symbol: Code
    side: Direction
    quantity: Count
    price: Price
    trade_date: Day | None = None
    session: Word = ""
    jnet: bool = False
    same_day: bool = False


class Cross(Action, frozen=True, tag="cross"):
    """Book a member's own buy against its own sell, to settle the same day."""

    usage = Usage("member symbol quantity price", "A 7203 100 2500")
    handling = Handling(if_lost="by_outcome", told="nobody", changes_state=False)

    member: Code
    symbol: Code
    quantity: Count
    price: Price


class Jnet(Action, frozen=True, tag="jnet"):
    """Book an agreed J-NET trade in one symbol, at a price or at a VWAP plus a commission."""

    usage = Usage("symbol", "7203 --buy-member A --sell-member B --quantity 1000 --price 2480.5")
    handling = Handling(if_lost="by_outcome", told="nobody", changes_state=False)

    symbol: Code
    buy_member: Code
    sell_member: Code
    quantity: Count
    price: Price | None = None
    vwap: Span | None = None
    commission: Price = 0
    same_day: bool = False

    @staticmethod
    def tidy(values: dict[str, Any]) -> None:
        need_one(values, "price", "vwap")
        if "commission" in values and "vwap" not in values:
            raise ValueError("commission: goes with vwap")


class JnetAverage(Action, frozen=True, tag="jnet_average"):
    """Book a member's J-NET trade with a customer, at the average price of its own trades on the book."""

    usage = Usage("member symbol side quantity", "A 7203 buy 100 --span morning")
    handling = Handling(if_lost="by_outcome", told="nobody", changes_state=False)

    member: Code
    symbol: Code
    side: Direction
    quantity: Count
    span: Span
    orders: tuple[Code, ...] = ()
    commission: Price = 0
    same_day: bool = False


class Basket(Action, frozen=True, tag="basket"):
    """Book an agreed J-NET trade in many symbols at once."""

    usage = Usage("items", "$(cat basket.txt) --buy-member A --sell-member B")
    handling = Handling(if_lost="by_outcome", told="nobody", about="outcome", changes_state=False)

    buy_member: Code
    sell_member: Code
    items: tuple[tuple[Code, Count, Price], ...]
    same_day: bool = False


class JnetOrder(Action, frozen=True, tag="jnet_order"):
    """Enter a J-NET order to trade at the closing price or the VWAP."""

    usage = Usage("member order_id symbol side quantity basis", "A j1 7203 buy 500 closing_price")
    handling = Handling(if_lost="by_outcome", told="nobody", about="new_order")

    member: Code
    order_id: Code
    symbol: Code
    side: Direction
    quantity: Count
    basis: Literal["closing_price", "vwap"]
    span: Span | None = None

    @staticmethod
    def tidy(values: dict[str, Any]) -> None:
        if "span" in values and values["basis"] != "vwap":
            raise ValueError("span: goes with basis=vwap")


class Distribute(Action, frozen=True, tag="distribute"):
    """File an off-auction distribution (立会外分売) for the next business morning."""

    usage = Usage(
        "member symbol quantity price", "A 7203 30000 2450 --average-volume 9000 --seed 7 --holding-confirmed"
    )
    handling = Handling(if_lost="listed", told="nobody")

    member: Code
    symbol: Code
    quantity: Count
    price: Price
    average_volume: Count
    seed: Count
    section: Word = ""
    customer_limit: Count | None = None
    disclosed: Day | None = None
    holding_confirmed: bool = False


class Buyback(Action, frozen=True, tag="buyback"):
    """File a company's purchase of its own shares, at the close, for the next business morning."""

    usage = Usage("member symbol quantity", "A 7203 50000 --seed 7")
    handling = Handling(if_lost="listed", told="nobody")

    member: Code
    symbol: Code
    quantity: Count
    seed: Count


class Subscribe(Action, frozen=True, tag="subscribe"):
    """Bid in a distribution, or offer shares to a buyback."""

    usage = Usage("member order_id symbol quantity", "B s1 7203 1000")
    handling = Handling(if_lost="by_outcome", told="nobody", about="new_order")

    member: Code
    order_id: Code
    symbol: Code
    quantity: Count
    capacity: Capacity | None = None
    account: Code = ""

    @staticmethod
    def tidy(values: dict[str, Any]) -> None:
        if values.get("capacity") == "agency":
            del values["capacity"]


class Withdraw(Action, frozen=True, tag="withdraw"):
    """Withdraw a waiting J-NET order or subscription."""

    usage = Usage("member order_id", "A j1")
    handling = Handling(if_lost="by_outcome", told="nobody", about="order")

    member: Code
    order_id: Code


def _tidy_holding(values: dict[str, Any], *of_a_security: str) -> None:
    need_one(values, "amount", "security")
    need_positive(values, "amount", "quantity", "price")
    if "security" in values:
        need(values, *of_a_security, because="this is a security")
    elif stray := sorted(values.keys() & {"quantity", "kind", "maturity", "price"}):
        raise ValueError(f"{stray[0]}: goes with security")
    elif values["amount"] % YEN:
        raise ValueError("amount: is in whole yen")


class Deposit(Action, frozen=True, tag="deposit"):
    """Record a member's deposit: an amount of cash, or a security in its place."""

    usage = Usage("member", "A --amount 3000000", topic="listings")
    handling = Handling(if_lost="repeated", told="nobody", about="outcome")

    member: Code
    amount: Amount = 0
    security: Code = ""
    quantity: Count = 0
    kind: Word = ""
    maturity: Day | None = None
    price: Price | None = None

    @property
    def size(self) -> int:
        return self.amount or self.quantity

    @staticmethod
    def tidy(values: dict[str, Any]) -> None:
        _tidy_holding(values, "quantity", "kind")


class ReturnDeposit(Action, frozen=True, tag="return_deposit"):
    """Give a member back some of the cash, or of a security, that it deposited."""

    usage = Usage("member", "A --security JGB329 --quantity 1000000", topic="listings")
    handling = Handling(if_lost="repeated", told="nobody", about="outcome")

    member: Code
    amount: Amount = 0
    security: Code = ""
    quantity: Count = 0

    @property
    def size(self) -> int:
        return self.amount or self.quantity

    @staticmethod
    def tidy(values: dict[str, Any]) -> None:
        _tidy_holding(values, "quantity")


class ComposeIndex(Action, frozen=True, tag="compose_index"):
    """Name all the constituents of a sector index. Without `base`, it goes on from where it stands."""

    usage = Usage("index symbols", "high_tech 6501 6758 7751", topic="listings")
    handling = Handling(if_lost="repeated", told="nobody", about="outcome")

    index: Word
    symbols: tuple[Code, ...]
    base: Amount | None = None

    @staticmethod
    def tidy(values: dict[str, Any]) -> None:
        need_positive(values, "base")
        if not values["symbols"] or len(set(values["symbols"])) < len(values["symbols"]):
            raise ValueError("symbols: give at least one, and each once")
