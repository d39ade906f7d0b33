"""Another venue's order as one of ours. What a request cannot express is taken off, and named."""

import re
from typing import NamedTuple

from ...schema.requests.orders import Order
from ..fix.orders import read_order
from ..fix.wire import Invalid, Tags

_NAMES = {"1": "Account", "15": "Currency", "18": "ExecInst", "40": "OrdType", "47": "Rule80A", "54": "Side"}
_NAMES |= {"59": "TimeInForce", "63": "SettlmntTyp", "64": "FutSettDate", "65": "SymbolSfx", "99": "StopPx"}
_NAMES |= {
    "100": "ExDestination",
    "110": "MinQty",
    "111": "MaxFloor",
    "114": "LocateReqd",
    "126": "ExpireTime",
}
_NAMES |= {"152": "CashOrderQty", "168": "EffectiveTime", "204": "CustomerOrFirm", "210": "MaxShow"}
_NAMES |= {
    "211": "PegDifference",
    "336": "TradingSessionID",
    "388": "DiscretionInst",
    "389": "DiscretionOffset",
}
_NAMES |= {"432": "ExpireDate", "528": "OrderCapacity", "529": "OrderRestrictions", "544": "CashMargin"}
_HEADER = "34 35 43 49 50 52 56 57 97 115 116 122 128 129 142 143 347 369 627 628 629 630"
_NOT_TERMS = frozenset(
    f"{_HEADER} 11 21 22 37 38 40 41 44 48 54 55 58 60 109 167 207 1 47 59 111 9001".split()
)
"""What only addresses or describes an order, and what is always either read or refused."""
_OF_NO_EFFECT = ("1", "15", "47", "65", "120", "204", "9001")
_NEEDED = ("11", "38", "44", "54", "55")
_BLAMED = re.compile(r"tag ([0-9]+)")
_TICK_TESTS = {"3": "1", "4": "2"}


class Taken(NamedTuple):
    order: Order
    dropped: tuple[str, ...]
    binding: bool
    """Whether a term that was dropped could have changed how it trades."""


def term_name(tag: str) -> str:
    return f"{_NAMES[tag]} ({tag})" if tag in _NAMES else f"tag {tag}"


class Translator:
    def __init__(self) -> None:
        self._has_effect: dict[tuple[str, str], bool] = {}

    def order(self, member: str, tags: Tags) -> Taken:
        """Raises `ValueError` if what is left is no order. It may change the tags."""
        refused = _in_our_words(tags)
        while True:
            try:
                order = read_order(0, member, tags)
                break
            except (Invalid, ValueError) as error:
                refused.append(_take_off(tags, error))
        if not refused and _NOT_TERMS.issuperset(tags):
            return Taken(order, (), False)
        idle = [tag for tag in tags if tag not in _NOT_TERMS and self._is_idle(tag, tags, order)]
        binding = any(tag not in _OF_NO_EFFECT for tag in refused)
        return Taken(order, tuple(map(term_name, dict.fromkeys((*refused, *idle)))), binding)

    def _is_idle(self, tag: str, tags: Tags, order: Order) -> bool:
        """Whether the order reads the same without a tag that says more than its default."""
        key = tag, tags[tag][:3]
        if key not in self._has_effect:
            if len(self._has_effect) > 100_000:
                self._has_effect.clear()
            try:
                without = read_order(0, order.member, {t: v for t, v in tags.items() if t != tag})
            except (Invalid, ValueError):
                without = None
            self._has_effect[key] = without != order
        return not self._has_effect[key] and tags[tag].strip("0.") not in ("", "JPY")


def _in_our_words(tags: Tags) -> list[str]:
    """FIX 4.4's capacity, and the other ways in which engines say a plain thing."""
    if "528" in tags and "47" not in tags:
        tags["47"] = tags.pop("528")
    for tag in ("111", "99"):
        if tag in tags and not tags[tag].strip("0."):
            del tags[tag]
    if tags.get("54") in _TICK_TESTS:
        tags["54"] = _TICK_TESTS[tags["54"]]
        return ["54"]
    return []


def _take_off(tags: Tags, error: Exception) -> str:
    blamed = _BLAMED.match(str(error))
    suspects = (blamed[1], "40") if blamed else ("110", "432", "59", "9001", "9002", "9003", "111")
    tag = next((tag for tag in suspects if tag in tags), None)
    if tag is None or (blamed and blamed[1] in _NEEDED) or (tag == "40" and tags[tag] in ("1", "2")):
        raise ValueError(str(error)) from None
    if tag == "40":
        tags[tag] = "2" if "44" in tags else "1"
    else:
        del tags[tag]
    return tag
