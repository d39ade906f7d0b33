"""The article behind a rule or a refusal, as the venue's rulebook names it."""

from ...core.schema.events import Refused
from ...core.schema.requests.busts import ApplyBust, Bust, DecideBust, OpenReview
from ...core.schema.requests.orders import Amend, Cancel, Order
from ...core.state.market import Market


def cite(market: Market, rule: str) -> str:
    article = market.rules.articles.get(rule)
    return f" ({article})" if article else ""


def cite_refusal(market: Market, event: Refused) -> str:
    """The articles for each reason are those that govern orders, so other requests cite none of them."""
    if isinstance(event.request, ApplyBust | Bust | DecideBust | OpenReview):
        return cite(market, "bust")
    return cite(market, event.reason) if isinstance(event.request, Order | Amend | Cancel) else ""
