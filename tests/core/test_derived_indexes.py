"""Each index gives what reading everything again would give."""

import random

import msgspec
import pytest

from itayose.core import Journal
from itayose.core.exchange import Exchange
from itayose.core.formats.mappings import read_request
from itayose.core.journal import snapshots
from itayose.core.journal.cache import Parts
from itayose.core.schema.events import Traded, TradeTerms
from itayose.core.state.id_runs import runs_of, without
from itayose.core.state.ledger import Ledger
from itayose.core.state.period_prices import DayPrices

from support import bad_days


def figures(trades):
    prices = [trade.price for trade in trades]
    previous = next((price for price in reversed(prices) if price != prices[-1]), None)
    ends = (prices[0], max(prices), min(prices), prices[-1]) if prices else (None,) * 4
    return sum(trade.quantity for trade in trades), *ends, previous


@pytest.mark.parametrize("seed", range(12))
def test_a_days_figures_follow_trades_and_busts_in_any_order(seed):
    rng, busted, live, made = random.Random(seed), {}, [], []
    ledger = Ledger([], busted)
    for number in range(1, 300):
        if live and rng.random() < 0.48:
            trade = live.pop(rng.choice([0, -1, rng.randrange(len(live))]))
            ledger.strike(trade.trade_id)
            busted[trade.trade_id] = ("", "")
        else:
            price, buy = rng.randint(1, 3), str(rng.randrange(3))
            trade_id = number if seed % 2 else len(made) + 1
            trade = Traded(number, trade_id, "X", price, number, "A", buy, "B", "0", "buy", 5, "day", 8)
            ledger.add(trade, trade_id, 5, 8)
            live.append(trade)
            made.append(trade)
        if rng.random() < 0.03 and ledger.recent:
            ledger._pack()
        if rng.random() < 0.5:
            left = ledger.prices("X", 5, "day")
            assert (left.volume, left.open, left.high, left.low, left.close, left.previous) == figures(live)
            own = ledger.order_on("A", "0", 5)
            assert own.trades == [each for each in made if each.buy_order == "0"]
            standing = [each.trade_id for each in live if each.buy_order == "0"]
            assert own.standing().between(0, number) == runs_of(standing)
            assert ledger.first_live("X", 0) == next(iter(live), None)
            assert ledger.day(5).symbol("X").turnover("morning")[1] == left.volume
    assert list(filter(None, map(ledger.get, range(301)))) == made == list(ledger.all())
    assert ledger.in_range("X", 50, 200) == [each for each in made if 50 <= each.time <= 200]


@pytest.mark.parametrize("count", [15, 16, 400])
def test_a_days_figures_are_the_same_from_encoded_trades(count):
    rng, busted = random.Random(count), dict.fromkeys(range(0, count, 5), ("", ""))
    kinds = [None, None, None, TradeTerms(kind="strategy"), TradeTerms(kind="jnet"), TradeTerms(value="7")]

    def trade(number):
        price, quantity = rng.choice([-5, 0, 90, 300, 70_000, 2**40]), rng.choice([1, 200, 10**12])
        sides = "A", rng.choice([None, "注文" * 20]), "B" * 40, "b", rng.choice([None, "buy"])
        dates = rng.choice([5, 5, 20_000]), rng.choice(["day", "night"]), 20_003
        return Traded(2**60, number, rng.choice("XY"), price, quantity, *sides, *dates, rng.choice(kinds))

    def every_figure(day):
        periods = [day.of(symbol, period) for symbol in "XY" for period in ("day", "night")]
        return [
            (p.volume, p.value, p.open, p.high, p.low, p.close, p.previous, p.lowest_made) for p in periods
        ]

    trades = list(map(trade, range(1, count + 1)))
    decoded, encoded = DayPrices(5, busted), DayPrices(5, busted)
    decoded.add(trades)
    encoded.add(trades[:6])
    encoded.read_to = 6
    encoded.add_packed(msgspec.msgpack.encode(trades))
    assert every_figure(encoded) == every_figure(decoded) != every_figure(DayPrices(5, busted))


