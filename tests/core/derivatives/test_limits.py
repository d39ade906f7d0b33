"""Osaka 施行規則 Art. 16 and 20: references, limits and the circuit breaker."""

from itertools import pairwise

import pytest

from support.osaka import DEC, accepted, derivatives, future, limits, option, trade
from support.venue import why


def pauses(ose):
    found = [event for event in ose.journal.events() if event["event"] == "breaker_tripped"]
    return [f"{str(event['time'])[11:16]}-{str(event['until'])[11:16]}" for event in found]


@pytest.mark.parametrize(
    ("terms", "expected"),
    [
        ({"limit_base": 14_370}, "13360 15640"),  # 1,149.6
        ({"reference_price": 14_503}, "13390 15620"),
        ({"reference_price": "235.4", "limit_base": "233.9", "tick": "0.1"}, "217.4 253.4"),  # 18.712
        ({"kind": "call", "strike": 12_000, "reference_price": 2500}, "680 4320"),  # 1,820
        ({"kind": "call", "strike": 15_000, "reference_price": 33}, "1 1850"),
        ({"product": "volatility_future", "reference_price": "8.35"}, "0.05 18.35"),
        ({"product": "dow_future", "limit_widths": "1450 2900 4350"}, "13050 15950"),
        ({"price_limit": 300}, "14200 14800"),
    ],
)
def test_the_limits_are_the_reference_less_and_plus_the_products_width_rounded_inward(venue, terms, expected):
    ose = derivatives(venue, **terms)
    ose.until("08:00")
    assert limits(ose) == expected


def test_an_option_takes_its_limit_base_from_the_future(venue):
    ose = option(derivatives(venue, limit_base=10_000), "C", "call", 12_000, 2500)
    ose.until("08:00")
    assert limits(ose, "C") == "1200 3800"


def test_a_stock_options_width_is_a_quarter_of_the_shares_price(venue):
    ose = venue("ose-derivatives", "2013-07-17")
    accepted(ose, "07:00", "set_underlying", underlying="S", price=2450)
    option(ose, "C", "call", 1600, 850, underlying="S", product="stock_option").until("08:00")
    assert limits(ose, "C") == "237.5 1462"


def test_the_reference_is_the_last_settlement_price_and_a_mini_follows_its_large_contract(venue):
    ose = future(
        future(derivatives(venue), "MINI", multiplier=100), "LONE", multiplier=100, expiry="2013-08-08"
    )
    for symbol, price in (("X", 14_600), ("MINI", 14_555), ("LONE", 14_565)):
        trade(ose, "10:00", 1, price, symbol)
    ose.until("16:15")
    assert ose.rows("prices", "symbol reference_price", date="2013-07-18") == [
        "LONE 14565",
        "MINI 14600",
        "X 14600",
    ]


def test_the_limit_base_is_reset_each_quarter_to_the_leads_average_over_20_days(venue):
    ose = option(derivatives(venue, "2013-07-22", lead=True), "C", "call", 12_000, 2500)
    # For 2 September the days are 29 July to 23 August: five at 14,500 and fifteen at 15,500.
    trade(ose.on("2013-08-02"), "10:00", 1, 15_500)
    trade(ose.on("2013-08-23"), "10:00", 1, 15_000)
    ose.on("2013-08-30").until("15:15")
    assert limits(ose) == "13880 16120"
    ose.until("16:15")
    assert limits(ose) == "13780 16220"  # 8% of 15,250
    assert limits(ose, "C") == "520 4480"  # 13% is 1,982.5


def test_the_operator_can_change_one_limit(venue):
    ose = derivatives(venue)
    accepted(ose, "10:00", "set_limits", symbol="X", up=2000)
    assert limits(ose) == "13380 16500"


