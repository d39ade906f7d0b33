"""Cancelling trades, and the erroneous-order procedure of the floor venues."""

import pytest

from support.venue import why

WHY = {"reason": "keyed wrongly"}


def trade(market, clock, price, quantity=100, **fields):
    market.sell(clock, "A", f"s{clock}", quantity, price, **fields)
    market.buy(clock, "B", f"b{clock}", quantity, price, **fields)


def named(events, kind):
    return [event for event in events if event["event"] == kind]


def live(market):
    return " ".join(market.rows("tape", "trade_id"))


@pytest.fixture
def pts(venue):
    market = venue("japannext").list(800, lot=100)
    for clock, price in (("09:00", 802), ("09:10", 900), ("09:20", 795), ("09:30", 700)):
        trade(market, clock, price)
    return market


def test_a_busted_trade_leaves_the_tape_the_prices_and_the_obligations(pts):
    pts.do("10:00", "bust", trade_id=[2, 4], **WHY)
    assert live(pts) == "1 3"
    assert pts.rows("prices", "open high low close volume value") == ["802 802 795 795 200 159700"]
    assert pts.rows("settlement", "member quantity cash") == ["A -200 159700", "B 200 -159700"]


def test_its_orders_stay_filled_and_the_past_still_shows_it(pts):
    before = pts.journal.position
    pts.do("10:00", "bust", trade_id=4, **WHY)
    assert set(pts.rows("orders", "filled status")) == {"100 filled"}
    assert pts.rows("prices", "close", as_of=before) == ["700"]


def test_later_rules_look_at_the_last_price_without_it(pts):
    pts.do("10:00", "bust", trade_id=[3, 4], **WHY)
    assert why(pts.order("10:01", "S", "s", "short", 100, "899.9")) == "short_sale_price"
    assert why(pts.order("10:01", "S", "s", "short", 100, 900)) is None


def test_a_bust_names_a_range_of_time_with_both_ends_included(pts):
    pts.do("10:00", "bust", symbol="X", since="2026-06-01T09:10", until="2026-06-01T09:20", **WHY)
    assert live(pts) == "1 4"


def test_a_bust_names_an_order_and_takes_only_its_trades(pts):
    pts.sell("09:40", "E", "wrong", 300, 750)
    pts.buy("09:41", "B", "one", 100, 750)
    trade(pts, "09:42", 740)
    pts.buy("09:43", "B", "two", 100, 750)
    pts.do("10:00", "bust", member="E", order_id="wrong", **WHY)
    assert live(pts) == "1 2 3 4 6"


@pytest.mark.parametrize(
    ("scope", "reason"),
    [
        ({"trade_id": [1, 5]}, "unknown_trade"),
        ({"trade_id": [1, 2]}, "already_busted"),
        ({"member": "A", "order_id": "s09:10"}, "already_busted"),
        ({"member": "A", "order_id": "none"}, "unknown_trade"),
        ({"symbol": "X", "since": "2026-06-01T09:01", "until": "2026-06-01T09:09"}, "unknown_trade"),
    ],
)
def test_a_bust_is_refused_whole_if_it_names_anything_but_live_trades(pts, scope, reason):
    pts.do("10:00", "bust", trade_id=2, **WHY)
    assert pts.refusal("10:01", "bust", **scope, **WHY) == reason
    assert live(pts) == "1 3 4"


def test_a_trade_is_final_from_the_start_of_its_settlement_date(pts):
    assert pts.on("2026-06-03").refusal("23:59:59.999999999", "bust", trade_id=1, **WHY) is None
    assert pts.on("2026-06-04").refusal("00:00", "bust", trade_id=2, **WHY) == "already_settled"
    assert pts.on("2026-06-30").refusal("09:00", "bust", trade_id=2, **WHY) == "already_settled"


def test_a_same_day_trade_is_final_from_the_end_of_its_day(venue):
    market = venue("tokyo-aim").list(800)
    for _ in range(2):
        market.do("10:00", "cross", member="A", symbol="X", quantity=100, price=800)
    assert market.refusal("23:59", "bust", trade_id=1, **WHY) is None
    assert market.on("2026-06-02").refusal("00:00", "bust", trade_id=2, **WHY) == "already_settled"


