"""The limit on lists and tables inside one another, which keeps every reader within the stack."""

from collections.abc import Mapping

MAX_DEPTH = 32
TOO_DEEP = f"it is nested too deeply; the limit is {MAX_DEPTH} levels"


def check_nesting(value: object) -> None:
    """Raises `ValueError`. It goes level by level, so a value that holds itself is refused too."""
    level = [value]
    for _ in range(MAX_DEPTH + 1):
        holders = {id(each): each for each in level if isinstance(each, Mapping | list | tuple)}.values()
        if not holders:
            return
        level = [item for each in holders for item in (each.values() if isinstance(each, Mapping) else each)]
    raise ValueError(TOO_DEEP)
