"""One command for each action, made from its request: each field is an option."""

import sys
from inspect import cleandoc
from typing import Any

import click

from ...core.schema.requests.base import Topic, Usage
from ...core.schema.vocabulary import ACTIONS
from ...core.values.notation import flat_fields_of
from . import options

_TOPICS: dict[str, Topic] = {
    "orders": "orders",
    "busts": "busts",
    "offbook": "offbook",
    "derivatives": "derivatives",
}
"""The topic of each module of requests."""
_HELP = {
    "time": "Default: the journal's clock. May be `now`, or 14:00 for that time on the clock's date.",
    "operator": "Who is doing this.",
    "reason": "Why, in your own words. Members may be told it word for word: see --dry-run.",
    "note": "A reason for the record alone. It is never sent to members.",
}


_DOUBTS = click.Option(
    ["--doubts"],
    type=click.Path(readable=False),
    metavar="FILE",
    help="Void the lost trades that this file, written by `reconstruct`, leaves in doubt.",
)


def _at_terminal() -> bool:
    """Whether someone can both see a question and answer it."""
    return all(stream and stream.isatty() for stream in (sys.stdin, sys.stderr))


def _refuse_swallowed(command: click.Command, given: dict[str, Any]) -> None:
    """With an unset variable, `--reason $WHY --dry-run` would bust in earnest, for the reason "--dry-run"."""
    flags = {flag for each in command.params for flag in each.opts if flag.startswith("-")}
    for field, value in given.items():
        if isinstance(value, str) and value.partition("=")[0].replace("_", "-") in {*flags, "--help"}:
            raise click.UsageError(f"--{field.replace('_', '-')} is empty: {value} comes straight after it.")


def _option(name: str, notation: str) -> click.Option:
    flag = f"--{name.replace('_', '-')}"
    if notation == "boolean":
        return click.Option([flag], is_flag=True, default=None)
    choices = notation.removesuffix("...").split("|")
    words = "|" in notation
    return click.Option(
        [flag],
        metavar="WORD" if words else notation.removeprefix("order_").upper(),
        help=_HELP.get(name) or (", ".join(choices) + "." if words else None),
        shell_complete=lambda _ctx, _param, typed: [c for c in choices if words and c.startswith(typed)],
    )


def _usage_of(action: str) -> Usage:
    kind = ACTIONS[action]
    usage: Usage = getattr(kind, "usage", Usage())
    topic = _TOPICS.get(kind.__module__.rpartition(".")[2], "listings")
    return usage._replace(topic=usage.topic or topic)


def names_in(topic: str) -> list[str]:
    return [action.replace("_", "-") for action in ACTIONS if _usage_of(action).topic == topic]


def command_for(name: str) -> click.Command | None:
    action = name.replace("-", "_")
    if action not in ACTIONS:
        return None
    fields, (leading, sample, _) = flat_fields_of(ACTIONS[action]), _usage_of(action)
    names = leading.split()
    many = bool(names) and fields[names[-1]].notation.name.endswith("...")

    def callback(
        values: tuple[str, ...],
        journal: str,
        dry_run: bool,
        allow_gap: bool,
        yes: bool,
        chosen: str,
        **given: Any,
    ) -> None:
        from ..admin.performing import Ask, carry_out

        _refuse_swallowed(command, given)
        if many and len(values) > len(names):
            if not all(map(str.strip, values)):
                raise click.UsageError("An argument is empty.")
            values = (*values[: len(names) - 1], " ".join(values[len(names) - 1 :]))
        if len(values) > len(names):
            raise click.UsageError(f"Got an extra argument, {values[len(names)]!r}.")
        for field, value in zip(names, values, strict=False):
            if given[field] is not None:
                raise click.UsageError(f"The {field} is given twice.")
            given[field] = value
        if any(isinstance(given[field], str) and not given[field].strip() for field in names):
            raise click.UsageError("An argument is empty.")  # `halt "$UNSET"` must not halt the market.
        request = {"action": action} | {key: value for key, value in given.items() if value is not None}
        confirm = not yes and _at_terminal()
        ask = Ask(request, dry_run, allow_gap, chosen == "jsonl", whole=chosen == "json", confirm=confirm)
        raise click.exceptions.Exit(carry_out(journal, ask))

    metavar = " ".join(f"[{each.upper()}]" for each in names) + "..." * many
    command = click.Command(
        name,
        callback=callback,
        help=cleandoc(ACTIONS[action].__doc__),
        epilog=options.example(f"{name} {sample}"),
        params=[
            click.Argument(["values"], nargs=-1, metavar=metavar),
            *(_option(field, each.notation.name) for field, each in fields.items()),
            *([_DOUBTS] if action == "bust" else []),
            click.Option(["--dry-run"], is_flag=True, help="Show all that would follow, and write nothing."),
            click.Option(["--yes"], is_flag=True, help="Do not ask before a jump into another trading day."),
            click.Option(
                ["--format", "chosen"],
                type=click.Choice(["table", "jsonl", "json"]),
                help="jsonl prints the events; json, one object with all that follows.",
            ),
        ],
    )
    return options.journal(options.allow_gap(command))
