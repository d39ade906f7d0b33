"""The simultaneous orders at one price, kept in the order in which their turns come.

It is derived from the level and its turns, so that a fill need not sort the whole queue again.
"""

from heapq import heappop, heappush


class Claim:
    """One claimant's orders, by sequence, and what they want in lots."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.wanted = 0
        self.served = 0
        self.entered = 0
        self.sequences: list[int] = []
        # Every order before this place has left. Some after it may have too.
        self.front = 0
        # Its one place in the heap that is not out of date.
        self.stamp = 0


class Claims:
    def __init__(self, lot: int, in_turns: bool, head_start: int) -> None:
        """`in_turns` puts the least served first. `head_start` comes off a sequence to give its entry."""
        self.lot = lot
        self._in_turns = in_turns
        self._head_start = head_start
        self._claims: dict[str, Claim] = {}
        self._lots: dict[int, int] = {}
        self._changed: dict[str, Claim] = {}
        self._heap: list[tuple[int, int, int, int, str]] = []

    def note(self, name: str, sequence: int, remaining: int) -> None:
        """An order has joined or changed, or with nothing remaining has left."""
        claim = self._claims.get(name)
        if claim is None:
            claim = Claim(name)
            self._claims[name] = claim
        if sequence not in self._lots:
            claim.sequences.append(sequence)
        claim.wanted += remaining // self.lot - self._lots.pop(sequence, 0)
        if remaining:
            self._lots[sequence] = remaining // self.lot
        self._changed[name] = claim

    def next_up(self, lots: int, turns: dict[str, tuple[int, int]]) -> list[Claim]:
        """The claims that so many lots can reach, in order."""
        for changed in self._changed.values():
            self._place(changed, turns)
        self._changed.clear()
        found: list[Claim] = []
        while lots > 0 and self._heap:
            _, _, _, stamp, name = heappop(self._heap)
            claim = self._claims[name]
            if stamp == claim.stamp:
                found.append(claim)
                self._changed[name] = claim  # It goes back next time, whether or not it is filled.
                lots -= 1 if self._in_turns else claim.wanted
        return found

    def _place(self, claim: Claim, turns: dict[str, tuple[int, int]]) -> None:
        claim.stamp += 1
        if not claim.wanted:
            return
        while claim.sequences[claim.front] not in self._lots:
            claim.front += 1
        first = claim.sequences[claim.front] - self._head_start
        served, entered = turns.get(claim.name, (0, first))
        claim.served, claim.entered = served // self.lot, min(entered, first)
        turn = claim.served if self._in_turns else 0
        heappush(self._heap, (turn, -(claim.served + claim.wanted), claim.entered, claim.stamp, claim.name))
