"""An operator's slips, made through a running server."""

import json

import msgspec

from itayose.cli.admin import control
from itayose.cli.admin.performing import Answer, Ask

from support.fix import show
from support.journals import head


def test_a_refused_command_moves_neither_the_journal_nor_the_rehearsal_clock(live, itayose):
    _, a, _ = live
    a.buy("a1", 100, 990)
    before, done = head("journal"), itayose("halt", "TYPO", "--time", "2012-06-29T12:00")
    assert done.code == 1 and "Nothing was written" in done.err
    assert head("journal") == before and a.news() == []
    assert "is on the record" in itayose("halt", "TYPO", "--time", "10:00").err
    assert show(a.buy("a2", 100, 990), "60")[0].startswith("20120621-01:00")


def test_a_jump_waits_to_be_confirmed_and_an_empty_symbol_is_refused(live):
    def answer(**fields):
        ask = Ask({"action": "halt", **fields}, False, False, False, confirm=True)
        return msgspec.json.decode(control.call("./journal", msgspec.json.encode(ask)), type=Answer)

    before = head("journal")
    assert answer(symbol="X", time="2012-06-22T09:00").question
    assert "symbol: is empty" in answer(symbol="").error
    assert head("journal") == before
    assert answer(symbol="X", time="12:00").lines[-1].startswith("Recorded")


def test_a_dry_run_is_at_the_time_of_the_server_and_the_action_shows_the_same(live, itayose):
    _, a, b = live
    a.buy("a1", 100, 990)
    b.sell("b1", 100, 990)
    last = itayose("status", "--format", "jsonl").rows[0]["clock"]
    trial, real = (
        json.loads(itayose("bust", 1, "--reason", "why", "--format", "json", *more).out)
        for more in (["--dry-run"], [])
    )
    assert trial["clock"] > last and (trial["written"], real["written"]) == (False, True)
    assert trial["action"]["notices"] == real["action"]["notices"] != []
