"""How long the incident page takes to write and open. In tests/: `python -m benchmarks.page [REQUESTS]`."""

import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from playwright.sync_api import sync_playwright

from . import flows

ITAYOSE = Path(sys.executable).with_name("itayose")
PAINTED = "new Promise(done => requestAnimationFrame(() => setTimeout(() => done(performance.now()))))"


def seconds_to_open(page, runs=5):
    """From the start of navigation to the first frame after the page's script has finished."""
    with sync_playwright() as driver:
        flags = ["--disable-background-networking", "--disable-component-update"]
        browser = driver.chromium.launch(executable_path=shutil.which("chromium"), args=flags)
        for _ in range(runs):
            tab = browser.new_page(offline=True)
            tab.goto(page.as_uri())
            yield tab.evaluate(PAINTED) / 1000
            assert tab.evaluate("'ready' in document.body.dataset")
            tab.close()


def main(count):
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        flows.write(folder / "day.csv", flows.requests(flows.messages(count), count))
        for words in ("init --venue japannext --open-membership", "run day.csv", "report -o page.html"):
            start = time.perf_counter()
            subprocess.run([ITAYOSE, *words.split(), "-j", "journal"], cwd=folder, check=True)
        page = folder / "page.html"
        print(f"written in {time.perf_counter() - start:.1f} s, {page.stat().st_size / 1e6:.1f} MB")
        opened = list(seconds_to_open(page))
        print(f"opened in {statistics.median(opened):.2f} s ({min(opened):.2f} to {max(opened):.2f})")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 78_500)
