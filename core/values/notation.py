"""Turn plain mappings into typed structs and back, guided by the notes in `fields`.

Request files, admin commands, rulebooks and exports all pass through here, so a value means the
same wherever it is written.
"""

from collections.abc import Callable, Mapping
from decimal import Decimal
from functools import cache, lru_cache, partial
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, NamedTuple, TypeVar, Union, get_args, get_origin

import msgspec

from . import spelling, units
from .reading import StructReader, read_at, suggest
from .reading import is_blank as is_blank

S = TypeVar("S", bound=msgspec.Struct)
Style = Mapping[str, Callable[[Any], Any]]
"""How to write the values of each notation. Those it does not name are written as they are."""


def _money(write: Callable[[int], object]) -> Style:
    return {
        "price": write,
        "computed_price": write,
        "amount": write,
        "money": lambda digits: write(int(digits)),
        "order_price": lambda price: price if isinstance(price, str) else write(price),
    }


TEXT: Style = {
    "time": units.time_text,
    "date": units.day_text,
    "clock": units.clock_text,
    **_money(units.yen_text),
}
PYTHON: Style = {
    **TEXT,
    "date": lru_cache(maxsize=64)(units.to_date),
    **_money(lru_cache(maxsize=4096)(lambda amount: Decimal(units.yen_text(amount)))),
}


class Notation(NamedTuple):
    name: str
    read: Callable[[Any], Any]
    write: Callable[[Any, Style], Any]
    is_single: bool = False
    """Its value is written by the style's function for its name, if there is one."""


class Field(NamedTuple):
    notation: Notation
    required: bool
    nullable: bool
    default: Any


def _single(name: str, read: Callable[[Any], Any]) -> Notation:
    return Notation(name, read, lambda value, style: style[name](value) if name in style else value, True)


_READERS: dict[str, Callable[[Any], Any]] = {
    "time": spelling.time,
    "date": spelling.day,
    "clock": spelling.clock,
    "price": spelling.price,
    "computed_price": spelling.computed_price,
    "order_price": spelling.order_price,
    "amount": spelling.amount,
    "money": spelling.money,
    "count": spelling.count,
    "code": spelling.code,
    "word": spelling.word,
    "text": spelling.text,
    "ratio": spelling.ratio,
    "month_day": spelling.month_day,
    "rulebook": lambda keys: _mapping(keys),  # `formats.mappings` has loaded and checked it.
}
_PLAIN: dict[object, Notation] = {
    bool: _single("boolean", spelling.boolean),
    int: _single("integer", spelling.integer),
    str: _single("text", spelling.text),
}


def _choice(words: tuple[str, ...]) -> Notation:
    def read(value: object) -> str:
        word = spelling.word(value)
        if word not in words:
            raise ValueError(f"{spelling.quoted(value)} is not known; {suggest(word, words)}")
        return word

    return _single("|".join(words), read)


def _sequence(hints: tuple[Any, ...]) -> Notation:
    """A list, or in one cell its items with spaces between them and colons inside them."""
    repeats = hints[-1] is Ellipsis
    items = [notation_of(hint) for hint in hints if hint is not Ellipsis]

    def read(value: object) -> tuple[Any, ...]:
        if isinstance(value, str):
            value = value.split() if repeats else value.split(":")
        values = value if isinstance(value, list | tuple) else [value]
        if not repeats and len(values) != len(items):
            raise ValueError(f"needs {len(items)} values, not {len(values)}")
        return tuple(
            read_at(f"[{at + 1}]", items[at % len(items)].read, each) for at, each in enumerate(values)
        )

    def write(values: tuple[Any, ...], style: Style) -> list[Any]:
        return [items[at % len(items)].write(each, style) for at, each in enumerate(values)]

    name = f"{items[0].name}..." if repeats else ":".join(item.name for item in items)
    return Notation(name, read, write)


