"""Seeded order flow, as tuples that every engine can be fed and as request files."""

import datetime
import heapq
import json
import random
import uuid

MID = 10_000
COLUMNS = "time,action,member,order_id,symbol,side,quantity,price,reference_price"
MEMBERS = 20
_SCATTER = random.Random(3).getrandbits(128) | 1
_GATHER = pow(_SCATTER, -1, 2**128)


def messages(count, symbols=1, seed=1, sweep=2):
    """55% passive orders within 50 ticks, 35% cancels of open orders, 10% marketable orders.

    Yields (id, symbol, buy, price, quantity); a cancel has a quantity of 0. A small book of its
    own keeps the flow honest: passive orders never cross, and only open orders are cancelled.
    A marketable order is `sweep` times the usual size. At 2 the book stays shallow, which is the
    rivals' best case; at 1 it grows all day.
    """
    rng = random.Random(seed)
    books = [{True: [], False: []} for _ in range(symbols)]
    left, live = {}, []

    def best(side):
        while side and side[0][1] not in left:
            heapq.heappop(side)
        return abs(side[0][0]) if side else None

    for number in range(count):
        kind = rng.random()
        while kind < 0.35 and live:
            at = rng.randrange(len(live))
            live[at], live[-1] = live[-1], live[at]
            order = live.pop()
            if left.pop(order[0], None):
                yield (*order, 0)
                break
        else:
            symbol, buy, quantity = rng.randrange(symbols), rng.random() < 0.5, 100 * rng.randint(1, 9)
            sign, opposite = (1 if buy else -1), books[symbol][not buy]
            touch = best(opposite)
            if kind >= 0.9 and touch is not None:
                price, quantity = MID + sign * 50, quantity * sweep
            else:
                price = MID - sign * rng.randint(1, 50)
                price = price if touch is None or sign * price < sign * touch else touch - sign
            yield number, symbol, buy, price, quantity
            while quantity and best(opposite) and sign * best(opposite) <= sign * price:
                taken = min(quantity, left[opposite[0][1]])
                quantity -= taken
                left[opposite[0][1]] -= taken
                if not left[opposite[0][1]]:
                    del left[opposite[0][1]]
            if quantity:
                left[number] = quantity
                live.append((number, symbol, buy, price))
                heapq.heappush(books[symbol][buy], (-sign * price, number))


def auction_messages(count, seed=1):
    rng = random.Random(seed)
    for number in range(count):
        yield number, 0, rng.random() < 0.5, MID + rng.randint(-200, 200), rng.randint(1, 900)


def requests(flow, count, symbols=1, date="2012-06-21", start="09:00", seconds=6 * 3600, listing=True):
    """The flow as requests, at uneven nanosecond times."""
    rng, begin = random.Random(2), datetime.datetime.fromisoformat(f"{date}T{start}")
    for symbol in range(symbols if listing else 0):
        yield {"time": f"{date}T08:00:00", "action": "list", "symbol": f"S{symbol}", "reference_price": MID}
    step, second, stamp = seconds * 10**9 // count, None, None
    for at, (number, symbol, buy, price, quantity) in enumerate(flow):
        whole, fraction = divmod(at * step + rng.randrange(step), 10**9)
        if whole != second:
            second, stamp = whole, (begin + datetime.timedelta(seconds=whole)).isoformat()
        request = {
            "time": f"{stamp}.{fraction:09}",
            "action": "order" if quantity else "cancel",
            "member": f"M{number * 7 % MEMBERS}",
            "order_id": str(number),
        }
        if quantity:
            request |= {
                "symbol": f"S{symbol}",
                "side": "buy" if buy else "sell",
                "quantity": quantity,
                "price": price,
            }
        yield request


def with_uuids(rows):
    """The same requests under ids that do not rise."""
    for row in rows:
        if "order_id" in row:
            number = int(row["order_id"])
            row["order_id"] = str(uuid.UUID(int=(number * _SCATTER) % 2**128))
        yield row


def number_of(order_id):
    return int(order_id) if order_id.isdigit() else uuid.UUID(order_id).int * _GATHER % 2**128


def write(path, rows):
    with path.open("w") as file:
        if path.suffix == ".csv":
            names = COLUMNS.split(",")
            file.write(COLUMNS + "\n")
            file.writelines(",".join(str(row.get(name, "")) for name in names) + "\n" for row in rows)
        else:
            file.writelines(json.dumps(row) + "\n" for row in rows)
    return path
