"""Reading a request or an event from a mapping: a row, a command, a line of JSON or a dict in Python."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from ..rulebook.loading import rulebook_data
from ..schema.events import Event, Refused, Request
from ..schema.vocabulary import ACTIONS, EVENTS
from ..values import spelling
from ..values.notation import Field, flat_fields_of, read_struct
from ..values.reading import Misread, has_blank, is_blank, read_at, suggest
from ..values.units import day_of, day_text, time_text

_NARROWING = (
    *("symbol", "member", "order_id", "orders", "at_fault", "erroneous_order", "ground", "from_trade"),
    *("date", "trade_date", "since", "until", "first_day", "last_day", "disclosed"),
    *("quantity", "down", "up", "customer_limit", "base"),
)
"""Optional fields without which an action reaches further, strikes elsewhere or escapes a check."""
_IDS = ("order_id", "request_id", "account", "buy_order", "sell_order", "erroneous_order", "orders")
_BLANK_IS_USUAL = ("order", "amend", "cancel", "list", "ex_rights", "split")
"""In these, a field left out is the usual value, the present one, or one of several ways to give a date."""


def action_of(given: Mapping[str, object]) -> str:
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
    Even there, empty text does not stand for the whole market.
    None is how a program leaves a value out, and so is refused only in place of the whole market.
    """
    blanks = [name for name, value in given.items() if is_blank(value)]
    action = action_of(given)
    fields = _fields_of(action)
    if action in _BLANK_IS_USUAL:
        return
    if not fields.keys() >= {*blanks}:
        whole_market = action in ("halt", "resume") and isinstance(given.get("symbol"), str)
        blanks = [name for name in blanks if name == "symbol" and whole_market]
    for name in blanks:
        if name in _NARROWING and not fields[name].required:
            if name == "symbol" and "trade_id" not in fields:
                raise Misread(name, "is empty; name one, or for the whole market leave the field out")
            if given[name] is not None:
                raise Misread(name, "is empty; give a value, or leave the field out")


def read_alone(given: Mapping[str, object]) -> Request:
    """Raises `ValueError`, naming the field and the cause."""
    if has_blank(given):
        _check_blanks(given)
    return read_request(given)


def dated(given: Mapping[str, object], clock: int) -> Mapping[str, object]:
    """The same fields, with each bare time of day put on the clock's date."""
    bare = [name for name in ("time", "since", "until") if spelling.is_time_of_day(given.get(name))]
    if not bare:
        return given
    fields = _fields_of(action_of(given))
    times = [name for name in bare if name in fields and fields[name].notation.name == "time"]
    if times and not clock:
        raise Misread(times[0], "the journal's clock has not started, so give the date too")
    return {**given, **{name: f"{day_text(day_of(clock))} {given[name]}" for name in times}}


def _verbatim(given: Mapping[str, Any]) -> dict[str, Any]:
    """No spreadsheet stands between us and an export or a command, so an id such as 77.0 is meant."""

    def kept(value: Any, is_id: bool) -> Any:
        if isinstance(value, Mapping):
            return {
                name: each if name == "rulebook" else kept(each, name in _IDS) for name, each in value.items()
            }
        if isinstance(value, list) and is_id:
            return [kept(each, True) for each in value]
        return spelling.Verbatim(value) if is_id and isinstance(value, str) else value

    return dict(kept(given, False))


def read_command(given: Mapping[str, object], clock: int) -> Request:
    """An admin command's time is the clock's unless it is given. Raises `ValueError`."""
    if "time" not in given and not clock:
        raise Misread("time", "the journal's clock has not started, so give a date and time")
    return read_alone(dated({"time": time_text(clock), **_verbatim(given)}, clock))


def _read(kinds: Mapping[str, Any], key: str, given: Mapping[str, object]) -> Any:
    fields = dict(given)
    tag = fields.pop(key, None)
    kind = kinds[tag if type(tag) is str and tag in kinds else _known_word(kinds, key, tag)]
    if "rulebook" in fields and "rulebook" in flat_fields_of(kind) and not is_blank(fields["rulebook"]):
        fields["rulebook"] = read_at("rulebook", rulebook_data, fields["rulebook"])
    return read_struct(kind, fields)


def _known_word(kinds: Mapping[str, Any], key: str, tag: object) -> str:
    if is_blank(tag):
        raise Misread(key, "is missing or empty")
    word: str = read_at(key, spelling.word, tag)
    if word not in kinds:
        raise Misread(key, f"{spelling.quoted(tag)} is not known; {suggest(word, kinds)}")
    return word


def read_request(given: Mapping[str, object]) -> Request:
    """Raises `ValueError`, naming the field and the cause."""
    request: Request = _read(ACTIONS, "action", given)
    return request


def read_event(given: Mapping[str, Any]) -> Event:
    given = _verbatim(given)
    if given.get("event") == "refused" and isinstance(given.get("request"), Mapping):
        request = _read(EVENTS, "action", given["request"])
        return Refused(spelling.text(given.get("reason")), request)
    event: Event = _read(EVENTS, "event", given)
    return event
