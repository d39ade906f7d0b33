"""Flows in which something piles up: stops, busts, one price's queue, halts. Each takes a size."""

import random
from itertools import count

DATE = "2013-07-17"
FLOWS = {}
"""For each name: the venue, the flow, and an event that it must give about as often as its size."""


def flow(name, venue, gives):
    def register(function):
        FLOWS[name] = venue, function, gives
        return function

    return register


def requests(name, size):
    """A flow yields requests, and a time of day wherever its clock is to jump. Each takes a millisecond."""
    clock = 0
    for each in FLOWS[name][1](size):
        if isinstance(each, str):
            clock = (int(each[:2]) * 60 + int(each[3:])) * 60_000
            continue
        clock += 1
        minutes, millis = divmod(clock, 60_000)
        yield {"time": f"{DATE}T{minutes // 60:02}:{minutes % 60:02}:{millis / 1000:06.3f}", **each}


def do(action, **fields):
    return {"action": action, **fields}


def listed(symbol="X", price=1000, **terms):
    return do("list", symbol=symbol, reference_price=price, **terms)


def future(symbol="X", expiry="2013-09-12"):
    return listed(symbol, 14_500, kind="future", underlying="N", expiry=expiry, limit_base=14_000)


def option(number):
    terms = {"kind": "call", "underlying": "N", "expiry": "2013-09-12", "strike": 10_000 + 5 * number}
    return listed(f"C{number}", 100, **terms)


def order(member, number, side, price, quantity=100, symbol="X", **terms):
    named = {"member": member, "order_id": str(number), "symbol": symbol}
    return do("order", **named, side=side, quantity=quantity, price=price, **terms)


def opening(*listings):
    yield "07:00"
    yield from listings or [listed()]
    yield "09:30"


def trades(size, price=1000, tick=1, quantity=100, start=0):
    for at in range(start, start + size):
        yield order("A", at, "buy", price + at % 5 * tick, quantity)
        yield order("B", at, "sell", price + at % 5 * tick, quantity)


def stop(number, trigger, price):
    return order(
        "C", number, "buy", price, 1, trigger_price=trigger, trigger_when="at_or_above", trigger_on="last"
    )


