"""The rule for each request about a bust."""

from collections.abc import Callable
from typing import Any

from ...schema.events.busts import RecoverBust
from ...schema.requests import busts as ask
from ...state.market import Market
from . import cancelling, cases

RULES: dict[type, Callable[[Market, Any], None]] = {
    ask.Announce: cancelling.announce,
    ask.ApplyBust: cases.apply,
    ask.Bust: cancelling.bust,
    ask.DecideBust: cases.decide,
    ask.OpenReview: cases.open_review,
    ask.ReviewBust: cases.review,
    RecoverBust: cancelling.recover,
}