def test_a_trade_at_the_limit_pauses_every_contract_on_the_underlying_for_15_minutes(venue):
    ose = future(future(derivatives(venue, lead=True), "FAR", expiry=DEC), "OTHER", underlying="N300")
    trade(ose, "10:00", 1, 15_620)
    ose.buy("10:01", "A", "b", 1, 15_900, symbol="FAR")
    ose.sell("10:01", "B", "s", 1, 15_900, symbol="FAR")
    assert why(ose.buy("10:02", "A", "fok", 1, 15_000, tif="fok")) == "unsupported"
    trade(ose, "10:03", 1, 14_500, "OTHER")
    ose.until("10:14:59")
    assert ose.rows("tape", "symbol") == ["X", "OTHER"]
    ose.until("10:15")
    assert ose.rows("tape", "symbol price kind")[2:] == ["FAR 15900 auction"]
    assert [limits(ose, each) for each in ("X", "FAR", "OTHER")] == [
        "13380 16180",
        "13380 16180",
        "13380 15620",
    ]


def test_one_side_widens_to_12_then_16_percent_and_no_further_until_the_next_trading_day(venue):
    ose, seen = derivatives(venue, lead=True), []
    for clock, price in (("10:00", 13_380), ("11:00", 12_820), ("12:00", 12_260)):
        ose.sell(clock, "B", clock, 1, price)
        ose.buy(clock, "A", clock, 1, price)
        seen.append(limits(ose))
    assert seen == ["12820 15620", "12260 15620", "12260 15620"]
    assert pauses(ose) == ["10:00-10:15", "11:00-11:15", "12:00-12:15"]
    ose.until("16:15")
    assert limits(ose) == "11140 13380"


def test_the_breaker_widens_past_a_width_that_the_operator_set_before(venue):
    ose = derivatives(venue, lead=True)
    accepted(ose, "10:00", "set_limits", symbol="X", up=500)
    trade(ose, "10:00", 1, 15_000)
    assert limits(ose) == "13380 16180"
    accepted(ose, "10:00", "set_limits", symbol="X", up=700)
    assert limits(ose) == "13380 15200"


def test_a_stop_that_was_due_when_the_breaker_tripped_joins_the_reopening_auction(venue):
    ose = derivatives(venue, lead=True)
    ose.buy("09:30", "A", "floor", 1, 13_380)
    for name, tif in (("first", "day"), ("second", "day"), ("whole", "fok")):
        ose.sell("09:30", "C", name, 1, 13_380, trigger_price=14_000, tif=tif)
    trade(ose, "10:00", 1, 14_000)
    ose.buy("10:05", "D", "d", 5, 14_200)
    ose.until("10:15")
    assert ose.rows("tape", "sell_order kind")[1:] == ["first continuous", "second auction"]
    assert ose.rows("orders", "status", member="C") == ["filled", "filled", "cancelled"]


def test_a_widening_at_night_lasts_through_the_day_session(venue):
    ose = derivatives(venue, lead=True)
    trade(ose, "20:00", 1, 13_380)
    ose.on("2013-07-18").until("10:00")
    assert limits(ose) == "12820 15620"


def test_options_widen_to_17_then_21_percent_and_a_put_on_the_opposite_side(venue):
    ose = option(option(derivatives(venue, lead=True), "C", "call", 10_000, 4500), "P", "put", 19_000, 4500)
    trade(ose, "10:00", 1, 13_380)
    assert (limits(ose, "C"), limits(ose, "P")) == ("2120 6320", "2680 6880")
    trade(ose, "11:00", 1, 12_820)
    assert (limits(ose, "C"), limits(ose, "P")) == ("1560 6320", "2680 7440")


@pytest.mark.parametrize(
    ("terms", "uppers"),
    [
        ({"product": "volatility_future", "reference_price": 25}, [35, 40, 45, 50]),
        ({"product": "dow_future", "limit_widths": "1450 2900 4350"}, [15_950, 17_400, 18_850, 18_850]),
    ],
)
def test_the_volatility_index_widens_by_5_points_and_the_dow_as_given(venue, terms, uppers):
    ose = derivatives(venue, lead=True, **terms)
    for hour, (now, then) in enumerate(pairwise(uppers), 10):
        trade(ose, f"{hour}:00", 1, now)
        assert limits(ose).split()[1] == str(then)


