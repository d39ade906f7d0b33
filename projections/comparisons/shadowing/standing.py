"""Judging the fills in part of a book, which the rules cannot decide again without the other orders.

An order must trade within its limit and its quantity, and not before one that is known to be ahead of it.
"""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import islice

from ....core.formats.evidence.model import Fill
from ....core.schema.events import Request
from ....core.schema.requests.orders import Amend, Cancel, Order
from ....core.state.book import MARKET, price_number
from ....core.state.market import Market
from ....core.values.units import NEVER, day_of
from ...base.report import grouped_yen
from .differences import Difference, Name, filled, said
from .fills import PATIENCE

_MOST_AHEAD = 8


@dataclass(eq=False)
class Own:
    order: Order
    price: int
    quantity: int
    filled: int = 0
    since: int = 0
    until: int = NEVER

    @property
    def name(self) -> Name:
        return self.order.member, self.order.order_id

    @property
    def buy(self) -> bool:
        return self.order.side == "buy"

    @property
    def rank(self) -> int:
        return self.price if self.buy or self.price >= MARKET else -self.price

    @property
    def queues(self) -> bool:
        """Whether its place follows from its price and time. An iceberg's or a stop's does not."""
        terms = self.order.terms
        plain = not terms or not (terms.display or terms.trigger_price or terms.tif in ("ioc", "fok"))
        return plain and self.price <= MARKET


class Standing:
    """The orders that the evidence shows, as the venue told of them."""

    def __init__(self, market: Market, tell: Callable[[Difference], None]) -> None:
        self._market, self._tell = market, tell
        self._orders: dict[Name, Own] = {}
        self._levels: dict[tuple[str, bool], dict[int, dict[Name, Own]]] = {}
        self._suspects: list[tuple[Fill, int, list[Own]]] = []

    def find(self, name: Name) -> Own | None:
        return self._orders.get(name)

    def accept(self, request: Request) -> None:
        if isinstance(request, Order):
            self.end((request.member, request.order_id))
            own = Own(request, price_number(request.price), request.quantity)
            self._orders[own.name] = own
            self._join(own)
        elif isinstance(request, Cancel):
            self.end((request.member, request.order_id))
        elif isinstance(request, Amend) and (known := self.find((request.member, request.order_id))):
            price = known.price if request.price is None else price_number(request.price)
            quantity = request.quantity or known.quantity
            if price != known.price or quantity > known.quantity:
                self._leave(known)
                known.price = price
                self._join(known)
            known.quantity = quantity
            if quantity <= known.filled:
                self.end(known.name)

    def _join(self, own: Own) -> None:
        own.since = self._market.clock
        if own.queues:
            levels = self._levels.setdefault((own.order.symbol, own.buy), {})
            levels.setdefault(own.rank, {})[own.name] = own

    def _leave(self, own: Own) -> None:
        levels = self._levels.get((own.order.symbol, own.buy), {})
        if levels.get(own.rank, {}).pop(own.name, None) and not levels[own.rank]:
            del levels[own.rank]

    def end(self, name: Name) -> None:
        if own := self._orders.pop(name, None):
            self._leave(own)

    def expire(self, name: Name, time: int) -> None:
        """After this time it is ahead of nothing, whatever the venue says. 0: its place was never known."""
        if own := self.find(name):
            own.until = time

    def fill(self, fill: Fill, step: int) -> bool:
        """True if that completes the order."""
        self.settle(fill.time - PATIENCE)
        own = self.find((fill.member, fill.order_id))
        if own is None:
            if not fill.late:
                self._differ(fill, step, "fill", "the order is not open")
            return False
        if own.order.symbol != fill.symbol:  # A strategy's leg.
            return False
        if own.price < MARKET and (fill.price > own.price if own.buy else fill.price < own.price):
            self._differ(fill, step, "price", f"its limit is {grouped_yen(own.price)}")
        if fill.quantity > own.quantity - own.filled:
            self._differ(fill, step, "fill", f"only {own.quantity - own.filled:,} was left")
        if ahead := self._ahead_of(own):
            self._suspects.append((fill, step, ahead))
        own.filled += fill.quantity
        if own.filled >= own.quantity:
            self.end(own.name)
        return own.filled >= own.quantity

    def _ahead_of(self, own: Own) -> list[Own]:
        """Where simultaneous orders share a price by lot or by size, only a better price is ahead."""
        levels = self._levels.get((own.order.symbol, own.buy), {})
        if own.name not in levels.get(own.rank, ()) or not own.until:
            return []
        listing = self._market.listings.get(own.order.symbol)
        ahead: list[Own] = []
        for rank in sorted((rank for rank in levels if rank > own.rank), reverse=True)[:_MOST_AHEAD]:
            ahead += islice(levels[rank].values(), _MOST_AHEAD)
        if (
            self._market.rules.special_quotes
        ):  # At a daily limit, a market order ranks with those priced there.
            ahead = [other for other in ahead if other.price != MARKET]
        if listing and listing.allocation == "time":
            for other in islice(levels[own.rank].values(), _MOST_AHEAD):
                if other is own:
                    break
                ahead.append(other)
        # Two members' logs need not show which came first within one instant.
        ahead = [other for other in ahead if other.since < self._market.clock or other.name[0] == own.name[0]]
        return [other for other in ahead if self._in_force(other) and self._market.clock <= other.until]

    def _in_force(self, own: Own) -> bool:
        """A venue need not report an expiry, and an order of an earlier day may have had one."""
        return day_of(own.order.time) == day_of(self._market.clock) or bool(self._market.find(*own.name))

    def settle(self, now: int) -> None:
        """An auction's fills come in any order, so one is judged once something later shows it is over."""
        if not self._suspects or self._suspects[0][0].time >= now:
            return
        due = [each for each in self._suspects if each[0].time < now]
        self._suspects = self._suspects[len(due) :]
        for fill, step, ahead in due:
            if passed := next((own for own in ahead if own.filled < own.quantity), None):
                self._differ(fill, step, "priority", f"{said(passed.name)} comes first", passed.name)

    def _differ(self, fill: Fill, step: int, kind: str, ours: str, other: Name | None = None) -> None:
        name, theirs = (fill.member, fill.order_id), filled(fill.quantity, fill.price)
        self._tell(Difference(fill.time, step, fill.symbol, name, kind, theirs, ours, other))
