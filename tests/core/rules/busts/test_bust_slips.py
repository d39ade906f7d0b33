"""The slips of an operator in a hurry: each is refused, or warned of."""

import pytest

from itayose.core.errors import BadInput
from itayose.core.formats.mappings import read_request
from itayose.core.rules.busts.cautions import warnings

from support import osaka

WHY = {"reason": "keyed wrongly"}
ERROR = {"member": "E", "order_id": "wrong", **WHY}


def named(events, kind):
    return [event for event in events if event["event"] == kind]


def live(market):
    return " ".join(market.rows("tape", "trade_id"))


def fees(events):
    return [f"{event['member']} {event['amount']}" for event in named(events, "fee_charged")]


def at_fault(events):
    return {(event.get("at_fault"), event.get("erroneous_order")) for event in named(events, "busted")}


def warned(market, clock, action, **fields):
    """The warnings of one request, which is not made."""
    request = read_request({"time": f"{market.date}T{clock}", "action": action, **fields})
    history = market.journal._current()
    exchange = history.exchange_at(history.log.position)
    exchange.advance(request.time)
    return warnings(exchange.market, request)


def slip(venue, name="ose-cash", quantity=5000):
    """E's order sells to B in trade 1 and to C in trade 2. Trade 3 is other people's, and 4 is in Y."""
    market = venue(name).list(800, lot=100, listed_quantity=10_000 if name == "ose-cash" else 10**6)
    market.list(800, "Y", lot=100)
    market.buy("09:00", "B", "b", 2000, 800)
    market.sell("09:00", "E", "wrong", quantity, 800)
    market.buy("09:11", "C", "c", 1000, 800)
    market.sell("09:12", "F", "f", 100, 795)
    market.buy("09:12", "G", "g", 100, 795)
    market.sell("09:13", "H", "h", 100, 800, symbol="Y")
    market.buy("09:13", "I", "i", 100, 800, symbol="Y")
    assert live(market) == "1 2 3 4"
    return market


def halt_and_announce(market):
    market.do("09:20", "halt", symbol="X", ground="possible_bust")
    market.do("09:21", "announce", member="E", order_id="wrong", symbol="X")
    return market


RANGE = {"symbol": "X", "since": "2026-06-01T09:00", "until": "2026-06-01T09:15"}


@pytest.mark.parametrize("action", ["bust", "open_review"])
@pytest.mark.parametrize(
    "fields",
    [
        {"trade_id": 1, "member": "H"},
        {"trade_id": 1, "member": "H", "ground": "lost_records"},
        {"trade_id": [1, 4], "member": "E"},
        {"trade_id": [1, 4], "symbol": "X"},
        {"trade_id": 1, "date": "2026-05-29"},
        {"member": "E", "order_id": "wrong", "symbol": "Y"},
        {**RANGE, "member": "H"},
        {**RANGE, "date": "2026-06-02"},
    ],
    ids=str,
)
def test_a_field_that_the_trades_contradict_is_refused(venue, action, fields):
    market = halt_and_announce(slip(venue))
    assert market.refusal("09:30", action, **fields, **WHY) == "mismatch"


@pytest.mark.parametrize(
    ("fields", "reason"),
    [
        ({"symbol": "Y"}, "mismatch"),
        ({"date": "2026-05-29"}, "mismatch"),
        ({"hardship": True}, "unsupported"),
    ],
)
def test_an_application_is_checked_too(venue, fields, reason):
    market = slip(venue, "japannext")
    assert market.refusal("09:30", "apply_bust", member="B", trade_id=1, **fields, **WHY) == reason


def test_fields_that_agree_with_the_trades_let_a_range_of_ids_through(venue):
    market = slip(venue)
    events = market.do("09:30", "bust", trade_id="1-3", member="E", symbol="X", date="2026-06-01", **WHY)
    assert (live(market), fees(events)) == ("4", ["E 100000"])


def test_a_bust_by_id_warns_of_each_step_that_it_skips(venue):
    assert warned(slip(venue), "09:30", "bust", trade_id=1, **WHY) == [
        "X has not been halted to warn of a bust since trade 1.",
        "The erroneous order has not been announced.",
        "E:wrong executed 3,000, enough to call for a halt.",
        "No member is named at fault, so no cancellation fee is charged and no trade can be reinstated. "
        "Name it with --member.",
        "The rulebook's bust covers every trade in X from the erroneous order's first to the halt or "
        "announcement. This one leaves trades 2-3 standing.",
        "E:wrong still has 2,000 open in X, and can trade again. "
        "If it is the erroneous order, name it and add --cancel-rest, or cancel it.",
    ]


