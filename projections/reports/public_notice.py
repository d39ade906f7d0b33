"""Print the notice of each announced erroneous order."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import chain

from msgspec.structs import replace

from ...core.journal.history import History
from ...core.schema.events import Event, Removed, Traded
from ...core.schema.events.derivatives import StrategyTraded
from ...core.schema.requests.busts import Announce
from ...core.schema.requests.offbook import JnetOrder, Subscribe, Withdraw
from ...core.schema.requests.orders import Amend, Cancel, Order
from ..base.definition import Definition
from ..base.report import Column, Report, Row
from ..base.scanning import scan

COLUMNS = (
    Column("announced", "time", "When the venue announced it"),
    Column("symbol", "text", "The order's symbol"),
    Column("member", "text", "The member that sent it"),
    Column("order_id", "text", "The member's id for it"),
    Column("entered", "time", "When it was entered"),
    Column("side", "text", "Its side"),
    Column("price", "price", "Its limit as last amended. Empty for a market order"),
    Column("quantity", "count", "Its quantity as last amended"),
    Column("ended", "time", "When it was filled or taken off. Empty if it was still open"),
    Column("first_price", "price", "The price of its first trade"),
    Column("last_price", "price", "The price of its last trade"),
    Column("executed", "count", "How much had traded when it was announced"),
)


def public_notices(history: History, position: int) -> Report:
    """Osaka 施行規則 旧 Art. 37 and Art. 26: the order as amended, and what it had traded when announced."""
    announced = [(at, e) for at, e in scan(history, 0, position, b"announce") if type(e) is Announce]
    return Report(COLUMNS, [public_notice(history, at, event) for at, event in announced])


@dataclass
class _Life:
    """An order as it was last amended, and what became of it."""

    entry: Order | JnetOrder | Subscribe
    fills: list[Traded | StrategyTraded] = field(default_factory=list)
    removed: int | None = None


def _lives(history: History, position: int, key: tuple[str, str], later: Sequence[Event]) -> list[_Life]:
    """Each order that has had this member and id. `later` are events that are not yet in the journal."""
    lives: list[_Life] = []
    recorded = (event for _, event in history.log.events(0, position, key[1].encode()))
    for event in chain(recorded, later):
        if isinstance(event, Order | JnetOrder | Subscribe) and (event.member, event.order_id) == key:
            lives.append(_Life(event))
        elif not lives:
            continue
        elif isinstance(event, Amend) and (event.member, event.order_id) == key:
            if isinstance(order := lives[-1].entry, Order):
                limit = order.price if event.price is None else event.price
                lives[-1].entry = replace(order, price=limit, quantity=event.quantity or order.quantity)
        elif isinstance(event, Cancel | Withdraw | Removed) and (event.member, event.order_id) == key:
            lives[-1].removed = event.time
        elif isinstance(event, Traded | StrategyTraded) and event.symbol == lives[-1].entry.symbol:
            filled = event.involves(*key) if isinstance(event, Traded) else key in event.orders
            lives[-1].fills += [event] * filled
    return lives


def public_notice(history: History, position: int, announce: Announce, later: Sequence[Event] = ()) -> Row:
    """The latest order with the id is meant, unless an earlier one traded in the symbol named."""
    key = announce.member, announce.order_id
    lives = _lives(history, position, key, later)
    if not lives:
        return announce.time, announce.symbol, *key, *[None] * 8
    named = [
        each for each in lives if each.entry.symbol == announce.symbol and (each.fills or each is lives[-1])
    ]
    life = (named or lives)[-1]
    entry, fills = life.entry, life.fills
    executed = sum(fill.quantity for fill in fills)
    ended = fills[-1].time if fills and executed >= entry.quantity else life.removed
    first, last = (fills[0].price, fills[-1].price) if fills else (None, None)
    side: str | None
    if isinstance(entry, Order):
        side, price = entry.side, entry.price if isinstance(entry.price, int) else None
    else:  # Off the book, an order takes the one price at which its kind trades.
        side, price = entry.side if isinstance(entry, JnetOrder) else _side_taken(fills, key), first
    terms = entry.time, side, price, entry.quantity
    return announce.time, entry.symbol, *key, *terms, ended, first, last, executed


def _side_taken(fills: list[Traded | StrategyTraded], key: tuple[str, str]) -> str | None:
    """A subscription buys in a distribution, and sells in a buyback."""
    trade = next((fill for fill in fills if isinstance(fill, Traded)), None)
    return None if trade is None else "buy" if (trade.buy_member, trade.buy_order) == key else "sell"


REPORT = Definition(
    public_notices,
    row="each erroneous order that was announced",
    columns=COLUMNS,
    if_empty="`itayose announce` makes one.",
    by_field=True,
)
