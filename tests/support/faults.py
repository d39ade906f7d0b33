"""A seeded fault simulator. `python -m support.faults COUNT` runs so many and prints the tally.

Each fault ends in one of two ways, and anything else raises: the journal is `unharmed`, with every
acknowledged event and the right reports, or the damage is `reported` with exit code 3 and the
original requests then restore the original digest.
"""

import io
import json
import os
import random
import resource
import shutil
import signal
import sys
import tempfile
import time
from collections import Counter
from contextlib import chdir, redirect_stdout
from pathlib import Path

import lmdb
from eventsourcing.persistence import OperationalError

from itayose.cli import main
from itayose.core.journal import history, lmdb_recorder, log, writer
from itayose.projections.base import views

from .commands import Done, write_requests
from .journals import busy_day, frames_of

PAGE = 4096
REPORTS = ("tape --all", "settlement", "prices", "board S0", "status")


class Child:
    """One command in a forked process, as the real entry point would run it, but with small commits."""

    def __init__(self, command, prepare=lambda: None):
        self.files = [tempfile.TemporaryFile() for _ in range(3)]  # noqa: SIM115
        self.pid = os.fork()
        if self.pid:
            return
        code = 99
        try:
            for descriptor, file in enumerate(self.files[:2], 1):
                os.dup2(file.fileno(), descriptor)
            sys.stdout, sys.stderr = (open(each, "w", closefd=False) for each in (1, 2))  # noqa: SIM115
            self._commit_often()
            main._catch_crashes()
            signal.alarm(60)
            prepare()
            code = main.run(command.split())
        except BaseException:
            sys.excepthook(*sys.exc_info())
        finally:
            sys.stderr.flush()
            os._exit(code)

    def _commit_often(self):
        log._COMMIT_BYTES, writer._CLOSE_EVERY = 1, 200
        history.WORTH_SAVING = views.WORTH_SAVING = 100
        commit = log.Log._commit

        def acknowledging(journal, group):
            commit(journal, group)
            os.pwrite(self.files[2].fileno(), b"%12d" % journal.position, 0)

        log.Log._commit = acknowledging

    def has_committed(self):
        return os.fstat(self.files[2].fileno()).st_size > 0

    def wait(self):
        code = os.waitstatus_to_exitcode(os.waitpid(self.pid, 0)[1])
        out, err, acknowledged = (os.pread(file.fileno(), 1 << 24, 0).decode() for file in self.files)
        for file in self.files:
            file.close()
        self.acknowledged = int(acknowledged or 0)
        assert "Traceback" not in err, err
        return Done(code, out, err)


def command(words, prepare=lambda: None):
    return Child(words, prepare).wait()


def status(journal):
    return json.loads(command(f"status --format jsonl -j {journal}").out)


