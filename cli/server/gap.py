"""Messages that came ahead of their turn, and the asking for those that are missing."""

import time

from ...core.formats.fix.wire import Invalid, Tags

PATIENCE_SECONDS = 10.0
"""How long a gap may stand still before it is asked for again. The resend may itself have been garbled."""
MOST_ASKS = 3
_MOST_EARLY = 1_000

Arrival = tuple[Tags, Invalid | None]
"""A message, and the fault in its header."""


class Gap:
    def __init__(self) -> None:
        self.early: dict[int, Arrival | None] = {}
        """None stands for a message that was acted on when it came."""
        self.asks = 0
        self._moved = 0.0

    def hold(self, sequence: int, arrival: Arrival | None) -> None:
        if len(self.early) < _MOST_EARLY:  # The rest come again, as a ResendRequest of ours has no end.
            self.early.setdefault(sequence, arrival)

    def asked(self) -> None:
        self.asks, self._moved = self.asks + 1, time.monotonic()

    def narrowed(self, expected: int) -> None:
        """What a gap fill passes over is dropped: its sender has chosen not to send it after all."""
        if min(self.early, default=expected) < expected:
            self.early = {at: each for at, each in self.early.items() if at >= expected}
        self.asks, self._moved = 1 if self.early else 0, time.monotonic()

    def excuse(self, now: float) -> None:
        self._moved = now

    def still_for(self, now: float) -> float:
        return now - self._moved if self.early else 0
