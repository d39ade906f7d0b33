"""Every request and event by its tag, and each as the plain mapping that people read and write."""

from collections.abc import Mapping
from typing import Any

import msgspec

from . import events, spelling
from .events import Event, Founded, RecordsLost, Recover, Refused, Request
from .events import busts as bust_events
from .events import derivatives as derivative_events
from .events import offbook as offbook_events
from .notation import TEXT, Misread, Style, is_blank, read_struct, suggest, write_struct
from .requests import busts, derivatives, offbook, operations, orders
from .requests.base import Action


def tag_of(kind: type[msgspec.Struct]) -> str:
    return str(kind.__struct_config__.tag)


EVENTS: dict[str, Any] = {
    tag_of(kind): kind
    for module in (
        orders,
        operations,
        busts,
        offbook,
        derivatives,
        events,
        bust_events,
        offbook_events,
        derivative_events,
    )
    for kind in vars(module).values()
    if isinstance(kind, type) and issubclass(kind, msgspec.Struct) and kind.__struct_config__.tag
}
REQUESTS = frozenset(
    kind for kind in EVENTS.values() if issubclass(kind, orders.Order | orders.Amend | orders.Cancel | Action)
)
_OF_RECONSTRUCT = (RecordsLost, Recover, bust_events.RecoverBust)
ACTIONS: dict[str, Any] = {
    tag: kind for tag, kind in EVENTS.items() if kind in REQUESTS and kind not in _OF_RECONSTRUCT
}
"""The requests that a user may make."""


def _read(kinds: Mapping[str, Any], key: str, given: Mapping[str, object]) -> Any:
    fields = dict(given)
    tag = fields.pop(key, None)
    if is_blank(tag):
        raise Misread(key, "is missing or empty")
    try:
        word = spelling.word(tag)
    except ValueError as error:
        raise Misread(key, str(error)) from None
    if word not in kinds:
        raise Misread(key, f"{spelling.quoted(tag)} is not known; {suggest(word, kinds)}")
    return read_struct(kinds[word], fields)


def read_request(given: Mapping[str, object]) -> Request:
    """Raises `ValueError`, naming the field and the cause."""
    request: Request = _read(ACTIONS, "action", given)
    return request


def read_event(given: Mapping[str, Any]) -> Event:
    if given.get("event") == "refused" and isinstance(given.get("request"), Mapping):
        request = _read(EVENTS, "action", given["request"])
        return Refused(spelling.text(given.get("reason")), request)
    event: Event = _read(EVENTS, "event", given)
    return event


def write_request(request: Request, style: Style = TEXT) -> dict[str, Any]:
    return {"time": None, "action": tag_of(type(request))} | write_struct(request, style)


def write_event(event: Event, style: Style = TEXT) -> dict[str, Any]:
    if isinstance(event, Refused):
        return {"event": "refused", "reason": event.reason, "request": write_request(event.request, style)}
    return (
        {"event": tag_of(type(event))}
        | ({} if isinstance(event, Founded) else {"time": None})
        | write_struct(event, style)
    )


def request_in(event: Event) -> Request | None:
    """The request that an event records, accepted or refused."""
    if isinstance(event, Refused):
        return event.request
    return event if isinstance(event, Request) else None


def fields_text(fields: Mapping[str, Any]) -> str:
    """Fields as `name=value`, short enough for a line."""

    def value_text(value: object) -> str:
        if isinstance(value, Mapping):
            return f"({fields_text(value)})"
        if isinstance(value, list):
            return f"[{' '.join(map(value_text, value))}]" if len(value) <= 24 else f"[{len(value)} items]"
        return f'"{value}"' if " " in str(value) else str(value)

    return " ".join(
        f"{name}={value['name'] if name == 'rulebook' else value_text(value)}"
        for name, value in fields.items()
    )


def event_text(event: Event) -> str:
    fields = write_event(event)
    return f"{fields.pop('event')} {fields_text(fields)}"
