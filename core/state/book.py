"""The order book: price levels, each a queue in time order. It holds orders and decides nothing."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Final

from mypy_extensions import mypyc_attr

from ..schema.requests.orders import Terms
from .claims import Claims
from .order_ids import UsedIds
from .stops import Triggers
from .watchers import Watchers

MARKET: Final = 1 << 60
"""The price of a market order, and its rank on either side: better than any limit."""
BEST: Final = MARKET + 1
"""The price of a best-price order until it takes a real one."""
EVERYONE: Final = 1 << 60
"""A book's `cohort` while it waits for a first price."""
_WIDE: Final = 8
_RECENT: Final = 127
"""A prime, so that the ranks of neighbouring ticks have different remainders."""


def price_number(price: object) -> int:
    if isinstance(price, int):
        return price
    return MARKET if price == "market" else BEST


class Member:
    def __init__(self, code: str, enrolled: bool) -> None:
        self.code = code
        self.enrolled = enrolled
        self.clearing_member = ""
        self.suspended = False
        self.orders: dict[str, OpenOrder] = {}
        self.used_ids = UsedIds()

    def orders_in(self, book: Book | None) -> list[OpenOrder]:
        """Its open orders in one book or in all, found by reading the shorter of the book and its own."""
        if book is None:
            return list(self.orders.values())
        if book.holds_over(len(self.orders)):
            return [order for order in self.orders.values() if order.book is book]
        return [order for order in book.orders() if order.member is self]


@mypyc_attr(free_list_len=1)
class OpenOrder:
    def __init__(
        self,
        member: Member,
        order_id: str,
        book: Book,
        side: str,
        quantity: int,
        price: int,
        terms: Terms | None,
    ) -> None:
        self.member = member
        self.order_id = order_id
        self.book = book
        self.side = side
        self.buy = side == "buy"
        self.quantity = quantity
        self.price = price
        self.terms = terms
        self.sequence = 0
        self.remaining = quantity
        self.shown = quantity
        self.display = 0
        self.level: Level | None = None
        self.ahead: OpenOrder | None = None
        self.behind: OpenOrder | None = None

    @property
    def rank(self) -> int:
        """Higher is better on both sides, so a buy and a sell cross when their ranks sum to 0 or more."""
        return self.price if self.buy or self.price == MARKET else -self.price

    @property
    def filled(self) -> int:
        return self.quantity - self.remaining

    @property
    def tif(self) -> str:
        terms = self.terms
        return "day" if terms is None else terms.tif or "day"

    @property
    def house(self) -> bool:
        terms = self.terms
        return terms is not None and terms.capacity == "house"

    @property
    def entered(self) -> int:
        """Order of entry, in which a market order comes before any limit (Osaka 施行規則 旧 Art. 6)."""
        return self.sequence - MARKET if self.price == MARKET else self.sequence

    def is_simultaneous(self) -> bool:
        """On a book that does not go by time alone."""
        return self.sequence <= self.book.cohort or self.price == MARKET


class Together:
    """A level's simultaneous orders by sequence, and their claims. It follows each change to the level."""

    def __init__(self, claims: Claims) -> None:
        self.claims = claims
        self.orders: dict[int, OpenOrder] = {}

    def note(self, order: OpenOrder, remaining: int) -> None:
        if order.is_simultaneous():
            self.claims.note(order.book.claimant(order), order.sequence, remaining)
            if remaining:
                self.orders[order.sequence] = order
            else:
                del self.orders[order.sequence]


class Level:
    """The orders at one price, doubly linked so that a cancel costs the same in any queue."""

    def __init__(self, rank: int, price: int) -> None:
        self.rank = rank
        self.price = price
        self.quantity = 0
        self.on_ladder = False
        self.first: OpenOrder | None = None
        self.last: OpenOrder | None = None
        # For simultaneous orders: what each `Book.claimant` has had here, and when it first entered.
        self.turns: dict[str, tuple[int, int]] | None = None
        # Made when simultaneous orders are first shared out here.
        self.together: Together | None = None

    def orders(self) -> list[OpenOrder]:
        queue = []
        order = self.first
        while order is not None:
            queue.append(order)
            order = order.behind
        return queue

    def append(self, order: OpenOrder) -> None:
        last = self.last
        if last is None:
            self.first = order
        else:
            last.behind = order
        order.ahead = last
        order.level = self
        self.last = order
        self.quantity += order.remaining
        if self.together is not None:
            self.together.note(order, order.remaining)

    def unlink(self, order: OpenOrder) -> None:
        ahead, behind = order.ahead, order.behind
        if ahead is None:
            self.first = behind
        else:
            ahead.behind = behind
        if behind is None:
            self.last = ahead
        else:
            behind.ahead = ahead
        order.ahead = None
        order.behind = None
        order.level = None
        self.quantity -= order.remaining
        if self.together is not None:
            self.together.note(order, 0)

    def count_turn(self, claimant: str, order: OpenOrder, quantity: int) -> None:
        turns = self.turns
        if turns is None:
            turns = self.turns = {}
        served, entered = turns.get(claimant, (0, order.entered))
        turns[claimant] = (served + quantity, min(entered, order.entered))


