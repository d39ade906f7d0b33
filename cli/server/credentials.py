"""Who may log on. Only a hash of each password is kept, in a file beside the journal."""

import fcntl
import hashlib
import hmac
import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Literal

import msgspec

from ...core.errors import Damaged, Unavailable
from ...core.journal.locations import is_url
from ...core.journal.stores import address_key, sync_folder

_MAX_BYTES = 1 << 24
FILE = "credentials.json"

CancelPolicy = Literal["never", "always", "unless_logout"]
"""When the end of a connection cancels the member's open orders."""


class Credential(msgspec.Struct, frozen=True):
    salt: bytes
    scrypt: bytes
    issued: int
    copies: tuple[str, ...] = ()
    """The members whose reports a drop copy gets. Empty for a member's own session."""
    cancel_on_disconnect: CancelPolicy = "never"

    def is_same_login(self, other: "Credential | None") -> bool:
        """Whether a session that logged on with this one can carry on under the other."""
        return other is not None and (other.scrypt, other.copies) == (self.scrypt, self.copies)


def state_folder(location: str, given: str | None) -> Path:
    if given:
        return Path(given)
    if not is_url(location):
        return Path(location) / "fix"
    home = Path(os.environ.get("XDG_STATE_HOME") or Path.home() / ".local" / "state")
    return home / "itayose" / address_key(location)


def _hashed(password: str, salt: bytes) -> bytes:
    return hashlib.scrypt(password.encode(errors="surrogateescape"), salt=salt, n=2**14, r=8, p=1, dklen=32)


def issue(now: int, copies: tuple[str, ...], policy: CancelPolicy) -> tuple[str, Credential]:
    password, salt = secrets.token_hex(16), secrets.token_bytes(16)
    return password, Credential(salt, _hashed(password, salt), now, copies, policy)


def accepts(credential: Credential | None, password: str) -> bool:
    """An unknown name takes as long as a wrong password, so timing does not reveal who is a member."""
    hashed = _hashed(password, credential.salt if credential else bytes(16))
    return credential is not None and hmac.compare_digest(hashed, credential.scrypt)


def read(folder: Path) -> dict[str, Credential]:
    path = folder / FILE
    try:
        with path.open("rb") as file:
            content = file.read(_MAX_BYTES + 1)
        if len(content) > _MAX_BYTES:
            raise ValueError(f"it is past the limit of {_MAX_BYTES >> 20} MB")
        return msgspec.json.decode(content, type=dict[str, Credential])
    except FileNotFoundError:
        return {}
    except OSError as error:
        raise Unavailable(f"cannot read {path}: {error.strerror}.") from None
    except (ValueError, RecursionError) as error:
        raise Damaged(f"{path} is damaged ({error}). Restore it, or delete it and add each again.") from None


def version(folder: Path) -> tuple[int, int] | None:
    """Something that changes whenever the file does."""
    try:
        found = (folder / FILE).stat()
    except OSError:
        return None
    return found.st_ino, found.st_mtime_ns


def private(path: str, flags: int) -> int:
    return os.open(path, flags, 0o600)


@contextmanager
def editing(folder: Path) -> Iterator[dict[str, Credential]]:
    """One editor at a time, and the file is replaced whole or not at all."""
    draft = folder / f"{FILE}.draft"
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        with open(folder / "credentials.lock", "wb", opener=private) as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            credentials = read(folder)
            yield credentials
            with open(draft, "wb", opener=private) as file:
                file.write(msgspec.json.format(msgspec.json.encode(credentials)) + b"\n")
                file.flush()
                os.fsync(file.fileno())
            draft.replace(folder / FILE)
            sync_folder(folder)
    except OSError as error:
        raise Unavailable(f"cannot write to {folder}: {error.strerror}.") from None
