"""Seeded random requests for the cash venues: mostly sensible, some of each kind of mistake.

The generator never sees an answer, so it guesses which orders are open and which trades exist.
"""

import random
from datetime import datetime, time, timedelta
from decimal import Decimal
from itertools import islice
from typing import NamedTuple

MEMBERS = "ABCDE"


class Listing(NamedTuple):
    symbol: str
    reference: Decimal
    tick: Decimal
    """The spacing of generated prices. Near the edge of a band, some of them are off the grid."""
    lot: int
    spread: int
    """How many ticks from the middle most prices fall."""
    extra: dict


def listed(symbol, reference, tick, lot, spread, **extra):
    return Listing(symbol, Decimal(reference), Decimal(tick), lot, spread, extra)


_BOND = {"kind": "bond", "coupon_rate": "1.5", "coupon_dates": "03-20 09-20", "price_limit": "0.6"}
_FLOOR = [
    listed("1301", "520", "1", 100, 5, listed_quantity=1_000_000),
    listed("1332", "60", "1", 100, 3),
    listed("1333", "2990", "5", 10, 5, price_limit="120"),
    listed("1375", "205", "2", 1, 3, price_limit="14"),
    listed("9001", "99.9", "0.05", 1_000_000, 2, **_BOND),
]
LISTINGS = {
    "odx": [
        listed("T1", "520", "1", 1, 4),
        listed("T2", "99990", "5", 1, 6, price_limit="700"),
        listed("T3", "12", "1", 1, 3),
        listed("T4", "1200", "20", 10, 4),
        listed("B1", "99.9", "0.01", 100_000, 5, **_BOND),
    ],
    "japannext": [
        listed("1301", "250", "0.1", 100, 3, listed_quantity=30_000),
        listed("1332", "3000", "0.5", 100, 3),
        listed("1333", "6001", "1", 1, 3),
        listed("1375", "90000", "10", 100, 2),
    ],
    "tokyo-aim": _FLOOR,
    "ose-cash": _FLOOR,
}
VENUES = tuple(LISTINGS)

_HOURS = {
    "odx": "10:00-11:30 12:00-15:00",
    "japannext": "08:20-16:00 19:00-23:59",
    "tokyo-aim": "08:00-09:00 09:00-11:00 12:05-12:30 12:30-15:00",
    "ose-cash": "08:00-09:00 09:00-11:30 12:05-12:30 12:30-15:10",
}
_FIRST_DAYS = ("2026-06-01", "2026-09-17", "2026-12-28", "2026-04-30")


def requests(venue, seed, count):
    """`count` requests in time order, for a journal with open membership. They span days."""
    return list(islice(Flow(venue, seed, LISTINGS[venue], _FIRST_DAYS).requests(), count))


