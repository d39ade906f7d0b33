from collections import Counter
from decimal import Decimal

import pytest

from itayose import projections
from itayose.core import Journal

from support.commands import write_requests
from support.journals import book, busy_day

REPORTS = (
    projections.tape,
    projections.orders,
    projections.rejects,
    projections.prices,
    projections.settlement,
)


def two_days():
    bust = {"time": "2012-06-22T15:30", "action": "bust", "trade_id": "3 200", "reason": "in error"}
    return [*busy_day(700), *busy_day(700, "2012-06-22", listing=False, seed=2), bust]


def opened(requests):
    journal = Journal.in_memory("japannext", open_membership=True)
    journal.submit(*requests)
    return journal


@pytest.mark.parametrize("count", [2, 400, 702, 1000])
def test_a_report_as_of_the_past_is_the_report_that_was_made_then(count):
    requests = two_days()
    now, then = opened(requests), opened(requests[:count])
    for as_of in (then.position, requests[count - 1]["time"]):
        for report in REPORTS:
            assert list(report(now, as_of=as_of)) == list(report(then))
        assert list(projections.board(now, "S1", as_of=as_of)) == list(projections.board(then, "S1"))
        assert projections.status(now, as_of=as_of) == projections.status(then)


def test_prices_and_obligations_are_what_the_live_tape_adds_up_to():
    journal, owed, volume = opened(two_days()), Counter(), Counter()
    for trade in projections.tape(journal):
        volume[trade["trade_date"], trade["symbol"]] += trade["quantity"]
        for side, sign in (("buy_member", -1), ("sell_member", 1)):
            owed[trade["settlement_date"], trade[side], trade["symbol"]] += (
                sign * trade["price"] * trade["quantity"]
            )
    assert {
        (r["date"], r["symbol"]): r["volume"] for r in projections.prices(journal) if r["volume"]
    } == volume
    assert (
        Counter(
            {
                (r["settlement_date"], r["member"], r["symbol"]): r["cash"]
                for r in projections.settlement(journal)
            }
        )
        == owed
    )


@pytest.mark.parametrize(
    ("report", "filters", "keep"),
    [
        (
            "tape",
            {"date": "2012-06-22", "symbol": "S1"},
            lambda r: r["time"][:10] == "2012-06-22" and r["symbol"] == "S1",
        ),
        ("tape", {"member": "M3"}, lambda r: "M3" in (r["buy_member"], r["sell_member"])),
        (
            "orders",
            {"date": "2012-06-21", "member": "M3"},
            lambda r: r["time"][:10] == "2012-06-21" and r["member"] == "M3",
        ),
        (
            "prices",
            {"symbol": "S0", "date": "2012-06-21"},
            lambda r: r["symbol"] == "S0" and r["date"].day == 21,
        ),
        (
            "settlement",
            {"date": "2012-06-27", "member": "M3"},
            lambda r: r["member"] == "M3" and r["settlement_date"].day == 27,
        ),
    ],
)
def test_a_filter_keeps_just_its_rows(report, filters, keep):
    journal, make = opened(two_days()), getattr(projections, report)
    assert list(make(journal, **filters)) == list(filter(keep, make(journal))) != []


def test_an_order_id_used_again_on_another_day_is_another_order(venue):
    days = venue("japannext").list(1000, lot=100)
    days.buy("09:00", "A", "1", 300, 1000)
    days.sell("09:00", "B", "1", 100, 1000)
    days.do("09:01", "amend", member="A", order_id="1", price=999, quantity=200)
    days.on("2026-06-02").buy("09:00", "A", "1", 500, 998)
    assert days.rows("orders", "member price quantity filled status") == [
        "A 999 200 100 expired",
        "B 1000 100 100 filled",
        "A 998 500 0 open",
    ]


def test_sums_beyond_64_bits_stay_exact(venue):
    day = venue("odx").list(9_000_000_000)
    for n in range(3):
        day.buy("10:00", "A", f"a{n}", 10**12, 9_000_000_005)
        day.sell("10:00", "B", f"b{n}", 10**12, 9_000_000_005)
    day.do("11:31", "bust", trade_id=1, reason="in error")
    assert next(projections.prices(day.journal))["value"] == Decimal(18_000_000_010 * 10**12)
    assert day.rows("settlement", "cash") == [f"{sign}{18_000_000_010 * 10**12}" for sign in ("-", "")]


def test_the_log_filters_by_type_order_symbol_and_position(itayose):
    book("journal", write_requests("day.jsonl", requests := busy_day(300)))

    def log(*filters):
        return itayose("log", "--format", "jsonl", *filters).rows

    cancel = next(request for request in requests if request["action"] == "cancel")
    entry, *_, ending = log("--member", cancel["member"], "--order-id", cancel["order_id"])
    assert (entry["event"], ending["event"]) == ("order", "cancel")
    assert ending in log("--symbol", entry["symbol"]) and ending not in log(
        "--symbol", {"S0": "S1", "S1": "S0"}[entry["symbol"]]
    )
    assert len(log("--type", "traded")) == len(itayose("tape", "--format", "jsonl").rows)
    assert [row["position"] for row in log("--from", 10, "--as-of", 12)] == [10, 11, 12]
    assert log("--from", ending["time"])[0] == ending
