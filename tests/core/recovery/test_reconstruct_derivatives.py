"""After a loss, the cash of a derivatives venue comes out as it was, or the difference is named."""

import shutil

import pytest

from support.commands import write_requests
from support.journals import book, frames_of, overwrite
from support.osaka import DEC, SEP

FUTURE = {"action": "list", "underlying": "N225", "reference_price": 14_500, "limit_base": 14_000}
LISTINGS = [
    ("07:00", FUTURE | {"symbol": "X", "expiry": SEP}),
    ("07:00", FUTURE | {"symbol": "FAR", "expiry": DEC}),
    ("07:00", {"action": "list", "symbol": "SPREAD", "kind": "calendar_spread", "legs": "X FAR"}),
]


def crossing(clock, price, symbol="X"):
    terms = {"action": "order", "order_id": clock, "symbol": symbol, "quantity": 2, "price": price}
    return [(clock, terms | {"member": "A", "side": "buy"}), (clock, terms | {"member": "B", "side": "sell"})]


CLOSE = [("15:20", {"action": "advance"})]


@pytest.fixture
def lose(itayose):
    """Books a frame for each part, loses the second, and reconstructs."""

    def run(*parts, notices=""):
        for at, part in enumerate(parts):
            requests = [{"time": f"2013-07-17T{clock}"} | fields for clock, fields in part]
            book("whole", write_requests(f"{at}.jsonl", requests), venue="ose-derivatives")
        shutil.copytree("whole", "journal")
        overwrite("journal", frames_of("journal")[2])
        for member in notices:
            itayose("notices", "--member", member, "-j", "whole", "-o", f"{member}.csv")
        done = itayose("reconstruct", "--into", "new", *(f"--notices={member}.csv" for member in notices))
        assert (done.code, itayose("replay", "-j", "new").code) == (3, 0)
        return done.out

    return run


def agree(itayose, report):
    new, whole = (itayose(report, "-j", each, "--format", "jsonl").rows for each in ("new", "whole"))
    assert whole
    return new == whole


def test_a_lost_settlement_price_is_known_from_the_close_that_used_it(itayose, lose):
    given = [("15:00", {"action": "set_settlement", "symbol": "X", "price": 14_600})]
    assert "does not bear out" not in lose(LISTINGS + crossing("10:00", 14_500), given, CLOSE)
    assert agree(itayose, "settlement")


def test_a_lost_give_up_is_known_from_its_take_up(itayose, lose):
    side = {"trade_id": 1, "side": "buy"}
    given = [("11:00", {"action": "give_up", "to_member": "C"} | side)]
    taken = [("12:00", {"action": "take_up", "member": "C"} | side)]
    lose(LISTINGS + crossing("10:00", 14_500), given, taken)
    assert agree(itayose, "positions")


def test_surviving_variation_that_the_restored_trades_do_not_give_is_named(itayose, lose):
    out = lose(LISTINGS, crossing("10:00", 14_500), crossing("11:00", 14_600) + CLOSE)
    assert "cash_due" in out.partition("does not bear out")[2]
    assert not agree(itayose, "settlement")


def test_legs_restored_from_notices_are_still_busted_together(itayose, lose):
    legs = crossing("10:00", 0, "SPREAD") + crossing("10:01", 10, "SPREAD")
    lose(LISTINGS, legs, [("11:00", {"action": "advance"})], notices="AB")
    assert itayose("bust", 3, "--ground", "lost_records", "--reason", "unconfirmed", "-j", "new").code == 0
    assert [row["trade_id"] for row in itayose("tape", "-j", "new", "--format", "jsonl").rows] == [1, 2]
