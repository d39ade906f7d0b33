"""Reading everything that `reconstruct` is given into one pool, in an order that depends only on names."""

import os
from collections import ChainMap
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from msgspec.structs import replace

from ..audit.checkpoints import read_checkpoints
from ..audit.salvage import Salvage, salvage
from ..errors import BadInput, Damaged, NoJournal, Unavailable
from ..formats.fix import session_store
from ..formats.notices.files import read_notice_files
from ..formats.notices.model import NoticeFile
from ..journal.background import Background, ChildDied
from ..journal.frames import Frame
from ..journal.locations import is_url, shown
from ..journal.log import Log
from ..journal.stores import open_store
from ..journal.writer import founding
from ..rulebook.loading import presets, released_presets
from ..schema.events import Founded
from . import request_files
from .accounts import Account
from .reexecution import RequestFile
from .witnesses import Witness


class Sources(NamedTuple):
    journals: Sequence[str]
    """The damaged journal and its copies. None has more say than another, and some may be gone."""
    requests: Sequence[str] = ()
    notices: Sequence[str] = ()
    checkpoints: Sequence[str] = ()
    public_key: str | None = None
    venue: str | None = None
    open_membership: bool = False
    encoding: str | None = None
    time_zones: Sequence[str] = ()
    ignored_columns: Sequence[str] = ()


class Foundings:
    """What event 1 may have been, the one named first. Only a digest can show which it was."""

    def __init__(self, venue: str | None, open_membership: bool) -> None:
        earlier = [name for name in released_presets() if venue in (None, name.partition("@")[0])]
        self._names, self._open = [*([venue] if venue else presets()), *earlier], open_membership
        try:
            self.named = founding(venue, open_membership) if venue else None
        except ValueError as error:
            raise BadInput(str(error)) from None

    def __iter__(self) -> Iterator[Founded]:
        for at, name in enumerate(self._names):
            event = self.named if self.named and not at else founding(name, self._open)
            yield from (event, replace(event, open_membership=not self._open))


@dataclass
class Evidence:
    foundings: Foundings
    accounts: list[Account] = field(default_factory=list)
    witnesses: list[Witness] = field(default_factory=list)
    requests: list[tuple[RequestFile, Account]] = field(default_factory=list)
    notices: list[tuple[NoticeFile, Account]] = field(default_factory=list)
    endless: list[str] = field(default_factory=list)
    """The journals that no longer show where they ended."""
    committed: int = 0
    """The last position that a head file, a checkpoint or a database confirms."""
    repairs: list[str] = field(default_factory=list)

    def open_account(self, account: Account) -> Account:
        self.accounts.append(account)
        return account

    def add(self, witness: Witness) -> None:
        self.witnesses.append(witness)
        self.committed = max(self.committed, 0 if witness.frames else witness.end)


def gather(sources: Sources) -> Evidence:
    """A path that is mistyped is bad input. A file that is there but cannot be read is accounted for."""
    if sources.public_key and not sources.checkpoints:
        raise BadInput("--public-key checks a checkpoint's signature. Add --checkpoint FILE.")
    evidence = Evidence(Foundings(sources.venue, sources.open_membership))
    journals = _distinct(sources.journals)
    stores = [
        path for each in journals if os.path.isfile(path := os.path.join(each, "fix", session_store.FILE))
    ]
    named = {os.path.realpath(word.rpartition("=")[2]) for word in sources.notices}
    stores = [path for path in stores if os.path.realpath(path) not in named]
    requests = _distinct(sources.requests)
    surveys = dict(zip(requests, request_files.survey_all(requests, sources.encoding), strict=True))
    logs = [path for path in requests if surveys[path].is_fix_log]
    files = read_notice_files(
        [*sources.notices, *stores, *logs],
        sources.encoding,
        sources.time_zones,
        ignored=sources.ignored_columns,
    )
    for location in journals:
        _add_journal(evidence, location)
    if not (evidence.witnesses or files or sources.requests or any(map(os.path.exists, journals))):
        raise NoJournal(f"there is no journal in {' or '.join(map(shown, journals))}. Check the path.")
    for path in _distinct(sources.checkpoints):
        _add_checkpoints(evidence, path, sources.public_key)
    for account in (
        evidence.open_account(Account(path, "requests")) for path in requests if path not in logs
    ):
        if opened := request_files.open_file(
            account, surveys[account.name], sources.encoding, sources.ignored_columns, evidence.witnesses
        ):
            evidence.requests.append((opened, account))
    for file in files:
        account = evidence.open_account(Account.of_notices(file))
        evidence.notices.append((file, account))
        if file.head:
            evidence.add(Witness("checkpoint", f"the session store {file.name}", account, [file.head]))
    evidence.requests += request_files.open_logs([each for _, each in evidence.notices if each.name in logs])
    evidence.requests.sort(key=lambda each: (each[0].first_time, each[0].last_time))
    return evidence


