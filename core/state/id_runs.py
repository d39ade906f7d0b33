"""Sets of trade ids as runs, each a first and a last id, so that a long stretch costs as little as one id."""

from bisect import bisect_left
from collections.abc import Iterable

Runs = list[tuple[int, int]]


class IdRuns:
    def __init__(self) -> None:
        self._firsts: list[int] = []
        self._lasts: list[int] = []

    def append(self, number: int, apart: bool) -> None:
        """Add an id above all the others. `apart` starts a new run even if it follows on."""
        if not apart and self._lasts and self._lasts[-1] == number - 1:
            self._lasts[-1] = number
        else:
            self._firsts.append(number)
            self._lasts.append(number)

    def remove(self, number: int) -> None:
        at = bisect_left(self._lasts, number)
        first, last = self._firsts[at], self._lasts[at]
        if first == last:
            del self._firsts[at]
            del self._lasts[at]
        elif number == first:
            self._firsts[at] = number + 1
        else:
            self._lasts[at] = number - 1
            if number < last:
                self._firsts.insert(at + 1, number + 1)
                self._lasts.insert(at + 1, last)

    def between(self, first: int, last: int) -> Runs:
        found: Runs = []
        at = bisect_left(self._lasts, first)
        while at < len(self._firsts) and self._firsts[at] <= last:
            found.append((max(first, self._firsts[at]), min(last, self._lasts[at])))
            at += 1
        return found


def joined(runs: Runs) -> Runs:
    """Runs that do not overlap, in order and as few as can be."""
    found: Runs = []
    for first, last in sorted(runs):
        if found and found[-1][1] == first - 1:
            found[-1] = (found[-1][0], last)
        else:
            found.append((first, last))
    return found


def runs_of(ids: Iterable[int]) -> Runs:
    found: Runs = []
    ordered, start = sorted(ids), 0
    for at in range(len(ordered)):
        if at + 1 == len(ordered) or ordered[at + 1] != ordered[at] + 1:
            found.append((ordered[start], ordered[at]))
            start = at + 1
    return found


def without(runs: Runs, others: Runs) -> Runs:
    """Both are in order."""
    found: Runs = []
    at = 0
    for first, last in runs:
        start = first
        while at < len(others) and others[at][0] <= last:
            if others[at][0] > start:
                found.append((start, others[at][0] - 1))
            start = max(start, others[at][1] + 1)
            if others[at][1] > last:
                break
            at += 1
        if start <= last:
            found.append((start, last))
    return found


def runs_text(runs: Runs) -> str:
    """As a bust takes them: `3 8-20`."""
    return " ".join([str(first) if first == last else f"{first}-{last}" for first, last in runs])
