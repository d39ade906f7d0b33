"""Osaka 施行規則 Art. 27: delisting the options on a share."""

import pytest

from support.osaka import DEC, OCT, SEP, accepted, derivatives, share, strikes, terms, trade
from support.venue import why

GONE = {"ground": "share_delisted", "date": "2013-10-11"}


def three_months(venue):
    """A holds one call of each month."""
    ose = share(venue("ose-derivatives", "2013-09-02"), 1500)
    for expiry in (SEP, OCT, DEC):
        accepted(ose, "07:00", "list_series", underlying="U", expiry=expiry, product="stock_option")
    for month in ("0912", "1010", "1212"):
        trade(ose, "10:00", 1, 100, f"U-13{month}-C1400")
    return ose


def delist(ose, clock="11:00", **fields):
    return ose.refusal(clock, "delist_options", underlying="U", **fields)


def last_days(ose):
    return " ".join(day[5:] for day in ose.rows("positions", "expiry", member="A"))


def new_month(ose, expiry, **fields):
    return ose.refusal(
        "11:00", "list_series", underlying="U", expiry=expiry, product="stock_option", **fields
    )


@pytest.mark.parametrize(
    ("decision", "expected"),
    [
        (GONE, "09-12 10-09 10-09"),
        (GONE | {"date": "2013-10-15"}, "09-12 10-10 10-10"),
        (GONE | {"date": "2013-10-16"}, "09-12 10-10 10-11"),
        (GONE | {"last_day": "2013-10-04"}, "09-12 10-04 10-04"),
        (GONE | {"ground": "merger", "effective_date": "2013-10-17"}, "09-12 10-09 10-09"),
        ({"ground": "criteria", "date": "2013-09-02"}, "09-12 10-10 11-07"),
    ],
)
def test_months_that_would_outlast_the_listing_end_sooner(venue, decision, expected):
    ose = three_months(venue)
    assert delist(ose, **decision) is None
    assert last_days(ose) == expected
    ose.check_replay()


def test_a_shortened_month_stops_trading_and_is_exercised_on_its_new_last_day(venue):
    ose = three_months(venue)
    ose.list(None, "TIME", "10:00", kind="call_calendar_spread", legs="U-131010-C1400 U-131212-C1400")
    ose.buy("10:00", "C", "gtd", 1, 1, symbol="U-131212-C1400", tif="gtd", expire_date=DEC)
    assert delist(ose, **GONE) is None
    accepted(
        ose.on("2013-10-09"), "15:30", "final_settlement", underlying="U", expiry="2013-10-09", price=1450
    )
    assert why(ose.on("2013-10-10").buy("10:00", "C", "late", 1, 0, symbol="TIME")) == "market_closed"
    assert ose.rows("orders", "status", member="C") == ["expired"]
    assert ose.rows("settlement", "settlement_date member quantity cash", symbol="U") == [
        "2013-10-16 A 200 -280000",
        "2013-10-16 B -200 280000",
    ]


def test_a_closure_a_postponement_or_a_withdrawal_moves_the_last_day_again(venue):
    ose = three_months(venue)
    assert delist(ose, **GONE) is None
    accepted(ose, "11:00", "declare_day", date="2013-10-10", kind="closed")
    assert last_days(ose) == "09-12 10-08 10-08"
    later = GONE | {"date": "2013-11-15"}
    assert delist(ose, **later) is None
    assert last_days(ose) == "09-12 10-10 11-13"
    assert [delist(ose, withdraw=True, **each) for each in (GONE, later)] == ["no_such_measure", None]
    assert last_days(ose) == "09-12 10-10 12-12"


def test_no_month_starts_and_no_strike_is_added_after_the_decision(venue):
    ose = three_months(venue)
    assert new_month(ose, "2013-11-07", first_day="2013-09-03") is None
    ahead = {"kind": "call", "strike": 1500, "expiry": "2014-01-09", "first_day": "2013-09-03"}
    ose.list(50, "AHEAD", "11:00", underlying="U", product="stock_option", **ahead)
    assert delist(ose, **GONE) is None
    assert new_month(ose, "2014-03-13") == "restricted"
    before = terms(ose).keys()
    share(ose, 900, "15:30").on("2013-09-03")
    assert why(ose.buy("10:00", "A", "b", 1, 50, symbol="AHEAD")) == "market_closed"
    assert terms(ose).keys() == before


def test_before_a_merger_strikes_are_added_and_one_month_may_run_to_it(venue):
    ose = three_months(venue)
    assert delist(ose, ground="merger", date="2013-12-26", effective_date="2014-01-01") is None
    assert [new_month(ose, expiry) for expiry in ("2014-01-09", "2014-03-13")] == [None, "restricted"]
    share(ose, 1600, "15:30").on("2013-09-03").until("08:00")
    assert strikes(ose, "-140109-C") == [1300, 1400, 1500, 1600, 1700, 1800]
    assert str(terms(ose)["U-140109-C1800"]["expiry"]) == "2013-12-24"


def test_a_delisting_cannot_reach_back_and_is_not_for_an_index(venue):
    ose = three_months(venue)
    assert delist(ose, "15:30", ground="share_delisted", date="2013-09-04") == "too_late"
    assert derivatives(venue).refusal("10:00", "delist_options", underlying="N225", **GONE) == "unsupported"


def test_members_are_told_of_the_decision_and_of_each_new_last_day(venue):
    ose = three_months(venue)
    assert delist(ose, **GONE) is None
    told = ose.rows("notices", "symbol text", "C")
    assert told[0] == "- the delisting of the options on U is decided"
    assert "U-131212-P1500 the last trading day is 2013-10-09" in told and len(told) == 21
