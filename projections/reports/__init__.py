"""One file for each report: any here that sets `REPORT` to a `Definition`."""

from functools import cache
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ..base.definition import Definition


@cache
def summaries() -> dict[str, str]:
    """Each report's name, and the first line of its file. To import them would make `--help` slow."""
    sources = {path.stem: path.read_bytes() for path in sorted(Path(__file__).parent.glob("[a-z]*.py"))}
    return {
        name: source.splitlines()[0].decode().strip('"')
        for name, source in sources.items()
        if b"\nREPORT = " in source
    }


def definition_of(name: str) -> "Definition":
    definition: Definition = import_module(f".{name}", __name__).REPORT
    return definition
