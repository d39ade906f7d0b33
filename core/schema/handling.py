"""What each action says of itself, in its `handling` and in the types of its fields."""

from collections.abc import Callable
from functools import cache
from typing import Any, get_args

import msgspec

from ..values.fields import CaseNumber, TradeId
from .requests.base import Action, Handling
from .vocabulary import EVENTS

_SUBJECTS = {"symbol", "underlying", "case", "trade"}


def checked(kind: type[Action]) -> type[Action]:
    if "handling" not in vars(kind):
        raise TypeError(f"{kind.__name__} needs a `handling`")
    required = {field.name for field in msgspec.structs.fields(kind) if field.required}
    if kind.handling.about is None and not required & _SUBJECTS:
        raise TypeError(f"{kind.__name__} may name no symbol, so its `handling` must say what it is `about`")
    return kind


_ACTIONS = [checked(kind) for kind in EVENTS.values() if issubclass(kind, Action)]


def actions_where(holds: Callable[[Handling], bool]) -> tuple[type[Any], ...]:
    return tuple(kind for kind in _ACTIONS if holds(kind.handling))


@cache
def numbered_fields(kind: type[msgspec.Struct]) -> dict[str, object]:
    """The fields that hold trade ids or a case's number, each with its type: `TradeId` or `CaseNumber`."""
    return {
        field.name: number
        for field in msgspec.structs.fields(kind)
        for number in (TradeId, CaseNumber)
        if number in (field.type, *get_args(field.type))
    }
