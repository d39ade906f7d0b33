"""What the docs show is run, and what they point at exists."""

import doctest
import re
import sys
from pathlib import Path

import click
import pytest

from itayose.cli import main
from itayose.core.schema.vocabulary import ACTIONS, EVENTS
from itayose.core.values.notation import flat_fields_of

from support.commands import ROOT
from support.docs import run_blocks

PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/*.md"), *ROOT.glob("journal_fixtures/*.md")])
RUN_WITH_A_SERVER = ("postgresql.md",)


def name(page):
    return str(page.relative_to(ROOT))


@pytest.mark.parametrize(
    "page", [p for p in PAGES if "```console" in p.read_text() and p.name not in RUN_WITH_A_SERVER], ids=name
)
def test_the_commands_on_a_page_do_what_it_shows(page):
    assert run_blocks(page)


def test_the_python_examples_run():
    Path("examples").symlink_to(ROOT / "examples")
    text = (ROOT / "docs/python.md").read_text().replace("```", "")
    examples = doctest.DocTestParser().get_doctest(text, {}, "python.md", None, 0)
    failed, tried = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE).run(
        examples, out=sys.stdout.write
    )
    assert tried and not failed


@pytest.mark.parametrize("page", PAGES, ids=name)
def test_links_and_named_code_exist(page):
    text = page.read_text()
    assert [
        link for link in re.findall(r"\]\((?!http)([^)#]+)", text) if not (page.parent / link).exists()
    ] == []
    for path, names in re.findall(r"`((?:core|projections|cli|tests)/[\w/.-]+)((?:::[\w.]+)*)`", text):
        assert (ROOT / path).exists(), path
        for part in filter(None, re.split(r"::|\.", names)):
            assert re.search(rf"(def|class) {part}\b|^{part}\b", (ROOT / path).read_text(), re.MULTILINE), (
                f"{path}{names}"
            )


def test_every_command_action_field_and_event_is_documented():
    commands, requests, journal = (
        (ROOT / "docs" / each).read_text() for each in ("commands.md", "requests.md", "journal.md")
    )
    names = set(main.itayose.list_commands(click.Context(main.itayose))) - {
        tag.replace("_", "-") for tag in ACTIONS
    }
    reports = (ROOT / "docs/reports.md").read_text()
    assert [each for each in names if f"`{each}" not in commands and f"\n## {each}\n" not in reports] == []
    for tag, kind in ACTIONS.items():
        row = next(line for line in requests.splitlines() if line.startswith(f"| `{tag}` |"))
        assert set(flat_fields_of(kind)) - {"time", "operator", "reason", "note"} <= set(
            re.findall(r"`(\w+)`", row)
        ), tag
    assert [tag for tag in EVENTS.keys() - ACTIONS.keys() if f"`{tag}`" not in journal] == []


@pytest.mark.parametrize("readme", ["README.md", "README.ja.md"])
def test_a_readme_links_every_page(readme):
    text = (ROOT / readme).read_text()
    assert [name(page) for page in ROOT.glob("docs/*.md") if f"]({name(page)})" not in text] == []


def test_the_readmes_show_the_same_commands():
    english, japanese = (
        re.findall(r"```console.*?```", (ROOT / each).read_text(), re.DOTALL)
        for each in ("README.md", "README.ja.md")
    )
    assert english and english == japanese


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=name)
def test_links_to_headings_find_them(page):
    links = re.findall(r"\]\((?!http)([^)#]*)#([^)]+)\)", page.read_text())
    assert [
        f"{file}#{anchor}"
        for file, anchor in links
        if anchor not in anchors(page.parent / (file or page.name))
    ] == []


def needs_a_reason(kind):
    try:
        kind.tidy({})
    except (AttributeError, KeyError, ValueError) as error:
        return str(error).startswith("reason:")
    return False


def test_what_an_action_cannot_do_without_is_listed_as_needed():
    rows = re.findall(r"^\| `(\w+)` \|(.*)\|.*\|$", (ROOT / "docs/requests.md").read_text(), re.MULTILINE)
    listed = {tag: set(re.findall(r"`(\w+)`", needs)) for tag, needs in rows}
    assert needs_a_reason(ACTIONS["bust"])
    for tag, kind in ACTIONS.items():
        required = {name for name, field in flat_fields_of(kind).items() if field.required} - {"time"}
        assert required <= listed[tag], tag
        assert needs_a_reason(kind) == ("reason" in listed[tag]), tag
