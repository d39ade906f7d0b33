import ast
import importlib.util
import re

import pytest

from support.commands import ROOT

STORAGE = ("lmdb", "eventsourcing", "psycopg", "core.journal", "core.audit")
UNDETERMINED = ("time", "random", "uuid", "secrets", "locale", "os", "socket")
RULES = (
    "core/market",
    "core/derivatives",
    "core/offbook",
    "core/rulebook",
    "core/requests",
    "core/exchange.py",
)


def sources(place):
    return sorted((ROOT / place).rglob("*.py")) or [ROOT / place]


def imports(path):
    package = ["itayose", *path.relative_to(ROOT).parent.parts]
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            start = package[1 : len(package) + 1 - node.level] if node.level else []
            yield from (".".join(filter(None, [*start, node.module, alias.name])) for alias in node.names)


@pytest.mark.parametrize(
    ("place", "forbidden"),
    [
        ("core", ("projections", "cli", "click")),
        ("projections", ("cli", "click")),
        *((each, STORAGE + UNDETERMINED) for each in RULES),
    ],
)
def test_imports_point_one_way(place, forbidden):
    found = {(path.name, name) for path in sources(place) for name in imports(path)}
    assert found and not {
        each
        for each in found
        if f"{each[1]}.".startswith(tuple(f"{name}." for name in (*forbidden, "itayose")))
    }


def test_no_code_names_a_venue():
    for path in (path for place in RULES for path in sources(place)):
        assert not re.search(r'"(odx|japannext|tokyo-aim|ose-cash|ose-derivatives)"', path.read_text()), path


def test_nothing_installs_under_a_bare_name():
    assert [importlib.util.find_spec(name) for name in ("itayose.core", "itayose.cli")].count(None) == 0
    for name in ("core", "cli", "projections"):
        found = importlib.util.find_spec(name)
        assert found is None or "site-packages" not in str(found.origin or found.submodule_search_locations)
