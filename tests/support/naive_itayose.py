"""The naive model of TOKYO AIM and Osaka: itayose, special quotes and allocation by member."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from datetime import datetime, timedelta
from decimal import Decimal
from functools import partial

from .naive import Exchange, other, refuse_if
from .naive_tables import ANY, FLOOR_TICKS, STEPS, under

RENEWAL = timedelta(minutes=3)


@dataclass
class Quote:
    side: str
    price: Decimal
    renews: datetime


class ItayoseVenue(Exchange):
    ticks = FLOOR_TICKS
    lunch = close = None

    def __init__(self):
        super().__init__()
        self.trading = False
        self.quotes = {}
        self.awaiting_price = set()
        self.trades_before_waiting = {}
        self.dealt = defaultdict(list)
        """For each stock, an order for each lot dealt since its orders became simultaneous."""

    def timetable(self, day):
        return [
            ("08:00", self.start_day),
            ("09:00", self.open),
            (self.lunch, self.shut),
            ("12:05", self.collect),
            ("12:30", self.open),
            (self.close, partial(self.shut, for_the_day=True)),
            (self.close, self.end_period),
        ]

    def timers(self):
        return [
            (self.quotes[stock].renews, partial(self.renew, stock))
            for stock in sorted(self.quotes, key=lambda stock: stock.symbol)
            if self.is_trading(stock)
        ]

    def is_trading(self, stock):
        return self.trading and not stock.retired and not self.is_halted(stock)

    def start_day(self):
        self.quotes = {}
        self.start_period("day", 3)
        self.collect()

    def collect(self):
        self.taking_orders = True
        for stock in self.stocks.values():
            self.halted(stock)

    def halted(self, stock):
        self.awaiting_price.add(stock)
        self.trades_before_waiting[stock] = len(self.trades)
        self.dealt[stock] = []

    def last_price_undone(self, stock, name):
        super().last_price_undone(stock, name)
        if name == stock.periods[-1].name:
            self.end_quote(stock)

    def after_bust(self, stock):
        """AIM Art. 13(3): with no price left since the open or the halt, the next is a first price."""
        since = self.trades[self.trades_before_waiting[stock] :]
        if stock not in self.awaiting_price and all(t.busted for t in since if t.stock is stock):
            self.halted(stock)
        self.changed(stock)

    def measures_changed(self, stock):
        self.changed(stock)

    def open(self):
        self.trading = True
        for stock in self.stocks.values():
            self.resumed(stock)

    def resumed(self, stock):
        if stock in self.quotes:
            self.quotes[stock].renews = self.now + RENEWAL
        self.changed(stock)

    def shut(self, for_the_day=False):
        for stock in self.stocks.values():
            if self.is_trading(stock):
                low, high = self.reach(stock)
                if not (for_the_day and self.allocate_at_the_limit(stock, low, high)):
                    self.itayose(stock, low, high)
        self.trading = self.taking_orders = False

    def end_period(self):
        for stock, quote in self.quotes.items():
            stock.periods[-1].quote = quote.price
        super().end_period()

    # Orders

    def check_open(self, stock):
        refuse_if(not self.taking_orders, "market_closed")

    def entered(self, stock, order):
        if self.is_trading(stock) and stock not in self.awaiting_price and stock not in self.quotes:
            self.sweep(stock, order)
        self.changed(stock)

    def amended(self, stock, new, old):
        self.entered(stock, new)

    def sweep(self, stock, order):
        while order.left and (facing := stock.side(other(order.side))):
            price = facing[0].price
            low, high = self.reach(stock)
            if not (order.takes(price) and low <= price <= high):
                break
            there = sum(each.left for each in facing if each.price == price)
            lots = self.allot(stock, other(order.side), min(order.left, there))
            for resting, number in Counter(lots).items():
                self.trade(stock, order, resting, price, number * stock.lot)

    # Special quotes

    def last(self, stock):
        return [stock.reference, *self.prices(stock)][-1]

    def base(self, stock):
        return self.quotes[stock].price if stock in self.quotes else self.last(stock)

    def reach(self, stock):
        base = self.base(stock)
        step = under(STEPS, base)
        if "conversion_price" in stock.terms:
            step = stock.ceiling(Decimal(step) * 100 / Decimal(stock.terms["conversion_price"]))
        return stock.ceiling(max(base - step, stock.lower)), stock.floor(min(base + step, stock.upper))

    def changed(self, stock):
        quote = self.quotes.get(stock)
        if quote and self.in_period and not stock.wanted(quote.side, quote.price):
            self.end_quote(stock)
        if not self.is_trading(stock):
            return
        while True:
            low, high = self.reach(stock)
            quote = self.quotes.get(stock)
            if quote:
                low, high = (low, quote.price) if quote.side == "buy" else (quote.price, high)
            if self.itayose(stock, low, high):
                continue
            side = self.pressure(stock, low, high)
            if side is None or (quote and side == quote.side):
                return
            self.show(stock, side)

    def pressure(self, stock, low, high):
        """The side that would take the price out of a range, if either."""
        prices = self.itayose_prices(stock)
        if prices:
            return "buy" if prices[0] > high else "sell"
        for side in ("buy", "sell"):
            market = sum(order.left for order in stock.side(side) if order.price is None)
            if market > sum(order.left for order in stock.side(other(side))):
                return side
        for side, edge in (("buy", high), ("sell", low)):
            if any(order.beats(edge) for order in stock.side(side)):
                return side
        return None

    def show(self, stock, side):
        low, high = self.reach(stock)
        price = high if side == "buy" else low
        best = stock.side(side)[0]
        if not best.takes(price):
            price = best.price
        before = self.quotes.get(stock)
        self.quotes[stock] = Quote(side, price, self.now + RENEWAL)
        if not before or (before.side, before.price) != (side, price):
            self.say("quote", stock, side, price)

    def renew(self, stock):
        self.show(stock, self.quotes[stock].side)
        self.changed(stock)

    def end_quote(self, stock):
        if self.quotes.pop(stock, None):
            self.say("quote", stock, None, None)

    # Itayose

    def itayose_prices(self, stock):
        """AIM Art. 12(3), tried at every tick."""
        buys = [(order.price or ANY, order.left) for order in stock.side("buy")]
        sells = [(order.price or 0, order.left) for order in stock.side("sell")]
        if not (buys and sells) or buys[0][0] < sells[0][0]:
            return []
        return [price for price in stock.every_tick() if clears(buys, sells, price)]

    def itayose_price(self, stock, low, high):
        prices = [price for price in self.itayose_prices(stock) if low <= price <= high]
        return min(prices, key=lambda price: abs(price - self.last(stock)), default=None)

    def itayose(self, stock, low, high):
        price = self.itayose_price(stock, low, high)
        if price:
            self.execute(stock, price)
        return bool(price)

    def allocate_at_the_limit(self, stock, low, high):
        """AIM Art. 11(4)."""
        price = self.itayose_price(stock, low, high)
        for side, limit in (("buy", stock.upper), ("sell", stock.lower)):
            markets = sum(order.left for order in stock.side(side) if order.price is None)
            if price is None and low <= limit <= high and 0 < stock.wanted(other(side), limit) < markets:
                self.join_at_the_limit(stock, side, limit)
                self.execute(stock, limit)
                return True
        if price not in (stock.lower, stock.upper):
            return False
        side = "buy" if stock.wanted("buy", price) > stock.wanted("sell", price) else "sell"
        self.start_trading(stock)
        usual = self.try_allotting(stock, side, price)
        orders, dealt = [(order, vars(order).copy()) for order in stock.orders], list(self.dealt[stock])
        self.join_at_the_limit(stock, side, price)
        if self.try_allotting(stock, side, price) == usual:  # The same shares print in the usual order.
            self.dealt[stock] = dealt
            for order, was in orders:
                vars(order).update(was)
        self.execute(stock, price)
        return True

    def try_allotting(self, stock, side, price):
        dealt = list(self.dealt[stock])
        lots = self.allot(stock, side, stock.wanted(other(side), price))
        self.dealt[stock] = dealt
        return Counter(lots)

    def join_at_the_limit(self, stock, side, limit):
        for order in [order for order in stock.side(side) if order.price in (None, limit)]:
            order.price, order.queued, order.simultaneous = limit, next(self.sequence), True
        self.dealt[stock] = [o for o in self.dealt[stock] if (o.side, o.price) != (side, limit)]

    def start_trading(self, stock):
        if stock in self.awaiting_price:
            self.awaiting_price.remove(stock)
            for order in stock.orders:
                order.simultaneous = True

    def execute(self, stock, price):
        self.start_trading(stock)
        self.end_quote(stock)
        volume = min(stock.wanted("buy", price), stock.wanted("sell", price))
        self.pair(stock, self.allot(stock, "buy", volume), self.allot(stock, "sell", volume), price)

    # Allocation

    def allot(self, stock, side, quantity):
        """An order for each lot of a quantity, with each order's lots together."""
        orders = stock.side(side)
        wanted = quantity // stock.lot
        lots = []
        for price in dict.fromkeys(order.price for order in orders):
            there = [order for order in orders if order.price == price]
            together = [order for order in there if order.simultaneous or price is None]
            later = [order for order in there if order not in together]
            lots += self.share(stock, together, wanted - len(lots))
            lots += [order for order in later for _ in range(order.left // stock.lot)]
        return lots[:wanted]

    def share(self, stock, orders, wanted):
        """施行規則 Art. 6: members take one lot each in turn, but bond orders rank singly by size."""
        waiting = [order for order in orders for _ in range(order.left // stock.lot)]
        place = [(order.side, order.price) for order in orders if order.price is not None]
        had = [order for order in self.dealt[stock] if (order.side, order.price) in place]
        if stock.terms.get("kind") == "bond":
            size = Counter(order.queued for order in had + waiting)
            given = sorted(waiting, key=lambda order: -size[order.queued])[: max(wanted, 0)]
        else:
            given = deal(waiting, had, wanted)
        self.dealt[stock] += given
        return given


def deal(waiting, had, wanted):
    total = Counter(order.member for order in had + waiting)
    served = Counter(order.member for order in had)
    entered = {}
    for order in sorted(had + waiting, key=lambda order: order.queued):
        entered.setdefault(order.member, order.queued)
    given = defaultdict(list)
    for _ in range(min(wanted, len(waiting))):
        order = min(waiting, key=lambda o: (served[o.member], -total[o.member], entered[o.member]))
        waiting.remove(order)
        served[order.member] += 1
        given[order.member].append(order)
    return [order for lots in given.values() for order in lots]


def ahead(stock, side, price):
    return sum(order.left for order in stock.orders if order.side == side and order.beats(price))


def clears(buys, sells, price):
    """Each side is prices and quantities, with a market order priced beyond every tick."""
    volume = min(sum(n for at, n in buys if at >= price), sum(n for at, n in sells if at <= price))
    better = max(sum(n for at, n in buys if at > price), sum(n for at, n in sells if at < price))
    return volume > 0 and better <= volume


class TokyoAim(ItayoseVenue):
    lunch, close = "11:00", "15:00"
    tax = Decimal("0.2")

    def check(self, stock, order, old):
        super().check(stock, order, old)
        refuse_if(order.side == "buy" and "non_professional" in order.flags, "not_professional")


class Osaka(ItayoseVenue):
    lunch, close = "11:30", "15:10"
    tax = Decimal("0.20315")

    def itayose_prices(self, stock):
        """施行規則 Art. 12: the surplus side gets a lot, where some price allows it."""
        prices = super().itayose_prices(stock)
        return [price for price in prices if surplus_gets_a_lot(stock, price)] or prices


def surplus_gets_a_lot(stock, price):
    surplus, short = sorted(("buy", "sell"), key=lambda side: -stock.wanted(side, price))
    there = stock.wanted(surplus, price) - ahead(stock, surplus, price)
    return not there or stock.wanted(short, price) > ahead(stock, surplus, price)
