"""The arguments that the public functions share, and what is said of a slip in one."""

import os
import warnings
from collections.abc import Iterable

from ...core.api import Journal
from ...core.errors import BadInput
from ...core.formats.dataframes import is_dataframe
from ...core.journal.history import History


def history_of(journal: object) -> History:
    if not isinstance(journal, Journal):
        raise BadInput(f"journal: give a Journal, as from Journal.open(path), not {_kind(journal)}.")
    return journal._current()


def path_of(name: str, given: object) -> str:
    if not isinstance(given, str | os.PathLike):
        raise BadInput(f"{name}: give a path, not {_kind(given)}.")
    return str(os.fspath(given))


def each_of(given: object) -> list[object]:
    """One value or several. A DataFrame is one, though it iterates over its column names."""
    several = isinstance(given, Iterable) and not isinstance(given, str) and not is_dataframe(given)
    return list(given) if several else [given]  # type: ignore[call-overload]


def paths_of(name: str, given: object) -> list[str]:
    return [path_of(name, each) for each in each_of(given)]


def warn_of_midnight(name: str, moment: object) -> None:
    """pandas holds a date as the midnight that starts it, where `as_of` and `until` take a date's end."""
    day, _, time = str(moment).partition(" ")
    if type(moment).__name__ == "Timestamp" and time == "00:00:00":
        warnings.warn(
            f"{name} is the midnight at which {day} starts. For the end of that day, add .date().",
            stacklevel=3,
        )


def _kind(given: object) -> str:
    return "None" if given is None else f"a value of type {type(given).__name__}"
