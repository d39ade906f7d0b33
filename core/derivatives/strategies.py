"""The eleven strategies of 別表1, and the prices of their legs."""

from collections.abc import Callable, Sequence
from itertools import pairwise, permutations
from operator import eq, gt, lt, ne
from typing import NamedTuple

from ..errors import Refusal
from ..state.derivatives import contract_of, legs_of
from ..state.market import Listing, Market


class Shape(NamedTuple):
    """What buying one unit does. Its price is the sum of each leg's price times its ratio."""

    legs: tuple[tuple[str, int], ...]
    expiries: Callable[[int, int], bool]
    """How each leg's expiry compares with the next one's; `strikes` likewise."""
    strikes: Callable[[int, int], bool]


SHAPES = {
    "calendar_spread": Shape((("future", -1), ("future", 1)), lt, eq),
    "call_spread": Shape((("call", 1), ("call", -1)), eq, lt),
    "put_spread": Shape((("put", 1), ("put", -1)), eq, gt),
    "call_calendar_spread": Shape((("call", -1), ("call", 1)), lt, eq),
    "put_calendar_spread": Shape((("put", -1), ("put", 1)), lt, eq),
    "call_diagonal_spread": Shape((("call", -1), ("call", 1)), lt, ne),
    "put_diagonal_spread": Shape((("put", -1), ("put", 1)), lt, ne),
    "strangle": Shape((("put", 1), ("call", 1)), eq, lt),
    "straddle": Shape((("put", 1), ("call", 1)), eq, eq),
    "call_butterfly": Shape((("call", 1), ("call", -2), ("call", 1)), eq, lt),
    "put_butterfly": Shape((("put", 1), ("put", -2), ("put", 1)), eq, lt),
}
SHAPES |= {f"{k}_diagonal_calendar_spread": SHAPES[f"{k}_diagonal_spread"] for k in ("call", "put")}


def ratios(kind: str, legs: Sequence[Listing]) -> tuple[tuple[str, int], ...]:
    """Each leg's ratio. The legs may be given in any order: their terms decide their roles."""
    shape, contracts = SHAPES[kind], [contract_of(leg) for leg in legs]
    if len({(each.underlying, each.multiplier) for each in contracts}) == 1 and len(legs) == len(shape.legs):
        for roles in permutations(legs):
            if _fits(shape, roles):
                by_symbol = {leg.symbol: ratio for leg, (_, ratio) in zip(roles, shape.legs, strict=True)}
                return tuple((leg.symbol, by_symbol[leg.symbol]) for leg in legs)
    raise Refusal("bad_legs", f"those legs do not make a {kind} on one underlying and multiplier")


def _fits(shape: Shape, legs: Sequence[Listing]) -> bool:
    kinds = [leg.info.terms.kind or "future" for leg in legs]
    return kinds == [kind for kind, _ in shape.legs] and all(
        shape.expiries(one.expiry, other.expiry) and shape.strikes(one.strike or 0, other.strike or 0)
        for one, other in pairwise(map(contract_of, legs))
    )


def price_range(market: Market, strategy: Listing) -> tuple[int, int]:
    """Art. 17(1)(4): the strategy prices that leave every leg within its limits."""
    legs, grid = legs_of(market, strategy), strategy.grid
    if any(leg.lower > leg.upper for leg, _ in legs):  # No tick lies within that leg's limits.
        return grid.above(0), 0
    ends = [(ratio * leg.lower, ratio * leg.upper) for leg, ratio in legs]
    return grid.ceiling(sum(map(min, ends))), grid.floor(sum(map(max, ends)))


def leg_prices(market: Market, strategy: Listing, price: int) -> list[int]:
    """Price the legs when two strategy orders meet.

    Each starts at its last price. The last leg takes up the difference, and the others only what
    its limits leave over. A leg of ratio 2 moves last and in whole ticks, which can overshoot, so
    all the legs then have a second turn.
    """
    legs = legs_of(market, strategy)
    prices = [_within_limits(leg, leg.last_or_reference) for leg, _ in legs]
    gap = price - sum(prices[at] * ratio for at, (_, ratio) in enumerate(legs))
    turn = [at for size in (1, 2) for at in range(len(legs) - 1, -1, -1) if abs(legs[at][1]) == size]
    for step, at in enumerate(turn + turn):
        leg, ratio = legs[at]
        move = gap // ratio
        wanted = prices[at] + move
        if step < len(turn) and abs(ratio) > 1 and gap:
            wanted = leg.grid.floor(wanted) if move < 0 else leg.grid.ceiling(wanted + bool(gap % ratio))
        wanted = _within_limits(leg, wanted)
        gap -= (wanted - prices[at]) * ratio
        prices[at] = wanted
    if gap:
        raise RuntimeError(f"the legs of {strategy.symbol} cannot be priced")
    return prices


def _within_limits(leg: Listing, price: int) -> int:
    return min(max(price, leg.lower), leg.upper)
