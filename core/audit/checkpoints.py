"""A checkpoint is a position and its digest, kept away from the journal and optionally signed."""

import os
from pathlib import Path
from typing import Annotated

import msgspec

from ..errors import BadInput, Damaged

_MAX_BYTES = 1 << 24
Hex = Annotated[str, msgspec.Meta(pattern="^([0-9a-f]{64}){1,2}$")]


class Checkpoint(msgspec.Struct, frozen=True, omit_defaults=True, forbid_unknown_fields=True):
    position: Annotated[int, msgspec.Meta(ge=1, lt=2**62)]
    digest: Hex
    public_key: Hex | None = None
    signature: Hex | None = None

    @property
    def message(self) -> bytes:
        return f"itayose checkpoint {self.position} {self.digest}".encode()


def _read(path: str) -> bytes:
    try:
        with open(path, "rb") as file:
            content = file.read(_MAX_BYTES + 1)
    except OSError as error:
        raise BadInput(f"cannot read {path}: {error.strerror}.") from None
    if len(content) > _MAX_BYTES:
        raise BadInput(f"{path} is past the limit of {_MAX_BYTES >> 20} MB for a key or checkpoints.")
    return content


def generate_key(path: str) -> str:
    """Write a new Ed25519 key that only its owner can read, and its public half beside it."""
    from cryptography.hazmat.primitives import serialization as pem
    from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

    key, public = Ed25519PrivateKey.generate(), f"{path}.pub"
    if os.path.lexists(path) or os.path.lexists(public):
        raise BadInput(f"{path} or {public} already exists. Name a new file.")
    try:
        with open(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600), "wb") as file:
            file.write(key.private_bytes(pem.Encoding.PEM, pem.PrivateFormat.PKCS8, pem.NoEncryption()))
        Path(public).write_bytes(
            key.public_key().public_bytes(pem.Encoding.PEM, pem.PublicFormat.SubjectPublicKeyInfo)
        )
    except (FileNotFoundError, PermissionError, NotADirectoryError) as error:
        raise BadInput(f"cannot write {path}: {error.strerror}.") from None
    return public


def signed(checkpoint: Checkpoint, key_path: str) -> Checkpoint:
    from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey
    from cryptography.hazmat.primitives.serialization import load_pem_private_key

    try:
        key = load_pem_private_key(_read(key_path), None)
    except (ValueError, TypeError):
        key = None
    if not isinstance(key, Ed25519PrivateKey):
        raise BadInput(f"{key_path} is not an Ed25519 private key. Make one with `itayose keygen`.")
    public, signature = key.public_key().public_bytes_raw(), key.sign(checkpoint.message)
    return msgspec.structs.replace(checkpoint, public_key=public.hex(), signature=signature.hex())


def _public_key(path: str) -> str:
    from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PublicKey
    from cryptography.hazmat.primitives.serialization import load_pem_public_key

    try:
        key = load_pem_public_key(_read(path))
    except ValueError:
        key = None
    if not isinstance(key, Ed25519PublicKey):
        raise BadInput(
            f"{path} is not an Ed25519 public key. Give the .pub file that `itayose keygen` wrote."
        )
    return key.public_bytes_raw().hex()


def _is_genuine(checkpoint: Checkpoint) -> bool:
    from cryptography.exceptions import InvalidSignature
    from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PublicKey

    try:
        key = Ed25519PublicKey.from_public_bytes(bytes.fromhex(checkpoint.public_key or ""))
        key.verify(bytes.fromhex(checkpoint.signature or ""), checkpoint.message)
    except (InvalidSignature, ValueError):
        return False
    return True


def read_checkpoints(path: str, public_key_path: str | None) -> list[Checkpoint]:
    """One to a line. With a public key, each must have been signed by it."""
    trusted, content, found = public_key_path and _public_key(public_key_path), _read(path), []
    encoding = "utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
    for row, line in enumerate(content.decode(encoding, "replace").splitlines(), 1):
        if not line.strip():
            continue
        try:
            found.append(checkpoint := msgspec.json.decode(line, type=Checkpoint))
        except (ValueError, RecursionError) as error:
            raise BadInput(
                f"{path}, row {row}: this is not what `itayose checkpoint` prints ({error})."
            ) from None
        if trusted and checkpoint.public_key != trusted:
            raise Damaged(f"{path}, row {row}: this checkpoint was not signed with {public_key_path}.")
        if (checkpoint.public_key or checkpoint.signature) and not _is_genuine(checkpoint):
            raise Damaged(f"{path}, row {row}: the signature does not match, so this checkpoint was altered.")
    if not found:
        raise BadInput(f"{path} holds no checkpoint. Make one with `itayose checkpoint`.")
    return found
