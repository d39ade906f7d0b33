"""What members and the public are told (ODX Art. 15, 29; AIM Art. 17, 32)."""

from collections.abc import Iterator

from msgspec.structs import replace

from ...core.events import Event, Removed, Resumed, SettlementMoved, Traded
from ...core.events.busts import Busted, Voided
from ...core.events.derivatives import StrategyTraded
from ...core.journal.history import History
from ...core.market.ledger import as_moved
from ...core.requests.busts import Announce, DecideBust
from ...core.requests.operations import Alert, Halt, Renotify, Resume
from ...core.requests.orders import Amend, Cancel, Order
from ...core.units import day_text
from ...core.vocabulary import tag_of
from ..report import Report, Row, columns
from ..scanning import day_span, scan
from . import tape

COLUMNS = columns(
    "time:time member notice trade_id:id symbol side price:price quantity:count order_id trade_date:date"
    " settlement_date:date kind cash:price repeat:flag text"
)
PUBLIC_COLUMNS = columns(
    "announced:time symbol member order_id entered:time side price:price quantity:count ended:time"
    " first_price:price last_price:price executed:count"
)


def _about_trade(event: Traded | Busted, member: str, repeat: bool) -> Iterator[Row]:
    """A member hears of its own side, and never who took the other."""
    trade, notice, text = (
        (event, "trade", None) if isinstance(event, Traded) else (event.trade, "bust", event.reason)
    )
    for side in ("buy", "sell"):
        if trade.member(side) == member:
            terms = trade.trade_id, trade.symbol, side, trade.price, trade.quantity, trade.order_id(side)
            yield (
                event.time,
                member,
                notice,
                *terms,
                trade.trade_date,
                trade.settlement_date,
                trade.kind,
                trade.cash,
                repeat,
                text,
            )


def _to_everyone(event: Event) -> tuple[str, int | None, str | None] | None:
    """Japannext 別紙3: members hear a decision, and nothing of the application or the review."""
    if isinstance(event, DecideBust):
        return "decision", None, f"{event.decision}: {event.reason}"
    if isinstance(event, Voided):
        return "void", event.trade_id, event.reason
    if isinstance(event, SettlementMoved):
        return "settlement_moved", None, ", ".join(f"{day_text(a)} to {day_text(b)}" for a, b in event.moves)
    if isinstance(event, Resumed):
        return "resume", None, None
    if isinstance(event, Alert | Halt | Resume):
        return tag_of(type(event)), None, event.reason or None
    return None


def notices(history: History, position: int, member: str, date: int | None = None) -> Report:
    def rows() -> Iterator[Row]:
        for at, event in scan(history, *day_span(history, position, date)):
            if isinstance(event, Traded | Busted):
                yield from _about_trade(event, member, repeat=False)
            elif type(event) is Renotify and event.member == member:
                for earlier in to_repeat(history, at, event):
                    yield from _about_trade(earlier, member, repeat=True)
            elif type(event) not in (Order, Cancel) and (notice := _to_everyone(event)):
                symbol = getattr(event, "symbol", "") or None
                yield event.time, member, notice[0], notice[1], symbol, *[None] * 8, False, notice[2]
                if type(event) is SettlementMoved and event.cash:
                    yield from _new_amounts(history, at, event, member)

    return Report(COLUMNS, rows())


def _new_amounts(history: History, position: int, event: SettlementMoved, member: str) -> Iterator[Row]:
    """Each of a member's trades whose interest a closure changed."""
    saved, changed = tape.index(history, position), dict(event.cash)
    for trade in tape.as_made(history, saved, None):
        if trade.trade_id in changed:
            for row in _about_trade(as_moved(trade, saved.moves), member, repeat=False):
                yield event.time, member, "settlement_moved", *row[3:]


def to_repeat(history: History, position: int, request: Renotify) -> Iterator[Traded | Busted]:
    """ODX Art. 15(3): the trades and busts that a member is told of again."""
    frame = history.log.first_frame_where(lambda each: each.last_trade_id >= max(request.from_trade, 1))
    for _, event in history.log.events(frame.first - 1, position, b"traded") if frame else ():
        if isinstance(event, Traded | Busted):
            trade = event if isinstance(event, Traded) else event.trade
            if trade.trade_id >= request.from_trade and request.member in (
                trade.buy_member,
                trade.sell_member,
            ):
                yield event


def public_notices(history: History, position: int) -> Report:
    """Osaka 施行規則 旧 Art. 37 and Art. 26: the order as amended, and what it had traded when announced."""
    announced = [(at, e) for at, e in scan(history, 0, position, b"announce") if type(e) is Announce]
    return Report(PUBLIC_COLUMNS, [_public_notice(history, at, event) for at, event in announced])


def _public_notice(history: History, position: int, announce: Announce) -> Row:
    key, order, ended = (announce.member, announce.order_id), None, None
    fills: list[Traded | StrategyTraded] = []
    for _, event in history.log.events(0, position, announce.order_id.encode()):
        if isinstance(event, Order) and (event.member, event.order_id, event.symbol) == (
            *key,
            announce.symbol,
        ):
            order, fills, ended = event, [], None
        elif isinstance(event, Amend) and order and (event.member, event.order_id) == key:
            limit = order.price if event.price is None else event.price
            order = replace(order, price=limit, quantity=event.quantity or order.quantity)
        elif isinstance(event, Cancel | Removed) and (event.member, event.order_id) == key:
            ended = event.time
        elif isinstance(event, Traded | StrategyTraded) and event.symbol == announce.symbol:
            fills += [event] * (event.involves(*key) if isinstance(event, Traded) else key in event.orders)
    if order is None:
        return announce.time, announce.symbol, *key, *[None] * 8
    executed = sum(fill.quantity for fill in fills)
    ended = fills[-1].time if fills and executed >= order.quantity else ended
    prices = (fills[0].price, fills[-1].price) if fills else (None, None)
    price = order.price if isinstance(order.price, int) else None
    return (
        announce.time,
        order.symbol,
        *key,
        order.time,
        order.side,
        price,
        order.quantity,
        ended,
        *prices,
        executed,
    )
