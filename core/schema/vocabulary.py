"""Every request and event by its tag, and each as the plain mapping that people read and write."""

from collections.abc import Mapping
from importlib import import_module
from pkgutil import iter_modules
from typing import Any

import msgspec

from ..values.notation import TEXT, Style, write_struct
from . import events
from .events import Event, Founded, RecordsLost, Recover, Refused, Request
from .events import busts as bust_events
from .requests import busts, derivatives, offbook, operations, orders
from .requests.base import Action


def tag_of(kind: type[msgspec.Struct]) -> str:
    return str(kind.__struct_config__.tag)


_EVENT_FILES = [import_module(f"{events.__name__}.{each.name}") for each in iter_modules(events.__path__)]
EVENTS: dict[str, Any] = {
    tag_of(kind): kind
    for module in (orders, operations, busts, offbook, derivatives, *_EVENT_FILES)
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


def write_request(request: Request, style: Style = TEXT) -> dict[str, Any]:
    return {"time": None, "action": tag_of(type(request))} | write_struct(request, style)


def write_event(event: Event, style: Style = TEXT, into: dict[str, Any] | None = None) -> dict[str, Any]:
    plain = {} if into is None else into
    plain["event"] = event.__struct_config__.tag
    if isinstance(event, Refused):
        return plain | {"reason": event.reason, "request": write_request(event.request, style)}
    if not isinstance(event, Founded):
        plain["time"] = None  # It comes first, wherever it is stored.
    return write_struct(event, style, plain)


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
