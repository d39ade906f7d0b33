from pathlib import Path

import pytest

from itayose.core import BadInput
from itayose.core.rulebook.loading import rulebook_text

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


def test_a_post_only_order_rests_or_is_refused_and_so_is_its_new_price(pts):
    pts.sell("09:00", "A", "a", 100, 1000)
    assert why(pts.buy("09:01", "B", "b", 100, 1000, post_only=True)) == "would_trade"
    assert why(pts.buy("09:01", "B", "b", 100, 999, post_only=True)) is None
    assert pts.refusal("09:02", "amend", member="B", order_id="b", price=1001) == "would_trade"
    pts.sell("09:03", "C", "c", 100, 999)
    assert pts.rows("tape", "buy_order price") == ["b 999"]


def test_an_order_with_a_minimum_trades_that_much_or_nothing(pts):
    pts.sell("09:00", "A", "a", 300, 1000, display=100)
    pts.buy("09:01", "B", "b", 500, 1000, tif="ioc", min_quantity=400)
    pts.buy("09:02", "B", "c", 500, 1000, tif="ioc", min_quantity=300)
    assert pts.rows("orders", "filled status", member="B") == ["0 cancelled", "300 cancelled"]


@pytest.mark.parametrize(
    ("mode", "quantity", "own", "other", "incoming"),
    [
        ("cancel_newest", 500, "200 0 open", "100 0 open", "500 0 cancelled"),
        ("cancel_oldest", 500, "200 0 cancelled", "100 100 filled", "500 100 open"),
        ("decrement", 500, "200 0 cancelled", "100 100 filled", "300 100 open"),
        ("decrement", 200, "200 0 cancelled", "100 0 open", "200 0 cancelled"),
        ("decrement", 100, "100 0 open", "100 0 open", "100 0 cancelled"),
    ],
)
@pytest.mark.parametrize("asker", ["resting", "incoming"])
def test_a_member_that_asks_does_not_trade_with_itself(pts, asker, mode, quantity, own, other, incoming):
    pts.sell("09:00", "A", "own", 200, 1000, self_trade=mode if asker == "resting" else None)
    pts.sell("09:00", "B", "other", 100, 1000)
    pts.buy("09:01", "A", "incoming", quantity, 1000, self_trade=mode if asker == "incoming" else None)
    assert pts.rows("orders", "quantity filled status") == [own, other, incoming]
    pts.check_replay()


@pytest.mark.parametrize(
    "terms", [{"post_only": True}, {"tif": "ioc", "min_quantity": 100}, {"self_trade": "decrement"}]
)
def test_a_rulebook_without_the_key_refuses_the_condition(venue, terms):
    assert (
        why(venue("japannext").list(1000, lot=100).buy("09:00", "A", "a", 100, 1000, **terms))
        == "unsupported"
    )


def own(preset, keys):
    Path("own.toml").write_text(rulebook_text(preset).replace("[orders]\n", f"[orders]\n{keys}\n"))
    return "own.toml"


def test_an_auction_takes_no_order_whose_condition_it_could_not_honour(venue):
    day = venue(own("odx", "post_only = true")).list(1000)
    assert why(day.buy("10:01", "A", "a", 1, 1000, post_only=True)) == "unsupported"
    with pytest.raises(BadInput, match="post_only: needs time allocation and no special_quotes"):
        venue(own("ose-cash", "post_only = true"))


def trade(pts, clock, price):
    pts.sell(clock, "A", f"a{clock}", 100, price)
    pts.buy(clock, "B", f"b{clock}", 100, price)


def is_tested(pts, clock):
    return why(pts.order(clock, "C", f"c{clock}", "short", 100, 880, tif="ioc")) == "short_sale_price"


def test_a_fall_of_a_tenth_tests_short_sales_in_that_period_and_the_next(pts):
    trade(pts, "17:01", "900.1")
    assert not is_tested(pts, "17:02")
    trade(pts, "17:03", 900)
    assert is_tested(pts, "17:04")
    assert [is_tested(pts.on("2026-06-02"), clock) for clock in ("05:00", "16:29", "17:00")] == [
        True,
        True,
        False,
    ]
    pts.check_replay()


def test_the_trigger_ends_when_no_trade_that_fell_so_far_stands(pts):
    for clock, price in (("09:00", 900), ("09:01", 890), ("09:02", 950)):
        trade(pts, clock, price)
    pts.do("09:03", "bust", trade_id=1, ground="system_fault", reason="x")
    assert is_tested(pts, "09:03")
    pts.do("09:04", "bust", trade_id=2, ground="system_fault", reason="x")
    assert not is_tested(pts, "09:04")
    trade(pts, "09:05", 899)
    assert is_tested(pts, "09:06")


def test_the_operator_enters_a_trigger_from_the_primary_market(pts):
    pts.do("09:00", "restrict", symbol="X", measure="downtick_shorts", until="2026-06-01")
    assert is_tested(pts, "09:01")
    assert not is_tested(pts.on("2026-06-02"), "09:00")


def test_an_auction_can_trigger_the_test_too(venue):
    day = venue(own("odx", "short_sale_rule = true\nshort_sale_trigger_percent = 10")).list(1000)
    trade(day, "10:01", 900)
    assert why(day.order("10:02", "C", "c", "short", 1, 1000)) is None
    assert why(day.order("12:01", "C", "d", "short", 1, 900)) == "short_sale_price"


def test_a_measure_taken_after_midnight_applies_at_once(pts):
    pts.on("2026-06-02").do("01:00", "restrict", symbol="X", measure="downtick_shorts")
    assert is_tested(pts, "01:01")
