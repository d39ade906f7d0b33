"""Trades away from the order book."""

from . import MEMBERS, SHARES, Scene, order, trade

TRADED = (*SHARES, *trade("10:00", 100, 1000), *trade("13:00", 100, 1010))
NAMES = (*MEMBERS, *(f"07:00 list symbol=S{n} reference_price=1000" for n in range(15)))
ITEMS = " ".join(f"S{n}:10000:1000" for n in range(15))
PARTIES = "buy_member=A sell_member=B"
OFFER = "16:00 distribute member=A symbol=X quantity=100000 price=1000 average_volume=9000 seed=7"
OFFERED = (*TRADED, f"{OFFER} holding_confirmed=true")


def bids(quantity):
    """More than is offered, in shares that leave lots to be drawn for."""
    return tuple(
        f"2026-06-02 08:30 subscribe member={member} order_id=s{n} symbol=X quantity={quantity}"
        for n, member in enumerate("BCD")
    )


WAITING = "15:20 jnet_order member=A order_id=j1 symbol=X side=buy quantity=500 basis=closing_price"
MEET = "15:21 jnet_order member=B order_id=j2 symbol=X side=sell quantity=1000"
HOUSE = (
    *SHARES,
    *(
        each
        for clock, name, price in (("10:00", "h1", 1000), ("13:00", "h2", 1010))
        for each in (
            order(clock, "A", "buy", 100, price, order_id=name, more="capacity=house"),
            order(clock, "B", "sell", 100, price),
        )
    ),
)
CASH = "10:00 deposit member=A amount=3000000"
BOND = "10:00 deposit member=A security=J quantity=1000000 kind=government maturity=2036-06-20 price=99"
INDEX = "10:00 compose_index index=high_tech symbols='X Y' base=1000000000"

SCENES = [
    Scene("japannext", SHARES, "2026-06-02 20:00 correct member=A symbol=X side=buy quantity=100 price=1000"),
    Scene("ose-cash", TRADED, "13:00 cross member=A symbol=X quantity=100 price=1010"),
    Scene("ose-cash", TRADED, f"13:00 jnet symbol=X {PARTIES} quantity=100 price=1000"),
    Scene(
        "ose-cash",
        TRADED,
        "15:20 jnet symbol=X buy_member=A sell_member=A quantity=100 vwap=day",
        name="vwap",
    ),
    Scene("ose-cash", NAMES, f"10:00 basket {PARTIES} items='{ITEMS}'", values={"items": [ITEMS[:-1] + "1"]}),
    Scene("ose-cash", TRADED, WAITING, (f"{MEET} basis=closing_price",)),
    Scene("ose-cash", TRADED, WAITING.replace("closing_price", "vwap"), (f"{MEET} basis=vwap",), name="vwap"),
    Scene(
        "ose-cash",
        TRADED,
        OFFERED[-1],
        bids(50_000),
        {
            "average_volume": [90_000_000],
            "seed": [2],
            "section": ["second", "nonsense"],
            "customer_limit": [100, 50_000],
            "disclosed": ["2026-05-01", "2026-05-29"],
        },
    ),
    Scene(
        "ose-cash", TRADED, "16:00 buyback member=A symbol=X quantity=1000 seed=7", bids(500), {"seed": [2]}
    ),
    Scene(
        "ose-cash",
        HOUSE,
        "15:20 jnet_average member=A symbol=X side=buy quantity=100 span=day",
        values={"orders": ["h1", "h2"]},
    ),
    Scene(
        "ose-cash",
        TRADED,
        "15:20 correct member=A symbol=X side=buy quantity=100 price=1000",
        values={"session": ["morning", "nonsense"]},
    ),
    Scene("ose-cash", SHARES, CASH, name="cash"),
    Scene("ose-cash", SHARES, BOND, name="a bond"),
    Scene(
        "ose-cash",
        TRADED,
        "2026-06-03 10:00 deposit member=A security=X quantity=1000 kind=share",
        name="a share",
    ),
    Scene("ose-cash", (*SHARES, CASH), "10:00 return_deposit member=A amount=1000000", name="cash"),
    Scene(
        "ose-cash", (*SHARES, BOND), "10:00 return_deposit member=A security=J quantity=500000", name="a bond"
    ),
    Scene("ose-cash", SHARES, INDEX, values={"symbols": ["X Z"], "base": [2_000_000_000]}),
    Scene("ose-cash", OFFERED, bids(1000)[0]),
    Scene("ose-cash", (*TRADED, WAITING), "15:20 withdraw member=A order_id=j1"),
]
