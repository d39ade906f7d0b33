"""Halts, bans, other limits and suspensions."""

import pytest

from support.venue import why


@pytest.fixture
def odx(venue):
    return venue("odx").list(800)


def limits(market):
    return market.rows("prices", "lower_limit upper_limit")


def test_an_odx_halt_refuses_orders_keeps_open_ones_allows_cancels_and_skips_auctions(odx):
    odx.buy("10:00", "A", "a", 1, 800)
    odx.buy("10:00", "A", "b", 1, 800)
    odx.sell("10:00", "B", "s", 1, 800)
    halt = odx.do("10:01", "halt", symbol="X", ground="holder_identification", operator="desk")[-1]
    assert (halt["ground"], halt["operator"]) == ("holder_identification", "desk")
    assert why(odx.buy("10:02", "A", "c", 1, 800)) == "halted"
    assert odx.refusal("10:03", "amend", member="A", order_id="b", price=801) == "halted"
    assert odx.refusal("10:04", "cancel", member="A", order_id="a") is None
    odx.do("13:00", "resume", symbol="X")
    odx.until("15:00")
    assert odx.rows("tape", "time buy_order") == ["2026-06-01T15:00:00+09:00 b"]


def test_a_halt_lasts_until_resumed_and_the_markets_is_apart_from_a_symbols(odx):
    odx.list(800, "Y")
    odx.do("10:00", "halt", symbol="X")
    odx.do("10:01", "halt")
    assert why(odx.on("2026-06-02").buy("10:00", "A", "a", 1, 800, symbol="Y")) == "halted"
    assert odx.refusal("10:01", "resume", symbol="Y") == "not_halted"
    odx.do("10:02", "resume")
    assert why(odx.buy("10:03", "A", "a", 1, 800, symbol="Y")) is None
    assert why(odx.buy("10:03", "A", "b", 1, 800)) == "halted"
    assert odx.refusal("10:04", "resume") == "not_halted"


@pytest.mark.parametrize(("halted_again", "times"), [(False, ["2026-06-01T10:35:00+09:00"]), (True, [])])
def test_a_disclosure_halt_ends_fifteen_minutes_after_the_news_unless_halted_again(
    venue, halted_again, times
):
    market = venue("ose-cash").list(800)
    assert market.refusal("09:59", "confirm_disclosure", symbol="X") == "not_halted"
    market.do("10:00", "halt", symbol="X", ground="disclosure")
    market.buy("10:01", "A", "a", 100, 800)
    market.sell("10:01", "B", "b", 100, 800)
    market.do("10:20", "confirm_disclosure", symbol="X")
    if halted_again:
        assert market.refusal("10:30", "halt", symbol="X", ground="abnormal_trading") is None
    market.until("11:00")
    assert market.rows("tape", "time") == times


def test_confirming_a_disclosure_ends_no_halt_on_another_ground(odx):
    odx.do("10:00", "halt", symbol="X", ground="abnormal_trading")
    assert odx.refusal("10:01", "confirm_disclosure", symbol="X") == "not_halted"


@pytest.mark.parametrize(
    ("measure", "order"),
    [("market_orders", {"price": "market"}), ("house_buying", {"price": 800, "capacity": "house"})],
)
def test_a_ban_on_a_new_listing_runs_from_the_next_day_to_the_day_of_the_first_trade(odx, measure, order):
    def answer(date, clock):
        return why(odx.on(date).buy(clock, "A", clock, 1, **order))

    odx.do("10:00", "restrict", symbol="X", measure=measure)
    assert answer("2026-06-01", "10:01") is None
    assert answer("2026-06-02", "10:00") == "restricted"
    odx.on("2026-06-03").buy("10:00", "B", "b", 1, 800)
    odx.sell("10:00", "C", "c", 1, 800, capacity="house")
    assert answer("2026-06-03", "12:00") == "restricted"
    assert answer("2026-06-04", "10:00") is None


def test_a_ban_goes_on_if_the_first_trade_is_busted(odx):
    odx.do("09:00", "restrict", symbol="X", measure="market_orders")
    odx.on("2026-06-02").buy("10:00", "B", "b", 1, 800)
    odx.sell("10:00", "C", "c", 1, 800)
    odx.do("16:00", "bust", trade_id=1, reason="wrong symbol")
    assert why(odx.on("2026-06-03").buy("10:00", "A", "a", 1, "market")) == "restricted"


def test_a_ban_and_a_widening_return_at_once_if_yesterdays_first_trade_is_busted(odx):
    odx.do("09:00", "restrict", symbol="X", measure="market_orders")
    odx.do("09:00", "set_limits", symbol="X", up=600)
    odx.on("2026-06-02").buy("10:00", "B", "b", 1, 800)
    odx.sell("10:00", "C", "c", 1, 800)
    odx.on("2026-06-03").do("10:30", "bust", trade_id=1, reason="wrong symbol")
    assert why(odx.buy("10:31", "A", "a", 1, "market")) == "restricted"
    assert limits(odx)[-1] == "650 1400"


