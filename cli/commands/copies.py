"""Copies of a journal, and what is derived from it."""

import os
import signal
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import click

from ...core.errors import BadInput, NoJournal, Unavailable
from ...core.journal.locations import shown
from ..display.terminal import complain, counted, counting_bar, say
from . import options
from .options import example

_POLL_SECONDS = 0.1
_RETRY_SECONDS = 1.0


def _copy(journal: str, destination: str, follow: bool) -> None:
    from ...core.audit import copying
    from ...core.journal.history import quietly
    from ...core.journal.log import Log
    from ...core.journal.stores import open_store

    if os.path.realpath(journal) == os.path.realpath(destination):
        raise BadInput("that is the journal itself. Name another place for the copy.")
    if Path(os.path.realpath(destination)).is_relative_to(os.path.realpath(journal)):
        complain(f"warning: {shown(destination)} is inside the journal's folder, and would be lost with it.")
    with Log(open_store(journal)) as source:
        with counting_bar("Copying", source.position) as progress:
            copy, had = copying.open_copy(source, destination, progress)
        with copy:
            new = f"{copy.position - had:,} new"
            say(
                f"{shown(destination)} has {counted(copy.position, 'event')} "
                f"({new}), verified; head {copy.digest.hex()}."
            )
            while follow:
                print(end="", flush=True)
                time.sleep(_POLL_SECONDS)
                source.refresh()
                copying.extend(source, copy, quietly)


@click.command(epilog=example("backup backup"))
@click.argument("destination")
@options.journal
def backup(destination: str, journal: str) -> None:
    """Make a verified copy, or bring an earlier one up to date. A writer may be running.

    DESTINATION is a folder for the copy, or a postgresql:// URL. The copy is itself a journal.
    """
    _copy(journal, destination, follow=False)


@click.command(epilog=example("mirror standby"))
@click.argument("destination")
@click.option(
    "--follow", is_flag=True, help="Keep copying, and wait out either side's restarts, until stopped."
)
@options.journal
def mirror(destination: str, follow: bool, journal: str) -> None:
    """Keep a verified copy up to date.

    DESTINATION is a folder or a postgresql:// URL. A copy that has diverged is refused.
    """
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    waiting = ""
    try:
        while follow:
            try:
                _copy(journal, destination, follow=True)
            except NoJournal:
                raise
            except Unavailable as error:
                if str(error) != waiting:
                    complain(f"warning: {(waiting := str(error))} Trying again.")
                time.sleep(_RETRY_SECONDS)
    except KeyboardInterrupt:
        return
    _copy(journal, destination, follow=False)


@click.command(epilog=example("export -o events.jsonl"))
@click.option("-o", "--output", "path", metavar="FILE", help="The file to write. Default: standard output.")
@options.journal
def export(path: str | None, journal: str) -> None:
    """Write every event as JSON Lines that can be read without itayose."""
    from ...core.audit import exports
    from ...core.journal.history import History
    from ...projections.output.destinations import output
    from ...projections.output.json_lines import write_json_lines

    with (
        History.open(journal) as history,
        output(path) as out,
        counting_bar("Exporting", history.log.position) as progress,
    ):
        write_json_lines(exports.export(history.log, progress), out)


@click.command("import", epilog=example("import events.jsonl -j imported"))
@click.argument("file")
@options.journal
def import_(file: str, journal: str) -> None:
    """Make a new journal from an export, with the same digest.

    FILE is what `itayose export` wrote. -j names the new journal.
    """
    from ...core.audit import exports
    from ...core.formats.request_files.json_lines import json_object
    from ...core.formats.sources import Problem, open_source

    with open_source(file) as source:

        def lines() -> Iterator[tuple[int, dict[str, Any]]]:
            for rows, text in source.chunks():
                for row, line in enumerate(text.split("\n"), rows.start):
                    try:
                        if line.strip():
                            yield row, json_object(line)
                    except ValueError as error:
                        raise Problem(source.name, row, error) from None

        position, digest = exports.restore(source.name, lines(), journal)
    say(f"{shown(journal)} has {counted(position, 'event')}; head {digest.hex()}.")


@click.command(epilog=example("rebuild"))
@options.journal
def rebuild(journal: str) -> None:
    """Make the snapshots and saved reports again from the events."""
    from ...core.journal.history import History
    from ...projections.reports import saved_views

    with History.open(journal) as history, counting_bar("Rebuilding", 2 * history.log.position) as progress:
        saved_views.rebuild(history, progress)
        if not history.cache.keep:
            raise Unavailable(
                f"cannot write to {history.cache.folder}. Reports still work, by reading the events."
            )
    say(f"Rebuilt the snapshots and projections from {counted(history.log.position, 'event')}.")
