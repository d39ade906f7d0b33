"""Who has asked for market data, and what each has not been sent yet.

Nothing is queued for a reader but a bounded list of trades. When it is ready for more, it gets the
difference between the board that it last saw and the board now. So a slow reader sees fewer steps, and
costs less than a quick one.
"""

import time
from dataclasses import dataclass, field

from ...core.formats.fix.wire import Message, Tags, number, several, single
from ...core.schema.events import Event, Refused, Traded
from ...core.schema.requests.base import ArrayStruct
from ...core.state.market import Market
from . import market_data
from .client_orders import ClientOrders
from .market_data import BID, OFFER, TRADE, View

MOST_SYMBOLS = 20
MOST_SUBSCRIBED = 500
"""Symbols in all of one session's subscriptions."""
MOST_TRADES = 500
"""A reader that is more trades behind than this in a symbol gets a new snapshot instead."""
_SHARE, _BURST = 0.1, 0.02
"""Changes may take this share of the server's time, and this many seconds of it at once."""
_SNAPSHOT, _SUBSCRIBE, _UNSUBSCRIBE = "0", "1", "2"


@dataclass(eq=False)
class _Watch:
    """One symbol of one subscription."""

    session: str
    request_id: str
    symbol: str
    kinds: list[str]
    depth: int
    in_full: bool
    seen: View
    trades: list[Traded] = field(default_factory=list)


