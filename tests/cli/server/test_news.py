from pathlib import Path

from itayose.core.values.notation import TEXT
from itayose.projections.reports.notices import notices

from support.fix import show
from support.order_entry import Served
from support.osaka import derivatives, trade


def test_members_get_news_of_a_measure_and_of_others_busts_but_never_a_note(live, itayose):
    _, a, b = live
    a.sell("a1", 100, 1000)
    itayose("admit", "C")
    itayose("order", "C", "c1", "X", "buy", 100, 1000)
    a.news()
    assert itayose("bust", 1, "--reason", "keyed wrongly", "--note", "confidential").code == 0
    assert itayose("set-limits", "X", "--up", 500, "--note", "confidential").code == 0
    limits = "B X: the upper limit is 500 above the reference price from now"
    assert show(a.news(), "35 58") == ["8 keyed wrongly", limits]
    assert show(b.news(), "35 58") == [
        "B X: trade 1 busted on the venue's own review (erroneous order): keyed wrongly",
        limits,
    ]
    assert b"confidential" not in a.captured + b.captured


def both_channels(served, member):
    """Each piece of news, once FIX and `notices` have been seen to agree on it."""
    sent = [each for each in served.told(member) if each[35] == "B"]
    history = served.venue.journal._current()
    listed = notices(history, served.position, member).mappings(TEXT)
    rows = [row for row in listed if row["notice"] not in ("trade", "bust")]
    assert [(each[148], each.get(46)) for each in sent] == [(row["notice"], row["symbol"]) for row in rows]
    assert all(each[58].endswith(row["text"] or "") for each, row in zip(sent, rows, strict=True))
    return sent


def test_alerts_halts_and_decisions_reach_both_channels(venue):
    served = Served(venue("japannext").list(1000, lot=100))
    served.sell("A", "a1", 100, 1000), served.buy("B", "b1", 100, 1000)
    served.do("alert", symbol="X", reason="a rumour")
    served.at("10:05").do("halt")
    served.do("resume")
    served.do("apply_bust", member="A", order_id="a1", reason="ours")
    served.do("decide_bust", case=1, decision="refuse", reason="near the market")
    assert show(both_channels(served, "C"), "148 42 58") == [
        "alert 20260601-01:00:00.000 X: a rumour",
        "halt 20260601-01:05:00.000 halt",
        "resume 20260601-01:05:00.000 resume",
        "decision 20260601-01:05:00.000 refuse: near the market",
    ]


def test_everyone_hears_of_a_short_sale_trigger(venue):
    served = Served(venue("japannext-2026").list(1000, lot=100))
    served.sell("A", "a1", 100, 900), served.buy("B", "b1", 100, 900)
    assert show(both_channels(served, "C"), "148 46") == ["short_sale_triggered X"]


def test_the_taker_of_a_give_up_is_told_all_but_who_took_the_other_side(venue):
    osaka = derivatives(venue)
    trade(osaka, "09:30", 3, 14_500, buyer="A", seller="SELLER")
    served = Served(osaka, members=("A", "C", "SELLER", "D"))
    served.do("give_up", trade_id=1, side="buy", to_member="C")
    served.do("take_up", trade_id=1, side="buy", member="C")
    served.do("halt", symbol="X", ground="possible_bust")
    served.do("bust", trade_id=1, reason="keyed wrongly")
    assert show(both_channels(served, "C"), "148 217 58") == [
        "give_up C X: trade 1 (buy 3 at 14500) is given up by A to C",
        "take_up C X: trade 1 (buy 3 at 14500) given up by A is taken up by C",
        "position_moved C X: your position changes by +3, at 14500",
        "halt - X",
        "position_moved C X: your position changes by -3, at 14500",
    ]
    assert "SELLER" not in str(both_channels(served, "A"))
    assert show(both_channels(served, "SELLER"), "58") == ["X", "X: your position changes by +3, at 14500"]
    assert show(both_channels(served, "D"), "148") == ["halt"]


def test_both_members_hear_of_a_move_when_it_is_declared_and_when_it_happens(venue):
    osaka = derivatives(venue)
    trade(osaka, "09:30", 3, 14_500)
    served = Served(osaka)
    served.do("move_position", member="B", symbol="X", side="sell", quantity=2, to_member="C")
    served.at("15:01")
    for member, change in (("B", "+2"), ("C", "-2")):
        assert show(both_channels(served, member), "58") == [
            "X: the move of 2 short from B to C is declared",
            f"X: your position changes by {change}, at 14500",
        ]


def test_a_halt_that_only_a_fix_log_tells_of_is_restored_with_its_reason(founded, member, serve, itayose):
    founded()
    itayose("backup", "morning")
    a, server = member("A"), serve()
    a.log_on(server)
    assert itayose("halt", "X", "--reason", "news: pending").code == 0
    a.news()
    Path("a.log").write_bytes(a.captured)
    assert itayose("reconcile", "a.log", "--member", "A").code == 0
    itayose("reconstruct", "-j", "gone", "--copy", "morning", "--into", "new", "--notices", "a.log")
    told = itayose("notices", "-j", "new", "--member", "A", "--format", "jsonl").rows
    assert ("halt", "X", "news: pending") in [(row["notice"], row["symbol"], row["text"]) for row in told]
