"""Leads for a reviewer (ODX Art. 21). A lead is a pattern past a rulebook's threshold, not a finding."""

from collections import Counter, deque
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from ...core.journal.history import History, Progress, quietly
from ...core.matching.trades import value_of
from ...core.schema.events import Event, PeriodEnded, PhaseChanged, Traded
from ...core.schema.events.derivatives import StrategyTraded
from ...core.schema.requests.operations import Halt
from ...core.schema.requests.orders import Amend, Cancel
from ...core.state.book import MARKET, OpenOrder
from ...core.state.market import Listing, Market
from ...core.state.schedule import sessions_on
from ...core.values.units import DAY, MINUTE, PERCENT, day_of, day_text, start_of
from ..base.report import Report, Row, columns, local_time, warn_of_losses, warn_of_strangers
from .inquiry import yen

COLUMNS = columns("lead position:id time:time symbol member trade_ids evidence threshold")
_MOST_IDS = 20


class Lead(NamedTuple):
    lead: str
    position: int
    time: int
    symbol: str
    member: str | None
    trade_ids: Sequence[int]
    evidence: str
    threshold: str | None

    def row(self, market: Market) -> Row:
        ids = [f"{each}{'*' * (each in market.venue.busted)}" for each in self.trade_ids[:_MOST_IDS]]
        more = [f"and {len(self.trade_ids) - _MOST_IDS:,} more"] * (len(self.trade_ids) > _MOST_IDS)
        return (*self[:5], " ".join(ids + more) or None, *self[6:])


def _owner(order: OpenOrder | None) -> str:
    """Customers' orders without an account cannot be told apart, and so have no owner."""
    if order is None or order.terms is None:
        return ""
    return "the house" if order.house else order.terms.account and f"account {order.terms.account}"


def self_trade(position: int, trade: Traded, find: Callable[[str, str], OpenOrder | None]) -> Iterator[Lead]:
    member = trade.buy_member
    buyer, seller = (_owner(find(member, each or "")) for each in (trade.buy_order, trade.sell_order))
    if buyer and buyer == seller:
        evidence = (
            f"{buyer} bought from itself: {trade.quantity:,} at {yen(trade.price)}, "
            f"orders {trade.buy_order} and {trade.sell_order}"
        )
        yield Lead("self_trade", position, trade.time, trade.symbol, member, [trade.trade_id], evidence, None)


def _live_trades(market: Market, after_id: int = 0) -> Iterator[Traded]:
    trades = market.ledger.between(after_id + 1, market.ledger.last_id)
    return (trade for trade in trades if trade.trade_id not in market.venue.busted)


def _net_by_member(trades: list[Traded]) -> Counter[str]:
    """The value that each member bought, less what it sold."""
    net: Counter[str] = Counter()
    for trade in trades:
        net[trade.buy_member] += trade.value
        net[trade.sell_member] -= trade.value
    return net


def ahead_of_halt(market: Market, position: int, halt: Halt) -> Iterator[Lead]:
    rules = market.rules.surveillance
    threshold = (
        f"before_halt_minutes={rules.before_halt_minutes} before_halt_value={yen(rules.before_halt_value)}"
    )
    recent: dict[str, list[Traded]] = {}
    for trade in _live_trades(market):
        if halt.symbol in ("", trade.symbol) and halt.time - trade.time <= rules.before_halt_minutes * MINUTE:
            recent.setdefault(trade.symbol, []).append(trade)
    for symbol, trades in recent.items():
        for member, net in sorted(_net_by_member(trades).items()):
            if net and abs(net) >= rules.before_halt_value:
                own = [trade for trade in trades if member in (trade.buy_member, trade.sell_member)]
                evidence = (
                    f"{'bought' if net > 0 else 'sold'} a net {yen(abs(net))} from {local_time(own[0].time)} "
                    "to the disclosure halt"
                )
                ids = [trade.trade_id for trade in own]
                yield Lead("ahead_of_halt", position, halt.time, symbol, member, ids, evidence, threshold)


