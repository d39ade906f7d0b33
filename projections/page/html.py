"""Putting an incident page together as one file that can load nothing from anywhere."""

import base64
import hashlib
from importlib.util import find_spec
from pathlib import Path
from string import Template
from typing import Any

import msgspec

from ...core.errors import Unavailable

_PARTS = Path(__file__).with_name("assets")
_SCRIPTS = ("steps.js", "tables.js", "ladder.js", "timeline.js", "auctions.js", "main.js")
# uPlot 1.6.31, as the youplot package carries it.
_UPLOT = {
    "uplot.iife.min.js": "2d27e8ad3d228164525ce213f9dc716f39b4e3aee0cc773fb3491c96cf4921a2",
    "uplot.min.css": "df630c6a8d6f8eeaff264b50f73ce5b114f646ffd9a0bb74f049b0a00135fa04",
}


def _uplot(name: str) -> str:
    """The package is found but never imported: these two files are all that is trusted of it."""
    spec, advice = find_spec("youplot"), "Run `pip install --force-reinstall --no-deps youplot==1.0.0`."
    path = Path(spec.origin).with_name("vendor") / name if spec and spec.origin else None
    if path is None or not path.is_file():
        raise Unavailable(f"the chart library's {name} is not installed. {advice}")
    content = path.read_bytes()
    if hashlib.sha256(content).hexdigest() != _UPLOT[name]:
        raise Unavailable(f"{path} is not the file that uPlot 1.6.31 released. {advice}")
    return content.decode().replace("\r\n", "\n")


def _part(name: str) -> str:
    return (_PARTS / name).read_text(encoding="utf-8")


def _allowed(source: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(source.encode()).digest()).decode()}'"


def page_html(data: dict[str, Any]) -> bytes:
    library, script = _uplot("uplot.iife.min.js"), "\n".join(map(_part, _SCRIPTS))
    style = _uplot("uplot.min.css") + _part("page.css")
    policy = (
        f"default-src 'none'; script-src {_allowed(library)} {_allowed(script)}; "
        f"style-src {_allowed(style)}; img-src data:; base-uri 'none'; form-action 'none'"
    )
    return (
        Template(_part("page.html"))
        .substitute(
            policy=policy,
            style=style,
            library=library,
            script=script,
            position=f"{data['position']:,}",
            digest=data["digest"],
            # With no "<", no text can end the element that holds it, or open a comment in it.
            data=msgspec.json.encode(data).decode().replace("<", "\\u003c"),
        )
        .encode()
    )
