"""Folding a range with the engine, and noting after each event what the page needs to step through it."""

from collections.abc import Iterable
from typing import Any

from ...core.journal.history import History
from ...core.matching import auction
from ...core.schema import events as ev
from ...core.schema.events import Event
from ...core.schema.events.busts import Busted
from ...core.schema.events.conditions import Reduced
from ...core.schema.events.derivatives import ContractDefined, Marked, PositionMoved, StrategyTraded
from ...core.schema.requests import busts
from ...core.schema.requests.orders import Amend, Cancel, Order
from ...core.state.book import MARKET
from ...core.state.market import Listing, Market
from ...core.values.notation import Style
from ...core.values.units import SECOND
from ..reports.board import levels, phase_of
from .scope import Scope
from .words import OCCASIONS, Words

MOST_CURVES = 2000
SPANS_EACH_SIDE = 40
Key = tuple[str, str | None]
_ONE_ORDER = (Order, Cancel, Amend, ev.Removed, ev.Requeued, ev.Activated, Reduced)
_ROUTINE = (
    *_ONE_ORDER,
    ev.BookPriced,
    Busted,
    ev.CashDue,
    ContractDefined,
    Marked,
    ev.PhaseChanged,
    PositionMoved,
    ev.Recover,
    ev.Refused,
    StrategyTraded,
    ev.Traded,
)


def _exact(number: int) -> int | str:
    """JavaScript would round a number this large, so it goes as digits."""
    return number if abs(number) < 2**53 else str(number)


def _orders_in(event: Event) -> Iterable[Key]:
    if isinstance(event, _ONE_ORDER):
        return ((event.member, event.order_id),)
    if isinstance(event, ev.Traded):
        return (event.buy_member, event.buy_order), (event.sell_member, event.sell_order)
    return event.orders if isinstance(event, StrategyTraded) else ()


class Ladder:
    """Each level's displayed quantity as it changes. Summing a queue for each event would be quadratic."""

    def __init__(self) -> None:
        self._orders: dict[Key, tuple[int, int]] = {}
        self._numbers: dict[tuple[bool, int], int] = {}
        self._totals: list[list[int]] = []
        # Four numbers a change: the step, the level, its new quantity and its new count of orders.
        self.changes: list[int | str] = []

    def update(self, step: int, market: Market, listing: Listing, keys: Iterable[Key]) -> None:
        touched = set()
        for key in keys:
            if was := self._orders.pop(key, None):
                touched.add(self._count(*was, -1))
            order = market.find(key[0], key[1] or "")
            if order and order.level and order.book is listing.book:
                now = self._orders[key] = self._number(order.buy, order.price), order.shown
                touched.add(self._count(*now, 1))
        for level in sorted(touched):
            self.changes += step, level, _exact(self._totals[level][0]), self._totals[level][1]

    def _number(self, buy: bool, price: int) -> int:
        if (buy, price) not in self._numbers:
            self._numbers[buy, price] = len(self._totals)
            self._totals.append([0, 0])
        return self._numbers[buy, price]

    def _count(self, level: int, shown: int, sign: int) -> int:
        self._totals[level][0] += sign * shown
        self._totals[level][1] += sign
        return level

    def check(self, listing: Listing) -> None:
        mine = {
            ("buy" if buy else "sell", None if price == MARKET else price, *self._totals[level])
            for (buy, price), level in self._numbers.items()
            if self._totals[level][1]
        }
        if mine != set(map(tuple, levels(listing))):
            raise RuntimeError("the page's ladder has parted from the book")

    def rungs(self, style: Style) -> list[tuple[str | None, int | None, int | None]]:
        """Each price, highest first after the market's, with the numbers of its sell and buy levels."""
        number = self._numbers.get
        return [
            (
                None if price == MARKET else style["price"](price),
                number((False, price)),
                number((True, price)),
            )
            for price in sorted({price for _, price in self._numbers}, reverse=True)
        ]


