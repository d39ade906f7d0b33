import ast
import importlib.util
import re
import tomllib
from graphlib import TopologicalSorter

import pytest

from support.commands import ROOT

ROOMS = [
    *("core/errors", "core/values", "core/schema", "core/rulebook", "core/formats", "core/state"),
    *("core/folding", "core/matching", "core/derivatives", "core/rules", "core/offbook", "core/exchange"),
    *("core/journal", "core/audit", "core/recovery", "core/api", "core/__init__"),
    *("projections/base", "projections/reports", "projections/output", "projections/explanations"),
    *("projections/comparisons", "projections/scenarios", "projections/feeds", "projections/page"),
    *("projections/investigations", "projections/api", "projections/__init__"),
    *("cli/__init__", "cli/display", "cli/admin", "cli/server", "cli/commands", "cli/main"),
]
DECIDING = ["core/schema", "core/rulebook", *ROOMS[ROOMS.index("core/state") : ROOMS.index("core/journal")]]
OUTSIDE = {"lmdb", "eventsourcing", "psycopg", "time", "random", "uuid", "secrets", "locale", "os", "socket"}
READS_THE_CLOCK = {"now", "utcnow", "today", "astimezone", "fromtimestamp", "timestamp"}
TREES = {
    path.relative_to(ROOT).with_suffix(""): ast.parse(path.read_text())
    for package in ("core", "projections", "cli")
    for path in sorted((ROOT / package).rglob("*.py"))
}


def room(file):
    return "/".join(file.parts[:2])


def libraries(file):
    for node in ast.walk(TREES[file]):
        if isinstance(node, ast.Import):
            yield from (alias.name.partition(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and not node.level:
            yield node.module.partition(".")[0]


def imported(file):
    """The project's files that one imports, inside its functions too."""
    for node in ast.walk(TREES[file]):
        if isinstance(node, ast.ImportFrom) and node.level:
            place = file.parents[node.level - 1].joinpath(*(node.module or "").split("."))
            for alias in node.names:
                tried = place / alias.name, place / alias.name / "__init__", place, place / "__init__"
                yield next(each for each in tried if each in TREES)


GRAPH = {file: set(imported(file)) for file in TREES}


def test_each_room_imports_only_from_those_before_it():
    order = {file: ROOMS.index(room(file)) for file in TREES}
    assert [(str(a), str(b)) for a in GRAPH for b in GRAPH[a] if order[b] > order[a]] == []
    assert [str(file) for file in TREES if "itayose" in libraries(file)] == []
    assert {file.parts[0] for file in TREES if "click" in libraries(file)} == {"cli"}


def test_no_files_import_one_another_in_a_circle():
    assert len(list(TopologicalSorter(GRAPH).static_order())) == len(TREES)


def test_no_folders_side_by_side_import_one_another_in_a_circle():
    folders = {}
    for file, other in ((a, b) for a in GRAPH for b in GRAPH[a]):
        pairs = zip(reversed(file.parents), reversed(other.parents), strict=False)
        for ours, theirs in [(a, b) for a, b in pairs if a != b][:1]:
            folders.setdefault(ours, set()).add(theirs)
    assert list(TopologicalSorter(folders).static_order())


@pytest.mark.parametrize("place", DECIDING)
def test_the_rules_use_no_storage_clock_or_chance_and_name_no_venue(place):
    files = [file for file in TREES if room(file) == place]
    assert files
    for file in files:
        nodes = list(ast.walk(TREES[file]))
        calls = {
            node.func.attr
            for node in nodes
            if isinstance(node, ast.Call) and isinstance(node.func, ast.Attribute)
        }
        texts = (
            node.value for node in nodes if isinstance(node, ast.Constant) and isinstance(node.value, str)
        )
        assert not OUTSIDE & set(libraries(file)), file
        assert not READS_THE_CLOCK & calls, file
        assert not any(
            re.fullmatch(r"(odx|japannext|tokyo-aim|ose-cash|ose-derivatives)\S*", t) for t in texts
        ), file


def test_every_package_is_installed_and_none_under_a_bare_name():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    assert set(listed) == {".".join(["itayose", *file.parent.parts]) for file in TREES}
    for name in ("core", "cli", "projections"):
        found = importlib.util.find_spec(name)
        assert found is None or "site-packages" not in str(found.origin or found.submodule_search_locations)
