"""Japannext: continuous matching, icebergs, short sales and caps."""

import pytest

from support.venue import why


@pytest.fixture
def market(venue):
    return venue("japannext").list(600, lot=10)


def trade(market, clock, price):
    market.sell(clock, "P", f"s{clock}", 10, price)
    market.buy(clock, "Q", f"b{clock}", 10, price)


def test_an_order_takes_resting_ones_at_their_prices_by_price_then_time(market):
    market.sell("09:00", "A", "dear", 20, "601.5")
    market.sell("09:01", "B", "first", 20, "600.2")
    market.sell("09:02", "C", "second", 20, "600.2")
    market.buy("09:03", "D", "d", 70, 602)
    assert market.rows("tape", "sell_order price") == ["first 600.2", "second 600.2", "dear 601.5"]
    assert market.rows("board", "side price quantity", "X") == ["buy 602 10"]


def test_an_amended_price_trades_like_a_new_order(market):
    market.sell("09:00", "A", "a", 20, 603)
    market.buy("09:01", "B", "b", 20, 600)
    market.do("09:02", "amend", member="B", order_id="b", price=605)
    assert market.rows("tape", "price quantity") == ["603 20"]


@pytest.mark.parametrize("fields", [{"price": "market"}, {"price": 600, "tif": "session"}])
def test_only_limit_orders_for_the_day_or_at_once_are_taken(market, fields):
    assert why(market.buy("09:00", "A", "a", 10, **fields)) == "unsupported"


@pytest.mark.parametrize(
    ("tif", "quantity", "outcome"),
    [("ioc", 80, "50 cancelled"), ("fok", 60, "0 cancelled"), ("fok", 50, "50 filled")],
)
def test_ioc_takes_what_it_can_and_fok_all_or_nothing_hidden_included(market, tif, quantity, outcome):
    market.sell("09:00", "A", "ice", 50, 600, display=10)
    market.sell("09:00", "A", "too-dear", 50, 601)
    market.buy("09:01", "B", "b", quantity, 600, tif=tif)
    assert market.rows("orders", "filled status")[-1] == outcome


def test_orders_end_with_their_session_and_the_night_settles_a_day_later(market):
    market.buy("15:59", "A", "day", 10, 590)
    trade(market, "15:59", 604)
    trade(market, "23:58", 606)
    assert market.rows("orders", "status")[0] == "expired"
    assert market.rows("tape", "trade_date settlement_date") == [
        "2026-06-01 2026-06-04",
        "2026-06-01 2026-06-05",
    ]


def test_a_reference_is_the_one_given_else_the_last_trade_else_unchanged(market):
    trade(market, "09:00", 604)
    assert market.refusal("10:00", "set_reference", symbol="X", price=650) == "session_open"
    market.on("2026-06-02").do("17:00", "set_reference", symbol="X", price=650)
    market.until("19:00")
    assert market.rows("prices", "session reference_price") == [
        "day 600",
        "night 604",
        "day 604",
        "night 650",
    ]


@pytest.mark.parametrize(
    ("quantity", "flags", "listed", "reason"),
    [
        (2000, "", 40_000, None),
        (2010, "", 40_000, "size_limit"),
        (200_000, "", 10**9, None),
        (200_010, "", 10**9, "value_limit"),
        (5_000_000, "large", 10**9, None),
        (5_000_010, "large", 10**9, "value_limit"),
    ],
)
def test_an_order_is_capped_by_listed_quantity_and_by_value(venue, quantity, flags, listed, reason):
    market = venue("japannext").list(500, lot=10, listed_quantity=listed)
    assert why(market.buy("09:00", "A", "a", quantity, 500, flags=flags)) == reason


@pytest.mark.parametrize(
    ("reference", "lot", "down", "small"),
    [
        (5990, 5, None, True),
        (6000, 5, None, False),
        (900, 10, None, False),
        (6500, 1, 1501, True),
        (6500, 1, 1500, False),
    ],
)
def test_a_cheap_small_lot_trades_in_tens_by_day_and_not_at_night(venue, reference, lot, down, small):
    market = venue("japannext").list(reference, lot=lot)
    if down:
        market.do("07:00", "set_limits", symbol="X", down=down)
    assert why(market.buy("09:00", "A", "a", lot, reference)) == ("bad_lot" if small else None)
    assert why(market.buy("09:00", "A", "b", 10, reference)) is None
    assert why(market.buy("19:00", "A", "c", 10, reference)) == ("halted" if small else None)


def test_a_widening_that_halts_a_small_lot_at_night_expires_its_orders(venue):
    market = venue("japannext").list(6500, lot=1)
    market.buy("19:00", "A", "a", 1, 6400)
    market.do("19:30", "set_limits", symbol="X", down=1501)
    assert market.rows("orders", "status") == ["expired"]


