"""All that there is to say about a report. Its command, its Python function and its docs are made from it."""

import datetime
import re
from collections.abc import Callable, Collection, Iterable, Mapping
from typing import Any, NamedTuple

from ...core.values import spelling
from ...core.values.reading import suggest
from .report import Column, Report
from .views import JournalProjection

_MOST_WORDS_LISTED = 12


class Value(NamedTuple):
    """What a filter takes."""

    label: str
    """As `--help` shows it."""
    annotation: Any
    """As the Python function declares it."""
    read: Callable[[Any], Any]
    words: tuple[str, ...] = ()
    """All that it can be, where they are few."""


CODE = Value("code", str, spelling.code)
DATE = Value("date", str | datetime.date, spelling.day)
FLAG = Value("flag", bool, lambda value: spelling.boolean(value) if isinstance(value, str) else bool(value))
MOMENT = Value("position|time", int | str | datetime.date, lambda moment: moment)
"""Only the journal can tell where it is."""


def one_of(words: Collection[str], label: str = "word") -> Value:
    def read(value: object) -> str:
        if (word := spelling.word(value)) not in words:
            raise ValueError(f"there is no {label} {spelling.quoted(value)}; {suggest(word, words)}")
        return word

    return Value(label, str, read, tuple(words))


class Filter(NamedTuple):
    name: str
    """The argument of the report's function, and of the public one."""
    value: Value
    meaning: str
    spelled: str = ""
    """On the command line, where that is not `--name`: its options, or an argument in capitals."""
    required: bool = False
    repeated: bool = False
    narrows: bool = True

    @property
    def options(self) -> list[str]:
        return self.spelled.split() or [f"--{self.name.replace('_', '-')}"]

    @property
    def explained(self) -> str:
        """Its meaning, with the words that it takes."""
        words = self.value.words
        listed = f" One of {', '.join(words)}." if 0 < len(words) <= _MOST_WORDS_LISTED else ""
        return self.meaning + listed + " May be repeated." * self.repeated

    @property
    def default(self) -> object:
        return () if self.repeated else False if self.value is FLAG else None


AS_OF = Filter("as_of", MOMENT, "As things stood at this position or time, inclusive. A date means its end.")
SYMBOL = Filter("symbol", CODE, "Only this symbol.")
MEMBER = Filter("member", CODE, "Only this member.")


class Definition(NamedTuple):
    """A file in `reports` sets `REPORT` to one. The file's name and first line are the report's."""

    make: Callable[..., Report]
    """It is given the history, a position, and each filter by name."""
    row: str
    """What there is a row for."""
    columns: tuple[Column, ...]
    filters: tuple[Filter, ...] = ()
    example: str = ""
    """What follows the command's name in its example."""
    if_empty: str = ""
    """What to try when it has no rows."""
    view: type[JournalProjection[Any]] | None = None
    """The saved view that it reads, which `run` and `rebuild` keep up to date."""
    text: Callable[..., Iterable[str]] | None = None
    """Lines to show in place of a table. It is given what `make` is."""
    by_field: bool = False
    """Whether people are shown a field to a line."""
    single: bool = False
    """Whether it always has one row, which Python is given as a dictionary."""

    def narrowing(self, given: Mapping[str, object]) -> list[Filter]:
        """The filters that were given and can leave rows out."""
        return [each for each in self.filters if each.narrows and not each.required and given[each.name]]

    def in_python(self, text: str) -> str:
        """The text with each option called by its argument's name, and each link by its words."""
        names = {option: each.name for each in (AS_OF, *self.filters) for option in each.options}
        text = re.sub(r"`?(--[a-z-]+)`?", lambda found: f"`{names.get(found[1], found[1])}`", text)
        return re.sub(r"\[([^]]+)\]\([^)]+\)", r"\1", text)
