"""Osaka 施行規則 Art. 11 and 別表1. The table here is written from the text, not from the code."""

from itertools import product

import pytest

from support.osaka import DEC, OCT, SEP, accepted, cash, derivatives, future, limits, option, positions, trade
from support.venue import why

# What buying one unit buys, as (kind, expiry, strike, price, ratio) for each leg, and its price.
TABLE = {
    "calendar_spread": ([("future", SEP, None, 14_500, -1), ("future", DEC, None, 14_450, 1)], -50),
    "call_spread": ([("call", SEP, 14_000, 700, 1), ("call", SEP, 14_500, 400, -1)], 300),
    "put_spread": ([("put", SEP, 14_500, 400, 1), ("put", SEP, 14_000, 200, -1)], 200),
    "call_calendar_spread": ([("call", SEP, 14_500, 400, -1), ("call", OCT, 14_500, 550, 1)], 150),
    "put_calendar_spread": ([("put", SEP, 14_500, 400, -1), ("put", OCT, 14_500, 560, 1)], 160),
    "call_diagonal_spread": ([("call", SEP, 14_500, 400, -1), ("call", OCT, 15_000, 400, 1)], 0),
    "put_diagonal_spread": ([("put", SEP, 14_500, 400, -1), ("put", OCT, 14_000, 330, 1)], -70),
    "strangle": ([("put", SEP, 14_000, 200, 1), ("call", SEP, 15_000, 210, 1)], 410),
    "straddle": ([("put", SEP, 14_500, 390, 1), ("call", SEP, 14_500, 400, 1)], 790),
    "call_butterfly": (
        [("call", SEP, 14_000, 700, 1), ("call", SEP, 14_500, 400, -2), ("call", SEP, 15_000, 210, 1)],
        110,
    ),
    "put_butterfly": (
        [("put", SEP, 14_000, 200, 1), ("put", SEP, 14_500, 400, -2), ("put", SEP, 15_000, 720, 1)],
        120,
    ),
}
TAPE = "symbol price quantity buy_member sell_member"
each_way = pytest.mark.parametrize(("kind", "sign"), list(product(TABLE, (1, -1))))


def listed(venue, kind, date="2013-07-17"):
    """Legs L0, L1 and so on, and the strategy S."""
    ose, legs = venue("ose-derivatives", date), TABLE[kind][0]
    for at, (leg_kind, expiry, strike, price, _) in enumerate(legs):
        future(ose, f"L{at}", price, kind=leg_kind, expiry=expiry, strike=strike)
    return ose.list(None, "S", kind=kind, legs=" ".join(f"L{at}" for at in range(len(legs))))


def side(sign):
    return "buy" if sign > 0 else "sell"


def quote_leg(ose, kind, sign, at, units=3):
    """B's order on the other side of one leg of A's strategy order."""
    *_, price, ratio = TABLE[kind][0][at]
    ose.order("10:00", "B", f"leg{at}", side(-sign * ratio), units * abs(ratio), price, f"L{at}")


def legs_traded(kind, sign, units=3):
    return [
        f"L{at} {price} {units * abs(ratio)} {'A B' if sign * ratio > 0 else 'B A'}"
        for at, (*_, price, ratio) in enumerate(TABLE[kind][0])
    ]


@each_way
def test_two_strategy_orders_trade_as_their_legs(venue, kind, sign):
    ose, price = listed(venue, kind), TABLE[kind][1]
    ose.order("10:00", "B", "resting", side(-sign), 3, price, "S")
    ose.order("10:00", "A", "incoming", side(sign), 5, price + sign * 10, "S")
    assert ose.rows("tape", TAPE) == legs_traded(kind, sign)
    assert ose.rows("orders", "filled status") == ["3 filled", "3 open"]


@each_way
def test_a_strategy_order_trades_against_its_legs_books(venue, kind, sign):
    ose, (legs, price) = listed(venue, kind), TABLE[kind]
    for at in range(len(legs)):
        quote_leg(ose, kind, sign, at)
    ose.order("10:00", "C", "short-of-it", side(sign), 3, price - sign * 10, "S")
    ose.order("10:00", "A", "s", side(sign), 3, price + sign * 10, "S")
    assert ose.rows("tape", TAPE) == legs_traded(kind, sign)


@each_way
def test_an_order_in_any_leg_trades_against_a_strategy_order_and_the_other_legs(venue, kind, sign):
    legs, price = TABLE[kind]
    for last in range(len(legs)):
        ose = listed(venue, kind)
        ose.order("10:00", "A", "s", side(sign), 3, price, "S")
        for at in sorted(range(len(legs)), key=lambda at, last=last: at == last):
            assert ose.rows("tape", TAPE) == []
            quote_leg(ose, kind, sign, at)
        assert ose.rows("tape", TAPE) == legs_traded(kind, sign)


