"""Seeded random flow for `ose-derivatives`: four trading days, a long weekend and two expiries.

Limits are only a few ticks wide, so that the circuit breaker trips often. At the end every contract
has had its final settlement. An `eventful` flow also has the operator's rarer actions.
"""

import random
from datetime import datetime, timedelta

from itayose.core.exchange import Exchange, found
from itayose.core.formats.mappings import read_request
from itayose.core.journal.writer import founding
from itayose.core.values.units import YEN

MEMBERS = ("A", "B", "C", "D")
BANS = ("market_orders", "stop_orders", "best_price_orders")
NEAR, FAR = "2013-09-12", "2013-09-17"
QUOTATIONS = {NEAR: 14_531, FAR: 14_468}
OUTRIGHTS = {
    "F1": {"kind": "future", "expiry": NEAR, "reference_price": 14_500, "multiplier": 1000, "lead": True},
    "F2": {"kind": "future", "expiry": FAR, "reference_price": 14_480, "multiplier": 1000, "lead": True},
    "M1": {"kind": "future", "expiry": NEAR, "reference_price": 14_500, "multiplier": 100},
    "C1": {"kind": "call", "expiry": FAR, "reference_price": 120, "multiplier": 1000, "strike": 14_400},
    "C2": {"kind": "call", "expiry": FAR, "reference_price": 55, "multiplier": 1000, "strike": 14_500},
    "C3": {"kind": "call", "expiry": FAR, "reference_price": 15, "multiplier": 1000, "strike": 14_600},
    "P2": {"kind": "put", "expiry": FAR, "reference_price": 70, "multiplier": 1000, "strike": 14_500},
    "N2": {"kind": "call", "expiry": NEAR, "reference_price": 30, "multiplier": 1000, "strike": 14_500},
}
STRATEGIES = {
    "CAL": ("calendar_spread", {"F1": -1, "F2": 1}),
    "SPREAD": ("call_spread", {"C1": 1, "C2": -1}),
    "FLY": ("call_butterfly", {"C1": 1, "C2": -2, "C3": 1}),
    "STRADDLE": ("straddle", {"C2": 1, "P2": 1}),
    "TIME": ("call_calendar_spread", {"N2": -1, "C2": 1}),
}
_DAYS = (("09-10", "09-11"), ("09-11", "09-12"), ("09-12", "09-13"), ("09-13", "09-17"))
"""The evening on which each trading day starts, and the date on which it ends."""


def requests(seed, count, eventful=False):
    """About `count` requests, as mappings, for a journal with open membership."""
    flow = _Flow(seed, eventful)
    for time, request in _script(flow, count):
        request = {"time": time, **request}
        flow.exchange.decide([read_request(request)])
        yield request


