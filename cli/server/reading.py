"""Order messages as requests, read by the same functions as files so that digests agree.

A tag that is missing or repeated raises `Invalid`. A value that cannot be used raises `ValueError`.
"""

from collections.abc import Callable, Mapping
from typing import Any, TypeVar

from ...core.formats.fix.wire import SIDE_NAMES, Invalid, Tags, single
from ...core.formats.quick import Memo, Quick
from ...core.schema.requests.orders import Amend, Cancel, Note, Order
from ...core.values import spelling
from ...core.values.notation import read_struct
from ...core.values.units import time_text
from ...projections.feeds import execution_reports
from ...projections.feeds.client_orders import Ticket

T = TypeVar("T")

_TIMES_IN_FORCE = {code: tif for tif, code in execution_reports.TIMES_IN_FORCE.items()} | {"S": "session"}
_CAPACITIES = {"A": "agency", "I": "agency", "P": "house"}
# Each OrdType's price, where that is not in tag 44.
_ORDER_TYPES = {"1": "market", "2": "", "3": "market", "4": "", "K": "best"}
_TERM_TAGS = frozenset(("59", "47", "111", "9001", "1"))
_RARE = {"432": "expire_date", "99": "trigger_price", "9002": "trigger_on", "9003": "trigger_when"}
# Instructions that change how an order trades, so that to pass over one would be to disobey it.
_NOT_OFFERED = {"110": "MinQty", "152": "CashOrderQty", "168": "EffectiveTime", "210": "MaxShow"}
_NOT_OFFERED |= {"126": "ExpireTime", "211": "PegDifference", "389": "DiscretionOffset"}
_NOT_OFFERED |= {"63": "SettlmntTyp", "64": "FutSettDate"}
_BINDING_INSTRUCTIONS = frozenset("6EFGLMOPRTW")
_CHECKED = frozenset(("15", "18", *_NOT_OFFERED))


def _read(tags: Tags, tag: str, read: Callable[[str], T]) -> T:
    value = single(tags, tag)
    try:
        return read(value)
    except ValueError as error:
        raise ValueError(f"tag {tag}: {error}") from None


def _choice(tags: Tags, tag: str, choices: Mapping[str, str], default: str | None = None) -> str:
    value = single(tags, tag, default)
    if value not in choices:
        raise ValueError(f"tag {tag}: {spelling.quoted(value)} is not among {', '.join(choices)}")
    return choices[value]


def _check_instructions(tags: Tags) -> None:
    if _CHECKED.isdisjoint(tags):
        return
    for tag, name in _NOT_OFFERED.items():
        if tags.get(tag, "").strip("0."):
            raise ValueError(f"tag {tag}: {name} is not offered")
    if tags.get("15", "JPY") != "JPY":
        raise ValueError("tag 15: the only currency is JPY")
    if not _BINDING_INSTRUCTIONS.isdisjoint(tags.get("18", "")):
        raise ValueError(f"tag 18: the ExecInst {spelling.quoted(tags['18'])} is not offered")


def side_code(tags: Tags) -> str:
    """A Side that a report can repeat without breaking the member's own validation."""
    side = single(tags, "54")
    if len(side) != 1 or side not in "123456789":
        raise Invalid("54", 5, "is not a side")
    return side


def _dashed(value: str) -> str:
    return f"{value[:4]}-{value[4:6]}-{value[6:]}" if len(value) == 8 else value


