"""The strategies that a contract is a leg of, filed so that an order visits only those it could meet."""

from __future__ import annotations

from bisect import bisect_left, insort

from .book import Book
from .watchers import Watcher


class Link(Watcher):
    """One strategy as one of its legs sees it. Nothing here depends on that leg's own book."""

    def __init__(
        self, stale: list[Link], number: int, book: Book, ratio: int, others: list[tuple[Book, int]]
    ) -> None:
        self._stale = stale
        # Its place among the leg's strategies.
        self.number = number
        self.book = book
        self._ratio = ratio
        self._others = others
        self._watching = False
        # The ranks under which it is filed, for the leg's buys and for its sells.
        self.filed: dict[bool, int] = {}

    def watch(self) -> None:
        self._watching = True
        self.book.watchers.add(self)
        for book, _ in self._others:
            book.watchers.add(self)

    def notice(self) -> None:
        if self._watching:
            self._watching = False
            self._stale.append(self)

    def least_rank(self, buy: bool) -> int | None:
        """What an order on the leg must at least offer, if the other books' best prices had any depth."""
        buys_strategy = buy != (self._ratio > 0)
        best = self.book.side(buys_strategy).best
        if best is None:
            return None
        total = best.rank
        for book, ratio in self._others:
            best = book.side(buys_strategy != (ratio > 0)).best
            if best is None:
                return None
            total += best.rank * abs(ratio)
        return -(total // abs(self._ratio))

    def has_stop_due(self) -> bool:
        """A strategy's stops watch only its own bid and offer."""
        for triggers in self.book.stops.values():
            best = self.book.side(triggers.watches == "bid").best
            if best is not None and triggers.any_met(triggers.mark(best.price)):
                return True
        return False


class Links:
    """It may name a strategy that turns out not to trade, but never leaves out one that would."""

    def __init__(self) -> None:
        self.all: list[Link] = []
        self._stale: list[Link] = []
        # The least rank and the number of each link that the leg's buys could meet, in order; and its sells.
        self._for_buys: list[tuple[int, int]] = []
        self._for_sells: list[tuple[int, int]] = []
        self.with_stops_due: dict[int, Link] = {}

    def add(self, strategy: Book, ratio: int, others: list[tuple[Book, int]]) -> None:
        link = Link(self._stale, len(self.all), strategy, ratio, others)
        self.all.append(link)
        self._stale.append(link)

    def facing(self, buy: bool) -> list[tuple[int, int]]:
        return self._for_buys if buy else self._for_sells

    def refresh(self) -> None:
        while self._stale:
            link = self._stale.pop()
            link.watch()
            self._file(link, True)
            self._file(link, False)
            if link.has_stop_due():
                self.with_stops_due[link.number] = link
            elif link.number in self.with_stops_due:
                del self.with_stops_due[link.number]

    def _file(self, link: Link, buy: bool) -> None:
        rank, filed = link.least_rank(buy), self.facing(buy)
        if rank == link.filed.get(buy):
            return
        if buy in link.filed:
            del filed[bisect_left(filed, (link.filed.pop(buy), link.number))]
        if rank is not None:
            link.filed[buy] = rank
            insort(filed, (rank, link.number))

    def crossed_by(self, leg: Book) -> list[int]:
        """The numbers of the strategies that the leg's best prices reach, rising."""
        found: list[int] = []
        for buy in (True, False):
            best = leg.side(buy).best
            if best is not None:
                for rank, number in self.facing(buy):
                    if rank > best.rank:
                        break
                    found.append(number)
        found.sort()
        return found
