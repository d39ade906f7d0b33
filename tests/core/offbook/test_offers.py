"""Distributions (Osaka 施行規則 旧 Art. 29-3 to 34) and buybacks (J-NET 施行規則 旧 Art. 5-4)."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from itayose.core.offbook import allotment
from itayose.core.schema.requests.offbook import Subscribe

from support.osaka import accepted, trade

FILING = {"member": "S", "symbol": "X", "seed": 1}
DISTRIBUTION = FILING | {"quantity": 150, "price": 970, "average_volume": 10, "holding_confirmed": True}


@pytest.fixture
def ose(venue):
    return venue("ose-cash", "2013-06-03").list(1000, lot=1)


def distribute(ose, clock="15:15", **terms):
    return ose.refusal(clock, "distribute", **DISTRIBUTION | terms)


def subscribe(ose, member, quantity, clock="08:30", **terms):
    terms = {"order_id": quantity, "symbol": "X", "quantity": quantity} | terms
    return ose.refusal(clock, "subscribe", member=member, **terms)


def allotted(ose, *bids, side="buy"):
    ose.on("2013-06-04")
    for member, quantity, *house in bids:
        assert subscribe(ose, member, quantity, capacity="house" if house else "agency") is None
    ose.until("08:45")
    return ose.rows("tape", f"{side}_member quantity", date="2013-06-04")


def test_a_distribution_is_filed_after_the_close_and_trades_the_next_morning(ose):
    assert distribute(ose, "15:09") == "market_closed"
    assert distribute(ose) is None
    assert subscribe(ose, "A", 40, "15:20") == "market_closed"
    assert allotted(ose, ("A", 40)) == ["A 40"]
    assert ose.rows("tape", "price sell_member settlement_date kind") == ["970 S 2013-06-07 distribution"]
    assert ose.rows("prices", "close volume", date="2013-06-04") == ["- 0"]


@pytest.mark.parametrize(
    ("terms", "reason"),
    [
        ({"price": 1001}, "price_limit"),
        ({"price": 899}, "price_limit"),
        ({"price": 900}, None),
        ({"price": "950.5"}, "bad_tick"),
        ({"holding_confirmed": False}, "restricted"),
        ({"disclosed": "2013-05-25"}, "restricted"),
        ({"disclosed": "2013-05-24"}, None),
    ],
)
def test_a_distribution_needs_a_fair_price_a_confirmed_holding_and_no_recent_news(ose, terms, reason):
    assert distribute(ose, **terms) == reason


@pytest.mark.parametrize(
    ("lot", "section", "volume", "least"),
    [
        (1, "first", 49, 150),
        (1, "first", 50, 200),
        (1, "second", 3000, 1000),
        (100, "first", 750_000, 120_000),
        (100, "second", 0, 15_000),
        (1000, "first", 2_999_999, 1_500_000),
        (50, "foreign", 25_000, 12_500),
        (500, "foreign", 150_000, 100_000),
    ],
)
def test_a_distributions_least_size_follows_the_lot_the_section_and_the_volume(
    venue, lot, section, volume, least
):
    ose, terms = (
        venue("ose-cash", "2013-06-03").list(1000, lot=lot),
        {"section": section, "average_volume": volume},
    )
    assert [distribute(ose, quantity=each, **terms) for each in (least - lot, least)] == [
        "bad_quantity",
        None,
    ]


def test_a_foreign_share_takes_the_foreign_table_unasked(venue):
    ose = venue("ose-cash", "2013-06-03").list(1000, lot=1000, kind="foreign_share")
    assert [distribute(ose, quantity=each) for each in (69_000, 70_000)] == ["bad_quantity", None]


def test_another_distribution_waits_four_weeks_unless_it_offers_what_was_unsold(ose):
    distribute(ose, quantity=300)
    allotted(ose, ("A", 110))
    assert distribute(ose, quantity=191) == "restricted"
    assert distribute(ose, quantity=149) == "bad_quantity"
    assert distribute(ose, quantity=190) is None
    ose.on("2013-06-05").until("08:45")
    assert distribute(ose.on("2013-07-02"), quantity=200) == "restricted"
    assert distribute(ose.on("2013-07-03"), quantity=200) is None


def test_one_customer_cannot_bid_above_the_distributions_limit(ose):
    distribute(ose, customer_limit=50)
    bids = [("A", 30, "x"), ("A", 21, "x"), ("A", 20, "x"), ("A", 50, "y"), ("B", 51, "x")]
    reasons = [
        subscribe(ose.on("2013-06-04"), member, size, account=account) for member, size, account in bids
    ]
    assert reasons == [None, "size_limit", None, None, "size_limit"]


def test_customers_fill_before_houses(ose):
    distribute(ose)
    assert allotted(ose, ("H", 150, "house"), ("A", 100), ("B", 30)) == ["H 20", "A 100", "B 30"]


def test_members_get_one_lot_each_then_pro_rata_then_by_the_largest_remainder(ose):
    distribute(ose)
    # A counts as 150. After one each, 147 are shared 149:59:9, which is 100.94, 39.97 and 6.10.
    assert allotted(ose, ("A", 900), ("B", 60), ("C", 10)) == ["A 102", "B 41", "C 7"]


def test_with_fewer_lots_than_members_the_largest_get_one_each(ose):
    distribute(ose)
    bids = ("A", 148), ("H1", 5, "house"), ("H2", 90, "house"), ("H3", 6, "house")
    assert allotted(ose, *bids) == ["A 148", "H2 1", "H3 1"]


def bids_of(sizes):
    return [Subscribe(f"M{at}", "o", "X", size, time=0) for at, size in enumerate(sizes)]


@pytest.mark.parametrize("share_out", [allotment.distribution, allotment.buyback])
def test_a_tie_is_drawn_by_lot_from_the_recorded_seed(share_out):
    draws = [tuple(share_out(bids_of([5, 5]), 5, 1, seed)) for seed in (*range(20), *range(20))]
    assert set(draws) == {(2, 3), (3, 2)}
    assert draws[:20] == draws[20:]


@pytest.mark.parametrize("share_out", [allotment.distribution, allotment.buyback])
@given(st.lists(st.integers(1, 40) | st.integers(1, 10**12), max_size=12), st.integers(1, 60))
def test_an_allotment_gives_out_all_it_can_and_nobody_more_than_they_asked(share_out, sizes, lots):
    shares = share_out(bids_of(sizes), lots, 1, 0)
    assert sum(shares) == min(lots, sum(sizes))
    assert all(0 <= share <= size for share, size in zip(shares, sizes, strict=True))


@pytest.mark.parametrize(
    ("offers", "bought"),
    [
        ((3, 4), (3, 4)),
        ((50, 10), (5, 5)),  # The first counts as 10.
        ((10, 9, 5, 4, 1), (4, 3, 2, 1)),  # 3.45, 3.10, 1.72, 1.38 and 0.34 round to 9 in all.
        ((9, 7, 5, 4, 1), (3, 3, 2, 2)),  # 3.46, 2.69, 1.92, 1.54 and 0.38 round to 10.
        ((10, 6, 6), (4, 3, 3)),  # 4.55, 2.73 and 2.73 round to 11.
    ],
)
def test_a_buyback_is_pro_rata_rounded_and_then_corrected_by_who_was_rounded_most(ose, offers, bought):
    trade(ose, "10:00", 1, 1010)
    accepted(ose, "15:15", "buyback", quantity=10, **FILING)
    expected = [f"{member} {size}" for member, size in zip("ABCDE", bought, strict=False)]
    assert allotted(ose, *zip("ABCDE", offers, strict=False), side="sell") == expected
    assert set(ose.rows("tape", "price buy_member kind", date="2013-06-04")) == {"1010 S buyback"}


def test_nothing_is_allotted_in_a_halted_symbol(ose):
    distribute(ose)
    ose.do("16:00", "halt", symbol="X")
    assert allotted(ose, ("A", 40)) == []


def test_the_base_price_for_an_ex_date_is_the_close_less_the_right(ose):
    accepted(ose, "10:00", "ex_rights", symbol="X", date="2013-06-04", amount=50)
    assert [distribute(ose, price=price) for price in (951, 854, 855)] == ["price_limit", "price_limit", None]
    assert allotted(ose, ("A", 40)) == ["A 40"]


def test_a_buyback_on_the_day_of_a_split_is_at_the_new_price_even_after_a_closure(ose):
    accepted(ose, "10:00", "split", symbol="X", date="2013-06-04", ratio=2)
    assert ose.do("15:15", "buyback", quantity=10, **FILING)[-1]["price"] == 500
    moved = ose.do("16:00", "declare_day", date="2013-06-04", kind="closed")
    assert [each["price"] for each in moved if each["event"] == "offer_opened"] == [500]
    assert subscribe(ose.on("2013-06-05"), "A", 4) is None
    ose.until("08:45")
    assert ose.rows("tape", "price quantity") == ["500 4"]


def test_a_rulebook_without_the_base_price_takes_no_offer_for_an_ex_date(venue):
    old = venue("ose-cash@1.0.0", "2013-06-03").list(1000, lot=1)
    accepted(old, "10:00", "ex_rights", symbol="X", date="2013-06-04", amount=10)
    assert distribute(old) == "restricted"


def test_nothing_is_allotted_for_a_member_suspended_since_it_filed(ose):
    accepted(ose, "07:00", "admit", member="S")
    distribute(ose)
    accepted(ose, "16:00", "suspend", member="S")
    assert allotted(ose, ("A", 40)) == []


# 旧 Art. 30(1), in thousands for a lot above one: the volume at which each row starts, and its size.
THOUSANDS = (0, 50, 100, 300, 500, 750, 1000, 2000, 3000)
LEAST = {
    ("first", 1000): (150, 200, 300, 400, 500, 600, 800, 1500, 2000),
    ("second", 1000): (70, 100, 150, 200, 250, 300, 400, 800, 1000),
    ("first", 100): (30, 40, 60, 80, 100, 120, 160, 300, 400),
    ("second", 100): (15, 20, 30, 40, 50, 60, 80, 150, 200),
    ("first", 1): (150, 200, 300, 400, 500, 600, 800, 1500, 2000),
    ("second", 1): (70, 100, 150, 200, 250, 300, 400, 800, 1000),
}


@pytest.mark.parametrize("name", ["ose-cash", "tokyo-aim"])
def test_every_least_size_of_a_domestic_share_is_the_articles(venue, name):
    floor = venue(name, "2013-06-03")
    cells = [
        (section, lot, volume * unit, least * unit)
        for (section, lot), sizes in LEAST.items()
        for unit in [1 if lot == 1 else 1000]
        for volume, least in zip(THOUSANDS, sizes, strict=True)
    ]
    for number, (_, lot, _, _) in enumerate(cells):
        floor.list(1000, f"S{number}", lot=lot)
    for number, (section, lot, volume, least) in enumerate(cells):
        terms = {"symbol": f"S{number}", "section": section, "average_volume": volume}
        assert [distribute(floor, quantity=size, **terms) for size in (least - lot, least)] == [
            "bad_quantity",
            None,
        ]


def test_nothing_is_allotted_if_a_right_entered_since_the_filing_leaves_the_price_too_high(ose):
    distribute(ose)
    accepted(ose, "16:00", "ex_rights", symbol="X", date="2013-06-04", amount=100)
    assert allotted(ose, ("A", 40)) == []


def test_a_buyback_is_at_the_close_that_a_bust_has_left(ose):
    trade(ose, "10:00", 1, 1010)
    trade(ose, "10:01", 1, 1020)
    accepted(ose, "15:15", "buyback", quantity=10, **FILING)
    accepted(ose, "16:00", "bust", trade_id=2, reason="keyed wrongly")
    assert allotted(ose, ("A", 4), side="sell") == ["A 4"]
    assert ose.rows("tape", "price", date="2013-06-04") == ["1010"]


def test_nothing_is_allotted_if_a_bust_leaves_a_distribution_above_the_close(ose):
    trade(ose, "10:00", 1, 1020)
    assert distribute(ose, price=1010) is None
    accepted(ose, "16:00", "bust", trade_id=1, reason="keyed wrongly")
    assert allotted(ose, ("A", 40)) == []


def test_nothing_is_bought_back_at_a_close_that_was_busted_after_the_floor_opened(ose):
    trade(ose, "10:00", 1, 1010)
    accepted(ose, "15:15", "buyback", quantity=10, **FILING)
    accepted(ose.on("2013-06-04"), "08:10", "bust", trade_id=1, reason="keyed wrongly")
    assert allotted(ose, ("A", 4), side="sell") == []


@pytest.mark.parametrize(("split", "price"), [(False, 1010), (True, 505)])
def test_a_late_open_hides_no_ex_date_from_trades_off_the_book(ose, split, price):
    trade(ose, "10:00", 1, 1010)
    accepted(ose, "15:15", "buyback", quantity=10, **FILING)
    if split:
        accepted(ose, "16:00", "split", symbol="X", ratio=2, date="2013-06-04")
    accepted(ose, "16:00", "set_session", date="2013-06-04", session="morning", accept="09:00", open="10:00")
    assert allotted(ose, ("A", 4), side="sell") == ["A 4"]
    assert ose.rows("tape", "price", date="2013-06-04") == [str(price)]
    cross = {"symbol": "X", "buy_member": "A", "sell_member": "A", "quantity": 1, "vwap": "day"}
    assert ose.refusal("08:50", "jnet", **cross) == ("market_closed" if split else None)


def test_a_closure_puts_an_offer_off_to_the_next_morning(ose):
    distribute(ose)
    accepted(ose, "16:00", "declare_day", date="2013-06-04", kind="closed")
    assert subscribe(ose.on("2013-06-05"), "A", 40) is None
    ose.until("08:45")
    assert ose.rows("tape", "trade_date quantity") == ["2013-06-05 40"]
