"""Reports derived from a journal. Only the names in `__all__` are public; `docs/python.md` describes them."""

from . import reports

_INVESTIGATIONS = ("explain", "reconstruct", "replay", "shadow", "verify", "whatif")
__all__ = sorted([*reports.summaries(), "dry_run", *_INVESTIGATIONS])


def __getattr__(name: str) -> object:
    """Load each on first use, so that `itayose --help` does not pay for it."""
    if name in _INVESTIGATIONS:
        from . import investigations

        return getattr(investigations, name)
    if name in __all__:
        from . import api

        return api.function_for(name) if name in reports.summaries() else getattr(api, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
