"""Same-day crosses, when-issued trades, error corrections and reinstatement."""

import csv

import pytest

from itayose.core.errors import Refusal
from itayose.core.folding.ruling import follow
from itayose.core.offbook import corrections
from itayose.core.schema.requests.busts import Reinstate

from support.commands import FIXTURES
from support.osaka import accepted, derivatives, trade

CROSS = {"member": "A", "symbol": "X", "quantity": 100, "price": 1010}
CORRECTION = CROSS | {"side": "buy"}


@pytest.mark.parametrize("name", ["tokyo-aim", "ose-cash"])
def test_a_same_day_cross_settles_that_day_and_sets_no_price(venue, name):
    floor = venue(name, "2013-06-03").list(1000)
    accepted(floor, "10:00", "cross", **CROSS)
    assert floor.rows("tape", "buy_member sell_member settlement_date kind") == ["A A 2013-06-03 same_day"]
    assert floor.rows("prices", "close volume") == ["- 0"]
    accepted(floor, "23:59", "bust", trade_id=1, reason="an error")


@pytest.mark.parametrize(
    ("name", "clock", "terms", "reason"),
    [
        ("ose-cash", "08:30", {}, "market_closed"),
        ("ose-cash", "10:00", {"price": "1000.5"}, "bad_tick"),
        ("ose-cash", "10:00", {"price": 1301}, "price_limit"),
        ("ose-cash", "10:00", {"quantity": 50}, "bad_lot"),
        ("japannext", "10:00", {}, "unsupported"),
    ],
)
def test_a_cross_passes_the_checks_of_an_order(venue, name, clock, terms, reason):
    assert venue(name).list(1000).refusal(clock, "cross", **CROSS | terms) == reason


def test_when_issued_trades_all_settle_three_business_days_after_their_last_day(venue):
    ose = venue("ose-cash", "2013-06-03").list(1000, when_issued_until="2013-06-07")
    trade(ose, "10:00", 100, 1000)
    trade(ose.on("2013-06-07"), "10:00", 100, 1010)
    assert ose.rows("tape", "settlement_date kind") == ["2013-06-12 when_issued"] * 2
    assert ose.on("2013-06-10").refusal("10:00", "order", order_id="late", **CORRECTION) == "market_closed"


@pytest.mark.parametrize(
    ("name", "terms", "settles"),
    [
        ("odx", {}, "2013-06-06"),
        ("ose-cash", {"trade_date": "2013-06-03"}, "2013-06-06"),
        ("japannext", {"trade_date": "2013-06-03", "session": "night"}, "2013-06-07"),
    ],
)
def test_an_error_correction_settles_when_the_intended_trade_would_have(venue, name, terms, settles):
    floor = venue(name, "2013-06-03").list(1000, lot=100).on("2013-06-04")
    accepted(floor, "17:00", "correct", **CORRECTION | terms)
    assert floor.rows("tape", "buy_member sell_member settlement_date kind") == [f"A A {settles} correction"]
    assert set(floor.rows("prices", "close volume")) == {"- 0"}


@pytest.mark.parametrize(
    ("date", "reason"),
    [("2013-06-03", "already_settled"), ("2013-06-08", "market_closed"), ("2013-06-11", "market_closed")],
)
def test_a_correction_is_for_a_past_business_day_that_has_not_settled(venue, date, reason):
    ose = venue("ose-cash", "2013-06-03").list(1000).on("2013-06-10")
    assert ose.refusal("10:00", "correct", trade_date=date, **CORRECTION) == reason


def busted(venue, reference=1000, lot=100, quantity=30_000, name="ose-cash", **buyer):
    """A's purchase, trade 1, is busted for the error of F."""
    ose = venue(name, "2013-06-03").list(reference, lot=lot)
    ose.buy("10:00", "A", "b", quantity, reference, **buyer)
    ose.sell("10:00", "F", "slip", quantity, reference)
    ose.do("10:01", "halt", symbol="X")
    accepted(ose, "10:02", "bust", member="F", order_id="slip", reason="an error")
    return ose


def reinstate(ose, **terms):
    usual = {"trade_id": 1, "side": "buy", "account": "x", "dependent": "onward_trade"}
    return ose.refusal("11:00", "reinstate", **usual | terms)


@pytest.mark.parametrize("name", ["tokyo-aim", "ose-cash"])
def test_a_reinstatement_has_the_busted_price_and_date_and_is_against_the_member_at_fault(venue, name):
    ose = busted(venue, quantity=500, name=name).on("2013-06-04")
    assert reinstate(ose) is None
    assert ose.rows("tape", "price quantity buy_member sell_member settlement_date kind") == [
        "1000 500 A F 2013-06-06 reinstatement"
    ]
    assert reinstate(ose, account="y", quantity=100) == "bad_quantity"


