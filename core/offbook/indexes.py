"""Naming the constituents of a sector index (Osaka 業種別指数の規則 1). The index itself is a report."""

from ..errors import Refusal
from ..folding.ruling import rule
from ..schema.requests.offbook import ComposeIndex
from ..state.market import Market
from ..values.units import day_of


@rule
def compose(market: Market, request: ComposeIndex) -> None:
    """1(2)c, 2(4): no more than the index's number of ordinary shares, each with its listed quantity."""
    rules = market.rules_on(day_of(market.clock)).indexes
    if rules is None:
        raise Refusal("unsupported", "this rulebook has no [indexes]")
    if request.index not in rules.sizes:
        raise Refusal("unsupported", f"{request.index} is not among {', '.join(rules.sizes)}")
    if len(request.symbols) > rules.sizes[request.index]:
        raise Refusal("size_limit", f"{request.index} has at most {rules.sizes[request.index]} constituents")
    for symbol in request.symbols:
        info = market.listing(symbol).info
        if info.retired:
            raise Refusal("market_closed", f"{symbol} has had its last trading day")
        if info.kind not in rules.kinds or info.terms.when_issued_until:
            raise Refusal("unsupported", f"{symbol} is not an issued {' or '.join(rules.kinds)}")
        if not info.listed_quantity:
            raise Refusal("bad_quantity", f"{symbol} was listed without a listed_quantity")
