"""J-NET 施行規則 旧 Art. 2 to 6."""

import pytest

from support.osaka import accepted, trade
from support.venue import why

MEMBERS = {"buy_member": "A", "sell_member": "B"}


@pytest.fixture
def ose(venue):
    return venue("ose-cash", "2013-06-03").list(1000)


def jnet(ose, clock, **terms):
    return ose.refusal(clock, "jnet", **{"symbol": "X", "quantity": 100} | MEMBERS | terms)


@pytest.mark.parametrize(
    ("price", "reason"),
    [("939.2999", "price_limit"), ("939.3", None), ("1080.7", None), ("1080.7001", "price_limit")],
)
def test_a_single_stock_trade_is_within_7_percent_of_the_last_price(ose, price, reason):
    trade(ose, "10:00", 100, 1010)
    assert jnet(ose, "10:01", price=price) == reason


def test_the_band_is_around_the_reference_at_first_and_a_special_quote_while_one_shows(ose):
    assert jnet(ose, "08:20", price=1071) == "price_limit"
    ose.buy("10:00", "C", "b", 100, "market")
    assert [jnet(ose, "10:01", price=price) for price in ("1102.1", "1102.2")] == [None, "price_limit"]


def test_a_jnet_trade_settles_like_any_other_and_sets_no_price(ose):
    assert jnet(ose, "10:00", price="1000.1299") is None
    assert jnet(ose, "10:00", price=990, same_day=True) is None
    assert ose.rows("settlement", "settlement_date quantity cash", member="A") == [
        "2013-06-03 100 -99000",
        "2013-06-06 100 -100012",
    ]
    assert ose.rows("tape", "kind") == ["jnet", "jnet"]
    assert ose.rows("prices", "close volume") == ["- 0"]


@pytest.mark.parametrize(
    ("clock", "terms", "reason"),
    [
        ("08:19:59", {}, "market_closed"),
        ("16:29:59", {}, None),
        ("16:30", {}, "market_closed"),
        ("10:00", {"quantity": 150}, "bad_lot"),
        ("10:00", {"quantity": 0}, "bad_quantity"),
    ],
)
def test_jnet_takes_whole_lots_from_0820_to_1630(ose, clock, terms, reason):
    assert jnet(ose, clock, price=1000, **terms) == reason


def test_nothing_trades_on_jnet_during_a_halt_or_on_a_holiday(ose):
    ose.do("10:00", "halt", symbol="X")
    assert jnet(ose, "10:01", price=1000) == "halted"
    assert jnet(ose.on("2013-06-08"), "10:01", price=1000) == "market_closed"


def test_a_new_listing_waits_for_its_first_price_on_the_floor(ose):
    ose.list(1000, "NEW", new_listing=True)
    assert jnet(ose, "10:00", symbol="NEW", price=1000) == "restricted"
    trade(ose, "10:01", 100, 1000, "NEW")
    assert jnet(ose, "10:02", symbol="NEW", price=1000) is None


def test_a_venue_without_jnet_refuses_it(venue):
    assert jnet(venue("odx").list(1000), "10:00", price=1000) == "unsupported"


@pytest.mark.parametrize(
    ("names", "quantity", "prices", "reason"),
    [
        (15, 6700, (1000, 1000), None),
        (14, 9000, (1000, 1000), "bad_basket"),
        (15, 6600, (1000, 1000), "bad_basket"),
        (15, 9000, (1050, 1050), None),
        (15, 9000, ("1050.01", 1050), "price_limit"),
        (15, 9000, ("949.99", 950), "price_limit"),
        (15, 9000, (1500, 1000), None),
    ],
)
def test_a_basket_has_15_names_and_100_million_yen_within_5_percent_in_all(
    ose, names, quantity, prices, reason
):
    for name in range(names):
        ose.list(1000, f"S{name}")
    items = " ".join(f"S{name}:{quantity}:{prices[name > 0]}" for name in range(names))
    assert ose.refusal("10:00", "basket", items=items, **MEMBERS) == reason
    assert ose.rows("tape", "kind") == ([] if reason else ["basket"] * names)


def trade_both_sessions(ose):
    trade(ose, "10:00", 100, 1000)
    trade(ose, "10:01", 200, 1010)
    trade(ose, "13:00", 400, 1001)


