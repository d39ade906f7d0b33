"""List the accepted orders, and what became of each."""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass

from ...core.journal.history import History
from ...core.schema.events import Activated, Event, Removed, Traded
from ...core.schema.events.conditions import Reduced
from ...core.schema.events.derivatives import StrategyTraded
from ...core.schema.requests.offbook import JnetOrder, Subscribe, Withdraw
from ...core.schema.requests.orders import Amend, Cancel, Order, Terms
from ..base.definition import DATE, MEMBER, SYMBOL, Definition, Filter, one_of
from ..base.report import Column, Report, Row
from ..base.scanning import day_span, scan

COLUMNS = (
    Column("member", "text", "The member that sent it"),
    Column("order_id", "text", "The member's id for it"),
    Column("symbol", "text", "The symbol"),
    Column("side", "text", "`buy`, `sell`, `short` or `short_exempt`. Empty for a subscription"),
    Column("price", "price", "Its limit as last amended. Empty if it has none"),
    Column("quantity", "count", "Its total as last amended, fills included"),
    Column("filled", "count", "How much has traded. A bust does not lower it"),
    Column(
        "status",
        "text",
        "`open`, `filled`, `cancelled` or `expired`. An `ioc` or `fok` that does not fill is `cancelled`",
    ),
    Column("time", "time", "When it was entered"),
    Column(
        "type",
        "text",
        "`limit`, `market`, `best`, `stop`, `iceberg`, `subscription`, or a J-NET order's basis",
    ),
    Column("tif", "text", "How long it lasts: `day`, `session`, `ioc`, `fok` or `gtd`"),
    Column("capacity", "text", "`agency` for a customer, or `house` for the member's own account"),
    Column("account", "text", "The account that the member gave"),
    Column("flags", "text", "Its flags, with spaces between them"),
)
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
        elif isinstance(event, Reduced) and (life := self.open.get((event.member, event.order_id))):
            life.quantity = event.quantity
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


REPORT = Definition(
    orders,
    row="each accepted order, in order of entry",
    columns=COLUMNS,
    filters=(
        SYMBOL,
        MEMBER,
        Filter("date", DATE, "Only orders entered on this calendar date."),
        Filter(
            "status",
            one_of(("open", "filled", "cancelled", "expired"), "status"),
            "Only orders that now have this status.",
        ),
    ),
    example="--member A --status open",
    if_empty="`itayose rejects` lists the orders that were refused.",
)
