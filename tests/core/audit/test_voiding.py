"""Voiding the lost trades that a file of doubts names."""

import json
from pathlib import Path

import pytest
from msgspec.structs import replace

from itayose.core import Journal
from itayose.core.audit.voiding import trades_to_void
from itayose.core.errors import BadInput
from itayose.core.journal.history import History
from itayose.core.journal.writer import Writer
from itayose.core.schema.events import RecordsLost, Recover, TradeTerms
from itayose.core.schema.events.busts import RecoverBust

HEADER = "first_trade_id,last_trade_id,doubt,detail\n"
DOUBTS = [
    (2, 4, "no evidence"),
    (5, 5, "bust: one side"),
    (6, 6, "conflicting"),
    (None, None, "unread"),
    (7, None, "open end"),
]
VOID = ("--ground", "lost_records", "--reason", "never confirmed")


def decide(*requests):
    with History.open("journal", write=True) as history:
        writer = Writer(history)
        events = writer.decide(list(requests))
        writer.commit()
    return events


def market():
    with History.open("journal") as history:
        return history.exchange_at(history.log.position).market


@pytest.fixture
def whole():
    """A journal with one trade."""
    at = {"time": "2013-06-03T09:00", "symbol": "X"}
    order = at | {"action": "order", "order_id": "1", "quantity": 100, "price": 800}
    with Journal.create("journal", "ose-cash", open_membership=True) as journal:
        journal.submit(
            at | {"action": "list", "reference_price": 800},
            order | {"member": "A", "side": "buy"},
            order | {"member": "B", "side": "sell"},
        )


@pytest.fixture
def rebuilt(whole):
    """Trades 1 and 5 are booked, and 2 to 4 and 6 are lost."""
    trade = replace(market().ledger.get(1), trade_id=5, terms=TradeTerms(evidence="notices"))
    decide(RecordsLost(20, None, 6, ((2, 4), (6, 6)), time=trade.time), Recover(trade, time=trade.time))


def save(doubts, name="doubts.csv"):
    rows = [dict(zip(HEADER.strip().split(","), (*doubt, ""), strict=True)) for doubt in doubts]
    if name.endswith(".jsonl"):
        Path(name).write_text("".join(json.dumps(row) + "\n" for row in rows))
    else:
        Path(name).write_text(
            HEADER + "".join(",".join(str(v or "") for v in row.values()) + "\n" for row in rows)
        )
    return name


@pytest.mark.parametrize("name", ["doubts.csv", "doubts.jsonl"])
def test_every_lost_trade_is_voided_and_no_booked_one_even_when_run_twice(rebuilt, itayose, name):
    done = itayose("bust", "--doubts", save(DOUBTS, name), *VOID)
    assert done.code == 0 and "trade 5 is booked" in done.err
    assert sorted(market().venue.busted) == [2, 3, 4, 6]
    before = itayose("status", "--format", "jsonl").rows
    assert itayose("bust", "--doubts", name, *VOID).code == 0
    assert itayose("status", "--format", "jsonl").rows == before


def test_an_open_end_takes_only_what_is_lost_and_the_rest_is_counted(rebuilt):
    ids, notes = trades_to_void(market(), save([(4, None, "open end")]))
    assert (ids, notes) == (
        [4, 6],
        ["Lost trades that doubts.csv does not name, and which stay in doubt: 2."],
    )


@pytest.mark.parametrize(
    "foreign", [(2, 5, "conflicting"), (5, 5, "no evidence"), (6, 9, "no evidence")], ids=str
)
def test_another_reconstructions_file_is_refused_whole(rebuilt, foreign):
    with pytest.raises(BadInput, match=r"doubts\.csv, row 3: .*another journal"):
        trades_to_void(market(), save([DOUBTS[0], foreign]))


def test_a_journal_that_lost_nothing_has_no_doubts(whole):
    with pytest.raises(BadInput, match="has lost no records"):
        trades_to_void(market(), save([(1, 1, "conflicting")]))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (HEADER + "4,2,no evidence,\n", "row 2: last_trade_id: needs"),
        (HEADER + "two,4,no evidence,\n", "row 2: first_trade_id"),
        (HEADER + "2\n3,3,x,\n", "row 2: last_trade_id: is missing"),
        ('{"first_trade_id": 2, "doubt": "x"}\n', "row 1: last_trade_id: is missing"),
        ('{"first_trade_id": 2, "last_tr', "row 1: it is not JSON: Unterminated string"),
        ("trade_id,price\n2,800\n", "no header found"),
    ],
)
def test_a_file_that_cannot_be_read_names_its_row(rebuilt, text, cause):
    Path("doubts").write_text(text)
    with pytest.raises(BadInput, match=cause):
        trades_to_void(market(), "doubts")


def test_a_range_is_voided_but_nothing_can_be_claimed_of_it(rebuilt, itayose):
    assert "mismatch" in itayose("bust", "2-4", "--symbol", "X", *VOID).err
    assert itayose("bust", "2-4", *VOID).code == 0
    assert sorted(market().venue.busted) == [2, 3, 4]


@pytest.mark.parametrize(("fee", "charged"), [(None, []), ("70000", [("Z", "70000")])])
def test_a_recovered_bust_is_made_as_the_evidence_shows_it(rebuilt, fee, charged):
    events = decide(RecoverBust((5,), "system_fault", "Z", "z", fee, time=market().clock, reason="as told"))
    assert (events[1].ground, events[1].reason, market().venue.busted) == (
        "system_fault",
        "as told",
        {5: ("Z", "z")},
    )
    assert [(event.member, event.amount) for event in events if hasattr(event, "amount")] == charged
