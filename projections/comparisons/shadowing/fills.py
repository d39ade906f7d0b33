"""Comparing the venue's fills with ours, one side of one book at a time.

The two run as sequences, and agree when their heads do. A venue may join or split fills at one price, and may
report them a little late, so a head that finds no equal waits before it becomes a difference.
"""

from collections import deque
from collections.abc import Callable

from ....core.formats.evidence.model import Fill
from ....core.schema.events import Traded
from ....core.values.units import NEVER, SECOND
from .differences import Difference, Name, filled, said

PATIENCE = 5 * SECOND
"""How long after a trade its report may be stamped."""
_CANCELLED = "it had been cancelled"


class Part:
    """What is still unmatched of one side of a trade."""

    __slots__ = ("auction", "cancelled", "match", "name", "price", "quantity", "step", "time", "trade_id")

    def __init__(self, name: Name, time: int, step: int, quantity: int, price: int) -> None:
        self.name, self.time, self.step, self.quantity, self.price = name, time, step, quantity, price
        self.trade_id, self.auction, self.match = 0, False, ""
        self.cancelled = False


class Queue:
    def __init__(self) -> None:
        self._parts: deque[Part] = deque()
        self._by_name: dict[Name, deque[Part]] = {}

    def add(self, part: Part) -> None:
        self._parts.append(part)
        self._by_name.setdefault(part.name, deque()).append(part)

    def head(self) -> Part | None:
        parts = self._parts
        while parts and not parts[0].quantity:
            parts.popleft()
        return parts[0] if parts else None

    def first_of(self, name: Name) -> Part | None:
        return self._by_name[name][0] if name in self._by_name else None

    def take(self, part: Part, quantity: int) -> None:
        """The part must be its order's first."""
        part.quantity -= quantity
        if not part.quantity:
            own = self._by_name[part.name]
            own.popleft()
            if not own:
                del self._by_name[part.name]


def _apart(one: Part | None, other: Part) -> int:
    return NEVER if one is None else abs(one.time - other.time)


class Lane:
    def __init__(self, symbol: str, ordered: bool, tell: Callable[[Difference], None]) -> None:
        self.theirs, self.ours = Queue(), Queue()
        self._symbol, self._ordered, self._tell = symbol, ordered, tell

    def settle(self, until: int) -> bool:
        """Match what agrees, and judge what was due by then. True if nothing is left."""
        while True:
            their, our = self.theirs.head(), self.ours.head()
            if their and our and their.name == our.name and _apart(their, our) <= PATIENCE:
                self._match(their, our)
            elif not (their or our):
                return True
            elif min(part.time for part in (their, our) if part) >= until:
                return False
            elif their and our:
                self._judge(their, our)
            elif their:
                self._only_theirs(their)
            elif our:
                self._only_ours(our)

    def _judge(self, their: Part, our: Part) -> None:
        """The heads are different orders. They are rivals for one trade unless either has a nearer equal."""
        our_equal, their_equal = self.ours.first_of(their.name), self.theirs.first_of(our.name)
        apart, to_ours, to_theirs = _apart(their, our), _apart(our_equal, their), _apart(their_equal, our)
        if apart > PATIENCE:
            self._only_theirs(their) if their.time < our.time else self._only_ours(our)
        elif (our_equal and to_ours <= PATIENCE and self._may_swap(their, our, our_equal, their_equal)) or (
            our_equal and max(to_ours, to_theirs) < apart
        ):
            self._match(their, our_equal)
        elif to_ours < apart:
            self._only_ours(our)
        elif to_theirs < apart:
            self._only_theirs(their)
        else:
            self._jump(their, our)
            if our_equal and their_equal and our_equal.step == our.step:  # Only the order differs.
                self._match(their, our_equal)
            else:
                quantity = min(their.quantity, our.quantity)
                self.theirs.take(their, quantity)
                self.ours.take(our, quantity)

    def _may_swap(self, their: Part, our: Part, our_equal: Part, their_equal: Part | None) -> bool:
        """An auction's fills have no order. Nor have simultaneous ones in logs that do not show it."""
        if our.auction and our_equal.time == our.time:
            return True
        if their_equal is None:
            return False
        if (
            their.match.isdecimal()
            and their_equal.match.isdecimal()
            and int(their_equal.match) < int(their.match)
        ):
            return True
        if self._ordered or (their.match.isdecimal() and their.match != their_equal.match):
            return False
        if their.name[0] == our.name[0]:
            return False
        return their_equal.time == their.time or our_equal.step == our.step

    def _match(self, their: Part, our: Part) -> None:
        quantity = min(their.quantity, our.quantity)
        if their.price != our.price:
            self._differ(our, their, "price", filled(quantity, their.price), filled(quantity, our.price))
        self.theirs.take(their, quantity)
        self.ours.take(our, quantity)

    def _jump(self, their: Part, our: Part) -> None:
        ours = f"{said(our.name)} comes first, and is {filled(our.quantity, our.price)}"
        if their.cancelled:
            ours = f"{_CANCELLED}, so {ours}"
        self._differ(our, their, "priority", filled(their.quantity, their.price), ours)

    def _only_theirs(self, their: Part) -> None:
        ours = _CANCELLED if their.cancelled else "no such fill"
        self._differ(their, their, "fill", filled(their.quantity, their.price), ours)
        self.theirs.take(their, their.quantity)

    def _only_ours(self, our: Part) -> None:
        self._differ(our, our, "fill", "no such fill", filled(our.quantity, our.price))
        self.ours.take(our, our.quantity)

    def _differ(self, when: Part, whose: Part, kind: str, theirs: str, ours: str) -> None:
        found = Difference(when.time, when.step, self._symbol, whose.name, kind, theirs, ours, when.name)
        found.trade_id, found.rests_on = when.trade_id, "prices" if when.auction else "book"
        self._tell(found)


class Fills:
    def __init__(self, ordered: bool, tell: Callable[[Difference], None]) -> None:
        self._ordered, self._tell = ordered, tell
        self._lanes: dict[tuple[str, bool], Lane] = {}

    def _lane(self, symbol: str, buy: bool) -> Lane:
        if (symbol, buy) not in self._lanes:
            self._lanes[symbol, buy] = Lane(symbol, self._ordered, self._tell)
        return self._lanes[symbol, buy]

    def theirs(self, fill: Fill, step: int, cancelled: bool) -> None:
        part = Part((fill.member, fill.order_id), fill.time, step, fill.quantity, fill.price)
        part.match, part.cancelled = fill.match, cancelled
        self._lane(fill.symbol, fill.buy).theirs.add(part)

    def ours(self, trade: Traded, buy: bool, name: Name, step: int) -> None:
        part = Part(name, trade.time, step, trade.quantity, trade.price)
        part.trade_id, part.auction = trade.trade_id, trade.aggressor is None
        self._lane(trade.symbol, buy).ours.add(part)

    def settle(self, now: int) -> None:
        self._lanes = {key: lane for key, lane in self._lanes.items() if not lane.settle(now - 2 * PATIENCE)}