@pytest.mark.parametrize(
    ("name", "ground", "reason"),
    [
        ("odx", "lost_records", None),
        ("odx", "system_fault", "unsupported"),
        ("japannext", "system_fault", None),
        ("japannext", "inquiry", None),
        ("tokyo-aim", "inquiry", "unsupported"),
    ],
)
def test_each_venue_has_its_grounds(venue, name, ground, reason):
    market = venue(name).list(800, lot=100)
    trade(market, "10:00", 800)
    assert market.refusal("12:00", "bust", trade_id=1, ground=ground, **WHY) == reason


@pytest.mark.parametrize(("clock", "reference"), [("09:59:59", "780"), ("10:00", "900")])
def test_the_next_reference_is_worked_out_again_unless_the_next_day_has_opened(venue, clock, reference):
    market = venue("odx").list(800)
    trade(market, "10:00", 780)
    trade(market, "12:00", 900)
    market.on("2026-06-02").do(clock, "bust", trade_id=2, **WHY)
    market.until("10:00")
    assert market.rows("prices", "reference_price") == ["800", reference]


@pytest.mark.parametrize(
    ("clock", "dividend", "references"),
    [("20:00", None, "800 700 795"), ("23:59", None, "800 700 795"), ("20:00", 20, "800 680 775")],
)
def test_a_bust_of_the_days_close_reaches_the_next_day_through_a_night_without_trades(
    pts, clock, dividend, references
):
    if dividend:
        pts.do("10:00", "ex_rights", symbol="X", date="2026-06-02", amount=dividend)
    pts.do(clock, "bust", trade_id=4, **WHY)
    pts.on("2026-06-02").until("09:00")
    assert " ".join(pts.rows("prices", "reference_price")) == references


def test_a_reference_given_for_the_night_outlasts_a_bust_of_the_days_close(pts):
    pts.do("17:00", "set_reference", symbol="X", price=710)
    pts.do("20:00", "bust", trade_id=4, **WHY)
    pts.on("2026-06-02").until("09:00")
    assert pts.rows("prices", "reference_price") == ["800", "710", "710"]


@pytest.mark.parametrize(("name", "reference"), [("odx", 800), ("odx@1.0.0", 825)])
def test_with_every_trade_busted_the_reference_stays_or_under_1_0_0_comes_from_the_book(
    venue, name, reference
):
    market = venue(name).list(800)
    trade(market, "12:00", 830)
    market.buy("12:01", "C", "c", 1, 810)
    market.sell("12:01", "D", "d", 1, 840)
    market.do("16:00", "bust", trade_id=1, **WHY)
    assert market.rows("prices", "close next_reference_price") == [f"- {reference}"]


@pytest.mark.parametrize(("decision", "left"), [("bust", "1 2 3"), ("refuse", "1 2 3 4")])
def test_the_application_the_review_and_the_decision_are_each_an_event(pts, decision, left):
    assert pts.do("10:00", "apply_bust", member="A", trade_id=4, **WHY)[-1]["case"] == 1
    assert pts.do("10:05", "review_bust", case=1, reason="heard the member")[-1]["event"] == "review_bust"
    assert live(pts) == "1 2 3 4"
    assert (
        pts.refusal("10:10", "decide_bust", case=1, decision=decision, reason="far from the market") is None
    )
    assert live(pts) == left
    assert pts.refusal("10:11", "decide_bust", case=1, decision="bust", **WHY) == "unknown_case"


def test_only_a_party_to_a_trade_may_apply(pts):
    assert pts.refusal("10:00", "apply_bust", member="Z", trade_id=4, **WHY) == "restricted"


ERROR = {"member": "E", "order_id": "wrong", **WHY}


