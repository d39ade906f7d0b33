"""FIX 4.2's order state matrices (Appendix D), as far as a venue with no pending states meets them.

A's first order is X, a buy of 10,000. A step is what happens, then each report that A gets:
ClOrdID, OrigClOrdID, ExecType, OrdStatus, OrderQty, CumQty and LeavesQty, and any other tags to check.
"""

from pathlib import Path

import pytest

from itayose.core.formats.fix.wire import Invalid
from itayose.core.rulebook.loading import rulebook_text

from support.fix import order, show
from support.order_entry import Served
from support.osaka import DEC, accepted, derivatives, future, option

NEW = "new X 10000: X - 0 0 10000 0 10000 20=0"
PART = "fill 1000: X - 1 1 10000 1000 9000 32=1000"
MATRICES = {
    "D1 filled": [NEW, "fill 2000: X - 1 1 10000 2000 8000", "fill 8000: X - 2 2 10000 10000 0 32=8000"],
    "D1 rejected": ["new X 10050: X - 8 8 10050 0 0 37=NONE"],
    "D2 the day ends": [NEW, PART, "close: X - C C 10000 1000 0"],
    "D3 cancelled unfilled": [NEW, "cancel Y X: Y X 4 4 10000 0 0"],
    "D4 cancelled in part": [NEW, PART, "cancel Y X: Y X 4 4 10000 1000 0"],
    "D5 filled before its cancel": [
        *(NEW, "fill 10000: X - 2 2 10000 10000 0"),
        "cancel Y X: Y X - 2 - - - 35=9 102=0 434=1",
    ],
    "D6 raised unfilled": [
        NEW,
        "replace Y X 11000: Y X 5 5 11000 0 11000",
        "fill 1000: Y - 1 1 11000 1000 10000",
    ],
    "D7 raised in part": [NEW, PART, "replace Y X 12000: Y X 5 1 12000 1000 11000"],
    "D8 raised once filled": [
        *(NEW, "fill 10000: X - 2 2 10000 10000 0"),
        "replace Y X 11000: Y X - 2 - - - 35=9 102=0 434=2",
    ],
    "D9 repriced once filled": [
        *(NEW, "fill 10000: X - 2 2 10000 10000 0"),
        "replace Y X 10000 44=999: Y X - 2 - - - 35=9 102=0",
    ],
    "D10 lowered": [NEW, PART, "replace Y X 8000: Y X 5 1 8000 1000 7000", "fill 7000: Y - 2 2 8000 8000 0"],
    "D11 D12 lowered to or past its fills": [
        *(NEW, "fill 7000: X - 1 1 10000 7000 3000"),
        "replace Y X 7000: Y X - 1 - - - 35=9 102=2",
        "replace Z X 6000: Z X - 1 - - - 35=9 102=2",
        "status X: X - 1 1 10000 7000 3000",
    ],
    "D13 D16 replaced twice": [
        *(NEW, PART, "replace Y X 8000: Y X 5 1 8000 1000 7000"),
        *("replace Z Y 6000: Z Y 5 1 6000 1000 5000 37=X", "fill 5000: Z - 2 2 6000 6000 0"),
    ],
    "D14 D15 refused, then replaced": [
        *(NEW, PART, "replace Y X 8050: Y X - 1 - - - 35=9 434=2"),
        *("fill 500: X - 1 1 10000 1500 8500", "replace Z X 6000: Z X 5 1 6000 1500 4500"),
    ],
    "D17 chained to a refused replace": [
        *(NEW, PART, "replace Y X 8050: Y X - 1 - - - 35=9"),
        "replace Z Y 7000: Z Y - 1 - - - 35=9 37=X",
        "cancel W Z: W Z - 1 - - - 35=9 37=X",
        *("status Y: X - 1 1 10000 1000 9000", "cancel V X: V X 4 4 10000 1000 0"),
    ],
    "D17 chained to a replace that was not journaled": [
        *(NEW, "replace Y X 8000 59=3: Y X - 0 - - - 35=9 198=-"),
        "cancel Z Y: Z Y - 0 - - - 35=9 37=X",
    ],
    "a cancel reject repeats its request's ids": [
        *(NEW, "replace Y X 8000: Y X 5 5 8000 0 8000", "replace Z X 8050: Z X - 0 - - - 35=9"),
        *("cancel W Y: W Y 4 4 8000 0 0", "cancel V Y: V Y - 4 - - - 35=9 102=0"),
        "cancel U none: U none - 8 - - - 35=9 102=1 37=NONE",
    ],
    "a cancel under another order's ClOrdID": [
        *(NEW, "replace Y X 8000: Y X 5 5 8000 0 8000", "new K 500 44=999: K - 0 0 500 0 500"),
        *("cancel X K: X K - 0 - - - 35=9 37=K 102=2", "cancel Y K: Y K - 0 - - - 35=9 37=K"),
        *("fill 8000: Y - 2 2 8000 8000 0", "cancel Y K: Y K - 0 - - - 35=9 37=K"),
        *("status Y: Y - 2 2 8000 8000 0 37=X", "cancel K K: K K 4 4 500 0 0"),
    ],
    "cancels that share a ClOrdID": [
        *(NEW, "new K 500: K - 0 0 500 0 500"),
        *("cancel C X: C X 4 4 10000 0 0", "cancel C K: C K 4 4 500 0 0"),
    ],
    "a resent cancel is not taken for the replace whose ClOrdID it has": [
        *(NEW, "replace Y X 8000: Y X 5 5 8000 0 8000"),
        *("cancel Y Y 43=Y: Y Y 4 4 8000 0 0 20=0", "cancel Y Y 43=Y: Y - 4 4 8000 0 0 20=3"),
    ],
    "D18 entered by the operator": ["operator order: X - 0 0 10000 0 10000", PART],
    "D19 cancelled by the operator": [NEW, PART, "operator cancel: X - 4 4 10000 1000 0 378=2"],
    "D20 D21 lowered by the operator": [NEW, PART, "operator amend: X - D 1 9000 1000 8000 378=2"],
    "D22 a repeated ClOrdID": [
        *(NEW, PART, "new X 20000: X - 8 1 10000 1000 9000 103=6 37=X 6=1000"),
        "new X 20000 97=Y: X - 8 1 10000 1000 9000 103=6 20=3",
        "new X 20000 120=USD: X - 8 1 10000 1000 9000",
        "new X 20000 55=NONE: X - 8 1 10000 1000 9000 55=X",
        *("replace Y X 8000: Y X 5 1 8000 1000 7000", "new Y 500: Y - 8 1 8000 1000 7000 103=6"),
        *("fill 7000: Y - 2 2 8000 8000 0", "new X 500: X - 8 2 8000 8000 0 103=6"),
    ],
    "D24 the status of an unknown order": [NEW, "status Y: Y - 8 8 - 0 0 103=5 20=3 17=0"],
    "D25 D26 the status through an order's life": [
        *(NEW, "status X: X - 0 0 10000 0 10000 20=3 17=0", PART, "status X: X - 1 1 10000 1000 9000 17=0"),
        *("fill 9000: X - 2 2 10000 10000 0", "status X: X - 2 2 10000 10000 0 20=3"),
    ],
    "D31 a possible resend": [
        *(NEW, "new X 10000 97=Y: X - 0 0 10000 0 10000 20=3 17=0"),
        "new Y 15000 97=Y: Y - 0 0 15000 0 15000 20=0",
    ],
    "D34 filled, then busted": [
        *(NEW, "fill 8000: X - 1 1 10000 8000 2000", "replace Y X 10000 44=1005: Y X 5 1 10000 8000 2000"),
        *("fill 2000: Y - 2 2 10000 10000 0 6=1001", "bust 1: Y - 1 4 10000 2000 0 20=1 19=T1B 6=1005"),
        *("status Y: Y - 4 4 10000 2000 0 6=1005", "cancel Z Y: Z Y - 4 - - - 35=9"),
    ],
    "D35 cancelled, then busted": [
        *(NEW, PART, "cancel Y X: Y X 4 4 10000 1000 0", "bust 1: Y - 1 4 10000 0 0 20=1 6=0"),
    ],
    "busted while open": [
        *(NEW, PART, "bust 1: X - 1 0 9000 0 9000 20=1 6=0; X - D 0 9000 0 9000 378=5"),
        *("replace Y X 5000: Y X 5 5 5000 0 5000", "fill 9000: Y - 2 2 5000 5000 0 6=1000"),
    ],
    "D32 fill or kill": ["offer 1000:", "new X 10000 59=4: X - 0 0 10000 0 10000; X - 4 4 10000 0 0"],
    "D33 immediate or cancel": [
        "offer 1000:",
        "new X 10000 59=3: X - 0 0 10000 0 10000; X - 1 1 10000 1000 9000; X - 4 4 10000 1000 0",
    ],
}
OVERNIGHT = {
    "D27 D30 good till a date, and raised the next day": [
        *("new X 10000 59=6 432=20260605: X - 0 0 10000 0 10000", PART, "tomorrow:"),
        *("fill 2000: X - 1 1 10000 3000 7000", "replace Y X 15000: Y X 5 1 15000 3000 12000"),
    ],
    "D29 good till a date, and cancelled the next day": [
        *("new X 10000 59=6 432=20260605: X - 0 0 10000 0 10000", PART, "tomorrow:"),
        *("new X 500: X - 8 1 10000 1000 9000 103=6", "cancel Y X: Y X 4 4 10000 1000 0"),
    ],
    "yesterday's order is not today's": [
        *(NEW, "fill 10000: X - 2 2 10000 10000 0", "tomorrow:", "new X 500 44=1001: X - 8 8 500 0 0"),
    ],
}
OPERATOR = {
    "order": {"symbol": "X", "side": "buy", "quantity": 10000, "price": 1000},
    "amend": {"quantity": 9000},
}