def test_a_halt_expires_the_open_orders_and_refuses_new_ones(market):
    market.buy("09:00", "A", "a", 10, 590)
    market.do("09:01", "halt", symbol="X")
    assert why(market.buy("09:02", "A", "b", 10, 590)) == "halted"
    assert market.rows("orders", "status") == ["expired"]


def test_a_plain_order_cannot_grow_nor_become_an_iceberg(market):
    market.buy("09:00", "A", "a", 50, 590)
    assert market.refusal("09:01", "amend", member="A", order_id="a", quantity=60) == "bad_quantity"
    assert market.refusal("09:01", "amend", member="A", order_id="a", display=10) == "bad_display"


@pytest.mark.parametrize(
    ("display", "reason"), [(15, "bad_display"), (60, "bad_display"), (0, "bad_display"), (50, None)]
)
def test_a_display_is_whole_lots_up_to_the_quantity(market, display, reason):
    assert why(market.buy("09:00", "A", "a", 50, 590, display=display)) == reason


def test_each_new_slice_joins_the_back_and_is_its_own_trade(market):
    market.sell("09:00", "A", "ice", 70, 600, display=30)
    market.sell("09:01", "B", "plain", 20, 600)
    market.buy("09:02", "C", "c", 90, 600)
    assert market.rows("tape", "sell_order quantity") == ["ice 30", "plain 20", "ice 30", "ice 10"]


def test_an_incoming_iceberg_trades_its_whole_quantity_and_then_shows_a_full_slice(market):
    market.sell("09:00", "A", "a", 70, 600)
    market.buy("09:01", "B", "ice", 150, 600, display=20)
    assert market.rows("tape", "quantity") == ["70"]
    assert market.rows("board", "quantity", "X") == ["20"]


@pytest.mark.parametrize(
    ("taken", "change", "shown", "first"),
    [
        pytest.param(0, {"quantity": 900}, 40, "ice", id="a higher total"),
        pytest.param(0, {"quantity": 50}, 40, "ice", id="a lower total"),
        pytest.param(0, {"display": 60}, 60, "plain", id="a higher display, untouched"),
        pytest.param(10, {"display": 60}, 30, "ice", id="a higher display, part filled"),
        pytest.param(0, {"display": 20}, 20, "ice", id="a lower display"),
        pytest.param(20, {"display": 30}, 20, "ice", id="a lower display, above what shows"),
    ],
)
def test_an_amended_iceberg_loses_priority_only_by_showing_more(market, taken, change, shown, first):
    market.sell("09:00", "A", "ice", 200, 600, display=40)
    market.sell("09:01", "B", "plain", 100, 600)
    if taken:
        market.buy("09:02", "C", "c", taken, 600)
    assert market.refusal("09:03", "amend", member="A", order_id="ice", **change) is None
    assert market.rows("board", "quantity", "X") == [str(shown + 100)]
    assert market.buy("09:04", "C", "d", 10, 600)[-1]["sell_order"] == first


def test_a_repriced_iceberg_shows_only_what_was_left_of_its_slice(market):
    market.sell("09:00", "A", "ice", 200, 600, display=40)
    market.buy("09:01", "C", "c", 30, 600)
    market.do("09:02", "amend", member="A", order_id="ice", price=601)
    assert market.rows("board", "price quantity", "X") == ["601 10"]


@pytest.mark.parametrize(
    ("prices", "refused", "allowed"),
    [
        pytest.param([], "600", "600.1", id="no trade"),
        pytest.param([600], "600", "600.1", id="level with the reference"),
        pytest.param([603], "602.9", "603", id="up from the reference"),
        pytest.param([597], "597", "597.1", id="down from the reference"),
        pytest.param([590, 595, 595], "594.9", "595", id="level after a rise"),
        pytest.param([610, 605, 605], "605", "605.1", id="level after a fall"),
    ],
)
def test_a_short_sale_must_be_above_the_last_price_or_at_it_after_a_rise(market, prices, refused, allowed):
    for minute, price in enumerate(prices):
        trade(market, f"09:0{minute}", price)
    assert why(market.order("10:00", "S", "no", "short", 10, refused)) == "short_sale_price"
    assert why(market.order("10:00", "S", "exempt", "short_exempt", 10, refused)) is None
    assert why(market.order("10:00", "S", "yes", "short", 10, allowed)) is None


def test_a_short_sale_is_checked_again_only_when_its_price_changes(market):
    trade(market, "09:00", 610)
    trade(market, "09:01", 603)
    market.order("09:02", "S", "s", "short", 30, 604)
    market.do("09:02", "bust", trade_id=2, reason="wrong price")  # Which leaves it below the last price.
    assert market.refusal("09:03", "amend", member="S", order_id="s", price=605) == "short_sale_price"
    assert market.refusal("09:03", "amend", member="S", order_id="s", quantity=20) is None


def test_the_days_rise_does_not_count_at_night(market):
    trade(market, "09:00", 603)
    assert why(market.order("19:00", "S", "s", "short", 10, 603)) == "short_sale_price"
