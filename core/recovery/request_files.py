"""Opening the evidence of what was asked: the files that were booked, and members' FIX logs."""

import os
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import chain
from typing import NamedTuple

from ..errors import BadInput
from ..formats.excerpts import batches_in, batches_without, possible_rows
from ..formats.fix import logs
from ..formats.fix.logs import Logged
from ..formats.fix.served import read_served
from ..formats.requests import Batch
from ..formats.sources import BYTES, Problem, open_source
from ..journal.frames import NO_SOURCE
from ..journal.threads import side_by_side
from .accounts import Account
from .reexecution import Filed, RequestFile
from .witnesses import Witness

_LONG_FILE = 1 << 20


class Survey(NamedTuple):
    """What a file's bytes show without being parsed."""

    is_fix_log: bool = False
    fingerprint: bytes = NO_SOURCE
    rows: range = range(0)
    """Those that may hold requests. Only a long file of text has them counted."""


def survey_all(paths: Sequence[str], encoding: str | None) -> list[Survey]:
    for path in paths:
        if path == "-":
            raise BadInput("--requests is read more than once. Save standard input to a file.")
        if not os.path.isfile(path):
            raise BadInput(f"{path}: there is no such file. Check the path.")
    return side_by_side(partial(_survey, encoding), paths)


def _survey(encoding: str | None, path: str) -> Survey:
    try:
        with open_source(path, BYTES) as source:
            if logs.is_fix_log(source):
                return Survey(is_fix_log=True)
            if source.is_workbook or source.unpacked_size < _LONG_FILE:
                return Survey()
            return Survey(False, source.fingerprint, possible_rows(source, encoding))
    except BadInput:  # Reading it will say why.
        return Survey()


class _Landmark(NamedTuple):
    """A place from which a file can be read."""

    time: int
    """No request above it is later than this."""
    row: int
    above: int
    """How many requests there are above it."""


def _from_frames(survey: Survey, first: Batch, witnesses: Sequence[Witness]) -> list[_Landmark] | None:
    """If as many of its requests were booked as it has lines, each frame's count of them gives a row."""
    rows = range(first.rows[0], survey.rows.stop)
    frames = (frame for witness in witnesses for frame in witness.frames if frame.closes)
    marks = sorted({(f.source_count, f.last_time) for f in frames if f.source == survey.fingerprint})
    if not (first.fingerprint == survey.fingerprint and marks and marks[-1][0] == len(rows)):
        return None
    marks.insert(0, (0, first.packed.first_time))
    return [_Landmark(time, rows.start + count, count) for count, time in marks]


def _from_parsing(first: Batch, rest: Iterator[Batch]) -> list[_Landmark]:
    landmarks, count = [], 0
    for batch in chain([first], rest):
        landmarks.append(_Landmark(batch.packed.first_time, batch.rows[0], count))
        count += len(batch.rows)
    return [*landmarks, _Landmark(batch.packed.last_time, batch.rows[-1] + 1, count)]


class _Reader(NamedTuple):
    account: Account
    encoding: str | None
    ignored: Sequence[str]
    fingerprint: bytes
    landmarks: list[_Landmark]
    """The first is at the first request, and the last is after the last."""

    def read(self, since: int) -> Iterator[Filed]:
        starts = self.landmarks[:-1]
        start = starts[max(0, bisect_left(starts, since, key=lambda each: each.time) - 1)]
        try:
            with open_source(self.account.name, self.encoding, self.ignored) as source:
                if source.fingerprint != self.fingerprint:
                    raise Problem(source.name, None, "it changed while it was being read")
                skipped, batches = batches_without(source, range(starts[0].row, start.row))
                above = start.above if skipped else 0
                for batch in batches:
                    if batch.packed.last_time >= since:
                        for at, request in enumerate(batch.requests):
                            yield Filed(request, self.fingerprint, above + at + 1, batch.rows[at])
                    above += len(batch.rows)
        except BadInput as problem:
            _leave_unread(self.account, problem)


def _leave_unread(account: Account, problem: BadInput) -> None:
    why = str(problem).partition("\n")[0].removeprefix(account.name).lstrip(",: ")
    if not any(each.standing == "unreadable" for each in account.leftovers):
        account.leave(None, "unreadable", f"{why}; correct that, and give it again")


def _is_held_whole(survey: Survey, witnesses: Sequence[Witness]) -> bool:
    """Whether one copy has a request from the file for each of its lines."""
    return bool(survey.rows) and any(w.booked.get(survey.fingerprint) == len(survey.rows) for w in witnesses)


def open_file(
    account: Account,
    survey: Survey,
    encoding: str | None,
    ignored: Sequence[str],
    witnesses: Sequence[Witness],
) -> RequestFile | None:
    """`run` books no part of a file with a bad row, so such a file is not the one that was booked.

    A file that frames show to be the one that was booked is parsed only where it is needed.
    """
    if _is_held_whole(survey, witnesses):
        account.rows = account.counts["known"] = len(survey.rows)
        return None
    try:
        with open_source(account.name, encoding, ignored) as source:
            batches = batches_in(source)
            if not (first := next(batches, None)):
                return None
            landmarks = _from_frames(survey, first, witnesses) or _from_parsing(first, batches)
    except BadInput as problem:
        account.read_as = "nothing"
        _leave_unread(account, problem)
        return None
    account.rows = landmarks[-1].above
    reader = _Reader(account, encoding, ignored, source.fingerprint, landmarks)
    return RequestFile(account.name, source.fingerprint, landmarks[0].time, landmarks[-1].time, reader.read)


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
