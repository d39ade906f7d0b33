"""Accepted orders and what became of them, and refused requests."""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass

from ...core.journal.history import History
from ...core.schema.events import Activated, Event, Refused, Removed, Traded
from ...core.schema.events.derivatives import StrategyTraded
from ...core.schema.requests.offbook import JnetOrder, Subscribe, Withdraw
from ...core.schema.requests.orders import Amend, Cancel, Order, Terms
from ...core.schema.vocabulary import tag_of
from ..base.report import Report, Row, columns
from ..base.scanning import day_span, scan

COLUMNS = columns(
    "member order_id symbol side price:price quantity:count filled:count "
    "status time:time type tif capacity account flags"
)
REJECT_COLUMNS = columns("time:time action member order_id reason symbol position:id")
_PLAIN = Terms()


@dataclass(slots=True)
class Life:
    """An order, as it stands after the events seen so far."""

    request: Order | JnetOrder | Subscribe
    price: int | str | None
    quantity: int
    filled: int = 0
    value: int = 0
    """The sum of each fill's price times its quantity."""
    status: str = "open"

    def row(self) -> Row:
        request, price = self.request, self.price if isinstance(self.price, int) else None
        head = request.member, request.order_id, request.symbol, getattr(request, "side", None)
        state = price, self.quantity, self.filled, self.status, request.time
        if not isinstance(request, Order):
            return *head, *state, getattr(request, "basis", "subscription"), None, None, None, None
        terms = request.terms or _PLAIN
        kind = "stop" if terms.trigger_price is not None else "iceberg" if terms.display else "limit"
        kind = self.price if kind == "limit" and isinstance(self.price, str) else kind
        return (
            *head,
            *state,
            kind,
            terms.tif or "day",
            terms.capacity or "agency",
            terms.account or None,
            " ".join(terms.flags) or None,
        )


class Lives:
    """Follows open orders through events."""

    def __init__(self) -> None:
        self.open: dict[tuple[str, str | None], Life] = {}

    def enter(self, request: Order | JnetOrder | Subscribe) -> Life:
        price = request.price if isinstance(request, Order) else None
        life = self.open[request.member, request.order_id] = Life(request, price, request.quantity)
        return life

    def follow(self, event: Event) -> list[Life]:
        """Apply an event other than an entry, and return the orders that it changed."""
        if type(event) is Traded:
            if event.terms and event.terms.evidence:
                return []
            return self._fill(
                event, (event.buy_member, event.buy_order), (event.sell_member, event.sell_order)
            )
        if type(event) is StrategyTraded:
            return self._fill(event, *event.orders)
        if isinstance(event, Cancel | Removed | Withdraw):
            if life := self.open.pop((event.member, event.order_id), None):
                life.status = event.status if isinstance(event, Removed) else "cancelled"
                return [life]
        elif isinstance(event, Amend | Activated) and (life := self.open.get((event.member, event.order_id))):
            life.price = life.price if event.price is None else event.price
            life.quantity = getattr(event, "quantity", None) or life.quantity
            return [life]
        return []

    def _fill(self, trade: Traded | StrategyTraded, *keys: tuple[str, str | None]) -> list[Life]:
        filled = []
        for key in keys:
            life = self.open.get(key)
            if life and life.request.symbol == trade.symbol:
                life.filled += trade.quantity
                life.value += trade.quantity * trade.price
                filled.append(life)
                if life.filled == life.quantity:
                    self.open.pop(key).status = "filled"
        return filled


def _lives(
    history: History, position: int, symbol: str | None, member: str | None, date: int | None
) -> Iterator[Life]:
    """In order of entry, each as soon as it and all before it have closed."""
    (after, last_entry), lives = day_span(history, position, date), Lives()
    waiting: deque[Life] = deque()
    for at, event in scan(history, after, position):
        if at > last_entry and not waiting:
            break
        if not isinstance(event, Order | JnetOrder | Subscribe):
            lives.follow(event)
        elif at <= last_entry and symbol in (None, event.symbol) and member in (None, event.member):
            waiting.append(lives.enter(event))
        while waiting and waiting[0].status != "open":
            yield waiting.popleft()
    yield from waiting


def orders(
    history: History,
    position: int,
    symbol: str | None = None,
    member: str | None = None,
    date: int | None = None,
    status: str | None = None,
) -> Report:
    lives = _lives(history, position, symbol, member, date)
    return Report(COLUMNS, (life.row() for life in lives if status in (None, life.status)))


def rejects(
    history: History,
    position: int,
    symbol: str | None = None,
    member: str | None = None,
    date: int | None = None,
) -> Report:
    def rows() -> Iterator[Row]:
        for at, event in scan(history, *day_span(history, position, date), containing=b"refused"):
            if type(event) is Refused:
                who, order_id, what = (
                    getattr(event.request, n, "") or None for n in ("member", "order_id", "symbol")
                )
                if member in (None, who) and symbol in (None, what):
                    yield event.time, tag_of(type(event.request)), who, order_id, event.reason, what, at

    return Report(REJECT_COLUMNS, rows())
