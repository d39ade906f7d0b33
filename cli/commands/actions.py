"""One command for each action, made from its request: each field is an option."""

from inspect import cleandoc
from typing import Any

import click

from ...core.notation import flat_fields_of
from ...core.requests.base import Topic, Usage
from ...core.vocabulary import ACTIONS
from .. import options
from ..terminal import complain, say

_TOPICS: dict[str, Topic] = {
    "orders": "orders",
    "busts": "busts",
    "offbook": "offbook",
    "derivatives": "derivatives",
}
"""The topic of each module of requests."""
_HELP = {
    "time": "Default: the journal's clock. May be `now`.",
    "operator": "Who is doing this.",
    "reason": "Why, in your own words. Members may be told it word for word: see --dry-run.",
    "note": "A reason for the record alone. It is never sent to members.",
}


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
        values: tuple[str, ...], journal: str, dry_run: bool, allow_gap: bool, chosen: str, **given: Any
    ) -> None:
        from ..admin import Ask, perform

        values = (" ".join(values),) if many and values else values
        if len(values) > len(names):
            raise click.UsageError(f"Got an extra argument, {values[len(names)]!r}.")
        for field, value in zip(names, values, strict=False):
            if given[field] is not None:
                raise click.UsageError(f"The {field} is given twice.")
            given[field] = value
        if any(isinstance(given[field], str) and not given[field].strip() for field in names):
            raise click.UsageError("An argument is empty.")  # `halt "$UNSET"` must not halt the market.
        request = {"action": action} | {key: value for key, value in given.items() if value is not None}
        answer = perform(journal, Ask(request, dry_run, allow_gap, chosen == "jsonl"))
        say("\n".join(answer.lines))
        if answer.refusal:
            complain(f"refused, {answer.refusal}. The refusal is {'not ' * dry_run}on the record.")
            raise click.exceptions.Exit(1)

    metavar = " ".join(f"[{each.upper()}]" for each in names) + "..." * many
    command = click.Command(
        name,
        callback=callback,
        help=cleandoc(ACTIONS[action].__doc__),
        epilog=options.example(f"{name} {sample}"),
        params=[
            click.Argument(["values"], nargs=-1, metavar=metavar),
            *(_option(field, each.notation.name) for field, each in fields.items()),
            click.Option(["--dry-run"], is_flag=True, help="Show what would happen, and write nothing."),
            click.Option(
                ["--format", "chosen"], type=click.Choice(["table", "jsonl"]), help="jsonl prints the events."
            ),
        ],
    )
    return options.journal(options.allow_gap(command))