@pytest.mark.parametrize("kind", TABLE)
def test_busting_one_leg_busts_them_all(venue, kind):
    ose, (legs, price) = listed(venue, kind), TABLE[kind]
    trade(ose, "10:00", 1, price, "S")
    trade(ose, "10:01", 2, price, "S", "C", "D")
    ose.do("10:02", "halt", symbol="S")
    accepted(ose, "10:03", "bust", trade_id=2, reason="an error")
    assert ose.rows("tape", "status", include_busted=True) == ["busted"] * len(legs) + ["live"] * len(legs)
    assert {row[0] for row in positions(ose)} == {"C", "D"}
    assert not [row for row in cash(ose) if " A " in row or " B " in row]


@pytest.mark.parametrize("kind", TABLE)
def test_legs_that_make_another_strategy_are_refused(venue, kind):
    ose, legs = listed(venue, kind), " ".join(f"L{at}" for at in range(len(TABLE[kind][0])))
    for other in sorted(TABLE.keys() - {kind}):
        assert ose.refusal("07:00", "list", symbol="T", kind=other, legs=legs) == "bad_legs"


@pytest.mark.parametrize("far", [{"multiplier": 100}, {"underlying": "N300"}, {"lot": 10}])
def test_legs_must_share_an_underlying_and_a_multiplier_and_trade_singly(venue, far):
    ose = future(derivatives(venue), "FAR", expiry=DEC, **far)
    assert ose.refusal("07:00", "list", symbol="S", kind="calendar_spread", legs="X FAR") == "bad_legs"


def test_the_legs_terms_give_their_roles_and_their_order_gives_the_tapes(venue):
    ose = listed(venue, "calendar_spread").list(None, "T", kind="calendar_spread", legs="L1 L0")
    trade(ose, "10:00", 1, -50, "T")
    assert ose.rows("tape", TAPE) == ["L1 14450 1 A B", "L0 14500 1 B A"]


def test_a_strategys_tick_is_the_finest_of_its_legs(venue):
    ose = listed(venue, "straddle")
    ose.list(None, "FIVES", kind="straddle", legs="L0 L1", tick=5)
    for symbol, on, off in [("S", 403, "403.5"), ("FIVES", 405, 403)]:
        assert why(ose.buy("10:00", "A", f"{symbol}-on", 1, on, symbol=symbol)) is None
        assert why(ose.buy("10:00", "A", f"{symbol}-off", 1, off, symbol=symbol)) == "bad_tick"
    futures = listed(venue, "calendar_spread")
    assert why(futures.buy("10:00", "A", "on", 1, -50, symbol="S")) is None
    assert why(futures.buy("10:00", "A", "off", 1, -45, symbol="S")) == "bad_tick"


def test_an_incoming_leg_order_trades_at_the_implied_price(venue):
    ose = listed(venue, "calendar_spread")
    ose.buy("10:00", "A", "spread", 2, -40, symbol="S")
    ose.buy("10:00", "B", "near", 2, 14_500, symbol="L0")
    ose.sell("10:01", "C", "far", 2, 14_300, symbol="L1")
    assert ose.rows("tape", TAPE) == ["L0 14500 2 B A", "L1 14460 2 A C"]


def test_at_one_price_a_direct_order_goes_first_but_a_better_implied_price_wins(venue):
    ose = listed(venue, "calendar_spread")
    ose.buy("10:00", "A", "spread", 9, -40, symbol="S")
    ose.buy("10:00", "B", "near1", 1, 14_510, symbol="L0")
    ose.buy("10:00", "B", "near2", 1, 14_500, symbol="L0")
    ose.buy("10:01", "D", "direct", 1, 14_460, symbol="L1")
    ose.sell("10:02", "C", "far", 3, 14_460, symbol="L1")
    assert ose.rows("tape", "price buy_order", symbol="L1") == [
        "14470 spread",
        "14460 direct",
        "14460 spread",
    ]


def test_implied_orders_at_one_price_go_by_time(venue):
    ose = listed(venue, "calendar_spread").list(None, "T", kind="calendar_spread", legs="L0 L1")
    ose.buy("10:00", "A", "older", 1, -40, symbol="T")
    ose.buy("10:01", "A", "newer", 1, -40, symbol="S")
    ose.buy("10:02", "B", "near", 1, 14_500, symbol="L0")
    ose.sell("10:03", "C", "far", 1, 14_460, symbol="L1")
    assert ose.rows("tape", "buy_order", symbol="L1") == ["older"]


def test_a_fok_counts_direct_and_implied_quantity_together(venue):
    ose = listed(venue, "calendar_spread")
    ose.sell("10:00", "D", "direct", 1, -50, symbol="S")
    for at in (0, 1):
        quote_leg(ose, "calendar_spread", 1, at)
    ose.buy("10:01", "A", "five", 5, -50, symbol="S", tif="fok")
    ose.buy("10:02", "A", "four", 4, -50, symbol="S", tif="fok")
    assert ose.rows("orders", "filled status", member="A") == ["0 cancelled", "4 filled"]


