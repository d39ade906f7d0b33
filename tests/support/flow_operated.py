"""The random flow with a busy operator: the rules that meet a bust, an ex-date or a change of days."""

import random
from datetime import timedelta
from itertools import islice

from .flow import Flow, listed

_NEW_BOND = {"kind": "bond", "coupon_rate": "2", "coupon_dates": "03-20 09-20", "price_limit": "0.3"}
_FLOOR = [
    listed("1380", "300", "1", 100, 3, price_limit="9"),
    listed("1381", "300", "1", 100, 6, price_limit="5"),
    listed("9002", "100", "0.05", 1_000_000, 3, conversion_price="3000", **_NEW_BOND),
]
_LISTINGS = {
    "odx": [listed("T5", "520", "1", 1, 4), listed("B2", "100.02", "0.01", 1, 3, **_NEW_BOND)],
    "japannext": [listed("1380", "250", "0.1", 100, 3)],
    "tokyo-aim": _FLOOR,
    "ose-cash": _FLOOR,
}


def requests(venue, seed, count):
    return list(islice(_Operated(venue, seed).requests(), count))


def closing_rush(venue, seed):
    """Orders around a daily limit in a floor's last minute, which only the close can reach."""
    rng, last_minute = random.Random(f"{venue} {seed}"), {"tokyo-aim": "14:59", "ose-cash": "15:09"}[venue]
    pressing, far, sign = rng.choice((("buy", "sell", 1), ("sell", "buy", -1)))
    flow = [("07:00", "list", {"reference_price": "300", "lot": 100, "price_limit": "9"})]
    for number in range(rng.randint(4, 9)):
        side = (pressing, far)[number] if number < 2 else rng.choice((pressing, pressing, far))
        price = str(300 + sign * (9 if number < 2 else rng.choice((9, 9, 9, 8))))
        terms = {"side": side, "price": "market" if number > 1 and rng.random() < 0.3 else price}
        terms |= {"member": rng.choice("ABC"), "order_id": f"o{number}", "quantity": 100 * rng.randint(1, 9)}
        flow.append((last_minute, "order", terms))
    stamped = [{"time": f"2026-06-01T{at}", "action": act, "symbol": "X", **more} for at, act, more in flow]
    return [*stamped, {"time": "2026-06-01T16:00", "action": "advance"}]


class _Operated(Flow):
    busiest = (1, 2, 3, 6, 15)
    resets_reference = 0.3
    flags = ("hft", "margin_open")

    def __init__(self, venue, seed):
        super().__init__(venue, seed, _LISTINGS[venue], ("2026-06-01", "2026-07-15", "2026-09-17"))
        issued = {"issue_date": self.day_ahead(self.random.randint(-9, 6))}
        self.listings = [
            each._replace(extra=each.extra | issued) if "coupon_rate" in each.extra else each
            for each in self.listings
        ]
        self.ex_dates = []

    def day_ahead(self, days):
        return (self.now.date() + timedelta(days=days)).isoformat()

    def symbol(self):
        return self.random.choice(self.listings).symbol

    def request(self):
        weights = {
            super().request: 70,
            self.bust: 14,
            self.measure: 4,
            self.ex_date: 4,
            self.declare_day: 3,
            self.delist: 0.2,
        }
        return self.random.choices(list(weights), list(weights.values()))[0]()

    def bust(self):
        trade_id = 1 + int(len(self.orders) * self.random.uniform(0, 0.35))
        return self.stamp("bust", trade_id=trade_id, reason="keyed wrongly")

    def measure(self):
        each = self.random.choice(self.listings)
        measure = self.random.choice(("market_orders", "house_buying", "limits"))
        if self.sometimes(0.5) or (measure == "limits" and self.venue != "odx"):
            return self.stamp("lift", symbol=each.symbol, measure=measure)
        if measure == "limits":
            return self.stamp("set_limits", symbol=each.symbol, up=str(each.tick * 4))
        return self.stamp("restrict", symbol=each.symbol, measure=measure)

    def ex_date(self):
        if self.ex_dates and self.sometimes(0.3):
            action, terms = self.random.choice(self.ex_dates[-3:])
            return self.stamp(action, withdraw=True, **terms)
        each = self.random.choice(self.listings)
        action, terms = self.random.choice(
            (("split", {"ratio": "1.25"}), ("split", {"ratio": "0.8"}), ("ex_rights", {"amount": "4"}))
        )
        self.ex_dates.append((action, {"symbol": each.symbol, "date": self.day_ahead(2), **terms}))
        return self.stamp(action, **self.ex_dates[-1][1])

    def declare_day(self):
        day = self.now.date() + timedelta(days=self.random.randint(1, 4))
        kind = self.random.choice(("open", "open", "closed"))
        if kind == "open":
            self.opened.add(day)
        return self.stamp("declare_day", date=day.isoformat(), kind=kind)

    def delist(self):
        return self.stamp("delist", symbol=self.symbol(), date=self.day_ahead(6))
