"""The index of a leg's strategies keeps up with their books."""

import pytest

from itayose.core.exchange import Exchange, found
from itayose.core.formats.mappings import read_request
from itayose.core.journal.writer import founding
from itayose.core.schema.requests.orders import Terms
from itayose.core.state.book import Arrivals, Book, Member, OpenOrder
from itayose.core.state.derivatives import links_of
from itayose.core.state.links import Links

from support.derivatives_flow import requests
from support.osaka import DEC, future


def filed(links):
    return links and (links.facing(True), links.facing(False), sorted(links.with_stops_due))


@pytest.mark.parametrize("seed", range(2))
def test_it_is_always_what_it_would_be_if_made_afresh(seed):
    exchange, seen = Exchange(found(founding("ose-derivatives", True))), set()
    market = exchange.market
    for request in requests(seed, 1000):
        exchange.decide([read_request(request)])
        for leg in market.listings.values():
            kept, leg.links = links_of(market, leg), None
            assert filed(kept) == filed(links_of(market, leg))
            leg.links = kept
            seen |= {at for at, part in enumerate(filed(kept) or ()) if part}
    assert seen == {0, 1, 2}


def test_an_order_in_a_leg_fires_a_stop_in_the_strategy_whose_bid_it_takes(venue):
    ose = venue("ose-derivatives", "2013-07-17")
    future(ose, "NEAR", 14_500)
    future(ose, "FAR", 14_450, expiry=DEC)
    ose.list(None, "S", kind="calendar_spread", legs="NEAR FAR")
    ose.buy("10:00", "A", "high", 1, -40, symbol="S")
    ose.buy("10:00", "A", "low", 1, -90, symbol="S")
    when = {"trigger_price": -60, "trigger_on": "bid", "trigger_when": "at_or_below"}
    ose.sell("10:00", "D", "stop", 1, -90, symbol="S", **when)
    ose.buy("10:00", "B", "near", 1, 14_500, symbol="NEAR")
    ose.sell("10:01", "C", "far", 1, 14_460, symbol="FAR")
    assert ose.rows("tape", "buy_order sell_order", symbol="FAR") == ["high far", "low stop"]


def test_a_stop_that_is_due_on_arrival_is_noticed_though_no_price_moves():
    book, member, links = Book("S", Arrivals()), Member("A", True), Links()
    links.add(book, 1, [])
    book.add(OpenOrder(member, "bid", book, "buy", 1, 10, None), True)
    links.refresh()
    assert not links.with_stops_due
    when = Terms(trigger_price=10, trigger_on="bid", trigger_when="at_or_above")
    book.add(OpenOrder(member, "stop", book, "buy", 1, 20, when), False)
    links.refresh()
    assert list(links.with_stops_due) == [0]
