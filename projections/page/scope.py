"""What an incident page covers: which symbol, and which events of the range are about it."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Iterable
from typing import Any, NamedTuple

from ...core.errors import BadInput
from ...core.journal.history import History
from ...core.schema import events as ev
from ...core.schema.events import Event
from ...core.schema.events.busts import Busted, CaseOpened, Voided
from ...core.schema.events.conditions import Reduced
from ...core.schema.events.derivatives import ContractDefined, SeriesListed, StrategyTraded
from ...core.schema.handling import actions_where
from ...core.schema.requests import operations
from ...core.schema.requests.base import Action
from ...core.schema.requests.orders import Amend, Cancel, Order
from ...core.state.market import Market
from ...core.values.reading import suggest

MOST_STEPS = 200_000
_VENUE_WIDE: tuple[type[Any], ...] = (
    ev.PhaseChanged,
    ev.SettlementMoved,
    Voided,
    *actions_where(lambda each: each.about == "venue"),
)
_ENTRIES: tuple[type[Any], ...] = (Order, *actions_where(lambda each: each.about == "new_order"))
_ABOUT_AN_ORDER: tuple[type[Any], ...] = (
    *(Cancel, Amend, ev.Removed, ev.Requeued, ev.Activated, Reduced),
    *actions_where(lambda each: each.about == "order"),
)


class Scope(NamedTuple):
    symbol: str | None
    why: str
    """Why this symbol, where the user named none."""
    after: int
    until: int
    positions: list[int]
    """The events that the page steps through."""
    busts: list[int]
    """Those of them that bust a trade."""
    left_out: str
    """What did not fit, if anything."""


def scope_of(history: History, symbol: str | None, since: object, as_of: object) -> Scope:
    after, until = history.position_before(since), history.position_of(as_of)
    if after >= until:
        end = "the end of the journal" if as_of is None else as_of
        raise BadInput(f"there is no event from {since} to {end}. Give an earlier --from.")
    after = max(after, 1)  # Event 1 is the rulebook, before which there is no market.
    market = history.exchange_at(after).market
    symbol, why = _choose(history.log.events(after, until), market, symbol)
    picker = _Picker(market, symbol)
    if picker.is_strategy and (unsettled := next(market.ledger.all(), None)):
        for _, event in history.log.events(history.log.position_at(unsettled.time - 1), after):
            picker.learn_group(event)  # It may be busted within the range.
    for position, event in history.log.events(after, until):
        picker.look_at(position, event)
    whole = Scope(symbol, why, after, until, picker.positions, picker.busts, "")
    return whole if len(whole.positions) <= MOST_STEPS else _cut(whole, since is not None)


def _choose(events: Iterable[tuple[int, Event]], market: Market, named: str | None) -> tuple[str | None, str]:
    if named in market.listings:
        return named, ""
    activity, busted = Counter(dict.fromkeys(market.listings, 0)), None
    for _, event in events:
        if type(event) is Order or type(event) is ev.Traded:
            activity[event.symbol] += 1
        elif type(event) is Busted:
            busted = event.trade.symbol
        elif type(event) is operations.List:
            activity[event.symbol] = 0
        elif type(event) is SeriesListed:
            activity[event.listing.symbol] = 0
    if named is not None and named not in activity:
        hint = suggest(named, list(activity)[:2000]) if activity else "nothing is"
        raise BadInput(f"{named} is not listed at that point; {hint[:200]}")
    if named is not None or len(activity) < 2:
        return named or next(iter(activity), None), ""
    why = "has the latest bust" if busted else "has the most orders and trades"
    chosen = busted or activity.most_common(1)[0][0]
    return chosen, f"Of {len(activity):,} symbols, {chosen} {why} in this range."


class _Picker:
    """Collects the positions of the events that concern one symbol."""

    def __init__(self, market: Market, symbol: str | None) -> None:
        self.symbol = symbol
        self.positions: list[int] = []
        self.busts: list[int] = []
        listing, venue = market.listings.get(symbol or ""), market.venue
        self._underlying = listing.info.contract.underlying if listing and listing.info.contract else None
        self.is_strategy = bool(listing and listing.info.contract and listing.info.contract.legs)
        self._cases = {number for number, case in enumerate(venue.cases, 1) if symbol in case.symbols}
        self._orders = {(o.member.code, o.order_id) for o in listing.book.orders()} if listing else set()
        waiting = (each.request for each in venue.waiting.values())
        self._orders |= {(each.member, each.order_id) for each in waiting if each.symbol == symbol}
        # A strategy trades as groups of trades in its legs. Each group comes just after the strategy's fill.
        self._groups: set[int] = set()
        self._filled = False
        # The position and time of a request that only its consequences can tie to a symbol.
        self._unplaced: tuple[int, int] | None = None

    def look_at(self, position: int, event: Event) -> None:
        self._learn(event)
        if self._concerns(event):
            if self._unplaced and self._unplaced[1] == event.time and not _is_request(event):
                self.positions.append(self._unplaced[0])
            self.positions.append(position)
            self.busts += [position] * (type(event) is Busted)
            self._unplaced = None
        elif _is_request(event):
            self._unplaced = (position, event.time)

    def _learn(self, event: Any) -> None:
        if isinstance(event, _ENTRIES):  # An id may be used again another day, for another symbol.
            learn = self._orders.add if event.symbol == self.symbol else self._orders.discard
            learn((event.member, event.order_id))
        elif type(event) is CaseOpened and self.symbol in event.symbols:
            self._cases.add(event.case)
        elif type(event) is ContractDefined and event.symbol == self.symbol:
            self._underlying = event.underlying
        self.learn_group(event)

    def learn_group(self, event: Event) -> None:
        if self._filled and type(event) is ev.Traded and event.terms:
            self._groups.add(event.terms.group)
        self._filled = type(event) is StrategyTraded and event.symbol == self.symbol

    def _concerns(self, event: Any) -> bool:
        if isinstance(event, _ABOUT_AN_ORDER):
            return (event.member, event.order_id) in self._orders
        if isinstance(event, ev.Traded):
            return event.symbol == self.symbol or bool(event.terms and event.terms.group in self._groups)
        if symbol := getattr(event, "symbol", ""):
            return bool(symbol == self.symbol)
        if isinstance(event, ev.Refused):
            return self._concerns(event.request)
        if isinstance(event, Busted | ev.Recover):
            return self._concerns(event.trade)
        if isinstance(event, SeriesListed):
            return event.listing.symbol == self.symbol
        if (case := getattr(event, "case", None)) is not None:
            return case in self._cases
        if underlying := getattr(event, "underlying", ""):
            return bool(underlying == self._underlying)
        return isinstance(event, _VENUE_WIDE)


def _is_request(event: Event) -> bool:
    return isinstance(event, (Order, Cancel, Amend, Action, ev.Refused))


def _cut(whole: Scope, from_the_start: bool) -> Scope:
    """Keep what the user most likely wants: from --from, else up to just past the latest bust."""
    positions, busts = whole.positions, whole.busts
    end = bisect_left(positions, busts[-1]) + 1 + MOST_STEPS // 20 if busts else len(positions)
    end = MOST_STEPS if from_the_start else min(max(end, MOST_STEPS), len(positions))
    start = end - MOST_STEPS
    after = positions[start] - 1 if start else whole.after
    until = positions[end] - 1 if end < len(positions) else whole.until
    missed = sum(not after < position <= until for position in busts)
    left_out = (
        f"The range is too big for one page. Positions {whole.after + 1:,} to {whole.until:,} hold "
        f"{len(positions):,} events about {whole.symbol or 'the venue'}, and a page holds {MOST_STEPS:,}. "
        f"It covers only positions {after + 1:,} to {until:,}. "
        + (f"Trades busted outside that part: {missed:,}. " if missed else "")
        + "Use --from and --as-of for the rest."
    )
    return whole._replace(after=after, until=until, positions=positions[start:end], left_out=left_out)
