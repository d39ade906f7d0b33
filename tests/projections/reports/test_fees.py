"""Osaka 取引参加者料金: 旧 for `ose-cash`, 新 for `ose-derivatives`."""

import pytest

from itayose.core import BadInput
from itayose.core.rulebook.loading import rulebook_data

from support.osaka import accepted, derivatives, future, trade

JNET = {"symbol": "X", "buy_member": "A", "sell_member": "B", "quantity": 1_000_000, "price": 1000}
"""A billion yen, on which J-NET's rate is 2,700."""


@pytest.fixture
def ose(venue):
    return venue("ose-cash", "2013-06-03").list(1000)


def bill(ose, columns, member="A"):
    return ose.rows("fees", columns, member=member)


@pytest.mark.parametrize(
    ("category", "base"),
    [(None, 300_000), ("cash_and_futures", 480_000), ("ipo", 60_000), ("jasdaq", 100_000)],
)
def test_the_base_fee_follows_the_category_and_is_due_on_the_20th_or_the_next_business_day(
    ose, category, base
):
    accepted(ose, "07:00", "admit", member="A", category=category)
    ose.on("2013-07-01").until("07:00")
    total = base + (20_000 if category == "jasdaq" else 0)  # The least of JASDAQ's access fees.
    assert bill(ose, "month base total due_date") == [
        f"2013-06 {base} {total} 2013-07-22",
        f"2013-07 {base} {total} 2013-08-20",
    ]


@pytest.mark.parametrize(
    ("billions", "fee"),
    [
        (5, 105_000),
        (6, 105_000 + 23_000),
        (60, 105_000 + 1_035_000 + 200_000),
        (600, 105_000 + 1_035_000 + 4_000_000 + 3_750_000 + 1_000_000),
    ],
)
def test_each_slice_of_a_months_purchases_and_sales_pays_its_own_rate(ose, billions, fee):
    trade(ose, "10:00", billions * 500_000, 1000)
    trade(ose.on("2013-06-28"), "10:00", billions * 500_000, 1000, buyer="B", seller="A")
    assert bill(ose, "trading value") == [f"{fee} {billions * 10**9}"]


def test_a_member_that_does_not_clear_still_pays_for_its_own_trades(ose):
    accepted(ose, "07:00", "admit", member="A", clearing_member="B")
    trade(ose, "10:00", 1_000_000, 1000, seller="C")
    assert ose.rows("fees", "member trading") == ["A 21000", "C 21000"]


def test_the_tiers_start_again_each_month_and_a_bust_comes_off_the_month_of_its_trade(ose):
    for quantity in (5_000_000, 1_000_000):
        trade(ose.on("2013-06-28"), "10:00", quantity, 1000)
    trade(ose.on("2013-07-01"), "10:00", 1_000_000, 1000)
    accepted(ose, "10:01", "bust", trade_id=2, reason="an error")
    assert bill(ose, "trading") == ["105000", "21000"]


@pytest.mark.parametrize(
    ("kind", "price", "quantity", "fee"), [("bond", 99, 50_000_000, 950), ("covered_warrant", 7, 9000, 126)]
)
def test_bonds_pay_on_their_face_value_and_covered_warrants_a_rate_of_their_own(
    ose, kind, price, quantity, fee
):
    trade(ose.list(price, "Y", kind=kind), "10:00", quantity, price, "Y")
    assert bill(ose, "trading") == [str(fee)]


def test_a_convertible_bonds_cancellation_fee_is_on_its_value_as_its_trading_fee_is(ose):
    trade(ose.list(200, "Y", kind="convertible"), "10:00", 10**10, 200, "Y")
    accepted(ose, "10:05", "bust", trade_id=1, member="A", reason="keyed wrongly")
    assert bill(ose, "cancellation") == ["460000"]


@pytest.mark.parametrize(("count", "fee"), [(1000, 0), (1001, 70_000), (5000, 70_000), (5001, 100_000)])
def test_the_access_fee_counts_orders_amendments_and_cancels(ose, count, fee):
    order = {"time": "2013-06-03T10:00", "action": "order", "member": "A", "symbol": "X", "side": "buy"}
    ose.journal.submit(*(order | {"order_id": n, "quantity": 100, "price": 990} for n in range(count - 2)))
    accepted(ose, "10:01", "amend", member="A", order_id=0, price=991)
    accepted(ose, "10:01", "cancel", member="A", order_id=0)
    assert bill(ose, "orders access") == [f"{count} {fee}"]


def test_jnet_trades_and_their_reinstatements_pay_jnets_rate(ose):
    for _ in range(2):
        accepted(ose, "10:00", "jnet", **JNET)
    accepted(ose, "10:01", "bust", trade_id=2, member="B", reason="an error")
    accepted(
        ose,
        "10:02",
        "reinstate",
        trade_id=2,
        side="buy",
        account="x",
        dependent="onward_trade",
        quantity=10_000,
    )
    assert bill(ose, "trading jnet") == ["0 2727"]