def _table(item: Notation) -> Notation:
    def read(value: object) -> dict[str, Any]:
        return {key: read_at(key, item.read, each) for key, each in _mapping(value).items()}

    return Notation("table", read, lambda table, style: {k: item.write(v, style) for k, v in table.items()})


def _mapping(value: object) -> Mapping[str, object]:
    if not isinstance(value, Mapping):
        raise ValueError(f"{spelling.quoted(value)} is not a table of keys and values")
    return value


def notation_of(hint: Any) -> Notation:
    origin, arguments = get_origin(hint), get_args(hint)
    if origin is Annotated:
        return _single(arguments[1], _READERS[arguments[1]])
    if origin in (Union, UnionType):
        return notation_of(next(each for each in arguments if each is not NoneType))
    if origin is Literal:
        return _choice(arguments)
    if origin is tuple and arguments[1:] == (...,) and notation_of(arguments[0]).name == "count":
        return Notation("count...", spelling.counts, lambda values, _: list(values))
    if origin is tuple:
        return _sequence(arguments)
    if origin is dict:
        return _table(notation_of(arguments[1]))
    if hint in _PLAIN:
        return _PLAIN[hint]
    return Notation("table", lambda value: read_struct(hint, _mapping(value)), write_struct)


@cache
def fields_of(kind: type[msgspec.Struct]) -> dict[str, Field]:
    return {
        field.name: Field(
            notation_of(field.type), field.required, NoneType in get_args(field.type), field.default
        )
        for field in msgspec.structs.fields(kind)
    }


def _terms_of(kind: type[msgspec.Struct]) -> type[msgspec.Struct] | None:
    """The struct in which an array-shaped event keeps its rarer fields."""
    for field in msgspec.structs.fields(kind):
        if field.name == "terms":
            terms: type[msgspec.Struct] = get_args(field.type)[0]
            return terms
    return None


@cache
def flat_fields_of(kind: type[msgspec.Struct]) -> dict[str, Field]:
    """A struct's fields as users write them, with those of its `terms` alongside the others."""
    terms = _terms_of(kind)
    own = {name: field for name, field in fields_of(kind).items() if name != "terms"}
    return own | (fields_of(terms) if terms else {})


@cache
def _reader_of(kind: type[msgspec.Struct]) -> StructReader:
    fields, terms = flat_fields_of(kind), _terms_of(kind)
    return StructReader(
        partial(_with_terms, kind, terms) if terms else kind,
        {name: field.notation.read for name, field in fields.items()},
        [(name, field.nullable) for name, field in fields.items() if field.required],
        getattr(kind, "tidy", None),
    )


def _with_terms(kind: type[S], terms: type[msgspec.Struct], /, **values: Any) -> S:
    rare = terms(**{name: values.pop(name) for name in fields_of(terms) if name in values})
    return kind(**values, terms=None if rare == terms() else rare)


def read_struct(kind: type[S], given: Mapping[str, object]) -> S:
    """Read a struct. A blank value counts as absent; an unknown key is an error."""
    struct: S = _reader_of(kind).read(given)
    return struct


def write_struct(
    struct: msgspec.Struct, style: Style = TEXT, into: dict[str, Any] | None = None
) -> dict[str, Any]:
    """The mapping from which `read_struct` gives an equal struct. Defaults are left out."""
    plain = {} if into is None else into
    fields = zip(_writing_order(type(struct)), msgspec.structs.astuple(struct), strict=True)
    for (name, notation, optional, default), value in fields:
        if optional and value == default:
            continue
        if value is None:
            plain[name] = None
        elif name == "terms":
            write_struct(value, style, plain)
        elif notation.is_single:
            write = style.get(notation.name)
            plain[name] = write(value) if write else value
        else:
            plain[name] = notation.write(value, style)
    return plain


@cache
def _writing_order(kind: type[msgspec.Struct]) -> list[tuple[str, Notation, bool, object]]:
    return [(name, each.notation, not each.required, each.default) for name, each in fields_of(kind).items()]
