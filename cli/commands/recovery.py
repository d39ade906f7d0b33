"""Restoring a journal from evidence, and checking evidence against one."""

import shlex
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import click

from ...core.errors import BadInput, Damaged
from ..display.terminal import complain, counted, say
from . import options
from .audit import checkpoint_files, public_key_file
from .options import example

if TYPE_CHECKING:
    from ...core.recovery.accounts import Leftover
    from ...core.recovery.reconstruction import Outcome
    from ...projections.base.report import Report

_MOST_SHOWN = 10
_notices = click.option(
    "--notices",
    multiple=True,
    metavar="[MEMBER=]FILE",
    help="A member's notices or confirmations, a FIX log, a saved tape, or the server's sessions.db.",
)
_time_zones = click.option(
    "--time-zone",
    "time_zones",
    multiple=True,
    metavar="[FILE=]ZONE",
    help="UTC, JST or an offset, for notices whose times name none. Default: JST, and UTC in FIX.",
)


@click.command(
    epilog=example(
        "reconstruct --into restored --copy backup --requests morning.csv",
        "reconstruct --into restored --copy noon --notices A=a.csv --notices b.log --doubts doubts.csv",
    )
)
@click.option("--into", required=True, metavar="NEW", help="Where to put the new journal.")
@click.option(
    "--copy", "copies", multiple=True, metavar="JOURNAL", help="A copy, even an old or damaged one."
)
@click.option(
    "--requests",
    multiple=True,
    metavar="FILE",
    help="A request file that was booked, or a member's FIX log of both directions.",
)
@_notices
@_time_zones
@checkpoint_files
@public_key_file
@options.rulebook("--venue", "The rulebook, should event 1 be lost. Default: try each preset.")
@click.option("--open-membership", is_flag=True, help="With --venue: as the journal was created.")
@click.option("--doubts", metavar="FILE", help="Save the trades that remain in doubt, for `bust --doubts`.")
@click.option("--leftovers", metavar="FILE", help="Save every file and row that was not accepted, with why.")
@options.encoding
@options.ignore_columns
@options.output
@options.journal
def reconstruct(
    into: str,
    copies: tuple[str, ...],
    requests: tuple[str, ...],
    notices: tuple[str, ...],
    time_zones: tuple[str, ...],
    checkpoints: tuple[str, ...],
    public_key: str | None,
    venue: str | None,
    open_membership: bool,
    doubts: str | None,
    leftovers: str | None,
    encoding: str | None,
    ignored: tuple[str, ...],
    chosen: str | None,
    path: str | None,
    journal: str,
) -> None:
    """Build a new journal from whatever is left of one, and the evidence.

    Each option that names evidence may be repeated, in any order, and the -j journal may be gone. No
    source is written to. The exit code is 0 if nothing is missing and no evidence is left over, and
    otherwise 3. -o saves the table of ranges.
    """
    from ...core.recovery import reconstruction
    from ...core.recovery.evidence import Sources
    from ...projections.comparisons.reconstruction import tables
    from ...projections.output.tables import section_lines
    from ...projections.output.writing import format_for, write

    for name, kind in ((path, chosen), (doubts, None), (leftovers, None)):
        format_for(kind, name)
    given = [journal, *copies], requests, notices, checkpoints, public_key, venue, open_membership
    outcome = reconstruction.reconstruct(Sources(*given, encoding, time_zones, ignored), into)
    found = tables(outcome)
    ranges, in_doubt, left = found["ranges"], found["doubts"], found["leftovers"]
    write(ranges, None if path else chosen)
    for report, kind, file in ((ranges, chosen, path), (in_doubt, None, doubts), (left, None, leftovers)):
        if file:
            write(report, kind, file)
    tell = complain if chosen not in (None, "table") and not path else say
    tell("\n".join(section_lines(each for each in _sections(outcome, found) if each[1].rows)))
    tell("\n" + "\n".join(_conclusion(outcome, into, doubts)))
    raise click.exceptions.Exit(0 if outcome.all_clear else Damaged.exit_code)


def _first_few(leftovers: Sequence["Leftover"]) -> Iterator[tuple[str, str]]:
    total, shown = Counter(each.file for each in leftovers), Counter[str]()
    for file, row, _, why in leftovers:
        shown[file] += 1
        if shown[file] <= _MOST_SHOWN:
            yield f"{file}, row {row}" if row else file, why
        elif shown[file] == total[file]:
            yield file, f"and {total[file] - _MOST_SHOWN:,} more; --leftovers FILE saves them all"


