"""What a new journal holds after a gap that could not be proven: the loss, and the trades that survive."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import Any, NamedTuple

from msgspec.structs import replace

from ..derivatives.clearing import offer_of
from ..events import CashDue, Event, RecordsLost, Recover, Refused, Request, Traded, TradeTerms
from ..events.busts import Busted
from ..events.derivatives import SeriesListed
from ..exchange import Exchange
from ..journal.clock import LONGEST_GAP
from ..requests import derivatives, operations
from ..requests.busts import Bust
from ..units import SECOND
from . import testimony
from .retelling import trade_told
from .survivors import MADE_GOOD, Survivor, to_repeat, trades_shown, unmet
from .testimony import Notice, Verdict

_NO_CLOCK = 631_152_000 * SECOND
"""The first of 1990, for a loss of everything, of which not even a time is known."""


class Doubt(NamedTuple):
    first_id: int
    last_id: int
    doubt: str
    detail: str


class Aftermath:
    def __init__(
        self,
        exchange: Exchange,
        survivors: Sequence[Survivor],
        notices: Sequence[Notice],
        last_id: int,
        open_ended: bool,
    ) -> None:
        """`last_id` is the highest trade id that a frame knows of; `open_ended`, that there may be more."""
        self.exchange, self.market = exchange, exchange.market
        self.survivors = survivors
        self.first_id = self.market.ledger.last_id + 1
        self.doubts: list[Doubt] = []
        self.trades: dict[int, Survivor | Verdict] = {}
        self.unmet: list[Survivor] = []
        self._gather_survivors()
        self._gather_notices(notices, None if open_ended else last_id)
        self.busts = testimony.verdicts(notices, bust=True)
        self.last_id = max([last_id, *self.trades, *(doubt.last_id for doubt in self.doubts)])
        accounted = {*self.trades, *(doubt.first_id for doubt in self.doubts)}
        self.doubts += [
            Doubt(*run, "no evidence", "") for run in testimony.runs(accounted, self.first_id, self.last_id)
        ]

    def _doubt(self, trade_id: int, doubt: str, detail: object) -> None:
        self.trades.pop(trade_id, None)
        self.doubts.append(Doubt(trade_id, trade_id, doubt, str(detail)))

    def _can_value(self, symbol: str) -> bool:
        return not self.market.rules.derivatives or symbol in self.market.listings or symbol in self._listed

    def _gather_survivors(self) -> None:
        listings = (s.event.listing if isinstance(s.event, SeriesListed) else s.event for s in self.survivors)
        self._listed = {each.symbol for each in listings if isinstance(each, operations.List)}
        seen: dict[int, Traded] = {}
        for trade, survivor in trades_shown(self.survivors):
            if trade.trade_id >= self.first_id:
                if seen.setdefault(trade.trade_id, trade) is trade and self._can_value(trade.symbol):
                    self.trades[trade.trade_id] = survivor
                elif seen[trade.trade_id] is trade:
                    self._doubt(trade.trade_id, "contract unknown", f"the listing of {trade.symbol} is lost")
                elif seen[trade.trade_id] != trade and trade.trade_id in self.trades:
                    self._doubt(trade.trade_id, "conflicting", "two surviving frames differ")

    def _gather_notices(self, notices: Sequence[Notice], last_id: int | None) -> None:
        """Ids rise with time, so a notice must fall between the trades on either side of it."""
        known = sorted((i, s.event.time) for i, s in self.trades.items() if isinstance(s, Survivor))
        settled = {*self.trades, *(doubt.first_id for doubt in self.doubts)}
        earliest, at = self.market.clock, 0
        for trade_id, verdict in testimony.verdicts(notices, bust=False).items():
            while at < len(known) and known[at][0] < trade_id:
                earliest, at = known[at][1], at + 1
            if trade_id < self.first_id or trade_id in settled or trade_id > (last_id or trade_id):
                continue
            told, detail = verdict.notices[0], "; ".join(map(str, verdict.notices[:4]))
            latest = known[at][1] if at < len(known) else (earliest or told.time) + LONGEST_GAP
            if verdict.doubt:
                self._doubt(trade_id, verdict.doubt, detail)
            elif not earliest - SECOND < told.time <= latest:  # FIX times are cut to the millisecond.
                self._doubt(trade_id, "conflicting", f"its time does not fit its id: {detail}")
            elif not self._can_value(told.symbol):
                self._doubt(trade_id, "contract unknown", detail)
            else:
                earliest = max(earliest, told.time)
                self.trades[trade_id] = verdict._replace(notices=[told._replace(time=earliest)])

    def _timeline(self) -> list[tuple[int, float, int, Any]]:
        """Everything to be done, by time and then by its place among the trades."""
        steps: list[tuple[int, float, int, Any]] = []
        latest = self.first_id - 1
        for position, event, _ in to_repeat(self.survivors):
            if isinstance(event, Traded):
                latest = event.trade_id
            else:
                steps.append((event.time, latest + 0.5, position, event))
        for trade_id, found in self.trades.items():
            time = found.event.time if isinstance(found, Survivor) else found.notices[0].time
            steps.append((time, trade_id, 0, found))
        for trade_id, verdict in self.busts.items():
            if verdict.doubt and trade_id not in self.market.registers.busted:
                self.doubts.append(
                    Doubt(trade_id, trade_id, f"bust: {verdict.doubt}", str(verdict.notices[0]))
                )
            elif not verdict.doubt:
                bust = Bust(
                    (trade_id,),
                    time=verdict.notices[0].time + SECOND // 1000,
                    reason=MADE_GOOD,
                    ground="lost_records",
                )
                steps.append((bust.time, float("inf"), trade_id, bust))
        return sorted(steps, key=lambda step: step[:3])

    def events(self, first: int, last: int | None, clock: int) -> Iterator[list[Event]]:
        """The loss and what follows it, a request at a time. `clock` is the last time known."""
        outcomes: list[Refused | CashDue] = []
        for decided in self._decide(first, last, clock):
            outcomes += [event for event in decided if isinstance(event, Refused | CashDue)]
            yield decided
        self.unmet = unmet(self.survivors, outcomes)

    def _decide(self, first: int, last: int | None, clock: int) -> Iterator[list[Event]]:
        unresolved = tuple(testimony.runs(self.trades, self.first_id, self.last_id))
        timeline = self._timeline()
        start = self.market.clock or min([step[0] for step in timeline[:1]] + [clock or _NO_CLOCK])
        yield self.exchange.decide([RecordsLost(first, last, self.last_id, unresolved, time=start)])
        for (time, is_bust), group in groupby(
            timeline, key=lambda step: (step[0], isinstance(step[3], Busted))
        ):
            steps = [step[3] for step in group]
            for step in [_bust_again(steps)] if is_bust else steps:
                for request in self._requests_for(step, max(time, self.market.clock)):
                    yield self.exchange.decide([request])
        if clock > self.market.clock:
            yield self.exchange.decide([operations.Advance(time=clock)])
        busted = self.market.registers.busted
        self.doubts = sorted(
            d for d in self.doubts if not (d.doubt.startswith("bust") and d.first_id in busted)
        )

    def _requests_for(self, step: Any, time: int) -> Iterator[Request]:
        market = self.market
        if isinstance(step, Survivor | Verdict):
            told = step.event if isinstance(step, Survivor) else step.notices[0]
            yield from self._recover(step, told, time)
        elif isinstance(step, Bust):
            ids = tuple(i for i in step.trade_id if i not in market.registers.busted and market.ledger.get(i))
            if ids:
                yield replace(step, trade_id=ids, time=time)
        elif isinstance(step, derivatives.TakeUp) and not offer_of(market, step.trade_id, step.side):
            yield derivatives.GiveUp(step.trade_id, step.side, step.member, time=time, reason=MADE_GOOD)
            yield replace(step, time=time)
        elif not isinstance(step, SeriesListed):
            yield replace(step, time=time)
        elif step.listing.symbol not in market.listings:
            yield replace(step.listing, time=time)

    def _recover(self, found: Survivor | Verdict, told: Any, time: int) -> Iterator[Request]:
        market = self.market
        if told.symbol not in market.listings:
            yield operations.List(told.symbol, told.price, time=time, reason=MADE_GOOD)
        if told.symbol not in market.listings:
            self.doubts.append(Doubt(told.trade_id, told.trade_id, "contract unknown", told.symbol))
        elif isinstance(found, Survivor):
            terms = replace(told.terms or TradeTerms(), evidence=f"event {found.position} of {found.source}")
            yield Recover(replace(told, time=time, terms=terms), time=time)
        elif found.buy and found.sell:
            for member in dict.fromkeys((found.buy.member, found.sell.member)):
                if member not in market.members and not market.registers.open_membership:
                    yield operations.Admit(member, time=time, reason=MADE_GOOD)
            self.exchange.advance(time)
            yield Recover(trade_told(market, found.buy, found.sell), time=time)


def _bust_again(busted: list[Busted]) -> Bust:
    first = busted[0]
    ground = None if first.ground == "erroneous_order" else first.ground
    ids = tuple(sorted({each.trade.trade_id for each in busted}))
    return Bust(ids, first.at_fault, ground=ground, time=first.time, reason=first.reason)
