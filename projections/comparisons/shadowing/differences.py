"""A difference between the venue and the rules, and telling those that only follow from an earlier one."""

from dataclasses import dataclass

from ...base.report import Report, columns, grouped_yen

COLUMNS = columns("time:time symbol member order_id difference follows:id theirs ours")
Name = tuple[str, str]
"""A member, and its id for an order."""
_FIRST = ("acceptance", "refusal", "priority")
"""Within one request's outcome these are causes, and the other kinds are their effects."""


@dataclass
class Difference:
    time: int
    step: int
    """How many requests had been decided."""
    symbol: str
    name: Name
    kind: str
    theirs: str
    ours: str
    other: Name | None = None
    """The order that the rules put first."""
    trade_id: int = 0
    position: int = 0
    """Of our refusal, in the new journal."""
    rests_on: str = "book"
    """`terms`: the request alone. `book`: the orders that it names. `prices`: any earlier trade."""
    follows: int | None = None
    """The number of the row from which it follows."""


def said(name: Name) -> str:
    return ":".join(name)


def filled(quantity: int, price: int) -> str:
    return f"filled {quantity:,} at {grouped_yen(price)}"


def in_order(found: list[Difference]) -> list[Difference]:
    """Earliest first. Once an order stands differently in the two books, so does each that meets it."""
    found.sort(key=lambda each: (each.time, each.step, each.kind not in _FIRST))
    symbols = {name: each.symbol for each in found if each.symbol for name in (each.name, each.other)}
    causes: dict[object, int] = {}
    for number, each in enumerate(found, 1):
        each.symbol = each.symbol or symbols.get(each.name, "")
        marks: list[object] = [
            each.name,
            each.other or each.name,
            (each.symbol, each.time),
            (each.symbol, each.step),
        ]
        reasons = {"terms": [], "book": marks, "prices": [*marks, each.symbol]}[each.rests_on]
        each.follows = min((causes[mark] for mark in reasons if mark in causes), default=None)
        for mark in (*marks, each.symbol):
            causes.setdefault(mark, each.follows or number)
    return found


def as_report(found: list[Difference]) -> Report:
    return Report(
        COLUMNS, [(d.time, d.symbol or None, *d.name, d.kind, d.follows, d.theirs, d.ours) for d in found]
    )
