"""Osaka 施行規則 Art. 6 to 10 and 別表2: strikes, adjustments and theoretical prices."""

from math import exp, log, sqrt
from statistics import NormalDist

import pytest
from hypothesis import given
from hypothesis import strategies as st

from itayose.core.derivatives import theory
from itayose.core.state.contracts import Underlying
from itayose.core.values.units import YEN

from support.osaka import DEC, SEP, accepted, derivatives, future, option, strikes, terms, trade


def series(venue, price, product="option", expiry=DEC, date="2013-07-17"):
    ose = venue("ose-derivatives", date)
    accepted(ose, "07:00", "set_underlying", underlying="U", price=price, volatility=25)
    accepted(ose, "07:00", "list_series", underlying="U", expiry=expiry, product=product)
    return ose


def close_at(ose, price):
    accepted(ose, "15:30", "set_underlying", underlying="U", price=price)


@pytest.mark.parametrize(
    ("product", "price", "expiry", "expected"),
    [
        ("option", 14_624, DEC, range(10_500, 18_501, 250)),
        ("option", 14_625, DEC, range(10_750, 18_751, 250)),
        ("point_option", 238, DEC, range(175, 326, 25)),
        ("point_option", 238, "2014-01-09", range(225, 256, 5)),
        ("sector_option", 12_400, DEC, range(10_000, 14_001, 1000)),
        ("sector_option", 12_400, "2014-01-09", range(11_500, 13_501, 500)),
        ("stock_option", 1950, DEC, [1800, 1900, 2000, 2200, 2400]),
    ],
)
def test_a_series_starts_with_the_nearest_strike_and_so_many_each_side(
    venue, product, price, expiry, expected
):
    ose = series(venue, price, product, expiry)
    assert strikes(ose) == strikes(ose, "-P") == list(expected)


def test_strikes_are_added_at_eight_the_next_business_morning_as_the_index_moves(venue):
    ose = series(venue, 14_500, date="2013-07-19")
    close_at(ose, 15_010)
    ose.on("2013-07-22").until("07:59")
    assert strikes(ose)[-1] == 18_500
    trade(ose, "09:00", 1, 5, "U-131212-C19000")
    assert strikes(ose) == list(range(10_500, 19_001, 250))


def test_strikes_of_125_start_on_the_second_friday_three_months_before_expiry(venue):
    ose = series(venue, 14_500, date="2013-09-11")
    close_at(ose, 14_500)
    close_at(ose.on("2013-09-12"), 14_500)
    assert len(strikes(ose)) == 33
    ose.on("2013-09-13").until("08:00")
    assert strikes(ose) == sorted({*range(10_500, 18_501, 250), *range(12_500, 16_501, 125)})


def test_a_series_listed_near_its_expiry_starts_on_the_coarse_step_and_gains_the_fine_one(venue):
    ose = series(venue, 14_500, expiry=SEP)
    assert strikes(ose) == list(range(10_500, 18_501, 250))
    ose.on("2013-07-18").until("08:00")
    assert strikes(ose) == sorted({*range(10_500, 18_501, 250), *range(12_500, 16_501, 125)})


def test_a_stock_option_keeps_two_strikes_each_side_of_the_price(venue):
    ose = series(venue, 1500, "stock_option")
    close_at(ose, 1210)
    ose.on("2013-07-18").until("08:00")
    assert strikes(ose) == list(range(1000, 1701, 100))


@pytest.mark.parametrize(("close", "expected"), [(300, range(235, 316, 5)), (200, range(185, 266, 5))])
def test_fine_strikes_run_on_from_the_existing_ones_after_a_jump(venue, close, expected):
    ose = series(venue, 250, "point_option", "2014-01-09")
    close_at(ose, close)
    ose.on("2013-07-18").until("08:00")
    assert strikes(ose) == list(expected)


def test_strikes_are_added_on_a_holiday_that_is_opened_after_the_close_was_given(venue):
    ose = series(venue, 1500, "stock_option", date="2013-09-13")
    close_at(ose, 1600)
    accepted(ose, "15:45", "declare_day", date="2013-09-16", kind="open")
    ose.on("2013-09-16").until("08:00")
    assert strikes(ose) == list(range(1300, 1801, 100))


def test_no_strike_is_added_in_the_week_of_the_last_trading_day(venue):
    ose = series(venue, 1500, "stock_option", SEP, "2013-09-06")
    close_at(ose, 1210)
    ose.on("2013-09-09").until("08:00")
    assert strikes(ose) == list(range(1300, 1701, 100))


def test_a_series_needs_a_volatility_and_is_listed_once(venue):
    ose = series(venue, 14_500)
    assert ose.refusal("07:00", "list_series", underlying="U", expiry=DEC) == "duplicate_symbol"
    assert ose.refusal("07:00", "list_series", underlying="U", expiry="2098-12-11") == "no_price"
    accepted(ose, "07:00", "set_underlying", underlying="V", price=100)
    assert ose.refusal("07:00", "list_series", underlying="V", expiry=DEC) == "no_price"