@pytest.mark.parametrize("scope", [{"order_id": "wrong"}, {"trade_id": "1-3"}], ids=str)
def test_a_bust_that_follows_the_rulebook_has_no_step_to_warn_of(venue, scope):
    market = halt_and_announce(slip(venue))
    found = warned(market, "09:30", "bust", member="E", cancel_rest=True, **scope, **WHY)
    assert found == ["E is not party to trade 3, which this busts too."] * ("trade_id" in scope)


def test_blaming_the_other_side_of_the_announced_order_is_warned_of(venue):
    market = halt_and_announce(slip(venue))
    assert "B is held at fault, but the order announced as erroneous is E:wrong." in warned(
        market, "09:30", "bust", member="B", order_id="b", **WHY
    )


def test_an_orders_other_trades_an_open_case_and_a_false_ground_are_warned_of(venue):
    market = slip(venue, "japannext", 3000)
    assert warned(market, "09:30", "bust", trade_id=1, member="E", **WHY) == [
        "E:wrong also made trade 2, which this leaves standing."
    ]
    market.do("09:30", "apply_bust", member="B", trade_id=1, **WHY)
    assert warned(market, "09:31", "bust", trade_id=1, ground="lost_records", **WHY) == [
        "Case 1, in X, stays open: this bust does not decide it.",
        "The ground is lost records, but the journal holds the record of trade 1.",
    ]


def test_the_rest_of_the_order_trades_on_resuming_unless_it_is_cancelled(venue):
    for cancel_rest, status, left in ((False, "open", "4 5"), (True, "cancelled", "4")):
        market = halt_and_announce(slip(venue))
        said = warned(market, "09:30", "bust", cancel_rest=cancel_rest, **ERROR)
        assert any("E:wrong still has 2,000 open" in each for each in said) != cancel_rest
        market.do("09:30", "bust", cancel_rest=cancel_rest, **ERROR)
        market.buy("09:31", "B", "again", 100, 800)
        market.do("09:40", "resume", symbol="X")
        assert (market.rows("orders", "status", member="E"), live(market)) == ([status], left)


def test_cancel_rest_never_guesses_the_order(venue):
    market = slip(venue)
    assert market.refusal("09:15", "bust", trade_id=1, cancel_rest=True, **WHY) == "unknown_order"
    halt_and_announce(market).do("09:30", "bust", trade_id=1, cancel_rest=True, **WHY)
    assert market.rows("orders", "status", member="E") == ["cancelled"]


def test_cancel_rest_spares_the_next_days_order_with_the_same_id(venue):
    market = slip(venue, "japannext").on("2026-06-02")
    market.sell("09:00", "E", "wrong", 100, 810)
    assert warned(market, "09:30", "bust", cancel_rest=True, **ERROR) == [
        "E:wrong is taken as the order of 2026-06-01.",
        "Nothing is left of the erroneous order to cancel.",
    ]
    market.do("09:30", "bust", cancel_rest=True, **ERROR)
    assert (market.rows("orders", "status", member="E"), live(market)) == (["expired", "open"], "3 4")


def test_cancel_rest_takes_a_waiting_jnet_order(venue):
    market = slip(venue)
    terms = {"symbol": "X", "basis": "closing_price"}
    market.do("15:20", "jnet_order", member="B", order_id="j", side="buy", quantity=100, **terms)
    market.do("15:21", "jnet_order", member="E", order_id="k", side="sell", quantity=900, **terms)
    events = market.do("15:22", "bust", trade_id=5, member="E", cancel_rest=True, **WHY)
    assert [(event["order_id"], event["why"]) for event in named(events, "removed")] == [("k", "erroneous")]


def test_an_order_busted_in_parts_pays_the_minimum_fee_once(venue):
    market = slip(venue)
    assert [fees(market.do("09:30", "bust", trade_id=i, member="E", **WHY)) for i in (1, 2)] == [
        ["E 100000"],
        [],
    ]


