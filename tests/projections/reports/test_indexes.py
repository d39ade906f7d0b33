"""Osaka 業種別指数の規則."""

import pytest

from itayose.core import BadInput

from support.osaka import accepted, trade


@pytest.fixture
def ose(venue):
    """X is worth 1,000 million yen, Y 3,000 million and Z 1,000 million. X and Y make the index."""
    ose = venue("ose-cash", "2013-06-03")
    for symbol, price, listed in (("X", 1000, 10**6), ("Y", 1500, 2 * 10**6), ("Z", 500, 2 * 10**6)):
        ose.list(price, symbol, listed_quantity=listed)
    compose(ose, "07:00", "X Y")
    return ose


def compose(ose, clock, symbols, **terms):
    accepted(ose, clock, "compose_index", index="high_tech", symbols=symbols, **terms)


def values(ose, **filters):
    return ose.rows("indexes", "value", **filters)


def test_an_index_is_its_capitalisation_over_the_base_times_10000(ose):
    assert values(ose) == ["10000"]
    trade(ose, "10:00", 100, 1020)
    trade(ose, "10:00", 100, 1499, symbol="Y")
    trade(ose, "10:00", 100, 510, symbol="Z")
    accepted(ose, "10:01", "cross", member="A", symbol="X", quantity=100, price=900)
    assert ose.rows("indexes", "date index value capitalisation base constituents") == [
        "2013-06-03 high_tech 10045 4018000000 4000000000 2"
    ]
    assert values(ose, as_of="2013-06-03T09:59") == ["10000"]


def test_a_given_base_carries_on_an_index_that_began_before_the_journal(ose):
    accepted(ose, "07:00", "compose_index", index="financial", symbols="Z", base=600_000_000)
    assert values(ose, index="financial") == ["16666.67"]


def test_a_special_quote_stands_for_the_price_while_it_shows(ose):
    ose.buy("10:00", "A", "b", 100, "market")
    assert values(ose) == ["10075"]
    accepted(ose, "10:01", "cancel", member="A", order_id="b")
    assert values(ose) == ["10000"]
    ose.buy("15:09", "A", "c", 100, "market")
    ose.on("2013-06-04").until("10:00")
    assert values(ose) == ["10075", "10075"]


def test_a_change_of_constituents_moves_the_base_and_not_the_index(ose):
    trade(ose, "10:00", 100, 1020)
    compose(ose, "10:01", "X Z")
    assert ose.rows("indexes", "value base") == ["10050 2009950249"]  # 4,000 x 2,020 / 4,020 million
    trade(ose, "10:02", 100, 510, symbol="Z")
    assert values(ose) == ["10149.5"]  # 10,050 x 2,040 / 2,020 = 10,149.505


def test_a_bust_comes_out_of_the_index_of_its_base_and_of_a_day_that_opened_on_it(ose):
    trade(ose, "10:00", 100, 1020)
    compose(ose, "16:00", "X Z")
    accepted(ose, "16:00", "ex_rights", symbol="X", date="2013-06-04", amount=100)
    accepted(ose.on("2013-06-04"), "10:00", "bust", trade_id=1, reason="keyed wrongly")
    ose.on("2013-06-05").until("10:00")
    assert values(ose, as_of="2013-06-03") == ["10050"]
    assert ose.rows("indexes", "value base") == ["10000 2000000000", "9500 2000000000", "9500 2000000000"]


def test_a_split_moves_nothing_at_any_position_and_a_closed_day_has_no_row(ose):
    accepted(ose.on("2013-06-07"), "10:00", "split", symbol="X", ratio=2, date="2013-06-10")
    ose.on("2013-06-08").until("10:00")
    head = ose.journal._current().log.position
    ose.on("2013-06-10").until("08:00")
    for position in range(head, ose.journal._current().log.position + 1):
        assert set(values(ose, as_of=position)) == {"10000"}
    assert [day[-2:] for day in ose.rows("indexes", "date")] == ["03", "04", "05", "06", "07", "10"]


def test_a_delisted_share_leaves_after_its_last_day(ose):
    accepted(ose, "07:00", "delist", symbol="Y", date="2013-06-04")
    trade(ose, "10:00", 100, 1520, symbol="Y")
    trade(ose.on("2013-06-04"), "10:00", 100, 1010)
    assert ose.rows("indexes", "value constituents") == ["10100 2", "10201 1"]
    assert ose.refusal("10:00", "compose_index", index="high_tech", symbols="X Y") == "market_closed"


def test_only_shares_with_a_listed_quantity_make_up_an_index_that_the_rulebook_names(ose):
    ose.list(1000, "UNCOUNTED").list(1000, "PREFERRED", kind="preferred", listed_quantity=100)
    for index, symbols, reason in (
        ("hightech", "X", "unsupported"),
        ("financial", "X NONE", "unknown_symbol"),
        ("financial", "X UNCOUNTED", "bad_quantity"),
        ("financial", "X PREFERRED", "unsupported"),
        ("financial", [f"S{number}" for number in range(26)], "size_limit"),
    ):
        assert ose.refusal("07:00", "compose_index", index=index, symbols=symbols) == reason
    with pytest.raises(BadInput, match="each once"):
        compose(ose, "07:00", "X X")
    with pytest.raises(BadInput, match="did you mean 'high_tech'"):
        values(ose, index="hightech")
