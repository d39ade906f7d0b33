"""Flows in which something piles up, against a plain flow of as many requests, at two sizes.

In tests/: `python -m benchmarks.growth`. A cost is the CPU time of `itayose run` and its children.
"""

import argparse
import os
import statistics
import subprocess
import tempfile
from pathlib import Path

from . import flows
from .timing import fresh, table
from support import bad_days
from support.commands import ITAYOSE


def cpu_seconds(venue, file):
    journal = fresh(file.parent / "journal", venue)
    with tempfile.TemporaryFile() as said:
        child = subprocess.Popen([ITAYOSE, "run", "-j", journal, file], stdout=said, stderr=said)
        _, status, usage = os.wait4(child.pid, 0)
        child.returncode = os.waitstatus_to_exitcode(status)
        if child.returncode:
            said.seek(0)
            raise SystemExit(f"run exited {child.returncode}: {said.read().decode()[-2000:]}")
    return usage.ru_utime + usage.ru_stime


def cost(folder, name, size, rounds):
    """Runs of the two flows alternate, so that a busy machine slows them alike."""
    requests = list(bad_days.requests(name, size))
    count = round(len(requests), -2)
    file, plain = flows.write(folder / "requests.jsonl", requests), folder / f"plain-{count}.jsonl"
    if not plain.exists():
        flows.write(plain, flows.requests(flows.messages(count), count))
    venue = bad_days.FLOWS[name][0]
    ratios = [cpu_seconds(venue, file) / cpu_seconds("japannext", plain) for _ in range(rounds)]
    return f"{count:,}", f"{statistics.median(ratios):.1f}x"


def rows(folder, names, sizes, rounds):
    for name in names:
        yield [name, *(cell for size in sizes for cell in cost(folder, name, size, rounds))]


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--size", type=int, default=6000, help="the smaller; the other is ten times it")
    parser.add_argument("--only", default="", metavar="WORDS", help="the flows with this in their names")
    parser.add_argument("--rounds", type=int, default=3)
    given = parser.parse_args()
    names = [name for name in bad_days.FLOWS if given.only.lower() in name.lower()]
    with tempfile.TemporaryDirectory() as folder:
        heading = ("Flow", "Requests", "Cost", "Requests", "Cost")
        table(heading, rows(Path(folder), names, (given.size, 10 * given.size), given.rounds))


if __name__ == "__main__":
    main()
