"""The frozen journals. `python -m support.fixtures` makes those that are missing, and no others."""

import contextlib
import io
import shutil
from pathlib import Path

from itayose.cli import main

from .commands import FIXTURES
from .journals import book, frames_of, overwrite

REPORTS = (
    "tape --all",
    "orders",
    "rejects",
    "prices",
    "settlement",
    "fees",
    "positions",
    "deposits",
    "indexes",
)


def scenarios():
    return sorted(path.parent for path in FIXTURES.glob("*/venue.txt"))


def run(words):
    with contextlib.redirect_stderr(io.StringIO()):
        return main.run(words.split())


def _lose_records():
    """A day whose middle is lost, with notices from two of its three members."""
    book("whole", "morning.csv")
    run("backup backup -j whole")
    book("whole", "midday.csv", "afternoon.csv")
    for member in ("M0", "M1"):
        run(f"notices --member {member} -j whole -o notices-{member}.csv")
    overwrite("whole", frames_of("whole")[2])
    Path("whole").rename("damaged")
    run(
        "reconstruct -j damaged --into journal --notices notices-M0.csv "
        "--notices notices-M1.csv --doubts doubts.csv"
    )
    first_in_doubt = Path("doubts.csv").read_text().splitlines()[1].split(",")[0]
    assert run(f"bust {first_in_doubt} --ground lost_records --reason unconfirmed") == 0
    Path("doubts.csv").unlink()


def _lose_a_bust():
    """The journal is gone, and both members tell of a bust that came after the backup."""
    book("gone", "morning.csv")
    run("backup backup -j gone")
    book("gone", "afternoon.csv")
    for member in "AB":
        run(f"notices --member {member} -j gone -o notices-{member}.csv")
    shutil.rmtree("gone")
    run("reconstruct -j gone --copy backup --into journal --notices notices-A.csv --notices notices-B.csv")
    shutil.rmtree("backup")


def _lose_a_midday():
    """The midday's frame is lost. The next one survives, with a bust and a closing auction."""
    book("broken", "morning.csv", "midday.csv", "afternoon.csv", venue="ose-cash")
    overwrite("broken", frames_of("broken")[2])
    run("reconstruct -j broken --into journal")
    shutil.rmtree("broken")


_LOSSES = {"lost-records": _lose_records, "lost-bust": _lose_a_bust, "lost-midday": _lose_a_midday}


def freeze(folder):
    with contextlib.chdir(folder):
        if Path("requests.csv").exists():
            book("journal", "requests.csv", venue=Path("venue.txt").read_text().strip())
        else:
            _LOSSES[folder.name]()
        Path("expected").mkdir(exist_ok=True)
        for report in REPORTS:
            run(f"{report} -o expected/{report.split()[0]}.jsonl")
        for derived in [*Path().glob("*/lock.mdb"), *Path().glob("*/cache")]:
            shutil.rmtree(derived) if derived.is_dir() else derived.unlink()


if __name__ == "__main__":
    for scenario in scenarios():
        if not (scenario / "journal").exists():
            freeze(scenario)
