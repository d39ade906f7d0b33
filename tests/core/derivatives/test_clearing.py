"""Positions and cash: variation, premiums, give-up, busts, expiry and J-NET."""

import pytest

from support.osaka import DEC, SEP, accepted, cash, derivatives, future, option, positions, trade


def test_variation_marks_trades_and_carried_positions_to_the_settlement_price(venue):
    ose = derivatives(venue, "2013-07-18")
    trade(ose, "10:00", 3, 14_500)
    trade(ose, "11:00", 1, 14_560, buyer="C", seller="A")
    assert cash(ose) == []
    trade(ose, "20:00", 1, 14_400, buyer="B", seller="D")
    ose.on("2013-07-22").until("15:15")
    assert cash(ose) == [
        "2013-07-19 A 180000",
        "2013-07-19 B -180000",
        "2013-07-22 A -320000",
        "2013-07-22 B 480000",
        "2013-07-22 C -160000",
    ]
    assert positions(ose) == ["A X 2", "B X -2", "C X 1", "D X -1"]


def test_the_operators_settlement_price_replaces_the_last_trade_for_a_mini_too(venue):
    ose = future(derivatives(venue), "MINI", multiplier=100)
    trade(ose, "10:00", 2, 14_505, "MINI")
    accepted(ose, "15:30", "set_settlement", symbol="X", price=14_550)
    assert cash(ose) == ["2013-07-18 A 9000", "2013-07-18 B -9000"]
    assert ose.rows("prices", "next_reference_price") == ["14550", "14550"]


def test_cash_goes_to_the_clearing_member_and_positions_stay_with_the_member(venue):
    ose = derivatives(venue)
    accepted(ose, "07:00", "admit", member="A", clearing_member="BANK")
    trade(ose, "10:00", 1, 14_500)
    accepted(ose, "15:30", "set_settlement", symbol="X", price=14_510)
    assert cash(ose) == ["2013-07-18 B -10000", "2013-07-18 BANK 10000"]
    assert positions(ose) == ["A X 1", "B X -1"]


def test_a_member_changes_its_clearing_member_only_once_its_trades_have_settled(venue):
    ose = derivatives(venue)
    trade(ose, "10:00", 1, 14_500)
    assert ose.refusal("16:00", "admit", member="A", clearing_member="BANK") == "too_early"
    assert ose.on("2013-07-18").refusal("07:00", "admit", member="A", clearing_member="BANK") is None


def test_a_settlement_price_cannot_be_given_once_the_night_session_has_begun(venue):
    ose = derivatives(venue)
    assert ose.refusal("16:14", "set_settlement", symbol="X", price=14_510) is None
    assert ose.refusal("16:15", "set_settlement", symbol="X", price=14_520) == "too_late"


def test_an_options_premium_is_paid_the_next_business_day_and_it_is_never_marked(venue):
    ose = derivatives(venue, kind="put", strike=14_000, reference_price=200)
    trade(ose, "10:00", 4, 215)
    accepted(ose, "15:30", "set_settlement", symbol="X", price=300)
    assert ose.rows("settlement", "settlement_date member quantity cash") == [
        "2013-07-18 A 0 -860000",
        "2013-07-18 B 0 860000",
    ]


def test_a_position_of_500_contracts_is_large(venue):
    ose = derivatives(venue)
    trade(ose, "10:00", 499, 14_500)
    trade(ose, "10:00", 1, 14_500, buyer="C")
    assert ose.rows("positions", "member position large") == ["A 499 False", "B -500 True", "C 1 False"]


def give_up(ose, clock, side="buy", to="C"):
    return ose.refusal(clock, "give_up", trade_id=1, side=side, to_member=to)


def take_up(ose, clock, side="buy", member="C", **more):
    return ose.refusal(clock, "take_up", trade_id=1, side=side, member=member, **more)


@pytest.mark.parametrize("clock", ["11:00", "16:00", "16:45"])
def test_a_take_up_moves_the_position_and_its_variation_before_or_after_the_close(venue, clock):
    ose = derivatives(venue)
    trade(ose, "10:00", 2, 14_500)
    accepted(ose, "10:30", "set_settlement", symbol="X", price=14_530)
    assert give_up(ose, clock) is None
    assert positions(ose) == ["A X 2", "B X -2"]
    assert take_up(ose, clock) is None
    ose.on("2013-07-18").until("15:15")
    assert positions(ose) == ["B X -2", "C X 2"]
    assert cash(ose) == ["2013-07-18 B -60000", "2013-07-18 C 60000"]


