"""Opening the evidence of what was asked: the files that were booked, and members' FIX logs."""

import os
from collections.abc import Iterator, Sequence
from functools import partial

from ..errors import BadInput
from ..formats.fix import logs
from ..formats.fix.logs import Logged
from ..formats.fix.served import read_served
from ..formats.requests import read_requests
from ..formats.sources import BYTES, open_source
from ..journal.frames import NO_SOURCE
from .accounts import Account
from .marks import booked_from_the_start
from .reexecution import Filed, RequestFile
from .witnesses import Witness

_LONG_FILE = 1 << 20


def is_fix_log(path: str) -> bool:
    if path == "-":
        raise BadInput("--requests is read more than once. Save standard input to a file.")
    if not os.path.isfile(path):
        raise BadInput(f"{path}: there is no such file. Check the path.")
    try:
        with open_source(path, BYTES) as source:
            return logs.is_fix_log(source)
    except BadInput:
        return False


def _filed(path: str, encoding: str | None, ignored: Sequence[str], since: int) -> Iterator[Filed]:
    before = 0
    for batch in read_requests([path], True, encoding, ignored):
        if batch.requests and batch.requests[-1].time >= since:
            for number, (row, request) in enumerate(zip(batch.rows, batch.requests, strict=True), before + 1):
                yield Filed(request, batch.fingerprint, number, row)
        before += len(batch.requests)


def _rows_already_held(path: str, encoding: str | None, witnesses: Sequence[Witness]) -> int:
    """A long file need not be parsed if one copy has a request from it for each of its lines."""
    if os.path.getsize(path) < _LONG_FILE:
        return 0
    with open_source(path, encoding) as source:
        marks = (booked_from_the_start(each.frames) for each in witnesses)
        booked = max((each.get(source.fingerprint, 0) for each in marks), default=0)
        if not booked or source.is_workbook:
            return 0
        lines = sum(len(rows) for rows, _ in source.chunks())
        return booked if booked == lines - (not source.start.lstrip().startswith(b"{")) else 0


def open_file(
    account: Account, encoding: str | None, ignored: Sequence[str], witnesses: Sequence[Witness]
) -> RequestFile | None:
    """`run` books no part of a file with a bad row, so such a file is not the one that was booked."""
    path = account.name
    try:
        if held := _rows_already_held(path, encoding, witnesses):
            account.rows = account.counts["known"] = held
            return None
        batches = (batch for batch in read_requests([path], True, encoding, ignored) if batch.requests)
        spans = [(len(b.requests), b.fingerprint, b.requests[0].time, b.requests[-1].time) for b in batches]
    except BadInput as problem:
        account.read_as = "nothing"
        why = str(problem).partition("\n")[0].removeprefix(path).lstrip(",: ")
        account.leave(None, "unreadable", f"{why}; correct that, and give it again")
        return None
    account.rows = sum(span[0] for span in spans)
    return (
        RequestFile(path, *spans[0][1:3], spans[-1][3], partial(_filed, path, encoding, ignored))
        if spans
        else None
    )


def _messages(path: str) -> Iterator[Logged]:
    with open_source(path, BYTES) as source:
        yield from logs.messages(source)


def _from(rows: list[Filed], since: int) -> Iterator[Filed]:
    return (each for each in rows if each.request.time >= since)


def open_logs(accounts: Sequence[Account]) -> Iterator[tuple[RequestFile, Account]]:
    """The logs are read together, since a message and its answer may be in different ones."""
    day = read_served((account.name, _messages(account.name)) for account in accounts)
    for account in accounts:
        for message in (each for each in day.unanswered if each.file == account.name):
            why = "it was sent, and no log has an answer to it or to any later message"
            account.mark(message.item, "in_doubt", message.row, why)
        own = (each for each in day.requests if each.sent.file == account.name)
        if rows := [Filed(e.request, NO_SOURCE, e.sent.item, e.sent.row, e.position) for e in own]:
            times = rows[0].request.time, rows[-1].request.time
            yield RequestFile(account.name, NO_SOURCE, *times, partial(_from, rows)), account
