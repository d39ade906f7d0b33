"""Osaka 施行規則 Art. 15 and 17."""

import pytest

from support.osaka import accepted, derivatives, trade
from support.venue import why

STATUS = "order_id filled status"


def stop(price, on="last", when="at_or_above"):
    return {"trigger_price": price, "trigger_on": on, "trigger_when": when}


def test_a_day_order_ends_with_its_own_session(venue):
    ose = derivatives(venue)
    ose.buy("10:00", "A", "day", 1, 14_400)
    ose.buy("17:00", "A", "night", 1, 14_400)
    ose.on("2013-07-18").until("02:59")
    assert ose.rows("orders", "status") == ["expired", "open"]
    ose.until("03:00")
    assert ose.rows("orders", "status") == ["expired", "expired"]


@pytest.mark.parametrize(("date", "ends"), [("2013-07-18", "2013-07-18"), ("2013-07-21", "2013-07-19")])
def test_a_gtd_order_lasts_to_the_last_day_close_on_or_before_its_date(venue, date, ends):
    ose = derivatives(venue)
    ose.buy("10:00", "A", "b", 1, 14_400, tif="gtd", expire_date=date)
    ose.on(ends).until("15:14")
    assert ose.rows("orders", "status") == ["open"]
    ose.until("15:15")
    assert ose.rows("orders", "status") == ["expired"]


def test_a_gtd_order_keeps_its_priority_and_its_id_overnight(venue):
    ose = derivatives(venue)
    ose.buy("10:00", "A", "old", 1, 14_400, tif="gtd", expire_date="2013-07-19")
    assert why(ose.buy("16:20", "A", "old", 1, 14_400)) == "duplicate_order_id"
    ose.buy("16:20", "C", "new", 1, 14_400)
    ose.sell("17:00", "B", "s", 1, 14_400)
    assert ose.rows("tape", "buy_order") == ["old"]


def test_a_gtd_order_cannot_be_dated_before_the_trading_day(venue):
    assert (
        why(derivatives(venue).buy("17:00", "A", "b", 1, 14_400, tif="gtd", expire_date="2013-07-17"))
        == "bad_expiry"
    )


def test_a_gtd_order_left_outside_the_new_limits_expires(venue):
    ose = derivatives(venue)
    ose.buy("10:00", "A", "low", 1, 13_400, tif="gtd", expire_date="2013-07-19")
    trade(ose, "11:00", 1, 14_600)
    ose.until("16:15")
    assert ose.rows("orders", STATUS)[0] == "low 0 expired"


def test_an_ioc_takes_what_it_can_and_a_fok_all_or_nothing(venue):
    ose = derivatives(venue)
    ose.sell("10:00", "B", "s1", 2, 14_500)
    ose.sell("10:00", "B", "s2", 2, 14_510)
    ose.buy("10:01", "A", "too-many", 5, 14_510, tif="fok")
    ose.buy("10:02", "A", "fok", 3, 14_510, tif="fok")
    ose.buy("10:03", "A", "ioc", 5, "market", tif="ioc")
    assert ose.rows("orders", STATUS, member="A") == [
        "too-many 0 cancelled",
        "fok 3 filled",
        "ioc 1 cancelled",
    ]


@pytest.mark.parametrize("terms", [{}, {"tif": "gtd", "expire_date": "2013-07-19"}])
def test_a_market_order_that_could_rest_is_refused(venue, terms):
    assert why(derivatives(venue).buy("10:00", "A", "b", 1, "market", **terms)) == "unsupported"


@pytest.mark.parametrize("clock", ["08:30", "15:10", "16:20"])
def test_before_an_auction_fok_and_best_are_refused_and_an_ioc_waits_for_it(venue, clock):
    ose = derivatives(venue)
    assert why(ose.buy(clock, "A", "fok", 1, 14_500, tif="fok")) == "unsupported"
    assert why(ose.buy(clock, "A", "best", 1, "best")) == "unsupported"
    ose.buy(clock, "A", "ioc", 3, "market", tif="ioc")
    ose.sell(clock, "B", "s", 1, 14_500)
    assert ose.rows("orders", STATUS) == ["ioc 0 open", "s 0 open"]
    ose.until("16:30")
    assert ose.rows("orders", STATUS) == ["ioc 1 cancelled", "s 1 filled"]


def test_a_best_price_order_takes_the_best_opposite_price_and_rests_there(venue):
    ose = derivatives(venue)
    ose.sell("10:00", "B", "s1", 1, 14_500)
    ose.sell("10:00", "B", "s2", 1, 14_510)
    ose.buy("10:01", "A", "b", 3, "best")
    assert ose.rows("board", "side price quantity", "X") == ["buy 14500 2", "sell 14510 1"]


