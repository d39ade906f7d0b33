"""Reading events and the market's state straight from the journal, for the reports that keep no view."""

from collections.abc import Iterator

from ...core.journal.history import History
from ...core.schema.events import Event, RecordsLost
from ...core.state.market import Market
from ...core.values.units import DAY, start_of
from .report import warn_of_losses


def day_span(history: History, position: int, date: int | None) -> tuple[int, int]:
    """The positions just before a calendar date and at its end, up to a position."""
    if date is None:
        return 0, position
    log, start = history.log, start_of(date)
    return log.position_at(start - 1), min(position, log.position_at(start + DAY - 1))


def scan(history: History, after: int, until: int, containing: bytes = b"") -> Iterator[tuple[int, Event]]:
    for position, event in history.log.events(after, until, containing):
        if type(event) is RecordsLost:
            warn_of_losses([(event.first, event.last)])
        yield position, event


def market_at(history: History, position: int) -> Market:
    live = history.live if position == history.log.position else None
    market = live or history.exchange_at(position).market
    warn_of_losses(market.venue.losses)
    return market