@pytest.mark.parametrize("asked_from", [0, 100])
def test_the_trades_laid_at_a_members_door_count_once_though_both_orders_are_its_own(asked_from):
    rng, busted, blamed = random.Random(asked_from), {}, []
    ledger = Ledger([], busted)
    for number in range(1, 200):
        buy, sell = (rng.choice("AAB"), rng.choice("01")), (rng.choice("AAB"), rng.choice("23"))
        day, member = 5 + number // 150, rng.choice(["A", "A", "B", ""])
        trade = Traded(number, number, "X", 10_000, number, *buy, *sell, "buy", day, "day", 8)
        ledger.add(trade, number, day, 8)
        ledger.strike(number)
        busted[number] = (member, "")
        blamed += [trade] * (member == "A")
        if number > asked_from:
            ids = set(rng.sample("0123", rng.randint(1, 4)))
            own = [t for t in blamed if t.trade_date == day and any(t.involves("A", each) for each in ids)]
            sums = sum(each.quantity for each in own), sum(each.value for each in own)
            assert ledger.blame().of_orders("A", ids, {day}) == ({("X", ""): sums} if own else {})


def test_an_order_with_thousands_of_trades_is_found_whole():
    ledger = Ledger([], {})
    for each in range(1, 7000):
        order_id = "a" if each % 9 else "z"
        ledger.add(Traded(9, each, "X", 1, 1, "A", order_id, "B", "b", "buy", 5, "day", 8), each, 5, 8)
    assert [trade.trade_id for trade in ledger.of_order("A", "a")] == [at for at in range(1, 7000) if at % 9]


def test_the_dates_between_two_ids_follow_the_trades_as_they_come():
    ledger, days = Ledger([], {}), {}
    for number in range(1, 60):
        days[number] = day = 5 + number // 20 + (number % 7 == 0)
        ledger.add(Traded(9, number, "X", 1, 1, "A", "a", "B", "b", "buy", day, "day", 9), number, day, 9)
        if number % 5 == 0:
            ledger._pack()
        for first in range(1, number + 1):
            assert {days[each] for each in range(first, number + 1)} <= set(ledger.dates(first, number))
    assert (ledger.dates(1, 5), ledger.dates(41, 45), ledger.dates(0, 59)) == ([5], [7, 8], [5, 6, 7, 8])


def test_a_trade_restored_after_later_ones_is_found():
    ledger, ids = Ledger([], {}), [*range(2, 1500), 1]
    for each in ids:
        ledger.add(Traded(9, each, "X", each, 1, "A", "a", "B", "b", "buy", 5, "day", 8), each, 5, 8)
        ledger.day(5)
    assert [ledger.get(each).trade_id for each in ids] == ids
    assert [trade.trade_id for trade in ledger.of_day("X", 5)] == sorted(ids)


def test_runs_are_taken_from_runs_as_ids_from_ids():
    rng = random.Random(1)
    for _ in range(200):
        ids, others = (set(rng.sample(range(20), rng.randrange(20))) for _ in range(2))
        assert without(runs_of(ids), runs_of(others)) == runs_of(ids - others)


@pytest.mark.parametrize("name", bad_days.FLOWS)
def test_a_market_restored_at_any_point_goes_on_as_it_would_have(name):
    history = Journal.in_memory(bad_days.FLOWS[name][0], open_membership=True)._current()
    requests = list(map(read_request, bad_days.requests(name, 40)))
    exchange, events = history.new_exchange(), []
    for at in range(0, len(requests), 7):
        events += exchange.decide(requests[at : at + 7])
        parts = Parts()
        exchange = Exchange(snapshots.restore(snapshots.save(exchange.market, parts)[0], parts))
    assert events == history.new_exchange().decide(requests)
