"""The rule for each request about a bust."""

from collections.abc import Callable
from typing import Any

from ..events.busts import RecoverBust
from ..requests import busts as ask
from . import bust_cases, busts
from .state import Market

RULES: dict[type, Callable[[Market, Any], None]] = {
    ask.Announce: busts.announce,
    ask.ApplyBust: bust_cases.apply,
    ask.Bust: busts.bust,
    ask.DecideBust: bust_cases.decide,
    ask.OpenReview: bust_cases.open_review,
    ask.ReviewBust: bust_cases.review,
    RecoverBust: busts.recover,
}
