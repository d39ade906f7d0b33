"""Osaka 施行規則 Art. 6 to 9 and 16: what follows from an underlying's price, whenever it is given."""

import pytest

from support.osaka import DEC, accepted, cash, derivatives, limits, option, share, strikes, trade

PRESETS = pytest.mark.parametrize("preset", ["ose-derivatives", "ose-derivatives@1.0.0"])
"""Under the earlier one, stock options trade at night too."""
EVENING = pytest.mark.parametrize(("day", "clock"), [(17, "15:30"), (17, "17:00"), (18, "07:00")])


def deep_call(venue, preset="ose-derivatives", reference=1000):
    """With no interest and next to no volatility, it is worth the share less the strike of 600."""
    ose = share(venue(preset, "2013-07-17"), 1600, volatility=1)
    return option(ose, "X", "call", 600, reference, underlying="U", product="stock_option")


def today(ose):
    return ose.rows("prices", "reference_price lower_limit upper_limit", symbol="X")[-1]


def adjust(ose, clock="10:00", date="2013-07-18", **action):
    action = {"underlying": "U", "kind": "split", "ratio": 2} | action
    return ose.refusal(clock, "adjust_options", date=date, **action)


@PRESETS
@pytest.mark.parametrize(("day", "clock"), [(17, "15:05"), (17, "17:00"), (18, "07:00"), (18, "08:59")])
def test_a_stock_options_limits_take_the_last_share_price_given_before_the_open(venue, preset, day, clock):
    ose = deep_call(venue, preset)
    trade(ose, "10:00", 1, 900)
    share(ose.on(f"2013-07-{day}"), 1200, clock, volatility=1)
    ose.on("2013-07-18").until("09:00")
    assert today(ose) == "900 600 1200"
    ose.check_replay()


def test_a_share_price_given_after_the_open_is_for_the_next_day(venue):
    ose = deep_call(venue)
    share(share(ose, 1300, "09:00"), 1200, "15:01")
    accepted(ose, "15:02", "set_limits", symbol="X", up=500)
    assert limits(ose) == "600 1500"


@PRESETS
@EVENING
def test_an_ex_dates_reference_is_theoretical_on_the_eves_close(venue, preset, day, clock):
    ose = deep_call(venue, preset)
    trade(ose, "10:00", 1, 990)
    assert adjust(ose) is None
    share(ose.on(f"2013-07-{day}"), 1760, clock, volatility=1)
    ose.on("2013-07-18").until("09:00")
    assert today(ose) == "580 360 800"
    ose.check_replay()


@PRESETS
def test_the_operators_reference_for_an_ex_date_stands_over_a_late_close(venue, preset):
    ose = deep_call(venue, preset)
    assert adjust(ose) is None
    accepted(ose, "15:30", "set_reference", symbol="X", price=520)
    share(ose, 1760, "17:00").on("2013-07-18").until("09:00")
    assert today(ose) == "520 300 740"


@pytest.mark.parametrize(("day", "clock"), [(17, "17:00"), (18, "00:00")])
def test_a_bust_on_the_eve_does_not_hand_a_price_from_before_the_split_to_the_ex_date(venue, day, clock):
    ose = deep_call(venue)
    trade(ose, "10:00", 1, 990)
    trade(ose, "10:00", 1, 700)
    assert adjust(ose) is None
    ose.on(f"2013-07-{day}").do(clock, "bust", trade_id=2, ground="lost_records", reason="a drill")
    ose.on("2013-07-18").until("15:30")
    assert ose.rows("prices", "reference_price next_reference_price")[-1] == "500 500"


@EVENING
def test_a_new_options_first_reference_is_theoretical_on_the_eves_close(venue, day, clock):
    ose = share(venue("ose-derivatives", "2013-07-17"), 1600, volatility=1)
    option(ose, "X", "call", 600, None, underlying="U", product="stock_option", clock="15:20")
    share(ose.on(f"2013-07-{day}"), 1200, clock, volatility=1).on("2013-07-18").until("09:00")
    assert today(ose) == "600 300 900"


def test_the_price_of_a_share_that_has_not_traded_stands_and_is_adjusted_across_an_ex_date(venue):
    ose = deep_call(venue)
    assert adjust(ose, date="2013-07-22") is None
    ose.on("2013-07-19").until("09:00")
    assert today(ose) == "1000 600 1400"
    ose.on("2013-07-23").until("09:00")
    assert today(ose) == "500 300 700"


def series(venue, price):
    ose = share(venue("ose-derivatives", "2013-07-17"), price)
    accepted(ose, "07:00", "list_series", underlying="U", expiry=DEC, product="stock_option")
    return ose


def test_strikes_centre_on_the_exact_adjusted_close(venue):
    ose = series(venue, 3299)
    assert adjust(ose) is None
    ose.on("2013-07-18").until("08:00")
    assert strikes(ose, multiplier=100) == [1400, 1500, 1600, 1700, 1800]


