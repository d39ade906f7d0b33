"""Each member's recent orders by every ClOrdID they have had. It is a fold of the journal."""

from dataclasses import dataclass

from ...core.formats.fix.orders import Named
from ...core.schema.events import Traded
from ...core.schema.requests.offbook import JnetOrder, Subscribe
from ...core.schema.requests.orders import Amend, Cancel, CancelAll, Order
from ...core.values.units import day_of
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
    busted: int = 0
    """The part of `filled` that has been busted, as `busted_value` is of `value`."""
    busted_value: int = 0
    declined: int = 0
    """What was busted while it was open. That does not return to the book, so it comes off OrderQty."""
    strategy_fills: dict[int, tuple[int, int]] | None = None
    """The quantity and price of each of a strategy's fills, by the id of its first leg's trade."""

    @property
    def named(self) -> Named | None:
        return Named(self.request, self.price, self.declined) if isinstance(self.request, Order) else None

    def bust(self, trade: Traded) -> bool:
        """Returns whether the order changed. A strategy's fill goes with the first of its legs."""
        fill: tuple[int, int] | None = trade.quantity, trade.price
        if trade.symbol != self.request.symbol:
            fill = (self.strategy_fills or {}).pop(trade.terms.group if trade.terms else 0, None)
        if fill:
            self.busted += fill[0]
            self.busted_value += fill[0] * fill[1]
            self.declined += fill[0] if self.status == "open" else 0
        return bool(fill)


@dataclass(slots=True)
class RefusedRequest:
    request: Order | Amend | Cancel
    reason: str
    position: int
    day: int


@dataclass(slots=True)
class MassCancel:
    request: CancelAll
    refusal: str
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
        # By the ClOrdID of a refused replace or cancel, which a member may go on to use for the order.
        self.attempted: dict[Key, Ticket] = {}
        self.refused: dict[Key, RefusedRequest] = {}
        # By ClOrdID, so that one which is resent does not cancel later orders.
        self.mass_cancels: dict[Key, MassCancel] = {}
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
            key = request.member, ticket.client_id
            holder = self.renamed.get(key)
            if holder is None or holder.status != "open":  # A cancel may reuse another order's ClOrdID.
                self.renamed[key] = ticket

    def attempt(self, ticket: Ticket | None, client_id: str) -> None:
        if ticket and self.find(ticket.request.member, client_id) is not ticket:
            self.attempted[ticket.request.member, client_id] = ticket

    def refuse(self, position: int, request: Order | Amend | Cancel, reason: str) -> None:
        self.refused[request.member, client_id(request)] = RefusedRequest(request, reason, position, self.day)

    def note_mass_cancel(self, position: int, request: CancelAll, refusal: str = "") -> None:
        if request.request_id:
            self.mass_cancels[request.member, request.request_id] = MassCancel(
                request, refusal, position, self.day
            )

    def find(self, member: str, client_id: str) -> Ticket | None:
        """An id can be used again on a later day, so the open order comes first, and then the later."""
        first, second = self.orders.get((member, client_id)), self.renamed.get((member, client_id))
        if first and second:
            return max(first, second, key=lambda ticket: (ticket.status == "open", ticket.position))
        return first or second

    def meant(self, member: str, client_id: str) -> Ticket | None:
        """The order that a member has in mind, even if the request with that ClOrdID was refused."""
        found = self.find(member, client_id)
        return found if self.is_current(found) else self.attempted.get((member, client_id), found)

    def holding(self, member: str, client_id: str, time: int, why: str) -> Ticket | None:
        """The order whose ClOrdID a refused one repeats. After its day, a closed order's id is free."""
        ticket = self.find(member, client_id)
        if ticket is None or ticket.status == "open":
            return ticket
        is_taken = day_of(time) <= self.day or why.startswith("duplicate_order_id")
        return ticket if is_taken and ticket.day == self.day else None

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
        self.orders, self.renamed, self.attempted = (
            {key: ticket for key, ticket in held.items() if max(ticket.day, ticket.settles) >= previous}
            for held in (self.orders, self.renamed, self.attempted)
        )
        unsettled = {key: [t for t in each if t.settles >= previous] for key, each in self.superseded.items()}
        self.superseded = {key: each for key, each in unsettled.items() if each}
        self.refused = {key: each for key, each in self.refused.items() if each.day >= previous}
        self.mass_cancels = {key: each for key, each in self.mass_cancels.items() if each.day >= previous}
        kept = [each.position for held in (self.orders, self.renamed) for each in held.values()]
        kept += [each[0].position for each in self.superseded.values()]
        kept += [each.position for each in self.mass_cancels.values()]
        self.floor = min([position, *kept, *(each.position for each in self.refused.values())]) - 1
