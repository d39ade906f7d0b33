import json

import pytest

from support.commands import write_requests
from support.journals import book


@pytest.fixture
def traded(venue):
    day = venue("japannext").list(1000, lot=100)
    day.sell("09:00", "SELLER", "secret-1", 300, 1000)
    day.buy("09:01", "A", "a1", 100, 1000)
    day.buy("09:02", "A", "a2", 200, 1000)
    return day


def test_each_side_hears_of_its_trades_and_busts_and_never_of_the_other_side(traded):
    traded.do("09:10", "bust", trade_id=2, reason="keyed wrongly")
    assert traded.rows("notices", "notice trade_id side quantity order_id cash", "A") == [
        "trade 1 buy 100 a1 100000",
        "trade 2 buy 200 a2 200000",
        "bust 2 buy 200 a2 200000",
    ]
    from itayose.projections import notices

    told = str(list(notices(traded.journal, "A")))
    assert "SELLER" not in told and "secret" not in told


def test_a_member_can_be_told_again(traded):
    traded.do("09:10", "renotify", member="A", from_trade=2)
    assert traded.rows("notices", "trade_id repeat", "A") == ["1 False", "2 False", "2 True"]
    assert traded.rows("notices", "trade_id repeat", "SELLER") == ["1 False", "2 False"]


def test_members_hear_a_decision_and_nothing_of_the_application_or_review(traded):
    traded.do("09:10", "apply_bust", member="A", order_id="a2", reason="our mistake")
    traded.do("09:11", "review_bust", case=1, reason="looking")
    assert traded.rows("notices", "notice", "BYSTANDER") == []
    traded.do("09:12", "decide_bust", case=1, decision="refuse", reason="near the market")
    assert traded.rows("notices", "notice text", "BYSTANDER") == ["decision refuse: near the market"]


def erroneous_day():
    at = {"time": "2013-06-03T09:00", "symbol": "X"}
    order = at | {"action": "order", "quantity": 100}
    return [
        at | {"action": "list", "reference_price": 1000},
        order | {"member": "BUYER", "order_id": "b1", "side": "buy", "price": 1000},
        order | {"member": "BUYER", "order_id": "b2", "side": "buy", "price": 990},
        order | {"member": "SELLER", "order_id": "s1", "side": "sell", "price": 1000},
        order | {"member": "BUYER", "order_id": "b3", "side": "buy", "price": 995},
        order
        | {
            "member": "SELLER",
            "order_id": "s2",
            "side": "sell",
            "price": 990,
            "quantity": 900,
            "time": "2013-06-03T09:01",
        },
        {"time": "2013-06-03T09:02", "action": "cancel", "member": "SELLER", "order_id": "s2"},
        at | {"time": "2013-06-03T09:05", "action": "announce", "member": "SELLER", "order_id": "s2"},
    ]


def test_the_public_tape_names_no_member_or_order(itayose):
    book("journal", write_requests("day.jsonl", erroneous_day()), venue="ose-cash")
    rows = itayose("tape", "--public", "--format", "jsonl").rows
    assert [row["price"] for row in rows] == ["1000", "995", "990"]
    assert not any(word in json.dumps(rows) for word in ("BUYER", "SELLER", "b1", "s2"))


def test_the_public_notice_has_the_fields_of_article_37(itayose):
    book("journal", write_requests("day.jsonl", erroneous_day()), venue="ose-cash")
    assert itayose("public-notice", "--format", "jsonl").rows == [
        {
            "announced": "2013-06-03T09:05:00+09:00",
            "symbol": "X",
            "member": "SELLER",
            "order_id": "s2",
            "entered": "2013-06-03T09:01:00+09:00",
            "side": "sell",
            "price": "990",
            "quantity": 900,
            "ended": "2013-06-03T09:02:00+09:00",
            "first_price": "995",
            "last_price": "990",
            "executed": 200,
        }
    ]


def test_the_public_notice_gives_the_order_as_it_was_amended(itayose):
    order = {"time": "2013-06-03T09:00", "member": "E", "order_id": "wrong"}
    requests = [
        {"time": "2013-06-03T07:00", "action": "list", "symbol": "X", "reference_price": 800},
        order | {"action": "order", "symbol": "X", "side": "sell", "quantity": 100, "price": 810},
        order | {"action": "amend", "quantity": 9000, "price": 790},
        order | {"action": "announce", "symbol": "X"},
    ]
    book("journal", write_requests("day.jsonl", requests), venue="ose-cash")
    [notice] = itayose("public-notice", "--format", "jsonl").rows
    assert (notice["price"], notice["quantity"]) == ("790", 9000)
