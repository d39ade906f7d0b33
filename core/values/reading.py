"""Reading a mapping's values one by one, and saying which of them is at fault. Every row comes here."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

from . import spelling


class Misread(ValueError):
    """A value that cannot be read, with the path of keys that leads to it."""

    def __init__(self, path: str, cause: str) -> None:
        super().__init__(f"{path}: {cause}" if path else cause)
        self.path = path
        self.cause = cause


def suggest(given: str, known: Iterable[str]) -> str:
    """The end of an error message: the nearest known word, or all of them."""
    import difflib

    words = list(known)
    near = difflib.get_close_matches(given[:80], words, n=1)
    return f"did you mean '{near[0]}'?" if near else f"use one of {', '.join(words)}"


def read_at(key: Any, read: Callable[[Any], Any], value: object) -> Any:
    try:
        return read(value)
    except ValueError as error:
        raise _under(key, error) from None


def _under(key: Any, error: ValueError) -> Misread:
    if not isinstance(error, Misread):
        return Misread(str(key), str(error))
    joint = "." if error.path and error.path[0] != "[" else ""
    return Misread(str(key) + joint + error.path, error.cause)


def is_blank(value: object) -> bool:
    return value is None or (isinstance(value, str) and not value.strip())


def has_blank(given: Mapping[str, object]) -> bool:
    return any(is_blank(value) for value in given.values())


class StructReader:
    """How one kind of struct is read."""

    def __init__(
        self,
        make: Callable[..., Any],
        reads: dict[str, Callable[[Any], Any]],
        required: list[tuple[str, bool]],
        tidy: Callable[[dict[str, Any]], None] | None,
    ) -> None:
        """With each `required` field comes whether it may be None."""
        self._make, self._reads, self._required, self._tidy = make, reads, required, tidy

    def read(self, given: Mapping[Any, object]) -> Any:
        values: dict[str, Any] = {}
        for name, value in given.items():
            if is_blank(value):
                continue
            read = self._reads.get(name)
            if read is None:
                raise Misread(spelling.quoted(name), f"no such field here; {suggest(str(name), self._reads)}")
            try:
                values[name] = read(value)
            except ValueError as error:
                raise _under(name, error) from None
        for needed, nullable in self._required:
            if needed not in values:
                if not nullable:
                    raise Misread(needed, "is missing or empty")
                values[needed] = None
        if self._tidy:
            self._tidy(values)
        return self._make(**values)
