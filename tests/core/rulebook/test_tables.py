"""Tick grids, width tables and the calendar."""

from datetime import date

import pytest
from hypothesis import given
from hypothesis import strategies as st

from itayose.core.rulebook.calendar import Calendar, national_holidays
from itayose.core.rulebook.tables import Grid, look_up
from itayose.core.values.units import from_date, to_date

GRID = Grid(((0, 2), (20, 5), (50, 25)))
TICKS = [*range(0, 20, 2), *range(20, 50, 5), *range(50, 200, 25)]


@given(st.integers(1, 150))
def test_a_grid_rounds_as_a_list_of_its_ticks_would(price):
    assert GRID.holds(price) == (price in TICKS)
    assert GRID.floor(price) == max(tick for tick in TICKS if tick <= price)
    assert GRID.ceiling(price) == min(tick for tick in TICKS if tick >= price)
    assert GRID.below(price) == max(tick for tick in TICKS if tick < price)
    assert GRID.above(price) == min(tick for tick in TICKS if tick > price)


@given(st.integers(1, 600))
def test_the_nearest_tick_takes_halves_up(quarters):
    assert GRID.nearest(quarters, 4) == min(TICKS, key=lambda tick: (abs(4 * tick - quarters), -tick))


def test_a_tick_band_includes_its_upper_bound_and_a_width_band_does_not():
    assert [GRID.tick_at(price) for price in (20, 21)] == [2, 5]
    assert [look_up(((0, 2), (20, 5)), price) for price in (19, 20)] == [2, 5]


@pytest.mark.parametrize(
    ("start", "days", "end"),
    [
        ("2019-04-26", 1, "2019-05-07"),
        ("2026-12-30", 1, "2027-01-04"),
        ("2026-09-24", -1, "2026-09-18"),
        ("2021-07-21", 2, "2021-07-27"),
    ],
)
def test_business_days_step_over_every_kind_of_holiday(start, days, end):
    shifted = Calendar(national_holidays()).shift(from_date(date.fromisoformat(start)), days)
    assert to_date(shifted).isoformat() == end
