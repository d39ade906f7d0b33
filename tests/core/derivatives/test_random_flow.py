"""What must hold on any flow. The auditor here keeps its own books, from the events alone."""

from collections import Counter
from dataclasses import dataclass
from datetime import date
from itertools import groupby

import pytest

from itayose import projections
from itayose.core import Journal
from itayose.core.exchange import Exchange, found
from itayose.core.formats.mappings import read_request
from itayose.core.journal import snapshots
from itayose.core.journal.cache import Parts
from itayose.core.journal.writer import founding
from itayose.core.schema import events
from itayose.core.schema.requests.orders import Terms
from itayose.core.schema.vocabulary import tag_of
from itayose.core.values.units import time_text

from support.derivatives_flow import OUTRIGHTS, QUOTATIONS, STRATEGIES, requests

SEEDS, COUNT = range(4), 1200


@dataclass
class Open:
    symbol: str
    sign: int
    price: int | str
    quantity: int
    left: int
    terms: Terms
    seen: bool


class Auditor:
    def __init__(self):
        self.orders, self.limits, self.halted = {}, {}, set()
        self.phase, self.paused = "closed", False
        self.day, self.named, self.retired, self.bans = 0, None, set(), set()
        self.must_trip = False
        self.owed = {}
        """What the legs of the strategy fill in progress have still to trade."""

    def read(self, event):
        if self.owed and not isinstance(event, events.Traded):
            pytest.fail(f"a strategy was left half filled: {self.owed}")
        getattr(self, f"on_{tag_of(type(event))}", lambda _: None)(event)

    def on_order(self, e):
        terms = e.terms or Terms()
        assert terms.trigger_price is None or (e.symbol, "stop_orders") not in self.bans
        self.check_not_banned(e.symbol, e.price)
        seen = e.price != "best" and terms.trigger_price is None
        sign = 1 if e.side == "buy" else -1
        self.orders[e.member, e.order_id] = Open(e.symbol, sign, e.price, e.quantity, e.quantity, terms, seen)

    def on_amend(self, e):
        order = self.orders[e.member, e.order_id]
        order.price = order.price if e.price is None else e.price
        order.left += (e.quantity or order.quantity) - order.quantity
        order.quantity = e.quantity or order.quantity

    def on_activated(self, e):
        order = self.orders[e.member, e.order_id]
        self.check_not_banned(order.symbol, order.price)
        order.price, order.seen = e.price, True

    def check_not_banned(self, symbol, price):
        assert (symbol, {"market": "market_orders", "best": "best_price_orders"}.get(price)) not in self.bans

    def on_restrict(self, e):
        self.bans.add((e.symbol, e.measure))

    def on_lift(self, e):
        self.bans.remove((e.symbol, e.measure))

    def on_name_lead(self, e):
        self.named = e.symbol

    def on_retired(self, e):
        self.retired.add(e.symbol)

    @property
    def lead(self):
        return next((each for each in (self.named, "F1", "F2") if each and each not in self.retired), None)

    def on_cancel(self, e):
        order = self.orders.pop((e.member, e.order_id))
        assert order.terms.tif != "fok" or order.left == order.quantity

    on_removed = on_cancel

    def on_prices_set(self, e):
        self.limits[e.symbol] = e.lower, e.upper

    def on_phase(self, e):
        self.phase, self.day = e.phase, e.date

    def on_halt(self, e):
        self.halted.add(e.symbol)

    def on_resume(self, e):
        self.halted.remove(e.symbol)

    def on_breaker_tripped(self, e):
        sign = 1 if e.side == "buy" else -1
        assert self.must_trip or self.contracts(self.lead, sign)[0] == self.limits[self.lead][sign > 0]
        self.paused, self.must_trip = True, False

    def on_breaker_ended(self, _):
        self.paused = False

    on_lift_breaker = on_breaker_ended

    def fill(self, key, price, quantity):
        order = self.orders[key]
        assert (order.terms.expire_date or self.day) >= self.day
        assert order.seen and 0 < quantity <= order.left
        assert order.price == "market" or order.sign * (order.price - price) >= 0
        order.left -= quantity
        if not order.left:
            del self.orders[key]

    def on_strategy_traded(self, e):
        assert e.symbol not in self.halted
        self.owner, sign = e.orders[0], self.orders[e.orders[0]].sign
        self.owed = {leg: sign * ratio * e.quantity for leg, ratio in STRATEGIES[e.symbol][1].items()}
        self.cost = sign * e.price * e.quantity
        for key in e.orders:
            self.fill(key, e.price, e.quantity)

    def on_traded(self, e):
        lower, upper = self.limits[e.symbol]
        assert lower <= e.price <= upper
        assert not self.paused and e.symbol not in self.halted
        clock = time_text(e.time)[11:16]
        watched = self.phase == "continuous" and not ("14:45" <= clock < "16" or "02:30" <= clock < "04")
        self.must_trip |= watched and e.sets_price and e.symbol == self.lead and e.price in (lower, upper)
        sides = (e.buy_member, e.buy_order), (e.sell_member, e.sell_order)
        for key in sides:
            if key in self.orders and self.orders[key].symbol == e.symbol:
                self.fill(key, e.price, e.quantity)
        if e.kind in ("strategy", "implied"):
            bought = e.quantity if sides.index(self.owner) == 0 else -e.quantity
            self.owed[e.symbol] -= bought
            self.cost -= bought * e.price
            self.owed = {leg: left for leg, left in self.owed.items() if left}
            assert self.owed or self.cost == 0

    def contracts(self, symbol, sign):
        """The price of every contract on one side of a book, best first."""
        mine = [o for o in self.orders.values() if o.seen and (o.symbol, o.sign) == (symbol, sign)]
        return sorted((o.price for o in mine for _ in range(o.left)), reverse=sign > 0)

    def check_nothing_is_left_to_do(self):
        assert not self.owed and not self.must_trip
        for order in self.orders.values():
            assert order.symbol not in self.retired and (order.terms.expire_date or self.day) >= self.day
        if self.phase != "continuous" or self.paused:
            return
        for symbol in (*OUTRIGHTS, *STRATEGIES):
            legs = STRATEGIES[symbol][1] if symbol in STRATEGIES else {}
            if not self.halted & {symbol, *legs}:
                bids, offers = self.contracts(symbol, 1), self.contracts(symbol, -1)
                assert not (bids and offers and bids[0] >= offers[0]), f"{symbol} is crossed"
                self.check_waiting(symbol, {"bid": bids, "ask": offers, "last": []})
                for sign, prices in ((1, bids), (-1, offers)) if legs else ():
                    cost = self.implied_price(legs, sign)
                    assert not prices or cost is None or sign * prices[0] < sign * cost, (
                        f"{symbol} is implied"
                    )

    def implied_price(self, legs, sign):
        total = 0
        for leg, ratio in legs.items():
            available = self.contracts(leg, -1 if sign * ratio > 0 else 1)[: abs(ratio)]
            if len(available) < abs(ratio):
                return None
            total += sum(available) * (1 if ratio > 0 else -1)
        return total

    def check_waiting(self, symbol, prices):
        for order in (each for each in self.orders.values() if each.symbol == symbol):
            terms = order.terms
            if order.seen:
                assert terms.tif not in ("ioc", "fok")
            elif watched := prices[terms.trigger_on]:
                direction = 1 if terms.trigger_when == "at_or_above" else -1
                assert direction * (watched[0] - terms.trigger_price) < 0, "a stop did not fire"


