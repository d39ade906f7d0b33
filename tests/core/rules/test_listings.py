"""The terms of a listing, changing them, and delisting."""

import pytest

from support.venue import why

BOND = {"kind": "bond", "lot": 100_000, "coupon_rate": "3.65", "coupon_dates": "01-15 07-15"}


@pytest.mark.parametrize(
    ("issued", "interest"), [("2026-05-29", 500), ("2026-06-10", 0), ("2025-12-01", 13_900)]
)
def test_interest_runs_from_the_issue_or_the_last_coupon_whichever_is_later(venue, issued, interest):
    market = venue("odx").list(100, issue_date=issued, **BOND)
    market.buy("10:00", "A", "b", 1_000_000, 100)
    market.sell("10:00", "B", "s", 1_000_000, 100)
    market.until("11:30")
    assert market.rows("settlement", "cash", member="B") == [str(1_000_000 + interest)]


@pytest.mark.parametrize(
    ("rulebook", "terms", "reason"),
    [
        ("odx", BOND | {"issue_date": "2062-06-01"}, "too_early"),
        ("odx", {"issue_date": "2026-05-29"}, "unsupported"),
        ("odx", {"kind": "bond", "coupon_dates": "01-15"}, "unsupported"),
        ("odx", {"kind": "bond", "conversion_price": 500}, "unsupported"),
        ("odx", {"kind": "bond", "issue_date": "2026-05-29"}, "unsupported"),
        ("odx", {"lead": True}, "unsupported"),
        ("odx", {"limit_widths": "10"}, "unsupported"),
        ("odx@1.0.0", {"lead": True}, None),
        ("tokyo-aim", {"kind": "fund", "when_issued_until": "2026-06-09"}, None),
        ("tokyo-aim", {"kind": "index_fund", "when_issued_until": "2026-06-09"}, "unsupported"),
        ("tokyo-aim", {"kind": "warrant", "when_issued_until": "2026-06-09"}, "unsupported"),
    ],
)
def test_a_term_that_cannot_apply_is_refused(venue, rulebook, terms, reason):
    assert venue(rulebook).refusal("07:00", "list", symbol="X", reference_price=100, **terms) == reason


@pytest.mark.parametrize(
    ("terms", "quote"),
    [
        ({}, "105"),
        ({"conversion_price": 700}, "100.75"),
        ({"conversion_price": 700, "issue_price": 140}, "101"),
    ],
)
def test_a_convertibles_step_is_times_its_conversion_ratio_rounded_up_to_a_tick(venue, terms, quote):
    market = venue("ose-cash").list(100, kind="convertible", **terms)
    market.buy("09:00", "A", "b", 1_000_000, 120)
    assert market.rows("prices", "special_quote") == [quote]


@pytest.mark.parametrize(("conversion_price", "closes"), [(500, []), (250, ["103"])])
def test_a_convertible_closes_only_within_the_range_of_its_latest_conversion_price(
    venue, conversion_price, closes
):
    market = venue("ose-cash").list(100, kind="convertible", conversion_price=500)
    market.sell("15:08", "B", "s", 1_000_000, 103)
    market.buy("15:08", "A", "b", 1_000_000, 103)
    assert market.refusal("15:09", "set_conversion", symbol="X", price=conversion_price) is None
    market.until("15:10")
    assert market.rows("tape", "price") == closes


def test_a_delisted_share_trades_until_the_business_day_before_and_still_settles(venue):
    market = venue("tokyo-aim", "2026-06-05").list(800)
    assert market.refusal("07:00", "delist", symbol="X", date="2026-06-08") is None
    for name in ("1", "2"):
        market.buy("10:00", "A", f"b{name}", 100, 800)
        market.sell("10:00", "B", f"s{name}", 100, 800)
    assert why(market.on("2026-06-08").buy("10:00", "A", "b3", 100, 800)) == "market_closed"
    assert market.refusal("10:00", "bust", trade_id=2, reason="keyed wrongly") is None
    assert market.refusal("10:00", "set_reference", symbol="X", price=700) == "too_late"
    assert market.refusal("10:00", "delist", symbol="X", date="2026-06-08", withdraw=True) == "too_late"
    assert market.rows("prices", "date") == ["2026-06-05"]
    assert market.rows("settlement", "settlement_date quantity", member="A") == ["2026-06-10 100"]
    market.check_replay()


@pytest.mark.parametrize("clock", ["07:00", "17:00"])
def test_japannext_holds_no_night_session_on_the_eve_of_a_delisting(venue, clock):
    market = venue("japannext").list(800, lot=100)
    market.do(clock, "delist", symbol="X", date="2026-06-02")
    assert why(market.buy("20:00", "A", "b", 100, 800)) == "market_closed"


def test_a_delisting_can_be_moved_or_withdrawn_but_not_dated_on_a_day_that_has_begun(venue):
    market = venue("odx").list(800)
    assert market.refusal("10:00", "delist", symbol="X", date="2026-06-01") == "too_late"
    market.do("10:00", "delist", symbol="X", date="2026-06-02")
    market.do("10:00", "delist", symbol="X", date="2026-06-03")
    market.on("2026-06-02")
    assert (
        market.refusal("10:00", "delist", symbol="X", date="2026-06-02", withdraw=True) == "no_such_measure"
    )
    assert market.refusal("10:00", "delist", symbol="X", date="2026-06-03", withdraw=True) is None
    assert why(market.on("2026-06-03").buy("10:00", "A", "b", 1, 800)) is None
