"""Puts the engine's events in the naive model's words, and runs the two side by side."""

from datetime import datetime

from itayose import projections
from itayose.core import Journal

from .naive_itayose import Osaka, TokyoAim
from .naive_japannext import Japannext
from .naive_japannext_2026 import Japannext2026
from .naive_odx import Odx

MODELS = {
    "odx": Odx,
    "japannext": Japannext,
    "japannext-2026": Japannext2026,
    "tokyo-aim": TokyoAim,
    "ose-cash": Osaka,
}
_FIELDS = {
    "traded": (
        "trade_id price quantity buy_member buy_order sell_member sell_order trade_date settlement_date"
    ),
    "prices_set": "reference lower upper lot",
    "reference_fixed": "price",
}
_NAMES = {"traded": "traded", "prices_set": "prices", "reference_fixed": "next_reference"}


class Translator:
    """The engine says again where a quote stands, and ends one by trading. The model says changes."""

    def __init__(self):
        self.quotes = {}
        self.symbols = {}

    def translate(self, events, request):
        told = []
        for event in events:
            when = datetime.fromisoformat(event.get("request", event)["time"]).replace(tzinfo=None)
            told += [(when, *each) for each in self.words(event["event"], event, request)]
        return told

    def words(self, kind, event, request):
        symbol = event.get("symbol")
        if kind == "order":
            self.symbols[event["member"], event["order_id"]] = symbol
        if kind == request["action"]:
            yield "accepted", None, kind
        elif kind == "refused":
            yield kind, None, event["reason"]
        elif kind == "removed":
            order = event["member"], event["order_id"]
            yield kind, self.symbols[order], *order, event["why"]
        elif kind == "reduced":
            order = event["member"], event["order_id"]
            yield kind, self.symbols[order], *order, event["quantity"]
        elif kind == "busted":
            yield kind, event["trade"]["symbol"], event["trade"]["trade_id"]
        elif kind in _FIELDS:
            yield _NAMES[kind], symbol, *(event[name] for name in _FIELDS[kind].split())
        if kind == "prices_set":
            self.quotes.pop(symbol, None)
        elif kind in ("quote_shown", "quote_ended", "uncrossed"):
            quote = (event["side"], event["price"]) if kind == "quote_shown" else (None, None)
            if self.quotes.get(symbol, (None, None)) != quote:
                self.quotes[symbol] = quote
                yield "quote", symbol, *quote


def in_order(events):
    """The rules leave two orders open: between symbols at one instant, and among expiries."""

    def place(event):
        when, kind, symbol = event[:3]
        expiry = kind == "removed" and event[-1] not in ("unfilled", "self_trade")
        return when, symbol or "", expiry, event[3:] if expiry else ()

    return sorted(events, key=place)


def compare(venue, requests, seed):
    """Fails at the first request that the two answer differently. Returns all that happened."""
    journal, model, translator = Journal.in_memory(venue, open_membership=True), MODELS[venue](), Translator()
    happened = []
    for number, request in enumerate(requests):
        engine = translator.translate(journal.submit(request, allow_gap=True), request)
        naive = model.submit(request)
        assert in_order(engine) == in_order(naive), f"seed {seed}, request {number}: {request}"
        happened += naive
    columns = ("settlement_date", "member", "symbol", "quantity", "cash")
    owed = [tuple(row[name] for name in columns) for row in projections.settlement(journal)]
    assert owed == model.obligations(), f"seed {seed}"
    return happened
