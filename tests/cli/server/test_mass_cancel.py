import pytest

from support.fix import show
from support.order_entry import Served


@pytest.fixture
def served(venue):
    served = Served(venue("japannext").list(1000, lot=100).list(1000, "Y", lot=100))
    served.buy("A", "x-buy", 100, 990), served.buy("A", "y-buy", 100, 990, {55: "Y"})
    served.sell("A", "x-sell", 100, 1010), served.sell("A", "y-short", 100, 1010, {55: "Y", 54: 5})
    served.buy("B", "others", 100, 990)
    return served


@pytest.mark.parametrize(
    ("kind", "tags", "cancelled"),
    [
        ("F", {41: "*", 55: "*", 54: 7}, "x-buy y-buy x-sell y-short"),
        ("F", {41: "*", 55: "X", 54: 7}, "x-buy x-sell"),
        ("F", {41: "*", 55: "*", 54: 2}, "x-sell y-short"),
        ("q", {530: 7}, "x-buy y-buy x-sell y-short"),
        ("q", {530: 1, 55: "Y", 54: 1}, "y-buy"),
    ],
    ids=str,
)
def test_a_member_cancels_its_own_orders_by_symbol_or_side(served, kind, tags, cancelled):
    position = served.position + 1
    taken, *reports = served.ask("A", kind, {11: "all"} | tags)
    assert show([taken], "11 41 37 150 17") == [f"all * NONE 4 E{position}-1"]
    assert show(reports, "11 39 151 58") == [f"{name} 4 0 cancel_all" for name in cancelled.split()]
    assert len(served.market.members["A"].orders) == 4 - len(reports)
    assert list(served.market.members["B"].orders) == ["others"]


@pytest.mark.parametrize(
    "tags",
    [
        {530: 2, 55: "X"},
        {530: 7, 55: "X"},
        {530: 1, 55: "TYPO"},
        {530: 7, 1: "007"},
        {530: 7, 54: 5},
        {530: 7, 11: "x-buy"},
    ],
    ids=str,
)
def test_a_scope_that_cannot_be_honoured_cancels_nothing(served, tags):
    assert show(served.ask("A", "q", {11: "all"} | tags), "35 41") == ["9 *"]
    assert len(served.market.members["A"].orders) == 4


def test_one_that_is_resent_spares_the_orders_entered_since(served):
    served.ask("A", "q", {11: "all", 530: 7})
    served.buy("A", "later", 100, 990)
    assert show(served.ask("A", "q", {11: "all", 530: 7, 43: "Y"}), "11 20") == ["all 3"]
    assert list(served.market.members["A"].orders) == ["later"]


def test_an_order_that_is_named_with_a_star_is_only_that_order(served):
    served.buy("A", "*", 100, 990)
    assert show(served.ask("A", "F", {11: "c", 41: "*", 55: "X", 54: 1}), "37 39") == ["* 4"]


def test_just_before_an_auction_it_is_refused_as_one_cancel_would_be(venue):
    served = Served(venue("odx").list(1000))
    served.buy("A", "a1", 10, 1000)
    served.at("11:29:30").do("cancel_all", member="A", disconnected=True)
    assert show(served.told("A"), "35 41 58") == ["9 * no_cancel_period: the auction is too near"]
    assert list(served.market.members["A"].orders) == ["a1"]


def test_jnet_orders_go_too_except_for_a_lost_connection(venue):
    ose = venue("ose-cash").list(500)
    ose.buy("10:00", "A", "a", 100, 505), ose.sell("10:00", "B", "b", 100, 505)
    terms = {"symbol": "X", "basis": "closing_price", "side": "buy", "quantity": 300}
    ose.do("15:20", "jnet_order", member="A", order_id="j", **terms)
    for spares in ({"disconnected": True}, {"side": "sell"}):
        ose.do("15:21", "cancel_all", member="A", **spares)
        assert ose.rows("orders", "order_id status")[-1] == "j open"
    ose.do("15:22", "cancel_all", member="A")
    assert ose.rows("orders", "order_id status")[-1] == "j cancelled"
    ose.check_replay()


def test_the_operator_does_it_from_the_command_line_while_serving(live, itayose):
    _, a, _ = live
    a.buy("a1", 100, 990), a.sell("a2", 100, 1010)
    assert itayose("cancel-all", "A", "--side", "buy", "--dry-run").code == 0
    assert itayose("cancel-all", "A", "--symbol", "").code == 2
    assert a.news() == []
    assert itayose("cancel-all", "A", "--side", "buy").code == 0
    assert show(a.news(), "11 39 58") == ["a1 4 cancel_all"]
    assert "a mass cancel covered it" in itayose("explain", "order", "A:a1").out
