"""The engine against the naive model, event for event. ITAYOSE_SEEDS=500 makes it a long run."""

import os

import pytest

from support import flow_operated, naive_japannext_2026
from support.flow import VENUES, requests
from support.naive_check import compare

SEEDS = int(os.environ.get("ITAYOSE_SEEDS", "12"))

_EVERYWHERE = {"traded", "removed", "busted", "next_reference", "unknown_order", "market_closed", "bad_tick"}
_REACHED = {
    "odx": {"self_match", "no_cancel_period", "halted", "price_limit", "already_settled"},
    "japannext": {"short_sale_price", "bad_display", "size_limit", "value_limit", "halted", "bad_quantity"},
    "tokyo-aim": {"quote", "not_professional", "price_limit"},
    "ose-cash": {"quote", "price_limit"},
}


@pytest.mark.parametrize("name", VENUES)
def test_the_engine_answers_every_request_as_the_naive_model_does(name):
    happened = [event for seed in range(SEEDS) for event in compare(name, requests(name, seed, 250), seed)]
    kinds = {event[3] if event[1] == "refused" else event[1] for event in happened}
    assert kinds >= _EVERYWHERE | _REACHED[name], "the flow no longer reaches these"


@pytest.mark.parametrize("name", VENUES)
def test_they_still_agree_when_busts_meet_measures_ex_dates_and_changes_of_days(name):
    flows = [(flow_operated.requests(name, seed, 250), seed) for seed in range(SEEDS)]
    happened = [event for flow in flows for event in compare(name, *flow)]
    kinds = {event[3] if event[1] in ("refused", "accepted") else event[1] for event in happened}
    assert kinds >= {"busted", "restricted", "split", "declare_day", "delist", "no_such_measure"}


@pytest.mark.parametrize("name", ["tokyo-aim", "ose-cash"])
def test_they_share_out_a_close_at_a_daily_limit_alike(name):
    happened = [
        e for seed in range(SEEDS * 5) for e in compare(name, flow_operated.closing_rush(name, seed), seed)
    ]
    assert {event[4] for event in happened if event[1] == "traded"} >= {291, 309}


def test_they_agree_on_post_only_minimums_self_trades_and_the_short_sale_trigger():
    flows = [(naive_japannext_2026.requests(seed, 300), seed) for seed in range(SEEDS)]
    happened = [event for flow in flows for event in compare("japannext-2026", *flow)]
    kinds = {event[-1] if event[1] in ("refused", "removed") else event[1] for event in happened}
    assert kinds >= {"would_trade", "self_trade", "reduced", "unfilled", "short_sale_price", "busted"}
