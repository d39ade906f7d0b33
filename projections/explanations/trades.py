"""Explaining a trade: both orders, why this price, and why this counterparty."""

from itertools import takewhile

from ...core.derivatives import strategies
from ...core.matching import allocation, continuous
from ...core.schema.events import Event, SettlementMoved, Traded, Uncrossed
from ...core.schema.events.busts import Busted, HaltCalledFor
from ...core.schema.events.derivatives import StrategyTraded
from ...core.state.book import OpenOrder
from ...core.state.derivatives import legs_of
from ...core.state.ledger import as_moved, move_of
from ...core.state.market import Listing, Market
from ...core.values.units import day_text
from ..base.citations import cite
from ..base.report import Row, local_time
from . import auctions, offbook, shares
from .inquiry import Inquiry, Section, disagreement, table, yen
from .orders import terms_text
from .searching import OrderName, backwards, entry_before, find_trade, latest

_SIDES = ("buy", "sell")
_MOST_LEGS = 10_000


def _order_on(trade: Traded, side: str) -> OrderName:
    return OrderName(trade.member(side), trade.order_id(side) or "")


def _facts(inquiry: Inquiry, position: int, trade: Traded) -> Section:
    log, until = inquiry.log, inquiry.until
    moved = log.events(position, until, b"settlement_moved")
    trade = as_moved(trade, [move_of(e) for _, e in moved if isinstance(e, SettlementMoved)])
    pays = "" if trade.cash == trade.value else f" The buyer pays {yen(trade.cash)}."
    text = [
        f"Made at {local_time(trade.time)} (event {position:,}). It is worth {yen(trade.value)}, "
        f"and its settlement date is {day_text(trade.settlement_date)}.{pays}"
    ]
    text += [
        f"Busted at {local_time(event.time)} (event {at:,}) on the ground {event.ground}: {event.reason}"
        for at, event in log.events(position, until, b"busted")
        if isinstance(event, Busted) and event.trade.trade_id == trade.trade_id
    ]
    rows: list[Row] = []
    for side in _SIDES:
        name = _order_on(trade, side)
        found = entry_before(log, position, name) if name.order_id else None
        entered = (found[0], found[1].time, terms_text(found[1])) if found else (None, None, None)
        rows.append((side, name.member, name.order_id or None, *entered))
    title = f"Trade {trade.trade_id}: {trade.quantity:,} {trade.symbol} at {yen(trade.price)} ({trade.kind})"
    return Section(title, text, table("side member order_id position:id time:time entered_as", rows))


def _start_at_price(inquiry: Inquiry, position: int, trade: Traded) -> int:
    """The position before an incoming order's first trade at this price, when its shares were worked out."""
    side = trade.aggressor or ""

    def same_take(event: Event) -> bool:
        if not isinstance(event, Traded):
            return isinstance(event, HaltCalledFor)
        return (event.price, event.aggressor, _order_on(event, side)) == (
            trade.price,
            side,
            _order_on(trade, side),
        )

    return next(at for at, event in backwards(inquiry.log, position) if not same_take(event))


def _meeting(
    market: Market, listing: Listing, incoming: OpenOrder, resting: OrderName, price: int
) -> Section:
    level, other = continuous.next_level(listing, incoming), "sell" if incoming.buy else "buy"
    text = [
        f"{shares.name_of(incoming)} came to {'buy' if incoming.buy else 'sell'} at {yen(incoming.price)}, "
        f"and {resting} was resting at {yen(price)}. A trade is at the resting order's price, "
        f"and that was the best {other} left{cite(market, 'priority')}."
    ]
    if level is None or level.price != price:
        text = [disagreement(f"would not have met the {other}s at {yen(price)}")]
    return Section("Why this price", text)


