"""The mechanism that a rulebook picks."""

from ..derivatives.mechanism import Derivatives
from .itayose import Itayose
from .mechanism import Mechanism
from .state import Market

PLAIN, ITAYOSE, DERIVATIVES = Mechanism(), Itayose(), Derivatives()


def mechanism_of(market: Market) -> Mechanism:
    if market.rules.derivatives:
        return DERIVATIVES
    return ITAYOSE if market.rules.special_quotes else PLAIN
