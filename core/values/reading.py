"""Reading a mapping's values one by one, and saying which of them is at fault. Every row comes here."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any, Final

from . import spelling

_REMEMBERED: Final = 1000
_SHORT: Final = 64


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


class _Field:
    """It remembers the first short values that it reads, since a file repeats its members and words."""

    def __init__(self, read: Callable[[Any], Any]) -> None:
        self._read = read
        self._known: dict[object, object] = {}

    def read(self, value: object) -> object:
        if not (type(value) is int or (type(value) is str and len(value) <= _SHORT)):
            return self._read(value)
        found = self._known.get(value)
        if found is None:
            found = self._read(value)
            if len(self._known) < _REMEMBERED and (type(found) is int or type(found) is str):
                self._known[value] = found
        return found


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
        self._make, self._required, self._tidy = make, required, tidy
        self._fields = {name: _Field(read) for name, read in reads.items()}

    def read(self, given: Mapping[Any, object]) -> Any:
        values: dict[str, Any] = {}
        for name, value in given.items():
            if is_blank(value):
                continue
            field = self._fields.get(name)
            if field is None:
                known = suggest(str(name), self._fields)
                raise Misread(spelling.quoted(name), f"no such field here; {known}")
            try:
                values[name] = field.read(value)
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
