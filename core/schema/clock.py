"""How far the journal's clock may move."""

from collections.abc import Sequence

from ..values.units import DAY, day_of, time_text
from .events import Event, PeriodEnded, PhaseChanged, QuoteShown, Refused, Request
from .requests.base import Action
from .requests.operations import Advance

LONGEST_GAP = 31 * DAY
_SETTLEMENT_DAYS = 3
"""A request refused as `already_settled` within so many trading days is late, rather than misdated."""


def clock_fault(clock: int, time: int, allow_gap: bool) -> str | None:
    """Why the clock cannot move to a time. A mistyped year could never be undone."""
    if time < clock:
        return (
            f"{time_text(time)} runs backwards: the clock is already at {time_text(clock)}; "
            "give a later time, or for an earlier day start a new journal"
        )
    if clock and time - clock > LONGEST_GAP and not allow_gap:
        return (
            f"{time_text(time)} is more than 31 days after {time_text(clock)}; "
            "if that is meant, use --allow-gap"
        )
    return None


def is_withheld(clock: int, events: Sequence[Event]) -> bool:
    """Whether a command's events are a refusal that would run the market on, and so must not be written.

    Midnight counts with the opens, auctions and closes, since trades become final at it.
    """
    refused = events[-1]
    if not isinstance(refused, Refused):
        return False
    return bool(clock and day_of(refused.time) != day_of(clock)) or not all(map(_is_slight, events[:-1]))


def _is_slight(event: Event) -> bool:
    return isinstance(event, QuoteShown | Advance) or (
        isinstance(event, PhaseChanged) and event.phase == "no_cancel"
    )


def ending_fault(clock: int, events: Sequence[Event]) -> str | None:
    """Why a file or a batch, decided from a clock into these events, cannot end as it does.

    In a run of requests each one moves the clock, refused or not, or the digest would depend on how they
    were batched. So a slip is bad input, like any other gap that looks mistyped. Only the last request can
    hide one: after any other, the next would run backwards. Accepted orders and cancels may be left out of
    the events, if the clock is that of the last one.
    """
    last = events[-1] if events else None
    if not (isinstance(last, Refused) and isinstance(last.request, Action)):
        return None
    closed = set()
    for event in reversed(events):
        if isinstance(event, PeriodEnded):
            closed.add(event.date)
        elif isinstance(event, Request) or (
            isinstance(event, Refused) and not isinstance(event.request, Action)
        ):
            clock = max(clock, event.time)
            break
    passed = sum(day_of(clock) < day < day_of(last.time) for day in closed)
    if clock and passed >= (_SETTLEMENT_DAYS if last.reason == "already_settled" else 1):
        return (
            f"it is refused as {last.reason}, yet would run the market through whole trading days, from "
            f"{time_text(clock)} to {time_text(last.time)}; if that is meant, use --allow-gap"
        )
    return None