def tagged(words):
    return {int(tag): value for tag, _, value in (word.partition("=") for word in words if "=" in word)}


def act(served, verb, *words):
    if verb == "new":
        return served.buy("A", words[0], words[1], 1000, tagged(words))
    if verb == "replace":
        return served.ask("A", "G", order(words[0], 1, words[2], 1000, {41: words[1]} | tagged(words)))
    if verb in ("cancel", "status"):
        ids = dict(zip((11, 41), words, strict=False))
        return served.ask("A", "F" if words[1:] else "H", ids | tagged(words))
    if verb in ("fill", "offer"):
        served.sell("B", f"b{served.position}", words[0], 1000)
    elif verb == "operator":
        served.do(words[0], member="A", order_id="X", **OPERATOR.get(words[0], {}))
    elif verb == "bust":
        served.do("bust", trade_id=words[0], reason="keyed wrongly")
    else:
        served.venue.on("2026-06-02" if verb == "tomorrow" else served.venue.date)
        served.at("10:00" if verb == "tomorrow" else "23:00")
    return served.told("A")


@pytest.fixture
def shares(venue):
    """Japannext's rules, with orders that may be raised."""
    rules = rulebook_text("japannext").replace("raise_quantity = false", "raise_quantity = true")
    Path("rules.toml").write_text(rules)
    return Served(venue("rules.toml").list(1000, lot=100))


