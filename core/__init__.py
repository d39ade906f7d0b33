"""The exchange and its journal. Only the names below are public; `docs/python.md` describes them."""

from typing import TYPE_CHECKING

from .errors import BadInput, Damaged, ItayoseError, Unavailable

if TYPE_CHECKING:
    from .api import Journal

__all__ = ["BadInput", "Damaged", "ItayoseError", "Journal", "Unavailable"]


def __getattr__(name: str) -> object:
    """Load the engine on first use, so that `itayose --help` does not pay for it."""
    if name == "Journal":
        from .api import Journal

        return Journal
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
