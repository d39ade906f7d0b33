"""Money, time and dates as integers, and how each is written.

A price or an amount is a count of 1/10,000 yen. A time is nanoseconds since 1970-01-01 UTC.
A day is a count of days since 1970-01-01 in Japan, which has no daylight saving.
"""

from datetime import date
from functools import lru_cache
from typing import Final

YEN: Final = 10_000
PERCENT: Final = 1_000_000
"""A percentage is read like a price, so `amount * percent // PERCENT` takes that share of it."""

SECOND: Final = 1_000_000_000
MINUTE: Final = 60_000_000_000
HOUR: Final = 3_600_000_000_000
DAY: Final = 86_400_000_000_000
JAPAN: Final = 32_400_000_000_000
NEVER: Final = 4_600_000_000_000_000_000
"""Later than any time, and still a machine integer in compiled code."""

FIRST_YEAR: Final = 1990
LAST_YEAR: Final = 2098
_EPOCH: Final = 719_163


def in_hours(time: int, start: int, end: int) -> bool:
    """Whether an instant is from one time of day until another, which may be past midnight."""
    return (time + JAPAN - start) % DAY < (end - start) % DAY


def day_of(time: int) -> int:
    return (time + JAPAN) // DAY


def start_of(day: int) -> int:
    return day * DAY - JAPAN


def to_date(day: int) -> date:
    return date.fromordinal(day + _EPOCH)


def from_date(value: date) -> int:
    return value.toordinal() - _EPOCH


def whole_yen(amount: int) -> int:
    """Drop the fraction of a yen from an amount that is not negative."""
    return amount - amount % YEN


def round_half_up(numerator: int, denominator: int) -> int:
    """四捨五入, for a positive denominator."""
    return (2 * numerator + denominator) // (2 * denominator)


def yen_text(amount: int) -> str:
    """The shortest exact decimal: 10005000 is "1000.5"."""
    if amount < 0:
        return "-" + yen_text(-amount)
    fraction = amount % YEN
    if not fraction:
        return str(amount // YEN)
    return f"{amount // YEN}.{str(YEN + fraction)[1:].rstrip('0')}"


@lru_cache(maxsize=4096)
def day_text(day: int) -> str:
    return to_date(day).isoformat()


def clock_text(since_midnight: int) -> str:
    seconds = since_midnight % DAY // SECOND
    return f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"


@lru_cache(maxsize=4096)
def _second_text(second: int) -> str:
    time = second * SECOND
    return f"{day_text(day_of(time))}T{clock_text(time + JAPAN)}"


def time_text(time: int) -> str:
    """ISO 8601 in Japan time, with 0, 3, 6 or 9 decimals."""
    fraction = "." + str(SECOND + time % SECOND)[1:]
    while fraction.endswith("000"):
        fraction = fraction[:-3]
    return f"{_second_text(time // SECOND)}{'' if fraction == '.' else fraction}+09:00"
