"""Each member's recent orders by every ClOrdID they have had. It is a fold of the journal."""

from dataclasses import dataclass

from ...core.schema.events import Traded
from ...core.schema.requests.offbook import JnetOrder, Subscribe
from ...core.schema.requests.orders import Amend, Cancel, Order
from ..reports.orders import Life, Lives

Key = tuple[str, str]


@dataclass(slots=True)
class Ticket(Life):
    client_id: str = ""
    """The ClOrdID of its latest accepted request."""
    position: int = 0
    day: int = 0
    """The last trading day on which it was open, once it has closed."""
    settles: int = 0


@dataclass(slots=True)
class RefusedRequest:
    request: Order | Amend | Cancel
    reason: str
    position: int
    day: int


def client_id(request: Order | Amend | Cancel) -> str:
    if isinstance(request, Order) or request.terms is None:
        return request.order_id
    return request.terms.request_id or request.order_id


class ClientOrders:
    def __init__(self) -> None:
        self.lives = Lives()
        self.orders: dict[Key, Ticket] = {}
        # By the ClOrdID of an accepted replace or cancel.
        self.renamed: dict[Key, Ticket] = {}
        # Orders that traded and whose id has since gone to another, oldest first.
        self.superseded: dict[Key, list[Ticket]] = {}
        self.refused: dict[Key, RefusedRequest] = {}
        self.members: set[str] = set()
        self.day = 0
        self.floor = 0

    def enter(self, position: int, request: Order | JnetOrder | Subscribe) -> Ticket:
        key, price = (request.member, request.order_id), getattr(request, "price", None)
        ticket = Ticket(request, price, request.quantity, 0, 0, "open", request.order_id, position, self.day)
        if (earlier := self.orders.get(key)) and earlier.settles:
            self.superseded.setdefault(key, []).append(earlier)
        self.orders[key] = self.lives.open[key] = ticket
        self.members.add(request.member)
        return ticket

    def rename(self, ticket: Ticket, request: Amend | Cancel) -> None:
        if request.terms and request.terms.request_id:
            ticket.client_id = request.terms.request_id
            self.renamed[request.member, ticket.client_id] = ticket

    def refuse(self, position: int, request: Order | Amend | Cancel, reason: str) -> None:
        self.refused[request.member, client_id(request)] = RefusedRequest(request, reason, position, self.day)

    def find(self, member: str, client_id: str) -> Ticket | None:
        """An id can be used again on a later day, so the open order comes first, and then the later."""
        first, second = self.orders.get((member, client_id)), self.renamed.get((member, client_id))
        if first and second:
            return max(first, second, key=lambda ticket: (ticket.status == "open", ticket.position))
        return first or second

    def behind(self, trade: Traded, side: str) -> Ticket | None:
        """The order on one side of a trade, if it is still remembered."""
        key = trade.member(side), trade.order_id(side) or ""
        ticket = self.orders.get(key)
        if trade.terms is not None and trade.terms.evidence:
            return None
        if ticket and ticket.request.time <= trade.time:
            return ticket
        return next((t for t in reversed(self.superseded.get(key, ())) if t.request.time <= trade.time), None)

    def is_superseded(self, ticket: Ticket) -> bool:
        return self.orders.get((ticket.request.member, ticket.request.order_id)) is not ticket

    def is_current(self, ticket: Ticket | None) -> bool:
        return ticket is not None and (ticket.status == "open" or ticket.day == self.day)

    def begin_day(self, position: int, day: int) -> None:
        """Keep the last trading day's, which may yet be resent, and all that a bust could refer to."""
        previous, self.day = self.day, day
        for life in self.lives.open.values():
            if isinstance(life, Ticket):
                life.day = day
        self.orders, self.renamed = (
            {key: ticket for key, ticket in held.items() if max(ticket.day, ticket.settles) >= previous}
            for held in (self.orders, self.renamed)
        )
        unsettled = {key: [t for t in each if t.settles >= previous] for key, each in self.superseded.items()}
        self.superseded = {key: each for key, each in unsettled.items() if each}
        self.refused = {key: each for key, each in self.refused.items() if each.day >= previous}
        kept = [each.position for held in (self.orders, self.renamed) for each in held.values()]
        kept += [each[0].position for each in self.superseded.values()]
        self.floor = min([position, *kept, *(each.position for each in self.refused.values())]) - 1
