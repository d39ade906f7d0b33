"""What members are told besides their own orders. `notices` and FIX both take it from here."""

from collections.abc import Callable, Iterator
from functools import cache

from ...core.journal.history import History
from ...core.schema.events import Event, SettlementMoved, Traded
from ...core.schema.events.busts import Busted
from ...core.schema.events.derivatives import PositionMoved
from ...core.schema.requests.derivatives import GiveUp, MovePosition, TakeUp
from ...core.schema.requests.operations import Renotify
from ...core.state.ledger import as_moved
from ...core.values.units import day_text, yen_text
from . import tape
from .circulars import Circular, RulesOn, circular

TradeOf = Callable[[int], Traded | None]


def recorded_rules(history: History, position: int) -> RulesOn:
    """The rulebooks as known at a position. The journal is folded only if one is asked for."""
    market = cache(lambda: history.exchange_at(position).market)
    return lambda day: market().rules_on(day)


def news(history: History, position: int, event: Event, rules_on: RulesOn) -> Iterator[Circular]:
    """All that the event at a position gives to tell, to everyone and to its parties."""
    if told := circular(event, rules_on):
        yield told
    if type(event) is SettlementMoved and event.cash:
        yield from to_parties(event, _moved(history, position, event).get)
    else:
        yield from to_parties(event, lambda trade_id: _trade(history, position, trade_id))


def to_parties(event: Event, trade_of: TradeOf) -> Iterator[Circular]:
    """What only those concerned are told. The two firms that agreed a transfer are named, and no other."""
    if isinstance(event, GiveUp | TakeUp) and (trade := trade_of(event.trade_id)):
        yield from _give_up(event, trade)
    elif isinstance(event, SettlementMoved):
        for moved in filter(None, (trade_of(trade_id) for trade_id, _ in event.cash)):
            yield from _new_amount(moved)
    elif isinstance(event, MovePosition):
        held = f"{event.quantity} {'long' if event.side == 'buy' else 'short'}"
        state = "withdrawn" if event.withdraw else "declared"
        text = f"the move of {held} from {event.member} to {event.to_member} is {state}"
        for member in (event.member, event.to_member):
            yield Circular("move_position", None, event.symbol, text, member=member)
    elif isinstance(event, PositionMoved) and event.from_member != event.to_member:
        for member, side, sign in ((event.from_member, "sell", "-"), (event.to_member, "buy", "+")):
            text = f"your position changes by {sign}{event.quantity}, at {yen_text(event.price)}"
            terms = side, event.price, event.quantity
            yield Circular("position_moved", None, event.symbol, text, member=member, terms=terms)


def _give_up(event: GiveUp | TakeUp, trade: Traded) -> Iterator[Circular]:
    giver = trade.member(event.side)
    if isinstance(event, GiveUp):
        notice, taker, what = "give_up", event.to_member, "is given up by {} to {}"
    else:
        notice, taker = "take_up", event.member
        what = f"given up by {{}} is {'declined' if event.decline else 'taken up'} by {{}}"
    text = f"{_side_text(trade, event.side)} {what.format(giver, taker)}"
    terms = event.side, trade.price, trade.quantity, None, trade.trade_date
    for member in (giver, taker):
        yield Circular(notice, trade.trade_id, trade.symbol, text, member=member, terms=terms)


def _side_text(trade: Traded, side: str) -> str:
    return f"trade {trade.trade_id} ({side} {trade.quantity} at {yen_text(trade.price)})"


def side_of(trade: Traded, side: str) -> tuple[object, ...]:
    """A member hears of its own side, and never who took the other."""
    dates = trade.trade_date, trade.settlement_date
    return side, trade.price, trade.quantity, trade.order_id(side), *dates, trade.kind, trade.cash


def _new_amount(trade: Traded) -> Iterator[Circular]:
    """To each side of a trade whose interest a closure changed."""
    for side in ("buy", "sell"):
        due = f"settles on {day_text(trade.settlement_date)} for {yen_text(trade.cash)}"
        about = trade.trade_id, trade.symbol, f"{_side_text(trade, side)} {due}"
        yield Circular("settlement_moved", *about, member=trade.member(side), terms=side_of(trade, side))


def _moved(history: History, position: int, event: SettlementMoved) -> dict[int, Traded]:
    saved, changed = tape.index(history, position), dict(event.cash)
    made = tape.as_made(history, saved, None)
    return {trade.trade_id: as_moved(trade, saved.moves) for trade in made if trade.trade_id in changed}


def _trades_from(history: History, position: int, trade_id: int) -> Iterator[Traded | Busted]:
    """Those up to a position, from the frame that has this trade."""
    frame = history.log.first_frame_where(lambda each: each.last_trade_id >= max(trade_id, 1))
    events = history.log.events(frame.first - 1, position, b"traded") if frame else ()
    return (event for _, event in events if isinstance(event, Traded | Busted))


def _trade(history: History, position: int, trade_id: int) -> Traded | None:
    made = _trades_from(history, position, trade_id)
    return next((each for each in made if isinstance(each, Traded) and each.trade_id == trade_id), None)


def to_repeat(history: History, position: int, request: Renotify) -> Iterator[Traded | Busted]:
    """ODX Art. 15(3): the trades and busts that a member is told of again."""
    for event in _trades_from(history, position, request.from_trade):
        trade = event if isinstance(event, Traded) else event.trade
        if trade.trade_id >= request.from_trade and request.member in (trade.buy_member, trade.sell_member):
            yield event
