"""The public functions. Each report's is made from its definition."""

from collections.abc import Callable, Iterable
from functools import cache
from inspect import Parameter, Signature
from types import GenericAlias
from typing import Any

from ..core.api import Journal
from ..core.errors import BadInput
from .base.arguments import history_of, warn_of_midnight
from .base.definition import AS_OF, Definition, Filter
from .output.rows import Record, Rows
from .reports import definition_of, summaries
from .scenarios.dry_run import dry_run as dry_run


def _parameter(each: Filter) -> Parameter:
    annotation = each.value.annotation
    if each.required:
        return Parameter(each.name, Parameter.POSITIONAL_OR_KEYWORD, annotation=annotation)
    if each.repeated:
        annotation |= GenericAlias(Iterable, annotation)
    elif each.default is None:
        annotation |= None
    return Parameter(each.name, Parameter.KEYWORD_ONLY, default=each.default, annotation=annotation)


def _signature(definition: Definition) -> Signature:
    journal = Parameter("journal", Parameter.POSITIONAL_OR_KEYWORD, annotation=Journal)
    parameters = sorted([journal, *map(_parameter, (AS_OF, *definition.filters))], key=lambda each: each.kind)
    return Signature(parameters, return_annotation=Record if definition.single else Rows)


def _docstring(name: str, definition: Definition) -> str:
    lines = [summaries()[name], "", f"A row for {definition.row}.", "", "Arguments:"]
    lines += [f"    {each.name}: {each.meaning}" for each in (*definition.filters, AS_OF)]
    lines += ["", "Columns:", *(f"    {each.name}: {each.meaning}." for each in definition.columns)]
    return definition.in_python("\n".join(lines))


def _read(each: Filter, given: Any) -> object:
    if given is None and not each.required:
        return each.default
    try:
        if not each.repeated:
            return each.value.read(given)
        many = isinstance(given, Iterable) and not isinstance(given, str)
        return tuple(map(each.value.read, given if many else [given]))
    except ValueError as error:
        raise BadInput(f"{each.name}: {error}") from None


@cache
def function_for(name: str) -> Callable[..., Rows | Record]:
    definition = definition_of(name)
    signature = _signature(definition)

    def function(*arguments: object, **keywords: object) -> Rows | Record:
        try:
            given = signature.bind(*arguments, **keywords).arguments
        except TypeError as error:
            raise TypeError(f"{name}() {error}") from None
        journal: Journal = given["journal"]
        filters = {each.name: _read(each, given.get(each.name)) for each in definition.filters}
        position = history_of(journal).position_of(given.get("as_of"))
        for end in ("as_of", "until"):
            warn_of_midnight(end, given.get(end))
        rows = Rows(lambda: definition.make(journal._current(), position, **filters), journal._current)
        return Record(rows) if definition.single else rows

    function.__name__ = function.__qualname__ = name
    function.__module__, function.__doc__ = str(__package__), _docstring(name, definition)
    function.__annotations__ = {each.name: each.annotation for each in signature.parameters.values()}
    function.__annotations__["return"] = signature.return_annotation
    function.__dict__["__signature__"] = signature
    return function
