"""Situations in which each action is accepted. `tests/core/schema/test_fields.py` varies its fields in each.

A request is written `[DATE] CLOCK action field=value ...`. Without a date it is on that of the one before.
"""

import pkgutil
import shlex
from importlib import import_module
from itertools import count
from typing import NamedTuple

_IDS = count(1)


class Scene(NamedTuple):
    venue: str
    before: tuple
    request: str
    after: tuple = ()
    """Requests that bring out what a field does later. The next few days are run in any case."""
    values: dict | None = None
    """For some fields, the values to try in place of the usual ones."""
    name: str = ""

    @property
    def action(self):
        return self.requests()[1]["action"]

    def __str__(self):
        return f"{self.action} on {self.venue} {self.name}".strip()

    def requests(self):
        """Those before, the one itself, and those after."""
        date, parsed = "2026-06-01", []
        for line in (*self.before, self.request, *self.after):
            words = shlex.split(line)
            date = words.pop(0) if "-" in words[0] else date
            fields = dict(word.split("=", 1) for word in words[2:])
            parsed.append({"time": f"{date}T{words[0]}", "action": words[1], **fields})
        return parsed[: len(self.before)], parsed[len(self.before)], parsed[len(self.before) + 1 :]


def every_scene():
    modules = (import_module(f"{__name__}.{each.name}") for each in pkgutil.iter_modules(__path__))
    return [scene for module in modules for scene in module.SCENES]


def order(when, member, side, quantity, price, symbol="X", order_id=None, more=""):
    terms = f"symbol={symbol} side={side} quantity={quantity} price={price} {more}"
    return f"{when} order member={member} order_id={order_id or f'o{next(_IDS)}'} {terms}"


def trade(when, quantity, price, symbol="X", ids=(None, None)):
    """A buys from B."""
    return order(when, "A", "buy", quantity, price, symbol, ids[0]), order(
        when, "B", "sell", quantity, price, symbol, ids[1]
    )


MEMBERS = tuple(f"07:00 admit member={member}" for member in "ABCD")
SHARES = (
    *MEMBERS,
    *(f"07:00 list symbol={symbol} reference_price=1000 listed_quantity=1000000" for symbol in "XYZ"),
)
