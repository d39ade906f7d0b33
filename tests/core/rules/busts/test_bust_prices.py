"""A busted trade counts as never made, also for the rules that had looked at its price."""

import pytest

from support.venue import why


def trade(market, clock, price, quantity=100, name="t"):
    market.buy(clock, "A", f"{name}b", quantity, price)
    return market.sell(clock, "B", f"{name}s", quantity, price)


def bust(market, clock, trade_id=1):
    events = market.do(clock, "bust", trade_id=trade_id, reason="keyed wrongly")
    assert why(events) is None
    return events


def next_price(market, clock):
    """Continuous trading would give the resting 790, and an itayose the nearest to the last."""
    market.sell(clock, "C", "low", 100, 790)
    market.buy(clock, "D", "high", 100, 810)
    market.check_replay()
    return market.rows("tape", "price")[-1]


def test_with_the_opening_price_busted_the_next_is_found_by_itayose(venue):
    market = venue("tokyo-aim").list(800)
    trade(market, "08:30", 805)
    bust(market, "09:10")
    assert next_price(market, "09:20") == "800"


def test_trading_stays_continuous_while_any_price_since_the_open_stands(venue):
    market = venue("tokyo-aim").list(800)
    trade(market, "08:30", 805)
    trade(market, "09:05", 801, name="u")
    bust(market, "09:10")
    assert next_price(market, "09:20") == "790"


@pytest.mark.parametrize("pause", ["lunch", "halt"])
def test_a_price_from_before_lunch_or_a_halt_is_not_the_first_after_it(venue, pause):
    market = venue("tokyo-aim").list(800)
    trade(market, "08:30", 803)
    if pause == "halt":
        trade(market, "12:10", 803, name="u")
        market.do("12:40", "halt", symbol="X")
        market.do("12:50", "resume", symbol="X")
    last = trade(market, "13:00", 806, name="v")[-1]["trade_id"]
    bust(market, "13:10", last)
    assert next_price(market, "13:20") == "803"


@pytest.mark.parametrize(("busted", "upper_limits"), [(True, "950 1200 950"), (False, "950 1200 1200")])
def test_a_measure_taken_after_a_busted_first_trade_ends_with_the_real_one(venue, busted, upper_limits):
    market = venue("odx").list(800)
    trade(market, "10:00", 800)
    market.do("11:35", "set_limits", symbol="X", up=400)
    if busted:
        bust(market, "11:50")
    trade(market.on("2026-06-02"), "10:00", 800)
    market.on("2026-06-03").until("10:00")
    assert " ".join(market.rows("prices", "upper_limit")) == upper_limits
    market.check_replay()


def test_a_late_bust_ends_the_measure_at_once_if_the_real_first_trade_is_past(venue):
    market = venue("odx").list(800)
    trade(market, "10:00", 800)
    market.do("11:35", "set_limits", symbol="X", up=400)
    trade(market, "12:00", 800, name="u")
    market.on("2026-06-02").buy("10:00", "C", "far", 1, 1100)
    bust(market, "10:30")
    assert market.rows("prices", "upper_limit") == ["950", "950"]
    assert market.rows("orders", "status", member="C") == ["expired"]


@pytest.mark.parametrize(("rulebook", "reference"), [("odx", "800"), ("odx@1.0.0", "745")])
def test_a_day_whose_trades_are_all_busted_takes_no_reference_from_the_book(venue, rulebook, reference):
    market = venue(rulebook).list(800)
    market.buy("10:00", "A", "b", 2, 795)
    market.sell("10:00", "B", "s1", 2, 805)
    market.sell("10:01", "C", "wrong", 900, 745)
    bust(market, "15:10")
    assert market.rows("prices", "next_reference_price") == [reference]


@pytest.mark.parametrize("clock", ["11:00", "17:00"])
@pytest.mark.parametrize(("rulebook", "last"), [("tokyo-aim", "390"), ("tokyo-aim@1.0.0", "385")])
def test_a_busted_price_is_not_handed_on_through_quiet_days_and_a_split(venue, rulebook, last, clock):
    market = venue(rulebook).list(780)
    market.do("07:00", "split", symbol="X", ratio=2, date="2026-06-03")
    trade(market, "08:30", 770)
    bust(market.on("2026-06-03"), clock)
    market.on("2026-06-05").until("09:00")
    assert market.rows("prices", "reference_price") == ["780", "770", "385", last, last]
    market.check_replay()


def test_a_reference_that_was_given_since_is_handed_on_despite_a_bust(venue):
    market = venue("tokyo-aim").list(780)
    trade(market, "08:30", 770)
    market.do("16:00", "set_reference", symbol="X", price=775)
    bust(market.on("2026-06-02"), "11:00")
    market.on("2026-06-03").until("09:00")
    assert market.rows("prices", "reference_price") == ["780", "775", "775"]