class Side:
    """A level that empties is kept for the next order at its price, for as long as a better one stands."""

    def __init__(self, watchers: Watchers) -> None:
        self._watchers = watchers
        self.best: Level | None = None
        # The levels, worst first.
        self.ladder: list[Level] = []
        # In a wide book, the level last used for each remainder of a rank. It spares a search of the ladder.
        self._recent: list[Level | None] = []
        # For each member, how many of its house orders stand at each rank.
        self.house: dict[str, dict[int, int]] = {}

    def best_first(self) -> Iterator[Level]:
        for level in reversed(self.ladder):
            if level.first is not None:
                yield level

    def _count_below(self, rank: int) -> int:
        """How many levels are worse. Most orders are near the best, so the search strides out from there."""
        ladder = self.ladder
        high, stride = len(ladder), 1
        while stride <= high and ladder[high - stride].rank >= rank:
            high, stride = high - stride, 2 * stride
        low = max(0, high - stride + 1)
        while low < high:
            middle = (low + high) >> 1
            if ladder[middle].rank < rank:
                low = middle + 1
            else:
                high = middle
        return low

    def orders_at(self, rank: int) -> list[OpenOrder]:
        at = self._count_below(rank)
        return self.ladder[at].orders() if at < len(self.ladder) and self.ladder[at].rank == rank else []

    def first_below(self, rank: int) -> OpenOrder | None:
        """The order that leads the next level down."""
        for at in range(self._count_below(rank) - 1, -1, -1):
            if (order := self.ladder[at].first) is not None:
                return order
        return None

    def quantity_from(self, rank: int, enough: int | None = None) -> int:
        """What stands at a rank or better. It stops counting once that is more than enough."""
        total, at = 0, len(self.ladder) - 1
        while at >= 0 and self.ladder[at].rank >= rank and (enough is None or total <= enough):
            total += self.ladder[at].quantity
            at -= 1
        return total

    def _level_for(self, rank: int, price: int, dropped: Level | None) -> Level:
        """`dropped` is one that stood at this rank before, and can serve again."""
        ladder, at = self.ladder, self._count_below(rank)
        if at < len(ladder) and ladder[at].rank == rank:
            return ladder[at]
        level = dropped or Level(rank, price)
        level.on_ladder = True
        ladder.insert(at, level)
        if at + 1 == len(ladder):
            self.best = level
            self._watchers.tell()
        if len(ladder) > _WIDE and not self._recent:
            self._recent = [None] * _RECENT
        return level

    def add(self, order: OpenOrder) -> None:
        rank = order.rank
        level = self._recent[rank % _RECENT] if self._recent else None
        if level is None or level.rank != rank:
            level = self._level_for(rank, order.price, None)
            if self._recent:
                self._recent[rank % _RECENT] = level
        elif not level.on_ladder:
            level = self._level_for(rank, order.price, level)
        level.append(order)
        if order.house:
            counts = self.house.setdefault(order.member.code, {})
            counts[rank] = counts.get(rank, 0) + 1

    def remove(self, order: OpenOrder, level: Level) -> None:
        level.unlink(order)
        if level.first is None:
            level.turns = None
            level.together = None
            while self.best is not None and self.best.first is None:
                self.ladder.pop().on_ladder = False
                self.best = self.ladder[-1] if self.ladder else None
                self._watchers.tell()
        if order.house:
            counts = self.house[order.member.code]
            counts[level.rank] -= 1
            if not counts[level.rank]:
                del counts[level.rank]


class Arrivals:
    """Numbers each arrival in a queue. All books share one, so that stops fire in order of entry."""

    def __init__(self) -> None:
        self.count = 0


