"""A closed day made a business day, and all that is counted in business days."""

import pytest

from support.venue import why

HOLIDAY = "2026-07-20"  # A Monday.


def open_day(market, clock="17:00", date=HOLIDAY):
    return market.refusal(clock, "declare_day", date=date, kind="open")


def trade(market, quantity=100, price=100, clock="10:00"):
    market.buy(clock, "A", "b", quantity, price)
    market.sell(clock, "B", "s", quantity, price)


def test_trades_already_made_settle_a_day_sooner_with_a_day_less_of_interest(venue):
    market = venue("odx", "2026-07-16")
    market.list(100, kind="bond", lot=100_000, coupon_rate="3.65", coupon_dates="07-10")
    trade(market, 1_000_000)
    trade(market.on("2026-07-17"), 2_000_000)
    owed = ["2026-07-20 1000000 -1001000", "2026-07-21 2000000 -2002200"]
    assert open_day(market) is None
    assert market.rows("settlement", "settlement_date quantity cash", member="A") == owed
    assert market.rows("tape", "settlement_date") == ["2026-07-20", "2026-07-21"]
    assert market.on(HOLIDAY).refusal("10:00", "bust", trade_id=1, reason="late") == "already_settled"
    market.check_replay()


def test_an_ex_date_is_counted_again_and_a_measure_starts_on_the_opened_day(venue):
    market = venue("odx", "2026-07-17").list(800)
    market.do("07:00", "ex_rights", symbol="X", amount=30, record_date="2026-07-22")
    market.do("07:00", "set_limits", symbol="X", up=400)
    open_day(market)
    market.on("2026-07-21").until("10:00")
    assert market.rows("prices", "reference_price upper_limit") == ["800 950", "800 1200", "770 1170"]


def test_a_closure_can_be_taken_back_and_an_opened_day_halved_or_closed_again(venue):
    market = venue("japannext", "2026-07-13").list(800, lot=100)
    trade(market, price=800)
    market.do("11:00", "declare_day", date="2026-07-14", kind="closed")
    assert open_day(market, "11:00", "2026-07-14") is None
    assert market.rows("tape", "settlement_date") == ["2026-07-16"]
    open_day(market, "11:00")
    open_day(market, "11:00", "2026-07-18")
    market.do("11:00", "declare_day", date=HOLIDAY, kind="half")
    market.do("11:00", "declare_day", date="2026-07-18", kind="closed")
    assert why(market.on("2026-07-18").buy("10:00", "A", "1", 100, 800)) == "market_closed"
    assert why(market.on(HOLIDAY).buy("10:00", "A", "2", 100, 800)) is None
    assert why(market.buy("11:00", "A", "3", 100, 800)) == "market_closed"


@pytest.mark.parametrize(
    ("rulebook", "now", "date", "reason"),
    [
        ("odx", "2026-07-17T09:00", "2026-07-21", "bad_schedule"),
        ("odx", "2026-07-20T09:59", HOLIDAY, None),
        ("odx", "2026-07-20T10:00", HOLIDAY, "too_late"),
        ("odx", "2026-07-20T07:00", "2026-07-19", "too_late"),
        ("ose-derivatives", "2026-07-17T16:00", HOLIDAY, None),
        ("ose-derivatives", "2026-07-17T17:00", HOLIDAY, "too_late"),
        ("japannext", "2026-12-30T18:00", "2026-12-31", None),
        ("japannext", "2026-12-30T20:00", "2026-12-31", "too_late"),
    ],
)
def test_a_day_is_opened_only_if_nothing_that_has_happened_would_change(venue, rulebook, now, date, reason):
    today, clock = now.split("T")
    assert open_day(venue(rulebook, today), clock, date) == reason


def test_a_day_cannot_be_opened_once_the_night_before_has_gone_ex_for_the_day_after(venue):
    market = venue("japannext", "2026-07-17").list(800, lot=100)
    market.do("07:00", "ex_rights", symbol="X", amount=30, date="2026-07-21")
    assert open_day(market, "20:00") == "too_late"


def test_when_issued_trades_move_only_with_a_day_after_their_last(venue):
    market = venue("tokyo-aim", "2026-07-16").list(100, when_issued_until="2026-07-21")
    trade(market)
    open_day(market)
    assert market.rows("tape", "settlement_date") == ["2026-07-24"]


def test_an_offer_is_held_on_the_opened_morning(venue):
    market = venue("ose-cash", "2026-07-17").list(800, listed_quantity=10_000_000)
    assert market.refusal("16:00", "buyback", symbol="X", member="A", quantity=100, seed=1) is None
    moved = market.do("17:00", "declare_day", date=HOLIDAY, kind="open")[-1]
    assert moved["closes"].startswith(f"{HOLIDAY}T08:45")
