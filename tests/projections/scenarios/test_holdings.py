"""A dry run shows positions, indexes and deposits, and doubts a cross at an average."""

import pytest

from itayose import projections

from support.osaka import accepted, derivatives, trade


def tried(market, clock, action, **fields):
    return projections.dry_run(market.journal, {"time": f"{market.date}T{clock}", "action": action, **fields})


def rows(trial, name):
    return [" ".join(map(str, row.values())) for row in trial["action"][name]]


def test_a_move_shows_both_positions_and_the_variation_that_goes_with_it(venue):
    ose = derivatives(venue)
    trade(ose, "10:00", 5, 14_500)
    trade(ose.on("2013-07-18"), "10:00", 1, 14_600, buyer="E", seller="F")
    move = {"member": "A", "symbol": "X", "side": "buy", "quantity": 2, "to_member": "C"}
    first = tried(ose, "11:00", "move_position", **move)
    assert rows(first, "positions") == ["A X 5 3 14500 -200000", "C X 0 2 14500 200000"]
    assert first["warnings"] == []
    assert {row["member"] for row in first["action"]["notices"]} == {"A", "C"}
    accepted(ose, "11:00", "move_position", **move)
    assert "already declared" in tried(ose, "11:01", "move_position", **move)["warnings"][0]
    back = tried(ose, "11:01", "move_position", **move, withdraw=True)
    assert rows(back, "positions") == ["A X 3 5 14500 200000", "C X 2 0 14500 -200000"]
    wrong = tried(ose, "11:01", "move_position", **move | {"quantity": 1}, withdraw=True)
    assert "A has declared buy 2 to C" in wrong["refusal"]


@pytest.fixture
def ose(venue):
    return venue("ose-cash", "2013-06-03").list(1000, listed_quantity=10**6, lot=100)


def test_a_bust_shows_the_index_that_it_moves(ose):
    accepted(ose, "07:00", "compose_index", index="high_tech", symbols="X")
    trade(ose, "10:00", 100, 1020)
    assert rows(tried(ose, "10:01", "bust", trade_id=1, reason="r"), "indexes") == [
        "2013-06-03 high_tech 10200 10000"
    ]


def test_a_deposit_shows_the_members_total(ose):
    accepted(ose, "07:00", "deposit", member="A", amount=500)
    accepted(ose, "07:00", "deposit", member="B", amount=500)
    assert rows(tried(ose, "08:00", "return_deposit", member="A", amount=200), "deposits") == ["A 500 300"]


def test_a_cross_at_an_average_is_doubted_for_its_size_and_its_commission(ose):
    ose.sell("10:00", "B", "s", 300, 1000)
    ose.buy("10:00", "A", "1", 300, 1000)
    cross = {"member": "A", "symbol": "X", "side": "buy", "quantity": 300, "span": "morning", "orders": "1"}

    def warned(**terms):
        return " ".join(tried(ose, "11:45", "jnet_average", **cross | terms)["warnings"])

    assert warned(commission=5) == ""
    assert "crosses 30,000, but the trades averaged come to only 300" in warned(quantity=30_000)
    assert "500 is over 2% of 1000" in warned(commission=500) and "over 2%" in warned(commission=-500)
    vwap = {"symbol": "X", "buy_member": "A", "sell_member": "A", "quantity": 100, "vwap": "morning"}
    assert "over 2%" in tried(ose, "11:45", "jnet", **vwap, commission=500)["warnings"][0]