def test_a_butterfly_waits_for_both_contracts_of_its_middle_leg(venue):
    ose = listed(venue, "call_butterfly")
    ose.buy("10:00", "A", "fly", 1, 110, symbol="S")
    for at in (0, 2):
        quote_leg(ose, "call_butterfly", 1, at)
    ose.buy("10:01", "C", "one", 1, 405, symbol="L1")
    assert ose.rows("tape", TAPE) == []
    ose.buy("10:02", "D", "other", 1, 395, symbol="L1")
    assert ose.rows("tape", TAPE) == ["L0 700 1 A B", "L1 405 1 C A", "L1 395 1 D A", "L2 210 1 A B"]


def test_a_cross_left_by_the_opening_auctions_trades_at_once(venue):
    ose = listed(venue, "calendar_spread")
    ose.buy("08:10", "A", "spread", 1, -40, symbol="S")
    ose.buy("08:20", "B", "near", 1, 14_500, symbol="L0")
    ose.sell("08:30", "B", "far", 1, 14_450, symbol="L1")
    ose.until("09:00")
    assert ose.rows("tape", TAPE) == legs_traded("calendar_spread", 1, 1)


def test_a_strategys_auction_leans_on_its_last_live_trade(venue):
    ose = listed(venue, "calendar_spread")
    for price in (-30, -10):
        trade(ose, "10:00", 1, price, "S")
    accepted(ose, "10:01", "bust", trade_id=3, ground="lost_records", reason="lost")
    ose.buy("15:11", "A", "b", 1, 50, symbol="S")
    ose.sell("15:11", "B", "s", 1, -90, symbol="S")
    assert [event["price"] for event in ose.until("15:15") if event["event"] == "uncrossed"] == [-30]


def test_no_strategy_price_may_put_a_leg_outside_its_limits(venue):
    ose = listed(venue, "calendar_spread")
    assert why(ose.buy("10:00", "A", "b", 1, 2200, symbol="S")) == "price_limit"
    assert limits(ose, "S") == "-2290 2190"
    trade(ose, "10:01", 1, 2190, "S")
    assert ose.rows("tape", "price") == ["13380", "15570"]


@pytest.mark.parametrize("price", [-4438, -3001, -7, 1, 2999, 4548])
def test_a_butterflys_legs_always_add_up_to_its_price_within_their_limits(venue, price):
    ose = listed(venue, "call_butterfly")
    trade(ose, "10:00", 1, price, "S")
    low, middle, high = map(float, ose.rows("tape", "price"))
    assert low - 2 * middle + high == price
    assert 1 <= low <= 2520 and 1 <= middle <= 2220 and 1 <= high <= 2030


def test_the_operator_can_narrow_a_strategys_limits_but_not_widen_them(venue):
    ose = listed(venue, "calendar_spread")
    accepted(ose, "10:00", "set_limits", symbol="S", down=100, up=9000)
    assert limits(ose, "S") == "-150 2190"


def test_a_strategy_order_cannot_be_gtd(venue):
    ose = listed(venue, "calendar_spread")
    assert why(ose.buy("10:00", "A", "b", 1, 0, symbol="S", tif="gtd", expire_date=SEP)) == "unsupported"


def test_a_halted_leg_stops_its_strategy(venue):
    ose = listed(venue, "calendar_spread")
    ose.buy("10:00", "A", "spread", 3, -50, symbol="S")
    quote_leg(ose, "calendar_spread", 1, 0)
    ose.do("10:00", "halt", symbol="L0")
    quote_leg(ose, "calendar_spread", 1, 1)
    assert why(ose.sell("10:01", "C", "s", 1, -50, symbol="S")) == "halted"
    assert ose.rows("tape", TAPE) == []
    ose.do("10:02", "resume", symbol="L0")
    assert ose.rows("tape", TAPE) == legs_traded("calendar_spread", 1)


def test_strategy_trades_fire_no_stop(venue):
    ose = listed(venue, "calendar_spread")
    ose.buy("09:30", "C", "stop", 1, 14_000, symbol="L0", trigger_price=14_500)
    for at in (0, 1):
        quote_leg(ose, "calendar_spread", 1, at)
    ose.buy("10:01", "A", "spread", 3, -50, symbol="S")
    assert ose.rows("board", "price", "L0") == []
    trade(ose, "10:02", 1, 14_500, "L0")
    assert ose.rows("board", "price", "L0") == ["14000"]


def test_strategies_are_shut_for_the_night_once_a_month_stops_trading(venue):
    ose = option(
        listed(venue, "calendar_spread", "2013-08-08"), "AUG", "call", 14_000, 500, expiry="2013-08-08"
    )
    assert why(ose.buy("17:00", "A", "b", 1, -50, symbol="S")) == "restricted"
    assert why(ose.buy("17:00", "A", "leg", 1, 14_000, symbol="L0")) is None
    assert why(ose.on("2013-08-09").buy("08:00", "A", "b", 1, -50, symbol="S")) is None
