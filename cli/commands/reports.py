"""One command for each report, made from its definition: each filter is an option."""

import re
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import click

from ...projections.reports import definition_of, summaries
from ..display.terminal import complain
from . import options
from .preset_words import BY_FIELD

if TYPE_CHECKING:
    from ...projections.base.definition import Filter


def listed() -> dict[str, str]:
    """Each command, with its summary."""
    return {name.replace("_", "-"): summary for name, summary in summaries().items()}


def _parameter(report: str, each: "Filter") -> Callable[[Any], Any]:
    value, kind = each.value, options.Spelled(each.value.label, each.value.read)
    if not each.options[0].startswith("-"):
        return click.argument(each.name, type=kind)
    if each.default is False:
        return click.option(*each.options, each.name, is_flag=True, help=each.meaning)
    return click.option(
        *each.options,
        each.name,
        cls=options.Worded,
        words=BY_FIELD.get(
            (report, each.name), lambda: {"": tuple(sorted(value.words))} if value.words else {}
        ),
        type=kind,
        required=each.required,
        multiple=each.repeated,
        help=each.meaning + " May be repeated." * each.repeated,
    )


def command_for(name: str) -> click.Command:
    definition = definition_of(name.replace("-", "_"))

    def callback(journal: str, as_of: str | None, chosen: str | None, path: str | None, **given: Any) -> None:
        from ...core.journal.history import History
        from ...projections.output.showing import show

        with History.open(journal) as history:
            advice = show(definition, history, history.position_of(as_of), given, chosen, path)
        if advice:
            complain(advice)

    command: Any = callback
    for option in reversed(
        [
            *(_parameter(name, each) for each in definition.filters),
            options.as_of,
            options.output,
            options.journal,
        ]
    ):
        command = option(command)
    epilog = options.example(f"{name} {definition.example}".strip())
    arguments = (f"{each.spelled}: {each.meaning}" for each in definition.filters if each.spelled.isupper())
    rows = re.sub(r"\[([^]]+)\]\([^)]+\)", r"\1", f"It has a row for {definition.row}.")
    return click.command(name, help="\n\n".join([listed()[name], rows, *arguments]), epilog=epilog)(command)
