"""The `advance` requests of a served market, which follow from its other requests and its rulebook.

A server journals one for each instant at which something falls due, stamped with that instant, before any
request at or after it. How late the server woke, or how long it was down, leaves no trace.
"""

from collections.abc import Iterator

from ..schema.requests.operations import Advance
from ..state.market import Market
from ..state.schedule import steps_after
from ..values.units import NEVER, day_of, start_of


def next_due(market: Market) -> int:
    """The first instant after the clock at which a session takes a step or a timer rings."""
    step = next(steps_after(market, market.clock), None)
    return min(market.lookups.timers.next_after(market.clock), step.time if step else NEVER)


def next_advance(market: Market, until: int) -> Advance | None:
    """The advance that must be decided before a request at `until`. A new clock starts at midnight."""
    if until < market.due:
        return None
    due = next_due(market) if market.clock else start_of(day_of(until))
    return Advance(time=due) if due <= until else None


def advances(market: Market, until: int) -> Iterator[Advance]:
    """All of them. Decide each before taking the next, since it may set a timer."""
    return iter(lambda: next_advance(market, until), None)
