"""The naive model of Japannext in 2026, and a random flow that uses what is new in it."""

from copy import copy
from datetime import datetime, time, timedelta
from itertools import islice

from .flow import Flow, listed
from .naive import other, refuse_if
from .naive_japannext import Japannext

MODES = ("cancel_newest", "cancel_oldest", "decrement")


class Japannext2026(Japannext):
    margin = True
    night_ends = None

    def timetable(self, day):
        by_day = [("08:20", lambda: self.start_period("day", 2)), ("16:30", self.end_period)]
        return [*by_day, ("17:00", self.start_night)] if self.days.after(day, 1).year == day.year else by_day

    def start_night(self):
        self.start_period("night", 3, 1)
        self.night_ends = datetime.combine(self.now.date() + timedelta(days=1), time(6))

    def timers(self):
        return [(self.night_ends, self.end_period)] if self.night_ends else []

    def start_period(self, *terms):
        super().start_period(*terms)
        for stock in self.listed():
            stock.periods[-1].base = stock.reference

    def end_period(self):
        self.night_ends = None
        super().end_period()

    def on_order(self, request):
        self.asked = request
        super().on_order(request)

    def supports(self, order):
        if order.asked.get("post_only") and order.tif != "day":
            return False
        return super().supports(order) and (order.tif == "ioc" or "min_quantity" not in order.asked)

    def check_sizes(self, stock, order, old):
        least = order.asked.get("min_quantity", 0)
        refuse_if(least % stock.lot, "bad_lot")
        refuse_if(least > order.quantity, "bad_quantity")
        if order.display is not None:
            refuse_if(old and old.display is None, "bad_display")
            refuse_if(order.display % stock.lot or order.display > order.quantity, "bad_display")

    def check(self, stock, order, old):
        order.asked = old.asked if old else self.asked
        super().check(stock, order, old)
        refuse_if(
            order.asked.get("post_only") and stock.wanted(other(order.side), order.price), "would_trade"
        )

    def may_sell_short(self, stock, price):
        fell = any(
            p * 10 <= each.base * 9 for each in stock.periods[-2:] for p in self.prices(stock, each.name)
        )
        return not fell or super().may_sell_short(stock, price)

    def loses_priority(self, new, old):
        return new.price != old.price or (not old.display and new.quantity > old.quantity)

    def amended(self, stock, new, old):
        new.shown = new.shown if new.display else new.left
        super().amended(stock, new, old)

    def entered(self, stock, order):
        least = order.left if order.tif == "fok" else order.asked.get("min_quantity", 0)
        if self.would_trade(stock, order) >= least:
            self.sweep(stock, order)
        order.shown = min(order.display or order.left, order.left)
        if order in stock.orders and order.tif != "day":
            self.remove(stock, [order], "unfilled")

    def would_trade(self, stock, order):
        """Tries it on a copy, up to the first own order that would stop or shrink it."""
        trial, book, order = Japannext2026(), copy(stock), copy(order)
        book.orders = [order, *map(copy, stock.side(other(order.side)))]
        trial.period, trial.settlement_days, trial.sequence = self.period, 0, self.sequence
        trial.sweep(book, order, stop_at=("cancel_newest", "decrement"))
        return order.filled

    def sweep(self, stock, order, stop_at=()):
        while order in stock.orders and (facing := stock.side(other(order.side))):
            resting = facing[0]
            own = resting.member == order.member
            mode = own and (order.asked.get("self_trade") or resting.asked.get("self_trade"))
            if not order.takes(resting.price) or mode in stop_at:
                return
            if mode == "decrement":
                self.decrement(stock, min(order.left, resting.left), resting, order)
            elif mode:
                self.remove(stock, [order if mode == "cancel_newest" else resting], "self_trade")
            else:
                self.take(stock, order, resting)

    def decrement(self, stock, quantity, *orders):
        for order in orders:
            if order.left == quantity:
                self.remove(stock, [order], "self_trade")
            else:
                order.quantity -= quantity
                order.shown = min(order.shown, order.left)
                self.say("reduced", stock, order.member, order.order_id, order.quantity)


def requests(seed, count):
    return list(islice(_Conditional(seed).requests(), count))


class _Conditional(Flow):
    def __init__(self, seed):
        listings = [listed("1301", "250", "0.1", 100, 2), listed("1332", "100", "2", 100, 2)]
        super().__init__("japannext", seed, listings, ("2026-06-01", "2026-09-17", "2026-12-28"))

    def terms(self, listing, quantity):
        terms = super().terms(listing, quantity)
        if self.sometimes(0.15):
            terms["post_only"] = True
        elif self.sometimes(0.2):
            terms["min_quantity"] = self.display(listing)
            terms |= {"tif": "ioc"} if self.sometimes(0.9) else {}
        if self.sometimes(0.5):
            terms["self_trade"] = self.random.choice(MODES)
        return terms
