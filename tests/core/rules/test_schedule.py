"""Business days, sessions, and the operator's changes to them."""

import pytest

from itayose.core.rulebook.loading import rulebook_data

from support.venue import why


def cross(market, clock, order_id="1"):
    market.sell(clock, "A", order_id, 100, 800)
    return why(market.buy(clock, "B", order_id, 100, 800))


def open_at(market, *clocks):
    """Which of these times take an order."""
    return [clock for clock in clocks if not why(market.buy(clock, "A", clock, 100, 700))]


@pytest.fixture
def odx(venue):
    return venue("odx").list(800)


@pytest.fixture
def pts(venue):
    return venue("japannext").list(800, lot=100)


@pytest.mark.parametrize(
    ("name", "inside", "outside"),
    [
        ("odx", "10:00 11:29:59 12:00 14:59:59", "09:59:59 11:30 11:59:59 15:00"),
        ("japannext", "08:20 15:59:59 19:00 23:58:59", "08:19:59 16:00 18:59:59 23:59"),
        ("tokyo-aim", "08:00 10:59:59 12:05 14:59:59", "07:59:59 11:00 12:04:59 15:00"),
        ("ose-cash", "08:00 11:29:59 12:05 15:09:59", "07:59:59 11:30 12:04:59 15:10"),
    ],
)
def test_a_window_is_open_at_its_first_instant_and_shut_at_its_last(venue, name, inside, outside):
    market = venue(name).list(800, lot=100)
    assert open_at(market, *sorted(f"{inside} {outside}".split())) == inside.split()


@pytest.mark.parametrize(
    "date", ["2026-06-06", "2026-06-07", "2026-07-20", "2026-05-06", "2026-09-22", "2026-12-31", "2025-01-03"]
)
def test_weekends_holidays_and_the_new_year_are_closed(venue, date):
    assert cross(venue("odx", date).list(800), "10:00") == "market_closed"


@pytest.mark.parametrize(
    ("name", "settles"), [("odx", "2026-05-07"), ("japannext", "2026-05-08"), ("tokyo-aim", "2026-05-08")]
)
def test_settlement_counts_business_days(venue, name, settles):
    market = venue(name, "2026-04-30").list(800, lot=100)
    cross(market, "10:00")
    market.until("11:30")
    assert market.rows("tape", "settlement_date") == [settles]


def test_the_years_last_business_day_has_no_night_session(venue):
    assert open_at(venue("japannext", "2028-12-29").list(800, lot=100), "09:00", "19:00") == ["09:00"]


def test_a_declared_closure_postpones_what_is_still_to_settle(pts):
    cross(pts, "09:00")
    cross(pts, "19:00", "2")
    assert pts.refusal("20:00", "declare_day", date="2026-06-03", kind="closed") is None
    cross(pts, "21:00", "3")
    assert pts.rows("tape", "settlement_date") == ["2026-06-05", "2026-06-08", "2026-06-08"]
    assert pts.rows("settlement", "settlement_date quantity", member="B") == [
        "2026-06-05 100",
        "2026-06-08 200",
    ]
    assert cross(pts.on("2026-06-03"), "09:00") == "market_closed"
    assert pts.on("2026-06-04").refusal("09:00", "bust", trade_id=1, reason="still unsettled") is None


def test_a_closure_after_the_settlement_date_moves_nothing(pts):
    cross(pts, "09:00")
    pts.do("10:00", "declare_day", date="2026-06-05", kind="closed")
    assert pts.rows("tape", "settlement_date") == ["2026-06-04"]


@pytest.mark.parametrize(
    ("date", "kind", "reason"),
    [
        ("2026-06-01", "closed", "too_late"),
        ("2026-06-06", "closed", "market_closed"),
        ("2026-06-02", "half", "unsupported"),
    ],
)
def test_a_day_is_declared_before_it_begins_and_only_as_the_rulebook_allows(odx, date, kind, reason):
    assert odx.refusal("10:00", "declare_day", date=date, kind=kind) == reason


def test_closing_a_day_also_closes_a_session_that_was_moved(odx):
    odx.do("08:00", "set_session", date="2026-06-02", session="first", accept="09:00")
    odx.do("08:01", "declare_day", date="2026-06-02", kind="closed")
    assert open_at(odx.on("2026-06-02"), "09:00", "10:00", "12:00") == []


def test_a_closure_cannot_take_away_the_night_session_in_progress(venue):
    market = venue("japannext", "2026-12-29").list(800, lot=100)
    assert market.refusal("20:00", "declare_day", date="2026-12-30", kind="closed") == "too_late"
    assert market.refusal("23:59", "declare_day", date="2026-12-30", kind="closed") is None


def test_a_half_day_ends_the_day_session_at_eleven(pts):
    pts.do("07:00", "declare_day", date="2026-06-01", kind="half")
    assert open_at(pts, "10:59:59", "11:00", "15:00", "19:00") == ["10:59:59", "19:00"]