class Reader:
    def __init__(self) -> None:
        self._quick = Quick()
        # Not the files' reader of order prices: a limit order's price can never say `market`.
        self._limits = Memo(spelling.price)

    def code(self, tags: Tags, tag: str) -> str:
        return _read(tags, tag, self._quick.order_id)

    def _price(self, tags: Tags) -> Any:
        return _choice(tags, "40", _ORDER_TYPES, "2") or _read(tags, "44", self._limits.of)

    def order(self, time: int, member: str, tags: Tags) -> Order:
        quick = self._quick
        _check_instructions(tags)
        order_id, symbol = self.code(tags, "11"), _read(tags, "55", quick.codes.of)
        side: Any = _choice(tags, "54", SIDE_NAMES)
        quantity, price = _read(tags, "38", quick.counts.of), self._price(tags)
        if tags.get("40") in ("3", "4") or not _RARE.keys().isdisjoint(tags):
            return self._rare_order(Order(time, member, order_id, symbol, side, quantity, price), tags)
        terms = None if _TERM_TAGS.isdisjoint(tags) else quick.terms.of(_terms(tags)) or None
        return Order(time, member, order_id, symbol, side, quantity, price, terms)

    def _rare_order(self, plain: Order, tags: Tags) -> Order:
        if (tags.get("40") in ("3", "4")) != ("99" in tags):
            raise ValueError("tag 99: StopPx and an OrdType of 3 or 4 go together")
        given: dict[str, object] = {name: single(tags, tag, "") for tag, name in _RARE.items()}
        given["expire_date"] = _dashed(single(tags, "432", ""))
        given |= zip(("tif", "capacity", "display", "flags", "account"), _terms(tags), strict=True)
        given |= {name: getattr(plain, name) for name in ("member", "order_id", "symbol", "side", "quantity")}
        price = plain.price if isinstance(plain.price, str) else tags["44"]
        return read_struct(Order, given | {"time": time_text(plain.time), "price": price})

    def _note(self, tags: Tags, side: Any) -> Note:
        symbol = _read(tags, "55", self._quick.codes.of) if "55" in tags else ""
        return Note(symbol, side, self.code(tags, "11"))

    def cancel(self, time: int, member: str, order_id: str, ticket: Ticket | None, tags: Tags) -> Cancel:
        side = _choice(tags, "54", SIDE_NAMES) if "54" in tags else None
        own = getattr(ticket and ticket.request, "side", "buy")
        if side == "sell" and own != "buy":  # A short sale may be cancelled as a plain sale.
            side = own
        return Cancel(time, member, order_id, self._note(tags, side))

    def amend(self, time: int, member: str, order_id: str, ticket: Ticket | None, tags: Tags) -> Amend:
        _check_instructions(tags)
        if ticket and isinstance(ticket.request, Order):
            self._check_unchanged(ticket.request, tags)
        stays_limit = tags.get("40") in ("2", "4") and not (ticket and isinstance(ticket.price, str))
        price = self._price(tags) if "44" in tags or ("40" in tags and not stays_limit) else None
        quantity, display = (
            _read(tags, t, self._quick.counts.of) if t in tags else None for t in ("38", "111")
        )
        if price is None and quantity is None and display is None:
            raise ValueError("a replace needs a Price, an OrderQty or a MaxFloor")
        side = _choice(tags, "54", SIDE_NAMES) if "54" in tags else None
        return Amend(time, member, order_id, price, quantity, display, self._note(tags, side))

    def _check_unchanged(self, order: Order, tags: Tags) -> None:
        """A replace repeats the whole order, but only its price and quantities can change."""
        readers: dict[str, tuple[str, object, Callable[[str], object]]] = {
            "59": ("tif", "day", _TIMES_IN_FORCE.get),
            "47": ("capacity", "agency", _CAPACITIES.get),
            "1": ("account", "", spelling.code),
            "99": ("trigger_price", None, spelling.price),
            "432": ("expire_date", None, lambda value: spelling.day(_dashed(value))),
            "9001": ("flags", (), lambda value: tuple(sorted({*map(spelling.word, value.split())}))),
            "9002": ("trigger_on", None, spelling.word),
            "9003": ("trigger_when", None, spelling.word),
        }
        is_stop = getattr(order.terms, "trigger_price", None) is not None
        if "40" in tags and (tags["40"] in ("3", "4")) != is_stop and tags["40"] != "K":
            raise ValueError("tag 40: a replace cannot make an order a stop, or end its being one")
        for tag, (name, default, read) in readers.items():
            own = getattr(order.terms, name, None)
            if tag in tags and _read(tags, tag, read) != (default if own is None else own):
                raise ValueError(f"tag {tag}: a replace cannot change an order's {name}")


def _terms(tags: Tags) -> tuple[str, ...]:
    """In the order that the files' reader remembers them."""
    tif, capacity = _choice(tags, "59", _TIMES_IN_FORCE, "0"), _choice(tags, "47", _CAPACITIES, "A")
    return tif, capacity, single(tags, "111", ""), single(tags, "9001", ""), single(tags, "1", "")