class Simulator:
    """Works in the current folder."""

    def __init__(self):
        day = busy_day(2400)
        day.insert(2000, {"time": day[2000]["time"], "action": "bust", "trade_id": 7, "reason": "in error"})
        write_requests("first.jsonl", day[:600])
        write_requests("second.jsonl", day[600:])
        assert command("init --venue japannext --open-membership -j early").code == 0
        assert command("run first.jsonl -j early").code == 0
        shutil.copytree("early", "whole")
        assert command("run second.jsonl -j whole").code == 0
        self.right = {report: command(f"{report} --format csv -j whole").out for report in REPORTS}
        self.head = status("whole")["head"]
        self.commits = sum(frame.closes for frame in frames_of("whole")[len(frames_of("early")) :])
        self.turn = 0

    def run(self, seed):
        rng = random.Random(seed)
        fault = FAULTS[seed % len(FAULTS)]
        for folder in ("journal", "new"):
            shutil.rmtree(folder, ignore_errors=True)
        try:
            return fault.__name__, fault(self, rng)
        except AssertionError as error:
            raise AssertionError(f"seed {seed}, {fault.__name__}: {error}") from error

    # Faults while writing

    def _resumes(self, *children):
        assert command("verify").code == 0
        assert status("journal")["events"] >= max(child.acknowledged for child in children)
        assert command("run second.jsonl").code == 0
        assert status("journal")["head"] == self.head
        return "unharmed"

    def killed_writer(self, rng):
        shutil.copytree("early", "journal")
        child, deadline = Child("run second.jsonl"), time.monotonic() + 5
        among_commits = rng.random() < 0.8
        while among_commits and not child.has_committed() and time.monotonic() < deadline:
            time.sleep(0.0002)
        time.sleep(rng.random() * (0.006 if among_commits else 0.04))
        os.kill(child.pid, signal.SIGKILL)
        child.wait()
        return self._resumes(child)

    def failed_commit(self, _rng):
        """Fails each commit in turn: before it is stored, and after it is stored but not acknowledged."""
        shutil.copytree("early", "journal")
        self.turn += 1
        failing, stored = divmod(self.turn % (2 * self.commits), 2)

        def prepare():
            insert, calls = lmdb_recorder.LmdbRecorder.insert_events, iter(range(99))

            def insert_or_fail(*arguments, **options):
                fails = next(calls) == failing
                ids = insert(*arguments, **options) if stored or not fails else None
                if fails:
                    raise OperationalError("Input/output error")
                return ids

            lmdb_recorder.LmdbRecorder.insert_events = insert_or_fail

        child = Child("run second.jsonl", prepare)
        assert child.wait().code == 4
        return self._resumes(child)

    def full_disk(self, rng):
        shutil.copytree("early", "journal")
        sizes = (Path(each, "data.mdb").stat().st_size for each in ("early", "whole"))
        room = rng.randrange(next(sizes), next(sizes) - 4 * PAGE)
        child = Child("run second.jsonl", lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (room, room)))
        done = child.wait()
        assert done.code == 4 and "may be full" in done.err, done
        return self._resumes(child)

    def two_writers(self, rng):
        shutil.copytree("early", "journal")
        first = Child("run second.jsonl")
        time.sleep(rng.random() * 0.02)
        second = Child("run second.jsonl")
        assert sorted((first.wait().code, second.wait().code)) in ([0, 0], [0, 4])
        return self._resumes(first, second)

    def killed_reader(self, _rng):
        shutil.copytree("early", "journal")

        def die_reading():
            reading = lmdb.open("journal", readonly=True, max_dbs=8).begin()
            os.kill(os.getpid(), reading and signal.SIGKILL)

        def outlive_a_reader():
            held = history.History.open("journal")  # Keeps LMDB from resetting its table of readers.
            if os.fork() == 0:
                held.log.store.recorder._environment._env.close()
                die_reading()
            os.wait()

        child = Child("run second.jsonl", outlive_a_reader)
        assert child.wait().code == 0
        return self._resumes(child)

    # Faults at rest

    def _damage(self, change, name="data.mdb", cache=False):
        shutil.copytree("whole", "journal", ignore=None if cache else shutil.ignore_patterns("cache"))
        path = Path("journal", name)
        path.write_bytes(change(bytearray(path.read_bytes())))
        verified = command("verify")
        assert verified.code in (0, 3), verified
        for report, right in self.right.items():
            done = command(f"{report} --format csv")
            assert (done.code, done.out) == (0, right) or (
                done.code == verified.code == 3 and right.startswith(done.out)
            ), (report, done.code, done.err)
        if verified.code == 0:
            self._check_a_write()
            return "unharmed"
        done = command("reconstruct --into new --requests first.jsonl --requests second.jsonl")
        assert done.code == 0 and status("new")["head"] == self.head, done
        return "reported"

    def _check_a_write(self):
        """Damage to LMDB's free list shows only on writing. It must not then go unnoticed."""
        assert "already booked" in command("run second.jsonl").out
        written, verified = command("halt"), command("verify")
        assert written.code in (0, 3, 4) and verified.code in (0, 3), (written, verified)
        if verified.code == 0:
            assert (
                command(
                    "status --format csv --as-of " + self.right["status"].splitlines()[1].split(",")[1]
                ).out
                == self.right["status"]
            )

    def flipped_bit(self, rng):
        return self._damage(lambda data: _flip(data, rng.randrange(len(data)), rng))

    def flipped_structure(self, rng):
        """LMDB keeps its offsets at the start of each page, and its nodes at the end."""
        offset = rng.choice((rng.randrange(24), rng.randrange(160), PAGE - 1 - rng.randrange(200)))
        return self._damage(lambda data: _flip(data, rng.randrange(len(data) // PAGE) * PAGE + offset, rng))

    def flipped_meta_page(self, rng):
        return self._damage(lambda data: _flip(data, rng.choice((0, PAGE)) + rng.randrange(152), rng))

    def zeroed_range(self, rng):
        return self._damage(
            lambda data: _zero(data, rng.randrange(len(data)), rng.choice((16, 512, PAGE, 5 * PAGE)))
        )

    def truncation(self, rng):
        return self._damage(lambda data: data[: rng.randrange(len(data))])

    def lost_meta_pages(self, rng):
        return self._damage(lambda data: _zero(data, *rng.choice(((0, PAGE), (PAGE, PAGE), (0, 2 * PAGE)))))

    def rolled_back_file(self, _rng):
        outcome = self._damage(lambda _: Path("early/data.mdb").read_bytes())
        assert outcome == "reported"
        return outcome

    def damaged_snapshot(self, rng):
        name = rng.choice(sorted(os.listdir("whole/cache")))
        outcome = self._damage(
            lambda data: _flip(data, rng.randrange(len(data)), rng), f"cache/{name}", cache=True
        )
        assert outcome == "unharmed"
        return outcome


def _flip(data, at, rng):
    data[at] ^= 1 << rng.randrange(8)
    return data


def _zero(data, start, length):
    data[start : start + length] = bytes(len(data[start : start + length]))
    return data


FAULTS = [
    each for name, each in vars(Simulator).items() if callable(each) and name[0] != "_" and name != "run"
]


def warm_up():
    """Run each command once in the parent, so that no child has to import or work out the same again."""
    with (
        tempfile.TemporaryDirectory() as folder,
        chdir(folder),
        redirect_stdout(io.TextIOWrapper(io.BytesIO())),
    ):
        write_requests("day.jsonl", busy_day(20))
        for words in (
            "init --venue japannext --open-membership",
            "run day.jsonl",
            *(f"{report} --format csv" for report in REPORTS),
            "verify",
            "reconstruct --into new --requests day.jsonl",
            "halt",
        ):
            assert main.run(words.split()) == 0


def tally(seeds):
    warm_up()
    simulator = Simulator()
    return Counter(simulator.run(seed) for seed in seeds)


def _soak(seeds):
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        return tally(seeds)


if __name__ == "__main__":
    from concurrent.futures import ProcessPoolExecutor

    total, cores = int(sys.argv[1]), os.cpu_count()
    with ProcessPoolExecutor(cores) as pool:
        counts = sum(
            pool.map(_soak, [range(n * total // cores, (n + 1) * total // cores) for n in range(cores)]),
            Counter(),
        )
    print("| Fault | Unharmed | Reported, then restored |\n|---|--:|--:|")
    for name in (fault.__name__ for fault in FAULTS):
        print(f"| {name.replace('_', ' ')} | {counts[name, 'unharmed']:,} | {counts[name, 'reported']:,} |")
