"""Reading a request that was given by itself: a command, a mapping in Python, or a line of JSON."""

from collections.abc import Mapping
from contextlib import suppress
from typing import TYPE_CHECKING

from . import spelling
from .events import Request
from .notation import Field, Misread, flat_fields_of, is_blank
from .units import day_of, day_text, time_text
from .vocabulary import ACTIONS, read_request

if TYPE_CHECKING:
    from .market.state import Market

_NARROWING = (
    *("symbol", "member", "order_id", "orders", "at_fault", "erroneous_order", "ground", "from_trade"),
    *("date", "trade_date", "since", "until", "first_day", "last_day", "disclosed"),
    *("quantity", "down", "up", "customer_limit", "base"),
)
"""Optional fields without which an action reaches further, strikes elsewhere or escapes a check."""
_BLANK_IS_USUAL = ("order", "amend", "cancel", "list", "ex_rights", "split")
"""In these, a field left out is the usual value, the present one, or one of several ways to give a date."""


def _action_of(given: Mapping[str, object]) -> str:
    """Empty if it is not known, which `read_request` will say."""
    with suppress(ValueError):
        if (action := spelling.word(given.get("action"))) in ACTIONS:
            return action
    return ""


def _fields_of(action: str) -> dict[str, Field]:
    return flat_fields_of(ACTIONS[action]) if action else {}


def _check_blanks(given: Mapping[str, object]) -> None:
    """An unset variable must not turn the halt of one symbol into that of the market.

    A mapping with blanks under other actions' fields is a row of a table, where a blank can only mean absent.
    None is how a program leaves a value out, and so is refused only in place of the whole market.
    """
    blanks = [name for name, value in given.items() if is_blank(value)]
    action = _action_of(given) if blanks else ""
    fields = _fields_of(action)
    if action in _BLANK_IS_USUAL or not fields.keys() >= {*blanks}:
        return
    for name in blanks:
        if name in _NARROWING and not fields[name].required:
            if name == "symbol" and "trade_id" not in fields:
                raise Misread(name, "is empty; name one, or for the whole market leave the field out")
            if given[name] is not None:
                raise Misread(name, "is empty; give a value, or leave the field out")


def read_alone(given: Mapping[str, object]) -> Request:
    """Raises `ValueError`, naming the field and the cause."""
    if given.get("action") not in _BLANK_IS_USUAL:  # Orders are many, and need not pay for the check.
        _check_blanks(given)
    return read_request(given)


def dated(given: Mapping[str, object], clock: int) -> Mapping[str, object]:
    """The same fields, with each bare time of day put on the clock's date."""
    bare = [name for name in ("time", "since", "until") if spelling.is_time_of_day(given.get(name))]
    if not bare:
        return given
    fields = _fields_of(_action_of(given))
    times = [name for name in bare if name in fields and fields[name].notation.name == "time"]
    if times and not clock:
        raise Misread(times[0], "the journal's clock has not started, so give the date too")
    return {**given, **{name: f"{day_text(day_of(clock))} {given[name]}" for name in times}}


def read_command(given: Mapping[str, object], clock: int) -> Request:
    """An admin command's time is the clock's unless it is given. Raises `ValueError`."""
    if "time" not in given and not clock:
        raise Misread("time", "the journal's clock has not started, so give a date and time")
    return read_alone(dated({"time": time_text(clock), **given}, clock))


def voiding(given: Mapping[str, object], market: "Market") -> tuple[Mapping[str, object] | None, list[str]]:
    """A bust of `doubts` as one by id, or None if there is nothing to void; and what was passed over."""
    from .audit.voiding import trades_to_void

    fields = dict(given)
    path = fields.pop("doubts")
    if _action_of(given) != "bust":
        raise Misread("doubts", "goes with the action bust")
    if is_blank(path):
        raise Misread("doubts", "is empty; name the file that `reconstruct` wrote")
    if other := [name for name in ("trade_id", "order_id", "since", "until") if name in fields]:
        raise Misread("doubts", f"the file names the trades, so leave out {other[0]}")
    if spelling.word(fields.setdefault("ground", "lost_records")) != "lost_records":
        raise Misread("doubts", "goes with the ground lost_records")
    trade_ids, notes = trades_to_void(market, str(path))
    return fields | {"trade_id": trade_ids} if trade_ids else None, notes
