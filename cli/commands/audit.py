"""Proving a journal, and restoring one."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import click

from ...core.errors import BadInput, Damaged
from .. import options
from ..options import example
from ..terminal import complain, counted, counting_bar, say

if TYPE_CHECKING:
    from ...core.audit.verification import Whole
    from ...core.events import RecordsLost
    from ...core.recovery.reconstruction import Outcome

_checkpoints = click.option(
    "--checkpoint", "checkpoints", multiple=True, metavar="FILE", help="What `checkpoint` printed."
)
_public_key = click.option(
    "--public-key", metavar="FILE", help="Accept only checkpoints signed with this key."
)


def replayed(journal: str, fold_only: bool = False) -> str:
    from ...core.background import Background, ChildDied
    from ...core.journal import replay as both
    from ...core.journal.history import History

    def fold() -> Iterator[tuple[int, bytes]]:
        with History.open(journal, keep=False) as own:
            yield own.log.position, both.by_folding(own)

    if fold_only:
        return f"Rebuilt {counted(next(fold())[0], 'event')} by folding."
    with Background(fold) as child, History.open(journal, keep=False) as history:
        log = history.log
        with counting_bar("Replaying", log.position) as progress:
            decided = both.by_deciding(history, progress)
        try:
            position, folded = next(iter(child))
        except ChildDied:
            raise log.store.damaged("LMDB crashes on reading it") from None
        if position != log.position:  # A writer committed between the two opens.
            folded = both.by_folding(history)
        if folded != decided:
            raise Damaged(
                "the events match, but folding them and deciding them leave "
                "different states. Report this as a bug."
            )
        return (
            f"Replayed {counted(log.position, 'event')}: folding and "
            f"re-deciding agree.\nHead {log.digest.hex()}."
        )


@click.command(epilog=example("replay"))
@click.option("--fold-only", is_flag=True, help="Only rebuild the books from the events.")
@options.journal
def replay(fold_only: bool, journal: str) -> None:
    """Rebuild from event 1 by folding and by re-deciding, and compare."""
    say(replayed(journal, fold_only))


def _warn_of(losses: Sequence["RecordsLost"]) -> None:
    from ...projections.report import warn_of_losses

    warn_of_losses([(loss.first, loss.last) for loss in losses])


def _verified(journal: str, paths: tuple[str, ...], public_key: str | None) -> tuple["Whole", list[str]]:
    from ...core.audit import verification
    from ...core.audit.checkpoints import read_checkpoints

    if public_key and not paths:
        raise BadInput("--public-key checks a checkpoint's signature. Add --checkpoint FILE.")
    given = [each for path in paths for each in read_checkpoints(path, public_key)]
    with counting_bar("Verifying", None) as progress:
        whole = verification.verify(journal, given, progress)
    signers = {None: "unsigned"} | {c.public_key: f"signed by {c.public_key}" for c in given if c.public_key}
    unpinned = "" if public_key else " (to insist on a signer, add --public-key)"
    return whole, [
        f"the checkpoint at event {c.position:,}, {signers[c.public_key]}{unpinned}" for c in given[-3:]
    ]


@click.command(epilog=example("verify", "verify --checkpoint checkpoint.json --public-key audit.key.pub"))
@_checkpoints
@_public_key
@options.journal
def verify(checkpoints: tuple[str, ...], public_key: str | None, journal: str) -> None:
    """Check every frame and the whole digest chain. Never writes."""
    whole, matched = _verified(journal, checkpoints, public_key)
    say(
        f"Whole: {counted(whole.events, 'event')} and {counted(whole.trades, 'trade')} "
        f"in {counted(whole.frames, 'frame')}."
    )
    say(f"Head {whole.digest.hex()}.")
    _warn_of(whole.losses)
    head = [f"the head file, at event {whole.kept_head:,}"] if whole.kept_head else []
    for each in [
        "each frame's checksum",
        f"the digest chain from event 1 to {whole.events:,}",
        *head,
        *matched,
    ]:
        say(f"  checked: {each}")
    if not matched:
        say("  not checked: a cut tail, an old copy or a rewrite of it all; for those, add --checkpoint")
    say("  not checked: that the events follow the rules; for that, run `itayose replay`")


@click.command(epilog=example("checkpoint --key audit.key > checkpoint.json"))
@click.option("--key", metavar="FILE", help="Sign with this key from `keygen`.")
@options.journal
def checkpoint(key: str | None, journal: str) -> None:
    """Verify, then print the head's position and digest, to be kept elsewhere."""
    import msgspec

    from ...core.audit.checkpoints import Checkpoint, signed

    whole, _ = _verified(journal, (), None)
    made = Checkpoint(whole.events, whole.digest.hex())
    say(msgspec.json.encode(signed(made, key) if key else made).decode())


@click.command(epilog=example("keygen new.key"))
@click.argument("file")
def keygen(file: str) -> None:
    """Make an Ed25519 key for signing checkpoints."""
    from ...core.audit.checkpoints import generate_key

    say(f"Wrote {generate_key(file)}, to give to auditors, and {file}, to keep away from the journal.")


