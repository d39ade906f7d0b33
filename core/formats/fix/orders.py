"""Order messages as requests. Each is a function of the message, its time and the order that it names.

The same order has the same encoding here as from a file, so that digests agree. A tag that is missing,
repeated or malformed raises `Invalid`. A value that cannot be used raises `ValueError`.
"""

from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import Any, NamedTuple

from ...schema.requests.orders import Amend, Cancel, CancelAll, Note, Order, Terms
from ...values import spelling
from ...values.notation import read_struct
from ...values.units import day_text, yen_text
from . import values
from .values import identifier, read
from .wire import SIDE_NAMES, Invalid, Tags, single

TIMES_IN_FORCE = {"0": "day", "3": "ioc", "4": "fok", "6": "gtd", "S": "session"}
CAPACITIES = {"A": "agency", "I": "agency", "P": "house"}
ORDER_TYPES = {"1": "market", "2": "", "3": "market", "4": "", "K": "best"}
"""Each OrdType's price, where that is not in tag 44."""
EVERY = "*"
"""As an OrigClOrdID, every order; as a mass cancel's Symbol, every symbol."""

_MASS_CANCEL_TYPES = {"1": "symbol", "7": "all"}
_MASS_CANCEL_SIDES = {"1": "buy", "2": "sell", "7": ""}
# To pass over an account, a session, an underlying or an option's terms would cancel more than was meant.
_NARROWING = ("1", "336", "311", "200", "201", "202")
_STOPS = ("3", "4")
_CUSTOMER_OR_FIRM = {"0": "agency", "1": "house"}
# SelfMatchPreventionInstruction is from later versions of FIX, which leave 100 and up to each venue.
_SELF_TRADES = {"1": "cancel_newest", "2": "cancel_oldest", "100": "decrement"}
_TERM_TAGS = ("59", "47", "204", "111", "9001", "1", "432", "99", "9002", "9003", "110", "18", "2964")
_HAS_NO_TERMS = frozenset(_TERM_TAGS).isdisjoint
_STAND_IN = {"time": "2000-01-01T00:00", "member": "M", "order_id": "1", "symbol": "S", "quantity": 1}
# Instructions that change what is traded or how, so that to pass over one would be to disobey it.
_NOT_OFFERED = {"152": "CashOrderQty", "168": "EffectiveTime", "210": "MaxShow"}
_NOT_OFFERED |= {"126": "ExpireTime", "211": "PegDifference", "389": "DiscretionOffset"}
_NOT_OFFERED |= {"63": "SettlmntTyp", "64": "FutSettDate", "192": "OrderQty2", "193": "FutSettDate2"}
_NOT_OFFERED |= {"65": "SymbolSfx", "206": "OptAttribute"}
_ONLY = {"15": ("Currency", "JPY"), "120": ("SettlCurrency", "JPY"), "121": ("ForexReq", "N")}
_BINDING_INSTRUCTIONS = frozenset("EFGLMOPRSTW")
_HAS_NO_INSTRUCTIONS = frozenset(("18", *_ONLY, *_NOT_OFFERED)).isdisjoint


class Named(NamedTuple):
    """The order that a cancel or a replace names, as it stands."""

    order: Order
    price: int | str | None
    busted: int = 0
    """What it has filled in trades since busted. The member's OrderQty no longer counts that."""


def not_offered(tags: Tags) -> dict[str, str]:
    """The name of each instruction that no request can express, by its tag."""
    if _HAS_NO_INSTRUCTIONS(tags):
        return {}
    found = {tag: name for tag, name in _NOT_OFFERED.items() if tags.get(tag, "").strip("0.")}
    for tag, (name, only) in _ONLY.items():
        if tags.get(tag, only) != only:
            found[tag] = f"a {name} other than {only}"
    if binding := sorted(_BINDING_INSTRUCTIONS.intersection(tags.get("18", ""))):
        found["18"] = f"the ExecInst {' '.join(binding)}"
    return found


def _check_instructions(tags: Tags) -> None:
    for tag, name in not_offered(tags).items():
        raise ValueError(f"tag {tag}: {name} is not offered")


def _choice(tags: Tags, tag: str, choices: Mapping[str, str], default: str | None = None) -> Any:
    value = single(tags, tag, default)
    if value not in choices:
        raise ValueError(f"tag {tag}: {spelling.quoted(value)} is not among {', '.join(choices)}")
    return choices[value]


def side_code(tags: Tags) -> str:
    """A Side that a report can repeat without breaking the member's own validation."""
    side = single(tags, "54")
    if len(side) != 1 or side not in "123456789":
        raise Invalid("54", 5, "is not a side")
    return side


def _price(tags: Tags) -> Any:
    return _choice(tags, "40", ORDER_TYPES, "2") or read(tags, "44", values.price)


def read_order(time: int, member: str, tags: Tags) -> Order:
    """A NewOrderSingle (D)."""
    is_stop = single(tags, "40", "2") in _STOPS
    order_id, symbol = read(tags, "11", identifier), read(tags, "55", identifier)
    _check_instructions(tags)
    side, quantity, price = _choice(tags, "54", SIDE_NAMES), read(tags, "38", values.quantity), _price(tags)
    if is_stop != ("99" in tags):
        raise ValueError("tag 99: StopPx and an OrdType of 3 or 4 go together")
    terms = None if _HAS_NO_TERMS(tags) else _terms(side, *map(tags.get, _TERM_TAGS))
    return Order(time, member, order_id, symbol, side, quantity, price, terms)


def _capacity(tags: Tags) -> str:
    said = {_choice(tags, t, by) for t, by in (("47", CAPACITIES), ("204", _CUSTOMER_OR_FIRM)) if t in tags}
    if len(said) > 1:
        raise ValueError("tag 204: CustomerOrFirm contradicts Rule80A")
    return said.pop() if said else "agency"


