"""The mechanism that a rulebook picks."""

from typing import Final

from ..derivatives.mechanism import DERIVATIVES
from ..matching.itayose import ITAYOSE
from ..matching.mechanism import Mechanism
from ..state.market import Market

PLAIN: Final = Mechanism()


def mechanism_of(market: Market) -> Mechanism:
    if market.rules.derivatives:
        return DERIVATIVES
    return ITAYOSE if market.rules.special_quotes else PLAIN