def _distinct(paths: Sequence[str]) -> list[str]:
    spelled = sorted(path if is_url(path) else os.path.normpath(path) for path in paths)
    return sorted({path if is_url(path) else os.path.realpath(path): path for path in spelled}.values())


def _add_journal(evidence: Evidence, location: str) -> None:
    account = evidence.open_account(Account(shown(location), "a journal"))
    try:
        found = salvage(location, ChainMap(*(each.checked for each in evidence.witnesses)))
    except NoJournal:
        found = Salvage(account.name, [], None, [], {})
        account.read_as = "nothing: no journal is there"
    except (Unavailable, OSError) as error:
        account.read_as = "nothing"
        account.leave(None, "unreadable", f"it cannot be read ({error}); leave it out if it is gone for good")
        return
    committed = _committed(location) if found.frames else None
    frames = _without_failed_commits(found, committed)
    if frames:
        cache = Path(location, "cache")
        evidence.add(Witness("copy", account.name, account, (), frames, cache, found.checked))
    if found.head and all(found.head != (frame.last, frame.after) for frame in frames):
        evidence.add(Witness("head", f"the head file of {account.name}", account, [found.head]))
        account.read_as = account.read_as if frames else "a head file alone"
    if found.head is None and committed is None:
        evidence.endless.append(account.name)
    evidence.committed = max(evidence.committed, committed or 0, found.head[0] if found.head else 0)
    account.rows = max([found.head[0] if found.head else 0, *(frame.last for frame in frames)])
    evidence.repairs += [
        f"{account.name}: the frame at event {f.first:,} was altered" for f in found.altered[:1]
    ]


def _committed(location: str) -> int | None:
    """The end as the database has it, if it can still say."""

    def read() -> Iterator[int]:
        with Log(open_store(location, lock=False)) as log:
            yield log.position

    if Path(location).is_file():
        return None
    with Background(read) as child, suppress(ChildDied, Damaged, NoJournal):
        return next(iter(child))
    return None


def _without_failed_commits(found: Salvage, committed: int | None) -> list[Frame]:
    """Where LMDB and the head file agree on the end, a frame beyond it was never committed.

    Nor was one that leads nowhere, when the frame after it follows from another.
    """
    frames = found.frames
    if found.head is not None:
        closing = [frame.last for frame in frames if frame.closes and committed != found.head[0]]
        frames = [frame for frame in frames if frame.last <= max([found.head[0], *closing[-1:]])]
    befores: dict[int, set[bytes]] = {}
    for frame in frames:
        befores.setdefault(frame.first - 1, set()).add(frame.before)
    return [frame for frame in frames if frame.after in befores.get(frame.last, [frame.after])]


def _add_checkpoints(evidence: Evidence, path: str, public_key: str | None) -> None:
    account = evidence.open_account(Account(path, "checkpoints"))
    try:
        heads = [(each.position, bytes.fromhex(each.digest)) for each in read_checkpoints(path, public_key)]
    except Damaged as error:
        account.leave(None, "conflict", str(error).removeprefix(f"{path}, ").rstrip("."))
        return
    evidence.add(witness := Witness("checkpoint", f"the checkpoint {path}", account, heads))
    account.rows = len(witness.claims)
