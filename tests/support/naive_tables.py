"""The naive model's own tables and calendar, typed from the texts. It reads no preset."""

from datetime import date, timedelta
from decimal import Decimal

ANY = Decimal("Infinity")


def _table(text):
    return [tuple(map(Decimal, row.split(":"))) for row in text.split()]


# Each row is an upper bound and a value. They stop at the highest price that the flow reaches.
PTS_TICKS = _table("3000:0.1 5000:0.5 30000:1 50000:5 300000:10")
FLOOR_TICKS = _table("3000:1 5000:5 30000:10")
ODX_TICKS = _table("100000:1 Infinity:5")
BOND_TICKS = _table("Infinity:0.01")
WIDTHS = _table(
    "100:30 200:50 500:80 700:100 1000:150 1500:300 2000:400 3000:500 5000:700 7000:1000 10000:1500 "
    "15000:3000 20000:4000 30000:5000 50000:7000 70000:10000 100000:15000 150000:30000"
)
STEPS = _table("200:5 500:8 700:10 1000:15 1500:30 2000:40 3000:50 5000:70 7000:100")

_HOLIDAYS = """
    2026-04-29 2026-05-04 2026-05-05 2026-05-06 2026-07-20 2026-08-11 2026-09-21 2026-09-22 2026-09-23
    2026-10-12 2026-11-03 2026-11-23 2026-12-31 2027-01-01 2027-01-11 2027-02-11 2027-02-23 2027-03-22
"""
HOLIDAYS = {date.fromisoformat(day) for day in _HOLIDAYS.split()}


def up_to(table, price):
    """以下: a band includes its upper bound."""
    return next(value for bound, value in table if price <= bound)


def under(table, price):
    """未満: a band excludes its upper bound."""
    return next(value for bound, value in table if price < bound)


class Days:
    def __init__(self):
        self.declared = {}

    def is_open(self, day):
        return self.declared.get(day, day.weekday() < 5 and day not in HOLIDAYS)

    def after(self, day, count):
        while count:
            day += timedelta(days=1)
            count -= self.is_open(day)
        return day