class Book:
    def __init__(self, symbol: str, arrivals: Arrivals) -> None:
        self.symbol = symbol
        self.arrivals = arrivals
        self.watchers = Watchers()
        self.buys = Side(self.watchers)
        self.sells = Side(self.watchers)
        # Stop and best-price orders that are not on the book yet, by sequence.
        self.unseen: dict[int, OpenOrder] = {}
        # The stops among them, by the price that they watch and whether they wait for it to rise.
        self.stops: dict[tuple[str, bool], Triggers] = {}
        # The `ioc` orders, by sequence. Only those that wait for an auction or a trigger stay for long.
        self.immediate: dict[int, OpenOrder] = {}
        # Orders with a sequence up to this count as simultaneous.
        self.cohort = 0
        # Whether simultaneous orders rank one by one, and not by member.
        self.ranks_singly = False

    def side(self, buy: bool) -> Side:
        return self.buys if buy else self.sells

    def claimant(self, order: OpenOrder) -> str:
        """Whose turn a simultaneous order's fill counts against."""
        return str(order.sequence) if self.ranks_singly else order.member.code

    def rank_singly(self, singly: bool) -> None:
        if singly != self.ranks_singly:
            self.ranks_singly = singly
            for side in (self.buys, self.sells):
                for level in side.ladder:
                    level.together = None

    def _triggers(self, terms: Terms) -> Triggers:
        watches: str = terms.trigger_on or "last"
        rising = terms.trigger_when == "at_or_above"
        if (watches, rising) not in self.stops:
            self.stops[watches, rising] = Triggers(watches, rising, self.watchers)
        return self.stops[watches, rising]

    def crossed(self) -> bool:
        bid, offer = self.buys.best, self.sells.best
        return bid is not None and offer is not None and bid.rank + offer.rank >= 0

    def orders(self) -> list[OpenOrder]:
        """Every open order, in order of sequence."""
        found = dict(self.unseen)
        for side in (self.buys, self.sells):
            for level in side.ladder:
                for order in level.orders():
                    found[order.sequence] = order
        return [found[sequence] for sequence in sorted(found)]

    def holds_over(self, count: int) -> bool:
        count -= len(self.unseen)
        for side in (self.buys, self.sells):
            for level in side.ladder:
                order = level.first
                while order is not None and count >= 0:
                    order, count = order.behind, count - 1
                if count < 0:
                    return True
        return count < 0

    def next_sequence(self) -> int:
        self.arrivals.count += 1
        return self.arrivals.count

    def add(self, order: OpenOrder, seen: bool) -> None:
        if seen:
            self.side(order.buy).add(order)
        else:
            self.unseen[order.sequence] = order
        terms = order.terms
        if terms is not None:
            if terms.tif == "ioc":
                self.immediate[order.sequence] = order
            if not seen and terms.trigger_price is not None:
                self._triggers(terms).add(terms.trigger_price, order.sequence)

    def remove(self, order: OpenOrder) -> None:
        level = order.level
        if level is None:
            del self.unseen[order.sequence]
        else:
            self.side(order.buy).remove(order, level)
        terms = order.terms
        if terms is not None:
            if self.immediate:
                self.immediate.pop(order.sequence, order)
            if level is None and terms.trigger_price is not None:
                self._triggers(terms).remove(terms.trigger_price, order.sequence)

    def close(self, order: OpenOrder) -> None:
        self.remove(order)
        del order.member.orders[order.order_id]

    def requeue(self, order: OpenOrder, price: int, seen: bool) -> None:
        """Send an order to the back of the queue at a price."""
        self.remove(order)
        order.price = price
        order.sequence = self.next_sequence()
        self.add(order, seen)

    def resize(self, order: OpenOrder, remaining: int) -> None:
        """Change what is left of an order. This never shows more of an iceberg."""
        level = order.level
        if level is not None:
            level.quantity += remaining - order.remaining
            if level.together is not None:
                level.together.note(order, remaining)
        order.remaining = remaining
        order.shown = min(order.shown, remaining) if order.display else remaining

    def fill(self, order: OpenOrder, quantity: int, incoming: bool) -> None:
        """Japannext 別紙2: when a resting iceberg's slice is used up, the next joins the back."""
        level = order.level
        if level is None or not 0 < quantity <= order.remaining:
            raise RuntimeError(f"order {order.order_id!r} cannot fill {quantity}")
        if order.sequence <= self.cohort:
            level.count_turn(self.claimant(order), order, quantity)
        if quantity == order.remaining:
            self.close(order)
            order.remaining = 0
            return
        if not incoming:
            order.shown -= quantity
        self.resize(order, order.remaining - quantity)
        if order.shown <= 0:
            order.shown = min(order.display, order.remaining)
            self.requeue(order, order.price, True)

    def await_first_price(self) -> None:
        """AIM Art. 11(3): from here to the next price, no order has time priority over another."""
        self.cohort = EVERYONE
        for side in (self.buys, self.sells):
            for level in side.ladder:
                level.turns = None
                level.together = None