@pytest.mark.parametrize(
    ("side", "standing", "taken"),
    [("buy", 14_400, 14_410), ("sell", 14_600, 14_590), ("buy", 15_620, 15_620), ("sell", 13_380, 13_380)],
)
def test_with_no_opposite_order_best_is_one_tick_better_but_not_past_the_limit(venue, side, standing, taken):
    ose = derivatives(venue)
    ose.order("10:00", "B", "first", side, 1, standing)
    ose.order("10:01", "A", "best", side, 1, "best")
    assert ose.rows("board", "price", "X")[0] == str(taken)


def test_a_best_price_order_on_an_empty_book_is_cancelled(venue):
    ose = derivatives(venue)
    ose.buy("10:00", "A", "b", 1, "best")
    assert ose.rows("orders", STATUS) == ["b 0 cancelled"]


@pytest.mark.parametrize(
    ("on", "when", "trigger", "fires"),
    [
        ("last", "at_or_above", 14_500, True),
        ("last", "at_or_above", 14_510, False),
        ("last", "at_or_below", 14_500, True),
        ("last", "at_or_below", 14_490, False),
        ("bid", "at_or_above", 14_500, True),
        ("bid", "at_or_below", 14_490, False),
        ("ask", "at_or_below", 14_550, True),
        ("ask", "at_or_above", 14_560, False),
    ],
)
def test_a_stop_waits_unseen_until_its_price_reaches_the_trigger(venue, on, when, trigger, fires):
    ose = derivatives(venue)
    ose.buy("09:30", "C", "stop", 1, 14_000, **stop(trigger, on, when))
    assert ose.rows("board", "price", "X") == []
    trade(ose, "10:00", 1, 14_500)
    ose.sell("10:01", "B", "offer", 1, 14_550)
    assert ("14000" in ose.rows("board", "price", "X")) == fires


def test_the_oldest_stop_is_released_first_and_may_trigger_more(venue):
    ose = derivatives(venue)
    for price in (14_490, 14_480, 14_470, 14_460):
        ose.buy("10:00", "A", price, 1, price)
    for name, trigger in (("chained", 14_470), ("first", 14_490), ("second", 14_500)):
        ose.sell("10:01", "C", name, 1, "market", tif="ioc", **stop(trigger, when="at_or_below"))
    ose.sell("10:02", "B", "s", 1, 14_490)
    assert ose.rows("tape", "price sell_order") == ["14490 s", "14480 first", "14470 second", "14460 chained"]


def test_a_stop_takes_no_part_in_an_auction_and_fires_once_trading_is_continuous(venue):
    ose = derivatives(venue)
    ose.buy("08:10", "C", "stop", 1, 14_600, **stop(14_500, "bid"))
    ose.buy("08:20", "A", "b", 2, 14_500)
    ose.sell("08:20", "B", "s", 1, 14_500)
    ose.sell("08:20", "B", "high", 1, 14_600)
    ose.until("09:00")
    assert ose.rows("tape", "price buy_order kind") == ["14500 b auction", "14600 stop continuous"]


def test_a_cancel_that_moves_the_best_offer_fires_a_stop(venue):
    ose = derivatives(venue)
    ose.sell("10:00", "B", "near", 1, 14_510)
    ose.sell("10:00", "B", "far", 1, 14_550)
    ose.buy("10:01", "C", "stop", 1, 14_550, **stop(14_550, "ask"))
    ose.do("10:02", "cancel", member="B", order_id="near")
    assert ose.rows("tape", "price buy_order") == ["14550 stop"]


def test_a_waiting_stop_can_be_amended_or_cancelled_and_ends_with_its_session(venue):
    ose = derivatives(venue)
    for name in ("amended", "cancelled"):
        ose.buy("10:00", "C", name, 1, 14_600, **stop(14_600))
    accepted(ose, "10:01", "amend", member="C", order_id="amended", price=14_610, quantity=4)
    accepted(ose, "10:01", "cancel", member="C", order_id="cancelled")
    assert ose.rows("board", "price", "X") == []
    ose.until("15:15")
    assert ose.rows("orders", "quantity status") == ["4 expired", "1 cancelled"]


def test_the_operator_can_ban_market_orders(venue):
    ose = derivatives(venue)
    accepted(ose, "10:00", "restrict", symbol="X", measure="market_orders")
    assert why(ose.buy("10:01", "A", "b", 1, "market", tif="ioc")) == "restricted"
    accepted(ose, "10:02", "lift", symbol="X", measure="market_orders")
    assert why(ose.buy("10:03", "A", "b", 1, "market", tif="ioc")) is None