def _continuous(inquiry: Inquiry, position: int, trade: Traded) -> list[Section]:
    side, other = _SIDES if trade.aggressor == "buy" else _SIDES[::-1]
    name = _order_on(trade, other)
    market, listing = inquiry.listing(trade.symbol, _start_at_price(inquiry, position, trade))
    resting = market.find(*name)
    dealt = bool(resting and resting.level and allocation.simultaneous(listing, resting.level))
    if not dealt:
        market, listing = inquiry.listing(trade.symbol, position - 1)
    incoming, resting = market.find(*_order_on(trade, side)), market.find(*name)
    if incoming is None or resting is None or resting.level is None:
        raise inquiry.log.store.damaged(f"the orders of trade {trade.trade_id} were not on the book")
    level, price = resting.level, _meeting(market, listing, incoming, name, trade.price)
    if dealt:
        quantity = min(incoming.remaining, level.quantity)
        if (resting, trade.quantity) not in allocation.allocate(listing, level, quantity):
            return [price, Section("Why this counterparty", [disagreement("would share it out otherwise")])]
        return [price, *shares.at_level(market, listing, level, quantity, inquiry.depth, name)]
    text = [
        f"{name} was at the front of the queue, showing {resting.shown:,}, and the incoming order still "
        f"wanted {incoming.remaining:,}. They traded the smaller."
        if level.first is resting
        else disagreement("would have served the front of the queue first")
    ]
    given = [(resting, trade.quantity)]
    return [
        price,
        shares.queue_section("Why this counterparty", text, level.orders(), given, inquiry.depth, name),
    ]


def _auctioned(inquiry: Inquiry, position: int, trade: Traded) -> list[Section]:
    at, event = next(latest(inquiry.log, position, Uncrossed, trade.symbol))
    focus = {side == "buy": _order_on(trade, side) for side in _SIDES}
    done = sum(e.quantity for _, e in inquiry.log.events(at, position - 1) if isinstance(e, Traded))
    pairing = (
        "Each side's fills are lined up in priority order, and the two lines are paired from the front. "
        f"These two orders face each other from {done + 1:,} to {done + trade.quantity:,} of the "
        f"{event.volume:,}."
    )
    return [*auctions.held(inquiry, at, event, focus), Section("Why this counterparty", [pairing])]


def _as_leg(inquiry: Inquiry, position: int, trade: Traded) -> list[Section]:
    log, group = inquiry.log, trade.terms.group if trade.terms else 0
    at, event = next((at, e) for at, e in backwards(log, position) if isinstance(e, StrategyTraded))
    following = (e for _, e in log.events(at, min(log.position, at + _MOST_LEGS)))
    legs = takewhile(lambda e: isinstance(e, Traded) and e.terms and e.terms.group == group, following)
    market, strategy = inquiry.listing(event.symbol, at - 1)
    known = {leg.symbol: (ratio, leg.last_or_reference) for leg, ratio in legs_of(market, strategy)}
    rows: list[Row] = [
        (t.trade_id, t.symbol, *known[t.symbol], t.price, t.quantity, *(str(_order_on(t, s)) for s in _SIDES))
        for t in legs
        if isinstance(t, Traded)
    ]
    who = " and ".join(str(OrderName(*each)) for each in event.orders)
    text = [
        f"{who} traded {event.quantity:,} of {event.symbol} at {yen(event.price)} (event {at:,}). "
        "That is the sum "
        "of each leg's price times its ratio. The legs stand or fall together."
    ]
    if trade.kind == "implied":
        text.append(
            "The strategy order met the best orders on its legs' books. A resting order traded at its own "
            "price; an incoming one at the price that the others implied, rounded in the strategy's favour."
        )
    else:
        how = "at the resting one's price" if trade.aggressor else "in its auction"
        text.append(f"Two strategy orders met on the strategy's own book, {how}.")
        text.append(
            "Each leg starts from its last "
            "price, and the "
            "last leg takes up the difference as far as its limits allow."
        )
        if strategies.leg_prices(market, strategy, event.price) != [row[4] for row in rows]:
            text.append(disagreement("would price the legs otherwise"))
    spelled = "trade_id:id symbol ratio:count last_price:price price:price quantity:count buyer seller"
    return [Section("Why this price and this counterparty", text, table(spelled, rows))]


def _reasons(inquiry: Inquiry, position: int, trade: Traded) -> list[Section]:
    if trade.terms and trade.terms.evidence:
        text = f"The record of how it was matched is lost. It was restored from {trade.terms.evidence}."
        return [Section("Why this price and this counterparty", [text])]
    if trade.kind in ("strategy", "implied"):
        return _as_leg(inquiry, position, trade)
    if trade.kind in ("distribution", "buyback"):
        return offbook.allotted(inquiry, position, trade)
    if not trade.on_book:
        return offbook.requested(inquiry, position, trade)
    return (_continuous if trade.aggressor else _auctioned)(inquiry, position, trade)


def explain_trade(inquiry: Inquiry, trade_id: int) -> list[Section]:
    position, trade = find_trade(inquiry.log, trade_id, inquiry.until)
    return [_facts(inquiry, position, trade), *_reasons(inquiry, position, trade)]
