"""When a contract joins a trading day: its product's sessions, and a new month's start (Art. 4)."""

from collections.abc import Sequence

from ..errors import Refusal
from ..folding.applying import record
from ..schema.events.derivatives import StartSet
from ..state.derivatives import contract_of, legs_of, rules_of
from ..state.market import Listing, Market
from ..state.schedule import current_session
from ..values.units import day_of, day_text, start_of


def due(market: Market, listings: Sequence[Listing]) -> list[Listing]:
    """Those that may join the session in progress. A strategy waits for its legs."""
    night = current_session(market).eve

    def waits(each: Listing) -> bool:
        return each.info.retired or contract_of(each).starts > market.clock or (night and each.kind.day_only)

    return [
        each for each in listings if not (waits(each) or any(waits(leg) for leg, _ in legs_of(market, each)))
    ]


def check_first_day(market: Market, first_day: int | None, expiry: int) -> None:
    if first_day is not None and first_day < day_of(market.clock):
        raise Refusal("too_late", f"its first day, {day_text(first_day)}, has passed")
    if first_day is not None and market.calendar.on_or_after(first_day) > expiry:
        raise Refusal("bad_expiry", "it would expire before its first day")


def set_start(market: Market, listing: Listing) -> None:
    """Art. 4: a new month starts at 08:20 on its first day, or on the business day after a closure."""
    first_day = listing.info.terms.first_day
    if first_day is not None and not listing.info.day:
        starts = start_of(market.calendar.on_or_after(first_day)) + rules_of(market).new_month_at
        if market.clock < starts != contract_of(listing).starts:
            record(market, StartSet(market.clock, listing.symbol, starts))