def test_a_day_with_a_moved_session_cannot_also_be_a_half_day(pts):
    pts.do("07:00", "set_session", date="2026-06-02", session="day", open="12:00")
    assert pts.refusal("07:01", "declare_day", date="2026-06-02", kind="half") == "bad_schedule"


def test_a_moved_session_takes_its_auction_and_no_cancel_period_with_it(odx):
    cross(odx, "12:00")
    assert odx.refusal("13:00", "set_session", date="2026-06-01", session="second", close="16:00") is None
    assert odx.refusal("15:54", "amend", member="A", order_id="1", quantity=60) is None
    assert odx.refusal("15:55", "cancel", member="A", order_id="1") == "no_cancel_period"
    odx.until("16:00")
    assert odx.rows("tape", "time quantity") == ["2026-06-01T16:00:00+09:00 60"]
    assert open_at(odx.on("2026-06-02"), "14:59", "15:00") == ["14:59"]


def test_dropping_the_last_session_ends_the_day(odx):
    odx.buy("10:00", "A", "a", 1, 780)
    odx.sell("10:00", "B", "b", 1, 790)
    assert odx.refusal("11:45", "drop_session", date="2026-06-01", session="second") is None
    assert odx.rows("orders", "status") == ["expired", "expired"]
    assert odx.rows("prices", "next_reference_price") == ["785"]
    assert open_at(odx, "12:00") == []


def test_a_session_can_be_added_even_on_a_closed_day(odx):
    extra = {"session": "extra", "like": "first", "accept": "13:00", "close": "14:00"}
    assert odx.refusal("08:00", "set_session", date="2026-06-06", **extra) is None
    cross(odx.on("2026-06-06"), "13:00")
    odx.until("14:00")
    assert odx.rows("tape", "trade_date settlement_date") == ["2026-06-06 2026-06-09"]


def test_japannext_orders_do_not_carry_into_an_added_session(pts):
    pts.do("07:00", "set_session", date="2026-06-01", session="late", like="day", open="17:00", close="18:00")
    assert open_at(pts, "15:00", "16:30", "17:00") == ["15:00", "17:00"]
    assert pts.rows("orders", "status") == ["expired", "open"]


@pytest.mark.parametrize(
    ("action", "fields", "reason"),
    [
        ("drop_session", {"session": "first"}, "too_late"),
        ("set_session", {"session": "first", "accept": "09:00"}, "too_late"),
        ("set_session", {"session": "first", "close": "10:33"}, "too_late"),
        ("set_session", {"session": "first", "close": "12:30"}, "bad_schedule"),
        ("set_session", {"session": "second", "accept": "14:58"}, "bad_schedule"),
        ("set_session", {"session": "third"}, "unknown_session"),
        ("drop_session", {"session": "third"}, "unknown_session"),
    ],
)
def test_a_change_of_session_must_fit_and_leave_the_past_alone(odx, action, fields, reason):
    assert odx.refusal("10:30", action, date="2026-06-01", **fields) == reason


def test_an_added_session_cannot_split_another_period(pts):
    early = {"session": "early", "like": "night", "open": "07:30", "close": "08:00"}
    assert pts.refusal("07:00", "set_session", date="2026-06-01", **early) == "bad_schedule"


def test_a_new_rulebook_rules_from_its_date(odx):
    rules = rulebook_data("odx") | {"ticks": [[0, 10]]}
    assert odx.refusal("10:00", "change_rulebook", date="2026-06-01", rulebook=rules) == "too_late"
    assert odx.refusal("10:00", "change_rulebook", date="2026-06-03", rulebook=rules) is None
    assert why(odx.on("2026-06-02").buy("10:00", "A", "a", 1, 801)) is None
    assert why(odx.on("2026-06-03").buy("10:00", "A", "a", 1, 801)) == "bad_tick"


def test_a_change_of_settlement_period_leaves_earlier_trades_alone(pts):
    rules = rulebook_data("japannext")
    rules["sessions"][0]["settlement_days"] = 2
    pts.do("07:00", "change_rulebook", date="2026-06-02", rulebook=rules)
    cross(pts, "09:00")
    cross(pts.on("2026-06-02"), "09:00")
    assert pts.rows("settlement", "settlement_date member quantity") == [
        "2026-06-04 A -200",
        "2026-06-04 B 200",
    ]


@pytest.mark.parametrize("other", ["ose-derivatives", "japannext"])
def test_a_new_rulebook_must_have_room_for_what_is_listed(odx, other):
    assert odx.refusal("10:00", "change_rulebook", date="2026-06-08", rulebook=other) == "unsupported"


def test_a_new_rulebook_must_fit_the_sessions_already_moved(venue):
    market = venue("tokyo-aim")
    market.do("07:00", "set_session", date="2026-06-09", session="afternoon", accept="11:10")
    assert (
        market.refusal("07:00", "change_rulebook", date="2026-06-08", rulebook="ose-cash") == "bad_schedule"
    )