@pytest.mark.parametrize("name", MATRICES)
def test_matrix(shares, name):
    play(shares, MATRICES[name])


@pytest.mark.parametrize("name", OVERNIGHT)
def test_matrix_of_two_days(venue, name):
    osaka = future(venue("ose-derivatives"), "X", 1000, expiry="2026-09-10")
    play(Served(osaka), OVERNIGHT[name])


def play(served, steps):
    for step in steps:
        action, _, expected = step.partition(":")
        told, rows = act(served, *action.split()), [row.split() for row in expected.split(";") if row]
        assert show(told, "11 41 150 39 38 14 151") == [" ".join(row[:7]) for row in rows], step
        for message, row in zip(told, rows, strict=True):
            assert {tag: message.get(tag, "-") for tag in tagged(row)} == tagged(row), step


def test_only_an_answer_to_a_journaled_request_gives_a_position(shares):
    shares.buy("A", "X", 100, 1000)
    for kind, tags, tag in (("D", order("Y", 1, 150, 1000), 17), ("F", {11: "Z", 41: "none"}, 198)):
        [answer] = shares.ask("A", kind, tags)
        assert (answer[tag], answer[60]) == (f"E{shares.position}-1", "20260601-01:00:00.000")
    before = shares.position
    told = shares.buy("A", "V", 100, 1000, {210: 100}) + shares.ask("A", "F", {11: "Z", 41: "none", 43: "Y"})
    assert (told[0][17][0], 198 in told[1], shares.position) == ("R", False, before)


def test_a_refused_replace_counts_fills_as_the_member_does_after_a_bust(shares):
    play(shares, [NEW, PART, "fill 2000: X - 1 1 10000 3000 7000"])
    act(shares, "bust", "1")
    [refusal] = act(shares, "replace", "Y", "X", "2000")
    assert refusal[58] == "bad_quantity: the total must exceed the 2000 already filled"
    play(shares, ["replace Z X 2100: Z X 5 1 2100 2000 100"])


def test_an_operators_cancel_that_reuses_a_clordid_does_not_hide_the_order_that_has_it(shares):
    shares.buy("A", "X", 200, 1000), shares.buy("A", "other", 100, 1000)
    shares.ask("A", "G", order("Y", 1, 100, 1000, {41: "X"}))
    shares.do("cancel", member="A", order_id="other", request_id="Y")
    assert show(shares.told("A"), "37 39") == ["other 4"]
    assert show(shares.ask("A", "F", {11: "Z", 41: "Y"}), "37 39") == ["X 4"]


@pytest.mark.parametrize("tag", [38, 44, 111])
@pytest.mark.parametrize("value", ["1,000", "+1000", "１０００", "¥1000", "1e3", " 1000", "."])
def test_a_number_is_only_what_fix_calls_one(shares, tag, value):
    with pytest.raises(Invalid) as raised:
        shares.buy("A", "X", 1000, 1000, {tag: value})
    assert (raised.value.tag, raised.value.code) == (str(tag), 6)


