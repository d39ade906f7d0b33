import pytest

from support.venue import why


@pytest.fixture
def pts(venue):
    return venue("japannext-2026").list(1000)


def test_the_night_runs_to_six_and_settles_a_day_after_the_day(pts):
    def cross(clock):
        pts.sell(clock, "A", f"a{clock}", 100, 1000)
        return why(pts.buy(clock, "B", f"b{clock}", 100, 1000))

    pts.on("2026-06-05")
    assert [cross(clock) for clock in ("08:19", "16:29", "16:30", "17:00")] == ["market_closed", None] * 2
    pts.on("2026-06-06")
    assert [cross(clock) for clock in ("05:59", "06:00")] == [None, "market_closed"]
    assert pts.rows("tape", "trade_date settlement_date") == [
        "2026-06-05 2026-06-09",
        *["2026-06-05 2026-06-10"] * 2,
    ]
    pts.check_replay()


@pytest.mark.parametrize(
    ("kind", "price", "tick"),
    [
        *[("share", p, t) for p, t in ((3000, 0.5), (5000, 1), (30_000, 5), (50_000, 10), (300_000, 50))],
        *[("topix500", p, t) for p, t in ((10_000, 0.5), (30_000, 1), (100_000, 5), (300_000, 10))],
    ],
)
def test_each_kind_has_its_own_ticks(venue, kind, price, tick):
    day = venue("japannext-2026").list(price, kind=kind)
    assert why(day.buy("09:00", "A", "a", 100, str(price + tick))) is None
    assert why(day.buy("09:00", "A", "b", 100, str(round(price + tick / 5, 1)))) == "bad_tick"