@pytest.mark.parametrize(
    ("action", "strike", "shares"),
    [
        ({"kind": "split", "ratio": 3}, 467, 300),
        ({"kind": "allotment", "ratio": "0.1"}, 1273, 110),
        ({"kind": "rights", "ratio": "0.25", "payment": 150}, 1240, 125),
        ({"kind": "spin_off", "ratio": "1200/1500"}, 1120, 125),
        ({"kind": "spin_off", "ratio": "0.7"}, 980, 143),
        ({"kind": "spin_off", "ratio": "1.1"}, 1400, 100),
    ],
)
def test_a_corporate_action_adjusts_the_strike_and_the_shares_from_its_ex_date(venue, action, strike, shares):
    ose = series(venue, 1500, "stock_option")
    accepted(ose, "10:00", "adjust_options", underlying="U", date="2013-07-19", **action)
    ose.on("2013-07-18").until("16:14")
    assert terms(ose)["U-131212-C1400"]["strike"] == 1400
    ose.until("16:15")
    adjusted = terms(ose)["U-131212-C1400"]
    assert (adjusted["strike"], adjusted["multiplier"]) == (strike, shares)


def test_an_adjustment_ends_old_orders_and_brings_a_standard_series_around_the_new_price(venue):
    ose = series(venue, 1500, "stock_option")
    ose.buy("10:00", "A", "b", 1, 100, symbol="U-131212-C1400", tif="gtd", expire_date=SEP)
    accepted(ose, "10:00", "adjust_options", underlying="U", date="2013-07-18", kind="split", ratio=2)
    ose.on("2013-07-18").until("08:00")
    standard = {each["strike"] for each in terms(ose).values() if each["multiplier"] == 100}
    assert sorted(standard) == [650, 700, 750, 800, 850]
    assert ose.rows("orders", "status") == ["expired"]
    assert (
        ose.refusal("08:00", "adjust_options", underlying="U", date="2013-07-18", kind="split", ratio=2)
        == "too_late"
    )


@pytest.mark.parametrize(("day", "clock"), [(17, "15:30"), (17, "17:00"), (18, "00:30"), (18, "07:00")])
def test_the_close_on_the_eve_of_an_ex_date_is_adjusted_however_late_it_is_given(venue, day, clock):
    ose = series(venue, 1500, "stock_option")
    accepted(ose, "10:00", "adjust_options", underlying="U", date="2013-07-18", kind="split", ratio=2)
    accepted(ose.on(f"2013-07-{day}"), clock, "set_underlying", underlying="U", price=1500)
    ose.on("2013-07-18").until("08:00")
    standard = {each["strike"] for each in terms(ose).values() if each["multiplier"] == 100}
    assert sorted(standard) == [650, 700, 750, 800, 850]


def test_a_future_with_no_settlement_price_starts_at_its_theoretical_price(venue):
    ose = venue("ose-derivatives", "2013-07-17")
    accepted(
        ose, "15:30", "set_underlying", underlying="N225", price="14615.04", rate="0.23", dividend_yield="1.6"
    )
    accepted(
        ose, "15:30", "set_underlying", underlying="N300", price="245.67", rate="0.23", dividend_yield="1.6"
    )
    future(ose, "X", None, expiry=DEC, clock="15:30")
    future(ose, "Y", None, expiry=DEC, clock="15:30", underlying="N300", product="point_future")
    # 149 days to 13 December, so the factor is exp(-0.0137 * 149 / 365) = 0.994423.
    assert [str(each["reference"]) for each in terms(ose).values()] == ["14530", "244.3"]


def test_a_new_mini_starts_from_its_large_contract_and_the_dow_from_the_month_before(venue):
    ose = future(derivatives(venue, reference_price=14_440), "MINI", None, multiplier=100)
    dow = {"underlying": "DOW", "product": "dow_future", "limit_widths": "1450"}
    future(future(ose, "D1", 15_401, **dow), "D2", None, expiry=DEC, **dow)
    assert [terms(ose)[symbol]["reference"] for symbol in ("MINI", "D2")] == [14_440, 15_401]


def test_an_option_with_no_settlement_price_starts_at_its_theoretical_price(venue):
    ose = venue("ose-derivatives", "2013-07-17")
    accepted(ose, "07:00", "set_underlying", underlying="N225", price=10_000, rate=5, volatility=20)
    for kind in ("call", "put"):
        option(ose, kind, kind, 10_000, None, expiry="2014-07-16")
    # At the money for a year, at 5% and 20%, a call is worth 10.4506% and a put 5.5735%.
    assert [each["reference"] for each in terms(ose).values()] == [1050, 555]


@given(
    st.integers(5000, 30_000),
    st.integers(5000, 30_000),
    st.integers(1, 1800),
    st.integers(1, 120),
    st.integers(-2, 10),
    st.booleans(),
)
def test_the_decimal_option_price_agrees_with_floating_point(spot, strike, days, volatility, rate, call):
    years, sigma, normal = days / 365, volatility / 100, NormalDist().cdf
    shares, money = spot * exp(-0.02 * years), strike * exp(-rate / 100 * years)
    d1 = (log(spot / strike) + (rate / 100 - 0.02 + sigma**2 / 2) * years) / (sigma * sqrt(years))
    expected = (
        shares * normal(d1) - money * normal(d1 - sigma * sqrt(years)) + (0 if call else money - shares)
    )
    underlying = Underlying(rate=rate * YEN, dividend_yield=2 * YEN)
    found = theory.option_price(underlying, spot * YEN, volatility * YEN, strike * YEN, days, call)
    assert found / YEN == pytest.approx(expected, abs=0.0002)
