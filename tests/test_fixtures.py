"""Format version 1: every frozen journal opens whole, for good."""

import json
import os
import shutil
from pathlib import Path

import pytest

from itayose.core import Journal
from itayose.core.journal.writer import create
from itayose.core.vocabulary import EVENTS

from support.commands import process
from support.fixtures import REPORTS, scenarios
from support.journals import frames_of, head


@pytest.fixture(params=scenarios(), ids=lambda folder: folder.name)
def frozen(request, monkeypatch):
    """A copy of one scenario as the current folder, and the head that it was frozen at."""
    monkeypatch.chdir(shutil.copytree(request.param, "scenario"))
    position, digest, _ = Path("journal/head").read_text().split()
    return int(position), digest


def test_it_verifies_and_replays_to_its_digest(itayose, frozen):
    assert head("journal") == frozen
    assert itayose("verify").code == itayose("replay").code == 0


def test_it_gives_its_reports(itayose, frozen):
    """A report may gain columns, but those that it had stay as they were."""
    expected = {report: Path("expected", f"{report.split()[0]}.jsonl") for report in REPORTS}
    assert sum(path.exists() for path in expected.values()) >= 5
    for report in filter(lambda report: expected[report].exists(), expected):
        wanted = [json.loads(line) for line in expected[report].read_text().splitlines()]
        rows = itayose(*report.split(), "--format", "jsonl").rows
        assert [{name: row[name] for name in old} for row, old in zip(rows, wanted, strict=True)] == wanted


def test_it_comes_back_from_an_export(itayose, frozen):
    assert (
        itayose("export", "-o", "all.jsonl").code == itayose("import", "all.jsonl", "-j", "again").code == 0
    )
    assert head("again") == frozen


@pytest.mark.parametrize(
    "folder",
    [each for each in scenarios() if (each / "requests.csv").exists()],
    ids=lambda folder: folder.name,
)
def test_its_requests_give_its_digest_again_under_any_hash_seed_zone_or_locale(folder, monkeypatch):
    monkeypatch.chdir(shutil.copytree(folder, "scenario"))
    create("again", frames_of("journal")[:1])
    elsewhere = {"PYTHONHASHSEED": str(len(folder.name)), "TZ": "America/New_York", "LC_ALL": "C"}
    assert process("run", "requests.csv", "-j", "again", env=os.environ | elsewhere).code == 0
    assert head("again") == head("journal")


def test_every_type_of_event_is_in_some_frozen_journal():
    seen = set()
    for folder in scenarios():
        with Journal.open(shutil.copytree(folder / "journal", folder.name)) as journal:
            seen |= {event["event"] for event in journal.events()}
    assert seen == set(EVENTS)
