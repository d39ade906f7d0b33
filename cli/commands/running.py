"""Creating a journal and feeding it."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import click

from ...core.errors import BadInput
from ..display.terminal import complain, counted, progress_bar, say
from . import options
from .options import example

if TYPE_CHECKING:
    from ...core.journal.booking import Booked
    from ...projections.scenarios.trial_run import TrialRun


def _venues(_ctx: click.Context, _param: click.Parameter, typed: str) -> list[str]:
    from ...core.rulebook.loading import presets

    return [name for name in presets() if name.startswith(typed)]


@click.command(epilog=example("init --venue odx --open-membership -j new-journal"))
@options.rulebook("--venue", "The rulebook: a preset, or a TOML file of your own.", required=True)
@click.option("--open-membership", is_flag=True, help="Let members trade without being admitted.")
@options.journal
def init(venue: str, open_membership: bool, journal: str) -> None:
    """Create a journal.

    Then `list` a symbol, `admit` the members and `run` a file of orders.
    """
    from ...core.journal.locations import shown
    from ...core.journal.writer import create, first_frames, founding

    try:
        founded = founding(venue, open_membership)
    except ValueError as error:
        raise BadInput(str(error)) from None
    create(journal, first_frames(founded))
    say(f"Created a journal in {shown(journal)} for {founded.rulebook['title']}.")


@click.command(epilog=example("run requests.csv", "run --dry-run requests.csv", "run --check requests.csv"))
@click.argument("files", nargs=-1, required=True, type=click.Path(allow_dash=True))
@click.option(
    "--dry-run", is_flag=True, help="Show what would be accepted, refused and traded. Write nothing."
)
@click.option("--check", is_flag=True, help="Only check the files. This needs no journal.")
@click.option("--allow-repeat", is_flag=True, help="Book rows even if they equal requests already booked.")
@options.allow_gap
@options.encoding
@options.ignore_columns
@options.journal
def run(
    files: tuple[str, ...],
    dry_run: bool,
    check: bool,
    allow_repeat: bool,
    allow_gap: bool,
    encoding: str | None,
    ignored: tuple[str, ...],
    journal: str,
) -> None:
    """Decide and journal the requests in files.

    FILES are CSV, JSON Lines, xlsx or ods, gzipped or not; - is standard input. Nothing is written
    unless all of them can be read. A file is never booked twice, and an interrupted one resumes.
    A row that repeats a request in the journal or in an earlier file is refused.
    """
    from ...core.journal import booking

    if check and dry_run:
        raise click.UsageError("--dry-run checks the files too. Give only one of the two.")
    try:
        with booking.batches_of(files, allow_gap, encoding, ignored) as batches:
            from ...core.journal.history import History
            from ...projections.reports.saved_views import ViewUpdater

            if check:
                for file in booking.check(journal, batches, allow_gap, allow_repeat):
                    had = f" Already booked: {file.earlier:,}." * bool(file.earlier)
                    say(f"{file.name}: {counted(file.read, 'request')}, no problems.{had}")
                return
            with (
                History.open(journal, write=not dry_run, keep=not dry_run) as history,
                progress_bar("Deciding", len(files)) as progress,
            ):
                views = ViewUpdater(history) if booking.is_large(files) and not dry_run else None
                trial = _trial() if dry_run else None
                see = trial.see if trial else None
                booked = booking.book(history, batches, allow_gap, views, progress, allow_repeat, see, _warn)
    except BadInput as error:
        complain("\n".join(f"error: {line}" for line in str(error).split("\n")))
        complain("Nothing was written. Put that right and run it again.")
        raise click.exceptions.Exit(error.exit_code) from None
    for file in booked:
        say("\n".join([f"{file.name}: {_summary(file, dry_run)}", *_reasons(file)]))
    if trial:
        from ...projections.output.tables import section_lines

        say("\n".join([*section_lines(trial.sections()), "", "This was a dry run. Nothing was written."]))
        return
    if (
        any(_may_be_stuck(file) for file in booked)
        and history.log.head
        and not history.log.head.last_trade_id
    ):
        say(_START_AGAIN)
    elif any(0 < file.read <= file.earlier for file in booked):
        from ...projections.base.report import local_time

        since = local_time(history.log.clock)
        say(f"To try again any rows that were refused, put them in a new file, timed at {since} or later.")
    say(f"The journal has {counted(history.log.position, 'event')}; head {history.log.digest.hex()}.")


_OF_A_FIRST_FILE = frozenset(("unknown_member", "unknown_symbol", "market_closed"))
_START_AGAIN = (
    "A refused request stays on the record, so its file counts as booked, and the clock has moved past it.\n"
    "Nothing has traded yet, so you can start again in a new journal, with `itayose init -j NEW`.\n"
    "`run --dry-run` shows the refusals first, and `itayose rejects` lists those so far."
)


def _warn(cautions: list[str]) -> None:
    """In one write, since a file of busts may have a warning for each."""
    if cautions:
        complain("\n".join(f"warning: {each}" for each in dict.fromkeys(cautions)))


def _trial() -> "TrialRun":
    from ...projections.scenarios.trial_run import TrialRun

    return TrialRun(most=20)


def _may_be_stuck(file: "Booked") -> bool:
    return 0 < file.read <= file.earlier or not _OF_A_FIRST_FILE.isdisjoint(file.refusals)


def _reasons(file: "Booked") -> Iterator[str]:
    from ...core.schema.refusals import advice_for

    for reason, _ in file.refusals.most_common():
        row, detail = file.first_refusals[reason]
        yield f"  {reason}, first at row {row}: {detail}."
        yield f"    {advice_for(reason)}"


def _summary(file: "Booked", dry_run: bool) -> str:
    if file.read <= file.earlier:
        return "already booked, so nothing was added." if file.read else "it holds no requests."
    resumed = f" (resumed after the {file.earlier:,} already booked)" if file.earlier else ""
    reasons = ", ".join(f"{count:,} {reason}" for reason, count in file.refusals.most_common())
    see = "" if dry_run else "; see `itayose rejects`"
    refused = f", {file.refusals.total():,} refused ({reasons}{see})" if reasons else ""
    if dry_run:
        refused = f", {file.read - file.earlier - file.refusals.total():,} accepted{refused}"
    return (
        f"{counted(file.read - file.earlier, 'request')}{resumed}, {counted(file.trades, 'trade')}{refused}."
    )


@click.group(epilog=example("venue list", "venue show odx"))
def venue() -> None:
    """List the venue presets, or show one."""


@venue.command("list", epilog=example("venue list"))
@options.output
def list_venues(chosen: str | None, path: str | None) -> None:
    """List the presets."""
    from ...core.rulebook.loading import presets, rulebook_data
    from ...projections.base.report import Report, columns
    from ...projections.output.writing import write

    write(
        Report(columns("venue title"), [(name, rulebook_data(name)["title"]) for name in presets()]),
        chosen,
        path,
    )


@venue.command(epilog=example("venue show odx"))
@click.argument("name", shell_complete=_venues)
def show(name: str) -> None:
    """Print a rulebook, ending with what it assumes. Save it and edit it to make your own venue.

    NAME is a preset from `itayose venue list`, or a TOML file.
    """
    from ...core.rulebook.loading import rulebook_data, rulebook_text

    try:
        rulebook_data(name)
    except ValueError as error:
        raise BadInput(str(error)) from None
    say("\n".join(rulebook_text(name).expandtabs(2).splitlines()))