def test_the_parts_of_a_large_fee_add_up_to_the_whole(venue):
    market = venue("ose-cash").list(10_000)
    market.sell("09:00", "E", "wrong", 600_000, 10_000)
    for order_id in "ab":
        market.buy("09:00", "B", order_id, 300_000, 10_000)
    charged = [fees(market.do("09:30", "bust", trade_id=i, member="E", **WHY)) for i in (1, 2)]
    assert charged == [["E 100000"], ["E 38000"]]


DECISION = {"case": 1, "decision": "bust", **WHY}


@pytest.mark.parametrize(
    ("application", "announced", "decision", "blamed"),
    [
        ({"member": "B", "trade_id": 1}, False, {}, (None, None)),
        ({"member": "B", "trade_id": 1}, False, {"at_fault": "E"}, ("E", None)),
        ({"member": "B", "trade_id": 1}, True, {}, ("E", "wrong")),
        ({"member": "B", "order_id": "b"}, True, {}, ("E", "wrong")),
        (
            {"member": "B", "order_id": "b"},
            False,
            {"at_fault": "E", "erroneous_order": "wrong"},
            ("E", "wrong"),
        ),
        ({"member": "E", "order_id": "wrong"}, False, {}, ("E", "wrong")),
    ],
    ids=str,
)
def test_the_applicant_is_at_fault_only_for_its_own_erroneous_order(
    venue, application, announced, decision, blamed
):
    market = slip(venue, "japannext")
    if announced:
        market.do("09:21", "announce", member="E", order_id="wrong", symbol="X")
    market.do("09:30", "apply_bust", **application, **WHY)
    assert at_fault(market.do("09:40", "decide_bust", **DECISION, **decision)) == {blamed}


def test_a_rulebook_without_find_fault_blames_the_applicant_with_a_warning(venue):
    market = slip(venue, "japannext@1.0.0")
    market.do("09:30", "apply_bust", member="B", trade_id=1, **WHY)
    assert warned(market, "09:40", "decide_bust", **DECISION)[0].startswith(
        "The applicant, B, is held at fault."
    )
    assert at_fault(market.do("09:40", "decide_bust", **DECISION)) == {("B", None)}


def test_announcing_the_next_days_order_blames_nobody_for_an_earlier_one_with_its_id(venue):
    market = slip(venue, "japannext").on("2026-06-02")
    market.buy("09:00", "C", "c", 100, 800)
    market.sell("09:00", "E", "wrong", 100, 800)
    market.do("09:21", "announce", member="E", order_id="wrong", symbol="X")
    market.do("09:30", "apply_bust", member="B", trade_id=1, **WHY)
    assert at_fault(market.do("09:40", "decide_bust", **DECISION)) == {(None, None)}


@pytest.mark.parametrize("fault", [{"at_fault": "H"}, {"at_fault": "E", "erroneous_order": "other"}], ids=str)
def test_a_decision_cannot_blame_a_stranger(venue, fault):
    market = slip(venue, "japannext")
    market.do("09:30", "apply_bust", member="B", trade_id=1, **WHY)
    assert market.refusal("09:40", "decide_bust", **DECISION, **fault) == "mismatch"


@pytest.mark.parametrize("fields", [{"at_fault": "E"}, {"cancel_rest": True}], ids=str)
def test_a_refusal_blames_and_cancels_nothing(venue, fields):
    with pytest.raises(BadInput, match="goes with the decision bust"):
        venue("japannext").do("09:40", "decide_bust", case=1, decision="refuse", **fields, **WHY)


@pytest.mark.parametrize(("taken", "busts"), [(1, 1), ([1, 2], 0)])
def test_a_case_is_decided_after_another_has_busted_some_or_all_of_its_trades(venue, taken, busts):
    market = slip(venue, "japannext")
    market.do("09:30", "apply_bust", member="E", trade_id=[1, 2], **WHY)
    market.do("09:31", "bust", trade_id=taken, **WHY)
    assert warned(market, "09:40", "decide_bust", **DECISION)[0].startswith("An earlier bust took trade")
    events = market.do("09:40", "decide_bust", **DECISION)
    assert (events[0]["event"], len(named(events, "busted")), live(market)) == ("decide_bust", busts, "3 4")


