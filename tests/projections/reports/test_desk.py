"""The reports of an ordinary day at the desk."""

import time
from decimal import Decimal

import pytest

from itayose import projections
from itayose.core import BadInput, Journal
from itayose.core.values import spelling


def order(at, member, order_id, side, symbol="X", quantity=10):
    fields = {"member": member, "order_id": order_id, "side": side, "symbol": symbol, "quantity": quantity}
    return {"time": f"2026-06-{at}", "action": "order", "price": 1000, **fields}


@pytest.fixture
def journal():
    start = {"time": "2026-06-01T08:00"}
    with Journal.create("journal", "japannext") as made:
        made.submit(
            *(start | {"action": "admit", "member": member} for member in "BA"),
            start | {"action": "admit", "member": "C", "clearing_member": "A"},
            *(start | {"action": "list", "symbol": s, "reference_price": 1000, "lot": 10} for s in "YX"),
            order("01T09:00", "A", "1", "sell", quantity=50),
            order("01T09:00", "B", "2", "buy"),
            order("01T09:05", "B", "1", "buy"),
            order("01T09:05:00.000000001", "B", "3", "sell", "Y", 50),
            order("01T09:05:00.000000001", "C", "1", "buy", "Y", 50),
            order("02T09:01", "A", "4", "sell"),
            order("02T09:01", "C", "4", "buy"),
            order("02T09:02", "A", "5", "sell"),
        )
        yield made


def ids(journal, **filters):
    return [row["trade_id"] for row in projections.tape(journal, **filters)]


def test_the_tape_by_time_includes_both_ends(journal):
    assert ids(journal, since="2026-06-01T09:00", until="2026-06-01T09:05") == [1, 2]
    assert ids(journal, since="2026-06-01T09:00:00.000000001", until="2026-06-01") == [2, 3]
    assert ids(journal, since="2026-06-02") == [4]
    assert ids(journal, until="2026-05-01") == ids(journal, since="2026-07-01") == []
    with pytest.raises(BadInput, match="after until"):
        ids(journal, since="10:00", until="09:00")


def test_a_time_of_day_is_on_the_date_asked_for_or_else_the_clocks(journal):
    assert ids(journal, since="09:01", date="2026-06-01") == [2, 3]
    assert ids(journal, since="09:01", as_of="2026-06-01T09:05") == [2]
    assert ids(journal, since="09:01") == [4]


def test_a_time_range_knows_of_a_later_bust(journal):
    journal.perform({"action": "bust", "trade_id": 1, "reason": "keyed wrongly", "time": "09:03"})
    assert ids(journal, until="2026-06-01T09:05") == [2]
    assert ids(journal, as_of="2026-06-01T09:05") == [1, 2]


def test_an_orders_trades_are_not_those_of_its_counterpartys_with_the_same_id(journal):
    assert ids(journal, order_id="1") == [1, 2, 3]
    assert ids(journal, order_id="1", member="A") == [1, 2]
    assert ids(journal, order_id="1", member="B") == [2]


def test_totals_are_one_figure_for_each_clearing_member_and_date(journal):
    totals = [
        (str(day), *rest) for day, *rest in map(dict.values, projections.settlement(journal, totals=True))
    ]
    assert totals == [("2026-06-04", "A", Decimal(-30_000)), ("2026-06-04", "B", Decimal(30_000))]
    with pytest.raises(BadInput, match="over all symbols"):
        projections.settlement(journal, totals=True, symbol="X")


def test_members_and_symbols_as_they_stand_and_as_they_stood(journal):
    before = journal.position
    journal.perform({"action": "suspend", "member": "B"})
    journal.perform({"action": "halt", "symbol": "Y"})
    assert [tuple(row.values()) for row in projections.members(journal)] == [
        ("A", "A", "active", 1),
        ("B", "B", "suspended", 0),
        ("C", "A", "active", 0),
    ]
    assert next(projections.members(journal, member="B", as_of=before))["status"] == "active"
    assert [
        (row["symbol"], row["phase"], row["lot"], row["last"]) for row in projections.symbols(journal)
    ] == [
        ("X", "continuous", 10, 1000),
        ("Y", "halted", 10, None),
    ]


def test_an_empty_report_says_what_to_try_but_not_to_a_script(itayose, journal):
    assert "not the trade date" in itayose("settlement", "--date", "2026-06-01").err
    assert "who clears for whom" in itayose("settlement", "--member", "C", "-o", "c.csv").err
    assert "later --as-of" in itayose("tape", "--as-of", 2).err
    assert "no symbol Z" in itayose("symbols", "--symbol", "Z", "--format", "csv").err
    assert itayose("rejects", "--format", "jsonl") == (0, "", "")
    assert itayose("tape").err == ""
    itayose("init", "--venue", "odx", "-j", "new")
    assert "itayose run" in itayose("members", "-j", "new").err


def test_a_requests_time_may_be_now(monkeypatch):
    monkeypatch.setattr(time, "time_ns", lambda: spelling.time("2026-06-01T09:30:00.5"))
    journal, now = Journal.in_memory("odx"), "2026-06-01T09:30:00.500+09:00"
    request = {"time": "now", "action": "admit", "member": "A"}
    assert projections.dry_run(journal, request)["clock"] == now
    assert journal.submit(request)[-1]["time"] == journal.perform(request)[-1]["time"] == now


def test_depth_keeps_each_sides_best_levels(itayose, journal):
    more = [("sell", 1002), ("buy", 998), ("buy", 999)]
    journal.submit(*(order("02T09:03", "A", f"at {price}", side) | {"price": price} for side, price in more))
    assert [row["price"] for row in projections.board(journal, "X", depth=1)] == [999, 1000]
    assert len(itayose("board", "X", "--depth", 1, "--format", "jsonl").rows) == 2
    assert "2 more levels" in itayose("board", "X", "--depth", 1).out
