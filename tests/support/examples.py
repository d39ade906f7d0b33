"""The setting of each action's example in `--help`, written as the requests of a scene are."""

from .scenes import Scene, order, trade

MEMBERS = tuple(f"07:00 admit member={member}" for member in "ABC")
LISTED = (*MEMBERS, "07:00 list symbol=7203 reference_price=2500 listed_quantity=1000000")
DAY = (
    *LISTED,
    *trade("10:00", 100, 2500, "7203", ("a0", "b0")),
    order("10:01", "A", "buy", 100, 2480, "7203", "a1"),
)
CLOSED = (*DAY, "16:00 advance")
SLIP = (
    *LISTED,
    order("10:00", "A", "buy", 250_000, 2500, "7203", "a1"),
    order("10:00", "B", "sell", 250_000, 2500, "7203", "b1"),
    "10:05 halt symbol=7203 ground=possible_bust",
)
APPLIED = (*SLIP, "10:06 apply_bust member=B order_id=b1 hardship=true reason=slip")
HALTED = (*DAY, "10:05 halt symbol=7203 ground=disclosure")
OFFER = "distribute member=A symbol=7203 quantity=30000 price=2450 average_volume=9000 seed=7"
BOND = "security=JGB329 quantity=1000000 kind=government maturity=2036-06-20 price=99"
BASKET = range(1301, 1316)

INDEX = (*MEMBERS, "07:00 set_underlying underlying=N225 price=14480 volatility=25")
FUTURE = "kind=future underlying=N225 reference_price=14500"
CALL = "N225-260910-C14500"
CONTRACTS = (
    *INDEX,
    f"07:00 list symbol=NK2609 {FUTURE} expiry=2026-09-10",
    f"07:00 list symbol=NK2612 {FUTURE} expiry=2026-12-10",
    f"07:00 list symbol={CALL} kind=call underlying=N225 reference_price=300 expiry=2026-09-10 strike=14500",
)
TRADED = (*CONTRACTS, *trade("10:00", 10, 14_500, "NK2609"), *trade("10:00", 2, 300, CALL))
EXPIRED = (*TRADED, "2026-09-11 10:00 advance")
SHARE_OPTIONS = (
    *MEMBERS,
    "07:00 set_underlying underlying=7203 price=2500 volatility=25",
    "07:00 list symbol=X kind=call product=stock_option underlying=7203 expiry=2026-09-10 strike=2500",
)

SETTINGS = {
    "japannext": {"amend": DAY, "renotify": DAY, "open_review": DAY},
    "odx": {
        "name_provider": LISTED,
        "alert": LISTED,
    },
    "ose-cash": {
        "set_conversion": (
            *MEMBERS,
            "07:00 list symbol=7203 kind=convertible reference_price=100 conversion_price=1000",
        ),
        "set_reference": CLOSED,
        "resume": HALTED,
        "confirm_disclosure": HALTED,
        "lift": (*DAY, "10:05 set_limits symbol=7203 up=1000"),
        "bust": SLIP,
        "apply_bust": SLIP,
        "announce": SLIP,
        "review_bust": APPLIED,
        "decide_bust": APPLIED,
        "reinstate": (
            *LISTED,
            order("10:00", "A", "buy", 100, 2500, "7203"),
            *APPLIED[len(LISTED) :],
            "10:07 decide_bust case=1 decision=bust reason=slip",
        ),
        "correct": (*DAY, "15:20 advance"),
        "jnet_average": (
            *LISTED,
            order("10:00", "A", "buy", 100, 2500, "7203", more="capacity=house"),
            order("10:00", "B", "sell", 100, 2500, "7203"),
            "11:40 advance",
        ),
        "basket": (*DAY, *(f"10:02 list symbol={each} reference_price=1000" for each in BASKET)),
        "jnet_order": (*DAY, "15:20 advance"),
        "distribute": CLOSED,
        "buyback": CLOSED,
        "subscribe": (*DAY, f"16:00 {OFFER} holding_confirmed=true", "2026-06-02 08:30 advance"),
        "withdraw": (
            *DAY,
            "15:20 jnet_order member=A order_id=j1 symbol=7203 side=buy quantity=500 basis=closing_price",
        ),
        "return_deposit": (*DAY, f"10:05 deposit member=A {BOND}"),
        "compose_index": (
            *MEMBERS,
            *(
                f"07:00 list symbol={each} reference_price=1000 listed_quantity=1000000"
                for each in (6501, 6758, 7751)
            ),
        ),
    },
    "ose-derivatives": {
        "set_underlying": INDEX,
        "list_series": INDEX,
        "adjust_options": SHARE_OPTIONS,
        "delist_options": SHARE_OPTIONS,
        "name_lead": CONTRACTS,
        "set_settlement": (*TRADED, "15:20 advance"),
        "final_settlement": EXPIRED,
        "exercise": (*EXPIRED, "10:00 final_settlement underlying=N225 expiry=2026-09-10 price=14523.45"),
        "give_up": TRADED,
        "take_up": (*TRADED, "10:10 give_up trade_id=1 side=buy to_member=C"),
        "move_position": TRADED,
        "lift_breaker": (*CONTRACTS, *trade("10:00", 1, 15_650, "NK2609")),
    },
}


def lines_before(action):
    """The venue and the requests. An action with no setting of its own gets an ordinary morning in Osaka."""
    own = ((venue, settings[action]) for venue, settings in SETTINGS.items() if action in settings)
    return next(own, ("ose-cash", DAY))


def requests_in(lines):
    before, last, _ = Scene("", tuple(lines[:-1]), lines[-1]).requests()
    return [*before, last]
