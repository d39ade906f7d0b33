"""Business days (ODX Art. 5; Japannext 別添 3; AIM Art. 6)."""

from collections.abc import Iterable
from functools import cache

from ..values.units import FIRST_YEAR, LAST_YEAR, from_date, to_date

_YEAR_END = ((12, 31), (1, 1), (1, 2), (1, 3))


@cache
def national_holidays() -> tuple[int, ...]:
    """Read once, when a journal is founded. From then on the journal's own copy rules."""
    from holidays.countries.japan import Japan

    return tuple(sorted(map(from_date, Japan(years=range(FIRST_YEAR, LAST_YEAR + 2)))))


class Calendar:
    def __init__(self, closed: Iterable[int], opened: Iterable[int] = ()) -> None:
        self.closed = frozenset(closed)
        self.opened = frozenset(opened)
        self._known = dict.fromkeys(self.opened, True)

    def declaring(self, day: int, is_open: bool) -> "Calendar":
        if is_open:
            return Calendar(self.closed, self.opened | {day})
        return Calendar(self.closed | {day}, self.opened - {day})

    def is_open(self, day: int) -> bool:
        known = self._known.get(day)
        if known is None:
            date = to_date(day)
            usual = date.weekday() < 5 and (date.month, date.day) not in _YEAR_END
            known = self._known[day] = usual and day not in self.closed
        return known

    def shift(self, day: int, business_days: int) -> int:
        """So many business days later, or earlier if the number is negative."""
        step = 1 if business_days > 0 else -1
        for _ in range(abs(business_days)):
            day += step
            while not self.is_open(day):
                day += step
        return day

    def on_or_before(self, day: int) -> int:
        return self.shift(day + 1, -1)

    def on_or_after(self, day: int) -> int:
        return self.shift(day - 1, 1)

    def ends_year(self, day: int) -> bool:
        return to_date(self.shift(day, 1)).year != to_date(day).year