def test_a_take_up_of_an_option_moves_its_premium(venue):
    ose = derivatives(venue, kind="put", strike=14_000, reference_price=200)
    trade(ose, "10:00", 1, 200)
    assert (give_up(ose, "11:00", "sell"), take_up(ose, "11:00", "sell")) == (None, None)
    assert cash(ose) == ["2013-07-18 A -200000", "2013-07-18 C 200000"]


def test_give_up_is_due_by_1645_and_take_up_by_1700_when_the_trading_day_ends(venue):
    ose = derivatives(venue, "2013-07-19")
    trade(ose, "20:00", 1, 14_500)
    assert give_up(ose.on("2013-07-22"), "16:45") is None
    assert give_up(ose, "16:45:01", "sell") == "too_late"
    assert take_up(ose, "17:00", member="D") == "not_given_up"
    assert take_up(ose, "17:00:01") == "too_late"


def test_a_side_is_given_up_once_unless_it_is_declined(venue):
    ose = derivatives(venue)
    trade(ose, "10:00", 1, 14_500)
    assert [give_up(ose, "11:00", to=member) for member in "ACD"] == ["restricted", None, "restricted"]
    assert take_up(ose, "11:01", decline=True) is None
    assert (give_up(ose, "11:02", to="D"), take_up(ose, "11:02", member="D")) == (None, None)
    assert take_up(ose, "11:03", member="D") == "not_given_up"
    assert positions(ose) == ["B X -1", "D X 1"]


@pytest.mark.parametrize(
    "warning", [{"action": "halt"}, {"action": "announce", "member": "B", "order_id": "slip"}]
)
def test_a_bust_for_an_erroneous_order_needs_a_halt_or_an_announcement_first(venue, warning):
    ose = derivatives(venue)
    ose.buy("10:00", "A", "b", 1, 14_000)
    ose.sell("10:00", "B", "slip", 1, 14_000)
    assert ose.refusal("10:01", "bust", trade_id=1, reason="an error") == "not_announced"
    accepted(ose, "10:02", symbol="X", **warning)
    accepted(ose, "10:03", "bust", trade_id=1, reason="an error")
    assert positions(ose) == []


def test_a_bust_after_the_close_fixes_the_settlement_price_and_the_variation_again(venue):
    ose = derivatives(venue)
    trade(ose, "10:00", 1, 14_500)
    trade(ose, "11:00", 1, 14_520)
    trade(ose, "12:00", 5, 14_000, buyer="C")
    assert (give_up(ose, "15:20"), take_up(ose, "15:20")) == (None, None)
    accepted(ose, "15:30", "bust", trade_id=3, ground="lost_records", reason="lost")
    assert cash(ose) == ["2013-07-18 B -20000", "2013-07-18 C 20000"]
    accepted(ose, "15:31", "bust", trade_id=1, ground="lost_records", reason="lost")
    assert (cash(ose), positions(ose)) == ([], ["A X 1", "B X -1"])


def test_a_bust_in_an_expired_future_during_the_next_night_leaves_the_others_trading(venue):
    ose = future(derivatives(venue, SEP), "FAR", expiry=DEC)
    trade(ose, "10:00", 1, 14_500)
    trade(ose, "11:00", 1, 14_520)
    trade(ose, "12:00", 1, 14_000, buyer="C", seller="D")
    accepted(ose, "17:00", "bust", trade_id=3, ground="lost_records", reason="lost")
    trade(ose, "17:01", 1, 14_500, "FAR")
    assert cash(ose) == ["2013-09-13 A 20000", "2013-09-13 B -20000"]


def settle(ose, clock, price, underlying="N225"):
    return ose.refusal(clock, "final_settlement", underlying=underlying, expiry=SEP, price=price)


def test_a_future_settles_finally_at_the_special_quotation(venue):
    ose = derivatives(venue, SEP)
    trade(ose, "10:00", 2, 14_500)
    assert [settle(ose, clock, 14_400) for clock in ("15:00", "15:30")] == ["too_early"] * 2
    assert settle(ose.on("2013-09-13"), "10:00", "14323.29") is None
    assert (cash(ose), positions(ose)) == (["2013-09-17 A -353420", "2013-09-17 B 353420"], [])
    assert settle(ose, "10:01", 14_400) == "already_settled"


def options_at_expiry(venue):
    """A holds ten calls and ten puts at 14,000. B wrote seven of each, and C three."""
    ose = option(option(venue("ose-derivatives", SEP), "C", "call", 14_000, 300), "P", "put", 14_000, 10)
    for symbol in ("C", "P"):
        trade(ose, "10:00", 7, 10, symbol)
        trade(ose, "10:00", 3, 10, symbol, seller="C")
    return ose