@pytest.mark.parametrize(
    ("side", "price", "widened"), [("buy", 15_620, "13380 16180"), ("sell", 13_380, "12820 15620")]
)
def test_five_minutes_at_the_limit_without_a_trade_pauses_for_10(venue, side, price, widened):
    ose = derivatives(venue, lead=True)
    ose.order("10:00", "A", "first", side, 1, price)
    ose.order("10:03", "C", "second", side, 1, price)
    ose.until("10:04:59")
    assert pauses(ose) == []
    ose.until("11:00")
    assert (pauses(ose), limits(ose)) == (["10:05-10:15"], widened)


def test_the_five_minutes_count_from_the_open_and_start_again_after_a_break(venue):
    ose = derivatives(venue, lead=True)
    ose.buy("08:10", "A", "first", 1, 15_620)
    ose.do("09:04", "cancel", member="A", order_id="first")
    ose.buy("09:04:30", "A", "second", 1, 15_620)
    ose.do("09:08", "halt", symbol="X")
    ose.do("09:20", "resume", symbol="X")
    ose.until("10:00")
    assert pauses(ose) == ["09:25-09:35"]


def test_an_opening_auction_at_the_limit_trips_the_breaker(venue):
    ose = derivatives(venue, lead=True)
    ose.buy("08:10", "A", "b", 1, 15_620)
    ose.sell("08:10", "B", "s", 1, 15_620)
    ose.until("09:30")
    assert pauses(ose) == ["09:00-09:15"]


def test_a_strategy_that_trades_the_lead_at_its_limit_trips_the_breaker(venue):
    ose = future(derivatives(venue, lead=True), "FAR", expiry=DEC).list(
        0, "CAL", kind="calendar_spread", legs="X FAR"
    )
    ose.buy("10:00", "A", "near", 1, 13_380)
    ose.sell("10:00", "B", "far", 1, 13_400, symbol="FAR")
    ose.buy("10:01", "C", "spread", 1, 20, symbol="CAL")
    assert pauses(ose) == ["10:01-10:16"]


def test_only_the_lead_future_trips_the_breaker(venue):
    ose = future(derivatives(venue, lead=True), "FAR", expiry=DEC)
    trade(ose, "10:00", 1, 15_620, "FAR")
    assert (pauses(ose), limits(ose, "FAR")) == ([], "13380 15620")


@pytest.mark.parametrize(
    ("clock", "trips"),
    [("02:29:59", True), ("02:30", False), ("14:44:59", True), ("14:45", False), ("23:00", True)],
)
def test_nothing_trips_from_1445_or_0230_to_the_end_of_the_session(venue, clock, trips):
    ose = derivatives(venue, clock="01:00", lead=True)
    trade(ose, clock, 1, 13_380)
    assert (len(pauses(ose)), limits(ose)) == ((1, "12820 15620") if trips else (0, "13380 15620"))


def test_a_wait_at_the_limit_that_ends_after_1445_trips_nothing(venue):
    ose = derivatives(venue, lead=True)
    ose.buy("14:40", "A", "b", 1, 15_620)
    ose.until("15:00")
    assert pauses(ose) == []


def test_the_operator_can_lift_a_breaker_which_undoes_its_widening(venue):
    ose = derivatives(venue, lead=True)
    assert ose.refusal("09:30", "lift_breaker", underlying="N225", reason="an error") == "not_halted"
    trade(ose, "10:00", 1, 13_380)
    ose.buy("10:01", "A", "outside", 1, 13_000)
    ose.buy("10:01", "A", "b", 1, 14_500)
    ose.sell("10:01", "B", "s", 1, 14_500)
    accepted(ose, "10:02", "lift_breaker", underlying="N225", reason="an error")
    assert limits(ose) == "13380 15620"
    assert ose.rows("orders", "order_id status")[2:] == ["outside expired", "b filled", "s filled"]