class Playback:
    """Step 0 is the state just before the range. Each later step is one event."""

    def __init__(self, history: History, scope: Scope, style: Style, public: bool) -> None:
        self._symbol, self._style = scope.symbol or "", style
        self._words = Words(style, scope.symbol, public)
        exchange = history.exchange_at(scope.after)
        self.market = exchange.market
        self.ladder = Ladder()
        self.times: list[int] = []
        self.lines: list[tuple[str, str]] = []
        self.states: list[tuple[Any, ...]] = []
        self.trades: list[tuple[int, ev.Traded]] = []
        self.auctions: list[dict[str, Any]] = []
        self.notable: list[int] = []
        self.losses: list[int] = []
        # The article on busts that was in force at each busted trade's step.
        self.bust_rules: dict[int, str] = {}
        # The steps at which the orders that were later called erroneous came in.
        self.erroneous: set[int] = set()
        self._entered: dict[Key, list[int]] = {}
        standing = self.listing.book.orders() if self.listing else []
        keys = [(order.member.code, order.order_id) for order in standing]
        self._step(self.market.clock, ("As things stood before the range", ""), keys)
        wanted = set(scope.positions)
        for first, events in history.log.batches(scope.after, scope.until):
            done = 0
            for at in (at for at in range(len(events)) if first + at in wanted):
                history.fold(exchange, first + done, events[done:at])
                self._before(events[at])
                history.fold(exchange, first + at, events[at : at + 1])
                self._step(events[at].time, self._words.of(events[at]), _orders_in(events[at]))
                done = at + 1
            history.fold(exchange, first + done, events[done:])
        if self.listing:
            self.ladder.check(self.listing)

    @property
    def listing(self) -> Listing | None:
        return self.market.listings.get(self._symbol)

    def _before(self, event: Event) -> None:
        step = len(self.times)
        if isinstance(event, Order):
            self._entered.setdefault((event.member, event.order_id), []).append(step)
        elif isinstance(event, ev.Traded) and event.symbol == self._symbol:
            self.trades.append((step, event))
        elif isinstance(event, StrategyTraded):
            self.trades.append((step, self._as_trade(event)))
        elif isinstance(event, ev.Uncrossed):
            self.auctions.append(self._auction(step, event))
        elif isinstance(event, ev.RecordsLost):
            self.losses.append(step)
        elif isinstance(event, Busted):
            self.bust_rules[step] = self.market.rules.articles.get("bust", "")
            if event.trade.involves(event.at_fault, event.erroneous_order):
                self._blame((event.at_fault, event.erroneous_order), event.trade.time)
        elif isinstance(event, busts.Announce):
            self._blame((event.member, event.order_id), event.time)
        if not isinstance(event, _ROUTINE):
            self.notable.append(step)

    def _as_trade(self, fill: StrategyTraded) -> ev.Traded:
        """Only its legs are on the tape. It takes the first one's id, since all are busted together."""
        market, venue = self.market, self.market.venue
        sides = {market.members[member].orders[name].buy: (member, name) for member, name in fill.orders}
        legs: Key = ("the legs", None)
        buy, sell = sides.get(True, legs), sides.get(False, legs)
        terms = ev.TradeTerms(kind="strategy" if len(sides) == 2 else "implied")
        made = fill.time, market.ledger.last_id + 1, fill.symbol, fill.price, fill.quantity
        return ev.Traded(*made, *buy, *sell, None, venue.day, venue.period, venue.settlement_date, terms)

    @property
    def is_strategy(self) -> bool:
        return bool(self.listing and self.listing.info.contract and self.listing.info.contract.legs)

    def _blame(self, key: Key, time: int) -> None:
        """The order that had this id at that time."""
        self.erroneous.update([step for step in self._entered.get(key, ()) if self.times[step] <= time][-1:])

    def _step(self, time: int, line: tuple[str, str], keys: Iterable[Key]) -> None:
        step, listing = len(self.times), self.listing
        self.times.append(time)
        self.lines.append(line)
        if listing:
            self.ladder.update(step, self.market, listing, keys)
        state = self._state(listing)
        if not self.states or self.states[-1][1:] != state:
            self.states.append((step, *state))

    def _state(self, listing: Listing | None) -> tuple[Any, ...]:
        """The phase, the quote's side, then the last, reference, lower, upper and quoted prices."""
        if listing is None:
            return "unlisted", "", None, None, None, None, None
        info, phase = listing.info, phase_of(self.market, listing)
        if not info.in_period:
            return phase, "", info.last, None, None, None, None
        side = "" if info.quote is None else info.quote_side
        return phase, side, info.last, info.reference, info.lower, info.upper, info.quote

    def _auction(self, step: int, event: ev.Uncrossed) -> dict[str, Any]:
        price, count = self._style["price"], self._style["count"]
        found = self._spans(event) if len(self.auctions) < MOST_CURVES else []
        at = next((at for at, span in enumerate(found) if span.low <= event.price <= span.high), 0)
        near = found[max(0, at - SPANS_EACH_SIDE) : at + SPANS_EACH_SIDE + 1]
        return {
            "step": step,
            "name": OCCASIONS[event.occasion],
            "price": price(event.price),
            "volume": count(event.volume),
            "at": min(at, SPANS_EACH_SIDE),
            "partial": len(near) < len(found),
            "spans": [
                (price(s.low), price(s.high), *map(count, (s.sell, s.buy, s.volume, s.surplus))) for s in near
            ],
        }

    def _spans(self, event: ev.Uncrossed) -> list[auction.Span]:
        """From a tick below the lowest order to a tick above the highest, within the limits."""
        listing = self.market.listings[event.symbol]
        prices = [*auction.limit_prices(listing), event.price]
        low = max(listing.grid.below(min(prices)), listing.lower)
        high = min(listing.grid.above(max(prices)), listing.upper)
        return auction.spans(listing, min(low, event.price), max(high, event.price))

    def steps(self, positions: list[int]) -> dict[str, Any]:
        """A time goes as its second and its nanoseconds, since their sum is too large for JavaScript."""
        seconds = [time // SECOND for time in self.times]
        return {
            "positionGaps": _gaps(positions),
            "secondGaps": _gaps(seconds),
            "nanoseconds": [time % SECOND for time in self.times],
            "what": [what for what, _ in self.lines],
            "particulars": [particulars for _, particulars in self.lines],
        }

    def styled_states(self) -> list[tuple[Any, ...]]:
        price = self._style["price"]
        return [(*s[:3], *(None if each is None else price(each) for each in s[3:])) for s in self.states]


def _gaps(numbers: list[int]) -> list[int]:
    return [now - before for before, now in zip([0, *numbers], numbers, strict=False)]
