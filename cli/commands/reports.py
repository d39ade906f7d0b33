"""The reports."""

from collections.abc import Callable
from importlib import import_module
from itertools import chain, islice
from typing import Any

import click

from ...core.errors import BadInput
from ...core.values import spelling
from . import options
from .options import CODE, Spelled, example

Decorator = Callable[[Any], Any]


def _report(name: str, source: str, summary: str, sample: str, *filters: Decorator) -> click.Command:
    """A command for the function `module.name` in `projections.reports`."""

    def callback(journal: str, as_of: str | None, chosen: str | None, path: str | None, **given: Any) -> None:
        from ...core.journal.history import History
        from ...projections.base.report import warn_of_strangers
        from ...projections.output.tables import record_lines
        from ...projections.output.writing import write

        module, function = source.split(".")
        make = getattr(import_module(f"...projections.reports.{module}", __package__), function)
        with History.open(journal) as history:
            position = history.position_of(as_of)
            report = make(history, position, **given)
            if given.get("symbol") or given.get("member"):
                rows = iter(report.rows)
                if not (first := list(islice(rows, 1))):
                    market = history.exchange_at(position).market
                    warn_of_strangers(market, given.get("symbol"), given.get("member"))
                report = report._replace(rows=chain(first, rows))
            write(report, chosen, path, record_lines(report) if name in ("status", "public-notice") else None)

    command: Any = callback
    for option in reversed([*filters, options.as_of, options.output, options.journal]):
        command = option(command)
    return click.command(name, help=summary, epilog=example(sample))(command)


def _flag(*names: str, meaning: str) -> Decorator:
    return click.option(*names, is_flag=True, help=meaning)


def _month(value: str) -> str:
    from ...core.values.units import day_text

    return day_text(spelling.day(f"{value}-01"))[:7]


tape = _report(
    "tape",
    "tape.tape",
    "List the trades.",
    "tape --symbol 7203 --all -o tape.csv",
    options.symbol,
    options.member,
    options.date("trade date"),
    _flag("--all", "include_busted", meaning="Include busted trades."),
    _flag("--public", meaning="Leave out members and orders."),
)
orders = _report(
    "orders",
    "orders.orders",
    "List the accepted orders, and what became of each.",
    "orders --member A --status open",
    options.symbol,
    options.member,
    options.date("date of entry"),
    click.option("--status", type=click.Choice(["open", "filled", "cancelled", "expired"])),
)
rejects = _report(
    "rejects",
    "orders.rejects",
    "List the refused requests.",
    "rejects --format jsonl",
    options.symbol,
    options.member,
    options.date("date"),
)
prices = _report(
    "prices",
    "prices.prices",
    "Show each day's reference, limits and prices.",
    "prices --date 2026-06-01",
    options.symbol,
    options.date("date"),
)
settlement = _report(
    "settlement",
    "settlement.settlement",
    "Show net obligations. Positive is received.",
    "settlement --member A",
    options.symbol,
    options.member,
    options.date("settlement date"),
)
positions = _report(
    "positions",
    "board.positions",
    "Show open futures and options. Negative is short.",
    "positions --large",
    options.symbol,
    options.member,
    _flag("--large", meaning="Only those large enough to be reported."),
)
fees = _report(
    "fees",
    "fees.fees",
    "Show each member's fees for each month.",
    "fees --month 2026-06",
    options.member,
    click.option("--month", type=Spelled("yyyy-mm", _month), help="Only this month."),
)
deposits = _report(
    "deposits",
    "deposits.deposits",
    "Show members' deposits, and what each counts for.",
    "deposits --member A",
    options.member,
)
indexes = _report(
    "indexes",
    "indexes.indexes",
    "Show each sector index at the end of each day.",
    "indexes --index high_tech",
    click.option("--index", type=Spelled("name", spelling.word), help="Only this index."),
    options.date("date"),
)
notices = _report(
    "notices",
    "notices.notices",
    "List what one member has been told.",
    "notices --member A -o notices.csv",
    click.option("--member", type=CODE, required=True),
    options.date("date"),
)
public_notice = _report(
    "public-notice",
    "notices.public_notices",
    "Print the notice of each announced erroneous order.",
    "public-notice",
)
status = _report("status", "board.status", "Show the venue, the head, the clock and the engine.", "status")


@click.command(epilog=example("board 7203 --as-of 2026-06-01T09:05:00"))
@click.argument("symbol", type=CODE)
@click.option("--depth", type=click.IntRange(1), help="Levels on each side of the ladder. Default: all.")
@options.as_of
@options.output
@options.journal
def board(
    symbol: str, depth: int | None, as_of: str | None, chosen: str | None, path: str | None, journal: str
) -> None:
    """Show a symbol's order book."""
    from ...core.journal.history import History
    from ...projections.output.writing import write
    from ...projections.reports.board import board as make
    from ..display.ladder import ladder_lines

    with History.open(journal) as history:
        found = make(history, history.position_of(as_of), symbol)
    write(found.levels, chosen, path, ladder_lines(found, depth))


@click.command(epilog=example("log --type traded --from 2026-06-01T09:00:00"))
@click.option("--from", "since", metavar="POSITION|TIME", help="Start here, inclusive.")
@click.option(
    "--type", "kinds", multiple=True, metavar="EVENT", help="Only this type of event. May be repeated."
)
@options.symbol
@options.member
@click.option("--order-id", type=CODE, help="Only this order.")
@options.as_of
@options.output
@options.journal
def log(
    since: str | None,
    kinds: tuple[str, ...],
    as_of: str | None,
    chosen: str | None,
    path: str | None,
    journal: str,
    **filters: Any,
) -> None:
    """List the events."""
    from ...core.journal.history import History
    from ...core.schema.vocabulary import EVENTS
    from ...core.values.notation import suggest
    from ...projections.output.writing import write
    from ...projections.reports.log import log as make

    for kind in kinds:
        if kind not in EVENTS:
            raise BadInput(f"there is no event {kind}; {suggest(kind, EVENTS)}")
    with History.open(journal) as history:
        write(
            make(history, history.position_before(since), history.position_of(as_of), kinds, **filters),
            chosen,
            path,
        )
