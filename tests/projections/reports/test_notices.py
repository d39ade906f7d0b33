import json

import pytest

from itayose.core.values.notation import TEXT
from itayose.projections import notices
from itayose.projections.reports.public_notice import public_notices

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


def test_on_japannext_all_members_hear_of_a_bust_that_nobody_asked_for(traded):
    traded.do("09:05", "open_review", trade_id=1, reason="looking")
    assert traded.rows("notices", "notice", "BYSTANDER") == []
    traded.do("09:10", "bust", trade_id=[1, 2], ground="system_fault", reason="a feed failed")
    assert traded.rows("notices", "notice symbol text", "BYSTANDER") == [
        "cancellation X trades 1-2 busted on the venue's own review (system fault): a feed failed"
    ]
    assert traded.rows("notices", "notice ground", "A")[2:] == ["bust system_fault"] * 2


def test_a_note_is_on_the_record_and_in_no_notice(traded):
    secret = {"reason": "keyed wrongly", "note": "confidential"}
    traded.do("09:10", "halt", symbol="X", **secret)
    traded.do("09:11", "bust", trade_id=1, **secret)
    traded.do("09:12", "open_review", trade_id=2, **secret)
    traded.do("09:13", "decide_bust", case=1, decision="bust", **secret)
    assert str(list(traded.journal.events())).count("confidential") == 4
    for member in ("A", "BYSTANDER"):
        told = str(list(notices(traded.journal, member)))
        assert "keyed wrongly" in told and "confidential" not in told


def test_members_are_told_beforehand_of_new_hours_days_limits_and_measures(venue):
    odx = venue("odx").list(1000)
    for action, fields in [
        ("set_session", {"date": "2026-06-02", "session": "first", "close": "11:00"}),
        ("set_session", {"date": "2026-06-06", "session": "extra", "like": "first"}),
        ("drop_session", {"date": "2026-06-03", "session": "second"}),
        ("declare_day", {"date": "2026-06-10", "kind": "closed"}),
        ("set_limits", {"symbol": "X", "up": 600, "down": 50}),
        ("restrict", {"symbol": "X", "measure": "house_buying", "date": "2026-06-04", "until": "2026-06-05"}),
        ("restrict", {"symbol": "TYPO", "measure": "market_orders"}),
        ("lift", {"symbol": "X", "measure": "limits"}),
        ("delist", {"symbol": "X", "date": "2026-06-30"}),
        ("change_rulebook", {"date": "2026-07-01", "rulebook": "odx"}),
    ]:
        odx.do("09:00", action, reason="for the record", **fields)
    assert odx.rows("notices", "symbol text", "A") == [
        "- on 2026-06-02 the session first closes at 11:00:00",
        "- on 2026-06-06 the session extra is held like the session first",
        "- on 2026-06-03 the session second is not held",
        "- 2026-06-10 is closed",
        "X the lower limit is 50 below and the upper limit is 600 above the reference price from the next "
        "business day",
        "X no house buying from 2026-06-04 to 2026-06-05",
        "X the measure on limits is lifted",
        "X the delisting on 2026-06-30 is decided",
        "- the rulebook odx applies from 2026-07-01",
    ]


def published(market, columns):
    history = market.journal._current()
    [notice] = public_notices(history, history.log.position).mappings(TEXT)
    return " ".join(str(notice[name]) for name in columns.split())


def test_the_public_notice_of_a_jnet_order_has_every_field(venue):
    ose = venue("ose-cash").list(500)
    ose.buy("10:00", "A", "a", 100, 505)
    ose.sell("10:00", "B", "b", 100, 505)
    terms = {"symbol": "X", "basis": "closing_price"}
    ose.do("15:20", "jnet_order", member="A", order_id="j", side="buy", quantity=300, **terms)
    ose.do("15:21", "jnet_order", member="B", order_id="k", side="sell", quantity=900, **terms)
    ose.do("15:22", "withdraw", member="B", order_id="k")
    ose.do("15:25", "announce", member="B", order_id="k", symbol="X")
    assert published(ose, "entered side price quantity ended last_price executed") == (
        "2026-06-01T15:21:00+09:00 sell 505 900 2026-06-01T15:22:00+09:00 505 300"
    )


def test_the_public_notice_of_an_order_that_never_traded_names_its_own_symbol(venue):
    ose = venue("ose-cash").list(500).list(500, "Y")
    ose.sell("10:00", "E", "wrong", 900, 505)
    ose.do("10:01", "cancel", member="E", order_id="wrong")
    ose.do("10:02", "announce", member="E", order_id="wrong", symbol="Y")
    assert published(ose, "symbol quantity") == "X 900"