@pytest.mark.parametrize(
    ("date", "clock", "span", "price"),
    [
        ("2013-06-03", "15:10", "afternoon", "1000.75"),
        ("2013-06-03", "15:10", "day", "1003.1786"),  # 702,400 / 700 = 1003.42857
        ("2013-06-04", "08:20", "day", "1003.1786"),
    ],
)
def test_a_vwap_guarantee_is_the_floors_average_to_four_places_with_the_commission(
    ose, date, clock, span, price
):
    trade_both_sessions(ose)
    assert jnet(ose.on(date), clock, sell_member="A", vwap=span, commission="-0.25") is None
    assert ose.rows("tape", "price")[-1] == price


def test_the_vwap_leaves_out_busted_and_off_book_trades(ose):
    for price in (1000, 1010, 1020):
        trade(ose, "10:00", 100, price)
    accepted(ose, "10:01", "bust", trade_id=3, reason="an error")
    jnet(ose, "10:02", price=1050)
    assert jnet(ose, "11:30", sell_member="A", vwap="morning") is None
    assert ose.rows("tape", "price")[-1] == "1005"


def test_a_vwap_guarantee_is_one_members_cross_in_the_hours_for_its_span(ose):
    assert jnet(ose, "08:30", sell_member="A", vwap="day") == "no_price"
    trade(ose, "10:00", 100, 1000)
    assert jnet(ose, "10:01", sell_member="A", vwap="morning") == "market_closed"
    assert jnet(ose, "11:30", sell_member="A", vwap="day") == "unsupported"
    assert jnet(ose, "11:30", vwap="morning") == "restricted"


def test_yesterdays_vwap_does_not_trade_on_an_ex_date(ose):
    trade(ose, "10:00", 100, 1000)
    accepted(ose, "10:01", "split", symbol="X", ratio=2, date="2013-06-04")
    assert jnet(ose.on("2013-06-04"), "08:30", sell_member="A", vwap="day") == "no_price"


def test_yesterdays_vwap_trades_although_the_day_ended_on_a_special_quote(ose):
    trade(ose, "10:00", 100, 1000)
    ose.buy("15:09", "C", "b", 100, 1100)
    assert jnet(ose.on("2013-06-04"), "08:30", sell_member="A", vwap="day") is None
    assert ose.rows("prices", "reference_price")[-1] != "1000"
    assert ose.rows("tape", "price", date="2013-06-04") == ["1000"]


def enter(ose, clock, member, side, quantity, basis="closing_price", **terms):
    terms = {"order_id": side, "symbol": "X", "side": side, "quantity": quantity, "basis": basis} | terms
    return ose.refusal(clock, "jnet_order", member=member, **terms)


def test_closing_price_orders_meet_at_the_close_in_the_order_they_were_recorded(ose):
    trade_both_sessions(ose)
    assert enter(ose, "15:09", "C", "buy", 100) == "market_closed"
    for member, side, quantity in (("C", "buy", 100), ("D", "buy", 500), ("E", "sell", 300)):
        assert enter(ose, "15:10", member, side, quantity) is None
    assert ose.rows("tape", "price quantity buy_member kind")[3:] == [
        "1001 100 C closing_price",
        "1001 200 D closing_price",
    ]


def test_vwap_orders_meet_only_those_for_the_same_span(ose):
    trade_both_sessions(ose)
    enter(ose, "15:10", "C", "buy", 100)
    enter(ose, "15:10", "D", "buy", 100, "vwap", span="afternoon")
    enter(ose, "15:10", "E", "buy", 100, "vwap")
    enter(ose, "15:10", "F", "sell", 300, "vwap", span="day")
    assert ose.rows("tape", "price buy_member kind")[3:] == ["1003.4286 E vwap"]
    assert ose.rows("settlement", "cash", member="F") == ["100342"]


def test_a_jnet_order_ends_with_its_window_or_when_it_is_withdrawn(ose):
    enter(ose, "08:30", "C", "buy", 100)
    enter(ose, "11:30", "D", "buy", 100)
    accepted(ose, "11:31", "withdraw", member="D", order_id="buy")
    enter(ose, "11:32", "E", "sell", 100)
    assert ose.rows("tape", "price") == []
    assert ose.refusal("11:33", "withdraw", member="C", order_id="buy") == "unknown_order"
    assert why(ose.buy("12:10", "E", "sell", 100, 1000)) == "duplicate_order_id"


