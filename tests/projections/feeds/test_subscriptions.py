import random

import pytest

from itayose.projections.feeds import subscriptions
from itayose.projections.reports.board import levels

from support.fix import show
from support.order_entry import Served


@pytest.fixture
def served(venue, monkeypatch):
    monkeypatch.setattr(subscriptions, "_BURST", 3600)
    return Served(venue("japannext").list(1000, lot=100))


def subscribe(served, member="C", more=None):
    tags = {262: "s", 263: 1, 264: 0, 55: "X"} | (more or {})
    return served.ask(member, "V", [*tags.items(), (269, 0), (269, 1), (269, 2)])


def entries(message):
    found = []
    for tag, value in message.pairs:
        found += [{}] * (tag == (269 if message[35] == "W" else 279))
        if found:
            found[-1][tag] = value
    return found


class Copy:
    """A reader's own book."""

    def __init__(self):
        self.levels, self.trades = {}, []

    def read(self, messages):
        for message in messages:
            self.levels = {} if message[35] == "W" else self.levels
            for entry in entries(message):
                key = entry[269], int(entry[270])
                if entry[269] == "2":
                    self.trades += [(key[1], int(entry[271]))] if 271 in entry else []
                    continue
                assert (key in self.levels) == (entry.get(279, "0") != "0")
                self.levels[key] = int(entry.get(271, 0)), int(entry.get(346, 0))
                if entry.get(279) == "2":
                    del self.levels[key]


@pytest.mark.parametrize("more", [{}, {264: 2}, {265: 0}], ids=str)
def test_a_reader_at_any_pace_holds_what_the_board_shows(served, more):
    chance, copy = random.Random(1), Copy()
    copy.read(subscribe(served, more=more))
    for number in range(300):
        if chance.random() < 0.3:
            served.do("cancel", member="A", order_id=chance.randrange(number + 1))
        elif chance.random() < 0.1:
            served.do("amend", member="A", order_id=chance.randrange(number + 1), price=1000)
        else:
            terms = {"side": chance.choice(["buy", "sell"]), "display": chance.choice([None, 100])}
            price = chance.randint(996, 1004)
            served.do("order", member="A", order_id=number, symbol="X", quantity=300, price=price, **terms)
        if chance.random() < 0.4 or number == 299:
            copy.read(served.changes("C"))
            board = levels(served.market.listings["X"])
            assert copy.levels == {
                (kind, price // 10_000): (quantity, orders)
                for kind, side in (("0", "buy"), ("1", "sell"))
                for _, price, quantity, orders in [row for row in board if row[0] == side][: more.get(264)]
            }
    tape = [(trade.price // 10_000, trade.quantity) for trade in served.market.ledger.all()]
    assert len(tape) > 50 and copy.trades == ([] if 265 in more else tape)


def test_an_icebergs_reserve_changes_nothing_that_is_sent(served):
    subscribe(served)
    served.sell("A", "secret", 1000, 1010, {111: 200})
    [change] = served.changes("C")
    assert [(entry[271], entry[346]) for entry in entries(change)] == [("200", "1")]
    assert not {"A", "secret", "1000"} & {value for _, value in change.pairs}
    served.do("amend", member="A", order_id="secret", quantity=600)
    assert served.changes("C") == []


def test_the_status_follows_halts_and_the_close(served):
    assert show(subscribe(served), "35 326 336") == ["W - -", "f 17 continuous"]
    seen = []
    for step in (lambda: served.do("halt"), lambda: served.do("resume"), lambda: served.at("16:30")):
        step()
        seen += show(served.changes("C"), "35 326 336")
    assert seen == ["f 2 halted", "f 17 continuous", "f 18 closed"]


def test_a_special_quote_is_an_imbalance(venue):
    served = Served(venue("ose-cash").list(1000, lot=100))
    served.buy("A", "a1", 100, 1100)
    [_, status] = subscribe(served)
    assert show([status], "326 332") == [f"7 {served.market.listings['X'].info.quote // 10_000}"]


def test_a_bust_or_falling_far_behind_brings_a_new_snapshot(served, monkeypatch):
    monkeypatch.setattr(subscriptions, "MOST_TRADES", 2)
    subscribe(served)
    for price in (1000, 1001, 1002):
        served.sell("A", f"a{price}", 100, price), served.buy("B", f"b{price}", 100, price)
    assert show(served.changes("C"), "35 269 270") == ["W 2 1002"]
    served.do("bust", trade_id=3, reason="keyed wrongly")
    assert show(served.changes("C"), "35 269 270") == ["W 2 1001"]


def test_a_later_subscriber_is_not_sent_earlier_trades(served):
    subscribe(served)
    served.sell("A", "a1", 100, 1000), served.buy("B", "b1", 100, 1000)
    subscribe(served, "B")
    assert (show(served.changes("B"), "35"), show(served.changes("C"), "35 271")) == ([], ["X 100"])


def test_a_subscription_ends_when_asked_or_with_its_connection(served):
    subscribe(served), subscribe(served, "B")
    faults = ({}, {262: "t", 266: "N"}, {262: "t", 265: 2}, {262: "t", 263: 9}, {262: "t", 263: 2})
    assert [show(subscribe(served, more=more), "35 281")[0] for more in faults] == [
        "Y 1",
        "Y 7",
        "Y 6",
        "Y 4",
        "Y -",
    ]
    served.buy("A", "a1", 100, 990)
    assert subscribe(served, more={263: 2}) == []
    served.subscriptions.end("B")
    assert served.subscriptions.waiting() == []


def test_changes_wait_once_they_have_had_their_share_of_the_time(venue, monkeypatch):
    clock = [0.0]
    monkeypatch.setattr(subscriptions, "time", type("Clock", (), {"monotonic": lambda: clock[0]}))
    served = Served(venue("japannext").list(1000, lot=100))
    subscribe(served)

    def slowly(*arguments, view_of=subscriptions.market_data.view_of):
        clock[0] += 1
        return view_of(*arguments)

    monkeypatch.setattr(subscriptions.market_data, "view_of", slowly)
    sent = []
    for number, pause in enumerate((0, 5, 5)):
        served.buy("A", number, 100, 990)
        clock[0] += pause
        sent.append(show(served.changes("C"), "271"))
    assert sent == [["100"], [], ["300"]]
