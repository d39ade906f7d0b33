import shutil
from pathlib import Path

import pytest

from support.commands import write_requests
from support.fix import order, show


def test_both_sides_hear_of_a_trade_and_neither_learns_the_other(live, itayose):
    _, a, b = live
    assert show(a.sell("a1", 100, 1000) + a.sell("a2", 200, 1001), "11 150 151") == ["a1 0 100", "a2 0 200"]
    assert show(b.buy("b1", 400, 1001, {59: 3}), "37 150 39 32 31 14 151 6") == [
        "b1 0 0 - - 0 400 0",
        "b1 1 1 100 1000 100 300 1000",
        "b1 1 1 200 1001 300 100 1000.6667",
        "b1 4 4 - - 300 0 1000.6667",
    ]
    fills = a.news()
    assert show(fills, "17 39 75 64") == ["T1S 2 20120621 20120626", "T2S 2 20120621 20120626"]
    assert fills[0][60].startswith("20120621-00:00:") and not fills[0][52].startswith("2012")
    assert not {"B", "b1"} & {value for fill in fills for value in fill.values()}
    assert [row["quantity"] for row in itayose("tape", "--format", "jsonl").rows] == [100, 200]


def test_an_order_answers_to_each_of_its_ids_even_after_a_kill(live, serve):
    server, a, _ = live
    a.buy("a1", 300, 990)
    replaced = a.ask("G", order("a2", 1, 200, 991, {41: "a1"}))
    assert show(replaced, "37 11 41 150 39 38 44 151") == ["a1 a2 a1 5 5 200 991 200"]
    server.kill()
    a.log_on(serve())
    assert show(a.buy("a2", 100, 990), "150 103") == ["8 6"]
    assert show(a.ask("G", order("a2", 1, 100, 980, {41: "a1"})), "35 434 39") == ["9 2 0"]
    assert show(a.ask("G", order("a3", 1, 100, 980, {41: "a2", 59: 3})), "35 58") == [
        "9 bad_input: tag 59: a replace cannot change an order's tif"
    ]
    assert show(a.ask("H", {11: "a2"}), "20 37 39 44") == ["3 a1 0 991"]
    assert show(a.ask("F", {11: "a4", 41: "a2", 55: "X", 54: 1}), "37 11 41 150 151") == ["a1 a4 a2 4 0"]
    assert show(a.ask("F", {11: "a5", 41: "a1"}), "35 11 434 102 39") == ["9 a5 1 0 4"]


def test_yesterdays_clordid_never_reaches_todays_order(live, itayose):
    _, a, _ = live
    a.buy("1", 100, 990)
    a.ask("F", {11: "2", 41: "1"})
    itayose("advance", "--time", "2012-06-22T09:00")
    a.buy("1", 100, 950)
    assert show(
        a.ask("G", order("3", 1, 100, 1050, {41: "2"})) + a.ask("F", {11: "4", 41: "2"}), "35 102"
    ) == [
        "9 1",
        "9 1",
    ]
    assert show(a.ask("H", {11: "1"}), "39 44") == ["0 950"]


def test_no_instruction_is_accepted_and_then_passed_over(live):
    _, a, _ = live
    for at, more in enumerate(({63: 1}, {64: "20120622"}, {15: "USD"})):
        assert show(a.buy(f"no{at}", 100, 990, more), "150") == ["8"]
    assert show(a.buy("a1", 100, 990, {63: 0, 15: "JPY", 9001: "large hft"}), "150") == ["0"]
    for at, more in enumerate(({40: 4}, {40: "P", 44: None}, {9001: "hft"}, {9002: "bid"})):
        assert show(a.ask("G", order(f"g{at}", 1, 100, 980, {41: "a1"} | more)), "35") == ["9"]
    assert show(a.ask("G", order("a2", 1, 100, 980, {41: "a1", 9001: "hft large"})), "150") == ["5"]


def test_a_member_can_neither_see_nor_touch_anothers_order(live, itayose):
    _, a, b = live
    a.buy("a1", 100, 990)
    assert show(b.ask("F", {11: "b1", 41: "a1", 109: "A", 115: "A"}), "35 37 102") == ["9 NONE 1"]
    assert show(b.ask("G", order("b2", 1, 100, 980, {41: "a1"})), "35 37 102") == ["9 NONE 1"]
    assert show(b.ask("H", {11: "a1"}), "39 103 44") == ["8 5 -"]
    b.send("F", {49: "A", 11: "b3", 41: "a1"})
    assert show(b.until_closed(), "35 373") == ["3 9", "5 -"]
    assert a.news() == []
    assert [row["status"] for row in itayose("orders", "--format", "jsonl").rows] == ["open"]


def test_the_rulebooks_refusals_are_journaled_and_unreadable_orders_are_not(live, itayose):
    _, a, _ = live
    assert show(a.buy("a1", 100, 2000), "150 39 103 58") == [
        "8 8 3 price_limit: 2000 is outside the limits, 700 to 1300"
    ]
    assert show(a.buy("a2", "1,000", 1000), "35 371 373") == ["3 38 6"]
    [unjournaled] = a.buy("a2", "100.5", 1000)
    assert (unjournaled[17][0], unjournaled[58]) == ("R", "bad_input: tag 38: '100.5' is not a whole number")
    assert show(a.buy("a3", 100, None), "35 371 373") == ["3 44 1"]
    assert show(a.ask("D", [*order("a4", 1, 100, 1000).items(), (38, 900)]), "35 371") == ["3 38"]
    assert show(a.ask("E", {66: "list"}), "35 372 380") == ["j E 3"]
    assert [row["order_id"] for row in itayose("rejects", "--format", "jsonl").rows] == ["a1"]


