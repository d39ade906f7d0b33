from collections import Counter

import pytest
from hypothesis import given
from hypothesis import strategies as st

from itayose import projections
from itayose.core import Journal
from itayose.core.audit import replay
from itayose.core.errors import BadInput
from itayose.core.journal.writer import Writer
from itayose.core.schema.events import RecordsLost
from itayose.core.schema.requests.operations import Halt, Resume
from itayose.core.schema.vocabulary import ACTIONS
from itayose.core.values import spelling
from itayose.core.values.notation import PYTHON
from itayose.projections.explanations.searching import OrderName
from itayose.projections.scenarios.counterparts import Renumbering
from itayose.projections.scenarios.suppositions import Supposition
from itayose.projections.scenarios.whatif import whatif

from support.incidents import VENUES, journal_of, random_requests
from support.osaka import derivatives

NAMES_TRADES = ("bust", "apply_bust", "give_up", "take_up", "reinstate")


def without(journal, *names, as_of=None):
    supposition = Supposition.about(journal._current(), as_of)
    for name in names:
        supposition.drop(OrderName(*name.split(":")))
    return supposition


def said(report, columns):
    return [" ".join(str(row[name]) for name in columns.split()) for row in report.mappings(PYTHON)]


def at(clock):
    return spelling.time(f"2026-06-01T{clock}")


def terms(row):
    return tuple(value for name, value in row.items() if name not in ("change", "trade_id"))


def nets(journal):
    return {
        tuple(row.values())[:3]: (row["quantity"], row["cash"]) for row in projections.settlement(journal)
    }


def pairs(day, count, clock="09:00", **fields):
    """Trade 1 is B:1 with S:1 at 1001, and so on."""
    for number in range(1, count + 1):
        day.sell(clock, "S", str(number), 100, 1000 + number, **fields)
        day.buy(clock, "B", str(number), 100, 1000 + number, tif="ioc", **fields)
    return day


