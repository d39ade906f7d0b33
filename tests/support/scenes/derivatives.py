"""Futures, options and strategies."""

from functools import partial

from . import MEMBERS, Scene, order, trade

Osaka = partial(Scene, "ose-derivatives")
FUTURE = "kind=future underlying=U reference_price=14500"
INDEX = (*MEMBERS, "07:00 set_underlying underlying=U price=14480 volatility=25")
LISTED = (
    *INDEX,
    f"07:00 list symbol=X {FUTURE} expiry=2026-06-02 lead=true",
    f"07:00 list symbol=Y {FUTURE} expiry=2026-09-10",
    "07:00 list symbol=Z kind=call underlying=U reference_price=300 expiry=2026-06-02 strike=14000",
)
NEARER = (*INDEX, f"07:00 list symbol=W {FUTURE} expiry=2026-06-02")
TRADED = (*LISTED, *trade("10:00", 5, 14_500), *trade("10:00", 5, 300, "Z"))
STOCK = (
    *MEMBERS,
    "07:00 set_underlying underlying=U price=2500 volatility=25",
    "07:00 list symbol=X kind=call product=stock_option underlying=U expiry=2026-09-10 strike=2500",
)
SQ = "2026-06-03 10:00 final_settlement underlying=U expiry=2026-06-02 price=14600"
GIVE = "10:10 give_up trade_id=1 side=buy to_member=C"


def probes(*prices):
    """Orders that some ticks refuse, and trades at the prices."""
    return (
        "08:30 restrict symbol=N measure=house_buying",
        *(order("10:00", "A", "buy", 1, prices[0] - off, "N") for off in (5, 3)),
        *(each for price in prices for each in trade("10:01", 10, price, "N")),
    )


LISTING = {"listed_quantity": [10, 1000], "limit_base": [13_000, 15_000], "product": ["mini", "nonsense"]}

SCENES = [
    Osaka(
        LISTED,
        order("10:00", "A", "buy", 5, 14_500, more="trigger_price=14490"),
        (*trade("10:01", 1, 14_490), order("10:02", "B", "sell", 1, 14_500)),
        {"side": ["sell"], "trigger_on": ["ask"], "trigger_when": [], "trigger_price": [14_600]},
        "a stop",
    ),
    Osaka(
        NEARER, f"07:00 list symbol=N {FUTURE} expiry=2026-06-03", probes(14_500, 15_650), LISTING, "a future"
    ),
    Osaka(
        NEARER,
        f"07:00 list symbol=N {FUTURE} expiry=2026-06-03 price_limit=1150",
        probes(14_500, 15_650),
        LISTING | {"limit_base": []},  # It still sets the closing range and other months' limits.
        "a future with a flat limit",
    ),
    Osaka(
        INDEX,
        "07:00 list symbol=N kind=call underlying=U reference_price=300 expiry=2026-06-03 strike=14000",
        probes(300),
        LISTING,
        "an option",
    ),
    Osaka(LISTED, "07:00 list symbol=N kind=calendar_spread legs='X Y'", probes(10), LISTING, "a strategy"),
    Osaka(LISTED, "10:00 admit member=E", values={"member": ["F"], "category": ["futures", "nonsense"]}),
    Osaka(
        TRADED,
        "10:10 correct member=A symbol=X side=buy quantity=1 price=14500",
        values={"session": ["day", "nonsense"]},
    ),
    Osaka(
        INDEX,
        "10:00 set_underlying underlying=U price=14400",
        values={"volatility": [20, 30], "rate": [1, 2], "dividend_yield": [1, 2]},
    ),
    Osaka(
        STOCK[:-1],
        "10:00 list_series underlying=U expiry=2026-06-04 product=stock_option",
        values={"product": ["nonsense"]},
    ),
    Osaka(STOCK, "10:00 adjust_options underlying=U date=2026-06-03 kind=split ratio=2"),
    Osaka(
        STOCK,
        "10:00 adjust_options underlying=U date=2026-06-03 kind=rights ratio=1 payment=500",
        name="rights",
    ),
    Osaka(STOCK, "10:00 delist_options underlying=U ground=share_delisted date=2026-06-08"),
    Osaka(
        STOCK,
        "10:00 delist_options underlying=U ground=merger date=2026-06-08 effective_date=2026-06-10",
        ("10:01 list_series underlying=U expiry=2026-06-11 product=stock_option",),
        {"effective_date": ["2026-06-12"]},
        "a merger",
    ),
    Osaka(LISTED, "10:00 name_lead symbol=Y"),
    Osaka(
        TRADED,
        "10:10 move_position member=A symbol=X side=buy quantity=2 to_member=C",
        values={"quantity": [3]},
    ),
    Osaka(TRADED, "15:20 set_settlement symbol=X price=14510"),
    Osaka(TRADED, SQ),
    Osaka((*TRADED, SQ), "11:00 exercise member=A symbol=Z quantity=2", values={"quantity": [3]}),
    Osaka(TRADED, GIVE),
    Osaka((*TRADED, GIVE), "10:20 take_up trade_id=1 side=buy member=C"),
    Osaka((*LISTED, *trade("10:00", 1, 15_650)), "10:01 lift_breaker underlying=U reason=slip"),
]
