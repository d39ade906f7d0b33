"""Busts, and what goes before and after them."""

from . import SHARES, Scene, order, trade

TRADED = (
    *SHARES,
    order("10:00", "A", "buy", 150_000, 1005, order_id="a1"),
    order("10:00", "B", "sell", 160_000, 1005, order_id="b1"),
    *trade("10:01", 100, 1000, ids=("a2", "b2")),
    *trade("10:02", 100, 1000, ids=("a3", "b3")),
    *trade("10:03", 100, 1000, "Y"),
)
SMALL = tuple(line.replace("150000", "300").replace("160000", "400") for line in TRADED)
HALTED = (*TRADED, "10:05 halt symbol=X ground=possible_bust")
APPLIED = (*HALTED, "10:06 apply_bust member=B order_id=b1 hardship=true reason=slip")
BUSTED = (*APPLIED, "10:07 decide_bust case=1 decision=bust reason=slip")
RANGE = "symbol=X since=2026-06-01T10:00 until=2026-06-01T10:01"
ENDS = {"since": ["2026-06-01T10:01"], "until": ["2026-06-01T10:02"]}
STRANGER = {"member": ["C"]}
"""Where either party may be named, the name is only checked."""
DECIDE = ("10:20 decide_bust case=1 decision=bust reason=agreed",)

SCENES = [
    Scene("ose-cash", HALTED, "10:10 bust trade_id=1 reason=slip", name="by id"),
    Scene("ose-cash", HALTED, "10:10 bust member=B order_id=b1 reason=slip", name="by order"),
    Scene("ose-cash", HALTED, f"10:10 bust {RANGE} reason=slip", values=ENDS, name="by time"),
    Scene(
        "japannext",
        SMALL,
        "10:10 bust trade_id=1 ground=system_fault reason=slip",
        (),
        STRANGER,
        "for a fault",
    ),
    Scene(
        "ose-cash",
        HALTED,
        "10:10 apply_bust member=B order_id=b1 hardship=true reason=slip",
        DECIDE,
        name="by order",
    ),
    Scene("japannext", SMALL, "10:10 apply_bust member=B trade_id=1 reason=slip", DECIDE, STRANGER, "by id"),
    Scene(
        "japannext",
        SMALL,
        f"10:10 apply_bust member=B {RANGE} reason=slip",
        DECIDE,
        ENDS | STRANGER,
        "by time",
    ),
    Scene("ose-cash", HALTED, "10:10 open_review member=B order_id=b1 reason=far", DECIDE, name="by order"),
    Scene("japannext", SMALL, "10:10 open_review trade_id=1 reason=far", DECIDE, name="by id"),
    Scene("ose-cash", APPLIED, "10:10 review_bust case=1 reason=heard"),
    Scene("ose-cash", APPLIED, "10:10 decide_bust case=1 decision=bust reason=slip", name="to bust"),
    Scene("ose-cash", APPLIED, "10:10 decide_bust case=1 decision=refuse reason=slip", name="to refuse"),
    Scene("ose-cash", TRADED, "10:10 announce member=B order_id=b1 symbol=X"),
    Scene(
        "ose-cash",
        BUSTED,
        "10:10 reinstate trade_id=2 side=buy account=1 dependent=onward_trade",
    ),
]
