"""Indexes of the venue's lists and timers. They are derived from them, and no snapshot holds them."""

from bisect import bisect_right
from collections import Counter, deque
from heapq import heapify, heappop, heappush
from itertools import accumulate

from ..schema.requests.offbook import JnetOrder, Subscribe
from ..values.units import NEVER
from .contracts import GivenUp
from .records import Case, Mark, VenueState, Waiting
from .reinstatements import Reinstatements

OrderName = tuple[str, str]
"""A member and an order id."""
Pool = tuple[str, str, bool, bool]


class Timers:
    def __init__(self, times: dict[str, int]) -> None:
        self._times = times
        self._heap = [(time, key) for key, time in times.items()]
        heapify(self._heap)

    def set(self, key: str, time: int) -> None:
        if self._times.get(key) != time:
            self._times[key] = time
            heappush(self._heap, (time, key))

    def next_after(self, clock: int) -> int:
        heap = self._heap
        while heap and (heap[0][0] <= clock or self._times[heap[0][1]] != heap[0][0]):
            heappop(heap)
        return heap[0][0] if heap else NEVER

    def take(self, time: int) -> list[str]:
        """The timers set for an instant, by name. None may be due before it."""
        keys = []
        while self._heap and self._heap[0][0] == time:
            keys.append(heappop(self._heap)[1])
        return [key for key in dict.fromkeys(keys) if self._times[key] == time]


def _pool(order: JnetOrder, buy: bool) -> Pool:
    """J-NET orders meet only at one price: that of their symbol, basis and span."""
    return order.symbol, order.basis, order.basis == "vwap" and order.span == "afternoon", buy


def _name(order: JnetOrder | Subscribe) -> str:
    """An id may be used again on a new trading day, so the time is part of it."""
    return f"{order.time}\n{order.member}\n{order.order_id}"


class WaitingOrders:
    """J-NET orders and subscriptions, by member and id, and in a queue for each price and side."""

    def __init__(self, waiting: dict[str, Waiting]) -> None:
        self._all = waiting
        self._members: dict[str, dict[str, Waiting]] = {}
        # The names of those with one member and id, oldest first.
        self._names: dict[OrderName, list[str]] = {}
        self._queues: dict[Pool, deque[Waiting]] = {}
        for name, each in waiting.items():
            self._file(name, each)

    def _file(self, name: str, waiting: Waiting) -> None:
        order = waiting.request
        self._members.setdefault(order.member, {})[name] = waiting
        self._names.setdefault((order.member, order.order_id), []).append(name)
        if isinstance(order, JnetOrder):
            pool = _pool(order, order.side == "buy")
            if pool not in self._queues:
                self._queues[pool] = deque()
            self._queues[pool].append(waiting)

    def add(self, waiting: Waiting) -> None:
        name = _name(waiting.request)
        self._all[name] = waiting
        self._file(name, waiting)

    def entered_by(self, request: JnetOrder) -> Waiting:
        return self._all[self._names[request.member, request.order_id][-1]]

    def find(self, member: str, order_id: str) -> Waiting | None:
        """The older, if the id has been used again on a new trading day."""
        names = self._names.get((member, order_id))
        return self._all[names[0]] if names else None

    def of_member(self, member: str) -> list[Waiting]:
        own = self._members.get(member)
        return [] if own is None else list(own.values())

    def remove(self, member: str, order_id: str) -> None:
        names = self._names.pop((member, order_id))
        if len(names) > 1:
            self._names[member, order_id] = names[1:]
        del self._members[member][names[0]]
        self._all.pop(names[0]).remaining = 0  # Its queue drops it when it comes to the front.

    def facing(self, order: JnetOrder) -> list[Waiting]:
        """The oldest orders on the other side, as many as it takes to fill this one."""
        queue, wanted = self._queues.get(_pool(order, order.side != "buy")), order.quantity
        found: list[Waiting] = []
        while queue and wanted > 0:
            if (resting := queue.popleft()).remaining:
                found.append(resting)
                wanted -= resting.remaining
        if queue is not None:
            queue.extendleft(found[::-1])
        return found


class OpenCases:
    """The numbers of the undecided cases, by the order that each names and by its symbols."""

    def __init__(self, cases: list[Case]) -> None:
        self.naming: dict[OrderName, set[int]] = {}
        self.in_symbol: dict[str, set[int]] = {}
        for number, case in enumerate(cases, 1):
            if not case.decided:
                self.add(number, case)

    def add(self, number: int, case: Case) -> None:
        self.naming.setdefault((case.application.member, case.application.order_id), set()).add(number)
        self.add_symbols(number, case.symbols)

    def add_symbols(self, number: int, symbols: tuple[str, ...]) -> None:
        for symbol in symbols:
            self.in_symbol.setdefault(symbol, set()).add(number)

    def remove(self, number: int, case: Case) -> None:
        name = (case.application.member, case.application.order_id)
        self.naming[name].discard(number)
        if not self.naming[name]:
            del self.naming[name]
        for symbol in case.symbols:
            self.in_symbol[symbol].discard(number)


class Lookups:
    """Folding keeps these in step with the venue, and makes them afresh each trading day and after a loss."""

    def __init__(self, venue: VenueState) -> None:
        self.timers = Timers(venue.timers)
        self.waiting = WaitingOrders(venue.waiting)
        self.open_cases = OpenCases(venue.cases)
        self.reinstatements = Reinstatements(venue)
        lost = sorted(venue.unresolved)
        self._lost_from = [first for first, _ in lost]
        self._lost_to = list(accumulate((last for _, last in lost), max))
        self.given_up: dict[tuple[int, str], GivenUp] = {(o.trade_id, o.side): o for o in venue.given_up}
        # The ids of the trades of which each member has taken up a side.
        self.taken_up: dict[str, list[int]] = {}
        for offer in venue.given_up:
            if offer.taken:
                self.taken_up.setdefault(offer.to_member, []).append(offer.trade_id)
        # How many others each member clears for. The members are counted when this is first asked for.
        self.clients: Counter[str] | None = None
        # Each order's announcements, and the busts laid at its door, with their places among all of them.
        self.announced: dict[OrderName, list[tuple[int, Mark]]] = {}
        self.blamed: dict[OrderName, list[tuple[int, int]]] = {}
        for place, (member, order_id, mark) in enumerate(venue.announcements):
            self.announced.setdefault((member, order_id), []).append((place, mark))
        for place, (trade_id, order) in enumerate(venue.busted.items()):
            self.blame(order, place, trade_id)

    def is_unresolved(self, trade_id: int) -> bool:
        at = bisect_right(self._lost_from, trade_id)
        return at > 0 and trade_id <= self._lost_to[at - 1]

    def blame(self, order: OrderName, place: int, trade_id: int) -> None:
        if order[1]:
            self.blamed.setdefault(order, []).append((place, trade_id))