def test_at_1700_options_in_the_money_are_exercised_and_the_rest_lapse(venue):
    ose = options_at_expiry(venue).on("2013-09-13")
    assert settle(ose, "10:00", 14_300) is None
    ose.until("16:59:59")
    assert len(positions(ose)) == 6
    ose.until("17:00")
    assert positions(ose) == []
    assert ose.rows("settlement", "member symbol cash", date="2013-09-17") == [
        "A C 3000000",
        "B C -2100000",
        "C C -900000",
    ]


def test_a_holder_can_exercise_part_and_writers_are_assigned_pro_rata(venue):
    ose, notice = options_at_expiry(venue), {"member": "A", "symbol": "C"}
    assert ose.refusal("16:00", "exercise", quantity=6, **notice) == "too_early"
    assert ose.on("2013-09-13").refusal("09:00", "exercise", quantity=11, **notice) == "bad_quantity"
    accepted(ose, "09:00", "exercise", quantity=6, **notice)
    assert ose.refusal("17:00", "exercise", quantity=0, **notice) == "too_late"
    assert settle(ose, "18:00", 14_300) is None
    assert cash(ose, date="2013-09-17") == [
        "2013-09-17 A 1800000",
        "2013-09-17 B -1200000",
        "2013-09-17 C -600000",
    ]


def test_a_stock_option_delivers_shares_against_its_strike(venue):
    ose = option(venue("ose-derivatives", SEP), "X", "put", 2400, 90, underlying="S", product="stock_option")
    trade(ose, "10:00", 3, 90)
    assert settle(ose, "15:30", 2300, "S") is None
    ose.until("17:00")
    assert ose.rows("settlement", "settlement_date member quantity cash", symbol="S") == [
        "2013-09-19 A -300 720000",
        "2013-09-19 B 300 -720000",
    ]


def jnet(ose, clock, price, **terms):
    usual = {"symbol": "X", "buy_member": "A", "sell_member": "B", "quantity": 10}
    return ose.refusal(clock, "jnet", price=price, **usual | terms)


@pytest.mark.parametrize(
    ("clock", "price", "terms", "reason"),
    [
        ("08:19", 14_501, {}, "market_closed"),
        ("08:20", 14_501, {}, None),
        ("16:00", 14_501, {}, "market_closed"),
        ("23:00", 14_501, {}, None),
        ("10:00", "14500.5", {}, "bad_tick"),
        ("10:00", "235.1", {"symbol": "POINTS"}, None),
        ("10:00", "235.15", {"symbol": "POINTS"}, "bad_tick"),
        ("10:00", 15_621, {}, "price_limit"),
        ("10:00", 14_501, {"same_day": True}, "unsupported"),
    ],
)
def test_a_contract_trades_on_jnet_in_whole_yen_or_tenths_of_a_point(venue, clock, price, terms, reason):
    ose = future(derivatives(venue), "POINTS", 235, underlying="N300", product="point_future")
    assert jnet(ose, clock, price, **terms) == reason


def test_a_jnet_trade_sets_no_price_and_after_the_close_is_marked_with_its_day(venue):
    ose = derivatives(venue)
    assert jnet(ose, "15:45", 14_493) is None
    assert ose.rows("prices", "close volume next_reference_price") == ["- 0 14500"]
    assert cash(ose) == ["2013-07-18 A 70000", "2013-07-18 B -70000"]


def test_a_jnet_combination_has_2_to_10_contracts_and_is_busted_whole(venue):
    ose, members = future(derivatives(venue), "FAR", expiry=DEC), {"buy_member": "A", "sell_member": "B"}
    assert ose.refusal("10:00", "basket", items="X:1:14501", **members) == "bad_basket"
    accepted(ose, "10:00", "basket", items="X:1:14501 FAR:2:14499", **members)
    accepted(ose, "10:01", "bust", trade_id=2, ground="lost_records", reason="lost")
    assert ose.rows("tape", "status", include_busted=True) == ["busted", "busted"]


def test_an_error_correction_in_a_contract_is_made_within_its_trading_day(venue):
    ose, terms = (
        derivatives(venue),
        {"member": "A", "symbol": "X", "side": "buy", "quantity": 1, "price": 14_500},
    )
    accepted(ose, "20:00", "correct", **terms)
    assert ose.refusal("20:00", "correct", trade_date="2013-07-17", **terms) == "unsupported"
    assert ose.rows("tape", "kind trade_date") == ["correction 2013-07-18"]
    assert positions(ose) == []