def test_the_venue_opens_a_review_below_the_threshold_for_applying(venue):
    market = venue("ose-cash").list(800, listed_quantity=10**6)
    market.buy("09:00", "B", "b", 100, 800)
    market.sell("09:00", "E", "wrong", 300, 800)
    halt_and_announce(market)
    assert market.refusal("09:30", "apply_bust", **ERROR) == "below_threshold"
    assert market.do("09:30", "open_review", **ERROR)[-1]["case"] == 1
    events = market.do("09:40", "decide_bust", cancel_rest=True, **DECISION)
    assert (fees(events), live(market), market.rows("orders", "status", member="E")) == (
        ["E 100000"],
        "",
        ["cancelled"],
    )


def test_a_review_keeps_its_ground_and_on_another_than_an_error_blames_nobody(venue):
    market = slip(venue, "japannext")
    market.do("09:30", "open_review", ground="system_fault", **RANGE, **WHY)
    assert market.refusal("09:40", "decide_bust", at_fault="E", **DECISION) == "mismatch"
    events = market.do("09:40", "decide_bust", **DECISION)
    assert {event["ground"] for event in named(events, "busted")} == {"system_fault"}
    assert (at_fault(events), live(market)) == ({(None, None)}, "4")


@pytest.mark.parametrize(("member", "order_id"), [("E", "wrong"), ("B", "b")], ids=["open", "filled"])
def test_an_order_is_announced_only_in_its_own_symbol(venue, member, order_id):
    market = slip(venue)
    assert market.refusal("09:20", "announce", member=member, order_id=order_id, symbol="Y") == "mismatch"


@pytest.mark.parametrize(
    ("symbol", "until", "reason"),
    [
        ("Y", "2026-06-02T11:00", None),
        ("X", "2026-06-01T09:15", None),
        ("X", "2026-06-02T11:00", "already_settled"),
    ],
)
def test_a_later_same_day_cross_blocks_only_a_range_that_holds_it(venue, symbol, until, reason):
    market = slip(venue).on("2026-06-02")
    assert market.refusal("10:00", "cross", member="C", symbol=symbol, quantity=100, price=800) is None
    market.on("2026-06-03").until("10:00")
    market.check_replay()
    assert market.refusal("10:00", "bust", **RANGE | {"until": until}, **WHY) == reason


@pytest.mark.parametrize(("underlying", "reason"), [("N225", None), ("OTHER", "not_announced")])
def test_a_halt_allows_a_bust_only_in_the_contracts_on_its_underlying(venue, underlying, reason):
    ose = osaka.future(osaka.derivatives(venue), "Y", underlying=underlying, expiry=osaka.DEC)
    osaka.trade(ose, "10:00", 1, 14_500)
    osaka.trade(ose, "10:01", 1, 14_500, "Y", "C", "D")
    ose.do("10:02", "halt", symbol="X", ground="possible_bust")
    assert ose.refusal("10:03", "bust", trade_id=[1, 2], **WHY) == reason


def test_a_fee_that_leaves_out_an_earlier_busts_trades_is_warned_of(venue):
    market = halt_and_announce(slip(venue))
    market.do("09:30", "bust", trade_id=1, **WHY)
    assert warned(market, "09:31", "bust", cancel_rest=True, **ERROR) == [
        "The fee leaves out trade 1, busted earlier with nobody at fault."
    ]


def test_announcing_an_order_whose_symbol_cannot_be_checked_says_so(venue):
    market = slip(venue)
    market.sell("09:14", "E", "gone", 100, 810)
    announcement = {"member": "E", "order_id": "gone", "symbol": "X"}
    assert warned(market, "09:15", "announce", **announcement) == []
    market.do("09:16", "cancel", member="E", order_id="gone")
    assert "its symbol is not checked" in warned(market, "09:17", "announce", **announcement)[0]


def test_cancel_rest_with_a_date_spares_a_later_order_that_has_traded_too(venue):
    market = slip(venue, "japannext").on("2026-06-02")
    market.buy("09:00", "C", "c", 100, 800)
    market.sell("09:00", "E", "wrong", 300, 800)
    market.do("09:30", "bust", date="2026-06-01", cancel_rest=True, **ERROR)
    assert (market.rows("orders", "status", member="E"), live(market)) == (["expired", "open"], "3 4 5")
