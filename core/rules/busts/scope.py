"""Which trades a bust or an application covers."""

from bisect import bisect_left
from collections.abc import Sequence
from operator import attrgetter
from typing import Final

from ...errors import Refusal
from ...schema.events import Traded
from ...schema.requests.busts import Bust, Opening
from ...state.ledger import as_moved
from ...state.market import Market
from ...state.records import Mark
from ...state.trade_status import check_live, check_unsettled, is_final, known_trade
from ...values.units import day_text, time_text

Scoped = Bust | Opening
_LARGEST_GROUP: Final = 10_000
_LAST_TRADE: Final = attrgetter("last_trade_id")


def trades_in_scope(
    market: Market, request: Scoped, trade_ids: Sequence[int]
) -> tuple[list[Traded], list[Traded]]:
    """The trades named, and those of them that are live. There must be some, and all that are named by id."""
    for trade_id in trade_ids:
        check_live(market, trade_id)
    named = trades_named(market, request, trade_ids)
    live = still_live(market, named)
    if named and not live:
        raise Refusal("already_busted", "every trade it names is already busted")
    return named, live


def trades_named(market: Market, request: Scoped, trade_ids: Sequence[int]) -> list[Traded]:
    """The trades named, busted or not, with any that stand or fall with them, in order of id."""
    if request.trade_id:
        named = [known_trade(market, trade_id) for trade_id in trade_ids]
    elif request.order_id:
        named = _of_order(market, request)
    else:
        named = _in_range(market, request)
    if not request.order_id:
        _check_described(market, request, named)
    if len(named) == 1 and named[0].terms is None:
        return named
    found = {trade.trade_id: trade for trade in named}
    groups = {trade.terms.group for trade in named if trade.terms and trade.terms.group}
    ledger = market.ledger
    for date in ledger.dates(min(groups), max(groups) + _LARGEST_GROUP) if groups else ():
        for group in groups:
            for trade in ledger.day(date).groups.get(group, ()):
                found[trade.trade_id] = as_moved(trade, ledger.moves)
    return [found[key] for key in sorted(found)]


def still_live(market: Market, trades: list[Traded]) -> list[Traded]:
    live = [trade for trade in trades if trade.trade_id not in market.venue.busted]
    for trade in live:
        check_unsettled(market, trade)
    return live


def by_symbol(trades: list[Traded]) -> dict[str, list[Traded]]:
    found: dict[str, list[Traded]] = {}
    for trade in trades:
        found.setdefault(trade.symbol, []).append(trade)
    return found


def is_in(market: Market, trade: Traded, symbol: str) -> bool:
    """A strategy's trades are in its legs."""
    contract = market.listings[trade.symbol].info.contract
    is_leg = contract and symbol in contract.strategies and trade.kind in ("strategy", "implied")
    return trade.symbol == symbol or bool(is_leg)


def family(market: Market, trade: Traded) -> str:
    """The market that one erroneous order can upset: a symbol, or all the contracts on an underlying."""
    contract = market.listings[trade.symbol].info.contract
    return contract.underlying if contract else trade.symbol


def _check_described(market: Market, request: Scoped, trades: list[Traded]) -> None:
    """ODX Art. 10(1): only the trades that the venue designates, so a symbol or date given must be theirs."""
    if request.symbol:
        market.listing(request.symbol)
    for trade in trades:
        if request.symbol and not is_in(market, trade, request.symbol):
            raise Refusal("mismatch", f"trade {trade.trade_id} is in {trade.symbol}, not {request.symbol}")
        if request.date is not None and request.date != trade.trade_date:
            dates = f"{day_text(trade.trade_date)}, not {day_text(request.date)}"
            raise Refusal("mismatch", f"trade {trade.trade_id} is dated {dates}")


