"""Listing the symbols that evidence names: on the terms that it gives, else on those that fit it."""

from collections.abc import Collection, Iterator
from typing import NamedTuple

from ...rulebook.model import Rulebook
from ...rulebook.tables import Grid, grid_of, look_up
from ...schema.requests.operations import List
from ...values.units import YEN, day_of, start_of, yen_text
from .model import Account, Listed
from .survey import Seen, Survey

_ANY_PRICE = 1000 * YEN
_LOTS = (100, 10, 1)
_MOST_NAMED = 5
_NOT_ABOUT_LIMITS = ("bad_tick", "bad_lot", "bad_quantity", "unsupported", "market_closed", "halted")


class Inferred(NamedTuple):
    request: List
    guessed: frozenset[str]
    """Which of `reference`, `lot` and `kind` the evidence does not give."""


def infer_listings(
    survey: Survey, account: Account, rules: Rulebook | None, given: Collection[str] = ()
) -> list[Inferred]:
    """A listing for each symbol that is not `given`. What that assumes goes in the account."""
    time, found, unlisted = start_of(day_of(survey.first_time)), [], []
    symbols = dict.fromkeys([*account.listings, *sorted(survey.symbols)])
    for symbol in (each for each in symbols if each not in given):
        seen = survey.symbols.get(symbol) or Seen(0)
        if symbol in account.listings or seen.known or _refused_on_its_terms(seen):
            found.append(_listing(time, symbol, seen, account.listings.get(symbol, Listed()), rules, account))
        else:
            unlisted.append(symbol)
    sayings = (
        ("reference", "reference_price", "Reference prices were inferred from the first trades and orders"),
        ("lot", "lot", "Lots were inferred from the quantities"),
        ("kind", "kind", "Tick tables other than the default were inferred from the prices"),
    )
    for guess, name, saying in sayings:
        values = [
            (each.request.symbol, getattr(each.request, name)) for each in found if guess in each.guessed
        ]
        if named := [f"{s} {yen_text(v) if guess == 'reference' else v}" for s, v in values if v]:
            account.assume(f"{saying}: {_some(named)}.")
    if unlisted:
        account.assume(f"Symbols in which the venue refused every order are not listed: {_some(unlisted)}.")
    return found


def _some(names: list[str]) -> str:
    more = len(names) - _MOST_NAMED
    return ", ".join(names[:_MOST_NAMED]) + (f" and {more:,} more" if more > 0 else "")


def _refused_on_its_terms(seen: Seen) -> bool:
    return any(reason in (*_NOT_ABOUT_LIMITS, "price_limit") for reason, _, _ in seen.refusals)


def _listing(
    time: int, symbol: str, seen: Seen, listed: Listed, rules: Rulebook | None, account: Account
) -> Inferred:
    kind, tick = _ticks(symbol, seen, listed, rules, account)
    grid = grid_of(((0, tick),) if tick else (kind and rules and rules.kinds[kind].ticks) or _default(rules))
    reference, width = listed.reference, None
    if not reference and listed.lower and listed.upper:
        reference = grid.nearest(listed.lower + listed.upper, 2)
    guessed = {"lot": not listed.lot, "reference": not reference, "kind": not listed.ticks}
    reference = reference or _reference(seen, grid, rules)
    if listed.lower and listed.upper and listed.upper > reference:
        width = max(listed.upper - reference, reference - listed.lower)
        usual = look_up(rules.limits, reference) if rules and rules.limits else 0
        if usual and grid.floor(reference + usual) == listed.upper and reference - usual <= listed.lower:
            width = None
        elif rules:
            account.assume("Where the feed's daily limits are not the rulebook's, the feed's are used.")
    lot = listed.lot or _lot(seen)
    request = List(
        time=time, symbol=symbol, reference_price=reference, lot=lot, kind=kind, tick=tick, price_limit=width
    )
    return Inferred(request, frozenset(name for name, is_guessed in guessed.items() if is_guessed))


def _lot(seen: Seen) -> int:
    """The usual lot that divides every quantity, unless a refusal shows that it must be larger."""
    lot = next(lot for lot in _LOTS if (seen.unit or _LOTS[0]) % lot == 0)
    odd = [quantity for reason, _, quantity in seen.refusals if reason == "bad_lot"]
    return seen.unit if seen.unit and any(q % lot == 0 and q % seen.unit for q in odd) else lot


def _default(rules: Rulebook | None) -> tuple[tuple[int, int], ...]:
    return (rules.kinds[rules.default_kind].ticks or rules.ticks) if rules else ((0, 1),)


def _grids(rules: Rulebook) -> Iterator[tuple[str, Grid]]:
    yield "", grid_of(_default(rules))
    for name, kind in rules.kinds.items():
        if not kind.bond and not kind.multiplier:
            yield name, grid_of(kind.ticks or rules.ticks)


def _ticks(
    symbol: str, seen: Seen, listed: Listed, rules: Rulebook | None, account: Account
) -> tuple[str, int | None]:
    """A kind of security or one flat tick. One or two prices off the default table are the venue's slips."""
    if not listed.ticks:
        grids = list(_grids(rules)) if rules else []
        off = [sum(not grid.holds(price) for price in seen.prices) for _, grid in grids]
        return (grids[off.index(min(off))][0] if off and off[0] - min(off) > 2 else ""), None
    low = listed.lower or min(seen.prices, default=listed.reference or 0)
    high = listed.upper or max(seen.prices, default=listed.reference or 0)
    # Just above a bound, the two ways of writing a table agree on which band applies.
    probes = [
        low + 1,
        *(bound + 1 for bound, _ in listed.ticks if low < bound < high),
        max(high - 1, low + 1),
    ]
    ticks = [look_up(listed.ticks, price) for price in probes]
    for name, grid in _grids(rules) if rules else ():
        if [grid.tick_at(price) for price in probes] == ticks:
            return name, None
    if len(set(ticks)) > 1:
        if not rules:
            return "", None
        account.gap("tick tables that the rulebook lacks", f"{symbol}: its finest tick is used throughout")
    elif rules:
        account.assume("Where the feed's ticks are not the rulebook's, the feed's are used.")
    return "", min(ticks) or None


def _reference(seen: Seen, grid: Grid, rules: Rulebook | None) -> int:
    """The first trade, unless another price among the orders' has limits that agree better with the venue."""
    refused = [price for reason, price, _ in seen.refusals if price and price > 0]
    first = seen.first_trade or next(iter(seen.prices or refused), _ANY_PRICE)
    if not (rules and rules.limits and seen.prices):
        return first
    limits, low, high = rules.limits, min(seen.prices), max(seen.prices)
    beyond = {
        price
        for reason, price, _ in seen.refusals
        if price and reason not in _NOT_ABOUT_LIMITS and not low <= price <= high and grid.holds(price)
    }

    def disagreements(reference: int) -> int:
        width = look_up(limits, reference)
        shut_out = sum(count for price, count in seen.prices.items() if abs(price - reference) > width)
        return shut_out + sum(abs(price - reference) <= width for price in beyond)

    if not disagreements(first):
        return first
    edges = [
        max((p for p in beyond if p < low), default=low),
        min((p for p in beyond if p > high), default=high),
    ]
    widths = {look_up(limits, price) for price in (low, first, high)}
    near = {edge + sign * width for edge in (low, high, *edges) for sign in (-1, 1) for width in widths}
    tried = {step(price) for price in near if price > 0 for step in (grid.floor, grid.above, grid.below)}
    within = [price for price in tried if low <= price <= high]
    return min([first, *sorted(within)], key=lambda price: (disagreements(price), abs(price - first)))
