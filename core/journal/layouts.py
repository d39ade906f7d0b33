"""A mark of the types that a saved state holds, so that one saved with other fields is never read."""

from functools import cache
from hashlib import sha256
from typing import Any

from .snapshot_layout import SavedMarket, Snapshot

Types = tuple[object, ...]
SNAPSHOT: Types = (Snapshot, SavedMarket)
MEANING = 3
"""Raise it when what is saved comes to mean something else while its fields stay the same."""


def _shape(kind: Any) -> object:
    """A type's fields and theirs, without the parts that vary between versions of Python."""
    if hasattr(kind, "fields"):
        return [(field.name, _shape(field.type)) for field in kind.fields]
    inner = [getattr(kind, name) for name in ("item_type", "key_type", "value_type") if hasattr(kind, name)]
    alternatives = sorted(str(_shape(each)) for each in getattr(kind, "types", ()))
    return type(kind).__name__, [*map(_shape, [*inner, *getattr(kind, "item_types", ())]), *alternatives]


@cache
def layout_of(types: Types) -> bytes:
    from msgspec.inspect import multi_type_info

    return sha256(str([MEANING, *map(_shape, multi_type_info(types))]).encode()).digest()