def own_trades(market: Market, request: Scoped) -> list[Traded]:
    """An order's trades. An id can be used again on another day, so the latest day is meant."""
    trades = [
        trade
        for trade in market.ledger.of_order(request.member, request.order_id)
        if trade.time <= request.time and (request.date is None or request.date == trade.trade_date)
    ]
    if not trades:
        dated = "" if request.date is None else f" dated {day_text(request.date)}"
        raise Refusal(
            "unknown_trade", f"{request.order_id} of {request.member} has no unsettled trade{dated}"
        )
    latest = trades[-1].trade_date
    own = [trade for trade in trades if trade.trade_date == latest]
    if request.symbol and not any(
        is_in(market, trade, market.listing(request.symbol).symbol) for trade in own
    ):
        found = f"{request.order_id} of {day_text(own[0].trade_date)} traded in {own[0].symbol}"
        raise Refusal("mismatch", f"{found}, not {request.symbol}; for another day's order, give its date")
    return own


def halt_after(market: Market, trade: Traded) -> Mark | None:
    """The first halt that warned of a bust after a trade."""
    halts = market.listings[trade.symbol].info.warnings
    at = bisect_left(halts, trade.trade_id, key=_LAST_TRADE) if len(halts) > 1 else 0
    return halts[at] if at < len(halts) and halts[at].last_trade_id >= trade.trade_id else None


def announced_after(market: Market, trade: Traded, member: str, order_id: str) -> Mark | None:
    """The first announcement after a trade, of an order or of either of the trade's own."""
    index, found = market.lookups.announced, {}
    buy, sell = (trade.buy_member, trade.buy_order or ""), (trade.sell_member, trade.sell_order or "")
    for name in [(member, order_id), buy, sell]:
        for place, mark in index.get(name, []):
            if mark.last_trade_id >= trade.trade_id:
                found[place] = mark
    return found[min(found)] if found else None


def end_of_scope(market: Market, first: Traded, member: str, order_id: str) -> Mark | None:
    """The halt that followed an order's first trade, or without one its announcement."""
    return halt_after(market, first) or announced_after(market, first, member, order_id)


def not_warned(symbol: str) -> Refusal:
    return Refusal("not_announced", f"first halt {symbol}, or announce the erroneous order")


def _of_order(market: Market, request: Scoped) -> list[Traded]:
    """Osaka 施行規則 旧 Art. 13-3: every trade in the symbol, from the order's first to the halt."""
    own = own_trades(market, request)
    if not market.rules.busts.whole_symbol:
        return own
    end = end_of_scope(market, own[0], request.member, request.order_id)
    if end is None:
        raise not_warned(own[0].symbol)
    # A same-day trade that has settled meanwhile stands, and must not shield the rest.
    return [
        trade
        for trade in symbol_from(market, own[0], end.last_trade_id)
        if trade.involves(request.member, request.order_id) or not is_final(market, trade)
    ]


def symbol_from(market: Market, first: Traded, last_id: int) -> list[Traded]:
    """The trades in a symbol from the moment of one of them up to an id. An auction is one moment."""
    between = market.ledger.between(market.ledger.first_of_auction(first), last_id)
    return [trade for trade in between if trade.symbol == first.symbol]


def _in_range(market: Market, request: Scoped) -> list[Traded]:
    market.listing(request.symbol)
    since, until = request.since or 0, request.until or 0
    if market.ledger.has_forgotten(request.symbol, since, until):
        raise Refusal("already_settled", "the range reaches back to trades that have settled")
    trades = market.ledger.in_range(request.symbol, since, until)
    if not trades:
        span = f"from {time_text(since)} to {time_text(until)}"
        raise Refusal("unknown_trade", f"{request.symbol} did not trade {span}{_next_trade(market, request)}")
    return trades


def _next_trade(market: Market, request: Scoped) -> str:
    """A range that ends at 13:41 leaves out the rest of that minute."""
    later = (t for t in market.ledger.all() if t.symbol == request.symbol and t.time > (request.until or 0))
    return next((f"; its next trade, {t.trade_id}, was at {time_text(t.time)}" for t in later), "")
