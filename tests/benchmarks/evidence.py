"""`convert` and `shadow` on one day, written as a FIX log, an OUCH capture and an ITCH file."""

import argparse
import multiprocessing
import tempfile
from pathlib import Path

from .timing import table, timed
from support import captures
from support.venue_logs import fix_lines, trade_a_day, write_log

VENUE = "japannext-2026"


def _fix(day, path):
    lines = fix_lines(day.events)
    write_log(path, lines)
    return len(lines)


def _ouch(day, path):
    messages = captures.Ouch(day.journal(path.with_suffix(".journal"))).messages
    captures.write_capture(path, captures.ouch_frames(messages))
    return len(messages)


def _itch(day, path):
    messages = captures.itch_messages(day.journal(path.with_suffix(".journal")))
    path.write_bytes(captures.framed(messages))
    return len(messages)


# Each format's writer, and about how many messages it has for a request.
FORMATS = {"FIX": (_fix, 2.4), "OUCH": (_ouch, 2.2), "ITCH": (_itch, 0.95)}


def _write(name, messages, path):
    write, each = FORMATS[name]
    return write(trade_a_day(VENUE, int(messages / each), start="09:00"), path)


def measure(messages, folder, names=FORMATS):
    rows = []
    for name in names:
        path = folder / name
        with multiprocessing.Pool(1) as apart:  # Or the commands would start with this process's memory.
            count = apart.apply(_write, (name, messages, path))
        dated = path, "--date", "2026-06-01"
        converted = timed("convert", *dated, "-o", folder / "requests.csv")
        shadowed = timed("shadow", *dated, "--venue", VENUE, "--into", folder / f"{name}-shadowed")
        rows.append((name, f"{count:,}", *(f"{s:.1f} s, {mb:.0f} MB" for s, mb in (converted, shadowed))))
    table(("Evidence", "Messages", "`convert`", "`shadow`"), rows)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--messages", type=int, default=1_000_000)
    parser.add_argument("--format", action="append", choices=FORMATS)
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        measure(given.messages, Path(name), given.format or FORMATS)


if __name__ == "__main__":
    main()
