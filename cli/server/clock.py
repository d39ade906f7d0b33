"""The market's clock while serving. It reaches the exchange only as the time of a request."""

import time

from ...core.errors import BadInput
from ...core.schema.clock import clock_fault
from ...core.values.units import MINUTE, time_text

MILLISECOND = 1_000_000


def rounded_up(moment: int) -> int:
    return moment + -moment % MILLISECOND


class Clock:
    """The real time, or for a rehearsal a chosen time running at the real pace. It never goes back.

    It gives whole milliseconds, so that the TransactTime which a member is told is its request's exact time.
    """

    def __init__(self, journal: int, start: int | None, allow_gap: bool) -> None:
        self._latest = rounded_up(max(start or 0, journal))
        self._offset = None if start is None else self._latest - time.monotonic_ns()
        if start is None and journal > time.time_ns() + MINUTE:
            raise BadInput(
                f"the journal's clock, {time_text(journal)}, is ahead of this machine's."
                " Correct the machine's, or rehearse with --clock."
            )
        if fault := clock_fault(journal, self.now(), allow_gap):
            raise BadInput(f"{fault}.{' To rehearse, use --clock.' if start is None else ''}")

    def now(self) -> int:
        reading = time.time_ns() if self._offset is None else time.monotonic_ns() + self._offset
        if reading > self._latest:
            self._latest = reading - reading % MILLISECOND
        return self._latest

    def check_reach(self, moment: int) -> None:
        """Only a rehearsal can be moved into the future."""
        if self._offset is None and moment > self.now():
            raise BadInput(
                f"time: {time_text(moment)} is in the future, and the server is on the real clock."
            )

    def reach(self, moment: int) -> None:
        """Make sure that a time is not in the future."""
        self.check_reach(moment)
        if self._offset is not None:
            self._offset += max(0, rounded_up(moment) - self.now())
