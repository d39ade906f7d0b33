"""Live trading: the FIX server, and the passwords it accepts."""

import time
from pathlib import Path
from typing import TYPE_CHECKING

import click

from ...core.errors import BadInput
from ...core.values import spelling
from ..display.terminal import complain, say
from . import options
from .options import example

if TYPE_CHECKING:
    from ..server.credentials import CancelPolicy

_FILE = click.Path(exists=True, dir_okay=False)
_state = click.option(
    "--state",
    envvar="ITAYOSE_FIX_STATE",
    metavar="FOLDER",
    help="Where passwords and sessions are kept. Default: JOURNAL/fix; for a URL, in $XDG_STATE_HOME.",
)

_cancels = click.option(
    "--cancel-on-disconnect/--no-cancel-on-disconnect",
    "cancels",
    default=None,
    help="Cancel the member's open orders whenever its connection ends. Default: as before, or else no.",
)
_keeps = click.option(
    "--keep-on-logout",
    "keeps",
    is_flag=True,
    help="With --cancel-on-disconnect: leave them if the member itself logs out.",
)


@click.command(epilog=example("serve --port 9880", "serve --port 0 --clock 2026-06-01T09:00:00"))
@click.option(
    "--port",
    type=click.IntRange(0, 65_535),
    required=True,
    metavar="N",
    help="The TCP port. 0 picks a free one.",
)
@click.option(
    "--host",
    default="127.0.0.1",
    metavar="ADDRESS",
    help="Where to listen. Default: 127.0.0.1, this machine only.",
)
@click.option(
    "--clock",
    type=options.Timed("time", spelling.time),
    help="Rehearse: start the market's clock here, or at the journal's if that is later.",
)
@click.option("--tls-cert", type=_FILE, help="Speak TLS, with this PEM certificate chain.")
@click.option("--tls-key", type=_FILE, help="Its private key, if that is in another file.")
@click.option("--tls-client-ca", type=_FILE, help="Also require a client certificate signed by this one.")
@click.option(
    "--max-rate",
    type=click.IntRange(1, 10**9),
    default=10_000,
    metavar="N",
    help="Messages read a second from each session. Default: 10,000.",
)
@click.option(
    "--max-backlog",
    type=click.IntRange(1),
    default=32,
    metavar="MIB",
    help="Unread output at which a session is disconnected. Default: 32.",
)
@click.option(
    "--max-skew",
    type=click.IntRange(0),
    default=120,
    metavar="SECONDS",
    help="A SendingTime this far from UTC ends the session. 0 allows any. Default: 120.",
)
@options.allow_gap
@_state
@options.journal
def serve(
    port: int,
    host: str,
    clock: int | None,
    tls_cert: str | None,
    tls_key: str | None,
    tls_client_ca: str | None,
    max_rate: int,
    max_backlog: int,
    max_skew: int,
    allow_gap: bool,
    state: str | None,
    journal: str,
) -> None:
    """Take orders over FIX 4.2 until interrupted. Admin commands and reports still work."""
    from ..server import credentials, serving

    if not tls_cert and (tls_key or tls_client_ca):
        raise click.UsageError("--tls-key and --tls-client-ca go with --tls-cert.")
    tls = serving.tls_context(tls_cert, tls_key, tls_client_ca) if tls_cert else None
    folder = credentials.state_folder(journal, state)
    limits = max_rate, max_backlog << 20, max_skew
    serving.serve(serving.Settings(journal, folder, host, port, tls, clock, allow_gap, *limits))


@click.group(epilog=example("credential add A"))
def credential() -> None:
    """Add, change, list and remove FIX passwords. A running server follows at once."""


def _folder(journal: str, state: str | None) -> Path:
    from ...core.journal.stores import open_store
    from ..server.credentials import state_folder

    open_store(journal).close()  # A mistyped journal must not get passwords of its own.
    return state_folder(journal, state)


def _policy(cancels: bool | None, keeps: bool, is_drop_copy: bool, old: "CancelPolicy") -> "CancelPolicy":
    if keeps and not cancels:
        raise click.UsageError("--keep-on-logout goes with --cancel-on-disconnect.")
    if cancels and is_drop_copy:
        raise BadInput("a drop copy has no orders to cancel. Choose this for the member's own session.")
    if not cancels:
        return old if cancels is None else "never"
    return "unless_logout" if keeps else "always"


