"""Boundaries and rare refusals away from the order book."""

import pytest

from itayose.core.offbook import allotment
from itayose.core.schema.requests.offbook import Subscribe

from support.osaka import accepted, derivatives, trade

PARTIES = {"symbol": "X", "buy_member": "A", "sell_member": "B"}
BUYBACK = {"member": "S", "quantity": 1000, "seed": 1}


@pytest.mark.parametrize("seed", range(4))
def test_a_lot_left_over_goes_to_the_largest_remainder_and_not_the_largest_bid(seed):
    """After one each, 2 lots are shared 6:3:1, which is 1.2, 0.6 and 0.2."""
    wanted = {"A": 7, "B": 4, "C": 2}
    bids = [Subscribe(member=m, order_id="1", symbol="X", quantity=n, time=0) for m, n in wanted.items()]
    assert allotment.distribution(bids, 5, 1, seed) == [2, 2, 1]


def test_a_future_trades_on_jnet_at_either_limit_and_not_beyond(venue):
    ose = derivatives(venue)
    found = [
        ose.refusal("10:00", "jnet", **PARTIES, quantity=100, price=p)
        for p in (13_379, 13_380, 15_620, 15_621)
    ]
    assert found == ["price_limit", None, None, "price_limit"]


def test_a_commission_cannot_take_an_average_price_to_zero(venue):
    ose = venue("ose-cash").list(1000, lot=100)
    ose.buy("10:00", "A", "a", 100, 1000, capacity="house")
    ose.sell("10:00", "B", "b", 100, 1000)
    terms = {"member": "A", "symbol": "X", "side": "buy", "quantity": 100, "span": "day"}
    assert ose.refusal("15:20", "jnet_average", **terms, commission=-1000) == "price_limit"
    accepted(ose, "15:20", "jnet_average", **terms, commission=1)


def test_a_delisting_waits_for_an_offer_that_is_filed(venue):
    ose = venue("ose-cash").list(1000, lot=100)
    trade(ose, "10:00", 100, 1000)
    accepted(ose, "16:00", "buyback", symbol="X", **BUYBACK)
    assert ose.refusal("16:01", "delist", symbol="X", date="2026-06-02") == "restricted"
    accepted(ose, "16:02", "delist", symbol="X", date="2026-06-03")


def test_a_bond_cannot_be_offered(venue):
    ose = venue("ose-cash").list(100, kind="convertible", conversion_price=1000)
    assert ose.refusal("16:00", "buyback", symbol="X", **BUYBACK | {"quantity": 1_000_000}) == "unsupported"


def test_no_more_is_returned_than_is_on_deposit(venue):
    ose = venue("ose-cash")
    accepted(ose, "10:00", "deposit", member="A", amount=1000)
    assert ose.refusal("10:01", "return_deposit", member="A", amount=1001) == "bad_quantity"
    accepted(ose, "10:02", "return_deposit", member="A", amount=1000)


def test_a_correction_at_night_settles_with_the_nights_trades(venue):
    day = venue("japannext").list(1000, lot=100)
    trade(day, "20:00", 100, 1000)
    accepted(day, "20:01", "correct", member="A", symbol="X", side="buy", quantity=100, price=1000)
    assert day.rows("tape", "settlement_date") == ["2026-06-05", "2026-06-05"]