def calls(events):
    return [(e["member"], e["order_id"], e["executed"]) for e in events if e["event"] == "halt_called_for"]


@pytest.mark.parametrize(("name", "called"), [("ose-cash", True), ("ose-cash@1.0.0", False)])
def test_a_jnet_order_calls_for_a_halt_once_when_it_passes_a_tenth_of_the_listed_shares(venue, name, called):
    ose = venue(name, "2013-06-03").list(1000, listed_quantity=50_000)

    def enter(member, side, quantity):
        terms = {"symbol": "X", "basis": "closing_price", "side": side, "quantity": quantity}
        return calls(ose.do("15:20", "jnet_order", member=member, order_id="o", **terms))

    assert enter("A", "sell", 9000) == enter("B", "buy", 5000) == []
    assert enter("C", "buy", 100) == [("A", "o", 5100)] * called
    assert enter("D", "buy", 100) == []


def test_an_agreed_trade_above_the_threshold_calls_for_a_halt_and_names_both_members(venue):
    ose = venue("ose-cash", "2013-06-03").list(1000, listed_quantity=50_000)
    terms = MEMBERS | {"symbol": "X", "price": 1000}
    assert calls(ose.do("10:00", "jnet", quantity=5000, **terms)) == []
    assert calls(ose.do("10:00", "jnet", quantity=5100, **terms)) == [("A", None, 5100), ("B", None, 5100)]


def average(ose, clock, **terms):
    usual = {"member": "A", "symbol": "X", "side": "buy", "quantity": 100, "span": "day"}
    return ose.refusal(clock, "jnet_average", **usual | terms)


@pytest.fixture
def worked(ose):
    """A buys for its house at 1000 and 1001, for a customer at 1010, and after lunch at 1020."""
    for clock, order_id, quantity, price, capacity in (
        ("10:00", "h1", 200, 1000, "house"),
        ("10:01", "h2", 100, 1001, "house"),
        ("10:02", "c1", 100, 1010, "agency"),
        ("13:00", "h3", 100, 1020, "house"),
    ):
        ose.buy(clock, "A", order_id, quantity, price, capacity=capacity)
        ose.sell(clock, "B", order_id, quantity, price)
    return ose


@pytest.mark.parametrize(
    ("terms", "price"),
    [
        ({"span": "day"}, "1005.25"),
        ({"span": "afternoon", "commission": "0.5"}, "1020.5"),
        ({"span": "day", "orders": "h1 h2"}, "1000.3333"),
        ({"span": "day", "orders": "h2 c1"}, "1005.5"),
    ],
)
def test_a_member_crosses_with_its_customer_at_the_average_of_its_own_trades(worked, terms, price):
    assert average(worked, "15:20", **terms) is None
    assert worked.rows("tape", "kind price")[-1] == f"jnet {price}"


@pytest.mark.parametrize(
    ("terms", "reason"),
    [
        ({"side": "sell"}, "no_price"),
        ({"member": "B"}, "no_price"),
        ({"orders": "h1 h9"}, "unknown_order"),
        ({"span": "afternoon", "orders": "h1"}, "unknown_order"),
        ({"span": "morning"}, "unsupported"),
    ],
)
def test_an_own_average_is_of_trades_that_the_member_made_on_that_side_in_that_span(worked, terms, reason):
    assert average(worked, "15:20", **terms) == reason


def test_an_own_average_leaves_out_a_busted_trade_and_does_not_trade_the_next_morning(worked):
    accepted(worked, "15:15", "bust", trade_id=4, reason="keyed wrongly")
    assert average(worked, "15:20") is None
    assert worked.rows("tape", "price")[-1] == "1000.3333"
    assert average(worked.on("2013-06-04"), "08:30") == "market_closed"


@pytest.mark.parametrize(("name", "price"), [("ose-cash", 1000), ("ose-cash@1.0.0", 500)])
def test_a_same_day_trade_is_measured_with_the_rights_that_it_still_carries(venue, name, price):
    ose = venue(name, "2013-06-03").list(1000)
    accepted(ose, "10:00", "split", symbol="X", ratio=2, record_date="2013-06-06")
    ose.on("2013-06-04")
    assert [each for each in (500, 1000) if not jnet(ose, "10:00", price=each, same_day=True)] == [price]
    assert [each for each in (500, 1000) if not jnet(ose, "10:00", price=each)] == [500]
