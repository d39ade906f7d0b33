"""Keeping all the saved projections up to date."""

from typing import Any

from ...core.journal.cache import CacheMiss
from ...core.journal.history import History, Progress
from ...core.schema.events import Event
from ..base.tallies import Notable, add_notable
from ..base.views import Follower, JournalProjection
from . import definition_of, summaries


def _views() -> list[type[JournalProjection[Any]]]:
    return list(dict.fromkeys(view for name in summaries() if (view := definition_of(name).view)))


class ViewUpdater:
    """Feeds a long run's events to the projections, so that the next report has little to read."""

    def __init__(self, history: History) -> None:
        self._held: Notable = []
        self._follower: Follower | None = Follower(history, _views(), history.log.position)
        try:
            self._follower.catch_up(history.log.position)
        except CacheMiss:
            self._follower = None

    def feed(self, events: list[Event], last: int, digest: bytes | None) -> None:
        """Nothing can be saved without a digest, so events wait for one and go in together."""
        add_notable(self._held, events)
        if digest is None:
            return
        held, self._held = self._held, []
        try:
            if self._follower:
                self._follower.feed(held, last, digest)
        except CacheMiss:  # The next report meets it too, and rebuilds.
            self._follower = None


def rebuild(history: History, progress: Progress) -> None:
    """Throw away every snapshot and view, and make them again from event 1."""
    position = history.log.position
    history.cache.clear()
    history.exchange_at(position, progress)
    Follower(history, _views(), 0).catch_up(position, progress)
