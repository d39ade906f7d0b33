"""What a command prints when the clock's move sets off a great many trades."""

from itayose.projections.scenarios import consequences

from support import bad_days
from support.commands import write_requests


def test_a_large_auction_shows_its_first_trades_and_counts_all_the_rest(itayose, monkeypatch):
    monkeypatch.setattr(consequences, "_MANY_TRADES", 70)
    monkeypatch.setattr(consequences, "_FIRST_TRADES", 60)
    early = [each | {"time": "2013-07-17T08:30"} for each in bad_days.trades(80, tick=0)]
    file = write_requests("orders.jsonl", [bad_days.listed() | {"time": "2013-07-17T07:00"}, *early])
    itayose("init", "--venue", "ose-cash", "--open-membership")
    itayose("run", str(file))
    said = itayose("advance", "--time", "09:00").out
    assert "80 traded" in said
    assert "... and 30 more" in said
    assert [line.split()[3:] for line in said.splitlines() if line.split()[1:3] == ["A", "X"]] == [
        ["8,000", "-8,000,000"]
    ]
