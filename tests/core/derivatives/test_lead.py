"""Osaka 施行規則 Art. 16(2) and 20: which future is the lead, and how long its pause holds."""

import pytest

from support.osaka import DEC, OCT, accepted, derivatives, future, option, trade


def trips(events):
    return "breaker_tripped" in [event["event"] for event in events]


def two_months(venue, date="2013-07-17"):
    return future(derivatives(venue, date, lead=True), "Y", expiry=DEC)


@pytest.mark.parametrize(("preset", "tripped"), [("ose-derivatives", True), ("ose-derivatives@1.0.0", False)])
def test_once_the_lead_has_expired_the_nearest_large_month_leads(venue, preset, tripped):
    ose = future(venue(preset, "2013-09-12"), "X", lead=True)
    future(future(future(ose, "MAR", expiry="2014-03-13"), "Y", expiry=DEC), "M", expiry=OCT, multiplier=100)
    assert not trips(trade(ose, "10:00", 1, 13_380, "Y") + trade(ose, "10:00", 1, 14_500, "Y"))
    ose.on("2013-09-13")
    assert not trips(trade(ose, "10:00", 1, 13_380, "M") + trade(ose, "10:00", 1, 13_380, "MAR"))
    assert trips(trade(ose, "10:00", 1, 13_380, "Y")) == tripped


def test_the_breaker_follows_a_named_lead_at_once(venue):
    ose = two_months(venue)
    accepted(ose, "10:00", "name_lead", symbol="Y")
    assert not trips(trade(ose, "10:01", 1, 13_380, "X"))
    assert trips(trade(ose, "10:02", 1, 13_380, "Y"))
    assert ose.rows("notices", "notice symbol", "C") == ["name_lead Y"]
    ose.check_replay()


def test_the_five_minutes_at_a_limit_start_again_with_a_new_lead_only(venue):
    ose = two_months(venue)
    for symbol in "XY":
        ose.buy("10:00", "A", symbol, 1, 15_620, symbol=symbol)
    accepted(ose, "10:03", "name_lead", symbol="Y")
    accepted(ose, "10:04", "name_lead", symbol="Y")
    assert not trips(ose.until("10:07:59"))
    assert trips(ose.until("10:08"))


def test_only_a_future_that_is_trading_can_be_named(venue):
    ose = option(two_months(venue, "2013-09-12"), "C", "call", 14_500, 300)
    assert ose.refusal("10:00", "name_lead", symbol="C") == "unsupported"
    assert ose.refusal("15:30", "name_lead", symbol="X") == "market_closed"


def test_the_quarters_average_takes_each_days_own_lead(venue):
    ose = future(derivatives(venue, lead=True), "Y", 15_500, expiry=DEC)
    # The 20 days run from 29 July to 23 August, and Y leads for the last five.
    accepted(ose.on("2013-08-16"), "15:30", "name_lead", symbol="Y")
    events = ose.on("2013-09-02").until("09:00")
    assert [event["base"] for event in events if event["event"] == "limit_base_set"] == [14_750]


@pytest.mark.parametrize(("close", "prices"), [("10:14", ["13380"]), ("10:15", ["13380", "13300"])])
def test_a_close_inside_a_pause_has_no_auction(venue, close, prices):
    ose = derivatives(venue, lead=True)
    trade(ose, "10:00", 1, 13_380)
    accepted(ose, "10:01", "set_session", date="2013-07-17", session="day", close=close)
    ose.buy("10:02", "A", "b", 1, 13_300)
    ose.sell("10:02", "B", "s", 1, 13_300)
    ose.until("11:00")
    assert ose.rows("tape", "price") == prices
    assert "open" not in ose.rows("orders", "status")
