"""Seeded admin actions, plausible and silly, and rulebooks that mix the mechanisms."""

import copy
import random
from datetime import date, timedelta
from functools import cache

from itayose.core.rulebook.loading import rulebook_data

from .flow import MEMBERS, VENUES
from .scenes import every_scene

_read_once = cache(rulebook_data)
_CLOCKS = ("00:00", "07:00", "08:20", "09:00", "10:00", "11:00", "11:30", "12:30", "15:00", "18:00", "23:59")
_SESSIONS = ("first", "second", "day", "night", "morning", "afternoon", "extra")
_PRICES = ("0.0001", "0.5", "1", "3", "10", "55.5", "250", "520", "3001", "90000", "10000000000")
_COUNTS = (0, 1, 1, 2, 3, 7, 10, 100, 1000, 10**12)

# For each action, its fields. One that ends in `?` is often left out, and `a|b` is a choice.
_ACTIONS = {
    "admit": "member clearing_member?",
    "suspend": "member",
    "list": "symbol reference_price lot? listed_quantity? tick? price_limit? new_listing? when_issued_until?",
    "set_reference": "symbol price",
    "ex_rights": "symbol amount date|record_date",
    "split": "symbol ratio date|record_date|effective_date",
    "halt": "symbol?",
    "resume": "symbol?",
    "confirm_disclosure": "symbol",
    "alert": "symbol reason",
    "restrict": "symbol measure date? until?",
    "set_limits": "symbol down|up up? date? until?",
    "lift": "symbol measure",
    "name_provider": "symbol member revoke?",
    "renotify": "member from_trade?",
    "declare_day": "date kind",
    "set_session": "date session like? accept? open? preclose? close?",
    "drop_session": "date session",
    "change_rulebook": "date rulebook",
    "bust": "reason trade_id|order_id|since ground?",
    "apply_bust": "member reason trade_id|order_id|since hardship?",
    "review_bust": "case reason",
    "decide_bust": "case decision reason",
    "announce": "member order_id symbol",
}
_BUSIER = ("declare_day", "set_session", "set_session", "drop_session", "set_limits", "resume", "admit")
_OTHERS = {scene.action: scene.requests()[1] for scene in every_scene() if scene.action not in _ACTIONS}
"""Every other action is drawn from its scene, so that a new one needs no line here."""


def with_mischief(requests, seed, chance=0.25):
    """The requests, with admin actions slipped in among them. Some of those are bad input."""
    draw, others = random.Random(seed), random.Random(f"others {seed}")
    latest = {"symbol": "NONE", "member": "A", "order_id": "o1"}
    for request in requests:
        yield request
        latest |= {name: request[name] for name in latest if name in request}
        if draw.random() < chance:
            yield _action(draw, request["time"], latest)
        if others.random() < chance / 2:
            staged = others.choice(list(_OTHERS.values()))
            yield {name: latest.get(name, value) for name, value in staged.items()} | {
                "time": request["time"]
            }


def _action(draw, time, latest):
    action = draw.choice((*_ACTIONS, *_BUSIER))
    names = [
        draw.choice(field.rstrip("?").split("|"))
        for field in _ACTIONS[action].split()
        if not field.endswith("?") or draw.random() < 0.4
    ]
    names += ["member"] * ("order_id" in names) + ["symbol"] * ("since" in names)
    fields = {name: _value(draw, name, time, latest) for name in names}
    if "since" in fields:
        fields["until"] = time
    if action == "list":
        fields["symbol"] = draw.choice(("NONE", "N1", "N2"))
    return {"time": time, "action": action, **fields}


def _value(draw, name, time, latest):
    if name in latest and draw.random() < 0.8:
        return latest[name]
    if name == "rulebook":
        return draw.choice((draw.choice(VENUES), mixed_rulebook(draw.random())))
    today = date.fromisoformat(time[:10])
    days = [str(today + timedelta(days=ahead)) for ahead in (-3, 0, 0, 0, 1, 1, 1, 2, 3, 4, 9)]
    choices = {
        "member clearing_member": MEMBERS,
        "symbol": ("NONE", "N1", "N2"),
        "order_id reason": ("o1", "o2", "o9"),
        "price reference_price tick price_limit amount down up": _PRICES,
        "lot listed_quantity from_trade trade_id": _COUNTS,
        "case": (0, 1, 1, 1, 2, 3),
        "new_listing revoke hardship": (True, False),
        "date until record_date effective_date when_issued_until": (*days, "1990-01-01", "2098-12-31"),
        "since": (f"{today}T00:00", time, "2020-01-01T00:00"),
        "ratio": ("2", "1/5", "1.1", "1000000", "1/10000", "1/1000000"),
        "measure": ("market_orders", "house_buying", "limits"),
        "kind": ("closed", "half"),
        "session like": _SESSIONS,
        "accept open preclose close": _CLOCKS,
        "ground": ("erroneous_order", "lost_records", "system_fault"),
        "decision": ("bust", "refuse"),
    }
    return draw.choice(next(values for names, values in choices.items() if name in names.split()))


def mixed_rulebook(seed):
    """One preset's keys with parts of the others. Not every mixture is a valid rulebook."""
    draw = random.Random(seed)
    presets = [_preset(name) for name in VENUES]
    rules = draw.choice(presets)
    for key in ("sessions", "orders", "special_quotes", "allocation", "halts", "reference", "busts"):
        if draw.random() < 0.4:
            rules.pop(key, None)
            if key in (donor := draw.choice(presets)):
                rules[key] = donor[key]
    rules.setdefault("sessions", _preset("odx")["sessions"])
    orders = rules.setdefault("orders", {})
    orders["tifs"] = ["day", *draw.sample(["session", "ioc", "fok"], draw.randint(0, 2))]
    orders["market"] = draw.choice(("never", "immediate", "always", "always"))
    orders["icebergs"] = draw.random() < 0.3
    if orders["icebergs"]:
        rules["kinds"]["bond"].pop("allocation", None)
    for session in rules["sessions"]:
        if "open" in session and draw.random() < 0.3:
            session["closing_auction"] = not session.get("closing_auction")
        session["day_orders_expire"] = draw.random() < 0.2
        session["settlement_days"] = draw.choice((0, 1, 2, 3))
    return rules


def _preset(name):
    return copy.deepcopy(_read_once(name))
