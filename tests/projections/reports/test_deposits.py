"""Osaka 信託金代用有価証券に関する規則: 旧 for `ose-cash`, 新 for `ose-derivatives`."""

import pytest

from itayose.core import BadInput

from support.osaka import accepted, trade

BOND = {"member": "A", "security": "B1", "quantity": 10**6, "kind": "government", "price": 100}
BOND["maturity"] = "2018-06-03"
SHARES = {"member": "A", "security": "X", "quantity": 300, "kind": "share"}
TABLE = {
    "government": (99, 99, 97, 97, 95, 94, 95),
    "guaranteed": (98, 98, 96, 96, 94, 93, 90),
    "supranational": (98, 98, 96, 96, 94, 93, 90),
    "municipal": (98, 98, 96, 96, 94, 93, 85),
    "special": (97, 97, 95, 95, 93, 92, 85),
    "corporate": (97, 97, 95, 95, 93, 92, 85),
    "yen_foreign": (84, 84, 82, 82, 80, 79, 85),
}
"""The old rates for up to 1, 5, 10, 20 and 30 years and beyond, and then the one new rate."""


@pytest.fixture
def ose(venue):
    return venue("ose-cash", "2013-06-03").list(1000)


@pytest.mark.parametrize("kind", TABLE)
def test_a_bond_counts_at_the_rate_for_its_kind_and_the_years_it_has_left(venue, kind):
    old, new = venue("ose-cash", "2013-06-03"), venue("ose-derivatives", "2013-06-03")
    wanted = []
    for years, rate, next_rate in zip((1, 5, 10, 20, 30), TABLE[kind], TABLE[kind][1:], strict=False):
        for day in ("03", "04"):
            accepted(old, "07:00", "deposit", **BOND | {"kind": kind, "maturity": f"{2013 + years}-06-{day}"})
        wanted += [f"{rate}0000", f"{next_rate}0000"]
    assert old.rows("deposits", "value") == wanted
    accepted(new, "07:00", "deposit", **BOND | {"kind": kind})
    assert new.rows("deposits", "value") == [f"{TABLE[kind][-1]}0000"]


def test_a_value_is_cut_to_the_yen_and_a_return_comes_out_of_the_oldest_deposit(ose):
    accepted(ose, "07:00", "deposit", member="A", amount=500)
    accepted(ose, "07:00", "deposit", member="B", amount=7)
    accepted(ose, "07:00", "deposit", **BOND | {"price": 90})
    accepted(ose, "07:00", "deposit", **BOND | {"price": "101.237"})
    accepted(ose, "07:00", "return_deposit", member="A", security="B1", quantity=1_950_000)
    accepted(ose, "07:00", "return_deposit", member="A", amount=200)
    assert ose.rows("deposits", "member kind quantity value member_total") == [
        "A cash - 300 50412",
        "A government 50000 50112 50412",  # 500 x 101.237 x 0.99 = 50,112.315
        "B cash - 7 7",
    ]
    assert ose.refusal("07:00", "return_deposit", member="A", amount=301) == "bad_quantity"
    assert ose.refusal("07:00", "return_deposit", member="B", security="B1", quantity=1) == "bad_quantity"


def test_a_listed_security_takes_its_last_price_of_two_days_before_and_a_bust_changes_it(ose):
    trade(ose.on("2013-06-06"), "10:00", 100, 990)
    trade(ose.on("2013-06-07"), "10:00", 100, 1000)
    trade(ose, "10:01", 100, 1010)
    trade(ose.on("2013-06-10"), "10:00", 100, 1020)
    accepted(ose.on("2013-06-11"), "10:00", "deposit", **SHARES)
    assert ose.rows("deposits", "priced_on price value") == ["2013-06-07 1010 212100"]
    accepted(ose, "10:01", "bust", trade_id=3, reason="keyed wrongly")
    assert ose.rows("deposits", "priced_on price value") == ["2013-06-07 1000 210000"]


@pytest.mark.parametrize(
    ("terms", "reason"),
    [
        (BOND | {"kind": "gold"}, "unsupported"),
        (BOND | {"security": "X"}, "unsupported"),
        (BOND | {"maturity": "2013-06-03"}, "bad_expiry"),
        (SHARES | {"kind": "corporate"}, "bad_expiry"),
        (SHARES | {"maturity": "2018-06-03"}, "bad_expiry"),
        (SHARES | {"security": "ELSEWHERE"}, "no_price"),
        (SHARES, "no_price"),
    ],
)
def test_a_security_that_cannot_be_valued_is_refused(ose, terms, reason):
    assert ose.refusal("10:00", "deposit", **terms) == reason


@pytest.mark.parametrize("terms", [{"amount": 1, "price": 1}, {"amount": "0.5"}, {"security": "X"}, {}])
def test_a_deposit_is_whole_yen_or_a_security_with_its_terms(ose, terms):
    with pytest.raises(BadInput):
        ose.do("10:00", "deposit", member="A", **terms)


def test_a_bond_that_has_matured_on_deposit_is_warned_of(ose):
    accepted(ose, "07:00", "deposit", **BOND | {"maturity": "2013-06-04"})
    ose.on("2013-06-04").until("07:00")
    with pytest.warns(UserWarning, match="A's B1 matured on 2013-06-04"):
        ose.rows("deposits", "value")


def test_a_venue_without_the_table_takes_no_deposit(venue):
    odx = venue("odx")
    assert odx.refusal("09:00", "deposit", member="A", amount=1) == "unsupported"
    with pytest.raises(BadInput, match="has no deposits"):
        odx.rows("deposits", "value")
