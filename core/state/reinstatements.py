"""The reinstatements that stand, added up for each side of a busted trade and for each customer."""

from collections import deque

from ..schema.events import Traded
from ..schema.requests.busts import Reinstate
from .ledger import Ledger
from .records import VenueState

Side = tuple[int, str]
Customer = tuple[str, int, int, str, str]


def _owners(request: Reinstate, original: Traded) -> tuple[Side, Customer]:
    """A customer's are counted apart for each symbol and day."""
    day = original.symbol, original.trade_date, original.settlement_date
    return (request.trade_id, request.side), (*day, original.member(request.side), request.account)


class Reinstatements:
    """It catches up with the venue when it is asked, so that nothing is read unless a trade is reinstated."""

    def __init__(self, venue: VenueState) -> None:
        self._venue = venue
        self._start()

    def _start(self) -> None:
        self._totals: dict[Side | Customer, int] = {}
        # By the id of the trade that each made.
        self._standing: dict[int, tuple[Side, Customer, int]] = {}
        self._requests_read = self._trades_read = 0
        self._closures = len(self._venue.moves)

    def so_far(self, ledger: Ledger, request: Reinstate, original: Traded) -> tuple[int, int]:
        """The quantities already reinstated of that side of the trade, and for that customer."""
        if self._closures != len(self._venue.moves):  # Settlement dates have moved.
            self._start()
        if self._requests_read < len(self._venue.reinstated):
            self._catch_up(ledger)
        side, customer = _owners(request, original)
        return self._totals.get(side, 0), self._totals.get(customer, 0)

    def _catch_up(self, ledger: Ledger) -> None:
        """Each request made one trade, which settles with its original. A restored trade has no request."""
        asked: dict[tuple[str, int], deque[tuple[Reinstate, Traded]]] = {}
        for request in self._venue.reinstated[self._requests_read :]:
            if original := ledger.get(request.trade_id):
                asked.setdefault((original.symbol, original.settlement_date), deque()).append(
                    (request, original)
                )
        for made in ledger.between(self._trades_read + 1, ledger.last_id):
            terms = made.terms
            is_asked_for = terms and terms.kind == "reinstatement" and not terms.evidence
            if is_asked_for and (queue := asked.get((made.symbol, made.settlement_date))):
                self._add(made, *queue.popleft())
        self._requests_read, self._trades_read = len(self._venue.reinstated), ledger.last_id

    def _add(self, made: Traded, request: Reinstate, original: Traded) -> None:
        if made.trade_id not in self._venue.busted:
            side, customer = _owners(request, original)
            self._standing[made.trade_id] = side, customer, made.quantity
            self._totals[side] = self._totals.get(side, 0) + made.quantity
            self._totals[customer] = self._totals.get(customer, 0) + made.quantity

    def strike(self, trade_id: int) -> None:
        if trade_id in self._standing:
            side, customer, quantity = self._standing.pop(trade_id)
            self._totals[side] -= quantity
            self._totals[customer] -= quantity
