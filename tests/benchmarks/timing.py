"""Timing the installed command as a whole process."""

import os
import shutil
import subprocess
import time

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


def fresh(journal, venue="japannext"):
    shutil.rmtree(journal, ignore_errors=True)
    timed("init", "-j", journal, "--venue", venue, "--open-membership")
    return journal


def table(heading, rows):
    print(f"\n| {' | '.join(heading)} |\n|---|{'--:|' * (len(heading) - 1)}")
    for row in rows:
        print(f"| {' | '.join(row)} |", flush=True)
