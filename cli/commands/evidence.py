"""Replaying a day from logs, captures and feeds."""

import os
import shlex
import sys
from collections.abc import Iterator
from typing import TYPE_CHECKING

import click

from ...core.errors import Damaged
from ..display.terminal import complain, counted, progress_bar
from . import options
from .options import example

if TYPE_CHECKING:
    from ...core.formats.evidence.model import Account
    from ...projections.comparisons.shadowing.differences import Difference
    from ...projections.comparisons.shadowing.shadow import Shadowed

_files = click.argument("files", nargs=-1, required=True, type=click.Path(allow_dash=True))
_named = click.option(
    "--from", "named", metavar="fix|ouch|itch", help="The kind of evidence. Default: as the files show."
)
_date = click.option("--date", metavar="DATE", help="The day, where the evidence does not give it.")


@click.command(epilog=example("convert venue.log -o requests.csv"))
@_files
@click.option("-o", "--output", "path", type=click.Path(), metavar="FILE", help="A .csv or .jsonl file.")
@_named
@_date
@options.rulebook("--venue", "Fit the inferred listings to this venue's tables.")
def convert(
    files: tuple[str, ...], path: str | None, named: str | None, date: str | None, venue: str | None
) -> None:
    """Turn FIX logs, OUCH captures or ITCH files into a file that `run` can book.

    FILES are the logs, captures or feeds. The requests come in the order that the venue acknowledged them,
    after a listing for each symbol. It needs no journal. What was assumed, left out or unreadable is counted
    on standard error. It exits with 3 if messages were lost, as in a cut file or a gap in a sequence, and
    writes the rest.
    """
    from ...projections.comparisons.conversion import convert

    with progress_bar("Converting", 1) as progress:
        done = convert(files, path, named=named, date=date, venue=venue, progress=progress)
    actions = ", ".join(f"{count:,} {action}" for action, count in done.actions.most_common())
    read = counted(done.account.messages, f"{done.kind.upper()} message")
    complain(
        "\n".join(
            [f"{read} gave {counted(done.actions.total(), 'request')}: {actions}.", *_notes(done.account)]
        )
    )
    if not done.is_whole:
        complain("The file was written, but requests may be missing from it.")
        raise click.exceptions.Exit(Damaged.exit_code)


@click.command(epilog=example("shadow venue.log --venue japannext --into shadowed"))
@_files
@options.rulebook("--venue", "The rules to hold it to.", required=True)
@click.option("--into", required=True, type=click.Path(), metavar="FOLDER|URL", help="The new journal.")
@_named
@_date
@click.option(
    "--requests", multiple=True, type=click.Path(), help="Listings, halts and the like. Repeatable."
)
@options.ignore_columns
@options.output
def shadow(
    files: tuple[str, ...],
    venue: str,
    into: str,
    named: str | None,
    date: str | None,
    requests: tuple[str, ...],
    ignored: tuple[str, ...],
    chosen: str | None,
    path: str | None,
) -> None:
    """Find where a venue parted from its rulebook, from FIX logs, OUCH captures or ITCH files.

    It decides the requests in FILES in a new journal, and gives a row for each difference, earliest first.
    It exits with 0 only if the evidence shows the whole book, all of it was understood, and all agrees.
    """
    from ...core.formats.evidence.reading import check_not_evidence
    from ...projections.comparisons.shadowing.differences import as_report
    from ...projections.comparisons.shadowing.shadow import shadow
    from ...projections.output.writing import format_for, write

    as_table = format_for(chosen, path) == "table" and path is None
    check_not_evidence(path, [*files, *requests])
    with progress_bar("Shadowing", 1) as progress:
        done = shadow(
            files, venue, into, named=named, date=date, requests=requests, ignored=ignored, progress=progress
        )
    try:
        if done.differences or not as_table:
            write(as_report(done.differences), chosen, path)
    except BrokenPipeError:  # As under `| head`. The summary and the exit code must still come.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    complain("\n".join([*_totals(done), *_notes(done.account), *_verdict(done, into)]))
    if not done.agrees:
        raise click.exceptions.Exit(Damaged.exit_code)


def _notes(account: "Account") -> Iterator[str]:
    for fault, count in sorted(account.faults.items()):
        yield f"Counted: {fault}: {count:,}."
    if account.terms:
        terms = ", ".join(f"{term} {count:,}" for term, count in account.terms.most_common())
        yield f"Terms that a request cannot express, and was written without: {terms}."
    yield from (f"Assumed: {sentence}" for sentence in account.assumptions)
    for kind, count in account.gaps.items():
        yield f"In doubt: {kind}: {count:,}."
        yield from (f"  {place}" for place in account.first_gaps[kind])


def _totals(done: "Shadowed") -> Iterator[str]:
    from ...projections.base.report import grouped_yen, local_time

    read = counted(done.account.messages, f"{done.kind.upper()} message")
    read += f" gave {counted(done.requests, 'request')}"
    if done.whole_book:
        trades = (
            f"{counted(done.trades, 'trade')}, {counted(done.volume, 'share')}, ¥{grouped_yen(done.value)}"
        )
        yield f"{read}. By the rules: {trades}, and {counted(done.open_orders, 'order')} left."
    else:
        yield f"{read}. They show only part of the book, as one member's log does."
        if fill := done.unpaired:
            yield (
                f"The buys and sells of {fill.symbol} at {grouped_yen(fill.price)} do not pair up by "
                f"{local_time(fill.time)} ({fill.member}:{fill.order_id}). If every member is here, a report "
                "is missing or wrong."
            )
        yield "Judged: ticks, lots, limits, hours, each fill against its order, and these orders' priority."
        yield (
            "Cannot be judged: priority against other orders, fills that should have come, auction and "
            "short-sale prices. The new journal's trades are not the venue's."
        )


def _verdict(done: "Shadowed", into: str) -> Iterator[str]:
    from ...core.journal.locations import shown
    from ...projections.base.report import local_time

    if done.agrees:
        yield "No difference: the venue did as its rulebook says."
    elif not done.differences:
        yield "No difference in what could be judged, but that is not all of it, so nothing is cleared."
    else:
        first, later = done.differences[0], sum(each.follows is not None for each in done.differences)
        following = (
            f", of which {later:,} {'follows' if later == 1 else 'follow'} from an earlier one" * bool(later)
        )
        yield f"{counted(len(done.differences), 'difference')}{following}."
        yield f"They first part at order {':'.join(first.name)}, at {local_time(first.time)}. To see why:"
        for words in _explanations(first):
            yield f"  itayose explain {shlex.join([*words, '-j', shown(into)])}"


def _explanations(first: "Difference") -> Iterator[list[str]]:
    if first.position:
        yield ["event", str(first.position)]
    else:
        yield ["order", ":".join(first.name)]
    if first.trade_id:
        yield ["trade", str(first.trade_id)]