@flow("Stops wait while other orders trade", "ose-derivatives", "traded")
def waiting_stops(size):
    yield from opening(future())
    yield from (stop(at, 15_000 + at % 50 * 10, 15_500) for at in range(size))
    yield from trades(size // 2, 14_500, 10, 1)


@flow("Trades, each then busted by its id", "japannext", "busted")
def busts(size):
    yield from opening()
    yield from trades(size)
    yield from (do("bust", trade_id=at + 1, reason="error") for at in range(size))


@flow("Market buys under a special quote", "tokyo-aim", "order")
def special_quote(size):
    yield from opening()
    yield from trades(1)
    for at in range(1, 2 * size):
        if at % 10:
            yield order(f"M{at % 20}", at, "buy", "market")
        else:
            yield order("B", at, "sell", 1000 if at % 20 else 1100 + at // 20 % 200)


@flow("Simultaneous buys, taken a lot at a time", "ose-cash", "traded")
def simultaneous(size, members=20):
    yield from ("07:00", listed(), "08:10")
    yield from (order(f"M{at % members}", at, "buy", 1000) for at in range(2 * size))
    yield "09:30"
    yield from (order("B", at, "sell", 1000) for at in range(2 * size))


@flow("The same, each from another member", "ose-cash", "traded")
def many_members(size):
    return simultaneous(size // 2, size)


@flow("Simultaneous bond orders, largest first", "ose-cash", "traded")
def bonds(size):
    yield from ("07:00", listed(price=100, kind="bond", lot=100, price_limit=5), "08:10")
    yield from (order("A", at, "buy", 100, 100 + at % 7 * 100) for at in range(size))
    yield "09:30"
    yield from (order("B", at, "sell", 100) for at in range(size))


@flow("One trade fires every stop", "ose-derivatives", "activated")
def fired_stops(size):
    yield from opening(future())
    yield from (stop(at, 14_500, 14_000) for at in range(2 * size))
    yield from trades(1, 14_500, 10, 1)


@flow("Busts in no order, with a member at fault", "japannext", "busted")
def shuffled_busts(size):
    yield from opening()
    yield from trades(size // 2)
    for at in random.Random(1).sample(range(size // 2), size // 2):
        yield do("bust", trade_id=at + 1, member="A", reason="error")


def announced_sweep(size):
    yield from opening(listed(listed_quantity=10**9))
    yield from (order("B", at, "sell", 1000) for at in range(size))
    yield order("A", 0, "buy", 1000, 100 * size)
    yield do("halt", symbol="X", ground="possible_bust")
    yield do("announce", member="A", order_id="0", symbol="X", reason="error")


@flow("One order's trades busted singly, on a floor", "ose-cash", "busted")
def busted_sweep(size, **named):
    yield from announced_sweep(size)
    yield from (do("bust", trade_id=at + 1, reason="error", **named) for at in range(size // 2))


@flow("The same busts, with a fee for the member at fault", "ose-cash", "busted")
def charged_sweep(size):
    return busted_sweep(size, member="A")


@flow("Orders announced, then each one's trade busted", "ose-cash", "busted")
def announcements(size):
    yield from opening()
    yield from trades(size // 2)
    yield do("halt", symbol="X", ground="possible_bust")
    yield from (do("announce", member="A", order_id=str(at), symbol="X") for at in range(size // 2))
    yield from (do("bust", trade_id=at + 1, member="A", reason="error") for at in range(size // 2))


@flow("A bust's trades reinstated one by one", "ose-cash", "reinstate")
def reinstatements(size):
    yield from announced_sweep(size)
    yield do("bust", member="A", order_id="0", reason="error")
    for at in range(size // 2):
        yield do("reinstate", trade_id=at + 1, side="sell", account=f"K{at // 2}", dependent="onward_trade")


@flow("Cases, all open at once", "japannext", "busted")
def cases(size):
    yield from opening()
    yield from trades(size // 2)
    for at in range(size // 2):
        yield do("apply_bust", member="A", order_id=str(at), reason="error")
    for at in range(size // 2):
        yield do("decide_bust", case=at + 1, decision="bust", reason="error")


@flow("Halts, each with its own timer", "ose-cash", "resumed")
def timers(size):
    symbols = [f"S{at}" for at in range(size // 4)]
    yield from opening(*map(listed, symbols))
    yield from (do("halt", symbol=each, ground="disclosure") for each in symbols)
    yield from (do("confirm_disclosure", symbol=each) for each in symbols)
    yield from ("10:30", do("advance"))


@flow("Halts of one deep book", "ose-derivatives", "resume")
def halts(size):
    yield from opening(future())
    yield from (order("A", at, "buy", 14_500 - at % 20 * 10, 1) for at in range(size))
    for _ in range(size // 2):
        yield from (do("halt", symbol="X"), do("resume", symbol="X"))


@flow("Option series, and a future bid at its limit", "ose-derivatives", "order")
def series(size):
    yield from opening(future(), *map(option, range(size // 10)))
    yield from (order("A", at, "buy", 15_620, 1) for at in range(size))
    yield from (order("B", at, "buy", 50, 1, f"C{at % (size // 10)}") for at in range(size))


@flow("Strategy orders, beside many series", "ose-derivatives", "traded")
def strategies(size):
    spread = do("list", symbol="S", kind="calendar_spread", legs="X Y")
    yield from opening(future(), future("Y", "2013-12-12"), spread, *map(option, range(size // 10)))
    yield from (order("A", at, "buy", 10, 1, "S") for at in range(size))
    yield from (order("B", at, "sell", 10, 1, "S") for at in range(size // 4))


@flow("Icebergs, a slice at a time", "japannext", "traded")
def icebergs(size):
    yield from opening()
    yield from (order("A", at, "buy", 1000, 1000, display=100) for at in range(size))
    yield from (order("B", at, "sell", 1000) for at in range(size))


@flow("Fill-or-kill on a deep book", "japannext-2026", "traded")
def fill_or_kill(size):
    yield from opening(listed(price=10))
    yield from (order("A", at, "buy", 10) for at in range(size))
    for at in range(size):
        yield order("B", at, "sell", 10, 100 if at % 2 else 100 * size + 100, tif="fok")


@flow("Members suspended one by one", "japannext", "removed")
def suspensions(size):
    yield from opening()
    yield from (order(f"M{at}", at, "buy", 1000) for at in range(size))
    yield from (do("suspend", member=f"M{at}") for at in range(size))


@flow("Mass cancels, a symbol at a time", "japannext", "removed")
def mass_cancels(size):
    symbols, ids = [f"S{at}" for at in range(size // 10)], count()
    yield from opening(*map(listed, symbols))
    yield from (order("A", next(ids), "buy", 1000, symbol=each) for _ in range(20) for each in symbols)
    yield from (do("cancel_all", member="A", symbol=each) for each in symbols)


@flow("J-NET orders at the close and the VWAP", "ose-cash", "traded")
def jnet(size):
    yield from opening()
    yield from trades(size // 2)
    yield "15:20"
    for member, side in (("C", "buy"), ("D", "sell")):
        for at in range(size // 2):
            named = {"member": member, "order_id": str(at), "symbol": "X"}
            yield do("jnet_order", **named, side=side, quantity=100, basis=("closing_price", "vwap")[at % 2])


@flow("J-NET crosses at a member's own average", "ose-cash", "jnet_average")
def own_averages(size):
    yield from opening()
    yield from trades(1, start=size)
    yield order("A", 0, "buy", 1000, 100 * size, capacity="house")
    yield from (order("B", at, "sell", 1000) for at in range(size))
    yield "15:20"
    cross = do("jnet_average", member="A", symbol="X", side="buy", quantity=100, span="day")
    yield from (cross | {"orders": "0"} if at % 2 else cross for at in range(size // 2))


@flow("Orders on a leg of many strategies", "ose-derivatives", "traded")
def busy_leg(size):
    """Each spread has a bid, which with the other leg's implies a price on the busy one."""
    others = range(1, size // 20 + 1)
    spreads = (do("list", symbol=f"S{at}", kind="call_spread", legs=f"C0 C{at}") for at in others)
    yield from opening(option(0), *map(option, others), *spreads)
    for at in others:
        yield order("C", f"leg{at}", "buy", 20, 1, f"C{at}")
        yield order("C", at, "buy", 10 + at % 10, 1, f"S{at}")
    for at in range(size):
        yield order("A", at, "buy", 100 + at % 5 * 10, 1, "C0")
        yield order("B", at, "sell", 100 + at % 5 * 10, 1, "C0")


@flow("Stops fire at the open, beside many series", "ose-derivatives", "activated")
def stops_at_the_open(size):
    yield from ("07:00", future(), *map(option, range(size // 20)), "08:10")
    yield from (stop(at, 14_500, 14_000) for at in range(size))
    yield from trades(size // 2, 14_500, 0, 1)
    yield from ("09:30", do("advance"))


@flow("Fill-or-kill on a deep book of futures", "ose-derivatives", "traded")
def futures_fill_or_kill(size):
    yield from opening(future())
    yield from (order("A", at, "buy", 14_500, 1) for at in range(size))
    yield from (order("B", at, "sell", 14_500, 1 if at % 2 else size + 1, tif="fok") for at in range(size))


@flow("A day closed and opened, over many trades", "japannext", "traded")
def closures(size):
    yield from opening()
    for at in range(size // 40):
        yield from trades(40, start=40 * at)
        yield do("declare_day", date="2013-07-19", kind=("closed", "open")[at % 2])


@flow("Members admitted, each with a clearer", "ose-derivatives", "admit")
def admissions(size):
    yield from opening(future())
    yield from trades(size // 2, 14_500, 10, 1)
    yield from (do("admit", member=f"M{at}", clearing_member="A") for at in range(size // 2))
