"""The local socket through which admin commands reach a running server."""

import os
import socket
import stat
from pathlib import Path

from ...core.errors import Unavailable
from ...core.journal.stores import address_key


def socket_path(location: str) -> Path:
    """In a folder that only its owner can enter. A journal's own path can be too long for a socket."""
    return Path(f"/tmp/itayose-{os.getuid()}") / f"{address_key(location)}.sock"


def is_private(folder: Path) -> bool:
    found = folder.lstat()
    return stat.S_ISDIR(found.st_mode) and found.st_uid == os.getuid() and not found.st_mode & 0o077


def call(location: str, message: bytes, patience: float | None = None) -> bytes | None:
    """The server's reply, or None if no server of this user's holds the journal."""
    path = socket_path(location)
    with socket.socket(socket.AF_UNIX) as connection:
        connection.settimeout(patience)
        try:
            if not is_private(path.parent):
                return None
            connection.connect(str(path))
        except OSError:
            return None
        try:
            connection.sendall(message + b"\n")
            with connection.makefile("rb") as stream:
                reply = stream.readline()
        except OSError:
            reply = b""
    if not reply.endswith(b"\n"):
        raise Unavailable(
            "the server stopped before it answered. See in `itayose log` whether it was recorded."
        )
    return reply