def mistake(venue, executed):
    """Of 10,000 shares listed, one order sells this many in trade 2. Trades 3 and 4 are other people's."""
    market = venue("ose-cash").list(800, listed_quantity=10_000).list(800, "Y")
    trade(market, "09:00", 800)
    market.buy("09:10", "B", "b", executed, 795)
    events = market.sell("09:11", "E", "wrong", executed, 795)
    trade(market, "09:12", 790)
    trade(market, "09:13", 800, symbol="Y")
    return market, events


@pytest.mark.parametrize(("executed", "orders"), [(1000, []), (1100, ["b", "wrong"])])
def test_a_halt_is_called_for_when_an_order_executes_over_a_tenth_of_the_listed_shares(
    venue, executed, orders
):
    _, events = mistake(venue, executed)
    assert [event["order_id"] for event in named(events, "halt_called_for")] == orders


@pytest.mark.parametrize(
    ("kind", "threshold"),
    [("foreign_share", 5000), ("foreign_fund", 1000), ("covered_warrant", 5000), ("convertible", 2 * 10**9)],
)
def test_other_kinds_have_their_own_thresholds(venue, kind, threshold):
    market = venue("ose-cash").list(100, kind=kind, listed_quantity=100_000)
    market.buy("09:00", "B", "b", 3 * 10**9, 100)
    events = market.sell("09:00", "E", "wrong", 3 * 10**9, 100)
    assert {event["threshold"] for event in named(events, "halt_called_for")} == {threshold}


@pytest.mark.parametrize(
    ("executed", "hardship", "reason"),
    [
        (2000, False, "below_threshold"),
        (2100, False, None),
        (1000, True, "below_threshold"),
        (1100, True, None),
    ],
)
def test_a_member_may_apply_above_twice_the_threshold_or_above_it_in_hardship(
    venue, executed, hardship, reason
):
    market, _ = mistake(venue, executed)
    market.do("09:20", "halt", symbol="X", ground="possible_bust")
    assert market.refusal("09:30", "apply_bust", hardship=hardship, **ERROR) == reason


def test_twice_the_threshold_is_a_fifth_of_the_listed_shares_with_no_rounding_between(venue):
    market = venue("ose-cash").list(800, lot=1, listed_quantity=19)
    market.buy("09:00", "B", "b", 3, 800)
    market.sell("09:00", "E", "wrong", 3, 800)
    market.do("09:20", "halt", symbol="X")
    assert market.refusal("09:30", "apply_bust", **ERROR) == "below_threshold"


@pytest.mark.parametrize(("clock", "reason"), [("10:15", None), ("10:15:01", "too_late")])
def test_a_member_applies_within_an_hour_of_the_announcement_or_the_halt_whichever_was_first(
    venue, clock, reason
):
    market, _ = mistake(venue, 3000)
    assert market.refusal("09:14", "apply_bust", **ERROR) == "not_announced"
    market.do("09:15", "announce", member="E", order_id="wrong", symbol="X")
    market.do("09:20", "halt", symbol="X")
    assert market.refusal(clock, "apply_bust", **ERROR) == reason


def test_all_members_trades_are_busted_from_the_orders_first_to_the_halt(venue):
    market, _ = mistake(venue, 3000)
    assert market.refusal("09:14", "bust", **ERROR) == "not_announced"
    market.do("09:15", "announce", member="E", order_id="wrong", symbol="X")
    assert not market.refusal(
        "09:16", "jnet", symbol="X", buy_member="C", sell_member="D", quantity=100, price=790
    )
    market.do("09:20", "halt", symbol="X", ground="possible_bust")
    market.do("09:25", "resume", symbol="X")
    trade(market, "09:30", 790)
    market.do("09:40", "bust", **ERROR)
    assert live(market) == "1 4 6"


def test_with_no_halt_it_covers_the_trades_up_to_the_announcement(venue):
    market, _ = mistake(venue, 3000)
    market.do("09:15", "announce", member="E", order_id="wrong", symbol="X")
    trade(market, "09:15", 790)
    market.do("09:40", "bust", **ERROR)
    assert live(market) == "1 4 5"


