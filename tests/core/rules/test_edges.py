"""Boundaries and rare refusals of the cash rules."""

import pytest

from support.osaka import accepted, trade
from support.venue import why


@pytest.mark.parametrize(("action", "terms"), [("cancel", {}), ("amend", {"price": 980})])
@pytest.mark.parametrize("slip", [{"symbol": "Y"}, {"side": "sell"}])
def test_a_change_that_names_another_symbol_or_side_leaves_the_order(venue, action, terms, slip):
    day = venue("japannext").list(1000).list(1000, "Y")
    day.buy("10:00", "A", "a", 100, 990)
    assert day.refusal("10:01", action, member="A", order_id="a", **terms, **slip) == "unknown_order"
    accepted(day, "10:02", action, member="A", order_id="a", symbol="X", side="buy", **terms)


def test_only_a_provider_can_be_revoked(venue):
    day, named = venue("odx").list(1000), {"symbol": "X", "member": "A"}
    assert day.refusal("08:00", "name_provider", **named, revoke=True) == "no_such_measure"
    accepted(day, "08:01", "name_provider", **named)
    accepted(day, "08:02", "name_provider", **named, revoke=True)


def test_a_lead_month_is_refused_on_a_cash_venue_though_release_1_0_0_ignored_it(venue):
    listing = {"symbol": "X", "reference_price": 1000, "lead": True}
    assert venue("odx").refusal("07:00", "list", **listing) == "unsupported"
    accepted(venue("odx@1.0.0"), "07:00", "list", **listing)


def test_a_reference_that_no_trade_or_bust_has_moved_is_called_unchanged(venue):
    events = venue("odx").list(1000).until("16:00")
    assert [each["clause"] for each in events if each["event"] == "reference_fixed"] == ["unchanged"]


def test_a_bond_may_be_listed_with_an_issue_date_that_is_near_but_not_one_that_is_years_off(venue):
    day, bond = venue("odx"), {"symbol": "X", "kind": "bond", "reference_price": 100}
    bond |= {"coupon_rate": "1.5", "coupon_dates": "03-20 09-20"}
    assert day.refusal("07:00", "list", **bond, issue_date="2036-06-02") == "too_early"
    accepted(day, "07:00", "list", **bond, issue_date="2026-06-02")


def filled(venue):
    """E's order has traded three tenths of the issue."""
    day = venue("ose-cash").list(800, lot=100, listed_quantity=10_000)
    day.buy("09:10", "B", "b", 3000, 800)
    assert why(day.sell("09:11", "E", "wrong", 3000, 800)) is None
    return day


def test_an_application_for_a_bust_waits_for_the_halt_or_the_announcement(venue):
    day, application = filled(venue), {"member": "E", "order_id": "wrong", "reason": "slip"}
    assert day.refusal("09:12", "apply_bust", **application) == "not_announced"
    accepted(day, "09:13", "halt", symbol="X", ground="possible_bust")
    accepted(day, "09:14", "apply_bust", **application)


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_busting_an_order_of_one_auction_leaves_the_trades_made_before_it(venue):
    day = venue("ose-cash").list(800, lot=100, listed_quantity=10_000)
    trade(day, "10:00", 100, 800)
    day.buy("12:10", "B", "b", 3000, 800)
    day.sell("12:11", "E", "wrong", 3000, 800)
    accepted(day, "12:31", "halt", symbol="X", ground="possible_bust")
    accepted(day, "12:32", "bust", member="E", order_id="wrong", reason="slip")
    assert day.rows("tape", "trade_id") == ["1"]


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_the_rest_of_a_good_till_date_order_is_cancelled_with_a_bust_on_a_later_day(venue):
    day = venue("ose-derivatives").list(14_500, kind="future", underlying="U", expiry="2026-09-10")
    day.sell("10:00", "E", "wrong", 5, 14_500, tif="gtd", expire_date="2026-06-05")
    day.buy("10:01", "B", "b", 2, 14_500)
    accepted(day, "10:02", "halt", symbol="X", ground="possible_bust")
    events = day.do("17:00", "bust", member="E", order_id="wrong", reason="slip", cancel_rest=True)
    assert why(events) is None and day.rows("orders", "status", member="E") == ["cancelled"]


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_the_rest_is_not_cancelled_on_a_guess_at_which_order_was_erroneous(venue):
    day = venue("japannext").list(800, lot=100)
    day.buy("10:00", "B", "b", 500, 800)
    day.sell("10:01", "E", "e", 100, 800)
    bust = {"trade_id": 1, "reason": "slip", "cancel_rest": True}
    assert day.refusal("10:02", "bust", **bust) == "unknown_order"
    assert day.rows("tape", "trade_id") == ["1"]
