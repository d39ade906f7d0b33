"""Ex-dates, splits, bonds and when-issued trading."""

import pytest

from itayose.core.rulebook.loading import rulebook_data

from support.venue import why


def references(market, date, clock="10:00"):
    market.on(date).until(clock)
    return " ".join(market.rows("prices", "reference_price"))


@pytest.mark.parametrize(("amount", "adjusted"), [("12", 788), ("12.5", 788), ("12.51", 787), ("900", 1)])
def test_the_reference_falls_on_the_ex_date_to_the_nearest_tick_halves_up(venue, amount, adjusted):
    market = venue("odx").list(800)
    market.do("07:00", "ex_rights", symbol="X", date="2026-06-02", amount=amount)
    assert references(market, "2026-06-03") == f"800 {adjusted} {adjusted}"
    assert market.rows("prices", "next_reference_price")[0] == "800"


def test_japannext_goes_ex_on_the_night_before_and_only_once(venue):
    market = venue("japannext", "2026-06-05").list(800, lot=100)
    market.do("07:00", "ex_rights", symbol="X", date="2026-06-08", amount="7.5")
    assert references(market, "2026-06-08") == "800 792.5 792.5"


def test_a_reference_that_is_given_is_already_adjusted(venue):
    market = venue("japannext").list(800, lot=100)
    market.do("07:00", "ex_rights", symbol="X", date="2026-06-02", amount=20)
    market.do("17:00", "set_reference", symbol="X", price=770)
    assert references(market, "2026-06-02") == "800 770 770"


def test_an_ex_date_that_has_begun_is_refused(venue):
    market = venue("odx").list(800)
    assert market.refusal("10:00", "ex_rights", symbol="X", date="2026-06-01", amount=5) == "too_late"


@pytest.mark.parametrize(
    ("name", "action", "fields", "ex_date"),
    [
        ("ose-cash", "ex_rights", {"record_date": "2026-06-30", "amount": 5}, "2026-06-26"),
        ("ose-cash", "ex_rights", {"record_date": "2026-06-28", "amount": 5}, "2026-06-24"),
        ("odx", "ex_rights", {"record_date": "2026-06-30", "amount": 5}, "2026-06-29"),
        ("ose-cash", "split", {"effective_date": "2026-07-01", "ratio": "1/5"}, "2026-06-26"),
    ],
)
def test_the_ex_date_is_the_first_day_whose_trades_settle_too_late(venue, name, action, fields, ex_date):
    assert str(venue(name).list(800).do("07:00", action, symbol="X", **fields)[-1]["date"]) == ex_date


@pytest.mark.parametrize(
    ("when", "expected"),
    [({"record_date": "2026-06-05"}, "800 800 750"), ({"date": "2026-06-04"}, "800 800 800")],
)
def test_a_closure_brings_forward_an_ex_date_that_was_counted_from_a_record_date(venue, when, expected):
    market = venue("odx").list(800)
    market.do("07:00", "ex_rights", symbol="X", amount=50, **when)
    market.do("08:00", "declare_day", date="2026-06-04", kind="closed")
    assert references(market, "2026-06-03") == expected


@pytest.mark.parametrize("order", [1, -1])
def test_an_ex_date_follows_the_settlement_period_that_will_then_be_in_force(venue, order):
    market, rules = venue("ose-cash").list(800), rulebook_data("ose-cash")
    for session in rules["sessions"]:
        session["settlement_days"] = 2
    change = "change_rulebook", {"date": "2026-06-02", "rulebook": rules}
    right = "ex_rights", {"symbol": "X", "amount": 50, "record_date": "2026-06-05"}
    for action, fields in (change, right)[::order]:
        assert market.refusal("07:00", action, **fields) is None
    assert references(market, "2026-06-04") == "800 800 800 750"


def test_an_ex_date_is_not_moved_onto_a_day_that_has_opened(venue):
    market = venue("odx").list(800)
    market.do("07:00", "ex_rights", symbol="X", amount=50, record_date="2026-06-03")
    events = market.do("11:00", "declare_day", date="2026-06-03", kind="closed")
    assert "ex_date_moved" not in [event["event"] for event in events]
    assert references(market, "2026-06-02") == "800 750"


@pytest.mark.parametrize(("ratio", "adjusted"), [("3", 267), ("1.1", 727), ("1/7", 5600)])
def test_a_split_or_a_consolidation_divides_the_reference_by_its_ratio(venue, ratio, adjusted):
    market = venue("ose-cash").list(800)
    market.do("07:00", "split", symbol="X", date="2026-06-02", ratio=ratio)
    assert references(market, "2026-06-02") == f"800 {adjusted}"


@pytest.mark.parametrize(
    ("reference", "ratios"), [(800, ["1/1000", "1/11"]), (800, ["1000", "1001"]), (10**9, ["1/10", "1/2"])]
)
def test_splits_cannot_compound_past_what_a_price_or_a_quantity_can_hold(venue, reference, ratios):
    market = venue("ose-cash").list(reference)
    answers = [market.refusal("07:00", "split", symbol="X", date="2026-06-02", ratio=each) for each in ratios]
    assert answers == [None, "bad_quantity"]


def test_a_split_multiplies_the_listed_quantity(venue):
    market = venue("japannext").list(800, lot=100, listed_quantity=10_000)
    market.do("07:00", "split", symbol="X", date="2026-06-02", ratio=2)
    assert why(market.buy("09:00", "A", "a", 1000, 800)) == "size_limit"
    assert why(market.on("2026-06-02").buy("09:00", "A", "a", 1000, 400)) is None


