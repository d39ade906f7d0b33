"""The night and day sessions, and their auctions."""

import pytest

from support.osaka import SEP, derivatives, future, trade
from support.venue import why

DATES = "trade_date settlement_date"


def test_a_night_trade_belongs_to_the_next_trading_day_on_both_sides_of_midnight(venue):
    ose = derivatives(venue)
    trade(ose, "15:00", 1, 14_500)
    trade(ose, "23:59:59", 1, 14_510)
    trade(ose.on("2013-07-18"), "00:00", 2, 14_520)
    trade(ose, "10:00", 4, 14_490)
    assert ose.rows("tape", DATES) == ["2013-07-17 2013-07-18"] + ["2013-07-18 2013-07-19"] * 3
    assert ose.rows("prices", "date open high low close volume value")[1:] == [
        "2013-07-18 14510 14520 14490 14490 7 101510000"
    ]


@pytest.mark.parametrize(
    ("evening", "morning", "dates"),
    [
        ("2013-07-19", "2013-07-20", "2013-07-22 2013-07-23"),
        ("2013-07-12", "2013-07-13", "2013-07-16 2013-07-17"),  # The Monday is Marine Day.
        ("2012-12-28", "2012-12-29", "2013-01-04 2013-01-07"),
    ],
)
def test_the_night_before_a_weekend_or_holiday_belongs_to_the_next_business_day(
    venue, evening, morning, dates
):
    ose = derivatives(venue, evening)
    trade(ose.on(morning), "02:00", 1, 14_500)
    assert ose.rows("tape", DATES) == [dates]
    assert why(ose.buy("17:00", "A", "late", 1, 14_500)) == "market_closed"


@pytest.mark.parametrize(
    ("clock", "reason"),
    [
        ("02:59:59", None),
        ("03:00", "market_closed"),
        ("07:59:59", "market_closed"),
        ("08:00", None),
        ("15:14:59", None),
        ("15:15", "market_closed"),
        ("16:14:59", "market_closed"),
        ("16:15", None),
    ],
)
def test_a_session_includes_its_start_and_excludes_its_end(venue, clock, reason):
    assert why(derivatives(venue, clock="01:00").buy(clock, "A", "b", 1, 14_500)) == reason


def test_orders_gather_for_an_auction_at_each_end_of_each_session(venue):
    ose = derivatives(venue)
    for name, (day, clock) in enumerate([(17, "08:00"), (17, "15:10"), (17, "16:15"), (18, "02:55")]):
        ose.on(f"2013-07-{day}").buy(clock, "A", name, 1, 14_600)
        ose.sell(clock, "B", name, 1, 14_400)
    ose.until("03:00")
    times = [row[11:16] + row[-6:] for row in ose.rows("tape", "time price")]
    assert times == ["09:00 14500", "15:15 14500", "16:30 14500", "03:00 14500"]


def test_an_auction_leans_on_the_last_trade_and_fills_in_time_priority(venue):
    ose = derivatives(venue)
    trade(ose, "10:00", 1, 14_550)
    ose.buy("15:11", "A", "early", 1, 14_600)
    ose.buy("15:12", "C", "large", 5, 14_600)
    ose.sell("15:13", "B", "s", 6, 14_400)
    ose.until("15:15")
    assert ose.rows("tape", "price quantity buy_order")[1:] == ["14550 1 early", "14550 5 large"]


@pytest.mark.parametrize(("price", "tape"), [(14_920, ["14920"]), (14_930, []), (14_070, [])])
def test_the_close_trades_only_within_its_range_of_the_last_price(venue, price, tape):
    ose = derivatives(venue)  # 3% of 14,000 is 420.
    ose.buy("15:11", "A", "b", 1, price)
    ose.sell("15:11", "B", "s", 1, price)
    ose.until("15:15")
    assert ose.rows("tape", "price") == tape


def test_a_halt_refuses_orders_and_ends_with_an_auction(venue):
    ose = derivatives(venue)
    ose.buy("08:30", "A", "b", 1, 14_600)
    ose.sell("08:30", "B", "s", 1, 14_400)
    ose.do("08:50", "halt", symbol="X")
    assert why(ose.buy("09:10", "A", "b2", 1, 14_500)) == "halted"
    assert ose.rows("tape", "price") == []
    ose.do("09:30", "resume", symbol="X")
    assert ose.rows("tape", "price kind") == ["14500 auction"]


def test_a_contract_ends_with_the_day_session_of_its_last_trading_day(venue):
    ose = derivatives(venue, SEP)
    ose.buy("10:00", "A", "b", 1, 14_500, tif="gtd", expire_date="2013-09-30")
    assert why(ose.buy("16:30", "A", "b2", 1, 14_500)) == "market_closed"
    assert ose.rows("orders", "status") == ["expired"]
    assert ose.rows("prices", "date") == [SEP]
    late = {"symbol": "Y", "underlying": "N225", "expiry": SEP, "reference_price": 14_500}
    assert ose.refusal("16:31", "list", **late) == "bad_expiry"


def test_a_multiplier_of_100_makes_a_mini_with_a_tick_of_5(venue):
    ose = future(derivatives(venue), "MINI", multiplier=100)
    assert why(ose.buy("10:00", "A", "large", 1, 14_505)) == "bad_tick"
    trade(ose, "10:00", 3, 14_505, "MINI")
    assert ose.rows("prices", "value", symbol="MINI") == ["4351500"]


@pytest.mark.parametrize(
    ("price", "reason"),
    [(49, None), (51, "bad_tick"), (55, None), (995, None), (1005, "bad_tick"), (1010, None)],
)
def test_an_options_tick_is_1_to_50_then_5_to_1000_then_10(venue, price, reason):
    ose = derivatives(venue, kind="call", strike=14_000, reference_price=500)
    assert why(ose.buy("10:00", "A", "b", 1, price)) == reason


@pytest.mark.parametrize(
    ("terms", "reason"),
    [
        ({"kind": "swap"}, "unsupported"),
        ({"kind": "call"}, "bad_contract"),
        ({"strike": 14_000}, "bad_contract"),
        ({"product": "option"}, "bad_contract"),
        ({"product": "dow_future"}, "bad_contract"),
        ({"expiry": None}, "bad_contract"),
        ({"when_issued_until": SEP}, "unsupported"),
        ({"reference_price": None}, "no_price"),
    ],
)
def test_a_contract_with_missing_or_contradictory_terms_is_refused(venue, terms, reason):
    usual = {"symbol": "Y", "underlying": "N225", "expiry": SEP, "reference_price": 14_500}
    assert venue("ose-derivatives", "2013-07-17").refusal("07:00", "list", **usual | terms) == reason


def test_reports_work_as_of_a_listing_whose_contract_is_the_next_event(venue):
    ose = derivatives(venue)
    listed = next(event["position"] for event in ose.journal.events() if event["event"] == "list")
    assert (
        ose.rows("positions", "member", as_of=listed) == ose.rows("board", "price", "X", as_of=listed) == []
    )
