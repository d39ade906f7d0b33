"""Why each order at one price got what it got."""

from ...core.matching import allocation
from ...core.matching.allocation import Shares
from ...core.state.book import Level, OpenOrder
from ...core.state.market import Listing, Market
from ..base.citations import cite
from ..base.report import Row
from .inquiry import Section, table, yen
from .searching import OrderName


def name_of(order: OpenOrder) -> OrderName:
    return OrderName(order.member.code, order.order_id)


def queue_section(
    title: str, text: list[str], orders: list[OpenOrder], shares: Shares, depth: int, focus: OrderName | None
) -> Section:
    """The front of a queue, the orders about where the quantity ran out, and the one asked about."""
    given = dict(shares)
    last = max((place for place, order in enumerate(orders, 1) if order in given), default=0)
    rows: list[Row] = [
        (place, *name_of(order), order.remaining, order.shown if order.display else None, given.get(order, 0))
        for place, order in enumerate(orders, 1)
        if place <= depth or abs(place - last) <= 1 or name_of(order) == focus
    ]
    if len(rows) < len(orders):
        text = [*text, f"{len(rows):,} of the {len(orders):,} orders are shown; --depth shows more."]
    return Section(title, text, table("place:id member order_id open:count shown:count gets:count", rows))


def dealing(
    market: Market,
    listing: Listing,
    orders: list[OpenOrder],
    quantity: int,
    turns: dict[str, tuple[int, int]],
) -> list[Section]:
    """How members' turns went, where simultaneous orders are dealt by member."""
    if listing.allocation != "member" or len(orders) < 2:
        return []
    lot, seats = listing.lot, allocation.deal(orders, quantity, listing.lot, turns)
    text = [
        "Members rank by their total at this price, and then by who entered first. Each gets one lot of "
        f"{lot:,} in turn until it is filled or nothing is left{cite(market, 'allocation')}. "
        "A member's share goes to its orders in order of entry."
    ]
    if any(seat.served for seat in seats):
        text.append("The turn carries on from the earlier executions here, which also count in the totals.")
    rows: list[Row] = [
        (rank, seat.member, len(seat.orders), seat.served * lot, seat.wanted * lot, seat.given * lot)
        for rank, seat in enumerate(seats, 1)
    ]
    spelled = "rank:id member orders:count had_before:count open:count gets:count"
    return [Section("Each member's turn", text, table(spelled, rows))]


def at_level(
    market: Market, listing: Listing, level: Level, quantity: int, depth: int, focus: OrderName | None = None
) -> list[Section]:
    """How a quantity is shared among the orders at one price."""
    orders, together = level.orders(), allocation.simultaneous(listing, level)
    side = "buys" if orders[0].buy else "sells"
    text = [f"{quantity:,} of the {level.quantity:,} here can trade."]
    if len(together) > 1:
        how = "by member" if listing.allocation == "member" else "singly, the largest first"
        who = "These orders" if len(together) == len(orders) else f"The first {len(together):,} orders"
        text.append(
            f"{who} are simultaneous: they are market orders, or came before the first price of the session "
            f"or after a halt. They have no time priority, and are served {how}{cite(market, 'priority')}."
        )
        text += ["Later orders follow in time order."] * (len(together) < len(orders))
    else:
        text.append(f"Orders at one price are served in time order{cite(market, 'priority')}.")
    shares = allocation.allocate(listing, level, quantity)
    return [
        queue_section(f"The {side} at {yen(level.price)}", text, orders, shares, depth, focus),
        *dealing(market, listing, together, quantity, level.turns or {}),
    ]
