"""Proving a journal."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import click

from ...core.errors import BadInput
from ..display.terminal import counted, counting_bar, say
from . import options
from .options import example

if TYPE_CHECKING:
    from ...core.audit.verification import Verified
    from ...core.schema.events import RecordsLost

checkpoint_files = click.option(
    "--checkpoint",
    "checkpoints",
    multiple=True,
    metavar="FILE",
    help="A file of what `itayose checkpoint` printed. May be repeated.",
)
public_key_file = click.option(
    "--public-key", metavar="FILE", help="Accept only checkpoints signed with this key."
)


def replayed(journal: str, jobs: int | None = None) -> str:
    from ...core.audit.replay import replay

    events, digest, stretches = replay(journal, jobs, lambda total: counting_bar("Replaying", total))
    verdicts = {
        0: "re-deciding gives the same events. A snapshot was wrong: run `itayose rebuild`.",
        1: "folding and re-deciding agree.",
    }
    verdict = f"re-deciding gives the same events, in {stretches} stretches that join up."
    return f"Replayed {counted(events, 'event')}: {verdicts.get(stretches, verdict)}\nHead {digest.hex()}."


@click.command(epilog=example("replay", "replay --jobs 1"))
@click.option("--fold-only", is_flag=True, help="Only rebuild the books from the events.")
@click.option(
    "--jobs",
    type=click.IntRange(1, 256),
    metavar="N",
    help="Decide N stretches between snapshots side by side. Default: one for each core.",
)
@options.journal
def replay(fold_only: bool, jobs: int | None, journal: str) -> None:
    """Decide every recorded request again, and name the first event that differs.

    With --jobs 1, or with no snapshots, it also rebuilds the books from the recorded events, and compares
    the two final states.
    """
    if not fold_only:
        say(replayed(journal, jobs))
        return
    if jobs:
        raise BadInput("--fold-only runs in order, so it takes no --jobs.")
    from ...core.audit.replay import by_folding
    from ...core.journal.history import History

    with History.open(journal, keep=False) as history:
        by_folding(history)
        say(f"Rebuilt {counted(history.log.position, 'event')} by folding.")


def _warn_of(losses: Sequence["RecordsLost"]) -> None:
    from ...projections.base.report import warn_of_losses

    warn_of_losses([(loss.first, loss.last) for loss in losses])


def _verified(journal: str, paths: tuple[str, ...], public_key: str | None) -> tuple["Verified", list[str]]:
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
@checkpoint_files
@public_key_file
@options.journal
def verify(checkpoints: tuple[str, ...], public_key: str | None, journal: str) -> None:
    """Check that no event has been damaged or altered. Never writes."""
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
    """Verify the journal, then print a fingerprint of it to keep elsewhere.

    That is the number of events and their digest. With it, `verify --checkpoint` can later prove that
    none of them was lost or rewritten. Save it with `> FILE`.
    """
    import msgspec

    from ...core.audit.checkpoints import Checkpoint, signed

    whole, _ = _verified(journal, (), None)
    made = Checkpoint(whole.events, whole.digest.hex())
    say(msgspec.json.encode(signed(made, key) if key else made).decode())


@click.command(epilog=example("keygen new.key"))
@click.argument("file")
def keygen(file: str) -> None:
    """Make an Ed25519 key for signing checkpoints.

    The private key is written to FILE, and the public one to FILE.pub.
    """
    from ...core.audit.checkpoints import generate_key

    say(f"Wrote {generate_key(file)}, to give to auditors, and {file}, to keep away from the journal.")