def test_one_side_is_widened_from_the_next_day_to_the_day_of_the_first_trade(odx):
    odx.do("10:00", "set_limits", symbol="X", up=600)
    odx.on("2026-06-02").buy("10:00", "B", "b", 1, 1400)
    odx.sell("10:00", "C", "c", 1, 1400)
    odx.on("2026-06-03").until("10:00")
    assert limits(odx) == ["650 950", "650 1400", "1100 1700"]


def test_narrower_limits_expire_the_orders_outside_them_until_lifted(venue):
    market = venue("ose-cash").list(800)
    market.buy("09:00", "A", "outside", 100, 749)
    market.buy("09:00", "A", "inside", 100, 750)
    market.do("10:00", "set_limits", symbol="X", down=50)
    assert (limits(market), market.rows("orders", "status")) == (["750 950"], ["expired", "open"])
    market.do("10:01", "lift", symbol="X", measure="limits")
    assert limits(market) == ["650 950"]
    assert market.refusal("10:02", "lift", symbol="X", measure="limits") == "no_such_measure"


def test_a_measure_keeps_to_the_dates_it_is_given(odx):
    assert odx.refusal("09:00", "set_limits", symbol="X", down=10, until="2026-06-01") == "too_late"
    odx.do("09:00", "set_limits", symbol="X", down=10, date="2026-06-03", until="2026-06-03")
    odx.on("2026-06-04").until("10:00")
    assert limits(odx) == ["650 950", "650 950", "790 950", "650 950"]


def test_a_suspension_cancels_a_members_orders_and_lasts_until_it_is_admitted_again(odx):
    odx.buy("10:00", "A", "a", 1, 800)
    odx.buy("10:00", "B", "b", 1, 800)
    odx.do("11:28", "suspend", member="A")
    assert odx.rows("orders", "status") == ["cancelled", "open"]
    assert why(odx.buy("12:00", "A", "c", 1, 800)) == "restricted"
    odx.do("12:01", "admit", member="A")
    assert why(odx.buy("12:02", "A", "c", 1, 800)) is None


def test_a_suspension_takes_away_the_quote_that_its_order_caused(venue):
    market = venue("ose-cash").list(800)
    market.buy("09:00", "A", "a", 100, 900)
    assert market.do("09:01", "suspend", member="A")[-1]["event"] == "quote_ended"


@pytest.mark.parametrize(
    ("action", "fields"), [("alert", {"reason": "a rumour of a sale"}), ("name_provider", {"member": "A"})]
)
def test_alerts_and_liquidity_providers_are_put_on_the_record(odx, action, fields):
    event = odx.do("09:00", action, symbol="X", **fields)[-1]
    assert event.items() >= ({"event": action, "symbol": "X"} | fields).items()
    assert odx.refusal("09:01", action, symbol="Y", **fields) == "unknown_symbol"


def test_a_reference_given_during_the_day_is_for_the_next(odx):
    odx.do("10:30", "set_reference", symbol="X", price=900)
    odx.on("2026-06-02").until("10:00")
    assert odx.rows("prices", "reference_price") == ["800", "900"]


def test_on_japannext_a_ban_expires_the_open_orders_that_it_covers(venue):
    market = venue("japannext").list(800, lot=100)
    market.buy("09:00", "A", "house", 100, 799, capacity="house")
    market.buy("09:00", "A", "agency", 100, 799)
    market.sell("09:00", "A", "sale", 100, 801, capacity="house")
    market.do("09:05", "restrict", symbol="X", measure="house_buying", date="2026-06-02")
    assert market.rows("orders", "status") == ["open"] * 3
    market.do("09:10", "restrict", symbol="X", measure="house_buying")
    assert market.rows("orders", "status") == ["expired", "open", "open"]


@pytest.mark.parametrize(
    ("action", "fields", "reason"),
    [
        ("restrict", {"symbol": "X", "measure": "market_orders", "date": "2026-05-02"}, "too_late"),
        ("name_provider", {"symbol": "X", "member": "A", "revoke": True}, "no_such_measure"),
        ("renotify", {"member": "A", "from_trade": 9}, "unknown_trade"),
        ("admit", {"member": "A", "jnet_flat_fee": True}, "unsupported"),
        ("set_session", {"date": "2026-06-02", "session": "first"}, "bad_schedule"),
        (
            "set_session",
            {"date": "2026-06-02", "session": "first", "like": "second", "close": "11:00"},
            "bad_schedule",
        ),
    ],
)
def test_a_field_that_would_have_no_effect_is_refused_where_the_rulebook_says(venue, action, fields, reason):
    assert venue("odx").list(800).refusal("10:00", action, **fields) == reason
    assert venue("odx@1.0.0").list(800).refusal("10:00", action, **fields) is None


@pytest.mark.parametrize(
    ("rulebook", "flags", "reason"),
    [
        ("japannext", "margin_close", "unsupported"),
        ("odx", "margin_open", "unsupported"),
        ("japannext@1.0.0", "margin_open", None),
        ("tokyo-aim", "margin_open", None),
        ("tokyo-aim", "margin_open margin_close", "unsupported"),
    ],
)
def test_margin_orders_are_taken_only_on_the_floor_and_as_one_kind(venue, rulebook, flags, reason):
    assert why(venue(rulebook).list(800, lot=100).buy("10:00", "A", "b", 100, 800, flags=flags)) == reason
