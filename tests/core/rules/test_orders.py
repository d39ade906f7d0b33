"""Checks and priority that every cash venue shares."""

import pytest

from support.venue import why

CASH = ("odx", "japannext", "tokyo-aim", "ose-cash")
every_venue = pytest.mark.parametrize("name", CASH)


@every_venue
def test_only_an_admitted_member_may_order(venue, name):
    market = venue(name, open_membership=False).list(800, lot=100)
    assert why(market.buy("10:10", "A", "a", 100, 800)) == "unknown_member"
    market.do("10:11", "admit", member="A")
    assert why(market.buy("10:12", "A", "a", 100, 800)) is None


@every_venue
@pytest.mark.parametrize(
    ("quantity", "price", "fields", "reason"),
    [
        (100, 800, {"symbol": "Y"}, "unknown_symbol"),
        (100, "800.05", {}, "bad_tick"),
        (150, 800, {}, "bad_lot"),
        (0, 800, {}, "bad_quantity"),
        (100, 951, {}, "price_limit"),
        (100, 649, {}, "price_limit"),
        (100, 950, {}, None),
        (100, 650, {}, None),
        (100, "best", {}, "unsupported"),
        (100, 800, {"trigger_price": 810}, "unsupported"),
        (100, 800, {"tif": "gtd", "expire_date": "2026-06-05"}, "unsupported"),
    ],
)
def test_an_order_is_refused_with_the_reason(venue, name, quantity, price, fields, reason):
    market = venue(name).list(800, lot=100)
    assert why(market.buy("10:10", "A", "a", quantity, price, **fields)) == reason


def test_an_id_is_used_once_a_day_by_each_member_and_a_refusal_does_not_use_it(venue):
    market = venue("odx").list(800)
    assert why(market.buy("10:00", "A", "1", 1, 1)) == "price_limit"
    assert why(market.buy("10:01", "A", "1", 1, 790)) is None
    assert why(market.buy("10:01", "B", "1", 1, 790)) is None
    market.do("10:02", "cancel", member="A", order_id="1")
    assert why(market.buy("12:00", "A", "1", 1, 790)) == "duplicate_order_id"
    assert why(market.on("2026-06-02").buy("09:59", "A", "1", 1, 790)) == "market_closed"
    assert why(market.buy("10:00", "A", "1", 1, 790)) is None


@pytest.mark.parametrize(
    ("changes", "first"),
    [
        ([{"quantity": 2}], "a"),
        ([{"price": 800}], "a"),
        ([{"quantity": 6}], "b"),
        ([{"price": 799}, {"price": 800}], "b"),
    ],
)
def test_only_repricing_or_enlarging_sends_an_order_to_the_back(venue, changes, first):
    market = venue("odx").list(800)
    market.buy("10:00", "A", "a", 5, 800)
    market.buy("10:01", "B", "b", 5, 800)
    for change in changes:
        assert market.refusal("10:02", "amend", member="A", order_id="a", **change) is None
    market.sell("10:03", "C", "c", 1, 800)
    market.until("11:30")
    assert market.rows("tape", "buy_order") == [first]


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"quantity": 300}, "bad_quantity"),
        ({"quantity": 400}, None),
        ({"quantity": 250}, "bad_lot"),
        ({"price": "800.5"}, "bad_tick"),
        ({"price": 1000}, "price_limit"),
        ({"display": 100}, "unsupported"),
    ],
)
def test_an_amendment_passes_the_checks_of_an_order_and_must_exceed_its_fills(venue, change, reason):
    market = venue("ose-cash").list(800)
    market.buy("09:10", "A", "a", 900, 800)
    market.sell("09:11", "B", "b", 300, 800)
    assert market.refusal("09:12", "amend", member="A", order_id="a", **change) == reason


