"""A file that a copy is known to hold whole is not read again. That must never be concluded wrongly."""

import csv
import gzip
import io
import json
import re
from itertools import accumulate
from pathlib import Path

import pytest

from itayose.core.audit.salvage import events_of
from itayose.core.formats import excerpts, sources
from itayose.core.formats.sources import open_source
from itayose.core.journal import writer
from itayose.core.journal.history import History
from itayose.core.recovery import request_files
from itayose.core.schema.codec import requests_in

from support.commands import write_requests
from support.journals import book, busy_day, frames_of, head, overwrite


@pytest.fixture
def two_days(monkeypatch):
    """The second day begins by ending the first one's orders, which takes several frames."""
    monkeypatch.setattr(request_files, "_LONG_FILE", 0)
    monkeypatch.setattr(writer, "_CLOSE_EVERY", 3000)
    order = {"time": "2012-06-21T09:00", "action": "order", "member": "A", "symbol": "S0", "side": "buy"}
    resting = [order | {"order_id": f"r{n}", "quantity": 100, "price": 9900} for n in range(4000)]
    write_requests("first.jsonl", [*busy_day(1)[:2], *resting])
    write_requests("second.jsonl", busy_day(4000, "2012-06-22", listing=False))
    return book("journal", "first.jsonl", "second.jsonl")


def test_a_hole_among_the_events_of_a_files_first_request_is_mended_from_that_file(itayose, two_days):
    whole = head("journal")
    overwrite("journal", next(frame for frame in frames_of("journal") if frame.first > 5000))
    done = itayose("reconstruct", "--into", "new", "--requests", "first.jsonl", "--requests", "second.jsonl")
    assert (done.code, head("new")) == (0, whole)


DAY = busy_day(3000)
COLUMNS = list(dict.fromkeys(name for request in DAY for name in request))


def as_json(requests):
    return "".join(f"{json.dumps(each)}\n" for each in requests)


def as_csv(requests, **dialect):
    writer = csv.DictWriter(text := io.StringIO(), COLUMNS, **dialect)
    writer.writeheader()
    writer.writerows(requests)
    return text.getvalue()


ONE_TO_A_LINE = {
    "jsonl": as_json(DAY).encode(),
    "no last line end": as_json(DAY).rstrip().encode(),
    "marked, with blank lines at the end": (as_json(DAY) + "\n \n").encode("utf-8-sig"),
    "gzip": gzip.compress(as_json(DAY).encode()),
    "csv": (as_csv(DAY) + ",,,\r\n").encode(),
    "quoted": as_csv(DAY, quoting=csv.QUOTE_ALL).encode(),
    "titled": ("注文一覧\r\n\r\n" + as_csv(DAY)).encode("cp932"),
    "bare CR": as_csv(DAY, lineterminator="\r").encode(),
    "utf-16": as_csv(DAY, delimiter="\t").encode("utf-16"),
}
IRREGULAR = {
    "blank lines within": (as_json(DAY[:900]) + "\n\n" + as_json(DAY[900:])).encode(),
    "a quoted blank row": as_csv([{}, *DAY], quoting=csv.QUOTE_ALL).encode(),
}


@pytest.fixture
def short_steps(monkeypatch):
    monkeypatch.setattr(request_files, "_LONG_FILE", 0)
    monkeypatch.setattr(writer, "_CLOSE_EVERY", 200)
    monkeypatch.setattr(excerpts, "_BLOCK", 1000)
    monkeypatch.setattr(sources, "_BATCH", 10_000)


@pytest.fixture
def parsed(monkeypatch):
    """The rows that `reconstruct` has parsed."""
    rows, read_source = [], excerpts.read_source

    def noting(*arguments):
        for batch in read_source(*arguments):
            rows.extend(batch.rows)
            yield batch

    monkeypatch.setattr(excerpts, "read_source", noting)
    return rows


def booked(content):
    Path("day").write_bytes(content)
    return frames_of(book("journal", "day"))


def marks(frames):
    """Each frame's count of its file's requests, against how many the journal holds by then."""
    counts = accumulate(len(requests_in(events_of(frame))) for frame in frames)
    return {frame.source_count - n for frame, n in zip(frames, counts, strict=True) if frame.source_count}


@pytest.mark.parametrize("kind", [*ONE_TO_A_LINE, *IRREGULAR])
def test_a_file_is_read_from_the_hole_if_it_has_a_request_on_each_line(itayose, short_steps, parsed, kind):
    frames = booked((ONE_TO_A_LINE | IRREGULAR)[kind])
    for frame in (each for each in frames if 2000 < each.source_count < 2900):
        overwrite("journal", frame)
    done = itayose("reconstruct", "--into", "new", "--requests", "day")
    assert (done.code, head("new")) == (0, (frames[-1].last, frames[-1].after.hex()))
    assert marks(frames_of("new")) == {0}
    assert re.search(rf"day +requests +{len(DAY):,} ", done.out)
    assert (1300 in parsed) == (kind in IRREGULAR)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_a_last_row_that_was_never_booked_is_not_overlooked(itayose, short_steps, encoding, line_end):
    Path("day").write_bytes(as_json(DAY[:50]).rstrip().replace("\n", line_end).encode(encoding))
    with History.open(str(book("journal")), write=True) as history, open_source("day") as source:
        interrupted = writer.Writer(history)
        requests = [request for batch in excerpts.batches_in(source) for request in batch.requests]
        interrupted.decide(requests[:49], source.fingerprint, 49)
        interrupted.commit()
    done = itayose("reconstruct", "--into", "new", "--requests", "day")
    assert done.code == 3 and "day, row 50" in done.out


def test_a_row_at_the_hole_that_cannot_be_read_is_named(itayose, short_steps):
    Path("day").write_text(
        as_json(each | {"desk": 1} if n == 2400 else each for n, each in enumerate(DAY, 1))
    )
    assert itayose("run", "-j", book("journal"), "day", "--ignore-column", "desk").code == 0
    overwrite("journal", next(frame for frame in frames_of("journal") if frame.source_count >= 2400))
    done = itayose("reconstruct", "--into", "first", "--requests", "day")
    assert done.code == 3 and done.out.count("row 2400") == 1
    assert itayose("reconstruct", "--into", "new", "--requests", "day", "--ignore-column", "desk").code == 0