class Subscriptions:
    def __init__(self, market: Market, orders: ClientOrders) -> None:
        self._market, self._orders = market, orders
        self._by_session: dict[str, dict[str, list[_Watch]]] = {}
        self._by_symbol: dict[str, list[_Watch]] = {}
        # The symbols that may have changed, and then the watches that have yet to be shown that.
        self._touched: set[str] = set()
        self._printed: dict[str, list[Traded]] = {}
        self._behind: dict[str, dict[_Watch, None]] = {}
        self._views: dict[str, View] = {}
        self._allowance, self._counted = _BURST, time.monotonic()

    def request(self, session: str, tags: Tags) -> list[Message]:
        """Answer a MarketDataRequest (V)."""
        request_id, kind = single(tags, "262"), single(tags, "263", _SNAPSHOT)
        if kind == _UNSUBSCRIBE:
            if request_id not in self._by_session.get(session, ()):
                return [market_data.refusal(request_id, None, "no subscription has that MDReqID")]
            self._drop(session, request_id)
            return []
        symbols = several(tags, "55") or [single(tags, "55")]
        kinds, depth = several(tags, "269") or [BID, OFFER], number(tags, "264") if "264" in tags else 0
        if fault := self._fault(session, tags, symbols, kinds):
            return [market_data.refusal(request_id, *fault)]
        self._hand_out()  # Trades that came before this request are not its own.
        answer, in_full = [], tags.get("265") == "0"
        for symbol in symbols:
            view = market_data.view_of(self._market, self._market.listings[symbol]).cut(kinds, depth)
            answer.append(market_data.snapshot(request_id, symbol, view))
            if kind == _SUBSCRIBE:
                answer.append(market_data.security_status(symbol, view.status, self._market.clock))
                watch = _Watch(session, request_id, symbol, kinds, depth, in_full, view)
                self._by_session.setdefault(session, {}).setdefault(request_id, []).append(watch)
                self._by_symbol.setdefault(symbol, []).append(watch)
        return answer

    def _fault(
        self, session: str, tags: Tags, symbols: list[str], kinds: list[str]
    ) -> tuple[int, str] | None:
        """The MDReqRejReason and its text."""
        held, kind = self._by_session.get(session, {}), tags.get("263", _SNAPSHOT)
        unknown, stays = [s for s in symbols if s not in self._market.listings], kind == _SUBSCRIBE
        too_many = len(symbols) + sum(map(len, held.values())) > MOST_SUBSCRIBED
        refusals = (
            (kind not in (_SNAPSHOT, _SUBSCRIBE), 4, "the SubscriptionRequestType is 0, 1 or 2"),
            (tags["262"] in held, 1, "a subscription already has that MDReqID"),
            (len(symbols) > MOST_SYMBOLS, 2, f"ask for at most {MOST_SYMBOLS} symbols at once"),
            (stays and too_many, 2, f"a session may subscribe to {MOST_SUBSCRIBED} symbols in all"),
            (bool(unknown), 0, f"not listed: {' '.join(unknown)}"),
            (not {*kinds} & {BID, OFFER, TRADE}, 8, "the entry types are 0, 1 and 2"),
            (stays and tags.get("265", "1") not in ("0", "1"), 6, "the MDUpdateType is 0 or 1"),
            (stays and tags.get("266") == "N", 7, "the book is shown by price, not by order"),
        )
        return next(((code, why) for applies, code, why in refusals if applies), None)

    def end(self, session: str) -> None:
        """Subscriptions last as long as the connection."""
        for request_id in list(self._by_session.get(session, ())):
            self._drop(session, request_id)
        self._behind.pop(session, None)

    def _drop(self, session: str, request_id: str) -> None:
        for watch in self._by_session[session].pop(request_id):
            self._behind.get(session, {}).pop(watch, None)
            self._by_symbol[watch.symbol].remove(watch)
            if not self._by_symbol[watch.symbol]:
                del self._by_symbol[watch.symbol]
                self._views.pop(watch.symbol, None)

    def follow(self, events: list[Event]) -> None:
        """Note which boards may have changed. An event that names no order may change them all."""
        if not self._by_symbol:
            return
        for event in events:
            if type(event) is Traded:
                self._touched.add(event.symbol)
                if event.sets_price and event.symbol in self._by_symbol:
                    self._printed.setdefault(event.symbol, []).append(event)
            elif type(event) is not Refused:
                key = getattr(event, "member", ""), getattr(event, "order_id", "")
                ticket = self._orders.orders.get(key) if isinstance(event, ArrayStruct) else None
                self._touched.update([ticket.request.symbol] if ticket else self._by_symbol)

    def waiting(self) -> list[str]:
        """The sessions that may have changes to be sent, those served longest ago first."""
        now = time.monotonic()
        self._allowance = min(_BURST, self._allowance + (now - self._counted) * _SHARE)
        self._counted = now
        if self._allowance <= 0:
            return []
        self._hand_out()
        self._allowance -= time.monotonic() - now
        return [session for session, watches in self._behind.items() if watches]

    def _hand_out(self) -> None:
        for symbol in sorted(self._touched):
            self._views.pop(symbol, None)
            trades = self._printed.pop(symbol, [])
            for watch in self._by_symbol.get(symbol, ()):
                self._behind.setdefault(watch.session, {})[watch] = None
                if TRADE in watch.kinds:
                    watch.trades += trades[: MOST_TRADES + 1 - len(watch.trades)]
        self._touched.clear()

    def changes(self, session: str) -> list[Message]:
        """Call it straight after `waiting`. What there is no time for now stays for the next call."""
        if self._allowance <= 0:
            return []
        behind, found = self._behind.pop(session, {}), []
        while behind and self._allowance > 0:
            began, watch = time.monotonic(), next(iter(behind))
            del behind[watch]
            found += self._catch_up(watch)
            self._allowance -= time.monotonic() - began
        if behind:
            self._behind[session] = behind
        return found

    def _catch_up(self, watch: _Watch) -> list[Message]:
        symbol, market = watch.symbol, self._market
        if symbol not in self._views:
            self._views[symbol] = market_data.view_of(market, market.listings[symbol])
        old, new, trades = watch.seen, self._views[symbol].cut(watch.kinds, watch.depth), watch.trades
        watch.seen, watch.trades = new, []
        # A bust or a new period changes the last price with no trade, which an increment cannot say.
        follows = new.last == (trades[-1].price if trades else old.last) and len(trades) <= MOST_TRADES
        book: Message | None = None
        if follows and not watch.in_full:
            book = market_data.increment(watch.request_id, symbol, old, new, trades)
        elif trades or (old.sides, old.last) != (new.sides, new.last):
            book = market_data.snapshot(watch.request_id, symbol, new)
        status = market_data.security_status(symbol, new.status, market.clock)
        return ([book] if book else []) + [status] * (new.status != old.status)
