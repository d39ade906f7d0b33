"""Whatever is asked of the derivatives and off-book rules, on any venue, is done or refused."""

import random
from datetime import datetime, timedelta

import pytest

from itayose.core.exchange import Exchange, found
from itayose.core.formats.mappings import read_request
from itayose.core.journal import snapshots
from itayose.core.journal.writer import founding
from itayose.core.schema import codec
from itayose.core.schema.requests import derivatives, offbook
from itayose.core.schema.vocabulary import ACTIONS

OWN = [tag for tag, kind in ACTIONS.items() if kind.__module__ in (derivatives.__name__, offbook.__name__)]
AROUND = [
    "list",
    "resume",
    "bust",
    "reinstate",
    "halt",
    "set_limits",
    "set_reference",
    "admit",
    "declare_day",
]
ORDER_FIELDS = ("member", "order_id", "symbol", "side", "quantity", "price")
SYMBOLS = ["S1", "S2", "S3", "S4", "S5", "S6"]
NUMBERS = [0, 1, -1, "0.0001", "0.5", 7, 10**6, 10**10, 10**12, "-10000000000"]
DATES = ["1990-01-01", "2013-09-01", "2013-09-14", "2023-09-01", "2098-12-31"]
FILING = {"member": "A", "quantity": 30_000, "seed": 1}
FILINGS = [
    {"action": "buyback", "symbol": "S1", **FILING},
    {"action": "distribute", "symbol": "S2", "price": 990, "average_volume": 0, "holding_confirmed": True}
    | FILING,
]
PLAUSIBLE = {
    "member buy_member sell_member to_member": ["A", "A", "B", "C"],
    "symbol": SYMBOLS,
    "underlying": ["U"],
    "side": ["buy", "sell"],
    "price reference_price limit_base": [990, 1000, 1000, 1010],
    "strike": [900, 1000, 1100],
    "quantity customer_limit": [1, 100, 200, 30_000],
    "multiplier": [100, 1000],
    "rate dividend_yield volatility commission payment seed average_volume down up": [1, 20, 50],
    "expiry date trade_date disclosed first_day last_day effective_date": [
        "2013-09-10",
        "2013-09-11",
        "2013-09-12",
        "2013-09-20",
    ],
    "kind": [
        "future",
        "call",
        "put",
        "call_spread",
        "call_butterfly",
        "straddle",
        "split",
        "rights",
        "closed",
    ],
    "product": ["stock_option", "option"],
    "ratio": ["2", "1/3"],
    "legs": ["S2 S3", "S2 S3 S4", "S2 S5"],
    "items": ["S1:100:1000 S2:100:1000"],
    "basis": ["vwap", "closing_price"],
    "span vwap": ["morning", "afternoon", "day"],
    "holding_confirmed decline same_day lead withdraw": [True],
    "dependent": ["onward_trade"],
    "ground": ["lost_records", "share_delisted", "merger", "criteria"],
    "account reason": ["x"],
}
SILLY = {
    "price reference_price limit_base strike quantity customer_limit multiplier rate dividend_yield": NUMBERS,
    "volatility commission payment seed average_volume down up": NUMBERS,
    "trade_id tick price_limit lot limit_widths": NUMBERS,
    "expiry date trade_date disclosed when_issued_until first_day last_day effective_date": DATES,
    "symbol underlying member section session product": ["nothing", "x" * 64],
    "kind": ["bond", "spin_off", "allotment", "calendar_spread"],
    "product": ["future", "dow_future", "volatility_future", "point_option"],
    "ratio": ["1/10000", "10000", "0", "999999999999"],
    "legs": ["S1 S1", "S6 S1", "S1"],
    "items": ["", "S1:0:0", "S1:1:-1 S1:1:1", "S1:1000000000000:10000000000 S2:100:0.0001"],
}


def by_name(table):
    found = {}
    for names, values in table.items():
        for name in names.split():
            found[name] = found.get(name, []) + values
    return found


def listings(venue):
    if venue != "ose-derivatives":
        return [{"symbol": symbol, "reference_price": 1000} for symbol in SYMBOLS[:3]]
    terms = {"underlying": "U", "expiry": "2013-09-11", "reference_price": 1000}
    calls = [{"symbol": f"S{n}", "kind": "call", "strike": 700 + 100 * n, **terms} for n in (2, 3, 4)]
    stock = calls[0] | {"symbol": "S5", "product": "stock_option", "expiry": "2013-09-20"}
    return [{"symbol": "S1", "lead": True, **terms, "expiry": "2013-09-20"}, *calls, stock]


def asked(venue, seed, count):
    draw, plausible, silly = random.Random(seed), by_name(PLAUSIBLE), by_name(SILLY)
    time = datetime(2013, 9, 9, 8)
    yield from ({"time": time.isoformat(), "action": "list", **terms} for terms in listings(venue))
    for number in range(count):
        time += timedelta(
            seconds=draw.randrange(40 if time.hour == 8 else 400 if 8 < time.hour < 17 else 3000)
        )
        action = draw.choice(OWN * 2 + AROUND + ["list", "list", "resume"] + ["order"] * 20)
        fields = ORDER_FIELDS if action == "order" else ACTIONS[action].__struct_fields__
        request = {"time": time.isoformat(), "action": action}
        plausible |= {"order_id": [f"o{number - draw.randrange(3)}"], "trade_id": range(1, 2 + number // 25)}
        for name in fields:
            if name in silly and draw.random() < 0.08:
                request[name] = draw.choice(silly[name])
            elif name in plausible and draw.random() < (0.5 if is_optional(action, name) else 1):
                request[name] = draw.choice(plausible[name])
        if action == "jnet" and draw.random() < 0.8:  # Few of its fields go together.
            request = {name: value for name, value in request.items() if name not in ("vwap", "commission")}
        yield request
        if time.hour == 16:  # So that there is something to subscribe to in the morning.
            yield {"time": time.isoformat(), **draw.choice(FILINGS)}


def is_optional(action, name):
    kind = ACTIONS[action]
    required = len(kind.__struct_fields__) - len(kind.__struct_defaults__)
    return (
        action != "order"
        and name not in ("reason", "symbol")
        and kind.__struct_fields__.index(name) >= required
    )


def run(venue, seed, count):
    """Decide the readable requests, check that their events store and fold, and name the accepted."""
    deciding, folding = (Exchange(found(founding(venue, True))) for _ in range(2))
    accepted = set()
    for fields in asked(venue, seed, count):
        try:
            request = read_request(fields)
        except ValueError:
            continue
        decided = deciding.decide([request])
        folding.fold(codec.decode(codec.encode(decided), len(decided)))
        if request in decided:
            accepted.add(fields["action"])
    assert snapshots.fingerprint(folding.market) == snapshots.fingerprint(deciding.market)
    return accepted


@pytest.mark.parametrize(
    ("name", "some_accepted"),
    [
        ("ose-derivatives", {"jnet", "give_up", "list_series", "final_settlement", "adjust_options"}),
        ("ose-cash", {"jnet", "jnet_order", "cross", "buyback", "distribute", "subscribe"}),
        ("tokyo-aim", {"cross", "correct"}),
        ("japannext", {"correct"}),
        ("odx", {"correct"}),
    ],
)
def test_a_silly_request_is_refused_or_unreadable_and_never_a_crash(name, some_accepted):
    seeds = range(4)
    assert some_accepted <= {action for seed in seeds for action in run(name, seed, 1500)}
