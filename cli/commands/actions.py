"""One command for each action, made from its request: each field is an option."""

import re
import sys
from inspect import cleandoc
from typing import Any

import click

from ...core.schema.requests.base import Topic, Usage
from ...core.schema.vocabulary import ACTIONS
from ...core.values.notation import Field, flat_fields_of
from . import options
from .field_help import meaning_of
from .preset_words import BY_FIELD

_TOPICS: dict[str, Topic] = {
    "orders": "orders",
    "busts": "busts",
    "offbook": "offbook",
    "derivatives": "derivatives",
}
"""The topic of each module of requests."""
_OF_EVERY_ACTION = ("time", "operator", "reason", "note")
_METAVARS = {
    "clock": "HH:MM",
    "month_day...": "MM-DD...",
    "rulebook": "NAME|FILE.toml",
    "order_price": "PRICE",
}
_PERCENTAGES = ("coupon_rate", "rate", "dividend_yield", "volatility")
_NUMBERS = {"trade_id": "ID", "from_trade": "ID", "case": "NUMBER", "seed": "NUMBER"}


class _Action(click.Command):
    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        """The action's own options come first, apart from those that all actions have."""
        fields = flat_fields_of(ACTIONS[str(self.name).replace("-", "_")])
        own = {*fields, _DOUBTS.name} - {*_OF_EVERY_ACTION}
        every = [each for each in self.get_params(ctx) if isinstance(each, click.Option)]
        for heading, wanted in (("Options", True), ("Options of every action", False)):
            params = [each for each in every if (each.name in own) == wanted]
            if records := [record for each in params if (record := each.get_help_record(ctx))]:
                with formatter.section(heading):
                    formatter.write_dl(records)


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
            raise click.UsageError(f"{_flag(field)} is empty: {value} comes straight after it.")


def _flag(field: str) -> str:
    return f"--{field.replace('_', '-')}"


def _metavar(name: str, notation: str) -> str:
    more = "..." * notation.endswith("...")
    if "|" in notation:
        return f"WORD{more}"
    if name in _NUMBERS:
        return _NUMBERS[name] + more
    if ":" in notation:
        return f"ITEM{more}"
    return "PERCENT" if name in _PERCENTAGES else _METAVARS.get(notation, notation.upper())


def _option(action: str, name: str, field: Field) -> click.Option:
    notation = field.notation.name
    meaning = meaning_of(action, name, field.required)
    if notation == "boolean":
        return click.Option([_flag(name)], is_flag=True, default=None, help=meaning)
    settings: dict[str, Any] = {"metavar": _metavar(name, notation), "help": meaning}
    if "|" in notation:
        fixed = {"": tuple(notation.removesuffix("...").split("|"))}
        lead = "Any of" if notation.endswith("...") else "One of"
        return options.Worded([_flag(name)], words=lambda: fixed, lead=lead, **settings)
    if words := BY_FIELD.get((action, name)):
        return options.Worded([_flag(name)], words=words, lead="The presets are", **settings)
    return click.Option([_flag(name)], **settings)


def _help(action: str, arguments: list[str]) -> str:
    """The request's docstring, with each field called by its option."""
    fields = flat_fields_of(ACTIONS[action])
    text = re.sub(
        r"`(\w+)`",
        lambda word: _flag(word[1]) if word[1] in fields else word[0],
        cleandoc(ACTIONS[action].__doc__),
    )
    if not arguments:
        return text
    if len(arguments) == 1:
        return f"{text}\n\n{arguments[0].upper()} is short for {_flag(arguments[0])}."
    return f"{text}\n\n{' '.join(arguments).upper()} are short for the options of those names."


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
    command = _Action(
        name,
        callback=callback,
        help=_help(action, names),
        epilog=options.example(f"{name} {sample}"),
        params=[
            click.Argument(["values"], nargs=-1, metavar=metavar),
            *(_option(action, field, each) for field, each in fields.items()),
            *([_DOUBTS] if action == "bust" else []),
            click.Option(["--dry-run"], is_flag=True, help="Show all that would follow, and write nothing."),
            click.Option(
                ["--yes"], is_flag=True, help="Do not ask before moving the clock into another trading day."
            ),
            click.Option(
                ["--format", "chosen"],
                type=click.Choice(["table", "jsonl", "json"]),
                help="jsonl prints the events; json, one object with all their consequences. Default: table.",
            ),
        ],
    )
    return options.journal(options.allow_gap(command))
