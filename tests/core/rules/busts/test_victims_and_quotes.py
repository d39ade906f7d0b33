"""A bust does not fine a member on a guess, or leave a special quote on a price that it undid."""

import pytest

from support.osaka import trade

WHY = {"reason": "keyed wrongly"}


def decided(market):
    with pytest.warns(UserWarning) as warned:
        events = market.do("09:40", "decide_bust", case=1, decision="bust", **WHY)
    blamed = {event.get("at_fault") for event in events if event["event"] == "busted"}
    return blamed, " ".join(str(each.message) for each in warned)


def swept(venue, name):
    """E sells 5,000 by mistake: 3,000 to B and 2,000 to C."""
    market = venue(name).list(800, lot=100, listed_quantity=10_000 if name == "ose-cash" else 10**6)
    market.buy("09:00", "B", "b", 3000, 800)
    market.buy("09:00", "C", "c", 2000, 800)
    market.sell("09:01", "E", "wrong", 5000, 800)
    market.do("09:02", "halt", symbol="X")
    return market


def test_a_victim_that_applies_by_its_order_is_not_fined_when_a_larger_one_called_for_the_halt(venue):
    market = swept(venue, "ose-cash")
    market.do("09:30", "apply_bust", member="B", order_id="b", **WHY)
    blamed, said = decided(market)
    assert blamed == {None} and "E:wrong executed 5,000" in said and "--at-fault" in said


def test_the_member_whose_order_called_for_the_halt_is_at_fault_on_its_own_application(venue):
    market = swept(venue, "ose-cash")
    market.do("09:30", "apply_bust", member="E", order_id="wrong", **WHY)
    assert decided(market)[0] == {"E"}


@pytest.mark.parametrize(
    ("action", "terms", "sign"),
    [
        ("apply_bust", {"member": "E", "order_id": "wrong"}, "E:wrong is named as erroneous in case 2"),
        ("bust", {"trade_id": 2, "member": "E"}, None),
    ],
)
def test_another_case_is_a_sign_too_but_a_member_named_without_its_order_is_not(venue, action, terms, sign):
    market = swept(venue, "japannext")
    market.do("09:30", "apply_bust", member="B", order_id="b", **WHY)
    market.do("09:31", action, **terms, **WHY)
    blamed, said = decided(market)
    assert (blamed == {None} and sign in said) if sign else blamed == {"B"}


def test_an_order_held_at_fault_before_is_a_sign(venue):
    market = swept(venue, "japannext")
    market.do("09:30", "apply_bust", member="B", order_id="b", **WHY)
    market.do("09:31", "apply_bust", member="C", order_id="c", **WHY)
    market.do("09:32", "decide_bust", case=2, decision="bust", at_fault="E", erroneous_order="wrong", **WHY)
    blamed, said = decided(market)
    assert blamed == {None} and "E:wrong was held at fault for trade 2" in said


def quoted(venue, name="ose-cash"):
    """Trades at 800 and 790, and then a sell quote that has walked to the order behind it."""
    market = venue(name).list(800, lot=100)
    trade(market, "09:00", 100, 800)
    trade(market, "09:01", 100, 790)
    market.sell("09:02", "S", "low", 100, 760)
    market.until("09:30")
    assert market.rows("prices", "special_quote") == ["760"]
    return market


@pytest.mark.parametrize(
    ("name", "trade_id", "starts_again"),
    [("ose-cash", 2, True), ("ose-cash", 1, False), ("ose-cash@1.0.0", 2, False)],
)
def test_a_quote_starts_again_from_the_last_price_that_stands(venue, name, trade_id, starts_again):
    market = quoted(venue, name)
    events = market.do("09:30", "bust", trade_id=trade_id, **WHY)
    assert [each["price"] for each in events if each["event"] == "quote_shown"] == [785] * starts_again
    market.check_replay()


@pytest.mark.parametrize("date", ["2026-06-01", "2026-06-02"])
def test_a_quote_that_stepped_from_a_busted_price_is_not_handed_on(venue, date):
    market = quoted(venue).on(date)
    market.until("16:00")
    assert market.rows("prices", "next_reference_price")[-1] == "760"
    market.do("16:00", "bust", trade_id=2, **WHY)
    assert market.rows("prices", "next_reference_price")[-1] == "800"
    market.check_replay()
