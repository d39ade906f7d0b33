"""Breaks the rules and recovery one small slip at a time, and names the slips that no test notices.

In tests/: `python -m support.mutants`. A seeded sample of slips is written into a temporary copy of the
source, each behind a switch. The tests run once with every switch off, to learn which reach each slip. Then
each slip gets a forked process that runs those tests, the nearest and quickest first, until one fails.
A command that a test runs in a process of its own is the installed one, so it has no slip.
"""

import argparse
import ast
import copy
import multiprocessing
import os
import random
import resource
import shutil
import sys
import tempfile
import time
from collections import Counter, defaultdict
from pathlib import Path
from typing import NamedTuple

import pytest
from _pytest.runner import runtestprotocol

ROOT = Path(__file__).parents[2]
ROOMS = ("matching", "derivatives", "rules", "offbook", "recovery")
SWITCH = """
live, reached = None, set()
def on(name):
    reached.add(name)
    return name == live
"""
PAIRS = [
    (ast.Lt, ast.LtE),
    (ast.Gt, ast.GtE),
    (ast.Eq, ast.NotEq),
    (ast.Is, ast.IsNot),
    (ast.In, ast.NotIn),
    (ast.Add, ast.Sub),
    (ast.Mult, ast.FloorDiv),
]
OTHER = dict(PAIRS) | {second: first for first, second in PAIRS}


class Mutant(NamedTuple):
    name: str
    path: str
    node: ast.AST
    slip: ast.AST
    text: str


def changed(node, **fields):
    other = copy.copy(node)
    vars(other).update(fields)
    return other


def slips(node):
    """What a careless hand might have written in place of a node."""
    match node:
        case ast.Compare(ops=ops):
            for at, op in enumerate(ops):
                yield changed(node, ops=[*ops[:at], OTHER[type(op)](), *ops[at + 1 :]])
        case ast.BinOp(op=op) if type(op) in OTHER:
            yield changed(node, op=OTHER[type(op)]())
        case ast.BoolOp(values=values):
            for at in range(len(values)):
                rest = values[:at] + values[at + 1 :]
                yield changed(node, values=rest) if rest[1:] else rest[0]
        case ast.UnaryOp(op=ast.Not()):
            yield node.operand
        case ast.Call(func=ast.Name(id="min" | "max" as name)):
            yield changed(node, func=ast.Name("max" if name == "min" else "min", ast.Load()))
        case ast.Expr(value=ast.Call()) | ast.AugAssign() | ast.Raise() | ast.Continue() | ast.Break():
            yield ast.Pass()


def mutants_in(path, tree):
    """Only in functions: what runs on import has run before any switch is thrown."""
    functions = (node for node in ast.walk(tree) if isinstance(node, ast.FunctionDef))
    nodes = dict.fromkeys(node for each in functions for line in each.body for node in ast.walk(line))
    on_line = Counter()
    for node in nodes:
        for slip in slips(node):
            on_line[node.lineno] += 1
            text = f"    - {ast.unparse(node)}\n    + {ast.unparse(slip)}"
            yield Mutant(f"{path}:{node.lineno}:{on_line[node.lineno]}", path, node, slip, text)


class Switching(ast.NodeTransformer):
    def __init__(self, mutants):
        self.mutants = mutants

    def visit(self, node):
        here = [each for each in self.mutants if each.node is node]
        node = self.generic_visit(node)
        for each in here:
            test = ast.parse(f"__import__('mutant_switch').on({each.name!r})", mode="eval").body
            statement = isinstance(node, ast.stmt)
            node = ast.If(test, [each.slip], [node]) if statement else ast.IfExp(test, each.slip, node)
        return node


def plant(folder, trees, mutants):
    for package in ("core", "projections", "cli"):
        shutil.copytree(ROOT / package, folder / "itayose" / package, ignore=shutil.ignore_patterns("*.so"))
    (folder / "mutant_switch.py").write_text(SWITCH)
    for path in {each.path for each in mutants}:
        tree = Switching([each for each in mutants if each.path == path]).visit(trees[path])
        (folder / "itayose" / path).write_text(ast.unparse(tree), encoding="utf-8")


def forked(work, *arguments):
    """What a function returns in a child process, or None if the child dies."""
    context = multiprocessing.get_context("fork")
    ours, theirs = context.Pipe(duplex=False)
    child = context.Process(target=lambda: theirs.send(work(*arguments)))
    child.start()
    theirs.close()
    try:
        return ours.recv()
    except EOFError:
        return None
    finally:
        child.join()


