"""`make bench-scale`: ten days of a million requests, against one."""

import argparse
import json
import shutil
import subprocess
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from . import flows
from .timing import fresh, peak_memory, table, timed
from support.commands import ITAYOSE

DATES = [f"2012-06-{day:02}" for day in (4, 5, 6, 7, 8, 11, 12, 13, 14, 15)]


def write_day(path, count, at):
    flow = flows.messages(count, seed=at, sweep=1)
    return flows.write(path, flows.requests(flow, count, date=DATES[at], listing=not at))


def measure(journal, files, date):
    memory = peak_memory("run", "-j", fresh(journal), *files)
    seconds = timed("run", "-j", fresh(journal), *files)[0]
    status = json.loads(subprocess.check_output([ITAYOSE, "status", "-j", journal, "--format", "jsonl"]))
    size = sum(path.stat().st_size for path in journal.rglob("*") if path.is_file())
    figures = {
        "Events": f"{status['events']:,}",
        "`run`": f"{seconds:.1f} s",
        "Peak memory of `run`, all processes": f"{memory:.0f} MB",
        "Bytes an event, cache included": f"{size / status['events']:.1f}",
    }
    commands = {
        "`status`": ["status"],
        "`board --as-of`, the slowest of four times": None,
        "`bust`": ["bust", status["trades"], "--reason", "timing"],
        "`settlement`": ["settlement"],
        "`prices`": ["prices"],
        "`tape --date`, as JSON Lines": ["tape", "--date", date, "--format", "jsonl"],
        "`verify`": ["verify"],
    }
    for label, words in commands.items():
        boards = [["board", "S0", "--as-of", f"{date}T{hour}:30"] for hour in (11, 12, 13, 14)]
        figures[label] = (
            f"{max(timed(*each, '-j', journal)[0] for each in ([words] if words else boards)):.2f} s"
        )
    with (journal / "data.mdb").open("r+b") as file:
        file.seek(file.seek(0, 2) // 2)
        file.write(bytes(100_000))
    evidence = [word for each in files for word in ("--requests", each)]
    figures["`reconstruct` of a 100 KB hole, from the requests"] = (
        f"{timed('reconstruct', '-j', journal, '--into', journal / 'new', *evidence)[0]:.1f} s"
    )
    shutil.rmtree(journal)
    return figures


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--messages", type=int, default=1_000_000, help="in a day")
    count = parser.parse_args().messages
    with tempfile.TemporaryDirectory() as name:
        with ProcessPoolExecutor() as pool:
            files = list(
                pool.map(write_day, [Path(name, f"{date}.jsonl") for date in DATES], [count] * 10, range(10))
            )
        one, ten = (measure(Path(name, "journal"), files[:days], DATES[days - 1]) for days in (1, 10))
    table(("", "One day", "Ten days"), ((label, one[label], ten[label]) for label in one))


if __name__ == "__main__":
    main()