@pytest.mark.filterwarnings("ignore:.*was used more than once")
@pytest.mark.parametrize("seed", [1, 2])
@pytest.mark.parametrize("name", VENUES)
def test_dropping_an_order_gives_what_a_run_without_it_gives(name, seed):
    requests = [each for each in random_requests(name, seed, 400) if each["action"] not in NAMES_TRADES]
    journal = journal_of(name, requests)
    trades = [row for row in projections.tape(journal) if row["buy_order"]]
    trade = trades[len(trades) // 3]
    supposition = without(journal, f"{trade['buy_member']}:{trade['buy_order']}")
    positions = [e["position"] for e in journal.events() if e["event"] == "refused" or e["event"] in ACTIONS]
    fresh = journal_of(
        name,
        [
            {"time": each["time"], "action": "advance"} if position in supposition.replaced else each
            for position, each in zip(positions, requests, strict=True)
        ],
    )
    findings = whatif(supposition, "alternative")

    was, now = (Counter(map(terms, projections.tape(each, include_busted=True))) for each in (journal, fresh))
    found = list(findings.trades.mappings(PYTHON))
    for change, expected in (("removed", was - now), ("added", now - was)):
        assert Counter(terms(row) for row in found if row["change"] == change) == expected
    before, after = nets(journal), nets(fresh)
    assert {
        tuple(row.values())[:3]: (row["quantity_after"], row["cash_after"])
        for row in findings.obligations.mappings(PYTHON)
    } == {key: after.get(key, (0, 0)) for key in before | after if before.get(key) != after.get(key)}
    with Journal.open("alternative") as saved:
        assert list(projections.tape(saved)) == list(projections.tape(fresh))
        assert replay.by_deciding(saved._current(), lambda _: None) == replay.by_folding(saved._current())


@pytest.mark.parametrize("name", VENUES)
def test_the_same_rulebook_changes_nothing(name):
    supposition = without(journal_of(name, random_requests(name, 3, 500)))
    supposition.use_rulebook(name)
    findings = whatif(supposition)
    assert [list(each.rows) for each in findings[:3]] == [[], [], []]
    assert not [row for row in findings.requests.rows if row[-2] == "accepted"]


def test_a_bust_follows_its_trade_to_the_new_id(venue):
    day = pairs(venue("japannext").list(1000, lot=100), 3)
    day.do("10:00", "bust", trade_id=2, reason="slip")
    findings = whatif(without(day.journal, "S:1"), "alternative")
    assert said(findings.trades, "change trade_id") == ["removed 1"]
    with Journal.open("alternative") as saved:
        tape = projections.tape(saved, include_busted=True)
        assert [(row["buy_order"], row["status"]) for row in tape] == [("2", "busted"), ("3", "live")]


def test_a_bust_of_a_trade_that_vanished_hits_no_other(venue):
    day = pairs(venue("japannext").list(1000, lot=100), 2)
    day.do("10:00", "bust", trade_id=1, reason="slip")
    findings = whatif(without(day.journal, "S:1"))
    assert said(findings.trades, "change trade_id status") == ["removed 1 busted"]
    assert said(findings.requests, "action after")[-1] == "bust left_out"
    assert list(findings.obligations.rows) == []


def test_a_bust_refused_for_one_of_its_ids_stays_refused(venue):
    day = pairs(venue("japannext").list(1000, lot=100), 2)
    assert day.refusal("10:00", "bust", trade_id="2 9", reason="slip") == "unknown_trade"
    assert said(whatif(without(day.journal, "S:1")).trades, "change trade_id") == ["removed 1"]


def test_a_decision_follows_its_case_to_the_new_number(venue):
    day = pairs(venue("japannext").list(1000, lot=100), 3)
    for trade_id in (1, 2, 3):
        day.do("10:00", "apply_bust", member="S", trade_id=trade_id, reason="slip")
    day.do("10:10", "decide_bust", case=1, decision="bust", reason="agreed")
    day.do("10:11", "decide_bust", case=3, decision="bust", reason="agreed")
    assert said(whatif(without(day.journal, "S:1")).trades, "change trade_id status") == ["removed 1 busted"]


def test_a_bust_by_order_does_not_fall_back_on_an_earlier_use_of_the_id(venue):
    day = pairs(venue("japannext").list(1000, lot=100), 1)
    pairs(day.on("2026-06-02"), 1).do("10:00", "bust", member="S", order_id="1", reason="slip")
    with pytest.warns(UserWarning, match="S:1 was used more than once"):
        supposition = without(day.journal, "S:1")
    assert said(whatif(supposition).trades, "change trade_id status") == ["removed 2 busted"]


def test_a_give_up_follows_its_trade(venue):
    day = venue("ose-derivatives").list(
        1000, kind="future", underlying="N", expiry="2026-09-10", multiplier=1, tick=1
    )
    pairs(day, 3, "09:01").do("10:00", "give_up", trade_id=2, side="buy", to_member="T")
    day.do("10:01", "take_up", trade_id=2, side="buy", member="T")
    whatif(without(day.journal, "S:1"), "alternative")
    with Journal.open("alternative") as saved:
        assert [event["price"] for event in saved.events() if event["event"] == "position_moved"] == [1002]


def test_a_trade_busted_only_for_being_near_the_error_would_stand(venue):
    day = venue("ose-cash").list(1000)
    for clock, number in (("09:01", "1"), ("09:02", "2")):
        day.sell(clock, "S", number, 100, 1000)
        day.buy(clock, "B", number, 100, 1000)
    day.do("09:05", "halt", symbol="X")
    day.do("09:10", "bust", member="S", order_id="1", reason="slip")
    assert said(whatif(without(day.journal, "S:1", "B:1")).trades, "change trade_id buy_order status") == [
        "removed 1 1 busted",
        "removed 2 2 busted",
        "added 1 2 live",
    ]


def test_the_cancel_of_a_dropped_order_is_refused_and_its_repeat_does_not_replace_it(venue):
    day = venue("japannext").list(1000, lot=100)
    day.sell("09:00", "S", "1", 200, 1000)
    day.sell("09:00:01", "S", "1", 200, 1000)
    day.buy("09:01", "B", "1", 100, 1000)
    day.do("09:02", "cancel", member="S", order_id="1")
    findings = whatif(without(day.journal, "S:1"))
    assert said(findings.trades, "change") == ["removed"]
    assert said(findings.requests, "action after") == [
        "order left_out",
        "order left_out",
        "cancel unknown_order",
    ]


def test_an_auction_that_the_dropped_request_set_off_is_still_held(venue):
    day = venue("odx").list(1000)
    day.buy("10:00", "A", "1", 5, 1000)
    day.sell("10:01", "B", "1", 2, 1000)
    day.sell("10:02", "B", "2", 5, 1000)
    day.buy("12:00", "C", "1", 1, 900)
    findings = whatif(without(day.journal, "B:1", "C:1"))
    assert said(findings.trades, "change sell_order quantity") == ["removed 1 2", "removed 2 3", "added 2 5"]


def test_a_corrected_order_changes_prices_and_obligations(venue):
    day = venue("japannext").list(1000, lot=100)
    day.buy("09:00", "B", "1", 100, 1000)
    day.buy("09:00", "B", "2", 900, 900)
    day.sell("09:01", "S", "1", 1000, 900)
    supposition = without(day.journal)
    supposition.correct(OrderName("S", "1"), {"quantity": "100"})
    findings = whatif(supposition)
    assert said(findings.trades, "change trade_id") == ["removed 2"]
    assert said(findings.prices, "figure before after") == [
        "low 900 1000",
        "close 900 1000",
        "volume 1000 100",
        "value 910000 100000",
    ]
    assert said(findings.obligations, "member quantity_change cash_change") == [
        "B -900 810000",
        "S 900 -810000",
    ]


def test_an_inserted_halt_comes_before_the_requests_of_its_instant(venue):
    day = pairs(venue("japannext").list(1000, lot=100), 1)
    day.sell("09:10", "S", "late", 100, 1000)
    day.buy("09:10", "B", "late", 100, 1000)
    supposition = without(day.journal)
    supposition.insert(Resume(time=at("09:10"), symbol="X"))
    supposition.insert(Halt(time=at("09:00"), symbol="X"))
    findings = whatif(supposition)
    assert said(findings.trades, "change trade_id") == ["removed 1"]
    assert said(findings.requests, "after") == ["halted", "halted"]


def test_an_inserted_request_that_would_be_refused_is_an_error_and_saves_nothing(venue, tmp_path):
    supposition = without(pairs(venue("japannext").list(1000, lot=100), 1).journal)
    supposition.insert(Halt(time=at("09:00"), symbol="Y"))
    with pytest.raises(BadInput, match="Y is not listed"):
        whatif(supposition, "alternative")
    assert not (tmp_path / "alternative" / "data.mdb").exists()


def test_a_position_among_a_requests_trades_compares_the_whole_request(venue):
    day = venue("japannext").list(1000, lot=100)
    day.buy("08:59", "C", "1", 100, 900)
    day.sell("09:00", "S", "1", 100, 1000)
    position = day.buy("09:01", "B", "1", 100, 1000)[0]["position"]
    assert list(whatif(without(day.journal, "C:1", as_of=position)).trades.rows) == []


def test_nothing_is_decided_again_across_lost_records():
    journal = journal_of("japannext", random_requests("japannext", 1, 50))
    row, history = next(iter(projections.orders(journal))), journal._current()
    writer = Writer(history)
    writer.decide([RecordsLost(time=history.log.clock, first=99)])
    writer.commit()
    with pytest.raises(BadInput, match="records were lost"):
        whatif(without(journal, f"{row['member']}:{row['order_id']}"))


@given(st.integers(0, 3), st.dictionaries(st.integers(4, 20), st.integers(4, 12)))
def test_renumbering_by_runs_is_a_plain_mapping(shared, mapping):
    ids = Renumbering(shared)
    for pair in mapping.items():
        ids.add(*pair)
    expected = {each: each for each in range(1, shared + 1)} | mapping
    assert [ids.get(each) for each in range(25)] == [expected.get(each) for each in range(25)]


def test_a_halt_that_is_brought_forward_ends_as_the_real_one_did(venue):
    day = venue("ose-cash").list(1000)
    day.do("10:00", "halt", symbol="X", ground="disclosure")
    day.do("10:05", "confirm_disclosure", symbol="X")
    day.sell("13:00", "S", "1", 100, 1000)
    day.buy("13:00", "B", "1", 100, 1000)
    supposition = without(day.journal)
    supposition.insert(Halt(time=at("09:59"), symbol="X"))
    assert said(whatif(supposition).trades, "change") == []


def test_a_bust_follows_a_trade_whose_size_changed_and_says_that_it_missed_another(venue):
    day = venue("japannext").list(1000, lot=100)
    day.buy("09:01", "C", "1", 100, 980)
    day.buy("09:02", "D", "1", 9000, 900)
    day.sell("09:10", "E", "1", 6000, 900)
    day.do("09:30", "bust", trade_id=[1, 2], reason="keyed wrongly")
    findings = whatif(without(day.journal, "C:1"))
    assert said(findings.trades, "change quantity status")[-1] == "added 6000 busted"
    assert said(findings.obligations, "member") == []
    assert said(findings.requests, "action after")[-1] == "bust in_part"


def test_a_bust_does_not_follow_the_trade_of_a_corrected_order(venue):
    day = venue("japannext").list(1000, lot=100)
    day.buy("09:02", "D", "1", 9000, 900)
    day.sell("09:10", "E", "1", 6000, 900)
    day.do("09:30", "bust", trade_id=1, reason="keyed wrongly")
    supposition = without(day.journal)
    supposition.correct(OrderName("E", "1"), {"quantity": 600})
    assert said(whatif(supposition).trades, "change quantity status")[-1] == "added 600 live"


@pytest.mark.parametrize(("date", "removed"), [("2013-07-17", ["500"]), ("2013-07-18", [])])
def test_a_date_picks_between_a_days_order_and_that_evenings(venue, date, removed):
    ose = derivatives(venue)
    ose.buy("09:10", "B", "1", 500, 14_500)
    ose.sell("09:10", "A", "1", 500, 14_500)
    ose.buy("17:10", "A", "1", 1, 14_000)
    supposition = without(ose.journal)
    supposition.drop(OrderName("A", "1"), spelling.day(date))
    assert said(whatif(supposition).trades, "quantity") == removed
