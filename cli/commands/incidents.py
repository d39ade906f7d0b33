"""Looking into an incident. None of these commands writes to the journal."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import click

from ...core.errors import Damaged
from ...core.journal.locations import shown
from ...core.schema.events import Uncrossed
from ...core.values import spelling
from ...core.values.notation import fields_of
from ...core.values.text import printable
from ..display.terminal import complain, counted, counting_bar, say
from . import options
from .options import CODE, Spelled, example
from .preset_words import periods

if TYPE_CHECKING:
    from ...projections.explanations.searching import OrderName

_MOST_ROWS = 40


def _order_name(text: str) -> "OrderName":
    from ...projections.explanations.searching import read_order_name

    return read_order_name(text)


def _symbol_and_time(text: str) -> tuple[str, int]:
    from ...projections.scenarios.suppositions import read_symbol_and_time

    return read_symbol_and_time(text)


def _fields(text: str) -> dict[str, str]:
    pairs = [each.partition("=") for each in text.split(",")]
    if not all(name.strip() and equals for name, equals, _ in pairs):
        raise ValueError(f"{spelling.quoted(text)} is not like quantity=100,price=2450")
    return {name.strip(): value for name, _, value in pairs}


def _position(text: str) -> int:
    if not text.replace(",", "").isdecimal():
        raise ValueError(f"{spelling.quoted(text)} is not a position; `itayose log` lists them")
    return int(text.replace(",", ""))


ORDER = Spelled("member:order_id", _order_name)
MOMENT = options.Timed("[symbol@]time", _symbol_and_time)
_entered = click.option(
    "--date", type=options.DATE, help="The trading day of entry, if the id was used again."
)


@click.group(epilog=example("explain order KIRI:9001", "explain trade 12", "explain auction 9A01"))
def explain() -> None:
    """Say why an order, a trade or a price went as it did."""


def _explainer(name: str, does: str, sample: str, *parameters: Callable[[Any], Any]) -> None:
    def callback(
        subject: Any, journal: str, as_of: str | None, depth: int, chosen: str, **given: Any
    ) -> None:
        from ...core.journal.history import History
        from ...projections.explanations.explaining import answer
        from ...projections.explanations.inquiry import Inquiry
        from ...projections.output.destinations import output
        from ...projections.output.json_lines import write_json_lines
        from ..display.prose import explanation_lines, explanation_objects

        with History.open(journal, keep=False) as history:
            inquiry = Inquiry(history, history.position_of(as_of), depth)
            sections = answer(inquiry, name, subject, {key: each for key, each in given.items() if each})
        if chosen == "table":
            say("\n".join(map(printable, explanation_lines(sections))))
        else:
            with output(None) as out:
                write_json_lines(explanation_objects(sections), out)

    depth = click.option(
        "--depth",
        type=click.IntRange(1),
        default=10,
        metavar="N",
        help="Rows of a long table to show. Default: 10.",
    )
    formats = click.Choice(["table", "jsonl"])
    chosen = click.option(
        "--format", "chosen", type=formats, default="table", help="Default: table, which is for people."
    )
    command: Any = callback
    for option in reversed([*parameters, depth, options.as_of, chosen, options.journal]):
        command = option(command)
    explain.command(name, help=does, epilog=example(f"explain {name} {sample}"))(command)


_symbol = click.argument("subject", type=CODE, metavar="SYMBOL")
_explainer(
    "order",
    "An order's life, its place in the queue, and any refusal.\n\n"
    "MEMBER:ORDER_ID is the member's code and its id for the order, as `itayose orders` shows them.",
    "KIRI:9001",
    click.argument("subject", type=ORDER, metavar="MEMBER:ORDER_ID"),
    _entered,
)
_explainer(
    "trade",
    "A trade's two orders, its price and its counterparty.\n\nTRADE_ID is as `itayose tape` shows it.",
    "12",
    click.argument("subject", type=click.IntRange(1), metavar="TRADE_ID"),
)
_explainer(
    "auction",
    "The latest auction in SYMBOL: its price, and who got what.",
    "9A01 --occasion open",
    _symbol,
    options.date("date"),
    click.option(
        "--occasion",
        type=click.Choice(fields_of(Uncrossed)["occasion"].notation.name.split("|")),
        help="Only an auction of this kind.",
    ),
    click.option("--pending", is_flag=True, help="The auction that the book would give as it stands."),
)
_explainer(
    "quote",
    "The latest special quote in SYMBOL, and why it stood there.",
    "9A01",
    _symbol,
    options.date("date"),
)
_explainer(
    "reference",
    "How the reference price of SYMBOL, and its next, were set.",
    "9A01 --date 2026-06-01",
    _symbol,
    options.date("trading day"),
    click.option(
        "--session",
        cls=options.Worded,
        words=periods,
        type=CODE,
        metavar="WORD",
        help="Which one, where a day has two.",
    ),
)
_explainer(
    "event",
    "Any event, such as a refused request.\n\n"
    "POSITION is the event's number in the journal, as `itayose log` and `itayose rejects` show it.",
    "30",
    click.argument("subject", type=Spelled("position", _position), metavar="POSITION"),
)


@click.command(
    epilog=example(
        "whatif --drop KIRI:9001",
        "whatif --correct KIRI:9001 quantity=600,price=2460 --into corrected",
        "whatif --halt 9A01@2026-06-01T13:40 --resume 9A01@2026-06-01T13:45",
    )
)
@click.option("--drop", multiple=True, type=ORDER, help="Leave this order out. Several may follow.")
@click.argument("more", nargs=-1, type=ORDER, metavar="")
@click.option(
    "--correct",
    multiple=True,
    type=(ORDER, Spelled("fields", _fields)),
    metavar="MEMBER:ORDER_ID FIELD=VALUE,...",
    help="Enter this order with other terms.",
)
@_entered
@click.option("--halt", multiple=True, type=MOMENT, help="Insert a halt; with no symbol, of the market.")
@click.option("--resume", multiple=True, type=MOMENT, help="Insert a resumption.")
@options.rulebook("--rulebook", "Decide it all under this rulebook.")
@click.option("--into", metavar="NEW", help="Save the alternative as a new journal.")
@click.option(
    "--show",
    type=click.Choice(["trades", "prices", "obligations", "requests"]),
    help="Only this table, whole. Default: all four in a table, else the trades.",
)
@options.as_of
@options.output
@options.journal
def whatif(
    date: int | None,
    into: str | None,
    show: str | None,
    as_of: str | None,
    chosen: str | None,
    path: str | None,
    journal: str,
    **changes: Any,
) -> None:
    """Re-decide history with a change, and report what differs.

    Changes may be repeated and combined. Every other request is asked again just as it was recorded.
    The journal is never written to.
    """
    from ...core.journal.history import History
    from ...projections.base.report import local_time
    from ...projections.output.writing import format_for, write
    from ...projections.scenarios.suppositions import Supposition
    from ...projections.scenarios.whatif import check_new_place
    from ...projections.scenarios.whatif import whatif as find
    from ..display.prose import whatif_lines

    if not any(changes.values()) or (changes["more"] and not changes["drop"]):
        raise click.UsageError("Say what to change: --drop, --correct, --halt, --resume or --rulebook.")
    kind = format_for(chosen, path)
    if into:
        check_new_place(into, journal)
    with History.open(journal, keep=False) as history:
        supposition = Supposition.about(history, as_of)
        drop = [*changes["drop"], *changes["more"]]
        supposition.change(
            drop, changes["correct"], changes["halt"], changes["resume"], changes["rulebook"], date
        )
        with counting_bar("Deciding again", supposition.until - supposition.start) as progress:
            findings = find(supposition, into, progress)
    if kind == "table" and not show:
        heading = [
            f"History to event {supposition.until:,} ({local_time(supposition.end_time)}), decided again"
        ]
        lines = [*heading, *(f"  {each}" for each in supposition.said), *whatif_lines(findings, _MOST_ROWS)]
        write(findings.trades, kind, path, lines)
    else:
        write(getattr(findings, show or "trades"), kind, path)
    if into:
        complain(f"Saved the alternative as a new journal in {shown(into)}.")


@click.command(epilog=example("diff backup", "diff journal corrected"))
@click.argument("journals", nargs=-1, required=True, metavar="[A] B")
@options.output
@options.journal
def diff(journals: tuple[str, ...], chosen: str | None, path: str | None, journal: str) -> None:
    """Find the first event at which two journals part.

    A and B are journals. With one name, A is that of -j. The exit code is 0 if they are the same, and
    3 if not.

    This compares digests; to check that a journal's events give them, run `itayose verify`.
    """
    from ...core.journal.history import History
    from ...projections.base.report import Report
    from ...projections.comparisons import divergence
    from ...projections.output.tables import table_lines
    from ...projections.output.writing import format_for, write

    if len(journals) > 2:
        raise click.UsageError("Give one journal or two.")
    names, kind = (journal, *journals)[-2:], format_for(chosen, path)
    with History.open(names[0], keep=False) as one, History.open(names[1], keep=False) as other:
        logs = one.log, other.log
        position = divergence.first_difference(*logs)
        report = divergence.side_by_side(*logs, position) if position else Report(divergence.COLUMNS, [])
    lines = [
        f"{letter}: {shown(name)}, {counted(log.position, 'event')}, head {log.digest.hex()}"
        for letter, name, log in zip("ab", names, logs, strict=True)
    ]
    if position is None:
        lines.append("They are the same.")
    else:
        ended = [letter for letter, log in zip("ab", logs, strict=True) if log.position < position]
        verdict = (
            f"{ended[0]} ends before event {position:,}" if ended else f"They part at event {position:,}"
        )
        lines += [f"{verdict}; until then they agree." if position > 1 else f"{verdict}.", ""]
        lines += table_lines(report.only(["field", "a", "b", "differs"]))
    write(report, kind, path, lines)
    raise click.exceptions.Exit(Damaged.exit_code if position else 0)


@click.command(epilog=example("surveil --date 2026-06-01"))
@options.symbol
@options.member
@options.date("date")
@options.as_of
@options.output
@options.journal
def surveil(as_of: str | None, chosen: str | None, path: str | None, journal: str, **filters: Any) -> None:
    """List patterns that a reviewer should look at.

    Each finding comes with its evidence and its thresholds, which are the rulebook's [surveillance]
    table. A trade id with a * has since been busted.
    """
    from ...core.journal.history import History
    from ...projections.explanations.surveillance import surveil as find
    from ...projections.output.writing import write
    from ..display.prose import lead_lines

    with History.open(journal, keep=False) as history:
        until = history.position_of(as_of)
        with counting_bar("Reading", None if filters["date"] else until) as progress:
            leads = find(history, until, progress=progress, **filters)
    write(leads, chosen, path, lead_lines(leads))
