"""The files that output must never replace: a journal's own, keys, evidence, and inputs."""

import os
import re
import warnings
from collections.abc import Collection, Iterable
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import NoReturn

from ...core.errors import BadInput, ItayoseError
from ...core.formats.sources import Source, open_source

_IN_A_JOURNAL = ("data.mdb", "lock.mdb", "head", "cache", "fix", "incomplete")
_SERVER_FILE = re.compile(r"credentials\.(json|lock)|sessions\.db(-wal|-shm|-journal)?")
_NEVER_OUTPUT = {
    "a key or a certificate": rb"(?m)^-----BEGIN [A-Z0-9 ]*(KEY|CERTIFICATE)-----",
    "a checkpoint": rb'\A\W*"position": ?\d+, ?"digest":',
    "a journal's data": rb"(?s)\A.{16}\xde\xc0\xef\xbe",
    "a database, such as the FIX server's": rb"\ASQLite format 3\0",
    "a FIX log": rb"(?m)^[^{\n]{0,200}?8=FIXT?\.\d\.\d(\x01|\||\^A)9=\d+",
    "a packet capture": rb"\A(\xa1\xb2\xc3\xd4|\xd4\xc3\xb2\xa1|\xa1\xb2\x3c\x4d|\x4d\x3c\xb2\xa1|\n\r\r\n)",
}
"""By how each starts."""


def _refuse(path: str, what: str) -> NoReturn:
    raise BadInput(f"{path} is {what}, and is never overwritten. Name another file.")


def _belongs_to_a_journal(target: Path) -> bool:
    """One that has lost its data file counts too, since what is left of it is evidence."""
    return bool(_SERVER_FILE.fullmatch(target.name)) or any(
        part.name in _IN_A_JOURNAL
        and any(os.path.isfile(part.parent / name) for name in ("data.mdb", "lock.mdb", "head"))
        for part in (target, *target.parents)
    )


def _start_of(target: Path) -> bytes:
    with suppress(OSError):
        if target.is_file():
            with target.open("rb") as file:
                start = file.read(4096)
            return start.replace(b"\0", b"") if start[:2] in (b"\xff\xfe", b"\xfe\xff") else start
    return b""


def spare_records(path: str) -> None:
    """Refuse what no command ever writes as its output, whichever journal it belongs to."""
    target = Path(os.path.realpath(path))
    if _belongs_to_a_journal(target) or _belongs_to_a_journal(Path(os.path.abspath(path))):
        _refuse(path, "part of a journal")
    start = _start_of(target)
    for what, pattern in _NEVER_OUTPUT.items():
        if re.search(pattern, start):
            _refuse(path, what)
    if os.path.isfile(target) and not target.stat().st_mode & 0o222:
        _refuse(path, "read-only")


def _is_same(path: str, other: str) -> bool:
    with suppress(OSError, ValueError):
        return os.path.samefile(path, other)
    return False


def spare_inputs(
    path: str, inputs: Iterable[str], journals: Iterable[str], makes: Collection[str] = ()
) -> None:
    """Refuse a file that a command reads, that one of its journals booked, or that is there to be read.

    `makes` has `requests`, `itch` or `export` if the command writes such files, and so may replace one.
    """
    if not os.path.isfile(path):
        return
    if any(_is_same(path, each) for each in inputs):
        _refuse(path, "an input or evidence of this command")

    spare_records(path)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # They would be about a file that nobody asked to have read.
        try:
            with open_source(path) as source:
                fingerprint, start, evidence = source.fingerprint, source.start, _evidence_format(source)
        except BadInput:
            return
        if start.strip() and any(_has_booked(journal, fingerprint) for journal in journals):
            _refuse(path, "a file that the journal booked")
        if evidence and evidence not in makes:
            _refuse(path, f"evidence, in the {evidence} format")
        if "export" not in makes and start.startswith(b'{"itayose_export"'):
            _refuse(path, "a journal's export")
        if "requests" not in makes and _holds_requests(path):
            _refuse(path, "a file of requests")


def _evidence_format(source: Source) -> str | None:
    from ...core.formats.evidence.formats import FORMATS

    try:
        return next((each.name for each in FORMATS if each.recognises(source)), None)
    except BadInput:  # A near relation of one, which cannot be read here.
        return None


def _has_booked(journal: str, fingerprint: bytes) -> bool:
    from ...core.journal.history import History

    try:
        with History.open(journal, keep=False) as history:
            return history.log.booked(fingerprint) > 0
    except ItayoseError:  # A command that needs this journal is about to say so.
        return False


def _holds_requests(path: str) -> bool:
    """Even those of another journal, or of tomorrow, are the originals that `reconstruct` would need."""
    from ...core.formats.requests import FORMATS

    with suppress(BadInput), open_source(path) as source:
        reader = next(each for each in FORMATS if each.recognises(source))
        return any(requests for _, requests, _ in islice(reader.read(source), 1))
    return False
