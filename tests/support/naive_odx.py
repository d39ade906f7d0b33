"""The naive model of ODX: two call auctions a day."""

from decimal import Decimal

from .naive import Exchange, other, refuse_if
from .naive_tables import ODX_TICKS


class Odx(Exchange):
    ticks = ODX_TICKS
    tifs = ("day", "session")
    frozen = margin = False

    def timetable(self, day):
        return [
            ("10:00", lambda: self.start_period("day", 2)),
            ("11:25", self.freeze),
            ("11:30", self.auctions),
            ("12:00", self.reopen),
            ("14:55", self.freeze),
            ("15:00", self.auctions),
            ("15:00", self.end_period),
        ]

    def freeze(self):
        self.frozen = True

    def reopen(self):
        self.taking_orders = True

    def check_may_change(self):
        refuse_if(self.frozen, "no_cancel_period")

    def least_price(self, stock):
        """Art. 12(1)(1)."""
        return max(Decimal(1), min(worth_a_yen(stock), stock.reference))

    def measures(self, stock):
        """Art. 25(2): from the next day, and if taken before the first trade, to the day of that."""
        live = [(n, t.period[0]) for n, t in enumerate(self.trades, 1) if t.stock is stock and not t.busted]
        today = self.period[0]
        return [
            each
            for each in stock.measures
            if each.taken < today and not (live and live[0][0] > each.trades_before and live[0][1] < today)
        ]

    def measures_changed(self, stock):
        before = stock.lower, stock.upper
        if self.in_period and not stock.retired:
            self.set_limits(stock)
        if before != (stock.lower, stock.upper):
            self.say("prices", stock, stock.reference, stock.lower, stock.upper, stock.lot)
            self.remove(stock, [o for o in stock.orders if (o.price or 0) > stock.upper], "outside_limits")

    def check_sizes(self, stock, order, old):
        if order.price is not None and stock.lower == worth_a_yen(stock) > 1:
            refuse_if(order.price < stock.lower, "value_limit")

    def check(self, stock, order, old):
        super().check(stock, order, old)
        refuse_if(order.price is not None and order.price < worth_a_yen(stock), "value_limit")
        for own in stock.side(other(order.side)):
            if order.house and own.house and own.member == order.member:
                refuse_if(own.price is None or order.takes(own.price), "self_match")

    def auctions(self):
        self.frozen = self.taking_orders = False
        for stock in self.listed():
            if not self.is_halted(stock):
                self.auction(stock)
                price = reference_from_book(stock)
                stock.periods[-1].book = price and capped(stock, price)
            self.remove(stock, [order for order in stock.orders if order.tif == "session"], "expired")

    def auction(self, stock):
        price = auction_price(stock)
        if price is not None:
            buys, sells = (
                [order for order in stock.side(side) if order.takes(price) for _ in lots(stock, order)]
                for side in ("buy", "sell")
            )
            self.pair(stock, buys[: len(sells)], sells[: len(buys)], price)


def worth_a_yen(stock):
    """Art. 11(2)."""
    return Decimal(100 if "coupon_rate" in stock.terms else 1) / stock.terms["lot"]


def lots(stock, order):
    return range(order.left // stock.lot)


def auction_price(stock):
    """Art. 9(2)(3)-(7)."""
    limits = [order.price for order in stock.orders if order.price is not None]
    if not limits:
        return max(stock.reference, worth_a_yen(stock)) if worth_a_yen(stock) <= stock.upper else None
    ticks = stock.every_tick()
    ticks = ticks[max(ticks.index(min(limits)) - 1, 0) : ticks.index(max(limits)) + 2]
    ticks = [p for p in ticks if p >= worth_a_yen(stock)]
    volume = {p: min(stock.wanted("buy", p), stock.wanted("sell", p)) for p in ticks}
    surplus = {p: stock.wanted("buy", p) - stock.wanted("sell", p) for p in ticks}
    most = max(volume.values())
    if not most:
        return None
    kept = [p for p in ticks if volume[p] == most]
    least = min(abs(surplus[p]) for p in kept)
    kept = [p for p in kept if abs(surplus[p]) == least]
    buying, selling = [p for p in kept if surplus[p] > 0], [p for p in kept if surplus[p] < 0]
    if selling == kept:
        return min(kept)
    if buying == kept:
        return max(kept)
    if buying and selling:
        kept = [max(buying), min(selling)]
    return min(max(stock.reference, min(kept)), max(kept))


def reference_from_book(stock):
    """Art. 12(2)(1)-(7), or None if no clause fits."""
    buys, sells = stock.side("buy"), stock.side("sell")
    if buys and sells:
        if None in (buys[0].price, sells[0].price) or buys[0].price >= sells[0].price:
            return None
        middle = (buys[0].price + sells[0].price) / 2
        return min(stock.floor(middle), stock.ceiling(middle), key=lambda p: abs(p - stock.reference))
    orders = buys or sells
    if len(orders) < 2:
        return None
    limits = [order.price for order in orders if order.price is not None]
    edge, outward = (stock.upper, stock.ceiling) if buys else (stock.lower, stock.floor)
    if not limits:
        return outward((stock.reference + edge) / 2)
    between = [p for p in stock.every_tick() if min(limits[0], edge) < p < max(limits[0], edge)]
    if len(limits) == len(orders) or not between:
        return limits[0]
    return outward((limits[0] + edge) / 2)


def capped(stock, price):
    cap = Decimal(100) * stock.tick(stock.reference)
    return stock.nearest(min(max(price, stock.reference - cap), stock.reference + cap))
