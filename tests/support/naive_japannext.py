"""The naive model of Japannext: continuous matching by day and by night."""

from .naive import Exchange, other, refuse_if
from .naive_tables import PTS_TICKS


class Japannext(Exchange):
    ticks = PTS_TICKS
    tifs = ("day", "ioc", "fok")
    margin = False

    def timetable(self, day):
        tomorrow = self.days.after(day, 1)
        by_day = [("08:20", lambda: self.start_period("day", 3)), ("16:00", self.end_period)]
        by_night = [("19:00", lambda: self.start_period("night", 4, 1)), ("23:59", self.end_period)]
        return by_day + by_night if tomorrow.year == day.year else by_day

    def set_limits(self, stock):
        super().set_limits(stock)
        if is_small(stock):
            stock.lot = 10

    def measures_changed(self, stock):
        self.remove(stock, [order for order in stock.orders if self.is_banned(stock, order)], "restricted")

    def check_open(self, stock):
        super().check_open(stock)
        refuse_if(is_small(stock) and self.period[1] == "night", "halted")

    def supports(self, order):
        return order.price is not None

    def check_sizes(self, stock, order, old):
        refuse_if(old and old.display is None and order.quantity > old.quantity, "bad_quantity")
        if order.display is not None:
            refuse_if(old and old.display is None, "bad_display")
            refuse_if(order.display % stock.lot or order.display > order.quantity, "bad_display")

    def check(self, stock, order, old):
        super().check(stock, order, old)
        listed = stock.terms.get("listed_quantity")
        refuse_if(listed and order.quantity * 20 > listed, "size_limit")
        most = 2_500_000_000 if "large" in order.flags else 100_000_000
        refuse_if(order.price * order.quantity > most, "value_limit")
        if order.short and (old is None or old.price != order.price):
            refuse_if(not self.may_sell_short(stock, order.price), "short_sale_price")

    def may_sell_short(self, stock, price):
        """別紙4."""
        prices = self.prices(stock)
        if not prices:
            return price > stock.reference
        last = prices[-1]
        before = [stock.reference, *(each for each in prices if each != last)][-1]
        return price >= last if last > before else price > last

    def entered(self, stock, order):
        available = order.left <= stock.wanted(other(order.side), order.price)
        if available or order.tif != "fok":
            self.sweep(stock, order)
        order.shown = min(order.display or order.left, order.left)
        if order.left and order.tif != "day":
            self.remove(stock, [order], "unfilled")

    def loses_priority(self, new, old):
        return new.price != old.price

    def amended(self, stock, new, old):
        """別紙2: priority goes when more comes to be shown."""
        if old.display and old.shown == old.display < min(new.display, new.left):
            new.shown, new.queued = new.display, next(self.sequence)
        self.sweep(stock, new)
        new.shown = min(new.shown, new.display or new.left, new.left)

    def sweep(self, stock, order):
        while order.left and (facing := stock.side(other(order.side))) and order.takes(facing[0].price):
            self.take(stock, order, facing[0])

    def take(self, stock, order, resting):
        quantity = min(order.left, resting.shown)
        self.trade(stock, order, resting, resting.price, quantity)
        resting.shown -= quantity
        if resting.left and not resting.shown:
            resting.shown, resting.queued = min(resting.display, resting.left), next(self.sequence)

    def halted(self, stock):
        self.remove(stock, stock.orders, "halted")

    def on_set_reference(self, request):
        self.still_listed(request)
        refuse_if(self.in_period, "session_open")
        super().on_set_reference(request)


def is_small(stock):
    return stock.terms["lot"] < 10 and stock.reference < 6000
