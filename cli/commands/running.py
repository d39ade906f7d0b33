"""Creating a journal and feeding it."""

from typing import TYPE_CHECKING

import click

from ...core.errors import BadInput
from ..display.terminal import complain, counted, progress_bar, say
from . import options
from .options import example

if TYPE_CHECKING:
    from ...core.journal.booking import Booked


def _venues(_ctx: click.Context, _param: click.Parameter, typed: str) -> list[str]:
    from ...core.rulebook.loading import presets

    return [name for name in presets() if name.startswith(typed)]


@click.command(epilog=example("init --venue odx --open-membership -j new-journal"))
@click.option(
    "--venue",
    required=True,
    metavar="NAME|FILE.toml",
    shell_complete=_venues,
    help="See `itayose venue list`.",
)
@click.option("--open-membership", is_flag=True, help="Let members trade without being admitted.")
@options.journal
def init(venue: str, open_membership: bool, journal: str) -> None:
    """Create a journal."""
    from ...core.journal.locations import shown
    from ...core.journal.writer import create, first_frames, founding

    try:
        founded = founding(venue, open_membership)
    except ValueError as error:
        raise BadInput(str(error)) from None
    create(journal, first_frames(founded))
    say(f"Created a journal in {shown(journal)} for {founded.rulebook['title']}.")


@click.command(epilog=example("run requests.csv", "run --check requests.csv"))
@click.argument("files", nargs=-1, required=True, type=click.Path(allow_dash=True))
@click.option("--check", is_flag=True, help="Only check the files. This needs no journal.")
@click.option("--allow-repeat", is_flag=True, help="Book rows even if they equal requests already booked.")
@options.allow_gap
@options.encoding
@options.journal
def run(
    files: tuple[str, ...],
    check: bool,
    allow_repeat: bool,
    allow_gap: bool,
    encoding: str | None,
    journal: str,
) -> None:
    """Decide and journal the requests in files.

    FILES are CSV, JSON Lines or xlsx, gzipped or not; - is standard input. Nothing is written unless
    all of them can be read. A file is never booked twice, and an interrupted one resumes.
    A row that repeats a request in the journal or in an earlier file is refused.
    """
    from ...core.journal import booking

    try:
        with booking.batches_of(files, allow_gap, encoding) as batches:
            from ...core.journal.history import History
            from ...projections.reports.saved_views import ViewUpdater

            if check:
                for file in booking.check(journal, batches, allow_gap, allow_repeat):
                    had = f" Already booked: {file.earlier:,}." * bool(file.earlier)
                    say(f"{file.name}: {counted(file.read, 'request')}, no problems.{had}")
                return
            with (
                History.open(journal, write=True) as history,
                progress_bar("Deciding", len(files)) as progress,
            ):
                views = ViewUpdater(history) if booking.is_large(files) else None
                booked = booking.book(history, batches, allow_gap, views, progress, allow_repeat)
    except BadInput as error:
        complain("\n".join(f"error: {line}" for line in str(error).split("\n")))
        complain("Nothing was written. Put that right and run it again.")
        raise click.exceptions.Exit(error.exit_code) from None
    for file in booked:
        say(f"{file.name}: {_summary(file)}")
    say(f"The journal has {counted(history.log.position, 'event')}; head {history.log.digest.hex()}.")


def _summary(file: "Booked") -> str:
    if file.read <= file.earlier:
        return "already booked, so nothing was added." if file.read else "it holds no requests."
    resumed = f" (resumed after the {file.earlier:,} already booked)" if file.earlier else ""
    reasons = ", ".join(f"{count:,} {reason}" for reason, count in file.refusals.most_common())
    refused = f", {file.refusals.total():,} refused ({reasons}; see `itayose rejects`)" if reasons else ""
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
    """Print a rulebook, ending with what it assumes. Save it and edit it to make your own venue."""
    from ...core.rulebook.loading import rulebook_data, rulebook_text

    try:
        rulebook_data(name)
    except ValueError as error:
        raise BadInput(str(error)) from None
    say("\n".join(rulebook_text(name).expandtabs(2).splitlines()))
