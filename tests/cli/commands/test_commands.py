import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import click
import pytest

from itayose.cli import main
from itayose.core import Journal
from itayose.core.schema.vocabulary import ACTIONS

from support.commands import process, write_requests
from support.journals import book, contents, head

CONTEXT = click.Context(main.itayose)
NAMES = main.itayose.list_commands(CONTEXT)
DAY = "2026-06-01T"


def order(clock, member, order_id, side, quantity, price):
    fields = {"member": member, "order_id": order_id, "side": side, "quantity": quantity, "price": price}
    return {"time": DAY + clock, "action": "order", "symbol": "7203", **fields}


@pytest.fixture
def odx():
    requests = [
        {"time": DAY + "09:00", "action": "list", "symbol": "7203", "reference_price": 1000},
        order("10:00", "A", "a1", "buy", 2, 1010),
        order("10:00", "B", "b1", "sell", 2, 1010),
        order("12:00", "A", "a2", "buy", 5, 700),
        order("12:00", "C", "c1", "sell", 7, "market"),
        {"time": DAY + "15:30", "action": "advance"},
    ]
    return book("journal", write_requests("day.jsonl", requests), venue="odx")


def test_every_action_has_a_command_and_help_lists_every_command(itayose):
    assert {action.replace("_", "-") for action in ACTIONS} <= set(NAMES)
    assert set(re.findall(r"^  ([a-z][a-z-]+)  ", itayose("--help").out, re.MULTILINE)) == set(NAMES)


def test_help_does_not_load_the_engine():
    script = "import sys; from itayose.cli.main import run; run(['--help']); print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    ).stdout.split()
    assert not {"eventsourcing", "lmdb", "rich", "holidays", "asyncio", "itayose.core.exchange"} & set(loaded)


@pytest.mark.parametrize(
    ("words", "wanted"),
    [
        ("itayose rec", "reconstruct"),
        ("itayose init --venue to", "tokyo-aim"),
        ("itayose bust --ground lo", "lost_records"),
    ],
)
def test_shell_completion(words, wanted):
    asked = {"_ITAYOSE_COMPLETE": "bash_complete", "COMP_WORDS": words, "COMP_CWORD": str(words.count(" "))}
    done = process(env=os.environ | asked)
    assert done.code == 0 and f"plain,{wanted}" in done.out


def test_a_dry_run_shows_trades_obligations_and_the_next_reference_and_writes_nothing(itayose, odx):
    before, done = contents(odx), itayose("bust", 2, "--reason", "keyed wrongly", "--dry-run")
    lines = [line.split() for line in done.out.splitlines()]
    assert ["2", "2026-06-01", "15:00:00", "7203", "700", "5", "A", "a2", "C", "c1"] in lines
    assert ["2026-06-03", "A", "7203", "-5", "3,500"] in lines and [
        "2026-06-03",
        "C",
        "7203",
        "5",
        "-3,500",
    ] in lines
    assert ["7203", "700", "1,010"] in lines
    assert {**contents(odx), "journal/lock.mdb": ""} == {**before, "journal/lock.mdb": ""}
    assert itayose("bust", 2, "--reason", "keyed wrongly", "--operator", "desk 1").out.startswith(
        done.out.rpartition("Dry")[0]
    )
    assert itayose("log", "--type", "bust", "--format", "jsonl").rows[0]["operator"] == "desk 1"


def test_a_dry_run_gives_the_settlement_price_that_the_close_would(itayose):
    future = {"time": DAY + "07:00", "action": "list", "underlying": "N", "expiry": "2026-09-10"}
    future |= {"reference_price": 14_500, "limit_base": 14_500}
    requests = [future | {"symbol": "BIG"}, future | {"symbol": "MINI", "multiplier": 100}]
    for symbol, price in (("BIG", 14_600), ("MINI", 14_000)):
        order = {"time": DAY + "10:00", "action": "order", "order_id": symbol, "symbol": symbol}
        requests += [order | {"member": s, "side": s, "quantity": 1, "price": price} for s in ("buy", "sell")]
    book("journal", write_requests("day.jsonl", requests), venue="ose-derivatives")
    itayose("halt", "MINI")
    assert "MINI 14,600 14,600" in " ".join(itayose("bust", 2, "--reason", "x", "--dry-run").out.split())


@pytest.mark.parametrize(
    "words",
    [
        "halt --symbol 7203 --symbol=6758",
        "bust --trade-id 1 --trade_id 2 --reason x",
        "settlement --member A --member B",
        "explain trade 1 --as-of 9 --as-of 20",
    ],
)
def test_an_option_given_twice_is_refused(itayose, odx, words):
    done = itayose(*words.split())
    assert done.code == 2 and "is given twice" in done.err


