"""Matching across a strategy's book and its legs' books (Art. 11, 別表1).

An order is first planned against the books without touching them, so that a fill-or-kill can be
judged whole and a strategy never trades some of its legs without the rest.
"""

from collections import deque
from collections.abc import Iterator
from typing import NamedTuple

from ..folding.applying import record
from ..matching.trades import book_trade, execute, party
from ..schema.events import TradeKind
from ..schema.events.derivatives import StrategyTraded
from ..state.book import OpenOrder, Side
from ..state.derivatives import contract_of, legs_of
from ..state.market import Listing, Market
from ..values.fields import Direction
from .strategies import leg_prices

Fill = tuple[OpenOrder, int, int]
"""A counterparty, a price and a quantity."""


class Direct(NamedTuple):
    resting: OpenOrder
    quantity: int


class Implied(NamedTuple):
    strategy: Listing
    order: OpenOrder
    units: int
    legs: list[list[Fill]]


class Walk:
    """One side of a book in priority order, less what the plan has already taken."""

    def __init__(self, side: Side) -> None:
        self._orders = self._in_priority(side)
        self._front: deque[tuple[OpenOrder, int]] = deque()

    @staticmethod
    def _in_priority(side: Side) -> Iterator[OpenOrder]:
        for level in side.best_first():
            order = level.first
            while order is not None:
                yield order
                order = order.behind

    def quote(self, size: int) -> tuple[int, int] | None:
        """What the next `size` contracts cost together, and how many times over at that cost."""
        while sum(left for _, left in self._front) < size:
            if (order := next(self._orders, None)) is None:
                return None
            self._front.append((order, order.remaining))
        cost, wanted = 0, size
        for order, left in self._front:
            cost += order.price * min(left, wanted)
            wanted -= min(left, wanted)
        return cost, max(1, self._front[0][1] // size)

    @property
    def first(self) -> OpenOrder:
        return self._front[0][0]

    def take(self, quantity: int) -> list[Fill]:
        fills = []
        while quantity:
            order, left = self._front.popleft()
            fills.append((order, order.price, min(left, quantity)))
            if left > quantity:
                self._front.appendleft((order, left - quantity))
            quantity -= min(left, quantity)
        return fills


class Offer(NamedTuple):
    """A price that the incoming order could have, and where it would come from."""

    price: int
    units: int
    size: int = 1
    """How much of the incoming order one unit uses."""
    strategy: Listing | None = None
    resting: Walk | None = None


def implies(market: Market, strategy: Listing) -> bool:
    return strategy.live and all(leg.live for leg, _ in legs_of(market, strategy))


class Plan:
    """The trades that an order would make now, best first, and what would be `left` of it."""

    def __init__(self, market: Market, listing: Listing, incoming: OpenOrder, direct: bool = True) -> None:
        self.market, self.listing, self.incoming = market, listing, incoming
        self.left = incoming.remaining
        self.steps: list[Direct | Implied] = []
        self._walks: dict[tuple[str, bool], Walk] = {}
        while offers := [offer for offer in self._offers(direct) if self._acceptable(offer)]:
            self._accept(min(offers, key=self._precedence))

    def _acceptable(self, offer: Offer) -> bool:
        price = offer.price if self.incoming.buy else -offer.price
        return price <= self.incoming.rank and offer.size <= self.left

    def _precedence(self, offer: Offer) -> tuple[int, bool, int]:
        """The best price; at one price a direct order; among implied ones the oldest."""
        entered = offer.resting.first.sequence if offer.resting else 0
        return offer.price if self.incoming.buy else -offer.price, offer.strategy is not None, entered

    def _walk(self, listing: Listing, buy: bool) -> Walk:
        if (listing.symbol, buy) not in self._walks:
            self._walks[listing.symbol, buy] = Walk(listing.book.side(buy))
        return self._walks[listing.symbol, buy]

    def _offers(self, direct: bool) -> Iterator[Offer]:
        market, listing, buy = self.market, self.listing, self.incoming.buy
        opposite, contract = self._walk(listing, not buy), contract_of(listing)
        if direct and (quote := opposite.quote(1)):
            yield Offer(*quote, resting=opposite)
        if contract.legs and implies(market, listing) and (quote := self._from_legs(listing, buy)):
            yield Offer(*quote, strategy=listing)
        for symbol in contract.strategies:
            if implies(market, market.listings[symbol]):
                yield from self._from_strategy(market.listings[symbol])

    def _from_legs(self, strategy: Listing, buy: bool) -> tuple[int, int] | None:
        """The price and units at which a strategy can trade its legs, other than the incoming's own."""
        price, units = 0, self.left
        for leg, ratio in legs_of(self.market, strategy):
            if leg is not self.listing:
                quote = self._walk(leg, buy != (ratio > 0)).quote(abs(ratio))
                if quote is None:
                    return None
                price, units = price + (quote[0] if ratio > 0 else -quote[0]), min(units, quote[1])
        return price, units

    def _from_strategy(self, strategy: Listing) -> Iterator[Offer]:
        """The price on the incoming's book that a strategy order and its other legs imply.

        It is rounded to a tick, and kept within the limits, in the strategy order's favour.
        """
        leg, buy = self.listing, self.incoming.buy
        ratio = dict(contract_of(strategy).legs)[leg.symbol]
        resting = self._walk(strategy, buy != (ratio > 0))
        if (own := resting.quote(1)) and (others := self._from_legs(strategy, resting.first.buy)):
            share = own[0] - others[0]
            if buy:
                price = max(leg.grid.ceiling(-(-share // ratio)), leg.lower)
            else:
                price = min(leg.grid.floor(share // ratio), leg.upper)
            if leg.lower <= price <= leg.upper:
                yield Offer(price, min(own[1], others[1]), abs(ratio), strategy, resting)

    def _accept(self, offer: Offer) -> None:
        units = min(offer.units, self.left // offer.size)
        self.left -= units * offer.size
        order = offer.resting.take(units)[0][0] if offer.resting else self.incoming
        if offer.strategy is None:
            self.steps.append(Direct(order, units))
            return
        legs = [
            [(self.incoming, offer.price, units * offer.size)]
            if leg is self.listing
            else self._walk(leg, order.buy != (ratio > 0)).take(units * abs(ratio))
            for leg, ratio in legs_of(self.market, offer.strategy)
        ]
        self.steps.append(Implied(offer.strategy, order, units, legs))

    def carry_out(self) -> None:
        incoming = self.incoming
        for step in self.steps:
            if isinstance(step, Implied):
                _trade_legs(self.market, step, "implied", incoming)
            else:
                buy, sell = (incoming, step.resting) if incoming.buy else (step.resting, incoming)
                trade(self.market, self.listing, buy, sell, step.resting.price, step.quantity, incoming)


def trade(
    market: Market,
    listing: Listing,
    buy: OpenOrder,
    sell: OpenOrder,
    price: int,
    quantity: int,
    incoming: OpenOrder | None,
) -> None:
    """Trade two orders on one book, which may be a strategy's."""
    if not contract_of(listing).legs:
        execute(market, listing, buy, sell, price, quantity, _aggressor(buy, sell, incoming))
        return
    prices = leg_prices(market, listing, price)
    legs = [
        [(sell, each, quantity * abs(ratio))]
        for each, (_, ratio) in zip(prices, contract_of(listing).legs, strict=True)
    ]
    _trade_legs(market, Implied(listing, buy, quantity, legs), "strategy", incoming)


def _aggressor(buy: OpenOrder, sell: OpenOrder, incoming: OpenOrder | None) -> Direction | None:
    return "buy" if incoming is buy else "sell" if incoming is sell else None


def _trade_legs(market: Market, step: Implied, kind: TradeKind, incoming: OpenOrder | None) -> None:
    legs, order = list(zip(legs_of(market, step.strategy), step.legs, strict=True)), step.order
    total = sum(
        (1 if ratio > 0 else -1) * price * size for (_, ratio), fills in legs for _, price, size in fills
    )
    filled = [order, step.legs[0][0][0]] if kind == "strategy" else [order]
    names = tuple((each.member.code, each.order_id) for each in filled)
    record(market, StrategyTraded(market.clock, step.strategy.symbol, total // step.units, step.units, names))
    group = market.ledger.last_id + 1
    for (leg, ratio), fills in legs:
        for other, price, size in fills:
            buy, sell = (order, other) if order.buy == (ratio > 0) else (other, order)
            aggressor = _aggressor(buy, sell, incoming)
            book_trade(market, leg, party(buy), party(sell), price, size, kind, aggressor, group)


def uncross(market: Market, strategy: Listing) -> bool:
    """Trade a resting strategy order whose legs have come to it, as after their auctions."""
    if not contract_of(strategy).legs:
        return False
    for buy in (True, False):
        level = strategy.book.side(buy).best
        if level and level.first and (plan := Plan(market, strategy, level.first, direct=False)).steps:
            plan.carry_out()
            return True
    return False
