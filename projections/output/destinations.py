"""Where output goes: standard output, or a file that may be written."""

import os
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from ...core.errors import BadInput
from ...core.journal.locations import is_url, shown
from .protection import spare_records


def checked_target(path: str) -> Path:
    if is_url(path):
        raise BadInput(f"{shown(path)} is not a file. Name one.")
    target = Path(os.path.realpath(path))
    if target.is_dir():
        raise BadInput(f"{path} is a folder. Name a file.")
    spare_records(path)
    if not os.access(path if os.path.exists(path) and not os.path.isfile(path) else target.parent, os.W_OK):
        raise BadInput(f"cannot write {path}: its folder is missing or read-only. Name another file.")
    if target.suffix.lower() == ".gz":
        raise BadInput(f"{path} would not be compressed. Leave out -o, and pipe the output through gzip.")
    return target


def _descriptor(path: str) -> int | None:
    """To replace the file behind `/dev/stdout` would lose what `>>` was adding to."""
    numbered = re.fullmatch(r"/(?:dev|proc/self)/fd/([0-9]{1,6})", path)
    return int(numbered[1]) if numbered else {"/dev/stdout": 1, "/dev/stderr": 2}.get(path)


@contextmanager
def output(path: str | None) -> Iterator[IO[bytes]]:
    """Standard output, or a file that appears only once it is whole."""
    if path is None or path == "-":
        sys.stdout.flush()
        yield sys.stdout.buffer
        sys.stdout.buffer.flush()
        return
    target = checked_target(path)
    descriptor = _descriptor(path)
    direct = descriptor is not None or (os.path.exists(path) and not os.path.isfile(path))
    draft = Path(path) if direct else target.with_name(f".{target.name}.{os.getpid()}")
    try:
        file = draft.open("wb") if descriptor is None else os.fdopen(os.dup(descriptor), "wb")
    except OSError as error:
        raise BadInput(f"cannot write {path}: {error.strerror}. Name another file.") from None
    try:
        with file:
            yield file
        if not direct:
            draft.replace(target)
    finally:
        if not direct:
            with suppress(FileNotFoundError):
                draft.unlink()
