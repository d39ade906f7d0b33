"""How far the journal's clock may move."""

from ..units import DAY, time_text

LONGEST_GAP = 31 * DAY


def clock_fault(clock: int, time: int, allow_gap: bool) -> str | None:
    """Why the clock cannot move to a time. A mistyped year could never be undone."""
    if time < clock:
        return f"{time_text(time)} runs backwards: the clock is already at {time_text(clock)}"
    if clock and time - clock > LONGEST_GAP and not allow_gap:
        return (
            f"{time_text(time)} is more than 31 days after {time_text(clock)}; "
            "if that is meant, use --allow-gap"
        )
    return None
