"""ODX: two call auctions a day, and a reference price taken from the book."""

import pytest

from support.venue import why


def enter(market, book, clock="10:00"):
    """A book written as `b10@801 s5@market`. Each order has its own member."""
    for number, order in enumerate(book.split()):
        quantity, price = order[1:].split("@")
        side = "buy" if order[0] == "b" else "sell"
        assert why(market.order(clock, f"M{number}", f"{clock}/{number}", side, quantity, price)) is None
    return market


@pytest.mark.parametrize(
    ("book", "result"),
    [
        pytest.param("b7@market s4@market", "800 4", id="no limit order: the reference"),
        pytest.param("b6@812 b9@808 s4@805 s8@808 s9@812", "808 12", id="the largest volume"),
        pytest.param("b6@812 b3@810 s6@810 s1@811", "811 6", id="the smallest surplus, then the lowest"),
        pytest.param("b3@830 s8@810", "810 3", id="sellers left over: the lowest"),
        pytest.param("b8@790 s3@770", "790 3", id="buyers left over: the highest"),
        pytest.param("b4@830 s4@770", "800 4", id="no surplus: the reference"),
        pytest.param("b4@830 s4@815", "815 4", id="no surplus: the end nearer the reference"),
        pytest.param("b4@830 b4@820 s4@810 s4@821", "820 4", id="both surpluses: the nearer of the two"),
        pytest.param("b3@780 s8@market", "779 3", id="one tick beyond the limit orders"),
        pytest.param("b3@650 s8@market", "650 3", id="never beyond the daily limit"),
        pytest.param("b3@799 s3@800", "- 0", id="nothing crosses"),
    ],
)
def test_the_auction_price_follows_the_five_steps(venue, book, result):
    market = enter(venue("odx").list(800), book)
    market.until("11:30")
    assert market.rows("prices", "close volume") == [result]


def test_an_auction_fills_market_orders_then_by_price_then_by_time(venue):
    market = enter(venue("odx").list(800), "b2@800 b2@805 b2@800 b2@market s7@800")
    market.until("11:30")
    assert market.rows("tape", "buy_member quantity") == ["M3 2", "M1 2", "M0 2", "M2 1"]


def test_an_auction_over_a_hundred_trillion_ticks_finds_its_price(venue):
    market = venue("odx").list(5_000_000_000, tick="0.0001", price_limit=4_999_999_999)
    enter(market, "b2@9999999999 s1@1").until("11:30")
    assert market.rows("tape", "price") == ["9999999999"]


def test_both_auctions_lean_on_the_same_reference(venue):
    market = enter(venue("odx").list(800), "b1@760 s1@760")
    enter(market, "b1@850 s1@750", "12:00").until("15:00")
    assert market.rows("tape", "price settlement_date") == ["760 2026-06-03", "800 2026-06-03"]


def test_day_orders_carry_over_with_their_priority_and_session_orders_do_not(venue):
    market = venue("odx").list(800)
    market.buy("10:00", "A", "short-lived", 1, 800, tif="session")
    market.buy("10:01", "B", "morning", 1, 800)
    market.buy("12:00", "C", "afternoon", 1, 800)
    market.sell("12:01", "D", "sell", 1, 800)
    market.until("15:00")
    assert market.rows("orders", "status") == ["expired", "filled", "expired", "filled"]


def test_the_last_five_minutes_take_orders_but_no_cancel_or_amendment(venue):
    market = venue("odx").list(800)
    market.buy("12:00", "A", "a", 9, 800)
    assert market.refusal("14:54:59.999999999", "amend", member="A", order_id="a", quantity=8) is None
    assert market.refusal("14:55", "amend", member="A", order_id="a", quantity=7) == "no_cancel_period"
    assert market.refusal("14:59", "cancel", member="A", order_id="a") == "no_cancel_period"
    assert why(market.buy("14:59:59", "A", "b", 1, 800)) is None


def test_nothing_is_cancelled_between_the_sessions(venue):
    market = venue("odx").list(800)
    market.buy("10:00", "A", "a", 1, 800)
    assert market.refusal("11:45", "cancel", member="A", order_id="a") == "market_closed"