@pytest.mark.parametrize(
    ("reference", "lot", "cap"),
    [(1000, 100, 20_000), (990, 100, 21_000), (672_000, 1, 30), (3000, 1000, 10_000)],
)
def test_a_customers_cap_is_20_million_yen_at_the_reference_rounded_up_to_ten_lots(
    venue, reference, lot, cap
):
    ose = busted(venue, reference, lot, 3 * cap)
    assert [reinstate(ose, quantity=each) for each in (cap + lot, cap - lot, lot, lot)] == [
        "size_limit",
        None,
        None,
        "size_limit",
    ]
    assert reinstate(ose, quantity=cap, account="another") is None


@pytest.mark.parametrize("buyer", [{"capacity": "house"}, {"flags": "discretionary"}])
def test_house_and_discretionary_trades_are_never_reinstated(venue, buyer):
    assert reinstate(busted(venue, **buyer), quantity=100) == "not_eligible"


def test_only_an_innocent_side_of_a_busted_trade_is_reinstated_and_only_before_settlement(venue):
    ose = busted(venue)
    assert reinstate(ose, quantity=100, side="sell") == "not_eligible"
    assert reinstate(ose, quantity=100) is None
    assert reinstate(ose, trade_id=2) == "not_eligible"
    assert reinstate(ose.on("2013-06-06"), quantity=100) == "already_settled"


def test_a_busted_reinstatement_gives_back_its_part_of_the_cap(venue):
    ose = busted(venue)
    assert reinstate(ose, quantity=20_000) is None
    accepted(ose, "11:00", "bust", trade_id=2, reason="the wrong quantity")
    assert reinstate(ose, quantity=15_000) is None
    assert reinstate(ose, quantity=5100) == "size_limit"


def test_a_reinstatement_that_was_counted_gives_back_its_part_when_it_is_busted(venue):
    ose = busted(venue)
    assert [reinstate(ose, quantity=each) for each in (20_000, 100)] == [None, "size_limit"]
    accepted(ose, "11:00", "bust", trade_id=2, reason="the wrong quantity")
    assert [reinstate(ose, quantity=each) for each in (20_000, 100)] == [None, "size_limit"]


def test_a_customers_cap_stays_used_when_a_closure_moves_the_settlement_date(venue):
    ose = busted(venue)
    assert [reinstate(ose, quantity=each) for each in (20_000, 100)] == [None, "size_limit"]
    accepted(ose, "11:00", "declare_day", date="2013-06-05", kind="closed")
    assert reinstate(ose, quantity=100) == "size_limit"


@pytest.fixture
def story(venue):
    ose = venue("ose-cash")
    with open(FIXTURES / "erroneous-order-2005" / "requests.csv", encoding="utf-8", newline="") as file:
        ose.journal.submit(*csv.DictReader(file))
    return ose


def test_in_2005_one_order_sells_more_than_the_shares_listed_down_to_the_limit(story):
    before = {"as_of": "2005-12-08T09:37"}
    assert story.rows("prices", "open low lower_limit", **before) == ["672000 572000 572000"]
    assert story.rows("orders", "quantity filled", member="HIGASHI") == ["610000 15800"]
    # 100 shares at each of 662,000 to 592,000, and 15,000 at the limit.
    assert story.rows("settlement", "quantity cash", member="HIGASHI", **before) == ["-15800 9081600000"]
    calls = [event for event in story.journal.events() if event["event"] == "halt_called_for"]
    assert [(each["executed"], each["threshold"]) for each in calls if each["member"] == "HIGASHI"] == [
        (3800, 1450)
    ]


def test_in_2005_the_bust_and_the_reinstatement_leave_obligations_that_can_be_met(story):
    assert story.rows("tape", "trade_id price quantity kind") == [
        "1 672000 50 auction",
        "13 662000 30 reinstatement",
        "14 670000 40 auction",
    ]
    assert story.rows("rejects", "reason") == ["size_limit", "not_eligible"]
    assert story.rows("settlement", "settlement_date member quantity cash") == [
        "2005-12-13 HIGASHI -30 19860000",
        "2005-12-13 KITA 120 -80260000",
        "2005-12-13 MINAMI -90 60400000",
    ]
    assert story.rows("prices", "low volume next_reference_price") == ["670000 90 670000"]
    assert story.rows("fees", "cancellation", member="HIGASHI") == ["208876"]