def test_the_flat_jnet_fee_is_by_the_day_at_first_and_does_not_cover_same_day_trades(ose):
    accepted(ose.on("2013-06-10"), "07:00", "admit", member="A", jnet_flat_fee=True)
    accepted(ose, "10:00", "jnet", **JNET)
    accepted(ose.on("2013-07-01"), "10:00", "jnet", same_day=True, **JNET)
    assert bill(ose, "jnet") == ["70000", "102700"]


def test_a_change_to_the_flat_jnet_fee_starts_the_next_april(venue):
    ose = venue("ose-cash", "2013-02-01").list(1000)
    accepted(ose, "10:00", "jnet", **JNET)
    accepted(ose.on("2013-02-15"), "10:00", "admit", member="A", jnet_flat_fee=True)
    ose.on("2013-04-01").until("07:00")
    assert bill(ose, "jnet") == ["2700", "0", "100000"]


@pytest.mark.parametrize(("quantity", "fee"), [(100, 100_000), (10_000_000, 230_000)])
def test_the_cancellation_fee_is_on_the_erroneous_orders_own_trades_with_a_minimum(ose, quantity, fee):
    ose.buy("10:00", "B", "b", quantity, 1000)
    ose.sell("10:00", "A", "slip", quantity, 1000)
    trade(ose, "10:01", 9_000_000, 1000)
    ose.do("10:02", "halt", symbol="X")
    accepted(ose, "10:03", "bust", member="A", order_id="slip", reason="an error")
    assert ose.rows("fees", "member trading cancellation") == [f"A 0 {fee}", "B 0 0"]


def test_a_derivatives_member_pays_its_first_base_fee_by_the_day_and_a_fee_for_each_contract(venue):
    ose = future(derivatives(venue, "2013-06-21"), "MINI", multiplier=100)
    trade(ose, "10:00", 3, 14_500)
    trade(ose, "10:00", 10, 14_500, "MINI")
    trade(ose.on("2013-06-28"), "20:00", 1, 14_500)
    assert bill(ose, "month base trading access") == ["2013-06 80000 280 0", "2013-07 240000 70 0"]


def test_a_derivatives_base_fee_is_due_in_its_own_month_unless_the_member_joined_too_late(venue):
    ose = derivatives(venue, "2013-06-21")
    trade(ose, "10:00", 1, 14_500)
    ose.on("2013-07-01").until("07:00")
    assert bill(ose, "due_date base_due_date") == ["2013-07-22 2013-07-22", "2013-08-20 2013-07-22"]


def test_the_taker_of_a_give_up_pays_5_yen_a_contract_unless_the_trade_is_busted(venue):
    ose = derivatives(venue)
    trade(ose, "10:00", 12, 14_500)
    accepted(ose, "11:00", "give_up", trade_id=1, side="buy", to_member="C")
    accepted(ose, "11:00", "take_up", trade_id=1, side="buy", member="C")
    assert ose.rows("fees", "member trading give_up") == ["A 840 0", "B 840 0", "C 0 60"]
    accepted(ose, "11:01", "bust", trade_id=1, ground="lost_records", reason="lost")
    assert set(ose.rows("fees", "trading give_up cancellation")) == {"0 0 0"}


def test_a_derivatives_cancellation_fee_is_for_each_contract(venue):
    ose = derivatives(venue)
    ose.buy("10:00", "B", "b", 2000, 14_500)
    ose.sell("10:00", "A", "slip", 2000, 14_500)
    ose.do("10:01", "halt", symbol="X")
    accepted(ose, "10:02", "bust", member="A", order_id="slip", reason="an error")
    assert bill(ose, "cancellation") == ["140000"]


def test_a_venue_without_fees_says_how_to_add_them(venue):
    with pytest.raises(BadInput, match=r"Add a \[fees\] table"):
        bill(venue("odx"), "total")


def change_fees(ose, date, **keys):
    rules = rulebook_data("ose-cash")
    rules["fees"] |= keys
    accepted(ose, "16:00", "change_rulebook", date=date, rulebook=rules)


def test_new_rates_start_on_their_day_and_the_tiers_count_on_through_the_month(ose):
    accepted(ose, "07:00", "admit", member="A")
    trade(ose, "10:00", 4_000_000, 1000)
    accepted(ose, "10:00", "jnet", **JNET)
    tiers = [[0, "1/10000"], [5_000_000_000, "2/10000"]]
    change_fees(ose, "2013-06-21", trading=tiers, jnet_rate="1/10000", base={"cash": 600_000})
    trade(ose.on("2013-06-21"), "10:00", 3_000_000, 1000)
    accepted(ose, "10:00", "jnet", **JNET)
    base, trading, jnet = 200_000 + 200_000, 84_000 + 100_000 + 400_000, 2_700 + 100_000
    assert bill(ose, "base trading jnet") == [f"{base} {trading} {jnet}"]