def new_exchange():
    return Exchange(found(founding("ose-derivatives", True)))


@pytest.fixture(scope="module", params=SEEDS)
def flow(request):
    return list(requests(request.param, COUNT, eventful=request.param > 0))


def test_no_cross_stands_no_strategy_is_half_filled_and_no_leg_leaves_its_limits(flow):
    exchange, auditor, seen = new_exchange(), Auditor(), Counter()
    for request in flow:
        for event in exchange.decide([read_request(request)]):
            auditor.read(event)
            seen[event.kind if isinstance(event, events.Traded) else tag_of(type(event))] += 1
        auditor.check_nothing_is_left_to_do()
        for listing in exchange.market.listings.values():
            assert sum(listing.info.contract.positions.values()) == 0
    wanted = {"auction", "strategy", "implied", "jnet", "activated", "busted", "take_up", "breaker_tripped"}
    assert wanted <= set(seen)


def gain_from(symbol, price):
    terms = OUTRIGHTS[symbol]
    quotation, strike = QUOTATIONS[terms["expiry"]], terms.get("strike", 0)
    worth = max(0, strike - quotation if terms["kind"] == "put" else quotation - strike)
    return (worth - price) * terms["multiplier"]


def moved_gains(journal):
    """A future passes at the day before's settlement price, or its first reference. An option passes free."""
    before, settled = {}, {}
    for row in projections.prices(journal):
        before[row["date"], row["symbol"]] = settled.get(row["symbol"], row["reference_price"])
        settled[row["symbol"]] = row["next_reference_price"]
    for move in (event for event in journal.events() if event["event"] == "move_position"):
        symbol, day = move["symbol"], date.fromisoformat(str(move["time"])[:10])
        price = 0 if "strike" in OUTRIGHTS[symbol] else before[day, symbol]
        gain = gain_from(symbol, price) * move["quantity"] * (1 if move["side"] == "buy" else -1)
        yield (move["member"], symbol), -gain
        yield (move["to_member"], symbol), gain