def test_an_id_may_look_like_a_number(shares, itayose):
    told = shares.buy("A", "77.0", "00200.00", "1000.", {1: "1,000"})
    told += shares.ask("A", "G", order("1e+5", 1, 100, 1000, {41: "77.0", 1: "1,000"}))
    assert show(told, "150 11 38 1") == ["0 77.0 200 1,000", "5 1e+5 100 1,000"]


@pytest.mark.parametrize(
    ("more", "taken"),
    [
        *(({tag: value}, False) for tag, value in {120: "USD", 121: "Y", 65: "WI", 18: "1 S"}.items()),
        *(({tag: value}, False) for tag, value in {167: "OPT", 200: 202609, 201: 1, 202: 1000}.items()),
        ({22: 8, 48: "Y"}, False),
        ({336: "night"}, False),
        ({47: "A", 204: 1}, False),
        ({120: "JPY", 167: "CS", 336: "day", 22: 4, 48: "JP0000000000", 231: 1}, True),
    ],
    ids=str,
)
def test_what_changes_the_thing_traded_is_honoured_or_refused(shares, more, taken):
    assert show(shares.buy("A", "X", 100, 1000, more), "150") == ["0" if taken else "8"]


def test_an_order_is_taken_only_if_it_names_each_session_that_it_would_be_open_in(venue):
    served = Served(venue("ose-cash").list(1000, lot=100))
    [refused] = served.buy("A", "a1", 100, 1000, {336: "morning"})
    assert "open in morning and afternoon" in refused[58]
    both = [*order("a2", 1, 100, 1000).items(), (386, 2), (336, "morning"), (336, "afternoon")]
    assert show(served.ask("A", "D", both), "150") == ["0"]


def test_an_orders_conditions_are_taken_and_a_decrement_is_restated(venue):
    served = Served(venue("japannext-2026").list(1000, lot=100))
    assert show(served.sell("A", "a1", 500, 1000, {18: "1 6"}), "150 18") == ["0 6"]
    assert served.buy("B", "b1", 100, 1000, {18: 6})[0][58].startswith("would_trade")
    assert show(served.buy("B", "b2", 900, 1000, {59: 3, 110: 600}), "150 110 14") == ["0 600 0", "4 600 0"]
    told = served.buy("A", "a2", 200, 1000, {2964: 100})
    assert "a1 D 5 300 300" in show(told, "11 150 378 38 151")
    assert show(served.ask("A", "G", order("a3", 2, 200, 1000, {41: "a1", 18: 1})), "35") == ["9"]
    assert show(served.ask("A", "G", order("a4", 2, 200, 1000, {41: "a1", 18: 6})), "150") == ["5"]


def test_a_firms_order_is_a_house_order(shares):
    assert show(shares.buy("A", "X", 100, 1000, {204: 1}), "150 47") == ["0 P"]


@pytest.fixture
def futures(venue):
    osaka = future(derivatives(venue), "FAR", expiry=DEC)
    option(osaka, "CALL", "call", 14_500, 300)
    accepted(osaka, "07:00", "list", symbol="SPREAD", kind="calendar_spread", legs=["X", "FAR"])
    return Served(osaka)


def test_the_tags_that_name_an_option_must_be_the_symbols_own(futures):
    own = {55: "CALL", 167: "OPT", 200: 201309, 205: 12, 201: 1, 202: "14500.0"}
    for tag, wrong in {55: "X", 167: "FUT", 200: 201312, 205: 11, 201: 0, 202: 14750}.items():
        assert show(futures.buy("A", "a1", 1, 300, own | {tag: wrong}), "150") == ["8"], tag
    assert show(futures.buy("A", "a1", 1, 300, own), "150") == ["0"]


def test_a_restatement_gives_its_reason(futures):
    futures.sell("B", "b1", 1, 14500)
    futures.buy("A", "stop", 1, 14490, {40: 4, 99: 14500})
    told = futures.buy("A", "best", 1, None, {40: "K"})
    assert show([each for each in told if each[150] == "D"], "11 378") == ["best 3", "stop 4"]


def test_a_busted_strategy_comes_out_of_its_order_once(futures):
    futures.sell("B", "near", 1, 14500), futures.buy("C", "near", 1, 14500)
    futures.sell("B", "far", 1, 14500, {55: "FAR"}), futures.buy("C", "far", 1, 14500, {55: "FAR"})
    futures.buy("A", "a1", 5, 10, {55: "SPREAD"}), futures.sell("B", "b1", 2, 10, {55: "SPREAD"})
    assert show(futures.told("A")[-1:], "14 6") == ["2 10"]
    futures.do("halt", symbol="X", ground="possible_bust")
    futures.do("bust", trade_id=[3, 4], reason="keyed wrongly")
    reports = [each for each in futures.told("A") if each[35] == "8"]
    assert show(reports, "20 150 38 14 151") == ["1 1 3 0 3", "0 D 3 0 3", "1 1 3 0 3"]