@click.command(epilog=example("reconstruct --into restored --copy backup --requests morning.csv"))
@click.option("--into", required=True, metavar="NEW", help="Where to put the new journal.")
@click.option(
    "--copy", "copies", multiple=True, metavar="JOURNAL", help="A copy, even an old or damaged one."
)
@click.option("--requests", multiple=True, metavar="FILE", help="An original request file.")
@click.option(
    "--notices", multiple=True, metavar="FILE", help="A member's notices, as CSV, xlsx or a FIX log."
)
@_checkpoints
@_public_key
@click.option(
    "--venue",
    metavar="NAME|FILE.toml",
    help="The rulebook, should event 1 be lost. Default: try each preset.",
)
@click.option("--open-membership", is_flag=True, help="With --venue: as the journal was created.")
@click.option("--doubts", metavar="FILE", help="Save the trades that remain in doubt.")
@options.encoding
@options.output
@options.journal
def reconstruct(
    into: str,
    copies: tuple[str, ...],
    requests: tuple[str, ...],
    notices: tuple[str, ...],
    checkpoints: tuple[str, ...],
    public_key: str | None,
    venue: str | None,
    open_membership: bool,
    doubts: str | None,
    encoding: str | None,
    chosen: str | None,
    path: str | None,
    journal: str,
) -> None:
    """Build a new journal from a damaged one and the evidence.

    Each option that names evidence may be repeated. No source is written to. The exit code is 0 if
    nothing is known to be missing, and 3 if something is. -o saves the table of ranges.
    """
    from ...core.audit.salvage import salvage
    from ...core.formats.notices import read_notices
    from ...core.journal.stores import check_free
    from ...core.recovery import reconstruction
    from ...core.recovery.proving import Anchor, Evidence
    from .. import evidence
    from ..render import format_for

    check_free(into)
    for name, kind in ((path, chosen), (doubts, None)):
        format_for(kind, name)
    own = salvage(journal)
    committed = reconstruction.committed_head(journal)
    rejected: dict[str, str] = {}
    anchors = [Anchor(*own.head, reconstruction.HEAD)] if own.head else []
    anchors += evidence.anchors(checkpoints, public_key, rejected)
    told = []
    for found, altered in (read_notices(each, encoding) for each in notices):
        told += found
        rejected |= altered
    foundings = evidence.foundings(venue, open_membership)
    gathered = Evidence(
        reconstruction.without_failed_commits(own, committed),
        anchors,
        [salvage(copy) for copy in copies],
        evidence.request_files(requests, encoding),
        foundings,
    )
    outcome = reconstruction.reconstruct(gathered, told, into, committed, foundings[0] if venue else None)
    _show(outcome._replace(rejected=rejected | outcome.rejected), into, chosen, path, doubts)
    raise click.exceptions.Exit(0 if outcome.complete else Damaged.exit_code)


def _show(
    outcome: "Outcome", into: str, chosen: str | None, path: str | None, doubts_path: str | None
) -> None:
    from ...core.journal.locations import shown
    from ...core.vocabulary import event_text
    from ...projections.report import Report, columns
    from ..render import section_lines, write

    ranges = Report(columns("first:count last:count source proof"), outcome.ranges)
    doubts = Report(columns("first_trade_id:id last_trade_id:id doubt detail"), outcome.doubts)
    write(ranges, None if path else chosen)
    for report, kind, file in ((ranges, chosen, path), (doubts, None, doubts_path)):
        if file:
            write(report, kind, file)
    tell = complain if chosen not in (None, "table") and not path else say
    unmet = [(each.position, event_text(each.event)) for each in outcome.unmet]
    sections = [
        ("Evidence not accepted", Report(columns("evidence why"), list(outcome.rejected.items()))),
        ("Trades in doubt", doubts),
        (
            "Surviving events that the new journal does not bear out",
            Report(columns("position:count event"), unmet),
        ),
    ]
    tell("\n".join(section_lines((title, report) for title, report in sections if report.rows)))
    tell(f"\n{shown(into)} has {counted(outcome.position, 'event')}; head {outcome.digest.hex()}.")
    if outcome.complete:
        tell("Nothing is known to be missing.")
    elif outcome.lost:
        tell(
            f"Records are lost. {counted(outcome.recovered, 'later trade')} restored; "
            "the market is halted and its orders expired."
        )
        if outcome.doubts:
            first = outcome.doubts[0].first_id
            tell(
                f"To cancel a trade in doubt: itayose bust -j {shown(into)} "
                f"{first} --ground lost_records --reason TEXT"
            )
    elif outcome.earlier_losses:
        tell(
            "Nothing more is missing, but the source had already lost records. Reconstruct from the original."
        )
        _warn_of(outcome.earlier_losses)
    else:
        tell(
            "The chain is whole, but it is not the one that was "
            "checkpointed. Find more evidence before using it."
        )


@click.command(epilog=example("reconcile notices.csv --member A"))
@click.argument("file")
@click.option("--member", type=options.CODE, help="Default: the one member that the file names.")
@options.date("trade date")
@options.encoding
@options.as_of
@options.output
@options.journal
def reconcile(
    file: str,
    member: str | None,
    date: int | None,
    encoding: str | None,
    as_of: str | None,
    chosen: str | None,
    path: str | None,
    journal: str,
) -> None:
    """Compare a member's notices with the tape. The exit code is 3 if they differ."""
    from ...core.formats.notices import read_notices
    from ...core.journal.history import History
    from ...projections.reports import reconciliation
    from ..render import write

    notices, altered = read_notices(file, encoding)
    members = {member} if member else {notice.member for notice in notices}
    if len(members) != 1:
        raise BadInput(f"{file} names {counted(len(members), 'member')}. Choose one with --member.")
    if notices and all(notice.member not in members for notice in notices):
        raise BadInput(f"{file} has no notice for {member}. Check --member.")
    with History.open(journal) as history:
        report, agreed = reconciliation.reconcile(
            history, history.position_of(as_of), members.pop(), notices, date
        )
    write(report, chosen, path)
    for where, why in altered.items():
        complain(f"warning: {where}: {why}")
    complain(f"{agreed:,} agree; {len(list(report.rows)):,} do not.")
    raise click.exceptions.Exit(Damaged.exit_code if report.rows or altered else 0)