def profits(journal):
    """Each member's profit in each contract, as if every live trade were held to expiry."""
    taken = {
        (event["trade_id"], event["side"]): event["member"]
        for event in journal.events()
        if event["event"] == "take_up" and not event.get("decline")
    }
    found = Counter()
    for key, gain in moved_gains(journal):
        found[key] += gain
    for trade in projections.tape(journal):
        gain = gain_from(trade["symbol"], trade["price"]) * trade["quantity"]
        for side, sign in (("buy", 1), ("sell", -1)):
            found[taken.get((trade["trade_id"], side), trade[f"{side}_member"]), trade["symbol"]] += (
                sign * gain
            )
    return {key: profit for key, profit in found.items() if profit}


def test_all_the_cash_a_member_gets_is_the_profit_on_its_live_trades(venue, flow):
    journal = venue("ose-derivatives").journal
    journal.submit(*flow)
    rows, paid = list(projections.settlement(journal)), Counter()
    for row in rows:
        paid[row["member"], row["symbol"]] += row["cash"]
    assert {key: cash for key, cash in paid.items() if cash} == profits(journal) != {}
    for _, of_one_date in groupby(rows, key=lambda row: row["settlement_date"]):
        assert sum(row["cash"] for row in of_one_date) == 0
    assert list(projections.positions(journal)) == []


def test_a_snapshot_restored_at_any_point_carries_on_to_the_same_events(flow):
    steady, restarted = new_exchange(), new_exchange()
    for at, request in enumerate(map(read_request, flow)):
        if at % 7 == 0:
            parts = Parts()
            restarted = Exchange(snapshots.restore(snapshots.save(restarted.market, parts)[0], parts))
        assert restarted.decide([request]) == steady.decide([request])


def test_the_digest_does_not_depend_on_how_requests_are_batched():
    flow = list(requests(9, 300))
    whole, singly = (Journal.in_memory("ose-derivatives", open_membership=True) for _ in range(2))
    whole.submit(*flow)
    for request in flow:
        singly.submit(request)
    assert singly.digest == whole.digest
