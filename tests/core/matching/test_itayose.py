"""TOKYO AIM and Osaka: itayose, allocation, special quotes and the close. At 800 a step is 15."""

import pytest

from support.venue import why


def enter(market, clock, book):
    """Orders written as `A:b3@801`: the member, the side, the lots and the price."""
    for order in book.split():
        member, rest = order.split(":")
        lots, price = rest[1:].split("@")
        order_id, side = f"o{market.journal.position}", "buy" if rest[0] == "b" else "sell"
        assert why(market.order(clock, member, order_id, side, int(lots) * 100, price)) is None
    return market


def bought(market):
    """The lots that each buyer has had."""
    rows = map(str.split, market.rows("settlement", "member quantity"))
    return " ".join(f"{member}{int(quantity) // 100}" for member, quantity in rows if int(quantity) > 0)


def at(market, clock, columns="close special_quote"):
    market.until(clock)
    return market.rows("prices", columns)[-1]


@pytest.fixture
def floor(venue):
    return venue("ose-cash").list(800)


@pytest.fixture
def opened(floor):
    return enter(floor, "08:00", "P:b1@800 P:s1@800")


@pytest.mark.parametrize(
    ("book", "result"),
    [
        pytest.param(
            "A:b2@market A:b3@806 A:b4@803 B:s3@801 B:s4@803", "803 700", id="the better orders all fill"
        ),
        pytest.param("A:b2@812 B:s2@790", "800 200", id="of several, the last price"),
        pytest.param("A:b2@812 B:s2@806", "806 200", id="or the nearest to it"),
        pytest.param("A:b2@market B:s2@market", "800 200", id="market orders alone"),
        pytest.param("A:b3@market B:s2@800", "- 0", id="a market order cannot fill"),
    ],
)
def test_an_itayose_fills_every_market_order_and_better_priced_order(venue, book, result):
    market = enter(venue("tokyo-aim").list(800), "08:00", book)
    assert at(market, "08:59:59", "volume") == "0"
    assert at(market, "09:00", "close volume") == result


@pytest.mark.parametrize(
    ("name", "book", "price"),
    [
        ("tokyo-aim", "A:b2@810 B:b5@804 C:s2@800", "804"),
        ("ose-cash", "A:b2@810 B:b5@804 C:s2@800", "805"),
        ("ose-cash", "A:b2@810 B:b5@804 C:s3@800", "804"),
        ("ose-cash", "A:b2@810 B:b5@804 C:s2@800 D:s5@805", "804"),
    ],
)
def test_osaka_alone_wants_a_lot_for_the_surplus_side_where_a_price_allows_it(venue, name, book, price):
    assert at(enter(venue(name).list(800), "08:00", book), "09:00", "close") == price


def test_a_sessions_first_price_is_an_itayose_however_late_and_then_trading_is_continuous(floor):
    enter(floor, "09:30", "A:s1@792 B:b1@808")
    enter(floor, "09:31", "A:s1@792 B:b1@808")
    enter(floor, "12:31", "A:s1@785 B:b1@799")
    assert floor.rows("tape", "price") == ["800", "792", "792"]


def test_a_morning_order_lasts_until_the_afternoon_ends(floor):
    enter(floor, "08:00", "A:b2@795")
    enter(floor, "12:05", "B:s1@795").until("15:10")
    assert floor.rows("orders", "filled status") == ["100 expired", "100 filled"]
    assert floor.rows("tape", "time settlement_date") == ["2026-06-01T12:30:00+09:00 2026-06-04"]


@pytest.mark.parametrize(("name", "reason"), [("tokyo-aim", "not_professional"), ("ose-cash", None)])
def test_only_professionals_buy_on_aim(venue, name, reason):
    market = venue(name).list(800)
    assert why(market.buy("08:00", "A", "a", 100, 800, flags="non_professional")) == reason
    assert why(market.sell("08:00", "A", "b", 100, 800, flags="non_professional")) is None


