"""Keeping all the saved projections up to date."""

from contextlib import suppress
from typing import Any

from ...core.journal.cache import CacheMiss
from ...core.journal.frames import Frame
from ...core.journal.history import History, Progress
from ..base.deals import Gatherer
from ..base.views import Follower, JournalProjection, Saved
from . import definition_of, summaries


def _views() -> list[type[JournalProjection[Any]]]:
    return list(dict.fromkeys(view for name in summaries() if (view := definition_of(name).view)))


class ViewUpdater:
    """Feeds a long run's events to the projections, so that the next report has little to read."""

    def __init__(self, history: History) -> None:
        self._follower: Follower | None = Follower(history, _views(), history.log.position)
        try:
            self._follower.catch_up(history.log.position)
        except CacheMiss:
            self._follower = None

    def save(self, frames: list[Frame]) -> tuple[int, list[Saved]] | None:
        """A part that is missing stops the keeping. The next report meets it too, and rebuilds."""
        with suppress(CacheMiss):
            if self._follower:
                last, gatherer = frames[-1].last, Gatherer()
                for frame in frames:
                    gatherer.add_encoded(frame.body, frame.size)
                    if frame.closes:
                        digest = frame.after if frame.last == last else None
                        self._follower.feed(gatherer.take(), frame.last, digest, save_after=0)
                if self._follower.history.cache.keep:
                    return last, [each.view.saved for each in self._follower.projections]
        return None

    def adopt(self, saved: tuple[int, list[Saved]] | None) -> None:
        if saved is None or self._follower is None:
            self._follower = None
            return
        position, states = saved
        for projection, state in zip(self._follower.projections, states, strict=True):
            projection.view.restart(state, position)


def rebuild(history: History, progress: Progress) -> None:
    """Throw away every snapshot and view, and make them again from event 1."""
    position = history.log.position
    history.cache.clear()
    history.exchange_at(position, progress)
    Follower(history, _views(), 0).catch_up(position, progress)