def _script(flow, count):
    for symbol, terms in OUTRIGHTS.items():
        terms = terms | {"lead": False} if flow.eventful and symbol == "F2" else terms
        yield (
            "2013-09-10T16:00",
            {"action": "list", "symbol": symbol, "underlying": "N", "limit_base": 600, **terms},
        )
    for symbol, (kind, legs) in STRATEGIES.items():
        yield "2013-09-10T16:00", {"action": "list", "symbol": symbol, "kind": kind, "legs": " ".join(legs)}
    if flow.eventful and not flow.closes:
        yield "2013-09-10T16:00", {"action": "name_lead", "symbol": "F2"}
    for evening, day in _DAYS:
        if flow.closes and day == "09-13":
            yield "2013-09-12T16:07", {"action": "declare_day", "date": "2013-09-13", "kind": "closed"}
        for time in flow.times(f"2013-{evening}T16:10", 655, count // 10):
            yield time, flow.request()
        if day == ("09-17" if flow.closes else "09-13"):
            yield f"2013-{day}T07:00", _final_settlement(NEAR)
        for time in flow.times(f"2013-{day}T07:55", 490, count * 3 // 20):
            yield time, flow.request()
            yield from ((time, request) for request in flow.close_in_pause(time))
    yield "2013-09-18T10:00", _final_settlement(FAR)
    yield "2013-09-18T17:00", {"action": "advance"}


def _final_settlement(expiry):
    return {"action": "final_settlement", "underlying": "N", "expiry": expiry, "price": QUOTATIONS[expiry]}


class _Flow:
    """It watches an exchange of its own, to aim at orders and trades that exist."""

    def __init__(self, seed, eventful):
        self.random = random.Random(seed)
        self.eventful, self.closes = eventful, eventful and seed % 2
        self.exchange = Exchange(found(founding("ose-derivatives", True)))
        self.market = self.exchange.market
        self.orders = 0

    def times(self, start, minutes, count):
        """Moments in a stretch, with extra ones near its ends, where the auctions are."""
        stretches = [(0, minutes)] * 4 + [(0, 65), (minutes - 60, minutes)]
        seconds = sorted(int(60 * self.random.uniform(*self.random.choice(stretches))) for _ in range(count))
        return [(datetime.fromisoformat(start) + timedelta(seconds=each)).isoformat() for each in seconds]

    def request(self):
        makers = {
            self.order: 75,
            self.change: 8,
            self.bust: 4,
            self.give_up: 6,
            self.operate: 5,
            self.jnet: 2,
        }
        makers[self.squeeze] = 1
        if self.eventful:
            makers |= {self.intervene: 4, self.move: 3}
        return self.random.choices(list(makers), list(makers.values()))[0]()

    def symbol(self, among=(*OUTRIGHTS, *STRATEGIES)):
        return self.random.choice([s for s in among if not self.market.listings[s].info.retired] or [*among])

    def price(self, symbol):
        listing = self.market.listings[symbol]
        if listing.info.lower is None:
            return listing.info.reference // YEN
        if self.random.random() < 0.04:
            return self.random.choice((listing.lower, listing.upper)) // YEN
        return listing.grid.floor(listing.info.reference + int(self.random.gauss(2, 14) * YEN)) // YEN

    def order(self):
        pick, symbol = self.random.choice, self.symbol()
        self.orders += 1
        order = {"action": "order", "member": pick(MEMBERS), "order_id": f"o{self.orders}", "symbol": symbol}
        order |= {
            "side": pick(("buy", "sell")),
            "quantity": pick((1, 1, 2, 3, 5, 8)),
            "price": self.price(symbol),
        }
        order |= pick(
            [{}] * 10
            + [{"tif": "gtd", "expire_date": pick(("2013-09-12", "2013-09-15", FAR))}] * 2
            + [
                {"tif": "ioc"},
                {"tif": "fok"},
                {"price": "best"},
                {"price": "market", "tif": pick(("ioc", "fok"))},
            ]
        )
        if self.random.random() < 0.12:
            order["trigger_price"], order["trigger_on"] = self.price(symbol), pick(("last", "bid", "ask"))
            order["trigger_when"] = pick(("at_or_above", "at_or_below"))
        return order

    def squeeze(self):
        """An order that runs a lead future to its limit."""
        order, lead = self.order(), self.market.listings[self.symbol(("F1", "F2"))]
        if lead.info.lower is None:
            return order
        limit = lead.upper if order["side"] == "buy" else lead.lower
        return order | {"symbol": lead.symbol, "price": limit // YEN, "quantity": 25}

    def change(self):
        orders = [order for member in self.market.members.values() for order in member.orders.values()]
        if not orders:
            return self.order()
        order = self.random.choice(orders)
        amendments = {"price": self.price(order.book.symbol)}, {"quantity": self.random.randint(1, 9)}
        change = self.random.choice([{"action": "cancel"}, *({"action": "amend", **a} for a in amendments)])
        return {"member": order.member.code, "order_id": order.order_id, **change}

    def trade_id(self):
        return max(1, self.market.ledger.last_id - int(self.random.expovariate(1 / 12)))

    def bust(self):
        taken = [each.trade_id for each in self.market.venue.given_up[-3:] if each.taken]
        trade_id = self.random.choice([self.trade_id(), self.trade_id(), *taken[-1:]])
        return {"action": "bust", "trade_id": trade_id, "ground": "lost_records", "reason": "a drill"}

    def give_up(self):
        waiting = [each for each in self.market.venue.given_up[-1:] if not each.taken]
        if waiting and self.random.random() < 0.8:
            offer = {"trade_id": waiting[0].trade_id, "side": waiting[0].side, "member": waiting[0].to_member}
            return {"action": "take_up", "decline": self.random.random() < 0.2, **offer}
        side, member = self.random.choice(("buy", "sell")), self.random.choice(MEMBERS)
        return {"action": "give_up", "trade_id": self.trade_id(), "side": side, "to_member": member}

    def operate(self):
        halted = [symbol for symbol, listing in self.market.listings.items() if listing.info.halts]
        if halted:
            return {"action": "resume", "symbol": halted[0]}
        symbol = self.symbol(OUTRIGHTS)
        choices = [
            {"action": "halt", "symbol": self.symbol()},
            {"action": "lift_breaker", "underlying": "N", "reason": "an erroneous order"},
            {"action": "set_settlement", "symbol": symbol, "price": max(1, self.price(symbol))},
        ]
        return self.random.choice(choices)

    def close_in_pause(self, time):
        """Bring the close forward into a late pause, with a crossed book."""
        now, future = datetime.fromisoformat(time), self.market.listings["F2"]
        if (
            self.eventful
            and future.info.paused
            and future.info.in_period
            and now.hour >= (9 if time > FAR else 12)
        ):
            hours = {name: f"{now + timedelta(seconds=n):%T}" for name, n in (("preclose", 1), ("close", 2))}
            yield {"action": "set_session", "date": time[:10], "session": "day", **hours}
            for side in ("buy", "sell"):
                terms = {"symbol": "F2", "side": side, "price": future.last_or_reference // YEN}
                yield {"action": "order", "member": "A", "order_id": side + time, "quantity": 1, **terms}

    def intervene(self):
        pick = self.random.choice
        ban = {"symbol": self.symbol(("F1", "F2", "C2")), "measure": pick(BANS)}
        return pick(
            [
                {"action": "name_lead", "symbol": "F1" if self.closes else pick(("F1", "F2", "F2"))},
                {"action": "restrict", **ban},
                {"action": "lift", **ban},
                {"action": "set_underlying", "underlying": "N", "price": self.price("F2"), "volatility": 9},
            ]
        )

    def move(self):
        symbol, (member, taker) = self.symbol(OUTRIGHTS), self.random.sample(MEMBERS, 2)
        held = self.market.listings[symbol].info.contract.positions.get(member, 0)
        terms = {"side": "buy" if held > 0 else "sell", "quantity": self.random.randint(1, 4)}
        return {"action": "move_position", "symbol": symbol, "member": member, "to_member": taker, **terms}

    def jnet(self):
        symbol, (buyer, seller) = self.symbol(OUTRIGHTS), self.random.sample(MEMBERS, 2)
        terms = {"symbol": symbol, "quantity": self.random.randint(1, 20), "price": self.price(symbol) + 1}
        return {"action": "jnet", "buy_member": buyer, "sell_member": seller, **terms}
