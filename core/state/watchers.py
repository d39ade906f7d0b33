"""Telling whatever was worked out from a book's best prices and stops that they have changed."""


class Watcher:
    def notice(self) -> None:
        raise NotImplementedError


class Watchers:
    """Each is told once, and must then ask again. So a busy book pays only for those that keep looking."""

    def __init__(self) -> None:
        self._waiting: dict[Watcher, None] | None = None

    def add(self, watcher: Watcher) -> None:
        if self._waiting is None:
            self._waiting = {}
        self._waiting[watcher] = None

    def tell(self) -> None:
        waiting = self._waiting
        if waiting is not None:
            self._waiting = None
            for watcher in waiting:
                watcher.notice()
