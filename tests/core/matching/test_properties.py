"""What must hold on any flow of requests."""

import random
from collections import Counter
from contextlib import suppress
from functools import cache

import pytest

from itayose import projections
from itayose.core import Journal
from itayose.core.errors import BadInput
from itayose.core.exchange import Exchange
from itayose.core.formats.mappings import read_request
from itayose.core.journal import snapshots
from itayose.core.journal.cache import Parts
from itayose.core.state.book import MARKET

from support.flow import VENUES, requests
from support.mischief import mixed_rulebook, with_mischief

every_venue = pytest.mark.parametrize("name", VENUES)


def readable(given):
    kept = []
    for request in given:
        with suppress(ValueError):
            read_request(request)
            kept.append(request)
    return kept


@cache
def flow(name, seed):
    """Even seeds have the operator interfering."""
    plain = requests(name, seed, 300)
    return plain if seed % 2 else readable(with_mischief(plain, seed, chance=0.08))


@cache
def run(name, seed):
    journal = Journal.in_memory(name, open_membership=True)
    journal.submit(*flow(name, seed))
    return journal


def new_exchange(name):
    return Journal.in_memory(name, open_membership=True)._current().new_exchange()


@every_venue
def test_what_the_orders_filled_is_what_the_tape_traded(name):
    for seed in range(4):
        filled, traded = Counter(), Counter()
        for order in projections.orders(run(name, seed)):
            assert 0 <= order["filled"] <= order["quantity"]
            assert (order["status"] == "filled") == (order["filled"] == order["quantity"])
            filled[order["member"], order["order_id"], order["side"] == "buy"] += order["filled"]
        for event in run(name, seed).events():
            for side in ("buy", "sell") if event["event"] == "traded" else ():
                if order_id := event[f"{side}_order"]:  # An agreed trade has no orders.
                    traded[event[f"{side}_member"], order_id, side == "buy"] += event["quantity"]
        assert filled == traded


@every_venue
def test_obligations_sum_to_zero_for_each_date_and_symbol(name):
    sums = Counter()
    for seed in range(4):
        for row in projections.settlement(run(name, seed)):
            for what in ("quantity", "cash"):
                sums[seed, row["settlement_date"], row["symbol"], what] += row[what]
    assert set(sums.values()) == {0}


@pytest.mark.parametrize("name", VENUES[1:])
def test_a_book_in_continuous_trading_is_never_crossed(name):
    looked = 0
    for seed in range(4):
        exchange = new_exchange(name)
        for request in flow(name, seed):
            exchange.decide([read_request(request)])
            for listing in exchange.market.listings.values():
                if listing.live and listing.info.quote is None:
                    shown = [
                        each for each in listing.book.orders() if each.sequence not in listing.book.unseen
                    ]
                    bids, offers = ([o.price for o in shown if o.side == side] for side in ("buy", "sell"))
                    if bids and offers:
                        assert MARKET not in bids + offers and max(bids) < min(offers), request
                        looked += 1
    assert looked > 100


@every_venue
def test_any_split_of_the_input_gives_one_digest(name):
    for seed in range(4):
        given, journal = flow(name, seed), Journal.in_memory(name, open_membership=True)
        cuts = sorted(random.Random(seed).sample(range(1, len(given)), 3**seed))
        for start, end in zip([0, *cuts], [*cuts, len(given)], strict=True):
            journal.submit(*given[start:end])
        assert journal.digest == run(name, seed).digest


@every_venue
@pytest.mark.parametrize("seed", [0, 1])
def test_a_snapshot_restored_at_any_point_carries_on_to_the_same_events(name, seed):
    """One exchange is saved and restored before every request, and the other never is."""
    steady, restored, parts = new_exchange(name), new_exchange(name), Parts()
    for request in map(read_request, flow(name, seed)[:150]):
        restored = Exchange(snapshots.restore(snapshots.save(restored.market, parts)[0], parts))
        assert restored.decide([request]) == steady.decide([request])


def survive(market, given):
    """Anything but an answer or `BadInput` fails the test, as does the replay when it ends."""
    answers = Counter()
    for request in given:
        with suppress(BadInput):
            answers.update(event["event"] for event in market.journal.submit(request))
    return answers


@every_venue
def test_folding_equals_deciding_again_whatever_the_operator_does(venue, name):
    answers = Counter()
    for seed in range(10, 16):
        answers += survive(venue(name), with_mischief(requests(name, seed, 150), seed, chance=0.4))
    assert {"traded", "refused", "set_limits", "declare_day", "change_rulebook", "suspend"} <= set(answers)


@every_venue
def test_any_valid_mixture_of_mechanisms_trades_and_replays(venue, name):
    answers = Counter()
    for seed in range(8):
        given = list(with_mischief(requests(name, seed, 150), seed, chance=0.05))
        start, rules = given[0]["time"], mixed_rulebook(f"{name} {seed}")
        change = {"time": start, "action": "change_rulebook", "date": start[:10], "rulebook": rules}
        answers += survive(venue(name), [change, *given])
    assert answers["change_rulebook"] >= 3
    assert answers["traded"] > 20