def test_a_new_access_table_charges_only_the_steps_taken_under_it(ose):
    change_fees(ose, "2013-06-04", access=[[0, 0], [1, 10], [2, 30], [3, 70]])
    for number in range(2):
        ose.on("2013-06-04").buy("10:00", "A", f"a{number}", 100, 900)
    change_fees(ose, "2013-06-05", access=[[0, 0], [1, 1000], [2, 3000]])
    ose.on("2013-06-05").buy("10:00", "A", "b", 100, 900)
    assert bill(ose, "orders access") == [f"3 {10 + 2000}"]


def test_fees_that_end_within_a_month_are_still_billed_for_its_first_days(ose):
    trade(ose, "10:00", 1_000_000, 1000)
    accepted(ose, "16:00", "change_rulebook", date="2013-06-11", rulebook="japannext")
    ose.on("2013-07-01").until("07:00")
    assert bill(ose, "month base trading") == ["2013-06 100000 21000"]


def test_jasdaq_has_tiers_and_an_access_table_of_its_own(ose):
    ose.list(1000, "J", kind="jasdaq_share")
    accepted(ose, "07:00", "admit", member="IDLE", category="jasdaq")
    trade(ose, "10:00", 1_000_000, 1000, seller="MAIN")
    trade(ose, "10:00", 1_500_000, 1000, symbol="J")
    assert ose.rows("fees", "member trading access") == [
        f"A {21_000 + 172_800} 20000",
        "B 172800 20000",
        "IDLE 0 20000",
        "MAIN 21000 0",
    ]


def test_an_amendment_or_a_cancel_counts_in_the_market_of_its_order(ose):
    rules = rulebook_data("ose-cash")
    rules["fees"]["access"] = [[0, 0], [1, 1], [2, 2]]
    rules["fees"]["markets"]["jasdaq"]["access"] = [[0, 100], [2, 300], [3, 400]]
    accepted(ose, "16:00", "change_rulebook", date="2013-06-04", rulebook=rules)
    ose.on("2013-06-04").list(1000, "J", kind="jasdaq_share")
    ose.buy("10:00", "A", "o", 100, 990, symbol="J")
    accepted(ose, "10:00", "amend", member="A", order_id="o", price=991)
    accepted(ose, "10:00", "cancel", member="A", order_id="o")
    ose.on("2013-06-05").buy("10:00", "A", "o", 100, 990)
    accepted(ose, "10:00", "cancel", member="A", order_id="o")
    assert bill(ose, "orders access") == ["5 301"]


def test_a_jasdaq_bill_past_the_known_rates_says_so_and_its_bust_has_jasdaqs_rate(ose):
    ose.list(1000, "J", kind="jasdaq_share")
    trade(ose, "10:00", 11_000_000, 1000, symbol="J")
    with pytest.warns(UserWarning, match="A in 2013-06 rests on the jasdaq rate above 10,000,000,000"):
        assert bill(ose, "trading") == ["1814400"]
    accepted(ose, "10:05", "bust", trade_id=1, member="A", reason="keyed wrongly")
    assert bill(ose, "trading cancellation") == ["0 2112000"]


@pytest.mark.parametrize(
    ("flat", "terms", "fees"),
    [
        (False, {}, "42000 0"),
        (False, {"jnet": True}, "0 5400"),
        (True, {"jnet": True}, "0 93333"),
        (True, {"jnet": True, "same_day": True}, "0 98733"),
    ],
)
def test_the_correction_of_a_jnet_trade_pays_jnets_rate(ose, flat, terms, fees):
    accepted(ose, "07:00", "admit", member="A", jnet_flat_fee=flat)
    correction = {"member": "A", "symbol": "X", "side": "buy", "quantity": 1_000_000, "price": 1000}
    accepted(ose, "10:00", "correct", **correction, **terms)
    assert bill(ose, "trading jnet") == [fees]


def test_only_an_admit_with_no_other_purpose_ends_the_flat_jnet_fee(venue):
    ose = venue("ose-cash", "2013-03-28")
    for member in "ABC":
        accepted(ose, "07:00", "admit", member=member, jnet_flat_fee=True)
    accepted(ose.on("2013-03-29"), "07:00", "suspend", member="A")
    for member, terms in (("A", {}), ("B", {"category": "ipo"}), ("C", {})):
        accepted(ose, "07:01", "admit", member=member, **terms)
    ose.on("2013-04-01").until("07:00")
    assert ose.rows("fees", "member jnet")[3:] == ["A 100000", "B 100000", "C 0"]