@pytest.mark.parametrize(
    ("day", "clock", "close"), [(18, "07:00", 2000), (18, "15:30", 1600), (18, "17:00", 1600)]
)
def test_only_a_close_from_before_a_spin_off_is_adjusted_for_it(venue, day, clock, close):
    ose = series(venue, 2000)
    assert adjust(ose, date="2013-07-19", kind="spin_off", ratio="1600/2000") is None
    share(ose.on(f"2013-07-{day}"), close, clock).on("2013-07-19").until("08:00")
    assert strikes(ose, multiplier=100) == [1400, 1500, 1600, 1700, 1800]


def test_an_ex_date_with_no_night_session_still_has_its_standard_series(venue):
    ose = series(venue, 3200)
    assert adjust(ose) is None
    accepted(ose, "10:00", "drop_session", date="2013-07-18", session="night")
    trade(ose.on("2013-07-18"), "09:00", 1, 100, "U-131212-C1600")
    assert strikes(ose, multiplier=100) == [1400, 1500, 1600, 1700, 1800]


def test_an_index_option_is_never_adjusted(venue):
    ose = option(derivatives(venue), "C", "call", 14_500, 300)
    assert adjust(ose, underlying="N225") == "unsupported"


def test_an_option_listed_after_the_ex_date_is_not_adjusted(venue):
    ose = share(venue("ose-derivatives", "2013-07-17"), 1600)
    assert adjust(ose) is None
    share(ose.on("2013-07-19"), 800)
    option(ose, "X", "call", 800, 50, underlying="U", product="stock_option").until("09:00")
    assert (strikes(ose, ""), today(ose)) == ([800], "50 0.5 250")


def test_an_adjustment_is_entered_once_and_can_be_withdrawn_until_its_day_begins(venue):
    ose = deep_call(venue)
    assert [adjust(ose), adjust(ose)] == [None, "restricted"]
    assert adjust(ose, ratio=3, withdraw=True) == "no_such_measure"
    assert [adjust(ose, withdraw=True), adjust(ose, ratio=3)] == [None, None]
    assert adjust(ose, "16:15", ratio=3, withdraw=True) == "too_late"
    assert strikes(ose, "") == [200]


@pytest.mark.parametrize("clock", ["15:05", "15:30"])
def test_a_future_that_has_not_traded_settles_at_its_theoretical_price(venue, clock):
    ose = derivatives(venue)
    trade(ose, "10:00", 2, 14_500)
    accepted(ose.on("2013-07-18"), clock, "set_underlying", underlying="N225", price=14_800, rate=1)
    ose.until("16:00")
    # 57 days to 13 September: 14,800 * exp(0.01 * 57 / 365) = 14,823.
    assert ose.rows("prices", "next_reference_price") == ["14500", "14820"]
    assert cash(ose) == ["2013-07-19 A 640000", "2013-07-19 B -640000"]


def test_a_trade_or_the_operators_price_outranks_theory_and_a_stale_index_gives_none(venue):
    ose = derivatives(venue)
    trade(ose, "10:00", 1, 14_510)
    accepted(ose, "15:00", "set_underlying", underlying="N225", price=14_800)
    accepted(ose.on("2013-07-19"), "15:20", "set_settlement", symbol="X", price=14_600)
    accepted(ose, "15:30", "set_underlying", underlying="N225", price=14_900)
    assert ose.rows("prices", "next_reference_price") == ["14510", "14510", "14600"]


@EVENING
def test_a_stock_option_that_has_not_traded_settles_on_the_shares_close_however_late(venue, day, clock):
    ose = deep_call(venue)
    share(ose.on(f"2013-07-{day}"), 1200, clock, volatility=1).on("2013-07-18").until("09:00")
    assert today(ose) == "600 300 900"


@pytest.mark.parametrize(
    "terms",
    [
        {"kind": "call", "strike": 14_500, "lead": True},
        {"listed_quantity": 1000},
        {"price_limit": 500, "limit_widths": "600"},
        {"limit_base": 13_000},
    ],
)
def test_a_field_of_a_contract_that_would_be_ignored_is_refused(venue, terms):
    ose = derivatives(venue)
    accepted(ose, "07:00", "set_underlying", underlying="N225", limit_base=14_000)
    usual = {"symbol": "Y", "underlying": "N225", "expiry": DEC, "reference_price": 300}
    assert ose.refusal("07:00", "list", **usual | terms) == "bad_contract"
    accepted(ose, "07:00", "list", limit_base=14_000, **usual)


@pytest.mark.parametrize(
    "terms",
    [{"underlying": "N300"}, {"multiplier": 100}, {"expiry": DEC}, {"product": "mini"}, {"strike": 1}],
)
def test_a_strategy_may_only_repeat_what_its_legs_give(venue, terms):
    ose = derivatives(venue).list(14_500, "Y", underlying="N225", expiry=DEC)
    usual = {
        "symbol": "XY",
        "kind": "calendar_spread",
        "legs": "X Y",
        "underlying": "N225",
        "multiplier": 1000,
    }
    assert ose.refusal("07:00", "list", **usual | terms) == "bad_contract"
    accepted(ose, "07:00", "list", **usual)


def test_set_underlying_needs_a_value_that_has_a_use(venue):
    ose = deep_call(venue)
    assert ose.refusal("07:00", "set_underlying", underlying="U") == "no_price"
    assert ose.refusal("07:00", "set_underlying", underlying="U", limit_base=1000) == "unsupported"
