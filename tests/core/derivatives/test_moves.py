"""Moving open positions between members (未決済約定の引継ぎ等に関する規則の取扱い Art. 4)."""

import pytest

from support.osaka import accepted, cash, derivatives, positions, trade


def held_overnight(venue):
    """A is long 5 and B short 5, settled at 14,500."""
    ose = derivatives(venue)
    trade(ose, "10:00", 5, 14_500)
    return ose.on("2013-07-18")


def move(ose, clock, **fields):
    usual = {"member": "A", "symbol": "X", "side": "buy", "quantity": 3, "to_member": "C"}
    return ose.refusal(clock, "move_position", **usual | fields)


@pytest.mark.parametrize("close", ["15:20", "14:00"])
def test_a_position_moves_at_1500_at_the_last_settlement_price(venue, close):
    ose = held_overnight(venue)
    accepted(ose, "07:00", "set_session", date="2013-07-18", session="day", close=close)
    trade(ose, "10:00", 1, 14_600, buyer="E", seller="F")
    assert [move(ose, "11:00"), move(ose, "11:00", member="B", side="sell", quantity=1, to_member="D")] == [
        None
    ] * 2
    ose.until("14:59:59")
    assert positions(ose, member="C") == []
    ose.until("15:00")
    assert positions(ose)[:4] == ["A X 2", "B X -4", "C X 3", "D X -1"]
    ose.on("2013-07-19").until("16:00")
    assert [row[11:] for row in cash(ose)] == ["A 200000", "B -400000", "C 300000", "D -100000"]
    ose.check_replay()


def test_a_member_moves_only_what_it_holds_and_has_not_declared_already(venue):
    ose = held_overnight(venue)
    assert move(ose, "10:00", side="sell") == move(ose, "10:00", member="B") == "bad_quantity"
    assert move(ose, "10:00", to_member="A") == "restricted"
    assert [move(ose, "10:00"), move(ose, "10:00")] == [None, "bad_quantity"]


def test_a_move_can_be_withdrawn_until_1500(venue):
    ose = held_overnight(venue)
    assert [move(ose, "10:00"), move(ose, "10:00", quantity=1)] == [None, None]
    assert move(ose, "10:00", quantity=2, withdraw=True) == "no_such_measure"
    assert move(ose, "14:59", withdraw=True) is None
    assert move(ose, "15:00", quantity=1, withdraw=True) == move(ose, "17:00") == "market_closed"
    assert positions(ose, member="C") == ["C X 1"]


def test_a_suspended_member_can_hand_over_but_not_take(venue):
    ose = held_overnight(venue)
    accepted(ose, "10:00", "suspend", member="A")
    assert move(ose, "10:00") is None
    assert move(ose, "10:00", member="B", side="sell", to_member="A") == "restricted"