@credential.command(
    "add", epilog=example("credential add A", "credential add RISK --drop-copy A --drop-copy B")
)
@click.argument("member", type=options.CODE)
@click.option(
    "--drop-copy",
    type=options.CODE,
    multiple=True,
    metavar="MEMBER",
    help="Make it a session that cannot trade, and gets this member's reports. May be repeated.",
)
@_cancels
@_keeps
@_state
@options.journal
def add_credential(
    member: str,
    drop_copy: tuple[str, ...],
    cancels: bool | None,
    keeps: bool,
    state: str | None,
    journal: str,
) -> None:
    """Print a new password, in place of any earlier one. It cannot be shown again.

    MEMBER is the member's code, with which it logs on as its CompID. A drop copy has a name of its own.
    """
    from ..server import credentials

    if not member.isprintable():
        raise BadInput(f"{spelling.quoted(member)} cannot be a CompID, as it holds a control character.")
    with credentials.editing(_folder(journal, state)) as known:
        old = known.get(member)
        if old and drop_copy and not old.copies:
            raise BadInput(f"{member} is a trading session. Give the drop copy a CompID of its own.")
        copies = tuple(sorted(set(drop_copy))) or (old.copies if old else ())
        policy = _policy(cancels, keeps, bool(copies), old.cancel_on_disconnect if old else "never")
        password, known[member] = credentials.issue(time.time_ns() // 10**9 * 10**9, copies, policy)
    say(password)
    if old:
        complain(f"The earlier password of {member} no longer works.")


_POLICY_WORDS = {
    "never": "stay open when its connection ends",
    "always": "will be cancelled whenever its connection ends",
    "unless_logout": "will be cancelled when its connection ends, unless it logs out itself",
}


@credential.command("set", epilog=example("credential set A --cancel-on-disconnect"))
@click.argument("member", type=options.CODE)
@_cancels
@_keeps
@_state
@options.journal
def set_credential(member: str, cancels: bool | None, keeps: bool, state: str | None, journal: str) -> None:
    """Turn cancel on disconnect on or off for MEMBER. Its password stays, and it stays logged on."""
    from msgspec.structs import replace

    from ..server import credentials

    if cancels is None:
        raise click.UsageError("give --cancel-on-disconnect or --no-cancel-on-disconnect.")
    with credentials.editing(_folder(journal, state)) as known:
        if (old := known.get(member)) is None:
            raise BadInput(f"{member} has no password. See `itayose credential list`.")
        policy = _policy(cancels, keeps, bool(old.copies), old.cancel_on_disconnect)
        known[member] = replace(old, cancel_on_disconnect=policy)
    say(f"The orders of {member} {_POLICY_WORDS[policy]}.")


@credential.command("list", epilog=example("credential list"))
@options.output
@_state
@options.journal
def list_credentials(chosen: str | None, path: str | None, state: str | None, journal: str) -> None:
    """Show who can log on."""
    from ...projections.base.report import Report, columns
    from ...projections.output.writing import write
    from ..server import credentials

    rows = [
        (
            name,
            "drop_copy" if each.copies else "trading",
            " ".join(each.copies) or name,
            each.issued,
            each.cancel_on_disconnect,
        )
        for name, each in sorted(credentials.read(_folder(journal, state)).items())
    ]
    write(Report(columns("comp_id kind members issued:time cancel_on_disconnect"), rows), chosen, path)


@credential.command("remove", epilog=example("credential remove A"))
@click.argument("member", type=options.CODE)
@_state
@options.journal
def remove_credential(member: str, state: str | None, journal: str) -> None:
    """Withdraw the password of MEMBER, and log it out.

    Its open orders stay, unless it has cancel on disconnect.
    """
    from ..server import credentials

    with credentials.editing(_folder(journal, state)) as known:
        if known.pop(member, None) is None:
            raise BadInput(f"{member} has no password. See `itayose credential list`.")
    say(f"{member} can no longer log on.")