def outcomes(items):
    for item, following in zip(items, [*items[1:], None], strict=True):
        yield not any(report.failed for report in runtestprotocol(item, log=False, nextitem=following))


def survey(items):
    """For each test: whether it passes, its seconds of CPU, and the mutants that it reaches."""
    switch, found, start = __import__("mutant_switch"), [], time.process_time()
    for passed in outcomes(items):
        found.append((passed, time.process_time() - start, switch.reached))
        switch.reached, start = set(), time.process_time()
    return found


def survives(name, items, seconds):
    """A mutant that loops, or fills the memory, is killed by a limit."""
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    resource.setrlimit(resource.RLIMIT_CPU, (int(3 * seconds) + 5,) * 2)
    resource.setrlimit(resource.RLIMIT_DATA, (2 << 30,) * 2)
    __import__("mutant_switch").live = name
    return all(outcomes(items))


def seconds_spent():
    return sum(os.times()[:4])


class Hunt:
    """A pytest plugin that takes over once the tests are collected."""

    def __init__(self, mutants, patience, seconds):
        self.mutants, self.patience, self.seconds, self.verdicts = mutants, patience, seconds, Counter()

    def pytest_runtestloop(self, session):
        if session.testsfailed or not session.items:
            return None
        reaching = defaultdict(list)
        for item, (passed, seconds, names) in zip(session.items, forked(survey, session.items), strict=True):
            if not passed:
                print(f"left out, since it fails with no mutant: {item.nodeid}", flush=True)
            for name in names if passed else ():
                reaching[name].append((seconds, item))
        for mutant in self.mutants:
            if seconds_spent() > self.seconds:
                break
            verdict, detail = self.judge(mutant, reaching[mutant.name])
            self.verdicts[verdict] += 1
            print(f"{verdict}{detail}: {mutant.name}", flush=True)
            if verdict != "killed":
                print(mutant.text, flush=True)
        return True

    def judge(self, mutant, tests):
        if not tests:
            return "not reached", ""
        room, chosen, total = "tests/" + "/".join(mutant.path.split("/")[:2]), [], 0
        for seconds, item in sorted(tests, key=lambda test: test[0] * (1 if room in test[1].nodeid else 4)):
            if total < self.patience:
                chosen.append(item)
                total += seconds
        if forked(survives, mutant.name, chosen, total):
            return "survived", f" {len(chosen)} of the {len(tests)} tests that reach it"
        return "killed", ""


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    tests = [
        "tests/core",
        "tests/projections/reports",
        "tests/projections/scenarios",
        "tests/test_fixtures.py",
    ]
    parser.add_argument("tests", nargs="*", default=tests, help="from the repository's root")
    parser.add_argument("--count", type=int, default=200, help="mutants in the sample")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--only", nargs="+", metavar="NAME", help="mutants by name, in place of a sample")
    parser.add_argument("--patience", type=float, default=30, help="seconds of tests for one mutant")
    parser.add_argument("--seconds", type=float, default=3600, help="seconds of CPU for the whole run")
    given = parser.parse_args()
    files = sorted(path for room in ROOMS for path in (ROOT / "core" / room).rglob("*.py"))
    trees = {path.relative_to(ROOT).as_posix(): ast.parse(path.read_bytes()) for path in files}
    every = {each.name: each for path, tree in trees.items() for each in mutants_in(path, tree)}
    names = given.only or random.Random(given.seed).sample(list(every), min(given.count, len(every)))
    if unknown := set(names) - set(every):
        parser.error(f"there is no mutant {min(unknown)}")
    hunt = Hunt([every[name] for name in names], given.patience, given.seconds)
    with tempfile.TemporaryDirectory() as folder:
        plant(Path(folder), trees, hunt.mutants)
        sys.path.insert(0, folder)
        flags = ["-qq", "--tb=no", "--disable-warnings", "-p", "no:cacheprovider", f"--basetemp={folder}/t"]
        code = pytest.main([*flags, *(str(ROOT / each) for each in given.tests)], plugins=[hunt])
    counts = ", ".join(f"{count} {verdict}" for verdict, count in sorted(hunt.verdicts.items()))
    print(
        f"{hunt.verdicts.total()} of {len(every):,} mutants ran in {seconds_spent():.0f} s of CPU: {counts}"
    )
    return code or int(set(hunt.verdicts) != {"killed"})


if __name__ == "__main__":
    sys.exit(main())