class Flow:
    busiest = (1, 3, 15, 40, 80)
    resets_reference = 0.7
    flags = ("large", "hft", "non_professional")

    def __init__(self, venue, seed, listings, first_days):
        self.venue = venue
        self.random = random.Random(f"{venue} {seed}")
        self.listings = self.random.sample(listings, min(self.random.choice((1, 1, 2, 3)), len(listings)))
        self.middle = {listing.symbol: listing.reference for listing in self.listings}
        self.now = datetime.fromisoformat(self.random.choice(first_days) + "T07:00")
        self.orders = []
        self.halts = []
        self.opened = set()
        self.lean = 0.5

    def requests(self):
        for each in self.listings:
            terms = {"reference_price": str(each.reference), "lot": each.lot, **each.extra}
            yield self.stamp("list", symbol=each.symbol, **terms)
        while True:
            yield from self.day()
            self.now = datetime.combine(self.now.date() + timedelta(days=1), time(7))

    def day(self):
        if self.now.weekday() > 4 and self.now.date() not in self.opened:
            yield self.order()
            return
        # A thin or one-sided day is what reaches the limits and the references taken from a book.
        busiest = self.random.choice(self.busiest)
        self.lean = self.random.choice((0.5, 0.5, 0.5, 0.5, 0.15, 0.85) if busiest > 3 else (0, 0.5, 1))
        for each in self.listings:
            self.middle[each.symbol] = each.reference
            if self.sometimes(self.resets_reference):  # Or it would wander from the prices guessed here.
                yield self.stamp("set_reference", symbol=each.symbol, price=str(each.reference))
        for hours in _HOURS[self.venue].split():
            start, end = (datetime.combine(self.now, time.fromisoformat(t)) for t in hours.split("-"))
            for moment in self.moments(start, end, self.random.randint(0, busiest)):
                self.now = max(self.now, moment)
                yield self.request()
            if self.random.random() < 0.3:
                self.now = end
                yield self.random.choice((self.bust, self.set_reference, self.request))()

    def moments(self, start, end, count):
        minutes = int((end - start).total_seconds()) // 60
        burst = self.random.randrange(minutes)
        near_the_edges = (0, 0, minutes - 1, minutes - 3, minutes - 5, minutes - 6)
        choices = (*near_the_edges, *range(burst, min(burst + 12, minutes)), *range(0, minutes, 15))
        return sorted(start + timedelta(minutes=self.random.choice(choices)) for _ in range(count))

    def stamp(self, action, **fields):
        return {"time": self.now.isoformat(), "action": action, **fields}

    def sometimes(self, chance):
        return self.random.random() < chance

    def request(self):
        if self.halts and self.sometimes(0.3):
            return self.stamp("resume", **self.halts.pop())
        weights = {
            self.order: 66,
            self.amend: 15,
            self.cancel: 9,
            self.bust: 3,
            self.halt: 2,
            self.set_reference: 0.5,
            self.ex_rights: 0.5,
            lambda: self.stamp("advance"): 2,
        }
        return self.random.choices(list(weights), list(weights.values()))[0]()

    def price(self, listing, side):
        if self.sometimes(0.02 if self.venue == "japannext" else 0.13):
            return "market"
        self.middle[listing.symbol] += listing.tick * self.random.choice((-1, 0, 0, 1))
        reach = listing.spread * self.random.choice((1, 1, 1, 1, 1, 3, 10))
        ticks = self.middle[listing.symbol] // listing.tick + self.random.randint(-reach, reach)
        price = max(ticks, 1) * listing.tick
        if self.sometimes(0.04):
            width = Decimal(listing.extra.get("price_limit", 30))
            price = max(listing.reference + (width if side == "buy" else -width), listing.tick)
        return str(price + Decimal("0.003") if self.sometimes(0.01) else price)

    def quantity(self, listing):
        lots = self.random.choice((1, 1, 2, 2, 3, 4, 5, 10, 10, 20))
        return lots * listing.lot + (1 if self.sometimes(0.01) else 0)

    def order(self):
        listing = self.random.choice(self.listings)
        side = "buy" if self.sometimes(self.lean) else "sell"
        if side == "sell" and self.sometimes(0.25):
            side = self.random.choice(("short", "short", "short_exempt"))
        member, order_id = self.random.choice(MEMBERS), f"o{len(self.orders) + 1}"
        if self.orders and self.sometimes(0.02):
            member, order_id, *_ = self.random.choice(self.orders[-40:])
        quantity = self.quantity(listing)
        self.orders.append((member, order_id, listing, side))
        return self.stamp(
            "order",
            member=member,
            order_id=order_id,
            symbol="NONE" if self.sometimes(0.005) else listing.symbol,
            side=side,
            quantity=quantity,
            price=self.price(listing, side),
            **self.terms(listing, quantity),
        )

    def terms(self, listing, quantity):
        continuous = self.venue == "japannext"
        terms = {}
        if self.sometimes(0.2 if continuous else 0.01):
            terms["tif"] = self.random.choice(("ioc", "fok"))
        elif self.sometimes(0.2 if self.venue == "odx" else 0.01):
            terms["tif"] = "session"
        if self.sometimes(0.35 if continuous else 0.005):
            terms["display"] = min(self.display(listing), quantity + listing.lot * self.sometimes(0.1))
        if self.sometimes(0.25):
            terms["capacity"] = "house"
        if self.sometimes(0.1):
            terms["flags"] = self.random.choice(self.flags)
        return terms

    def display(self, listing):
        return listing.lot * self.random.choice((1, 1, 2, 2, 3, 10)) + (1 if self.sometimes(0.03) else 0)

    def recent(self):
        return self.random.choice(self.orders[-self.random.choice((1, 2, 4, 12)) :])

    def amend(self):
        if not self.orders:
            return self.order()
        member, order_id, listing, side = self.recent()
        changes = {"price": self.price(listing, side), "quantity": self.quantity(listing)}
        if self.venue == "japannext" or self.sometimes(0.02):
            changes["display"] = self.display(listing)
        chosen = self.random.sample(sorted(changes), self.random.choice((1, 1, 1, 2)))
        return self.stamp("amend", member=member, order_id=order_id, **{n: changes[n] for n in chosen})

    def cancel(self):
        if not self.orders:
            return self.order()
        member, order_id, *_ = self.recent()
        return self.stamp("cancel", member=member, order_id=order_id)

    def bust(self):
        trade_id = max(1, int(len(self.orders) * self.random.uniform(0.1, 0.4)))
        return self.stamp("bust", trade_id=trade_id, reason="keyed wrongly")

    def halt(self):
        scope = {} if self.sometimes(0.3) else {"symbol": self.random.choice(self.listings).symbol}
        if scope not in self.halts:
            self.halts.append(scope)
        return self.stamp("halt", **scope)

    def set_reference(self):
        listing = self.random.choice(self.listings)
        price = listing.reference + 10 * listing.tick * self.random.randint(-1, 1)
        return self.stamp("set_reference", symbol=listing.symbol, price=str(price))

    def ex_rights(self):
        listing = self.random.choice(self.listings)
        date = self.now.date() + timedelta(days=self.random.randint(2, 4))
        amount = listing.tick * self.random.choice((1, 3, 5)) / 2
        return self.stamp("ex_rights", symbol=listing.symbol, date=date.isoformat(), amount=str(amount))