@pytest.mark.parametrize(
    ("name", "date", "cash"),
    [
        pytest.param("odx", "2026-06-01", 3_037_500 + 31_931, id="168 days since December"),
        pytest.param("odx", "2026-06-15", 3_037_500, id="settling on a coupon date"),
        pytest.param("odx", "2026-06-16", 3_037_500 + 190, id="the day after"),
        pytest.param("odx", "2028-03-01", 3_037_500 + 14_635, id="a leap year still has 365 days"),
        pytest.param("ose-cash", "2026-06-01", 3_037_500 + 32_121 - 6525, id="net of tax"),
    ],
)
def test_a_bond_is_priced_per_hundred_and_the_buyer_pays_accrued_interest(venue, name, date, cash):
    coupon = {"coupon_rate": "2.3125", "coupon_dates": "06-17 12-17"}
    market = venue(name, date).list(100, kind="bond", lot=1_000_000, **coupon)
    assert why(market.buy("10:00", "A", "odd", 1_500_000, 100)) == "bad_lot"
    market.buy("10:00", "A", "a", 3_000_000, "101.25")
    market.sell("10:00", "B", "b", 3_000_000, "101.25")
    market.until("11:30")
    assert market.rows("settlement", "member quantity cash") == [f"A 3000000 -{cash}", f"B -3000000 {cash}"]
    assert market.rows("prices", "value") == ["3037500"]


@pytest.mark.parametrize("bust", [False, True])
def test_a_closure_that_postpones_a_bond_adds_the_days_interest(venue, bust):
    market = venue("odx").list(100, kind="bond", lot=1_000_000, coupon_rate="3.65", coupon_dates="05-24")
    market.buy("10:00", "A", "a", 1_000_000, 100)
    market.sell("10:00", "B", "b", 1_000_000, 100)
    market.until("16:00")
    assert market.rows("settlement", "settlement_date cash", member="B") == ["2026-06-03 1001000"]
    market.do("16:00", "declare_day", date="2026-06-03", kind="closed")
    if bust:
        market.do("17:00", "bust", trade_id=1, reason="keyed wrongly")
    owed = market.rows("settlement", "settlement_date cash", member="B")
    assert owed == ([] if bust else ["2026-06-04 1001100"])
    assert "settlement_moved 1 2026-06-04 1001100" in market.rows(
        "notices", "notice trade_id settlement_date cash", "B"
    )


def cross(market, date):
    market.on(date).sell("09:00", "A", "a", 100, 800)
    return why(market.buy("09:00", "B", "b", 100, 800))


def test_when_issued_trades_all_settle_together_after_their_last_day(venue):
    market = venue("tokyo-aim").list(800, when_issued_until="2026-06-10")
    assert [cross(market, f"2026-06-{day}") for day in ("01", "10", "11")] == [None, None, "market_closed"]
    assert market.rows("tape", "kind settlement_date") == ["when_issued 2026-06-15"] * 2


@pytest.mark.parametrize(("closed", "settles"), [("2026-06-03", "2026-06-15"), ("2026-06-12", "2026-06-16")])
def test_only_a_closure_after_the_last_day_moves_when_issued_trades(venue, closed, settles):
    market = venue("tokyo-aim").list(800, when_issued_until="2026-06-10")
    cross(market, "2026-06-01")
    market.do("16:00", "declare_day", date=closed, kind="closed")
    cross(market, "2026-06-04")
    assert market.rows("tape", "settlement_date") == [settles] * 2


def test_a_when_issued_listing_needs_a_last_day_still_to_come(venue):
    terms = {"symbol": "X", "reference_price": 800, "when_issued_until": "2026-05-29"}
    assert venue("tokyo-aim").refusal("07:00", "list", **terms) == "too_late"


@pytest.mark.parametrize(("rulebook", "adjusted"), [("odx", 380), ("odx@1.0.0", 360)])
def test_a_dividend_comes_off_before_a_split_that_was_entered_first(venue, rulebook, adjusted):
    market = venue(rulebook).list(800)
    market.do("07:00", "split", symbol="X", date="2026-06-02", ratio=2)
    market.do("07:00", "ex_rights", symbol="X", date="2026-06-02", amount=40)
    assert references(market, "2026-06-02") == f"800 {adjusted}"


def test_withdrawing_takes_back_one_entry_with_the_same_terms(venue):
    market = venue("odx").list(800)
    dividend = {"symbol": "X", "record_date": "2026-06-04", "amount": 40}
    split = {"symbol": "X", "date": "2026-06-03", "ratio": 2}
    for action, terms in (("ex_rights", dividend), ("ex_rights", dividend), ("split", split)):
        market.do("07:00", action, **terms)
    assert (
        market.refusal("07:00", "ex_rights", withdraw=True, **dividend | {"amount": 4}) == "no_such_measure"
    )
    assert market.refusal("07:00", "ex_rights", withdraw=True, **dividend) is None
    assert market.on("2026-06-03").refusal("09:59", "split", withdraw=True, **split) is None
    assert references(market, "2026-06-03") == "800 800 760"
    assert market.refusal("10:00", "ex_rights", withdraw=True, **dividend) == "too_late"
    market.check_replay()
