"""The rule for each request about a bust."""

from collections.abc import Callable
from typing import Any

from ..requests import busts as ask
from . import busts
from .state import Market

RULES: dict[type, Callable[[Market, Any], None]] = {
    ask.Announce: busts.announce,
    ask.ApplyBust: busts.apply,
    ask.Bust: busts.bust,
    ask.DecideBust: busts.decide,
    ask.ReviewBust: busts.review,
}
