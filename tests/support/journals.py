"""Journals to test on, and ways to harm them."""

import hashlib
from pathlib import Path

from itayose.cli import main
from itayose.core.journal import frames
from itayose.core.journal.history import History

from benchmarks import flows


def busy_day(count=3000, date="2012-06-21", listing=True, seed=1):
    """Requests for Japannext, of which about a quarter trade."""
    return list(flows.requests(flows.messages(count, 2, seed), count, 2, date, listing=listing))


def book(journal, *files, venue="japannext"):
    if not Path(journal).exists():
        assert main.run(["init", "-j", str(journal), "--venue", venue, "--open-membership"]) == 0
    for file in files:
        assert main.run(["run", "-j", str(journal), str(file)]) == 0
    return Path(journal)


def head(journal):
    with History.open(str(journal), keep=False) as history:
        return history.log.position, history.log.digest.hex()


def frames_of(journal):
    with History.open(str(journal), keep=False) as history:
        return [frame for frame, _ in history.log.payloads()]


def overwrite(journal, frame, replacement=None):
    """Replace each copy of a frame in the data file, by default with zeros."""
    file, packed = Path(journal) / "data.mdb", frame.pack()
    content = file.read_bytes()
    assert packed in content
    file.write_bytes(content.replace(packed, replacement or bytes(len(packed))))


def forged(frame):
    """The frame with one byte of its events changed, and its checksum made good."""
    for at in range(len(frame.body) - 1, 0, -1):
        body = frame.body[:at] + bytes([frame.body[at] ^ 1]) + frame.body[at + 1 :]
        try:
            if frame._replace(body=body).payload() != frame.payload():
                return frame._replace(body=body).pack()
        except frames.BadFrame:
            continue
    raise AssertionError("no byte could be changed")


def contents(folder):
    files = (path for path in Path(folder).rglob("*") if path.is_file())
    return {str(path): hashlib.sha256(path.read_bytes()).hexdigest() for path in files}
