"""Putting an incident page together as one file that can load nothing from anywhere."""

import base64
import hashlib
from pathlib import Path
from string import Template
from typing import Any

import msgspec

_PARTS = Path(__file__).with_name("assets")
_SCRIPTS = ("steps.js", "tables.js", "ladder.js", "chart.js", "timeline.js", "auctions.js", "main.js")


def _part(name: str) -> str:
    return (_PARTS / name).read_text(encoding="utf-8")


def _allowed(source: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(source.encode()).digest()).decode()}'"


def page_html(data: dict[str, Any]) -> bytes:
    script, style = "\n".join(map(_part, _SCRIPTS)), _part("page.css")
    policy = (
        f"default-src 'none'; script-src {_allowed(script)}; "
        f"style-src {_allowed(style)}; img-src data:; base-uri 'none'; form-action 'none'"
    )
    return (
        Template(_part("page.html"))
        .substitute(
            policy=policy,
            style=style,
            script=script,
            position=f"{data['position']:,}",
            digest=data["digest"],
            # With no "<", no text can end the element that holds it, or open a comment in it.
            data=msgspec.json.encode(data).decode().replace("<", "\\u003c"),
        )
        .encode()
    )
