"""Every example in `--help` is run, word for word, in a setting in which it must succeed."""

import re
import shlex
import shutil
from itertools import pairwise
from pathlib import Path

import click
import pytest

from itayose.cli import main
from itayose.core import Journal
from itayose.core.schema.vocabulary import ACTIONS

from support.evidence import save_csv, save_fix_log
from support.examples import BASKET, DAY, TRADED, lines_before, requests_in
from support.fix import Server
from support.venue_logs import fix_lines, trade_a_day, write_log

CONTEXT = click.Context(main.itayose)


def commands(group, *path):
    for name in group.list_commands(CONTEXT):
        command = group.get_command(CONTEXT, name)
        yield " ".join((*path, name))
        if isinstance(command, click.Group):
            yield from commands(command, *path, name)


def examples_of(itayose, name):
    text = itayose(*name.split(), "--help").out.partition("Example")[2]
    found = re.findall(r"^ +itayose (.*)", text, re.MULTILINE)
    assert found and all(example.startswith(name) for example in found)
    basket = " ".join(f"{symbol}:10000:1000" for symbol in BASKET)
    return [shlex.split(each.partition(" > ")[0].replace("$(cat basket.txt)", basket)) for each in found]


def start(venue, lines):
    with Journal.create("journal", venue, open_membership=True) as journal:
        events = journal.submit(*requests_in(lines), allow_gap=True)
    assert [event for event in events if event["event"] == "refused"] == []


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("action", ACTIONS)
def test_an_actions_example_is_accepted(itayose, action):
    [words] = examples_of(itayose, action.replace("_", "-"))
    start(*lines_before(action))
    done = itayose(*words)
    assert done.code == 0, f"{done.out}{done.err}If it needs another setting, see support/examples.py."


def provide(itayose, name):
    """Makes the file or the journal of a name that an example gives, if that is one that it reads."""

    def notices(member):
        return itayose("notices", "--member", member, "--format", "jsonl").rows

    def run(*words):
        done = itayose(*words)
        assert done.code == 0, done.err
        return done.out

    match name:
        case "requests.csv":
            save_csv(name, requests_in(["14:00 halt symbol=7203"]))
        case "morning.csv":
            rows = requests_in(DAY)
            blank = {field: "" for row in rows for field in row}
            save_csv(name, [blank | row for row in rows])
        case "a.csv" | "notices.csv":
            save_csv(name, notices("A"))
        case "b.log":
            save_fix_log(name, notices("B"))
        case "venue.log":
            write_log(Path(name), fix_lines(trade_a_day(count=40).events))
        case "backup" | "noon" | "corrected":
            run("backup", name)
        case "events.jsonl":
            run("export", "-o", name)
        case "audit.key":
            run("keygen", name)
        case "checkpoint.json":
            run("keygen", "audit.key")
            Path(name).write_text(run("checkpoint", "--key", "audit.key"))


def inputs_of(words):
    """The words that may name something that is read: not the command, and not what it is to write."""
    if words[0] == "backup":
        return []
    pairs = pairwise(words)
    return [word.rpartition("=")[2] for before, word in pairs if before not in ("-o", "--into")]


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo") / "story"
    assert main.run(["demo", str(folder)]) == 0
    return folder


OTHERS = [name for name in commands(main.itayose) if name.replace("-", "_") not in ACTIONS]


@pytest.mark.parametrize("name", [name for name in OTHERS if name != "serve"])
def test_a_commands_examples_succeed(itayose, monkeypatch, tmp_path, demo, name):
    for at, words in enumerate(examples_of(itayose, name)):
        (tmp_path / str(at)).mkdir()
        monkeypatch.chdir(tmp_path / str(at))
        if words[0] in ("explain", "whatif"):
            shutil.copytree(demo, "journal")
        elif words[0] == "positions":
            start("ose-derivatives", TRADED)
        else:
            start("japannext" if words[0] == "feed" else "ose-cash", DAY)
        if words[:2] in (["credential", "remove"], ["credential", "set"]):
            itayose("credential", "add", words[2])
        for each in inputs_of(words):
            provide(itayose, each)
        done = itayose(*words)
        assert done.code == 0, (words, done.out, done.err)


def test_serves_examples_start_a_server(itayose):
    """On a free port, whichever the example names."""
    for at, (_, flag, port, *rest) in enumerate(examples_of(itayose, "serve")):
        assert flag == "--port" and 0 <= int(port) < 65_536
        Journal.create(f"journal{at}", "odx", open_membership=True).close()
        assert Server(*rest, "-j", f"journal{at}", clock=None).stop()[0] == 0
