"""Every code that the rules can give is in the one table, and its advice can be followed."""

import ast
import re

import pytest

from itayose.core.schema.refusals import REFUSALS

from support import refusal_reference
from support.commands import ROOT


def words_in(value, tree, everything):
    """Each text that an expression can be. It fails on one that cannot be followed to its texts."""
    match value:
        case ast.Constant(value=str()):
            return {value.value} - {""}
        case ast.IfExp():
            return words_in(value.body, tree, everything) | words_in(value.orelse, tree, everything)
        case ast.Attribute(attr="gate"):
            assigned = [
                node.value
                for node in everything
                if isinstance(node, ast.Assign) and getattr(node.targets[0], "attr", "") == "gate"
            ]
            return set().union(*(words_in(each, tree, everything) for each in assigned))
        case ast.Name():
            return set().union(*(words_in(each, tree, everything) for each in passed_as(value, tree)))
    pytest.fail(f"cannot tell which codes this gives: {ast.unparse(value)}")


def passed_as(name, tree):
    """The default of a function's last parameter, and what its file's calls give for it."""
    [function] = [
        node for node in ast.walk(tree) if isinstance(node, ast.FunctionDef) and name in ast.walk(node)
    ]
    assert function.args.args[-1].arg == name.id, f"cannot tell which codes {function.name} gives"
    yield from function.args.defaults[-1:]
    for call in calls_of(function.name, tree):
        yield from call.args[len(function.args.args) - 1 :]
        yield from (each.value for each in call.keywords if each.arg == name.id)


def calls_of(name, tree):
    return [
        node for node in ast.walk(tree) if isinstance(node, ast.Call) and getattr(node.func, "id", "") == name
    ]


def test_the_table_has_just_the_codes_that_the_rules_give():
    sources = [path.read_text() for path in (ROOT / "core").rglob("*.py")]
    trees = [ast.parse(text) for text in sources if "Refusal(" in text or ".gate" in text]
    everything = [node for tree in trees for node in ast.walk(tree)]
    given = {
        code
        for tree in trees
        for call in calls_of("Refusal", tree)
        for code in words_in(call.args[0], tree, everything)
    }
    assert given == set(REFUSALS)


def test_the_page_is_up_to_date():
    assert refusal_reference.PAGE.read_text() == refusal_reference.page(), "Run `make reports`."


def test_the_advice_names_commands_and_options_that_exist(itayose):
    named = {line for each in REFUSALS.values() for line in re.findall(r"`itayose ([^`]+)`", each.advice)}
    for line in named:
        shown = itayose(*re.match(r"[a-z][a-z-]*( [a-z]+)?", line)[0].split(), "--help")
        assert shown.code == 0, line
        assert [
            each for each in re.findall(r"(?<= )(?:--[a-z-]+|[a-z_]+)", line) if each not in shown.out
        ] == []


def test_a_command_and_explain_say_what_to_try(itayose):
    itayose("init", "--venue", "odx", "--open-membership")
    itayose("list", "X", 500, "--lot", 100, "--time", "2026-06-01T10:00")
    order, (meaning, advice) = ("order", "A", "a1", "X", "buy", 150, 500), REFUSALS["bad_lot"]
    assert itayose(*order, "--dry-run").err.splitlines()[1:] == [advice]
    assert itayose(*order).err.splitlines()[1:] == [advice]
    [refused] = itayose("rejects", "--format", "jsonl").rows
    for asked in (("order", "A:a1"), ("event", refused["position"])):
        assert f"bad_lot: {meaning} {advice}" in " ".join(itayose("explain", *asked).out.split())
