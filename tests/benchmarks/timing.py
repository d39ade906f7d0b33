"""Timing the installed command as a whole process."""

import os
import shutil
import subprocess
import time
from contextlib import suppress
from pathlib import Path

from support.commands import ITAYOSE


def timed(*arguments):
    """Seconds from start to exit, and the peak memory of its largest process in MB."""
    started = time.perf_counter()
    child = subprocess.Popen([ITAYOSE, *map(str, arguments)], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(child.pid, 0)
    child.returncode = os.waitstatus_to_exitcode(status)
    if child.returncode:
        raise SystemExit(f"itayose {arguments} exited {child.returncode}")
    return time.perf_counter() - started, usage.ru_maxrss / 1024


def _memory_of_group(leader):
    """In kB. A page that several processes share is counted once, in shares."""
    total = 0
    for process in Path("/proc").glob("[0-9]*"):
        with suppress(OSError, IndexError):
            if os.getpgid(int(process.name)) == leader:
                total += int((process / "smaps_rollup").read_text().split("\nPss:")[1].split()[0])
    return total


def peak_memory(*arguments):
    """The most MB that all of the command's processes held together. Looking slows it, so it is not timed."""
    child = subprocess.Popen([ITAYOSE, *map(str, arguments)], stdout=subprocess.DEVNULL, process_group=0)
    peak = 0
    while child.poll() is None:
        peak = max(peak, _memory_of_group(child.pid))
        time.sleep(0.02)
    if child.returncode:
        raise SystemExit(f"itayose {arguments} exited {child.returncode}")
    return peak / 1024


def fresh(journal, venue="japannext"):
    shutil.rmtree(journal, ignore_errors=True)
    timed("init", "-j", journal, "--venue", venue, "--open-membership")
    return journal


def table(heading, rows):
    print(f"\n| {' | '.join(heading)} |\n|---|{'--:|' * (len(heading) - 1)}")
    for row in rows:
        print(f"| {' | '.join(row)} |", flush=True)
