"""Matching across a strategy's book and its legs' books (Art. 11, 別表1).

An order is first planned against the books without touching them, so that a fill-or-kill can be
judged whole and a strategy never trades some of its legs without the rest.
"""

from ..folding.applying import record
from ..matching.trades import book_trade, execute, party
from ..schema.events import TradeKind
from ..schema.events.derivatives import StrategyTraded
from ..state.book import OpenOrder, Side
from ..state.derivatives import contract_of, legs_of, links_of
from ..state.market import Listing, Market
from ..values.fields import Direction
from .strategies import leg_prices

Fill = tuple[OpenOrder, int, int]
"""A counterparty, a price and a quantity."""


class Direct:
    def __init__(self, resting: OpenOrder, quantity: int) -> None:
        self.resting = resting
        self.quantity = quantity


class Implied:
    def __init__(self, strategy: Listing, order: OpenOrder, units: int, legs: list[list[Fill]]) -> None:
        self.strategy = strategy
        self.order = order
        self.units = units
        self.legs = legs


class Walk:
    """One side of a book in priority order, less what the plan has already taken."""

    def __init__(self, side: Side) -> None:
        self._side = side
        self.first = None if side.best is None else side.best.first
        # What is left of the first order.
        self.left = 0 if self.first is None else self.first.remaining

    def _after(self, order: OpenOrder) -> OpenOrder | None:
        return order.behind or self._side.first_below(order.rank)

    def quote(self, size: int) -> tuple[int, int] | None:
        """What the next `size` contracts cost together, and how many times over at that cost."""
        order, left, cost, wanted = self.first, self.left, 0, size
        while order is not None:
            if left >= wanted:
                return cost + order.price * wanted, max(1, self.left // size)
            cost, wanted = cost + order.price * left, wanted - left
            order = self._after(order)
            left = 0 if order is None else order.remaining
        return None

    def take(self, quantity: int) -> list[Fill]:
        fills = []
        while quantity and (order := self.first) is not None:
            size = min(self.left, quantity)
            fills.append((order, order.price, size))
            quantity -= size
            self.left -= size
            if not self.left:
                self.first = self._after(order)
                self.left = 0 if self.first is None else self.first.remaining
        return fills


class Offer:
    """A price that the incoming order could have, and where it would come from."""

    def __init__(
        self, price: int, units: int, size: int, strategy: Listing | None, resting: Walk | None
    ) -> None:
        self.price = price
        self.units = units
        # How much of the incoming order one unit uses.
        self.size = size
        self.strategy = strategy
        self.resting = resting
        self.entered = 0 if resting is None or resting.first is None else resting.first.sequence


def implies(market: Market, strategy: Listing) -> bool:
    return strategy.live and all(leg.live for leg, _ in legs_of(market, strategy))


def is_in_reach(market: Market, listing: Listing, incoming: OpenOrder, wanted: int) -> bool:
    """Whether so much might be had at an order's price. If not, there is no need to plan."""
    rank, contract = incoming.rank, contract_of(listing)
    if contract.legs:
        if implies(market, listing):
            return True
    elif (links := links_of(market, listing)) is not None:
        facing = links.facing(incoming.buy)
        if facing and facing[0][0] <= rank:
            return True
    return listing.book.side(not incoming.buy).quantity_from(-rank, wanted - 1) >= wanted


class Plan:
    """The trades that an order would make now, best first, and what would be `left` of it."""

    def __init__(self, market: Market, listing: Listing, incoming: OpenOrder, direct: bool = True) -> None:
        self.market, self.listing, self.incoming = market, listing, incoming
        self.left = incoming.remaining
        self.steps: list[Direct | Implied] = []
        self._walks: dict[Side, Walk] = {}
        while self.left and (offer := self._best_offer(direct)) is not None:
            self._accept(offer)

    def _best_offer(self, direct: bool) -> Offer | None:
        market, listing, buy = self.market, self.listing, self.incoming.buy
        best: Offer | None = None
        if direct and (opposite := self._walk(listing, not buy)).first is not None:
            best = self._better(best, Offer(opposite.first.price, opposite.left, 1, None, opposite))
        if contract_of(listing).legs:
            if implies(market, listing) and (quote := self._from_legs(listing, buy)) is not None:
                best = self._better(best, Offer(quote[0], quote[1], 1, listing, None))
        elif (links := links_of(market, listing)) is not None:
            for least_rank, number in links.facing(buy):
                if least_rank > self._rank_to_imply(best):
                    break
                strategy = market.listings[links.all[number].book.symbol]
                if implies(market, strategy) and (offer := self._from_strategy(strategy)) is not None:
                    best = self._better(best, offer)
        return best

    def _rank(self, offer: Offer) -> int:
        """The rank that the incoming order needs to take it. Lower is better."""
        return offer.price if self.incoming.buy else -offer.price

    def _rank_to_imply(self, best: Offer | None) -> int:
        """The worst that an implied offer can be and still be taken. At one price a direct order is first."""
        if best is None:
            return self.incoming.rank
        return self._rank(best) - 1 if best.strategy is None else self._rank(best)

    def _better(self, best: Offer | None, offer: Offer) -> Offer | None:
        """The best price, and among implied offers at one price the oldest. The direct one is tried first."""
        if self._rank(offer) > self._rank_to_imply(best) or offer.size > self.left:
            return best
        return best if best and best.price == offer.price and best.entered < offer.entered else offer

    def _walk(self, listing: Listing, buy: bool) -> Walk:
        side = listing.book.side(buy)
        walk = self._walks.get(side)
        if walk is None:
            walk = self._walks[side] = Walk(side)
        return walk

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

    def _from_strategy(self, strategy: Listing) -> Offer | None:
        """The price on the incoming's book that a strategy order and its other legs imply.

        It is rounded to a tick, and kept within the limits, in the strategy order's favour.
        """
        leg, buy = self.listing, self.incoming.buy
        ratio = dict(contract_of(strategy).legs)[leg.symbol]
        buys_strategy = buy != (ratio > 0)
        resting = self._walk(strategy, buys_strategy)
        if resting.first is None or (others := self._from_legs(strategy, buys_strategy)) is None:
            return None
        share = resting.first.price - others[0]
        if buy:
            price = max(leg.grid.ceiling(-(-share // ratio)), leg.lower)
        else:
            price = min(leg.grid.floor(share // ratio), leg.upper)
        if not leg.lower <= price <= leg.upper:
            return None
        return Offer(price, min(resting.left, others[1]), abs(ratio), strategy, resting)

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
    prices, ratios = leg_prices(market, listing, price), contract_of(listing).legs
    legs = [[(sell, each, quantity * abs(ratios[at][1]))] for at, each in enumerate(prices)]
    _trade_legs(market, Implied(listing, buy, quantity, legs), "strategy", incoming)


def _aggressor(buy: OpenOrder, sell: OpenOrder, incoming: OpenOrder | None) -> Direction | None:
    return "buy" if incoming is buy else "sell" if incoming is sell else None


def _trade_legs(market: Market, step: Implied, kind: TradeKind, incoming: OpenOrder | None) -> None:
    legs, order, total = legs_of(market, step.strategy), step.order, 0
    for at, (_, ratio) in enumerate(legs):
        for _other, price, size in step.legs[at]:
            total += price * size if ratio > 0 else -price * size
    filled = [order, step.legs[0][0][0]] if kind == "strategy" else [order]
    names = tuple([(each.member.code, each.order_id) for each in filled])
    record(market, StrategyTraded(market.clock, step.strategy.symbol, total // step.units, step.units, names))
    group = market.ledger.last_id + 1
    for at, (leg, ratio) in enumerate(legs):
        for other, price, size in step.legs[at]:
            buy, sell = (order, other) if order.buy == (ratio > 0) else (other, order)
            aggressor = _aggressor(buy, sell, incoming)
            book_trade(market, leg, party(buy), party(sell), price, size, kind, aggressor, group)


def uncross(market: Market, strategy: Listing) -> bool:
    """Trade a resting strategy order whose legs have come to it, as after their auctions."""
    if not implies(market, strategy):
        return False
    for buy in (True, False):
        level = strategy.book.side(buy).best
        if level and level.first and (plan := Plan(market, strategy, level.first, direct=False)).steps:
            plan.carry_out()
            return True
    return False
