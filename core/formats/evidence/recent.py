"""What is remembered of orders that have gone, in bounded memory."""

from typing import Generic, TypeVar

K = TypeVar("K")
V = TypeVar("V")
_AT_LEAST = 20_000


class Recent(Generic[K, V]):
    """It holds the latest 20,000 entries, and at most twice as many."""

    def __init__(self) -> None:
        self._new: dict[K, V] = {}
        self._old: dict[K, V] = {}

    def put(self, key: K, value: V) -> None:
        if len(self._new) >= _AT_LEAST:
            self._old, self._new = self._new, {}
        self._new[key] = value

    def get(self, key: K) -> V | None:
        return self._new[key] if key in self._new else self._old.get(key)
