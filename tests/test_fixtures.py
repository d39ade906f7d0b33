"""Format version 1: every frozen journal opens whole, for good."""

import hashlib
import json
import os
import shutil
from pathlib import Path

import pytest
from msgspec import msgpack, structs

from itayose.core import Journal
from itayose.core.journal.history import History
from itayose.core.journal.writer import create
from itayose.core.rulebook.loading import released_presets, rulebook_text
from itayose.core.schema.vocabulary import EVENTS

from support.commands import FIXTURES, process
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


def test_a_released_preset_never_changes():
    hashes = {
        name: hashlib.sha256(path.read_bytes()).hexdigest() for name, path in released_presets().items()
    }
    assert hashes == {
        "japannext@1.0.0": "cba119977c74a3155da0ac9fa016d680a14a8e474f7d33d3601946441ef26cd0",
        "odx@1.0.0": "3d1c34a1f10893e5aaf9874b9bc4790886c172d35041d0b4259bdd3cfa9f0ef8",
        "ose-cash@1.0.0": "21821e55f39af27422e5806e2ccead2d775a3d328b1eca2e59efe250b764a35e",
        "ose-derivatives@1.0.0": "7ddc7a2053f2cb82926f56a7ee3848e0f612af85b0a181a9bc52046726bd7b55",
        "tokyo-aim@1.0.0": "21afc16b8a74fa73f115cc6a23a844b95627a5a4291756fdbcff1cbaa8b56ba7",
    }


@pytest.mark.parametrize(
    ("name", "folder"),
    [
        ("odx", "odx-week"),
        ("japannext", "japannext-day-and-night"),
        ("japannext", "lost-records"),
        ("tokyo-aim", "corrected-since-1.0.0"),
        ("ose-cash", "erroneous-order-2005"),
        ("ose-cash", "osaka-off-book"),
        ("ose-derivatives", "derivatives-night-and-day"),
        ("ose-derivatives", "derivatives-series"),
    ],
)
def test_a_released_preset_gives_the_first_event_that_it_gave_then(itayose, name, folder):
    """But for the holidays, which are the law's."""
    preset = f"{name}@1.0.0"
    if name == "ose-cash":  # These two were frozen before the release gave foreign shares this key.
        text = rulebook_text(preset).replace('distribution_section = "foreign"\n', "")
        Path(preset := "earlier.toml").write_text(text)
    assert itayose("init", "--venue", preset, "--open-membership").code == 0
    then, now = first_event(shutil.copytree(FIXTURES / folder / "journal", "old")), first_event("journal")
    assert msgpack.encode(structs.replace(now, holidays=then.holidays)) == msgpack.encode(then)


def first_event(journal):
    with History.open(journal, keep=False) as history:
        return history.founded()


def test_a_replay_that_a_correction_changes_points_to_the_list_of_corrections(itayose):
    """Release 1.0.0 busted a trade in Y for a request that named X."""
    shutil.copytree(FIXTURES / "corrected-since-1.0.0/journal", "journal")
    assert itayose("verify").code == itayose("replay", "--fold-only").code == 0
    [trade] = itayose("tape", "--all", "--format", "jsonl").rows
    assert (trade["symbol"], trade["status"]) == ("Y", "busted")
    replayed = itayose("replay")
    assert replayed.code == 3
    assert "mismatch" in replayed.err
    assert "docs/upgrading.md" in replayed.err


@pytest.mark.parametrize(
    ("release", "folder", "other"), [("1.0.0", "odx-week", "1.1.0"), ("1.1.0", "osaka-listings", "1.0.0")]
)
def test_a_signed_checkpoint_holds_as_the_journal_grows(itayose, release, folder, other):
    signed = FIXTURES / "signed-checkpoints"
    shutil.copytree(FIXTURES / folder / "journal", "journal")
    verify = ("verify", "--checkpoint", signed / f"{release}.json", "--public-key")
    assert itayose("admit", "LATER").code == 0
    assert itayose(*verify, signed / f"{release}.pub").code == 0
    assert itayose(*verify, signed / f"{other}.pub").code == 3
    unrelated = shutil.copytree(FIXTURES / "lost-bust/journal", "unrelated")
    assert itayose(*verify, signed / f"{release}.pub", "-j", unrelated).code == 3
