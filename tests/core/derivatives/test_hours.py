"""Osaka 施行規則 Art. 4 and 15: when a contract trades, and what a closure or a ban does to its orders."""

import pytest

from support.osaka import DEC, SEP, accepted, derivatives, future, option, share, strikes, trade
from support.venue import why


def test_a_stock_option_trades_by_day_only_and_its_gtd_orders_sit_out_the_night(venue):
    ose = option(
        share(derivatives(venue), 1000), "C", "call", 1000, 50, underlying="U", product="stock_option"
    )
    for name in ("kept", "cancelled"):
        ose.buy("10:00", "A", name, 1, 50, symbol="C", tif="gtd", expire_date=SEP)
    trade(ose, "17:00", 1, 14_500)
    assert why(ose.sell("17:00", "B", "night", 1, 50, symbol="C")) == "market_closed"
    accepted(ose, "17:00", "cancel", member="A", order_id="cancelled")
    ose.on("2013-07-18").sell("08:00", "B", "day", 1, 50, symbol="C")
    ose.until("09:00")
    assert ose.rows("tape", "buy_order sell_order", symbol="C") == ["kept day"]
    ose.check_replay()


def test_a_new_month_and_its_spread_start_at_0820_from_the_latest_theoretical_price(venue):
    ose = derivatives(venue)
    accepted(ose, "07:00", "set_underlying", underlying="N225", price=14_000)
    future(ose, "Y", None, expiry=DEC, first_day="2013-07-19")
    ose.list(None, "XY", kind="calendar_spread", legs="X Y")
    accepted(ose.on("2013-07-18"), "15:30", "set_underlying", underlying="N225", price=14_700)
    for clock, expected in (("02:00", "market_closed"), ("08:19:59", "market_closed"), ("08:20", None)):
        assert why(ose.on("2013-07-19").buy(clock, "A", "y", 1, 14_700, symbol="Y")) == expected
        assert why(ose.buy(clock, "A", "xy", 1, 0, symbol="XY")) == expected
    assert ose.rows("prices", "date reference_price", symbol="Y") == ["2013-07-19 14700"]
    ose.check_replay()


def test_a_new_month_whose_first_day_is_closed_starts_at_0820_on_the_next(venue):
    ose = future(derivatives(venue), "Y", expiry=DEC, first_day="2013-07-19")
    accepted(ose, "10:00", "declare_day", date="2013-07-19", kind="closed")
    assert why(ose.on("2013-07-22").buy("08:10", "A", "y", 1, 14_500, symbol="Y")) == "market_closed"
    assert why(ose.buy("08:20", "A", "y", 1, 14_500, symbol="Y")) is None


def test_a_new_series_takes_its_strikes_from_the_close_before_its_first_day(venue):
    ose = share(venue("ose-derivatives", "2013-07-17"), 1000)
    terms = {"underlying": "U", "expiry": DEC, "product": "stock_option"}
    assert ose.refusal("07:00", "list_series", first_day="2013-07-16", **terms) == "too_late"
    assert ose.refusal("07:00", "list_series", first_day="2013-12-13", **terms) == "bad_expiry"
    accepted(ose, "07:00", "list_series", first_day="2013-07-19", **terms)
    share(ose.on("2013-07-18"), 1500, "15:30")
    assert why(ose.on("2013-07-19").buy("08:10", "A", "b", 1, 99, symbol="U-131212-C1500")) == "market_closed"
    assert why(ose.buy("08:20", "A", "b", 1, 99, symbol="U-131212-C1500")) is None
    assert strikes(ose) == [1300, 1400, 1500, 1600, 1700]


@pytest.mark.parametrize(
    "changes",
    [
        [("declare_day", {"kind": "closed"})],
        [("drop_session", {"session": "night"}), ("drop_session", {"session": "day"})],
    ],
)
def test_a_gtd_order_does_not_outlive_a_date_that_is_lost_after_the_close(venue, changes):
    ose = derivatives(venue)
    for day in (18, 19):
        ose.buy("10:00", "A", f"g{day}", 1, 14_500, tif="gtd", expire_date=f"2013-07-{day}")
    for action, fields in changes:
        accepted(ose, "15:30", action, date="2013-07-18", **fields)
    ose.on("2013-07-19").sell("09:30", "B", "s", 2, 14_500)
    assert ose.rows("orders", "order_id status", member="A") == ["g18 expired", "g19 filled"]


def test_a_gtd_order_ends_with_a_contract_whose_last_day_is_closed(venue):
    ose = derivatives(venue, "2013-09-11")
    ose.buy("10:00", "A", "g", 1, 14_500, tif="gtd", expire_date=DEC)
    accepted(ose, "15:30", "declare_day", date=SEP, kind="closed")
    ose.until("17:00")
    assert ose.rows("orders", "status") == ["expired"]


@pytest.mark.parametrize(
    ("measure", "terms"),
    [("stop_orders", {"price": 14_500, "trigger_price": 14_600}), ("best_price_orders", {"price": "best"})],
)
def test_the_operator_can_suspend_stop_and_best_price_orders(venue, measure, terms):
    ose = derivatives(venue)
    accepted(ose, "10:00", "restrict", symbol="X", measure=measure)
    assert why(ose.buy("10:00", "A", "plain", 1, 14_400)) is None
    assert why(ose.buy("10:00", "A", "b", 1, **terms)) == "restricted"
    accepted(ose, "10:01", "lift", symbol="X", measure=measure)
    assert why(ose.buy("10:01", "A", "b", 1, **terms)) is None


def test_a_stop_from_before_a_suspension_still_fires_and_is_then_a_plain_order(venue):
    ose = derivatives(venue)
    ose.buy("10:00", "C", "stop", 1, 14_400, trigger_price=14_600)
    accepted(ose, "10:00", "restrict", symbol="X", measure="stop_orders")
    assert ose.refusal("10:00", "amend", member="C", order_id="stop", quantity=3) == "restricted"
    trade(ose, "10:01", 1, 14_600)
    accepted(ose, "10:02", "amend", member="C", order_id="stop", quantity=2)
    assert ose.rows("board", "price quantity", "X") == ["14400 2"]


@pytest.mark.parametrize(("measure", "price"), [("market_orders", "market"), ("best_price_orders", "best")])
def test_a_stop_cannot_become_an_order_that_has_been_banned_since(venue, measure, price):
    ose = derivatives(venue)
    ose.sell("10:00", "D", "far", 1, 15_000)
    ose.buy("10:00", "C", "stop", 1, price, tif="ioc", trigger_price=14_600)
    accepted(ose, "10:00", "restrict", symbol="X", measure=measure)
    trade(ose, "10:01", 1, 14_600)
    assert ose.rows("orders", "filled status", member="C") == ["0 cancelled"]