def test_a_symbol_has_its_lot_from_the_moment_it_is_listed(venue):
    terms = {"member": "A", "symbol": "X", "side": "buy", "quantity": 4, "price": 1000}
    assert venue("ose-cash").list(1000).refusal("07:30", "correct", **terms) == "bad_lot"


@pytest.mark.parametrize("dated", [{"record_date": "2013-06-06"}, {"date": "2013-06-04"}])
def test_a_same_day_cross_keeps_each_right_until_its_record_date(venue, dated):
    """The book goes to (1000 - 100) / 2 on the 4th, and 50 lower on the 5th, whose record date is the 7th."""
    ose = venue("ose-cash", "2013-06-03").list(1000)
    accepted(ose, "10:00", "ex_rights", symbol="X", amount=100, **dated)
    accepted(ose, "10:00", "split", symbol="X", ratio=2, **dated)
    accepted(ose, "10:00", "ex_rights", symbol="X", amount=50, record_date="2013-06-07")
    for day, lower, upper in ((4, 700, 1300), (5, 700, 1300), (6, 700, 1300), (7, 370, 530), (10, 320, 480)):
        ose.on(f"2013-06-{day:02}")
        tried = (lower - 1, lower, upper, upper + 1)
        reasons = [ose.refusal("10:00", "cross", **CROSS | {"price": price}) for price in tried]
        assert reasons == ["price_limit", None, None, "price_limit"]


def test_a_when_issued_trade_can_be_corrected_after_its_last_day_until_it_settles(venue):
    aim = venue("tokyo-aim", "2013-06-03").list(1000, when_issued_until="2013-06-03")
    accepted(aim, "15:30", "correct", **CORRECTION)
    assert aim.on("2013-06-04").refusal("10:00", "correct", **CORRECTION) == "market_closed"
    accepted(aim, "10:00", "correct", trade_date="2013-06-03", **CORRECTION)
    assert aim.rows("tape", "settlement_date") == ["2013-06-06"] * 2
    late = aim.on("2013-06-07").refusal("10:00", "correct", trade_date="2013-06-03", **CORRECTION)
    assert late == "already_settled"


@pytest.mark.parametrize(("date", "late"), [("2013-07-17", "unsupported"), ("2013-09-12", "market_closed")])
def test_a_contract_is_corrected_after_its_close_until_the_trading_day_ends_at_1600(venue, date, late):
    ose, terms = derivatives(venue, date), CORRECTION | {"quantity": 1, "price": 14_500}
    accepted(ose, "15:59:59", "correct", **terms)
    assert ose.refusal("16:00", "correct", **terms) == late
    assert ose.rows("tape", "trade_date") == [date]


def test_the_correction_of_a_same_day_trade_settles_that_day(venue):
    ose = venue("ose-cash", "2013-06-03").list(1000)
    accepted(ose, "10:00", "correct", same_day=True, **CORRECTION)
    assert ose.rows("tape", "settlement_date") == ["2013-06-03"]
    late = ose.on("2013-06-04").refusal(
        "10:00", "correct", same_day=True, trade_date="2013-06-03", **CORRECTION
    )
    assert late == "already_settled"


@pytest.mark.parametrize("sort", ["jnet", "same_day"])
def test_a_correction_stands_only_for_a_sort_of_trade_that_the_venue_has(venue, sort):
    odx = venue("odx").list(1000)
    assert odx.refusal("10:00", "correct", **CORRECTION, **{sort: True}) == "unsupported"


def test_no_trade_is_reinstated_against_a_stranger_that_an_old_bust_named(venue):
    aim = venue("tokyo-aim@1.0.0", "2013-06-03").list(1000)
    trade(aim, "10:00", 100, 1000)
    accepted(aim, "10:05", "bust", trade_id=1, reason="keyed wrongly")
    market = aim.journal._current().exchange_at(aim.journal._current().log.position).market
    request = Reinstate(1, "sell", "k", "onward_trade", time=market.clock)
    market.venue.busted[1] = ("Z", "")
    with pytest.raises(Refusal, match="not busted for a member's error"):
        follow(corrections.reinstate, market, request)
    market.venue.busted[1] = ("A", "")
    follow(corrections.reinstate, market, request)
    assert market.events[-1].buy_member == "A"


def test_a_correction_names_a_session_that_was_held(venue):
    ose = venue("ose-cash", "2013-06-03").list(1000)
    accepted(ose, "07:00", "drop_session", date="2013-06-03", session="afternoon")
    assert ose.refusal("14:00", "correct", session="afternoon", **CORRECTION) == "unknown_session"
    accepted(ose, "14:00", "correct", session="morning", **CORRECTION)
