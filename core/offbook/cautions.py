"""What an operator should know before a J-NET cross at an average, whose price no band limits."""

from collections.abc import Iterator
from typing import Final

from ..schema.events import Request
from ..schema.requests.offbook import Jnet, JnetAverage
from ..state.market import Market
from ..values.units import yen_text
from . import jnet_terms

ABOUT: Final[tuple[type[Jnet], type[JnetAverage]]] = Jnet, JnetAverage
"""The only requests for which `warnings` is asked."""
_USUAL_COMMISSION_PERCENT = 2


def warnings(market: Market, request: Request) -> Iterator[str]:
    """May raise the `Refusal` that the request will meet."""
    if not (isinstance(request, ABOUT) and market.rules.jnet):
        return
    listing = market.listing(request.symbol)
    if abs(request.commission) * 100 > listing.base * _USUAL_COMMISSION_PERCENT:
        yield (
            f"The commission is added to the price of each share, and {yen_text(request.commission)} is over "
            f"{_USUAL_COMMISSION_PERCENT}% of {yen_text(listing.base)}."
        )
    if isinstance(request, JnetAverage):
        window = jnet_terms.open_window(market, market.rules.jnet.fixed_price_hours)
        _, traded = jnet_terms.own_turnover(market, listing, window, request)
        if request.quantity > traded:
            yield f"This crosses {request.quantity:,}, but the trades averaged come to only {traded:,}."
