"""How a rule decides a request: its checks, then `yield ACCEPTED`, then its consequences.

The request goes on the record at the `yield`, so the consequences see it folded in. A rule with no
consequences has no `yield`, and its request is recorded when it returns.
"""

from collections.abc import Callable, Iterator
from types import ModuleType
from typing import Any, Final, Literal, TypeVar, get_args

from ..errors import Refusal
from ..schema.events import Request
from ..schema.requests.base import Action
from ..schema.vocabulary import REQUESTS
from ..state.market import Market
from .applying import record

ACCEPTED: Final = "accepted"
Ruling = Iterator[Literal["accepted"]]
Rule = Callable[[Market, Any], Ruling | None]
_R = TypeVar("_R", bound=Rule)


def rule(function: _R) -> _R:
    """Mark a function as the rule for the requests that its parameter `request` is annotated with."""
    annotation = function.__annotations__["request"]
    vars(function)["decides"] = get_args(annotation) or (annotation,)
    return function


def rules_in(*modules: ModuleType) -> dict[type, Rule]:
    """The rule for each action. Every one must have exactly one."""
    rules: dict[type, Rule] = {}
    for function in (each for module in modules for each in vars(module).values()):
        for kind in getattr(function, "decides", ()):
            if rules.setdefault(kind, function) is not function:
                raise TypeError(f"{kind.__name__} has two rules")
    if undecided := [kind.__name__ for kind in REQUESTS if issubclass(kind, Action) and kind not in rules]:
        raise TypeError(f"no function marked @rule decides {', '.join(sorted(undecided))}")
    return rules


def follow(decide: Rule, market: Market, request: Request) -> None:
    """Check a request, record it, and let its consequences follow. A `Refusal` leaves nothing changed."""
    decided = len(market.events)
    ruling = decide(market, request)
    if ruling is not None and next(ruling, None) is None:
        raise RuntimeError(f"{type(request).__name__} was neither accepted nor refused")
    if len(market.events) != decided:
        raise RuntimeError(f"{type(request).__name__} took effect before it was accepted")
    record(market, request)
    try:
        if ruling is not None and next(ruling, None) is not None:
            raise RuntimeError(f"{type(request).__name__} was accepted twice")
    except Refusal as refusal:
        late = f"{type(request).__name__} was refused as {refusal.reason} after it took effect"
        raise RuntimeError(late) from refusal
