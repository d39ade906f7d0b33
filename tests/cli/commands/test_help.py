"""Every option and argument of every command is explained, with the words that it takes."""

import re
import shlex
import subprocess
import sys

import click
import pytest

from itayose.cli import main
from itayose.cli.commands import field_help
from itayose.core.derivatives.strategies import SHAPES
from itayose.core.formats.evidence.formats import FORMATS
from itayose.core.formats.mappings import read_command
from itayose.core.rulebook.loading import presets
from itayose.core.schema.vocabulary import ACTIONS, EVENTS
from itayose.core.values.notation import flat_fields_of


def tree(command, *path):
    yield " ".join(path), command
    for name in command.list_commands(click.Context(command)) if isinstance(command, click.Group) else ():
        yield from tree(command.get_command(click.Context(command), name), *path, name)


COMMANDS = dict(tree(main.itayose))


def help_of(name, option):
    command = COMMANDS[name.replace("_", "-")]
    [found] = [each for each in command.params if f"--{option.replace('_', '-')}" in each.opts]
    return " ".join(found.get_help_record(click.Context(command)))


def words_in(text):
    return set(re.findall(r"[\w-]+", text))


def test_every_option_has_help():
    options = [(name, each) for name, command in COMMANDS.items() for each in command.params]
    assert [
        (name, each.name)
        for name, each in options
        if isinstance(each, click.Option)
        and not re.search(r"\S\.", (each.help or "").replace("Required.", ""))
    ] == []


def test_every_argument_is_explained():
    assert [
        (name, word)
        for name, command in COMMANDS.items()
        for each in command.params
        if isinstance(each, click.Argument)
        for word in re.findall(r"[A-Z_]+", each.name.upper() if each.metavar is None else each.metavar)
        if word not in words_in(command.help)
    ] == []


def test_an_actions_own_options_come_first_and_only_options_are_listed(itayose):
    own, shared = itayose("halt", "--help").out.partition("Options:")[2].split("Options of every action:")
    assert re.findall(r"^  (\S+)", own, re.MULTILINE) == ["--symbol", "--ground"]
    assert re.findall(r"^  (\S+)", shared, re.MULTILINE)[:2] == ["--time", "--operator"]


def test_no_help_is_for_a_field_that_has_gone():
    fields = {action: set(flat_fields_of(kind)) for action, kind in ACTIONS.items()}
    assert set(field_help.SHARED) <= set().union(*fields.values())
    assert [action for action, own in field_help.BY_ACTION.items() if set(own) - fields[action]] == []


def test_every_field_that_takes_a_word_lists_its_words():
    for action, kind in ACTIONS.items():
        for name, field in flat_fields_of(kind).items():
            if "|" in field.notation.name:
                assert words_in(field.notation.name) <= words_in(help_of(action, name)), (action, name)
            elif field.notation.name == "word":
                assert re.search(r"On [\w, -]+: \w", help_of(action, name)), (action, name)


@pytest.mark.parametrize(
    ("command", "option", "words"),
    [
        ("list", "kind", ["token", "jasdaq_share", "call", *SHAPES]),
        ("list", "product", ["mini", "stock_option"]),
        ("admit", "category", ["cash_and_futures", "ipo"]),
        ("distribute", "section", ["first", "second", "foreign"]),
        ("set-session", "session", ["morning", "night"]),
        ("deposit", "kind", ["government"]),
        ("indexes", "index", ["high_tech"]),
        ("explain reference", "session", ["day", "night"]),
        ("log", "type", EVENTS),
        ("convert", "from", [each.name for each in FORMATS]),
        *((name, "venue", presets()) for name in ("init", "reconstruct", "convert", "shadow")),
        *((name, "rulebook", presets()) for name in ("whatif", "change-rulebook")),
    ],
)
def test_the_words_of_a_rulebook_or_a_table_are_listed(command, option, words):
    assert set(words) <= words_in(help_of(command, option))


def test_a_reason_is_marked_as_required_just_where_it_is():
    for action in ACTIONS:
        command = COMMANDS[action.replace("_", "-")]
        example = shlex.split(command.epilog.partition(f"itayose {command.name}")[2])
        given = command.make_context(command.name, example).params
        fields = {name: given[name] for name in flat_fields_of(ACTIONS[action]) if given[name] is not None}
        fields |= dict(zip(ACTIONS[action].usage.arguments.split(), given["values"], strict=False))
        try:
            read_command({"action": action} | {k: v for k, v in fields.items() if k != "reason"}, 1 << 60)
            needed = False
        except ValueError as error:
            needed = "reason: is missing" in str(error)
        assert ("Required." in help_of(action, "reason")) == needed, action


def test_the_presets_are_read_only_for_the_help_that_lists_their_words():
    script = "import sys; from itayose.cli.main import run; run(['order', '-h']); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    assert "itayose.core.rulebook.model" not in loaded.split()
