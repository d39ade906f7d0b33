"""Running the command line from tests."""

import json
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).parents[2]
FIXTURES = ROOT / "journal_fixtures"
ITAYOSE = str(Path(sys.executable).with_name("itayose"))


class Done(NamedTuple):
    code: int
    out: str
    err: str

    @property
    def rows(self):
        assert self.code == 0, self.err
        return [json.loads(line) for line in self.out.splitlines()]


def process(*arguments, **options):
    """The installed command, in a process of its own."""
    done = subprocess.run([ITAYOSE, *map(str, arguments)], capture_output=True, timeout=120, **options)
    return Done(done.returncode, done.stdout.decode(), done.stderr.decode())


def write_requests(path, requests):
    with Path(path).open("w") as file:
        file.writelines(f"{line}\n" for line in map(json.dumps, requests))
    return path
