from support.commands import write_requests
from support.journals import book, busy_day, contents


def test_a_dry_run_counts_what_the_run_does_and_writes_nothing(itayose):
    day = busy_day(300)
    day.insert(50, {"time": day[49]["time"], "action": "cancel", "member": "M1", "order_id": "none"})
    before = contents(book("journal"))
    dry = itayose("run", write_requests("day.jsonl", day), "--dry-run")
    assert (dry.code, contents("journal")) == (0, before)
    assert f"{len(day) - 1} accepted, 1 refused" in dry.out and "unknown_order, first at row 51" in dry.out
    itayose("run", "day.jsonl")
    prices = itayose("prices", "--format", "jsonl").rows
    totals = [line.replace(",", "").split() for line in dry.out.partition("In all")[2].splitlines()[3:5]]
    assert [(t[0], *t[2:]) for t in totals] == [
        (p["symbol"], str(p["volume"]), p["value"], p["close"]) for p in prices
    ]


def test_a_first_file_of_strangers_orders_says_why_and_what_to_do(itayose):
    itayose("init", "--venue", "japannext")
    first = itayose("run", write_requests("day.jsonl", busy_day(20))).out
    assert "has not been admitted" in first and "`admit` row" in first and "start again" in first
    assert "start again" in itayose("run", "day.jsonl").out
