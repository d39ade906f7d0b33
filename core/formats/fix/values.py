"""FIX's own types. They allow no separators, currency signs or wide digits, and no id is a number.

Each function raises `Malformed` for text that is not of its type, and `ValueError` for a value that is
of the type and cannot be used.
"""

import re
from collections.abc import Callable
from functools import lru_cache
from typing import TypeVar

from ...values import spelling
from .wire import Invalid, Tags, single

T = TypeVar("T")

_FLOAT = re.compile(r"-?(?:[0-9]+\.?[0-9]*|\.[0-9]+)")
_DATE = re.compile(r"([0-9]{4})([0-9]{2})([0-9]{2})")
_PLAIN_ID = re.compile(rf"[!-~]{{1,{spelling.MAX_CODE}}}").fullmatch


class Malformed(ValueError):
    """The text is not of the tag's type."""


def _float(value: str) -> str:
    if not _FLOAT.fullmatch(value):
        raise Malformed("is not a number: write digits, and at most a minus sign and a point")
    return value


@lru_cache(maxsize=16_384)
def price(value: str) -> int:
    return spelling.price(_float(value))


@lru_cache(maxsize=4096)
def quantity(value: str) -> int:
    """A Qty may have a point and zeros after it."""
    return spelling.count(_float(value))


def identifier(value: str) -> str:
    """A ClOrdID, symbol or account. As in a file, padding is dropped and wide letters are narrowed."""
    return value if _PLAIN_ID(value) else spelling.code(spelling.Verbatim(value))


def date(value: str) -> int:
    """A LocalMktDate."""
    parts = _DATE.fullmatch(value)
    if parts is None:
        raise Malformed("is not a date written YYYYMMDD")
    return spelling.day("-".join(parts.groups()))


def read(tags: Tags, tag: str, as_type: Callable[[str], T]) -> T:
    """Raises `Invalid` if the tag is missing, repeated or malformed, and else `ValueError` naming it."""
    value = single(tags, tag)
    try:
        return as_type(value)
    except Malformed as error:
        raise Invalid(tag, 6, str(error)) from None
    except ValueError as error:
        raise ValueError(f"tag {tag}: {error}") from None