@pytest.mark.parametrize(
    ("lots", "shares"), [(1, "C1"), (2, "B1 C1"), (4, "A1 B1 C1 D1"), (6, "A1 B2 C2 D1"), (9, "A1 B3 C3 D2")]
)
def test_members_take_a_lot_each_in_turn_by_total_and_then_by_entry(floor, lots, shares):
    enter(floor, "08:00", f"A:b1@800 B:b3@800 C:b2@800 D:b3@800 C:b3@800 S:s{lots}@800").until("09:00")
    assert bought(floor) == shares


def test_a_members_share_fills_its_orders_in_order_of_entry_one_trade_for_each_pair(floor):
    enter(floor, "08:00", "A:b2@800 B:b4@800 A:b5@800 S:s6@800").until("09:00")
    assert floor.rows("tape", "buy_member quantity") == ["A 200", "A 100", "B 300"]


def test_the_turn_carries_on_in_continuous_trading_ahead_of_later_orders(floor):
    enter(floor, "08:00", "A:b2@800 B:b3@800 S:s1@800")
    enter(floor, "09:01", "L:b9@800 S:s2@800 S:s3@800")
    assert floor.rows("tape", "buy_member") == ["B", "A", "B", "A", "B", "L"]


@pytest.mark.parametrize("pause", ["lunch", "halt"])
def test_after_lunch_or_a_halt_all_open_orders_are_simultaneous_again(opened, pause):
    enter(opened, "10:00", "A:b2@799 B:b5@799")
    if pause == "halt":
        opened.do("10:01", "halt", symbol="X")
        enter(opened, "10:02", "S:s3@799")
        assert bought(opened) == ""
        opened.do("10:30", "resume", symbol="X")
    else:
        enter(opened, "12:10", "S:s3@799").until("12:30")
    assert bought(opened) == "A1 B2"


def test_an_allocation_of_a_billion_lots_is_worked_out_and_not_dealt(venue):
    market = venue("ose-cash").list(800, lot=1)
    for member, quantity in (("A", 7), ("B", 600_000_000), ("C", 900_000_000)):
        market.buy("08:00", member, "b", quantity, 800)
    market.sell("08:01", "S", "s", 1_000_000_000, 800)
    market.until("09:00")
    assert market.rows("tape", "buy_member quantity") == ["C 499999997", "B 499999996", "A 7"]


def test_bond_orders_rank_singly_by_what_they_had_left_when_they_became_simultaneous(venue):
    market = venue("ose-cash").list(100, kind="bond")
    market.buy("08:00", "A", "four", 4_000_000, 100)
    market.buy("08:01", "A", "six", 6_000_000, 100)
    for number, clock in enumerate(("08:30", "09:10", "09:20", "12:10")):
        market.sell(clock, "S", f"s{number}", (2 if number == 0 else 1) * 1_000_000, 100)
    market.until("12:30")
    assert market.rows("tape", "buy_order") == ["six", "six", "six", "four"]


def test_a_sweep_goes_on_while_each_trade_is_within_a_step_of_the_one_before(opened):
    enter(opened, "09:01", "A:s1@815 A:s1@830 A:s1@846 B:b3@market")
    assert opened.rows("tape", "price") == ["800", "815", "830"]
    assert at(opened, "09:01") == "830 845"


def test_a_quote_moves_a_step_every_three_minutes_until_an_itayose_is_in_reach(opened):
    enter(opened, "09:01", "A:b1@762 B:s1@market")
    clocks = ("09:03:59", "09:04", "09:06:59", "09:07")
    assert [at(opened, clock) for clock in clocks] == ["800 785", "800 770", "800 770", "762 -"]


def test_the_step_is_that_of_the_quote_as_it_crosses_a_band(venue):
    market = enter(venue("ose-cash").list(990), "08:00", "A:b1@market")
    assert [at(market, clock, "special_quote") for clock in ("09:00", "09:03")] == ["1005", "1035"]


@pytest.mark.parametrize(("price", "stays"), [("838", "838"), ("market", "950")])
def test_a_quote_stops_at_the_best_order_or_the_daily_limit(opened, price, stays):
    assert at(enter(opened, "09:01", f"A:b1@{price}"), "11:00") == f"800 {stays}"


