"""Boundaries and rare refusals of futures and options."""

import pytest

from support.osaka import SEP, accepted, derivatives, option, positions, share, trade


def test_a_stop_whose_trigger_the_last_price_has_already_met_fires_on_entry(venue):
    ose = derivatives(venue)
    trade(ose, "10:00", 1, 14_500)
    ose.sell("10:01", "C", "c", 1, 14_510)
    ose.buy("10:02", "D", "stop", 1, 14_510, trigger_price=14_490, trigger_when="at_or_above")
    assert ose.rows("tape", "price buy_member") == ["14500 A", "14510 D"]


def test_a_stop_does_not_fire_before_the_open(venue):
    ose = derivatives(venue)
    ose.buy("08:30", "A", "bid", 1, 14_500)
    events = ose.buy(
        "08:31", "D", "stop", 1, 14_510, trigger_price=14_490, trigger_on="bid", trigger_when="at_or_above"
    )
    assert [each["event"] for each in events] == ["order"]
    assert "activated" in [each["event"] for each in ose.until("09:01")]


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_busting_a_trade_that_was_given_up_but_not_taken_leaves_nobody_a_position(venue):
    ose = derivatives(venue)
    trade(ose, "10:00", 3, 14_500)
    accepted(ose, "10:01", "give_up", trade_id=1, side="buy", to_member="C")
    accepted(ose, "10:02", "halt", symbol="X", ground="possible_bust")
    accepted(ose, "10:02", "bust", trade_id=1, reason="slip")
    assert positions(ose) == []


def test_a_contract_whose_multiplier_is_too_large_is_not_listed(venue):
    terms = {
        "symbol": "X",
        "kind": "call",
        "product": "stock_option",
        "underlying": "U",
        "expiry": SEP,
        "strike": 2500,
    }
    ose = share(venue("ose-derivatives", "2013-07-17"), 2500)
    assert ose.refusal("07:00", "list", **terms, multiplier=10**12) == "bad_contract"


def test_the_least_ratio_of_a_consolidation_is_one_in_ten_thousand(venue):
    ose = share(venue("ose-derivatives", "2013-07-17"), 10)
    option(ose, "X", "call", 10, 1, underlying="U", product="stock_option", multiplier=10_000)
    split = {"underlying": "U", "kind": "split", "date": "2013-07-22"}
    assert ose.refusal("10:00", "adjust_options", **split, ratio="1/10001") == "bad_quantity"
    accepted(ose, "10:00", "adjust_options", **split, ratio="1/10000")


def test_a_consolidation_is_refused_if_it_would_make_a_far_strike_too_large(venue):
    ose = share(venue("ose-derivatives", "2013-07-17"), 10)
    option(ose, "X", "call", 500_000_000, 1, underlying="U", product="stock_option", multiplier=10_000)
    split = {"underlying": "U", "kind": "split", "date": "2013-07-22", "ratio": "1/10000"}
    assert ose.refusal("10:00", "adjust_options", **split) == "bad_quantity"


def test_only_its_own_unsettled_trades_keep_a_member_from_changing_its_clearer(venue):
    ose = derivatives(venue)
    for member in "ABCD":
        accepted(ose, "08:00", "admit", member=member)
    trade(ose, "10:00", 1, 14_500)
    assert ose.refusal("10:01", "admit", member="A", clearing_member="D") == "too_early"
    accepted(ose, "10:02", "admit", member="C", clearing_member="D")
