"""Finding a rulebook and reading it."""

import datetime
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ..values.nesting import MAX_DEPTH, TOO_DEEP, check_nesting
from ..values.notation import read_struct
from ..values.reading import Misread, suggest
from ..values.spelling import quoted
from .faults import faults
from .model import Rulebook

MAX_BYTES = 1 << 20
_DEEP_KEY = re.compile(rf"""(?:\.[ \t]*+(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+){{{MAX_DEPTH}}}""")
"""A dotted key costs the TOML parser the square of its length, in time and in memory."""
_PRESETS = Path(__file__).with_name("venues")


def presets() -> dict[str, Path]:
    return {path.stem: path for path in sorted(_PRESETS.glob("*.toml"))}


def released_presets() -> dict[str, Path]:
    """Each preset as an earlier release had it, such as `odx@1.0.0`. These files never change."""
    return {f"{path.stem}@{path.parent.name}": path for path in sorted(_PRESETS.glob("*/*.toml"))}


def rulebook_text(name: str) -> str:
    path = presets().get(name) or released_presets().get(name, Path(name))
    try:
        with path.open("rb") as file:
            content = file.read(MAX_BYTES + 1)
        if len(content) > MAX_BYTES:
            raise ValueError(f"{name} is past the limit of {MAX_BYTES:,} bytes for a rulebook")
        return content.decode("utf-8-sig")
    except OSError:
        raise ValueError(
            f"{quoted(name)} is neither a preset nor a file that can be read; " + suggest(name, presets())
        ) from None
    except UnicodeDecodeError:
        raise ValueError(f"{name} is not UTF-8, as a TOML file must be") from None


def rulebook_data(source: object) -> dict[str, Any]:
    """The checked keys of a preset, a file or a mapping, in the one form that is journaled."""
    check_nesting(source)
    if isinstance(source, Mapping):
        data: dict[str, Any] = _canonical(source)
        typed(data)
        return data
    import tomllib

    text = rulebook_text(str(source))
    try:
        if _DEEP_KEY.search(text):
            raise ValueError(TOO_DEEP)
        return rulebook_data(tomllib.loads(text, parse_float=lambda raw: raw.replace("_", "")))
    except RecursionError:
        raise ValueError(f"{source}: {TOO_DEEP}") from None
    except ValueError as error:
        raise ValueError(f"{source}: {error}") from None


def _canonical(value: object) -> Any:
    """Sorted keys, and nothing but what JSON and MessagePack both keep exactly."""
    if isinstance(value, Mapping):
        return {key: _canonical(value[key]) for key in sorted(value)}
    if isinstance(value, list | tuple):
        return [_canonical(each) for each in value]
    if isinstance(value, datetime.time):
        return value.isoformat()
    return value if isinstance(value, int | str) else str(value)


def typed(data: Mapping[str, Any]) -> Rulebook:
    rules = read_struct(Rulebook, data)
    for key, cause in faults(rules):
        raise Misread(key, cause)
    return rules
