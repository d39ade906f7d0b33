from pathlib import Path

import pytest

from itayose.core.rulebook.loading import rulebook_text
from itayose.core.values import spelling
from itayose.core.values.units import day_of
from itayose.projections.explanations.surveillance import surveil

from support.incidents import journal_of, random_requests
from support.osaka import DEC, derivatives, future


def leads(day, kind, columns="member trade_ids", **filters):
    history = day.journal._current()
    found = surveil(history, history.log.position, **filters).mappings({})
    return [" ".join(str(row[name]) for name in columns.split()) for row in found if row["lead"] == kind]


def cross(day, clock, number, quantity, price, buyer="B", seller="S", buy=None, sell=None):
    day.sell(clock, seller, f"s{number}", quantity, price, **sell or {})
    day.buy(clock, buyer, f"b{number}", quantity, price, **buy or {})


def test_only_one_owner_on_both_sides_is_a_self_trade(venue):
    day, house = venue("japannext").list(1000, lot=100), {"capacity": "house"}
    cross(day, "09:00", 1, 100, 1000, "A", "A", {"account": "7"}, {"account": "7"})
    cross(day, "09:01", 2, 100, 1000, "A", "A", {"account": "7"}, {"account": "8"})
    cross(day, "09:02", 3, 100, 1000, "A", "B", {"account": "7"}, {"account": "7"})
    cross(day, "09:03", 4, 100, 1000, "A", "A")
    cross(day, "09:04", 5, 100, 1000, "A", "A", house, house)
    cross(day, "09:05", 6, 100, 1000, "A", "A", house)
    day.do("10:00", "bust", trade_id=5, reason="slip")
    assert leads(day, "self_trade") == ["A 1", "A 5*"]


def test_a_large_order_pulled_just_before_the_no_cancel_period_is_a_lead(venue):
    day = venue("odx").list(10_000)
    for member, quantity in (("EARLY", 1000), ("EDGE", 1000), ("SMALL", 999), ("CUT", 1001), ("LATE", 1000)):
        day.buy("10:00", member, "1", quantity, 10_000)
    for clock, member in (("11:19:59", "EARLY"), ("11:20", "EDGE"), ("11:24", "SMALL")):
        day.do(clock, "cancel", member=member, order_id="1")
    day.do("11:24:30", "amend", member="CUT", order_id="1", quantity=1)
    day.do("11:26", "cancel", member="LATE", order_id="1")
    day.until("15:00")
    assert leads(day, "pulled_order", "member") == ["EDGE", "CUT"]


def test_with_no_no_cancel_period_the_auction_is_the_deadline(venue):
    day = venue("ose-cash").list(1000)
    day.buy("08:10", "A", "1", 10_000, "market")
    day.do("08:59:50", "cancel", member="A", order_id="1")
    day.until("09:00")
    [evidence] = leads(day, "pulled_order", "evidence")
    assert "worth 10,000,000, pulled before the opening auction" in evidence


@pytest.mark.parametrize(("close", "expected"), [(1020, ["B 2"]), (1019, []), (980, ["S 2"])])
def test_a_last_trade_that_moves_the_close_by_the_threshold_is_a_lead(venue, close, expected):
    day = venue("japannext").list(900, lot=100)
    cross(day, "09:00", 1, 100, 1000)
    cross(day, "15:59", 2, 100, close)
    day.until("16:00")
    assert leads(day, "set_close") == expected


def test_a_busted_trade_sets_no_close(venue):
    day = venue("japannext").list(1000, lot=100)
    cross(day, "15:00", 1, 100, 1100)
    day.do("15:30", "bust", trade_id=1, reason="slip")
    day.until("16:00")
    assert leads(day, "set_close") == []


@pytest.mark.parametrize(("ground", "expected"), [("disclosure", ["B 2", "S 2"]), ("system_fault", [])])
def test_net_trading_shortly_before_a_disclosure_halt_is_a_lead(venue, ground, expected):
    day = venue("japannext").list(1000, lot=100)
    cross(day, "09:59:59", 1, 5000, 1000, "C", "D")
    cross(day, "10:00", 2, 1000, 1000)
    cross(day, "13:00", 3, 5000, 1000, "E", "F")
    cross(day, "13:01", 4, 4100, 1000, "F", "E")
    day.do("14:00", "halt", symbol="X", ground=ground)
    assert leads(day, "ahead_of_halt") == expected


@pytest.mark.parametrize("name", ["odx", "japannext"])
def test_a_book_one_sided_for_two_business_days_is_a_lead(venue, name):
    day = venue(name, date="2026-06-03").list(1000, lot=100)
    for date, side in (("03", "sell"), ("04", "buy"), ("05", "buy"), ("08", "buy"), ("10", "buy")):
        day.on(f"2026-06-{date}").order("10:00", "A", "1", side, 100, 1000)
    day.until("23:59:59")
    assert [each[-22:] for each in leads(day, "one_sided", "evidence")] == [
        "2026-06-04, 2026-06-05",
        "2026-06-05, 2026-06-08",
    ]
    assert len(leads(day, "one_sided", date=spelling.day("2026-06-08"))) == 1


def test_the_thresholds_are_the_rulebooks(venue):
    Path("own.toml").write_text(
        rulebook_text("japannext").replace("close_move_percent = 2", "close_move_percent = 0.5")
    )
    day = venue("own.toml").list(1000, lot=100)
    cross(day, "15:59", 1, 100, 1005)
    day.until("16:00")
    assert leads(day, "set_close", "threshold") == ["close_move_percent=0.5"]


@pytest.mark.parametrize("name", ["odx", "japannext", "ose-cash"])
def test_one_dates_leads_are_those_that_the_whole_history_has_for_it(name):
    history = journal_of(name, random_requests(name, 4, 400))._current()
    whole = list(surveil(history, history.log.position).rows)
    days = sorted({day_of(row[2]) for row in whole})
    assert days
    assert [row for day in days for row in surveil(history, history.log.position, date=day).rows] == whole


def test_a_strategy_traded_with_oneself_is_a_self_trade_in_each_leg(venue):
    ose, house = future(derivatives(venue), "FAR", expiry=DEC), {"capacity": "house", "symbol": "S"}
    ose.list(None, "S", kind="calendar_spread", legs="X FAR")
    cross(ose, "10:00", 1, 5, 10, "A", "A", house, house)
    assert leads(ose, "self_trade") == ["A 1", "A 2"]


def test_a_mistyped_member_is_no_all_clear(venue):
    with pytest.warns(UserWarning, match="no member Z"):
        leads(venue("odx").list(1000), "self_trade", member="Z")
