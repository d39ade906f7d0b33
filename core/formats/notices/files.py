"""Opening files of notices: whose each is, what kind it is, and what zone its times are in."""

import os
import re
from collections.abc import Collection, Sequence

from ...errors import BadInput
from ...values import spelling
from ..fix import logs, session_store
from ..sources import BYTES, Source, open_source
from .model import NoticeFile
from .reports import read_reports
from .rows import read_rows

_ZONES = {"UTC": "Z", "Z": "Z", "GMT": "Z", "JST": "+09:00"}


def read_notice_files(
    given: Sequence[str],
    encoding: str | None = None,
    zones: Sequence[str] = (),
    owner: str | None = None,
    ignored: Collection[str] = (),
) -> list[NoticeFile]:
    """Each is `FILE` or `MEMBER=FILE`, and each zone `ZONE` or `FILE=ZONE`. They come back in order of name.

    `owner` is for the files that name no member. A file that cannot be read comes back with its fault.
    """
    owners: dict[str, str | None] = {}
    for member, path in map(_owned, given):
        if member and owners.get(path) not in (None, member):
            raise BadInput(f"{path} is given as both {owners[path]}'s and {member}'s.")
        owners[path] = member or owners.get(path)
    zone_of = _zones(zones, list(owners))
    return [
        _read(path, NoticeFile(name, owners[path], owner, zone_of.get(path)), encoding, ignored)
        for path in sorted(owners)
        for name in ["standard input" if path == "-" else path]
    ]


def _owned(word: str) -> tuple[str | None, str]:
    member, equals, path = word.partition("=")
    if os.path.exists(word) or not equals:
        member, path = "", word
    if os.path.isdir(path):
        raise BadInput(f"{path} is a folder. Name each file in it.")
    if path != "-" and not os.path.exists(path):
        raise BadInput(f"{path}: there is no such file. Check the path.")
    try:
        return (spelling.code(member) if path != word else None), path
    except ValueError as error:
        raise BadInput(f"{word}: the member {error}.") from None


def _zones(words: Sequence[str], paths: list[str]) -> dict[str, str]:
    found: dict[str, str] = {}
    for named, _, spelled in sorted(word.rpartition("=") for word in words):
        zone = _ZONES.get(spelled.upper(), spelled)
        if not re.fullmatch(r"Z|[+-](0[0-9]|1[0-4]):[0-5][0-9]", zone):
            raise BadInput(
                f"{spelling.quoted(spelled)} is not a time zone. Give UTC, JST or one like +08:00."
            )
        meant = [path for path in paths if not named or os.path.abspath(path) == os.path.abspath(named)]
        if not meant:
            raise BadInput(f"--time-zone is for files of notices, and {named or 'none'} is not given as one.")
        found |= dict.fromkeys(meant, zone)
    return found


def _read(path: str, file: NoticeFile, encoding: str | None, ignored: Collection[str]) -> NoticeFile:
    try:
        with open_source(path, BYTES, ignored) as source:
            file.fingerprint = source.fingerprint
            _fill(file, source, encoding)
    except BadInput as problem:
        file.fault = (
            str(problem).replace(f"{file.name}: ", "").replace(f"{file.name}, ", "").replace("\n", "; ")
        )
    return file


def _fill(file: NoticeFile, source: Source, encoding: str | None) -> None:
    if session_store.is_session_store(source):
        with session_store.opened(source) as database:
            file.read_as, file.head, file.zone = "a FIX session store", session_store.head(database), None
            read_reports(session_store.messages(database), file)
    elif logs.is_fix_log(source):
        file.read_as = "a FIX log"
        read_reports(logs.messages(source), file)
    else:
        read_rows(source.decoded_as(encoding), file)
