"""A slow, plain exchange that the engine must agree with. It shares no code with the engine.

Books are lists, auctions try every tick and allocation hands out one lot at a time. This file has
what all venues share. `submit` returns what happened as tuples, which `naive_check` compares.
"""

from collections import Counter
from dataclasses import dataclass, field, replace
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from itertools import count
from math import prod

from .naive_tables import BOND_TICKS, WIDTHS, Days, under, up_to


class Refusal(Exception):
    pass


def refuse_if(condition, reason):
    if condition:
        raise Refusal(reason)


@dataclass(eq=False)
class Order:
    member: str
    order_id: str
    side: str
    price: Decimal | None
    """None for a market order."""
    quantity: int
    tif: str
    display: int | None
    short: bool
    house: bool
    flags: list
    filled: int = 0
    shown: int = 0
    queued: int = 0
    simultaneous: bool = False

    @property
    def left(self):
        return self.quantity - self.filled

    @property
    def sign(self):
        return 1 if self.side == "buy" else -1

    def takes(self, price):
        return self.price is None or (self.price - price) * self.sign >= 0

    def beats(self, price):
        return self.price is None or (self.price - price) * self.sign > 0

    def priority(self):
        return (self.price is not None, -self.sign * (self.price or 0), self.queued)


@dataclass(eq=False)
class Trade:
    stock: "Stock"
    period: tuple
    price: Decimal
    quantity: int
    buyer: str
    seller: str
    settlement_days: int
    busted: bool = False


@dataclass(eq=False)
class Period:
    name: tuple
    given: Decimal | None
    rights: list
    """Each is a date, an amount and a ratio."""
    book: Decimal | None = None
    """What the book after the last auction would hand on."""
    quote: Decimal | None = None


@dataclass(eq=False)
class Measure:
    kind: str
    taken: date
    trades_before: int
    up: Decimal | None = None


@dataclass(eq=False)
class Stock:
    symbol: str
    terms: dict
    ticks: list
    reference: Decimal
    next_reference: Decimal
    lot: int = 0
    lower: Decimal = 0
    upper: Decimal = 0
    todays_ticks: list = field(default_factory=list)
    given_reference: Decimal | None = None
    periods: list = field(default_factory=list)
    measures: list = field(default_factory=list)
    delisted: date = date.max
    retired: bool = False
    rights: list = field(default_factory=list)
    orders: list = field(default_factory=list)
    halted: bool = False

    def side(self, side):
        return sorted((order for order in self.orders if order.side == side), key=Order.priority)

    def tick(self, price):
        return up_to(self.ticks, price)

    def floor(self, price):
        return price // self.tick(price) * self.tick(price)

    def ceiling(self, price):
        return price if price == self.floor(price) else self.floor(price) + self.tick(price)

    def nearest(self, price):
        return min(self.ceiling(price), self.floor(price), key=lambda tick: abs(tick - price))

    def less(self, price, rights):
        for day in sorted({right[0] for right in rights}):
            price -= sum(amount for on, amount, _ in rights if on == day)
            price /= prod(ratio for on, _, ratio in rights if on == day)
        return self.nearest(max(price, Decimal(1))) if rights else price

    def every_tick(self):
        prices = self.todays_ticks
        while prices[-1] < self.upper:
            prices.append(self.ceiling(prices[-1] + Decimal("0.0001")))
        return prices

    def wanted(self, side, price):
        return sum(order.left for order in self.orders if order.side == side and order.takes(price))


def other(side):
    return "sell" if side == "buy" else "buy"


