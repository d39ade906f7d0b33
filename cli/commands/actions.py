"""One command for each action, made from its request: each field is an option."""

from inspect import cleandoc
from typing import Any

import click

from ...core.notation import flat_fields_of
from ...core.requests.base import Topic, Usage
from ...core.vocabulary import ACTIONS
from .. import options
from ..terminal import complain, say

# The fields that may be given without their names, and an example.
USAGE = {
    "order": ("member order_id symbol side quantity price", "A a9 7203 buy 100 2500"),
    "amend": ("member order_id", "A a1 --price 2490"),
    "cancel": ("member order_id", "A a1"),
    "advance": ("time", "--time 2026-06-01T15:10:00"),
    "admit": ("member", "D --clearing-member A"),
    "suspend": ("member", "B --reason 'failed to settle'"),
    "list": ("symbol reference_price", "6758 3100 --lot 100"),
    "set_reference": ("symbol price", "7203 2520"),
    "ex_rights": ("symbol", "7203 --date 2026-06-29 --amount 45"),
    "split": ("symbol ratio", "7203 5 --record-date 2026-06-30"),
    "name_provider": ("symbol member", "7203 A"),
    "renotify": ("member", "A --from-trade 1"),
    "halt": ("symbol", "7203 --ground disclosure"),
    "resume": ("symbol", "7203"),
    "confirm_disclosure": ("symbol", "7203"),
    "alert": ("symbol", "7203 --reason 'a press report is unconfirmed'"),
    "restrict": ("symbol measure", "7203 market_orders --until 2026-06-05"),
    "set_limits": ("symbol", "7203 --up 1000"),
    "lift": ("symbol measure", "7203 limits"),
    "declare_day": ("date kind", "2026-06-03 closed"),
    "set_session": ("date session", "2026-06-02 afternoon --close 14:00"),
    "drop_session": ("date session", "2026-06-02 morning"),
    "change_rulebook": ("rulebook", "tokyo-aim --date 2026-07-01"),
    "bust": ("trade_id", "1 --reason 'price keyed wrongly' --dry-run"),
    "apply_bust": ("member order_id", "B b1 --reason 'price and quantity swapped'"),
    "review_bust": ("case", "1 --reason 'heard the member'"),
    "decide_bust": ("case decision", "1 bust --reason 'it cannot be settled'"),
    "announce": ("member order_id symbol", "B b1 7203"),
    "reinstate": ("trade_id side", "1 buy --account 0042 --dependent onward_trade"),
    "correct": ("member symbol side quantity price", "A 7203 buy 100 2500"),
    "cross": ("member symbol quantity price", "A 7203 100 2500"),
    "jnet": ("symbol", "7203 --buy-member A --sell-member B --quantity 1000 --price 2480.5"),
    "basket": ("items", "7203:100:2500 6758:200:3100 --buy-member A --sell-member B"),
    "jnet_order": ("member order_id symbol side quantity basis", "A j1 7203 buy 500 closing_price"),
    "distribute": (
        "member symbol quantity price",
        "A 7203 30000 2450 --average-volume 9000 --seed 7 --holding-confirmed",
    ),
    "buyback": ("member symbol quantity", "A 7203 50000 --seed 7"),
    "subscribe": ("member order_id symbol quantity", "B s1 7203 1000"),
    "withdraw": ("member order_id", "A j1"),
    "set_underlying": ("underlying", "N225 --price 14480 --volatility 25"),
    "list_series": ("underlying expiry", "N225 2026-09-10"),
    "adjust_options": ("underlying kind ratio", "7203 split 5 --date 2026-06-29"),
    "set_settlement": ("symbol price", "NK2609 14510"),
    "final_settlement": ("underlying expiry price", "N225 2026-09-10 14523.45"),
    "exercise": ("member symbol quantity", "A N225-260910-C14500 2"),
    "give_up": ("trade_id side to_member", "1 buy C"),
    "take_up": ("trade_id side member", "1 buy C"),
    "lift_breaker": ("underlying", "N225 --reason 'an erroneous order'"),
}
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
    usage: Usage = getattr(kind, "usage", Usage(*USAGE.get(action, ("", ""))))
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