@pytest.mark.parametrize(
    ("name", "reference", "fields", "limits"),
    [
        ("odx", 999, {}, "849 1149"),
        ("odx", 1000, {}, "700 1300"),
        ("odx", 99_998, {}, "84998 114995"),
        ("odx", 20, {}, "1 50"),
        ("japannext", 20, {}, "1 50"),
        ("japannext", "2900.3", {}, "2400.3 3400"),
        ("tokyo-aim", 5505, {}, "4505 6500"),
        ("odx", 500, {"tick": 20, "price_limit": 50}, "460 540"),
    ],
)
def test_limits_exclude_their_bound_round_inward_and_stay_above_zero(venue, name, reference, fields, limits):
    market = venue(name).list(reference, lot=100, **fields)
    market.until("10:00")
    assert market.rows("prices", "lower_limit upper_limit") == [limits]


@pytest.mark.parametrize(
    ("name", "price", "reason"),
    [
        ("odx", 99_999, None),
        ("odx", 100_001, "bad_tick"),
        ("odx", 100_005, None),
        ("japannext", "4999.5", None),
        ("japannext", "5000.5", "bad_tick"),
        ("tokyo-aim", 4995, None),
        ("tokyo-aim", 5005, "bad_tick"),
    ],
)
def test_the_tick_changes_only_above_a_bound(venue, name, price, reason):
    market = venue(name).list(100_000 if name == "odx" else 5000, lot=10)
    assert why(market.buy("10:00", "A", "a", 10, price)) == reason


def test_each_trade_is_truncated_to_the_yen_before_netting(venue):
    market = venue("japannext").list(200, lot=11)
    market.sell("09:00", "A", "a", 22, "200.7")
    market.buy("09:01", "B", "b1", 11, "200.7")
    market.buy("09:02", "B", "b2", 11, "200.7")
    assert market.rows("settlement", "member quantity cash") == ["A -22 4414", "B 22 -4414"]


def test_a_member_settles_through_the_clearing_member_it_had_when_it_traded(venue):
    market = venue("japannext").list(200, lot=10)
    market.do("08:00", "admit", member="B", clearing_member="K")
    market.sell("09:00", "A", "a", 30, 200)
    market.buy("09:01", "B", "b1", 10, 200)
    market.do("09:02", "admit", member="B", clearing_member="B")
    market.buy("09:03", "B", "b2", 20, 200)
    assert market.rows("settlement", "member quantity") == ["A -30", "B 20", "K 10"]


def test_a_clearing_member_clears_for_itself(venue):
    market = venue("odx")
    market.do("08:00", "admit", member="B", clearing_member="K")
    assert market.refusal("08:01", "admit", member="C", clearing_member="B") == "restricted"
    assert market.refusal("08:02", "admit", member="K", clearing_member="Z") == "restricted"


def test_an_order_records_its_capacity_side_and_flags(venue):
    market = venue("tokyo-aim").list(800)
    order = market.order("08:00", "A", "a", "short", 100, 800, capacity="house", flags="margin_open hft")[-1]
    assert (order["side"], order["capacity"], order["flags"]) == ("short", "house", ["hft", "margin_open"])


def test_a_listing_in_mid_session_needs_no_wait_and_cannot_be_repeated(venue):
    market = venue("japannext").list(200, clock="10:00", lot=10)
    market.sell("10:00", "A", "a", 10, 200)
    market.buy("10:00", "B", "b", 10, 200)
    assert market.rows("prices", "reference_price volume") == ["200 10"]
    assert market.refusal("10:01", "list", symbol="X", reference_price=300) == "duplicate_symbol"


@pytest.mark.parametrize(
    "fields",
    [
        {"kind": "warrant"},
        {"underlying": "N225"},
        {"coupon_rate": 1, "coupon_dates": "03-01"},
        {"when_issued_until": "2026-06-30"},
    ],
)
def test_a_listing_needs_terms_that_the_venue_has(venue, fields):
    assert venue("odx").refusal("07:00", "list", symbol="X", reference_price=100, **fields) == "unsupported"


@pytest.mark.parametrize(
    ("kind", "lot"), [("share", 100), ("foreign_share", 100), ("fund", 1), ("preferred", 1)]
)
def test_the_default_lot_follows_the_kind_of_security(venue, kind, lot):
    market = venue("tokyo-aim").list(800, kind=kind)
    assert [event["lot"] for event in market.until("08:00") if event["event"] == "prices_set"] == [lot]