def set_close(market: Market, position: int, before: int, trades: list[Traded]) -> Iterator[Lead]:
    """The trades of a period's last instant, and the member that did most in the direction of the move."""
    last, percent = trades[-1], market.rules.surveillance.close_move_percent
    move = last.price - before
    if move and before > 0 and abs(move) * PERCENT >= before * percent:
        side = "buy" if move > 0 else "sell"
        volumes: Counter[str] = Counter()
        for trade in trades:
            volumes[trade.member(side)] += trade.quantity
        member, quantity = volumes.most_common(1)[0]
        evidence = (
            f"the close went from {yen(before)} to {yen(last.price)} ({move / before:+.2%}) at "
            f"{local_time(last.time)}; "
            f"{member} {'bought' if move > 0 else 'sold'} {quantity:,} of the {volumes.total():,}"
        )
        ids, threshold = [trade.trade_id for trade in trades], f"close_move_percent={yen(percent)}"
        yield Lead("set_close", position, last.time, last.symbol, member, ids, evidence, threshold)


class Watch:
    """Shown each event just before it is folded in."""

    def __init__(self, market: Market) -> None:
        self.market = market
        self._pulled: deque[Lead] = deque()
        # The sides that had orders at each of this period's closes.
        self._sides: dict[str, set[str]] = {}
        # For each symbol that is one-sided: the side, and the dates.
        self._runs: dict[str, tuple[str, list[int]]] = {}
        self._judged_date = 0
        self._last_id = 0
        # The orders of the latest strategy fill, which may have left the book before its legs trade.
        self._strategies: dict[tuple[str, str], OpenOrder | None] = {}

    def _find(self, member: str, order_id: str) -> OpenOrder | None:
        return self.market.find(member, order_id) or self._strategies.get((member, order_id))

    def see(self, position: int, event: Event) -> Iterator[Lead]:
        if type(event) is Traded:
            if event.buy_member == event.sell_member:
                yield from self_trade(position, event, self._find)
        elif type(event) is StrategyTraded:
            self._strategies = {name: self.market.find(*name) for name in event.orders}
        elif isinstance(event, Cancel | Amend):
            self._note_withdrawal(position, event)
        elif type(event) is PhaseChanged:
            yield from self._pulled_before(event)
            self._note_sides(event)
        elif type(event) is PeriodEnded:
            yield from self._closes(position, event)
            yield from self._one_sided(position, event)
        elif type(event) is Halt and event.ground == "disclosure":
            yield from ahead_of_halt(self.market, position, event)

    def _note_withdrawal(self, position: int, event: Cancel | Amend) -> None:
        order, rules = self.market.find(event.member, event.order_id), self.market.rules.surveillance
        if order is None or order.level is None:
            return
        listing = self.market.listings[order.book.symbol]
        pulled = (
            order.remaining
            if isinstance(event, Cancel)
            else order.quantity - (event.quantity or order.quantity)
        )
        price = listing.last_or_reference if order.price == MARKET else abs(order.price)
        if pulled > 0 and (value := value_of(listing, price, pulled)) >= rules.pulled_value:
            evidence = (
                f"{pulled:,} of {order.side} {order.order_id} at {yen(order.price)}, worth {yen(value)},"
            )
            threshold = f"pulled_minutes={rules.pulled_minutes} pulled_value={yen(rules.pulled_value)}"
            self._pulled.append(
                Lead(
                    "pulled_order",
                    position,
                    event.time,
                    listing.symbol,
                    event.member,
                    (),
                    evidence,
                    threshold,
                )
            )
            self._forget_pulled(event.time)

    def _forget_pulled(self, now: int) -> None:
        while (
            self._pulled
            and now - self._pulled[0].time > self.market.rules.surveillance.pulled_minutes * MINUTE
        ):
            self._pulled.popleft()

    def _deadline(self, event: PhaseChanged) -> str | None:
        """The last moment to withdraw before an auction: its no-cancel period, or with none the auction."""
        if event.phase == "no_cancel":
            return "the no-cancel period"
        for session in sessions_on(self.market, event.date):
            if session.name == event.session and self.market.venue.phase != "no_cancel":
                if event.phase == "continuous" and session.opening_auction:
                    return "the opening auction"
                if event.phase == "closed" and session.closing_auction:
                    return "the closing auction"
        return None

    def _pulled_before(self, event: PhaseChanged) -> Iterator[Lead]:
        self._forget_pulled(event.time)
        if deadline := self._deadline(event):
            for lead in self._pulled:
                yield lead._replace(
                    evidence=f"{lead.evidence} pulled before {deadline} of {local_time(event.time)}"
                )
            self._pulled.clear()

    def _note_sides(self, event: PhaseChanged) -> None:
        for symbol, listing in self.market.listings.items() if event.phase == "closed" else ():
            sides = self._sides.setdefault(symbol, set())
            sides.update(side for side in ("buy", "sell") if listing.book.side(side == "buy").best)

    def _closes(self, position: int, event: PeriodEnded) -> Iterator[Lead]:
        market = self.market
        closing: dict[str, tuple[int, list[Traded]]] = {}
        for trade in _live_trades(market, self._last_id):
            if trade.sets_price and (trade.trade_date, trade.period) == (event.date, event.period):
                before, last = closing.get(trade.symbol) or (market.listings[trade.symbol].info.reference, [])
                if last and last[-1].time != trade.time:
                    before, last = last[-1].price, []
                last.append(trade)
                closing[trade.symbol] = before, last
        self._last_id = market.ledger.last_id
        for before, last in closing.values():
            yield from set_close(market, position, before, last)

    def _only_side(self, listing: Listing) -> str | None:
        sides = self._sides.get(listing.symbol, set())
        return (
            min(sides) if len(sides) == 1 and listing.info.in_period and listing.info.last is None else None
        )

    def _one_sided(self, position: int, event: PeriodEnded) -> Iterator[Lead]:
        """ODX Art. 12(6)(2). A date is judged by its first period, so a quiet night breaks no run."""
        days = self.market.rules.surveillance.one_sided_days
        for symbol, listing in self.market.listings.items() if event.date != self._judged_date else ():
            was, dates = self._runs.pop(symbol, ("", []))
            if side := self._only_side(listing):
                self._runs[symbol] = _, dates = (
                    side,
                    [*(dates if side == was else []), event.date][-max(days, 1) :],
                )
                if len(dates) >= days:
                    evidence = (
                        f"only {side}s at each close, and no trade, on {', '.join(map(day_text, dates))}"
                    )
                    threshold = f"one_sided_days={days}"
                    yield Lead("one_sided", position, event.time, symbol, None, (), evidence, threshold)
        self._judged_date, self._sides = event.date, {}


