"""Reports derived from a journal. Only the names below are public; `docs/python.md` describes them."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .api import (
        board,
        deposits,
        fees,
        indexes,
        notices,
        orders,
        positions,
        prices,
        rejects,
        settlement,
        status,
        tape,
    )

__all__ = [
    "board",
    "deposits",
    "dry_run",
    "fees",
    "indexes",
    "notices",
    "orders",
    "positions",
    "prices",
    "rejects",
    "settlement",
    "status",
    "tape",
]


def __getattr__(name: str) -> object:
    """Load the reports on first use, so that `itayose --help` does not pay for them."""
    if name in __all__:
        from . import api

        return getattr(api, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