def test_an_order_just_one_step_away_shows_no_quote(opened):
    assert at(enter(opened, "09:01", "A:b1@815"), "10:00") == "800 -"


def test_under_a_quote_the_price_is_from_the_quote_to_one_step_back(opened):
    enter(opened, "09:01", "A:b1@900")
    assert at(opened, "09:07") == "800 845"
    assert at(enter(opened, "09:08", "B:s1@790"), "09:08") == "830 -"


def test_a_quote_turns_round_when_the_pressure_does(opened):
    enter(opened, "09:01", "A:b1@900")
    assert at(enter(opened, "09:08", "B:s5@790"), "09:08") == "800 830"


def test_a_quote_goes_once_no_order_stands_at_or_beyond_it(opened):
    opened.buy("09:01", "A", "a", 100, 900)
    opened.do("09:02", "amend", member="A", order_id="a", price=815)
    assert at(opened, "09:02") == "800 815"
    opened.do("09:03", "amend", member="A", order_id="a", price=814)
    assert at(opened, "09:03") == "800 -"


def test_a_quote_survives_lunch_and_its_timer_starts_again(opened):
    enter(opened, "11:29", "A:b1@900")
    assert [at(opened, clock, "special_quote") for clock in ("12:00", "12:32:59", "12:33")] == [
        "815",
        "815",
        "830",
    ]


@pytest.mark.parametrize(("price", "result"), [(830, "830 830"), (831, "800 815")])
def test_the_close_trades_up_to_a_step_beyond_the_quote_and_else_the_quote_is_the_reference(
    opened, price, result
):
    enter(opened, "15:08", f"A:s1@{price} B:b1@{price}")
    assert at(opened, "15:10", "close next_reference_price") == result


def test_at_the_limit_market_orders_join_the_limit_orders_and_all_are_simultaneous(opened):
    enter(opened, "09:01", "A:b2@950 B:b2@market C:b3@market D:b1@market S:s2@940")
    assert at(opened, "15:09") == "800 950"
    assert at(opened, "15:10", "close next_reference_price") == "950 950"
    assert bought(opened) == "B1 C1"


def test_the_lower_limit_allocates_among_sellers(opened):
    enter(opened, "09:01", "A:s4@650 B:s5@market C:b3@650").until("15:10")
    assert opened.rows("tape", "price sell_member quantity")[1:] == ["650 B 200", "650 A 100"]


def test_the_morning_close_does_not_allocate_at_the_limit(opened):
    assert at(enter(opened, "09:01", "A:b5@market S:s2@950"), "12:00") == "800 950"


def test_no_allocation_is_made_at_a_limit_out_of_reach(opened):
    assert (
        at(enter(opened, "15:05", "A:b5@market S:s2@810"), "15:10", "close next_reference_price") == "800 830"
    )


def test_a_halted_symbol_has_no_closing_itayose(opened):
    opened.do("15:00", "halt", symbol="X")
    assert at(enter(opened, "15:01", "A:b1@805 B:s1@805"), "15:10", "volume") == "100"


@pytest.mark.parametrize(
    ("pressing", "far", "limit", "markets_side"),
    [("buy", "sell", 810, "buy"), ("sell", "buy", 790, "sell"), ("buy", "sell", 810, "sell")],
)
def test_a_close_at_a_limit_is_shared_even_if_the_market_orders_could_have_filled(
    venue, pressing, far, limit, markets_side
):
    market = venue("tokyo-aim").list(800, price_limit=10)
    market.do("07:00", "halt", symbol="X")
    market.order("14:00", "A", "m", markets_side, 300, "market")
    market.order("14:00", "B", "l", markets_side, 900, limit)
    market.order("14:00", "C", "c", far if markets_side == pressing else pressing, 400, limit)
    market.do("14:00", "set_session", date="2026-06-01", session="afternoon", preclose="14:30")
    market.do("14:40", "resume", symbol="X")
    market.until("15:00")
    assert market.rows("orders", "member filled") == ["A 200", "B 200", "C 400"]
    market.check_replay()
