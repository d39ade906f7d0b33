"""What an OUCH order did on arrival, where that reveals a term which the order itself does not carry."""

from copy import copy
from dataclasses import dataclass, field

from msgspec.structs import replace

from ...schema.requests.orders import Amend, Cancel, Order, SelfTrade, Terms
from .model import Account, Asked, Ended, Item

_AT_ONCE = 1_000_000
"""A millisecond."""


@dataclass(slots=True)
class Live:
    member: str
    order_id: str
    symbol: str
    buy: bool
    price: int
    """As OUCH writes it."""
    open: int
    immediate: bool
    filled: int = 0
    made_immediate: bool = False
    """By a replace, which an amendment cannot express."""

    def crosses(self, other: "Live") -> bool:
        reaches = self.price >= other.price if self.buy else self.price <= other.price
        return reaches and self.buy != other.buy and self.symbol == other.symbol


@dataclass(slots=True)
class Turn:
    """It runs from the answer to one order or replace up to the next."""

    taker: Live
    at: int
    """Where its request is among the items."""
    open: int
    total: int
    """These two are as they were on arrival."""
    reduced: dict[tuple[str, str], tuple[Live, int]] = field(default_factory=dict)
    """The orders that shrank to stop a self-trade, and by how much. Each is as it then stood."""
    meets_its_own: bool = False
    """Whether the other order was of the same login."""

    def reduce(self, order: Live, quantity: int) -> None:
        name = order.member, order.order_id
        self.reduced[name] = (
            order if order is self.taker else copy(order),
            quantity + self.reduced.get(name, (order, 0))[1],
        )
        self.meets_its_own = self.meets_its_own or (
            order is not self.taker and order.member == self.taker.member
        )

    def refuse_post_only(self, time: int, items: list[Item]) -> bool:
        """A venue may accept a post-only order that would trade and cancel it at once. That is a refusal."""
        request = self._request(items)
        if not (isinstance(request, Order) and request.terms and request.terms.post_only):
            return False
        if self.taker.filled or time - request.time > _AT_ONCE:
            return False
        items[self.at] = Asked(request, "refused", "would_trade")
        return True

    def _request(self, items: list[Item]) -> object:
        return items[self.at][0]

    def prevent_self_trades(self, items: list[Item], account: Account) -> None:
        """The mode is set for a firm, off the wire, so it is told from which of the two orders gave way."""
        request, orders = self._request(items), [order for order, _ in self.reduced.values()]
        if (
            isinstance(request, Order)
            and self.meets_its_own
            and all(o.member == request.member for o in orders)
        ):
            mode: SelfTrade = "cancel_oldest"
            if (request.member, request.order_id) in self.reduced:
                mode = "decrement" if len(orders) > 1 else "cancel_newest"
            items[self.at] = Asked(replace(request, terms=replace(request.terms or Terms(), self_trade=mode)))
            account.assume("An order has self-trade prevention only where the venue is seen to apply it.")
        elif isinstance(request, Order | Amend):
            self._reduce_beforehand(request, items)
            account.assume(
                "Self-trade prevention between logins, or after a replace, is followed and not judged."
            )

    def _reduce_beforehand(self, request: Order | Amend, items: list[Item]) -> None:
        """Taking the same quantities off before the order arrives gives the same trades."""
        before: list[Item] = []
        own: list[Item] = [Asked(request)]
        for order, quantity in self.reduced.values():
            name, total = (request.time, order.member, order.order_id), order.open + order.filled
            if order is not self.taker:
                change = Amend(*name, None, total) if order.open else Cancel(*name)
                before.append(Asked(change, "imposed", "self_trade"))
            elif quantity < self.open:
                own = [Asked(replace(request, quantity=self.total - quantity))]
            else:
                own = [Asked(Cancel(*name), "imposed", "self_trade")] if isinstance(request, Amend) else []
        rest = (
            item for item in items[self.at + 1 :] if not (type(item) is Ended and item.why == "self_trade")
        )
        items[self.at :] = [*before, *own, *rest]