def _sections(outcome: "Outcome", found: dict[str, "Report"]) -> Iterator[tuple[str, "Report"]]:
    from ...projections.base.report import Report, columns

    yield "Evidence", found["evidence"]
    yield "Frames passed over", Report(columns("why"), [(each,) for each in outcome.repairs])
    yield "Evidence not accepted", Report(columns("evidence why"), list(_first_few(outcome.leftovers)))
    yield "Trades in doubt", found["doubts"]
    yield "Surviving events that the new journal does not bear out", found["not_borne_out"]
    yield "Assumed", found["assumed"]


def _conclusion(outcome: "Outcome", into: str, doubts: str | None) -> Iterator[str]:
    from ...core.journal.locations import shown
    from ...projections.base.report import local_time, warn_of_losses

    new = shlex.quote(shown(into))
    yield f"{shown(into)} has {counted(outcome.position, 'event')}; head {outcome.digest.hex()}."
    if outcome.all_clear:
        yield "Nothing is known to be missing."
        when = local_time(outcome.clock) if outcome.clock else "its first event"
        which = "The journal is gone, and a" if outcome.gone else "A"
        yield f"That is as of {when}. {which} backup or a checkpoint cannot show what came after it."
        yield "If the market ran on from then, add every member's notices before you use this journal."
    elif outcome.lost:
        restored = counted(outcome.restored, "later trade")
        yield f"Records are lost. {restored} restored; the market is halted and its orders expired."
        if any(not each.doubt.startswith("bust") for each in outcome.doubts):
            saved = shlex.quote(doubts) if doubts else "FILE"
            yield "Reconstruct again if more evidence comes" + ("." if doubts else ", and add --doubts FILE.")
            void = f"itayose bust -j {new} --doubts {saved} --ground lost_records --reason TEXT"
            yield f"To void what stays in doubt: {void}"
    if outcome.earlier_losses:
        yield "The source had already lost records. Reconstruct from the original."
        warn_of_losses([(loss.first, loss.last) for loss in outcome.earlier_losses])
    if outcome.unconfirmed:
        yield f"The end is unconfirmed: {outcome.unconfirmed}."
        yield "Add every member's notices. If you know that a copy is complete, name it alone with -j."
    if outcome.leftovers:
        yield "Some evidence was not accepted, so more may be missing. See to it before this journal is used."
    if outcome.lost:
        yield f"To trade again: itayose resume -j {new}"


@click.command(
    epilog=example("reconcile notices.csv --member A", "reconcile --notices A=a.csv --notices B=b.log")
)
@click.argument("files", nargs=-1, metavar="[FILE]...")
@_notices
@_time_zones
@click.option("--member", type=options.CODE, help="Only this member. Default: each that the files name.")
@options.date("trade date")
@options.encoding
@options.ignore_columns
@options.as_of
@options.output
@options.journal
def reconcile(
    files: tuple[str, ...],
    notices: tuple[str, ...],
    time_zones: tuple[str, ...],
    member: str | None,
    date: int | None,
    encoding: str | None,
    ignored: tuple[str, ...],
    as_of: str | None,
    chosen: str | None,
    path: str | None,
    journal: str,
) -> None:
    """Compare members' notices with the tape.

    Each FILE is read as with --notices. The exit code is 3 if they differ, or a row cannot be read.
    """
    from ...core.formats.notices.files import read_notice_files
    from ...core.journal.history import History
    from ...projections.comparisons import reconciliation
    from ...projections.comparisons.reconstruction import evidence_table
    from ...projections.output.tables import section_lines
    from ...projections.output.writing import write

    if not (given := [*files, *notices]):
        raise click.UsageError("Name a file of notices.")
    read = read_notice_files(given, encoding, time_zones, member, ignored)
    if all(file.fault and not file.rows for file in read):
        raise BadInput("\n".join(f"{file.name}: {file.fault}" for file in read))
    with History.open(journal) as history:
        findings, agreed, accounts = reconciliation.reconcile(
            history, history.position_of(as_of), read, member, date
        )
    write(findings, chosen, path)
    complain(f"{agreed:,} agree; {len(list(findings.rows)):,} do not.")
    complain("\n".join(section_lines([("Evidence", evidence_table(accounts))])))
    raise click.exceptions.Exit(Damaged.exit_code if findings.rows else 0)
