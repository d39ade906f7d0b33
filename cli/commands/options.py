"""The options that commands share."""

import codecs
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeVar

import click

from ...core.values import spelling
from ...core.values.units import day_of, day_text
from .preset_words import Words, venues

if TYPE_CHECKING:
    from click.shell_completion import CompletionItem

F = TypeVar("F", bound=Callable[..., Any])


class Spelled(click.ParamType):  # type: ignore[type-arg]  # It is not generic in click 8.2.
    """A value read just as it would be in a request file."""

    def __init__(self, name: str, read: Callable[[Any], Any]) -> None:
        self.name, self._read = name, read

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        try:
            return self._read(value)
        except (ValueError, LookupError) as error:
            self.fail(str(error), param, ctx)


class Timed(Spelled):
    """A value that ends in a time. One without a date is on that of the journal's clock."""

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        start, at, time = str(value).rpartition("@")
        if ctx and not ctx.resilient_parsing and spelling.is_time_of_day(time):
            from ...core.journal.history import History

            with History.open(ctx.params["journal"], keep=False) as history:
                if history.log.clock:
                    value = f"{start}{at}{day_text(day_of(history.log.clock))} {time}"
        return super().convert(value, param, ctx)


class Worded(click.Option):
    """An option whose help and completions list the words that it takes. It checks nothing."""

    def __init__(
        self, *names: Any, words: Callable[[], Words], lead: str = "One of", **settings: Any
    ) -> None:
        super().__init__(*names, **settings)
        self.words, self._lead, self._meaning = words, lead, self.help

    def get_help_record(self, ctx: click.Context) -> tuple[str, str] | None:
        lists = [
            f"{f'On {where}:' if where else self._lead} {', '.join(words)}."
            for where, words in self.words().items()
        ]
        self.help = ("\n\n" if len(lists) > 1 else " ").join([self._meaning or "", *lists])
        return super().get_help_record(ctx)

    def shell_complete(self, ctx: click.Context, incomplete: str) -> "list[CompletionItem]":
        from click.shell_completion import CompletionItem

        known = dict.fromkeys(word for words in self.words().values() for word in words)
        return [CompletionItem(word) for word in known if word.startswith(incomplete)]


def _encoding(name: str) -> str:
    b"a".decode(name, "ignore")  # Refuses the codecs that do not give text.
    return "cp932" if codecs.lookup(name).name == "shift_jis" else codecs.lookup(name).name


CODE, DATE = Spelled("code", spelling.code), Spelled("date", spelling.day)
_ANY_PATH = click.Path(readable=False)
"""Checks nothing, but lets the shell complete it."""

journal = click.option(
    "-j",
    "--journal",
    type=_ANY_PATH,
    envvar="ITAYOSE_JOURNAL",
    default="./journal",
    is_eager=True,  # `Timed` reads its clock.
    metavar="FOLDER|URL",
    help="The journal. Default: $ITAYOSE_JOURNAL, else ./journal.",
)
as_of = click.option(
    "--as-of",
    metavar="POSITION|TIME",
    help="As things stood just after this event number or time. A date means its end.",
)
symbol = click.option("--symbol", type=CODE, help="Only this symbol.")
member = click.option("--member", type=CODE, help="Only this member.")
allow_gap = click.option("--allow-gap", is_flag=True, help="Let the clock jump more than 31 days.")
encoding = click.option(
    "--encoding",
    type=Spelled("name", _encoding),
    help="The files' encoding, such as euc_jp. Default: as a file is marked, else UTF-8, else Shift_JIS.",
)
ignore_columns = click.option(
    "--ignore-column",
    "ignored",
    multiple=True,
    metavar="NAME",
    help="Pass over this column, such as one of remarks. Repeatable.",
)


def date(meaning: str) -> Callable[[F], F]:
    return click.option("--date", type=DATE, help=f"Only this {meaning}.")


def rulebook(flag: str, meaning: str, required: bool = False) -> Callable[[F], F]:
    return click.option(
        flag,
        cls=Worded,
        words=venues,
        lead="The presets are",
        required=required,
        metavar="NAME|FILE.toml",
        help=meaning,
    )


def output(command: F) -> F:
    kinds = click.Choice(["table", "csv", "jsonl", "parquet", "xlsx"])
    chosen = click.option(
        "--format",
        "chosen",
        type=kinds,
        help="How to write it. Default: by the name given to -o, else a table.",
    )
    path = click.option(
        "-o",
        "--output",
        "path",
        type=_ANY_PATH,
        metavar="FILE",
        help="Write to a .csv, .jsonl, .parquet, .xlsx or .txt file.",
    )
    return chosen(path(command))


def example(*lines: str) -> str:
    return "\b\nExample:\n" + "\n".join(f"  itayose {line}" for line in lines)