def _is_post_only(instructions: str) -> bool:
    return "6" in instructions


_TERMS: dict[str, tuple[str, Callable[[str], object]]] = {
    "111": ("display", values.quantity),
    "1": ("account", lambda value: spelling.Verbatim(identifier(value))),
    "432": ("expire_date", lambda value: day_text(values.date(value))),
    "99": ("trigger_price", lambda value: yen_text(values.price(value))),
    "110": ("min_quantity", values.quantity),
    "18": ("post_only", _is_post_only),
    "9001": ("flags", str),
    "9002": ("trigger_on", str),
    "9003": ("trigger_when", str),
}


@lru_cache(maxsize=16_384)
def _terms(side: str, *given: str | None) -> Terms | None:
    tags = {tag: value for tag, value in zip(_TERM_TAGS, given, strict=True) if value is not None}
    fields = {name: read(tags, tag, as_type) for tag, (name, as_type) in _TERMS.items() if tag in tags}
    fields |= {"tif": _choice(tags, "59", TIMES_IN_FORCE, "0"), "capacity": _capacity(tags)}
    if "2964" in tags:
        fields["self_trade"] = _choice(tags, "2964", _SELF_TRADES)
    return read_struct(Order, {**_STAND_IN, "price": 1, "side": side, **fields}).terms


def _note(tags: Tags, side: Any) -> Note:
    symbol = read(tags, "55", identifier) if "55" in tags else ""
    return Note(symbol, side, read(tags, "11", identifier))


def original_id(tags: Tags) -> str:
    """The ClOrdID by which a cancel or a replace names its order. An OrderID may stand in for it."""
    return read(tags, "37" if "41" not in tags and "37" in tags else "41", identifier)


def read_cancel(time: int, member: str, tags: Tags, named: Named | None) -> Cancel:
    """An OrderCancelRequest (F). `named` is None if no order has had its OrigClOrdID."""
    side = _choice(tags, "54", SIDE_NAMES) if "54" in tags else None
    if side == "sell" and named and named.order.side != "buy":  # A short sale may be cancelled as a sale.
        side = named.order.side
    return Cancel(time, member, named.order.order_id if named else original_id(tags), _note(tags, side))


def read_amend(time: int, member: str, tags: Tags, named: Named | None) -> Amend:
    """An OrderCancelReplaceRequest (G). `named` is None if no order has had its OrigClOrdID."""
    _check_instructions(tags)
    if named:
        _check_unchanged(named.order, tags)
    stays_limit = tags.get("40") in ("2", "4") and not (named and isinstance(named.price, str))
    price = _price(tags) if "44" in tags or ("40" in tags and not stays_limit) else None
    quantity, display = (read(tags, tag, values.quantity) if tag in tags else None for tag in ("38", "111"))
    if price is None and quantity is None and display is None:
        raise ValueError("a replace needs a Price, an OrderQty or a MaxFloor")
    if named and quantity is not None:
        quantity += named.busted
    note = _note(tags, _choice(tags, "54", SIDE_NAMES) if "54" in tags else None)
    order_id = named.order.order_id if named else original_id(tags)
    return Amend(time, member, order_id, price, quantity, display, note)


_FIXED: dict[str, tuple[str, object, Callable[[str], object]]] = {
    "59": ("tif", "day", TIMES_IN_FORCE.get),
    "47": ("capacity", "agency", CAPACITIES.get),
    "204": ("capacity", "agency", _CUSTOMER_OR_FIRM.get),
    "1": ("account", "", identifier),
    "99": ("trigger_price", None, values.price),
    "432": ("expire_date", None, values.date),
    "9001": ("flags", (), lambda value: tuple(sorted({*map(spelling.word, value.split())}))),
    "9002": ("trigger_on", None, spelling.word),
    "9003": ("trigger_when", None, spelling.word),
    "110": ("min_quantity", 0, values.quantity),
    "18": ("post_only", False, _is_post_only),
    "2964": ("self_trade", None, _SELF_TRADES.get),
}


def _check_unchanged(order: Order, tags: Tags) -> None:
    """A replace repeats the whole order, but only its price and quantities can change."""
    is_stop = getattr(order.terms, "trigger_price", None) is not None
    if "40" in tags and (tags["40"] in _STOPS) != is_stop and tags["40"] != "K":
        raise ValueError("tag 40: a replace cannot make an order a stop, or end its being one")
    for tag, (name, default, as_type) in _FIXED.items():
        own = getattr(order.terms, name, None)
        if tag in tags and read(tags, tag, as_type) != (default if own is None else own):
            raise ValueError(f"tag {tag}: a replace cannot change an order's {name}")


def read_cancel_all(time: int, member: str, tags: Tags) -> CancelAll:
    """An OrderCancelRequest (F) whose OrigClOrdID is `*`, or FIX 4.3's OrderMassCancelRequest (q)."""
    request_id = read(tags, "11", identifier)
    if tags["35"] == "q" and _choice(tags, "530", _MASS_CANCEL_TYPES) == "all":
        if tags.get("55", EVERY) not in (EVERY, "[N/A]"):
            raise ValueError("tag 55: to cancel in one symbol, send 530=1")
        symbol = EVERY
    else:
        symbol = read(tags, "55", identifier)
    for tag in _NARROWING:
        if tag in tags:
            raise ValueError(f"tag {tag}: a mass cancel can be narrowed only by Symbol and Side")
    side = _choice(tags, "54", _MASS_CANCEL_SIDES, "7")
    return CancelAll(member, "" if symbol == EVERY else symbol, side or None, request_id, time=time)