def test_a_same_day_cross_that_has_settled_stands_and_the_rest_are_busted(venue):
    market, _ = mistake(venue, 3000)
    assert market.refusal("09:14", "cross", member="C", symbol="X", quantity=100, price=790) is None
    market.do("09:20", "halt", symbol="X")
    assert market.on("2026-06-02").refusal("07:00", "bust", **ERROR) is None
    assert live(market) == "1 4 5"


def test_it_covers_the_whole_itayose_in_which_the_order_first_traded(venue):
    market = venue("ose-cash").list(800)
    market.sell("08:00", "A", "a", 100, "market")
    market.sell("08:01", "E", "wrong", 900, 790)
    market.buy("08:02", "B", "b", 500, 790)
    market.do("09:05", "halt", symbol="X")
    assert market.rows("tape", "sell_order") == ["a", "wrong"]
    market.do("09:30", "bust", **ERROR)
    assert live(market) == ""


@pytest.mark.parametrize(("decision", "resumed"), [("refuse", ["2026-06-01T10:20:00+09:00"]), ("bust", [])])
def test_trading_resumes_thirty_minutes_after_a_refusal_and_after_a_bust_when_the_operator_says(
    venue, decision, resumed
):
    market, _ = mistake(venue, 3000)
    market.do("09:20", "halt", symbol="X", ground="possible_bust")
    market.do("09:30", "apply_bust", **ERROR)
    market.do("09:50", "decide_bust", case=1, decision=decision, reason="as reviewed")
    assert [event["time"] for event in named(market.until("11:00"), "resumed")] == resumed


def test_a_refusal_does_not_end_a_halt_that_has_another_ground_too(venue):
    market, _ = mistake(venue, 3000)
    market.do("09:20", "halt", symbol="X", ground="possible_bust")
    market.do("09:21", "halt", symbol="X", ground="disclosure")
    market.do("09:30", "apply_bust", **ERROR)
    market.do("09:50", "decide_bust", case=1, decision="refuse", reason="as reviewed")
    assert named(market.do("10:30", "confirm_disclosure", symbol="X"), "resumed") == []
    assert [event["time"][11:16] for event in named(market.until("11:00"), "resumed")] == ["10:45"]


def test_trading_does_not_resume_while_another_case_is_undecided(venue):
    market, _ = mistake(venue, 3000)
    market.do("09:20", "halt", symbol="X", ground="possible_bust")
    market.do("09:30", "apply_bust", **ERROR)
    assert market.refusal("09:31", "apply_bust", member="B", order_id="b", **WHY) is None
    market.do("09:40", "decide_bust", case=1, decision="refuse", reason="as reviewed")
    assert named(market.do("10:20", "decide_bust", case=2, decision="refuse", **WHY), "resumed") == []
    assert [event["time"][11:16] for event in named(market.until("11:00"), "resumed")] == ["10:50"]


def test_a_new_case_stops_a_resumption_that_was_set_and_members_hear_of_the_next(venue):
    market, _ = mistake(venue, 3000)
    market.do("09:20", "halt", symbol="X", ground="possible_bust")
    market.do("09:30", "apply_bust", **ERROR)
    market.do("09:31", "decide_bust", case=1, decision="refuse", **WHY)
    market.do("09:40", "apply_bust", member="B", order_id="b", **WHY)
    market.do("10:20", "decide_bust", case=2, decision="refuse", **WHY)
    market.until("11:00")
    assert [row[11:16] for row in market.rows("notices", "time notice", "B") if "resume" in row] == ["10:50"]


def test_a_bust_moves_the_base_back_so_that_an_order_left_behind_shows_as_a_quote(venue):
    market = venue("ose-cash").list(800)
    for clock, price in (("09:00", 800), ("09:01", 786), ("09:02", 772)):
        trade(market, clock, price)
    market.sell("09:03", "A", "a", 100, 775)
    market.do("09:04", "bust", trade_id=[2, 3], **WHY)
    assert market.rows("prices", "close special_quote") == ["800 785"]


def test_only_a_known_order_can_be_announced(venue):
    market, _ = mistake(venue, 100)
    assert market.refusal("09:20", "announce", member="E", order_id="other", symbol="X") == "unknown_order"
