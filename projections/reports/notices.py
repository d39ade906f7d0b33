"""What members and the public are told (ODX Art. 15, 29; AIM Art. 17, 32)."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain

from msgspec.structs import replace

from ...core.journal.history import History
from ...core.schema.events import Event, Removed, Traded
from ...core.schema.events.busts import Busted
from ...core.schema.events.derivatives import StrategyTraded
from ...core.schema.requests.base import ArrayStruct
from ...core.schema.requests.busts import Announce
from ...core.schema.requests.offbook import JnetOrder, Subscribe, Withdraw
from ...core.schema.requests.operations import Renotify
from ...core.schema.requests.orders import Amend, Cancel, Order
from ..base.report import Report, Row, columns
from ..base.scanning import day_span, scan
from .circulars import Circular
from .news import TradeOf, news, recorded_rules, side_of, to_parties
from .news import to_repeat as to_repeat

COLUMNS = columns(
    "time:time member notice trade_id:id symbol side price:price quantity:count order_id trade_date:date"
    " settlement_date:date kind cash:price repeat:flag text ground"
)
PUBLIC_COLUMNS = columns(
    "announced:time symbol member order_id entered:time side price:price quantity:count ended:time"
    " first_price:price last_price:price executed:count"
)


def about_trade(event: Traded | Busted, member: str, repeat: bool = False) -> Iterator[Row]:
    trade, notice, why = (
        (event, "trade", (None, None))
        if isinstance(event, Traded)
        else (event.trade, "bust", (event.reason, event.ground))
    )
    for side in ("buy", "sell"):
        if trade.member(side) == member:
            yield (
                event.time,
                member,
                notice,
                trade.trade_id,
                trade.symbol,
                *side_of(trade, side),
                repeat,
                *why,
            )


def _row(time: int, member: str, told: Circular) -> Row:
    terms = (*told.terms, *[None] * 8)[:8]
    return time, member, told.notice, told.trade_id, told.symbol, *terms, False, told.text, None


def about_parties(event: Event, trade_of: TradeOf) -> Iterator[Row]:
    return (_row(event.time, told.member, told) for told in to_parties(event, trade_of))


def notices(history: History, position: int, member: str, date: int | None = None) -> Report:
    rules_on = recorded_rules(history, position)

    def rows() -> Iterator[Row]:
        for at, event in scan(history, *day_span(history, position, date)):
            if isinstance(event, Traded | Busted):
                yield from about_trade(event, member)
            elif type(event) is Renotify and event.member == member:
                for earlier in to_repeat(history, at, event):
                    yield from about_trade(earlier, member, repeat=True)
            elif not isinstance(event, ArrayStruct):
                for told in news(history, at, event, rules_on):
                    if told.reaches(member):
                        yield _row(event.time, member, told)

    return Report(COLUMNS, rows())


def public_notices(history: History, position: int) -> Report:
    """Osaka 施行規則 旧 Art. 37 and Art. 26: the order as amended, and what it had traded when announced."""
    announced = [(at, e) for at, e in scan(history, 0, position, b"announce") if type(e) is Announce]
    return Report(PUBLIC_COLUMNS, [public_notice(history, at, event) for at, event in announced])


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
