"""The warnings about admin actions, which are the same however an action comes in. They change nothing."""

from collections.abc import Callable, Iterable
from typing import Final

from ..errors import Refusal
from ..exchange import Exchange
from ..offbook import cautions as offbook
from ..rules import cautions as operations
from ..rules.busts import cautions as busts
from ..schema.events import Event, Refused, Request
from ..schema.requests.busts import Announce, Bust, DecideBust
from ..schema.requests.operations import Advance
from ..schema.vocabulary import tag_of
from ..state.market import Market
from ..state.trade_status import becoming_final, ids_text
from ..values.units import day_of, time_text

_CAUTIONS: Final[dict[type, Callable[[Market, Request], Iterable[str]]]] = {
    **dict.fromkeys((Bust, DecideBust, Announce), busts.warnings),
    **dict.fromkeys(operations.ABOUT, operations.warnings),
    **dict.fromkeys(offbook.ABOUT, offbook.warnings),
}


def _warnings(market: Market, request: Request) -> list[str]:
    try:
        return list(_CAUTIONS[type(request)](market, request))
    except Refusal:
        return []


class Watch:
    """It looks at each action once the clock has reached it. Give `review` the events of each decision."""

    def __init__(self, exchange: Exchange, command: Request | None = None) -> None:
        """With a `command`, that is the only request to come. Otherwise they are a timeline, as in a file."""
        market = self._market = exchange.market
        self._command = command
        self._seen: list[tuple[Request, list[str], list[str]]] = []
        self._found: list[tuple[Request, list[str]]] = []
        exchange.watcher = self._look
        if command is not None and (final := becoming_final(market, command.time)):
            text = f"By then these trades have settled, and can never be busted: {ids_text(final)}."
            self._found.append((command, [text]))

    def _look(self, market: Market, request: Request, clock: int) -> None:
        if self._command is not None and request is not self._command:
            return
        leaps = self._command is None and day_of(clock) != day_of(market.clock)
        of_clock = self._days_passed(request, clock) if leaps else []
        own = _warnings(market, request) if type(request) in _CAUTIONS else []
        if of_clock or own:
            self._seen.append((request, of_clock, own))

    def _days_passed(self, request: Request, clock: int) -> list[str]:
        """A timeline settles trades every day, so only a leap is worth a word, unless it is an `advance`."""
        market, today = self._market, day_of(request.time)
        if isinstance(request, Advance) or not market.ledger.last_id:
            return []
        if market.calendar.shift(day_of(clock), 1) >= today:
            return []
        return [
            f"This runs the market through whole trading days, from {time_text(clock)}. "
            "The trades that settle on the way can never be busted."
        ]

    def review(self, events: list[Event]) -> None:
        """An action that was refused has moved the clock, and done nothing else to warn of."""
        refused = {id(each.request) for each in events if type(each) is Refused} if self._seen else set()
        for request, of_clock, own in self._seen:
            self._found.append((request, of_clock if id(request) in refused else of_clock + own))
        self._seen = []

    @property
    def warnings(self) -> list[str]:
        return [text for _, texts in self._found for text in texts]

    @property
    def dated_warnings(self) -> list[str]:
        """Each with the action that it is about."""
        dated = []
        for each, texts in self._found:
            about = f"the {tag_of(type(each))} at {time_text(each.time)}"
            dated += [f"{about}: {text}" for text in texts]
        return dated
