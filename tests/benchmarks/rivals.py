"""Other engines' matching loops, in memory, timed without their imports or any parsing.

Each returns its seconds and its fills as (incoming id, resting id, price, quantity).
"""

import gc
import logging
import time


def _timed(loop):
    gc.collect()
    gc.disable()
    started = time.perf_counter()
    loop()
    seconds = time.perf_counter() - started
    gc.enable()
    return seconds


def liquibook(flow, symbols):
    import liquibook as lb

    fills, orders = [], {}

    class Listener(lb.OrderListener):
        def on_fill(self, order, matched, quantity, price):
            fills.append((order.order_id_, matched.order_id_, price, quantity))

        def ignore(self, *_):
            pass

        on_accept = on_reject = on_cancel = on_cancel_reject = on_replace = on_replace_reject = ignore

    listener, books = Listener(), [lb.DepthOrderBook() for _ in range(symbols)]
    for book in books:
        book.set_order_listener(listener)

    def loop():
        for number, symbol, buy, price, quantity in flow:
            if quantity:
                order = orders[number] = lb.SimpleOrder(buy, price, quantity)
                books[symbol].add(order)
            else:
                books[symbol].cancel(orders[number])

    seconds = _timed(loop)
    ids = {order.order_id_: number for number, order in orders.items()}
    return seconds, [
        (ids[incoming], ids[resting], price, quantity) for incoming, resting, price, quantity in fills
    ]


def pyorderbook(flow, _symbols):
    from pyorderbook import Book, ask, bid

    logging.disable(logging.CRITICAL)
    book, orders, trades = Book(), {}, []

    def loop():
        for number, symbol, buy, price, quantity in flow:
            if quantity:
                order = orders[number] = (bid if buy else ask)(symbol, price, quantity)
                trades.extend(book.match(order).trades)
            else:
                book.cancel(orders[number])

    seconds = _timed(loop)
    ids = {order.id: number for number, order in orders.items()}
    return seconds, [
        (ids[t.incoming_order_id], ids[t.standing_order_id], int(t.fill_price), t.fill_quantity)
        for t in trades
    ]


def lightmatchingengine(flow, _symbols):
    from lightmatchingengine.lightmatchingengine import LightMatchingEngine, Side

    engine, orders, trades = LightMatchingEngine(), {}, []

    def loop():
        for number, symbol, buy, price, quantity in flow:
            if quantity:
                order, made = engine.add_order(symbol, price, quantity, Side.BUY if buy else Side.SELL)
                orders[number] = order.order_id
                if made:
                    trades.append((order.order_id, made))
            else:
                engine.cancel_order(orders[number], symbol)

    seconds = _timed(loop)
    ids = {theirs: number for number, theirs in orders.items()}
    return seconds, [
        (ids[incoming], ids[t.order_id], t.trade_price, t.trade_qty)
        for incoming, made in trades
        for t in made
        if t.order_id != incoming
    ]
