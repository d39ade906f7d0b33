"""A book's waiting stops by trigger, so that a price finds those it reaches without visiting the rest."""

from bisect import bisect_left, bisect_right, insort

from .watchers import Watchers


class Triggers:
    """The stops that watch one price in one direction. Each is met once the reach is up to its mark."""

    def __init__(self, watches: str, rising: bool, watchers: Watchers) -> None:
        self.watches = watches
        self.rising = rising
        self._watchers = watchers
        self._marks: list[int] = []
        self._sequences: dict[int, set[int]] = {}

    def mark(self, price: int) -> int:
        return price if self.rising else -price

    def add(self, trigger: int, sequence: int) -> None:
        mark = self.mark(trigger)
        if mark not in self._sequences:
            self._sequences[mark] = set()
            insort(self._marks, mark)
            self._watchers.tell()
        self._sequences[mark].add(sequence)

    def remove(self, trigger: int, sequence: int) -> None:
        mark = self.mark(trigger)
        self._sequences[mark].remove(sequence)
        if not self._sequences[mark]:
            del self._sequences[mark]
            del self._marks[bisect_left(self._marks, mark)]
            self._watchers.tell()

    def any_met(self, reach: int) -> bool:
        return bool(self._marks) and self._marks[0] <= reach

    def met(self, beyond: int, reach: int) -> list[int]:
        """The sequences of the stops whose marks are past `beyond` and within `reach`, in no order."""
        marks = self._marks
        found: list[int] = []
        for mark in marks[bisect_right(marks, beyond) : bisect_right(marks, reach)]:
            found.extend(self._sequences[mark])
        return found
