"""The two shapes in which things are stored.

Orders and trades are arrays, which are quick and small. Their fields are fixed for good, and anything
rarer goes in their `terms`. The others are maps that leave out defaults, so a new field changes no
existing bytes. msgspec recognises a default by identity, so one must be None, False, 0, "" or ().
It also sizes a map's header by all of its fields, so a released struct that has at most 15, with its tag,
must never get more. `distribute` has 15, so `Action` can take no further field.
"""

from collections.abc import Mapping
from typing import ClassVar, Literal, NamedTuple

import msgspec

from ...values.fields import Text, Time

Topic = Literal["orders", "listings", "measures", "busts", "offbook", "derivatives"]


class Usage(NamedTuple):
    """How a request reads as a command. A request gives it as its class attribute `usage`."""

    arguments: str = ""
    """The fields that may be given without their names, in order."""
    example: str = ""
    topic: Topic | None = None
    """Where `itayose --help` lists it, if not with the rest of its module."""


class Handling(NamedTuple):
    """What becomes of an action beyond its rule. Every action gives it as its class attribute `handling`."""

    if_lost: Literal["repeated", "by_outcome", "listed"]
    """What `reconstruct` does on finding it in a stretch that cannot be proven. It is `repeated` in the new
    journal; or its trades and busts are restored `by_outcome`, and no more; or it rests on orders or
    cases that are lost, and is `listed` for the operator."""
    told: Literal["nobody", "member", "everyone"]
    """Who has a notice of the action itself: `member` is those that it names. Trades have their own."""
    about: Literal["venue", "new_order", "order", "outcome"] | None = None
    """Which incident pages show it when it names no symbol, underlying or case: all of them, that of
    the order that it enters or names, or those that show its outcome. Needed if it can name none."""
    changes_state: bool = True
    """False if it is only for the record, or acts through its consequences alone. Then it needs no fold."""


class ArrayStruct(msgspec.Struct, frozen=True, array_like=True, gc=False):
    pass


class MapStruct(msgspec.Struct, frozen=True, omit_defaults=True, forbid_unknown_fields=True):
    pass


class Action(MapStruct, frozen=True, kw_only=True):
    """A request that the operator makes, or enters for a member."""

    handling: ClassVar[Handling]

    time: Time
    operator: Text = ""
    reason: Text = ""
    note: Text = ""
    """A reason for the record alone. Members may be told `reason`, but never this."""


def need(values: Mapping[str, object], *names: str, because: str = "") -> None:
    for name in names:
        if name not in values:
            raise ValueError(f"{name}: is missing or empty{because and f' ({because})'}")


def need_one(values: Mapping[str, object], *names: str) -> None:
    if len(values.keys() & names) != 1:
        raise ValueError(f"give exactly one of {', '.join(names)}")


def need_positive(values: Mapping[str, object], *names: str) -> None:
    for name in names:
        value = values.get(name)
        if isinstance(value, int) and value <= 0:
            raise ValueError(f"{name}: must be above zero")