def test_an_empty_report_says_if_its_filter_names_nobody(itayose, odx):
    assert "no member a" in itayose("settlement", "--member", "a").err
    assert "no symbol 7302" in itayose("tape", "--symbol", 7302).err
    assert "no symbol" not in itayose("tape", "--symbol", 7203, "--date", "2026-06-02").err


def test_a_refused_command_exits_1_with_its_rule_and_is_on_the_record(itayose, odx):
    done = itayose("order", "A", "a3", "7203", "buy", 1, 700)
    assert done.code == 1 and "market_closed" in done.err and "ODX Art. 4" in done.err
    assert [row["order_id"] for row in itayose("rejects", "--format", "jsonl").rows] == ["a3"]


@pytest.mark.parametrize(
    ("words", "advice"),
    [
        ("bust 1", "reason: is missing"),
        ("bust --reason x", "exactly one of"),
        ("advance --time 2026-06-01T09:00", "runs backwards"),
        ("advance --time 2027-06-01T09:00", "--allow-gap"),
        ("halt 7203 extra", "extra argument"),
        ("halt ''", "empty"),
        ("halt --symbol ''", "empty"),
        ("board 7230", "did you mean '7203'"),
        ("tape --as-of 999", "runs from 1 to"),
        ("tape --as-of yesterday", "Give a position, a date or a time"),
        ("log --type trade", "did you mean 'traded'"),
        ("init --venue odx", "already holds a journal"),
        ("init --venue odz -j new", "did you mean 'odx'"),
        ("run nowhere.csv", "cannot be read"),
        ("tpae", "Did you mean tape?"),
        ("positions", "has no derivatives"),
    ],
)
def test_bad_usage_exits_2_says_what_to_do_and_writes_nothing(itayose, odx, words, advice):
    before, done = head(odx), itayose(*shlex.split(words))
    assert done.code == 2 and advice in done.err
    assert head(odx) == before and not Path("new").exists()


@pytest.mark.parametrize(
    "words",
    ["status", "halt", "verify", "replay", "run -j nothing day.jsonl", "backup b", "reconstruct --into n"],
)
def test_without_a_journal_the_exit_code_is_4_and_none_is_made(itayose, words):
    write_requests("day.jsonl", [{"time": DAY + "09:00", "action": "advance"}])
    assert itayose(*words.split()).code == 4
    assert os.listdir() == ["day.jsonl"]


def test_a_second_writer_is_refused_while_readers_carry_on(odx):
    with Journal.open(odx, write=True):
        done = process("halt")
        assert done.code == 4 and "another writer" in done.err
        assert process("tape").code == process("verify").code == 0
    assert process("halt").code == 0


def test_actions_answer_to_their_names_in_files_too(itayose, odx, monkeypatch):
    monkeypatch.setenv("ITAYOSE_JOURNAL", str(odx.rename("moved")))
    assert itayose("set_reference", "--symbol", "7203", "--price", "1,234").code == 0
    assert itayose("list", "--symbol", "Y", "--reference_price", 5, "--time", "now", "--allow-gap").code == 0
    assert itayose("prices", "--date", "2026-06-02", "--format", "jsonl").rows[0]["reference_price"] == "1234"


def test_the_first_action_needs_a_time(itayose):
    book("journal")
    assert "--time" in itayose("admit", "A").err
    assert itayose("admit", "A", "--time", DAY + "08:00").code == 0


def test_the_ladder_shows_phase_limits_and_the_indicative_price(itayose, odx):
    assert itayose("board", 7203, "--as-of", DAY + "14:56").out.splitlines() == [
        "7203  no-cancel  2026-06-01 14:55:00",
        "reference 1,000  limits 700 to 1,300  last 1,010",
        "an auction now would trade 5 at 700",
        "",
        "orders  sell |  price | buy  orders",
        "     1     7 | market |",
        "             |    700 |   5       1",
    ]


def test_a_preset_can_be_saved_edited_and_run(itayose):
    assert [row["venue"] for row in itayose("venue", "list", "--format", "jsonl").rows] == [
        "japannext-2026",
        "japannext",
        "odx",
        "ose-cash",
        "ose-derivatives",
        "tokyo-aim",
    ]
    shown = itayose("venue", "show", "odx").out
    assert "[assumed]" in shown
    Path("own.toml").write_text(shown.replace('name = "odx"', 'name = "own"'))
    assert itayose("init", "--venue", "own.toml").code == 0
    Path("own.toml").unlink()
    assert itayose("status", "--format", "jsonl").rows[0]["venue"] == "own"
