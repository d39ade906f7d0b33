"""Journals for the incident page, and reading a page back."""

import json
import re
from itertools import accumulate
from pathlib import Path

from itayose.cli.commands.page import write_page
from itayose.core import Journal

from . import derivatives_flow, flow

VENUES = (*flow.VENUES, "ose-derivatives")


def journal_of(venue, requests, location=None):
    if location:
        journal = Journal.create(location, venue, open_membership=True)
    else:
        journal = Journal.in_memory(venue, open_membership=True)
    journal.submit(*requests, allow_gap=True)
    return journal


def random_requests(venue, seed, count):
    if venue == "ose-derivatives":
        return list(derivatives_flow.requests(seed, count))
    return flow.requests(venue, seed, count)


def at(clock, action, **fields):
    return {"time": f"2026-06-01T{clock}", "action": action, **fields}


def order(clock, member, order_id, side, quantity, price, symbol="X", **fields):
    terms = {"side": side, "quantity": quantity, "price": price, "symbol": symbol}
    return at(clock, "order", member=member, order_id=order_id, **terms, **fields)


def slip(reason="meant 1 at 990", seller="SELLER", symbol="X"):
    """A day on `ose-cash`: an opening auction, an erroneous sell, a halt, a bust and a reopening."""
    return [
        at("07:00", "list", symbol=symbol, reference_price=1000, lot=1),
        at("07:00", "list", symbol="QUIET", reference_price=500, lot=1),
        order("08:10", "BUYER", "early-buy", "buy", 30, 1002, symbol),
        order("08:11", "BUYER", "deep-buy", "buy", 500, 990, symbol),
        order("08:12", "THIRD", "early-sell", "sell", 20, 1000, symbol),
        order("09:30:00.123456789", seller, "the-slip", "sell", 400, 990, symbol, account="the-account"),
        at("09:31", "halt", symbol=symbol, reason=reason, operator="the-operator"),
        at("09:40", "bust", member=seller, order_id="the-slip", reason=reason),
        at("10:00", "resume", symbol=symbol),
        order("10:05", "THIRD", "late-sell", "sell", 5, 990, symbol),
        at("15:30", "advance"),
    ]


def page_of(journal, **options):
    write_page(journal._current(), "page.html", **options)
    return data_in("page.html")


def data_in(path):
    return json.loads(re.search(r'id="data">(.*?)</script>', Path(path).read_text(encoding="utf-8"))[1])


def positions_in(data):
    return list(accumulate(data["steps"]["positionGaps"]))


def rows_in(table):
    return [dict(zip([name for name, _ in table["columns"]], row, strict=True)) for row in table["rows"]]


def plain(text):
    return None if text is None else text.replace(",", "")
