"""Writing a long run: this process decides and chains, and a copy of it does everything else.

Every so often the process forks. The child has the market and the events as they are at that moment,
without any of them being sent. It compresses the frames, and saves the snapshot and the views.
"""

from collections.abc import Iterator
from contextlib import ExitStack
from typing import Any, NamedTuple, Protocol

from ..errors import Unavailable
from ..values.compression import compressed
from . import snapshots
from .background import GIVES_WAY, Background, ChildDied
from .cache import INTERVAL, Known
from .frames import Frame
from .history import History, open_orders
from .writer import Writer


class Views(Protocol):
    def save(self, frames: list[Frame]) -> Any:
        """In the child: apply frames whose bodies are not compressed, and save. `adopt` gets the result."""

    def adopt(self, saved: Any) -> None: ...


class _Done(NamedTuple):
    bodies: list[bytes]
    views: Any
    id_parts: list[str]
    cache: Known


class BulkWriter(Writer):
    compresses = False

    def __init__(self, history: History, views: Views) -> None:
        super().__init__(history)
        self._views = views
        self._raw: list[Frame] = []
        self._handed_at = self.framer.position
        self._working: tuple[Background[_Done], list[Frame], list[str]] | None = None
        self._children = ExitStack()

    def _keep(self, new: list[Frame]) -> None:
        self._raw += new

    def _save_if_due(self, closing: Frame) -> None:
        if closing.last - self._handed_at >= INTERVAL:
            self._collect()
            self._hand_over(closing)

    def _hand_over(self, closing: Frame) -> None:
        """A deep book is saved less often, so that saving stays a fixed share of the work."""
        history, market, raw = self.history, self.exchange.market, self._raw
        due = history.cache.keep and closing.last - history.snapshot_position >= open_orders(market)
        id_parts = market.id_parts  # A new day brings a new list, so this one stays the day's own.

        def work() -> Iterator[_Done]:
            if due:
                history.cache.put(
                    "snapshot", closing.last, closing.after, snapshots.save(market, history.cache)[0]
                )
            views = self._views.save(raw)
            yield _Done([compressed(frame.body) for frame in raw], views, id_parts, history.cache.known())

        child = self._children.enter_context(Background(work, nice=GIVES_WAY))
        self._working = child, [frame._replace(body=b"") for frame in raw], id_parts
        self._raw, self._handed_at = [], closing.last
        if due:
            snapshots.take_order_ids(market)
            history.snapshot_position = closing.last

    def _collect(self) -> None:
        if self._working is None:
            return
        (child, frames, id_parts), self._working = self._working, None
        with self._children:
            try:
                done = next(iter(child))
            except ChildDied:
                raise Unavailable("the process that compresses the events crashed.") from None
        self._spool.add(frame._replace(body=body) for frame, body in zip(frames, done.bodies, strict=True))
        self._views.adopt(done.views)
        id_parts[:] = done.id_parts
        self.history.cache.adopt(done.cache)

    def commit(self) -> None:
        self._handed_at = self.framer.position + INTERVAL
        self._close()
        self.history.log.append(self._spool.drain())  # While the last child is at work.
        last = [frame._replace(body=compressed(frame.body)) for frame in self._raw]
        self._collect()
        self._spool.add(last)
        self._raw = []
        super().commit()

    def abandon(self) -> None:
        """The child is waited for, so that what it saves can be taken back."""
        try:
            self._collect()
        finally:
            super().abandon()