class Exchange:
    ticks = ()
    tifs = ("day",)
    tax = 0
    margin = True

    def __init__(self):
        self.stocks = {}
        self.trades = []
        self.events = []
        self.days = Days()
        self.now = self.planned = self.period = self.settlement_days = None
        self.agenda = []
        self.used_ids = set()
        self.taking_orders = self.in_period = self.all_halted = False
        self.sequence = count(1)

    def submit(self, request):
        self.events = []
        self.advance_to(datetime.fromisoformat(request["time"]))
        answer = len(self.events)
        self.say("accepted", None, request["action"])
        try:
            getattr(self, "on_" + request["action"])(request)
        except Refusal as refusal:
            self.events[answer] = (self.now, "refused", None, str(refusal))
        return self.events

    def say(self, kind, stock, *details):
        self.events.append((self.now, kind, stock and stock.symbol, *details))

    # Time

    def advance_to(self, moment):
        self.planned = self.planned or moment.date() - timedelta(days=1)
        while self.planned < moment.date():
            self.planned += timedelta(days=1)
            if self.days.is_open(self.planned):
                for clock, step in self.timetable(self.planned):
                    self.agenda.append((datetime.combine(self.planned, time.fromisoformat(clock)), step))
        while due := [entry for entry in self.agenda[:1] + self.timers() if entry[0] <= moment]:
            entry = min(due, key=lambda entry: entry[0])
            self.agenda = [each for each in self.agenda if each is not entry]
            self.now = entry[0]
            entry[1]()
        self.now = moment

    def timers(self):
        return []

    def listed(self):
        return [stock for stock in self.stocks.values() if not stock.retired]

    def start_period(self, name, settlement_days, days_early=0):
        today = self.now.date()
        self.period, self.in_period, self.taking_orders = (today, name), True, True
        self.settlement_days = settlement_days
        for stock in self.listed():
            stock.retired = stock.delisted <= today
        for stock in self.listed():
            due = [right for right in stock.rights if right[0] <= self.days.after(today, days_early)]
            stock.rights = [right for right in stock.rights if right not in due]
            stock.periods.append(Period(self.period, stock.given_reference, due))
            stock.reference = stock.given_reference or stock.less(stock.next_reference, due)
            stock.given_reference = None
            self.set_limits(stock)
            self.say("prices", stock, stock.reference, stock.lower, stock.upper, stock.lot)

    def set_limits(self, stock):
        width = Decimal(stock.terms.get("price_limit") or under(WIDTHS, stock.reference))
        up = [width, *(each.up for each in self.measures(stock) if each.up)][-1]
        stock.lower = stock.ceiling(max(stock.reference - width, self.least_price(stock)))
        stock.upper = stock.floor(stock.reference + up)
        stock.todays_ticks = [stock.lower]
        stock.lot = stock.terms["lot"]

    def least_price(self, stock):
        return Decimal(1)

    def measures(self, stock):
        """Those in force."""
        return stock.measures

    def end_period(self):
        self.in_period = self.taking_orders = False
        for stock in self.listed():
            self.remove(stock, stock.orders, "expired")
            self.fix_reference(stock)
            stock.retired = stock.delisted <= self.days.after(self.now.date(), 1)

    def fix_reference(self, stock):
        stock.next_reference = self.closing_price(stock)
        self.say("next_reference", stock, stock.next_reference)

    def closing_price(self, stock):
        """Every period since the listing, gone through again without the busted trades."""
        price = Decimal(stock.terms["reference_price"])
        for period in stock.periods:
            price = period.given or stock.less(price, period.rights)
            if not any(t.stock is stock and t.period == period.name for t in self.trades):
                price = period.book or price
            price = period.quote or [price, *self.prices(stock, period.name)][-1]
        return price

    def prices(self, stock, period=None):
        """A period's live trades."""
        period = period or self.period
        return [t.price for t in self.trades if t.stock is stock and t.period == period and not t.busted]

    # Orders

    def on_order(self, request):
        stock = self.stocks.get(request["symbol"])
        refuse_if(stock is None, "unknown_symbol")
        identity = (self.now.date(), request["member"], request["order_id"])
        refuse_if(identity in self.used_ids, "duplicate_order_id")
        order = Order(
            member=request["member"],
            order_id=request["order_id"],
            side="buy" if request["side"] == "buy" else "sell",
            price=_price(request["price"]),
            quantity=request["quantity"],
            tif=request.get("tif", "day"),
            display=request.get("display"),
            short=request["side"] == "short",
            house=request.get("capacity") == "house",
            flags=request.get("flags", "").split(),
            queued=next(self.sequence),
        )
        refuse_if(stock.retired, "market_closed")
        self.check_open(stock)
        self.check(stock, order, None)
        refuse_if(self.is_banned(stock, order), "restricted")
        self.used_ids.add(identity)
        stock.orders.append(order)
        self.entered(stock, order)

    def on_amend(self, request):
        stock, old = self.find(request)
        self.check_open(stock)
        self.check_may_change()
        new = replace(
            old,
            price=_price(request["price"]) if "price" in request else old.price,
            quantity=request.get("quantity", old.quantity),
            display=request.get("display", old.display),
        )
        self.check(stock, new, old)
        refuse_if(self.is_banned(stock, new), "restricted")
        if self.loses_priority(new, old):
            new.queued, new.simultaneous = next(self.sequence), False
        stock.orders[stock.orders.index(old)] = new
        self.amended(stock, new, old)

    def loses_priority(self, new, old):
        return new.price != old.price or new.quantity > old.quantity

    def on_cancel(self, request):
        stock, order = self.find(request)
        refuse_if(not self.taking_orders, "market_closed")
        self.check_may_change()
        stock.orders.remove(order)
        self.changed(stock)

    def find(self, request):
        for stock in self.stocks.values():
            for order in stock.orders:
                if (order.member, order.order_id) == (request["member"], request["order_id"]):
                    return stock, order
        raise Refusal("unknown_order")

    def check_open(self, stock):
        refuse_if(not self.taking_orders, "market_closed")
        refuse_if(self.is_halted(stock), "halted")

    def check_may_change(self):
        pass

    def check(self, stock, order, old):
        refuse_if(order.tif not in self.tifs or not self.supports(order), "unsupported")
        refuse_if("margin_open" in order.flags and not self.margin, "unsupported")
        refuse_if(order.price is not None and order.price != stock.floor(order.price), "bad_tick")
        refuse_if(order.quantity % stock.lot, "bad_lot")
        refuse_if(order.left <= 0, "bad_quantity")
        self.check_sizes(stock, order, old)
        refuse_if(order.price is not None and not stock.lower <= order.price <= stock.upper, "price_limit")

    def is_banned(self, stock, order):
        covered = {"market_orders": order.price is None, "house_buying": order.house and order.side == "buy"}
        return any(covered.get(measure.kind) for measure in self.measures(stock))

    def supports(self, order):
        return order.display is None

    def check_sizes(self, stock, order, old):
        pass

    def entered(self, stock, order):
        pass

    def amended(self, stock, new, old):
        pass

    def changed(self, stock):
        pass

    def remove(self, stock, orders, why):
        for order in list(orders):
            stock.orders.remove(order)
            self.say("removed", stock, order.member, order.order_id, why)

    # Trades

    def trade(self, stock, one, another, price, quantity):
        buy, sell = (one, another) if one.side == "buy" else (another, one)
        trade = Trade(stock, self.period, price, quantity, buy.member, sell.member, self.settlement_days)
        self.trades.append(trade)
        dates = (self.period[0], self.settles(trade))
        parties = (buy.member, buy.order_id, sell.member, sell.order_id)
        self.say("traded", stock, len(self.trades), price, quantity, *parties, *dates)
        for order in (buy, sell):
            order.filled += quantity
            if not order.left:
                stock.orders.remove(order)

    def settles(self, trade):
        return self.days.after(trade.period[0], trade.settlement_days)

    def pair(self, stock, buys, sells, price):
        """Two lists with an order for each lot that it gets. Each pair of orders is one trade."""
        for (buy, sell), lots in Counter(zip(buys, sells, strict=True)).items():
            self.trade(stock, buy, sell, price, lots * stock.lot)

    def obligations(self):
        """Quantity and cash for each settlement date, member and symbol."""
        nets = {}
        for trade in self.trades:
            for member, sign in () if trade.busted else ((trade.buyer, 1), (trade.seller, -1)):
                key = (self.settles(trade), member, trade.stock.symbol)
                quantity, cash = nets.get(key, (0, 0))
                nets[key] = (quantity + sign * trade.quantity, cash - sign * _cash(trade, key[0], self.tax))
        return [(*key, *net) for key, net in sorted(nets.items()) if any(net)]

    # The operator

    def on_advance(self, request):
        pass

    def on_list(self, request):
        ticks = BOND_TICKS if request.get("kind") == "bond" else self.ticks
        price = Decimal(request["reference_price"])
        self.stocks[request["symbol"]] = Stock(request["symbol"], request, ticks, price, price)

    def is_halted(self, stock):
        return stock.halted or self.all_halted

    def on_halt(self, request):
        self.set_halt(request, True)

    def on_resume(self, request):
        self.set_halt(request, False)

    def set_halt(self, request, halted):
        before = [self.is_halted(stock) for stock in self.stocks.values()]
        if "symbol" in request:
            self.stocks[request["symbol"]].halted = halted
        else:
            self.all_halted = halted
        for stock, was in zip(self.stocks.values(), before, strict=True):
            if self.is_halted(stock) != was:
                (self.halted if halted else self.resumed)(stock)

    def halted(self, stock):
        pass

    def resumed(self, stock):
        pass

    def still_listed(self, request):
        stock = self.stocks[request["symbol"]]
        refuse_if(stock.retired, "too_late")
        return stock

    def on_set_reference(self, request):
        self.still_listed(request).given_reference = Decimal(request["price"])

    def on_ex_rights(self, request):
        stock, day = self.still_listed(request), date.fromisoformat(request["date"])
        right = (day, Decimal(request.get("amount", 0)), Decimal(request.get("ratio", 1)))
        if not request.get("withdraw"):
            stock.rights.append(right)
        elif right in stock.rights:
            stock.rights.remove(right)
        else:
            raise Refusal("too_late" if right in last_applied(stock) else "no_such_measure")

    on_split = on_ex_rights

    def on_delist(self, request):
        self.still_listed(request).delisted = date.fromisoformat(request["date"])

    def on_declare_day(self, request):
        day, opens = date.fromisoformat(request["date"]), request["kind"] == "open"
        refuse_if(self.days.is_open(day) == opens, "bad_schedule" if opens else "market_closed")
        gone_ex = [right[0] for stock in self.stocks.values() for right in last_applied(stock)]
        refuse_if(opens and any(ex_date > day for ex_date in gone_ex), "too_late")
        self.days.declared[day] = opens

    def on_restrict(self, request):
        stock, up = self.still_listed(request), request.get("up")
        kind = request.get("measure", "limits")
        stock.measures.append(Measure(kind, self.now.date(), len(self.trades), up and Decimal(up)))
        self.measures_changed(stock)

    on_set_limits = on_restrict

    def on_lift(self, request):
        stock = self.stocks[request["symbol"]]
        refuse_if(all(each.kind != request["measure"] for each in stock.measures), "no_such_measure")
        stock.measures = [each for each in stock.measures if each.kind != request["measure"]]
        self.measures_changed(stock)

    def measures_changed(self, stock):
        pass

    def on_bust(self, request):
        refuse_if(request["trade_id"] > len(self.trades), "unknown_trade")
        trade = self.trades[request["trade_id"] - 1]
        refuse_if(trade.busted, "already_busted")
        refuse_if(self.now.date() >= self.settles(trade), "already_settled")
        last = self.prices(trade.stock, trade.period)[-1:]
        trade.busted = True
        self.say("busted", trade.stock, request["trade_id"])
        if self.prices(trade.stock, trade.period)[-1:] != last:
            self.last_price_undone(trade.stock, trade.period)
        if self.in_period and not trade.stock.retired:
            self.after_bust(trade.stock)
        elif self.closing_price(trade.stock) != trade.stock.next_reference:
            self.fix_reference(trade.stock)

    def last_price_undone(self, stock, name):
        next(period for period in stock.periods if period.name == name).quote = None

    def after_bust(self, stock):
        self.measures_changed(stock)


def last_applied(stock):
    return next((period.rights for period in reversed(stock.periods) if period.rights), [])


def _price(text):
    return None if text == "market" else Decimal(text)


def _cash(trade, settles, tax):
    terms = trade.stock.terms
    if "coupon_rate" not in terms:
        return int(trade.price * trade.quantity)
    days = 0
    while f"{settles - timedelta(days=days):%m-%d}" not in terms["coupon_dates"]:
        days += 1
    days = max(0, min(days, (settles - date.fromisoformat(terms.get("issue_date", "2000-01-01"))).days))
    interest = int(trade.quantity * Decimal(terms["coupon_rate"]) * days / 36500)
    return int(trade.price * trade.quantity / 100) + interest - int(interest * tax)