def test_a_snapshot_shows_only_what_the_board_shows(live):
    _, a, b = live
    for number, price in enumerate((990, 990, 980)):
        a.buy(f"a{number}", 100, price)
    a.sell("ice", 1000, 1010, {111: 200})
    b.send("V", [(262, "q"), (263, 0), (264, 1), (267, 2), (269, 0), (269, 1), (146, 1), (55, "X")])
    assert b.read()[268] == "2"
    entries = [value for tag, value in b.pairs if tag in (269, 270, 271, 346)]
    assert entries == ["0", "990", "200", "2", "1", "1010", "200", "1"]
    assert show(b.ask("V", {262: "r", 263: 0, 55: "Y"}), "35 262 281") == ["Y r 0"]


def test_a_drop_copy_gets_its_members_reports_and_cannot_trade(live, member):
    server, a, b = live
    risk = member("RISK", "--drop-copy", "A")
    risk.log_on(server)
    a.buy("a1", 100, 1000)
    b.sell("b1", 100, 1000)
    assert show(risk.news(), "109 11 150") == ["A a1 0", "A a1 2"]
    assert show(risk.buy("r1", 100, 1000), "35 58") == ["j a drop copy cannot trade"]


def test_a_bust_is_told_can_be_told_again_and_the_log_reconciles(live, itayose):
    _, a, b = live
    a.sell("a1", 200, 1000)
    b.buy("b1", 100, 1000)
    b.buy("b2", 100, 1000)
    a.news()
    assert itayose("bust", 1, "--reason", "誤発注\x0138=9").code == 0
    assert show(a.news(), "17 20 19 32 38 58") == ["X1S 1 T1S 100 200 誤発注\\x0138=9"]
    assert itayose("bust", 1, "--reason", "again").code == 1
    assert itayose("renotify", "A").code == 0
    assert show(a.news(), "17 97") == ["T1S Y", "T2S Y", "X1S Y"]
    Path("a.log").write_bytes(a.captured)
    reconciled = itayose("reconcile", "a.log")
    assert (reconciled.code, reconciled.err.splitlines()[0]) == (0, "2 agree; 0 do not.")


@pytest.mark.parametrize("evidence", [(), ("--notices", "journal/fix/sessions.db")], ids=["found", "named"])
def test_the_session_store_of_a_killed_server_restores_its_trades(founded, member, serve, itayose, evidence):
    founded()
    itayose("backup", "morning")
    a, b, server = member("A"), member("B"), serve()
    a.log_on(server), b.log_on(server)
    a.sell("a1", 200, 1000)
    b.buy("b1", 100, 1000)
    b.buy("b2", 100, 1000)
    assert itayose("bust", 1, "--reason", "keyed wrongly").code == 0
    server.kill()
    assert itayose("reconstruct", "--into", "same", *evidence).code == 0
    shutil.copytree("journal/fix", "wreck/fix")
    wreck = [word.replace("journal", "wreck") for word in evidence]
    assert itayose("reconstruct", "-j", "wreck", "--copy", "morning", "--into", "new", *wreck).code == 3
    tape = itayose("tape", "--all", "-j", "new", "--format", "jsonl").rows
    assert [(row["buy_order"], row["status"]) for row in tape] == [("b1", "busted"), ("b2", "live")]


def test_a_halt_takes_effect_while_serving(live, itayose):
    _, a, _ = live
    a.buy("a1", 100, 990)
    assert itayose("halt", "X", "--dry-run").code == 0
    assert a.news() == []
    assert itayose("halt", "X").code == 0
    assert show(a.news() + a.buy("a2", 100, 990), "148 11 150 103") == ["halt - - -", "- a1 C -", "- a2 8 2"]
    assert itayose("resume", "X", "--time", "2012-06-21T08:00").code == 2
    assert (
        itayose("run", write_requests("more.jsonl", [{"time": "2012-06-22T09:00", "action": "advance"}])).code
        == 4
    )


def test_the_close_comes_with_no_message_to_prompt_it(live, itayose):
    _, a, _ = live
    a.buy("a1", 100, 990)
    assert itayose("advance", "--time", "2012-06-21T15:59:59.8").code == 0
    assert show([a.read()], "150 39 151 60") == ["C C 0 20120621-07:00:00.000"]


def test_the_real_clock_is_neither_leapt_to_nor_moved(founded, itayose, serve):
    founded()
    refused = itayose("serve", "--port", 0)
    assert refused.code == 2 and "--allow-gap" in refused.err and "--clock" in refused.err
    assert itayose("init", "-j", "today", "--venue", "japannext").code == 0
    serve("-j", "today", clock=None)
    refused = itayose("advance", "-j", "today", "--time", "2098-01-01T00:00", "--allow-gap")
    assert refused.code == 2 and "is in the future" in refused.err
    assert itayose("admit", "-j", "today", "A").code == 0


def test_an_id_that_looks_like_a_number_survives_commands_and_an_export(live, itayose):
    _, a, b = live
    a.buy("77.0", 200, 1000), b.sell("1,000", 100, 1000)
    assert itayose("cancel", "A", "77.0").code == 0
    assert show(a.news(), "11 39") == ["77.0 1", "77.0 4"]
    Path("a.log").write_bytes(a.captured)
    assert itayose("notices", "--member", "A", "-o", "a.csv").code == 0
    assert itayose("reconcile", "a.log").code == itayose("reconcile", "a.csv").code == 0
    assert itayose("explain", "order", "A:77.0").code == 0
    assert itayose("export", "-o", "events.jsonl").code == 0
    assert itayose("import", "events.jsonl", "-j", "imported").code == 0
