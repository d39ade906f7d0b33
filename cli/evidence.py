"""Gathering the files that `reconstruct` is given."""

from collections.abc import Iterator, Sequence
from functools import partial

from ..core.audit.checkpoints import read_checkpoints
from ..core.errors import BadInput, Damaged
from ..core.events import Founded
from ..core.formats.requests import read_requests
from ..core.journal.writer import founding
from ..core.recovery.proving import Anchor
from ..core.recovery.reexecution import Filed, RequestFile
from ..core.rulebook.loading import presets


def _filed(path: str, encoding: str | None) -> Iterator[Filed]:
    number = 0
    for batch in read_requests([path], True, encoding):
        for number, request in enumerate(batch.requests, number + 1):  # noqa: B020
            yield Filed(request, batch.fingerprint, number)


def request_files(paths: Sequence[str], encoding: str | None) -> list[RequestFile]:
    """Each is read through once now, so that a bad one stops the work before it starts."""
    files: dict[bytes, RequestFile] = {}
    for path in paths:
        if path == "-":
            raise BadInput("--requests is read more than once. Save standard input to a file.")
        spans = [
            (b.fingerprint, b.requests[0].time, b.requests[-1].time)
            for b in read_requests([path], True, encoding)
            if b.requests
        ]
        if spans:
            files.setdefault(
                spans[0][0], RequestFile(path, spans[0][1], spans[-1][2], partial(_filed, path, encoding))
            )
    return sorted(files.values(), key=lambda file: (file.first_time, file.last_time))


def anchors(paths: Sequence[str], public_key: str | None, rejected: dict[str, str]) -> list[Anchor]:
    found = []
    for path in paths:
        try:
            found += [
                Anchor(c.position, bytes.fromhex(c.digest), f"the checkpoint {path}")
                for c in read_checkpoints(path, public_key)
            ]
        except Damaged as error:
            rejected[path] = str(error).partition(": ")[2].rstrip(".")
    return found


def foundings(venue: str | None, open_membership: bool) -> list[Founded]:
    """What event 1 may have been, the one named first. Only a digest can show which it was."""
    try:
        return [
            founding(name, is_open)
            for name in ([venue] if venue else presets())
            for is_open in (open_membership, not open_membership)
        ]
    except ValueError as error:
        raise BadInput(str(error)) from None
