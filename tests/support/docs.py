"""Running the commands that the docs show."""

import os
import re
import shutil
import subprocess
from pathlib import Path

from .commands import FIXTURES, ITAYOSE, ROOT


def run_blocks(page, variables=None):
    """Run each `$` line of a page's console blocks in the current folder, and return how many.

    `# exit 3` after a command gives its exit code. The lines under it must be among its output, in
    order; `...` stands for anything.
    """
    shutil.copytree(FIXTURES, "journal_fixtures")
    shutil.copytree(ROOT / "examples", "examples")
    environment = (
        os.environ | {"PATH": f"{Path(ITAYOSE).parent}{os.pathsep}{os.environ['PATH']}"} | (variables or {})
    )
    environment["COLUMNS"] = "120"
    blocks = re.findall(r"^```console\n(.*?)^```", page.read_text(), re.DOTALL | re.MULTILINE)
    steps = [step.splitlines() for block in blocks for step in ("\n" + block).split("\n$ ")[1:]]
    for command, *shown in steps:
        if setting := re.fullmatch(r"export (\w+)=(\S+)", command):
            environment[setting[1]] = setting[2]
            continue
        done = subprocess.run(
            command,
            shell=True,
            env=environment,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            timeout=120,
        )
        code = re.search(r"# exit (\d)", command)
        assert done.returncode == (int(code[1]) if code else 0), f"{command}\n{done.stdout}"
        printed = iter(" ".join(line.split()) for line in done.stdout.splitlines())
        for line in filter(str.strip, shown):
            pattern = ".*".join(map(re.escape, " ".join(line.split()).split("...")))
            assert line.strip() == "..." or any(re.fullmatch(pattern, each) for each in printed), (
                f"{command}\n{line}\n{done.stdout}"
            )
    return len(steps)