@pytest.mark.parametrize(
    ("resting", "member", "price", "capacity", "reason"),
    [
        (790, "A", 790, "house", "self_match"),
        (790, "A", "market", "house", "self_match"),
        ("market", "A", 650, "house", "self_match"),
        (790, "A", 789, "house", None),
        (790, "A", 790, "agency", None),
        (790, "B", 790, "house", None),
    ],
)
def test_a_house_order_may_not_meet_the_same_members_house_order(
    venue, resting, member, price, capacity, reason
):
    market = venue("odx").list(800)
    market.sell("10:00", "A", "s", 1, resting, capacity="house")
    assert why(market.buy("10:01", member, "b", 1, price, capacity=capacity)) == reason


def test_one_lot_must_be_worth_a_yen(venue):
    market = venue("odx").list(100, kind="bond", lot=1)
    assert why(market.buy("10:00", "A", "a", 1000, "99.99")) == "value_limit"
    assert why(market.buy("10:00", "A", "a", 1000, 100)) is None


@pytest.mark.parametrize(
    ("book", "reference"),
    [
        pytest.param("b1@810 s1@820", 815, id="the midpoint"),
        pytest.param("b1@810 s1@817", 813, id="between ticks, above: the nearer to today's"),
        pytest.param("b1@770 s1@777", 774, id="between ticks, below: the nearer to today's"),
        pytest.param("s1@market s1@791 s1@795", 720, id="market and limit sells: halfway down"),
        pytest.param("b1@market b1@811", 881, id="market and limit buys: halfway up"),
        pytest.param("s1@830 s1@840", 830, id="limit sells: the lowest"),
        pytest.param("b1@770 b1@770", 770, id="limit buys: the highest"),
        pytest.param("s1@market s1@market", 725, id="market sells"),
        pytest.param("b1@market b1@market", 875, id="market buys"),
        pytest.param("b5@market", 800, id="a lone market order"),
        pytest.param("s5@790", 800, id="a lone limit order"),
        pytest.param("", 800, id="an empty book"),
        pytest.param("b1@940 b1@930", 900, id="capped a hundred ticks up"),
        pytest.param("b1@660 s1@670", 700, id="capped a hundred ticks down"),
    ],
)
def test_with_no_trade_the_book_gives_the_next_reference(venue, book, reference):
    market = enter(venue("odx").list(800), book, "12:00")
    market.on("2026-06-02").until("10:00")
    assert market.rows("prices", "reference_price next_reference_price") == [
        f"800 {reference}",
        f"{reference} -",
    ]


def test_with_no_tick_before_the_limit_the_orders_price_is_the_next_reference(venue):
    market = enter(venue("odx").list(300), "b1@market b1@379", "12:00")
    market.until("15:00")
    assert market.rows("prices", "upper_limit next_reference_price") == ["380 379"]


def test_a_morning_trade_outranks_the_afternoons_book(venue):
    market = enter(venue("odx").list(800), "b1@790 s1@790 b1@market b1@market s2@790")
    enter(market, "b1@850 b1@860", "12:00").until("15:00")
    assert market.rows("prices", "next_reference_price") == ["790"]


def test_with_the_second_auction_halted_the_first_ones_book_counts(venue):
    market = venue("odx").list(800)
    market.buy("10:00", "A", "a", 1, 770, tif="session")
    market.sell("10:00", "B", "b", 1, 790)
    market.buy("12:00", "A", "c", 1, 788)
    market.do("13:00", "halt", symbol="X")
    market.until("15:00")
    assert market.rows("prices", "next_reference_price") == ["780"]


@pytest.mark.parametrize(("rulebook", "lower"), [("odx", "50"), ("odx@1.0.0", "20")])
def test_no_auction_is_at_a_price_that_makes_a_lot_worth_under_a_yen(venue, rulebook, lower):
    market = venue(rulebook).list(50, kind="bond", lot=2)
    assert why(market.buy("10:00", "A", "low", 2, "49.99")) == "value_limit"
    market.buy("10:00", "A", "b", 2, 50)
    market.sell("10:00", "B", "s", 6, "market")
    market.until("11:30")
    assert market.rows("prices", "lower_limit close value") == [f"{lower} 50 1"]


@pytest.mark.parametrize(("reference", "prices"), [(90, ["100"]), (60, [])])
def test_market_orders_alone_do_not_trade_at_a_reference_that_is_worth_too_little(venue, reference, prices):
    market = venue("odx").list(reference, kind="bond", lot=1)
    market.buy("10:00", "A", "b", 1, "market")
    market.sell("10:00", "B", "s", 1, "market")
    market.until("11:30")
    assert market.rows("tape", "price") == prices
