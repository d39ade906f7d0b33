"""Orders, members, listings, measures and the schedule."""

from . import MEMBERS, SHARES, Scene, order, trade

RESTING = (*SHARES, order("10:00", "A", "buy", 500, 990, order_id="a1"))
ICEBERG = (*SHARES, order("10:00", "A", "buy", 500, 990, order_id="a1", more="display=100"))
HALTED = (*SHARES, "10:00 halt symbol=X ground=disclosure", "10:00 halt symbol=Y ground=disclosure")
BANNED = (*SHARES, "10:00 restrict symbol=X measure=market_orders", "10:00 set_limits symbol=X up=100")
# A measure that may outlast a trade, orders off some ticks, and a trade of much of what is listed.
PROBES = (
    "08:30 restrict symbol=N measure=house_buying",
    order("10:00", "A", "buy", 1000, 995, "N"),
    order("10:00", "A", "buy", 1000, 997, "N"),
    *trade("10:01", 100_000, 1000, "N"),
)
BOND = "07:00 list symbol=N kind=bond reference_price=100 coupon_rate=1.5 coupon_dates='03-20 09-20'"
BOND_PROBES = (
    PROBES[0],
    order("10:00", "A", "buy", 1_000_000, 95, "N"),
    *trade("10:01", 1_000_000, 100, "N"),
)
CONVERTIBLE = "07:00 list symbol=N kind=convertible reference_price=100 conversion_price=1000"
FAR_BID = (order("10:00", "A", "buy", 1_000_000, 120, "N"), order("10:00", "B", "sell", 1_000_000, 120, "N"))
SELL_INTO = (order("10:01", "B", "sell", 100, 990),)

SCENES = [
    Scene("japannext", SHARES, order("10:00", "A", "buy", 500, 990), SELL_INTO, {"side": ["sell"]}),
    Scene("japannext", RESTING, "10:00 amend member=A order_id=a1 price=995"),
    Scene("japannext", ICEBERG, "10:00 amend member=A order_id=a1 price=995", name="an iceberg"),
    Scene("japannext", RESTING, "10:00 cancel member=A order_id=a1"),
    Scene("japannext", RESTING, "10:00 cancel_all member=A"),
    Scene("odx", SHARES, "10:00 advance"),
    Scene("odx", SHARES, "10:00 admit member=E", values={"member": ["F"]}),
    Scene(
        "ose-cash",
        SHARES,
        "10:00 admit member=E",
        values={"member": ["F"], "category": ["ipo", "cash_and_futures"]},
    ),
    Scene("japannext", RESTING, "10:00 suspend member=A"),
    *(
        Scene(venue, MEMBERS, "07:00 list symbol=N reference_price=1000", PROBES, name="a share")
        for venue in ("odx", "japannext", "ose-cash")
    ),
    Scene("odx", MEMBERS, BOND, BOND_PROBES, {"price_limit": [2, 3]}, name="a bond"),
    Scene(
        "ose-cash",
        MEMBERS,
        CONVERTIBLE,
        (*BOND_PROBES[:2], *FAR_BID),
        {"tick": [2, 5], "price_limit": [2, 3]},
        "a convertible",
    ),
    Scene("ose-cash", (*MEMBERS, CONVERTIBLE), "10:00 set_conversion symbol=N price=1200"),
    Scene("odx", SHARES, "10:00 delist symbol=X date=2026-06-03"),
    *(
        Scene("odx", (*SHARES, each), f"{each} withdraw=true", name="withdrawn")
        for each in (
            "10:00 delist symbol=X date=2026-06-03",
            "10:00 ex_rights symbol=X amount=20 date=2026-06-03",
            "10:00 split symbol=X ratio=2 record_date=2026-06-05",
        )
    ),
    Scene("odx", SHARES, "10:00 declare_day date=2026-06-06 kind=open", name="opened"),
    Scene("odx", SHARES, "16:00 set_reference symbol=X price=1100"),
    Scene("odx", SHARES, "10:00 ex_rights symbol=X amount=20 date=2026-06-03"),
    Scene("odx", SHARES, "10:00 ex_rights symbol=X amount=20 record_date=2026-06-05", name="by record date"),
    Scene("odx", SHARES, "10:00 split symbol=X ratio=2 date=2026-06-03"),
    Scene("odx", SHARES, "10:00 split symbol=X ratio=2 record_date=2026-06-05", name="by record date"),
    Scene(
        "odx", SHARES, "10:00 split symbol=X ratio=1/2 effective_date=2026-06-09", name="by effective date"
    ),
    Scene("ose-cash", SHARES, "10:00 halt symbol=X"),
    Scene("ose-cash", HALTED, "10:00 resume symbol=X"),
    Scene("ose-cash", HALTED, "10:00 confirm_disclosure symbol=X"),
    Scene("odx", SHARES, "10:00 alert symbol=X reason=rumour"),
    Scene("odx", SHARES, "10:00 restrict symbol=X measure=market_orders"),
    Scene("odx", SHARES, "10:00 set_limits symbol=X up=100"),
    Scene("odx", BANNED, "10:00 lift symbol=X measure=limits"),
    Scene("odx", SHARES, "10:00 name_provider symbol=X member=A"),
    Scene(
        "japannext",
        (*SHARES, *trade("10:00", 100, 1000), *trade("10:00", 100, 1000)),
        "10:00 renotify member=A",
    ),
    Scene("japannext", SHARES, "10:00 declare_day date=2026-06-02 kind=closed"),
    Scene("ose-cash", SHARES, "10:00 set_session date=2026-06-02 session=afternoon close=14:00"),
    Scene(
        "odx",
        SHARES,
        "10:00 set_session date=2026-06-02 session=third like=second accept=16:00 close=17:00",
        values={"like": ["nonsense"], "accept": ["16:10"], "open": ["16:10", "16:20"], "close": ["17:10"]},
        name="a new one",
    ),
    Scene("ose-cash", SHARES, "10:00 drop_session date=2026-06-02 session=morning"),
    Scene("ose-cash", SHARES, "10:00 change_rulebook date=2026-06-02 rulebook=tokyo-aim"),
]
