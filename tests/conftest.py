import os

import pytest
from hypothesis import settings

from itayose.cli import main

pytest.register_assert_rewrite("support")

from support.commands import Done  # noqa: E402
from support.venue import Venue  # noqa: E402

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=100)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def _own_folder(tmp_path, monkeypatch):
    """Each test works in its own folder, where the default journal is ./journal."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("ITAYOSE_JOURNAL", raising=False)
    monkeypatch.setenv("XDG_CACHE_HOME", os.fspath(tmp_path / ".cache"))


@pytest.fixture
def venue():
    """Makes venues in memory. Each is replayed when the test ends."""
    made = []

    def make(*arguments, **options):
        made.append(Venue(*arguments, **options))
        return made[-1]

    yield make
    for each in made:
        each.check_replay()


@pytest.fixture
def itayose(capfd):
    """Runs a command in this process, which is much quicker than `support.commands.process`."""

    def run(*arguments):
        capfd.readouterr()
        code = main.run([str(argument) for argument in arguments])
        return Done(code, *capfd.readouterr())

    return run


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """CI installs everything, so there a skip is a failure."""
    report = yield
    if report.skipped and os.environ.get("ITAYOSE_REQUIRE_ALL"):
        report.outcome = "failed"
    return report