def _start(history: History, until: int, date: int) -> int:
    """Far enough before a date to see a run of one-sided days that ends on it."""
    market = history.exchange_at(min(until, history.log.position_at(start_of(date)))).market
    first = market.calendar.shift(date, -1 - market.rules_on(date).surveillance.one_sided_days)
    return min(until, history.log.position_at(start_of(first) - DAY))


def surveil(
    history: History,
    until: int,
    symbol: str | None = None,
    member: str | None = None,
    date: int | None = None,
    progress: Progress = quietly,
) -> Report:
    start = 1 if date is None else _start(history, until, date)
    exchange = history.exchange_at(start)
    watch, leads = Watch(exchange.market), list[Lead]()
    for first, events in history.log.batches(start, until):
        for position, event in enumerate(events, first):
            leads += watch.see(position, event)
            history.fold(exchange, position, [event])
        progress(len(events))
    warn_of_losses(exchange.market.venue.losses)
    warn_of_strangers(exchange.market, symbol, member)
    wanted = [
        lead
        for lead in leads
        if symbol in (None, lead.symbol)
        and member in (None, lead.member)
        and date in (None, day_of(lead.time))
    ]
    wanted.sort(key=lambda lead: (lead.time, lead.position))
    return Report(COLUMNS, [lead.row(exchange.market) for lead in wanted])
