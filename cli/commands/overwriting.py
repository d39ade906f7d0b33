"""Before any command runs, each file that it would write is checked against all else that it names."""

import os
from collections.abc import Iterator

import click

from ...core.errors import BadInput

_MAKES = {"convert": ("requests",), "export": ("export",), "feed": ("itch",)}
_ALSO_WRITES = {"reconstruct": ("doubts", "leftovers")}


def _places(
    ctx: click.Context, command: click.Command, words: list[str]
) -> Iterator[tuple[click.Parameter, str]]:
    """Each word given that could name a file. A mistake among them is for the command itself to report."""
    lenient = click.Context(command, parent=ctx, resilient_parsing=True)
    given = command.make_parser(lenient).parse_args(list(words))[0]
    for parameter in command.params:
        value = given.get(parameter.name or "")
        if parameter.type is click.STRING or isinstance(parameter.type, click.Path):
            values = value if isinstance(value, list | tuple) else [value]
            yield from ((parameter, each) for each in values if isinstance(each, str))


def refuse_overwriting(ctx: click.Context, command: click.Command | None, words: list[str]) -> None:
    if isinstance(command, click.Group) and words:
        command, words = command.get_command(ctx, words[0]), words[1:]
    if command is None or not any("-o" in each.opts for each in command.params):
        return
    name, places = command.name or "", list(_places(ctx, command, words))
    writing = [
        each for each in command.params if "-o" in each.opts or each.name in _ALSO_WRITES.get(name, ())
    ]
    outputs = [word for each, word in places if each in writing and word != "-"]
    if not outputs:
        return
    from ...projections.output.protection import spare_inputs

    files = [os.path.realpath(each) for each in outputs if os.path.isfile(each) or not os.path.exists(each)]
    if len(set(files)) < len(files):
        raise BadInput("two outputs are the same file. Give each a name of its own.")
    named = [word for each, word in places if each not in writing]
    inputs = [*named, *(word.partition("=")[2] for word in named), *["/dev/stdin"] * ("-" in named)]
    journals = [word for each, word in places if each.name in ("journal", "journals")]
    if not any(each.name == "journal" for each, _ in places):
        journals.append(os.environ.get("ITAYOSE_JOURNAL") or "./journal")
    if name == "reconstruct":  # Its journal may be too damaged to open in this process.
        journals = []
    for path in outputs:
        spare_inputs(path, inputs, journals, _MAKES.get(name, ()))
