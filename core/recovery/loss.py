"""What a new journal holds after a gap that could not be proven: the loss, and all that can be restored."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ..exchange import Exchange
from ..formats.notices.model import News, Notice, NoticeFile
from ..schema.clock import LONGEST_GAP
from ..schema.events import Event, RecordsLost, Refused, Request, SettlementMoved, Traded
from ..schema.events.busts import RecoverBust
from ..schema.events.derivatives import SeriesListed
from ..schema.requests import operations
from ..schema.requests.base import ArrayStruct
from ..state.ledger import move_of
from ..state.records import Move
from ..values.units import NEVER, day_of, time_text
from .accounts import Account
from .comparing import SAME_TIME, differences
from .corroboration import Mark, Verdict, alike, commonest, finest, runs, verdicts
from .notices import Untold
from .restoring import Assumptions, Restorer
from .steps import MADE_GOOD, Step, not_borne_out, surviving_steps, surviving_trades
from .survivors import Remains, Survivor

_AFTER_ITS_INSTANT = NEVER


class Doubt(NamedTuple):
    first_id: int
    last_id: int
    doubt: str
    detail: str


def weigh(
    untold: Untold, files: Sequence[tuple[NoticeFile, Account]], remains: Remains
) -> dict[int, Verdict]:
    """The verdict on each trade that only notices tell of. Rows that cannot be right are marked so."""
    marks: list[Mark] = [(frame.last_trade_id + 0.5, frame.last_time) for frame in remains.headers]
    marks += [
        (each.event.trade_id, each.event.time) for each in remains.survivors if type(each.event) is Traded
    ]
    found = verdicts(untold.trades, {file.name: file.fingerprint for file, _ in files}, marks)
    accounts = {file.name: account for file, account in files}
    while twin := _twin_of_the_last(found):
        for notice in found.pop(max(found)).notices:
            why = f"it matches the other side of trade {twin}: is its id, {notice.trade_id}, mistyped?"
            accounts[notice.file].mark(notice.item, "conflict", notice.row, why)
    for trade_id, verdict in list(found.items()):
        for notice in () if verdict.fits else verdict.notices:
            why = f"its time does not fit its id, {trade_id}: one of the two is mistyped"
            accounts[notice.file].mark(notice.item, "conflict", notice.row, why)
        if not verdict.fits and len({notice.side for notice in verdict.notices}) == 1:
            del found[trade_id]
    return found


def _twin_of_the_last(found: dict[int, Verdict]) -> int | None:
    """A lone side far beyond every other id must not make all the ids before it count as lost."""
    *earlier, last = sorted(found) or [0]
    if not earlier or last <= earlier[-1] + 1 or found[last].doubt != "one side only":
        return None
    lone = found[last].notices[0]
    others = (found[each].notices[0] for each in earlier if found[each].doubt == "one side only")
    return next((each.trade_id for each in others if each.side != lone.side and alike(each, lone)), None)


class Loss:
    def __init__(
        self,
        exchange: Exchange,
        remains: Remains,
        untold: Untold,
        told: dict[int, Verdict],
        files: Sequence[tuple[NoticeFile, Account]],
        on_file: Sequence[Request],
        assumed: Assumptions,
    ) -> None:
        self._exchange, self._market, self._assumed = exchange, exchange.market, assumed
        self._remains, self._untold, self._told = remains, untold, told
        self._accounts = {file.name: account for file, account in files}
        self._tapes = {file.name for file, _ in files if file.is_tape}
        closures = [each.event.time for each in remains.survivors if type(each.event) is SettlementMoved]
        self._restorer = Restorer(exchange, assumed, on_file, self._tapes, max(closures, default=0))
        self._first_id = self._market.ledger.last_id + 1
        self._surviving = surviving_trades(remains.survivors, self._first_id)
        known = [*self._surviving, *told, *remains.disputed_trades, self._first_id - 1]
        self._last_id = max(*known, *(frame.last_trade_id for frame in remains.headers))
        self.doubts: list[Doubt] = []
        self.not_borne_out: list[Survivor] = []

    @property
    def restored(self) -> int:
        return len(self._restorer.trades)

    def events(self, first: int, last: int | None, undated: int) -> Iterator[list[Event]]:
        """The loss and what follows it, a request at a time. `undated` is its time if none is known."""
        outcomes: list[Event] = []
        for decided in self._decide(first, last, undated):
            outcomes += [e for e in decided if not isinstance(e, ArrayStruct) or type(e) is Refused]
            yield decided
        self.not_borne_out = not_borne_out(self._remains.survivors, outcomes)
        self._account([move_of(each) for each in outcomes if isinstance(each, SettlementMoved)])

    def _decide(self, first: int, last: int | None, undated: int) -> Iterator[list[Event]]:
        trades = list(self._trade_steps())
        steps = [*trades, *surviving_steps(self._remains.survivors), *self._told_busts(trades)]
        steps.sort(key=lambda step: (step.time, step.place))
        times = [step.time for step in steps] + [frame.last_time for frame in self._remains.headers]
        start = self._market.clock or min(filter(None, times), default=0)
        if not start:
            start = undated
            self._assumed.add(f"The loss is dated {time_text(start)}, since no surviving event has a time")
        unresolved = tuple(runs((step.place[0] for step in trades), self._first_id, self._last_id))
        yield self._exchange.decide([RecordsLost(first, last, self._last_id, unresolved, time=start)])
        for step in [*steps, *self._told_halts(max(start, *times))]:
            yield from self._restorer.take(step)
        late = max(times) > self._market.clock
        yield self._exchange.decide([operations.Advance(time=max(times))] if late else [])

    def _trade_steps(self) -> Iterator[Step]:
        events = (each.event for each in self._remains.survivors)
        listings = (each.listing if isinstance(each, SeriesListed) else each for each in events)
        listed = {each.symbol for each in listings if isinstance(each, operations.List)}
        found: dict[int, Traded | Verdict] = {i: v for i, v in self._told.items() if v.agreeing and v.time}
        for trade_id, what in sorted((found | self._surviving).items()):
            symbol = what.symbol if isinstance(what, Traded) else what.agreeing[0].symbol
            if symbol in listed or self._restorer.can_list(symbol):
                yield Step(what.time or 0, (trade_id, 0), what)

    def _bust_notices(self) -> dict[int, list[Notice]]:
        told = {i: [n for n in verdict.agreeing if n.busted] for i, verdict in self._told.items()}
        return {i: notices for i, notices in sorted((told | self._untold.busts).items()) if notices}

    def _told_busts(self, trades: Sequence[Step]) -> Iterator[Step]:
        """A bust stands where both sides tell of it. The public tape speaks for both."""
        made = {step.place[0]: step.time for step in trades}
        for trade_id, notices in self._bust_notices().items():
            if {each.side for each in notices} in ({"buy"}, {"sell"}):
                continue
            earliest = max(made.get(trade_id, 0), self._market.clock)
            time = self._bust_time(trade_id, notices, earliest)
            ground, reason = (
                commonest(n.ground for n in notices),
                max(sorted(n.reason for n in notices), key=len),
            )
            for text, holds in {
                "It was busted at the earliest time that it could have been": time is None,
                "It was busted for an erroneous order, since no notice gives the ground": ground is None,
                "The reason for its bust is lost": not reason,
                "Its bust named no member at fault, and cost no fee": ground in (None, "erroneous_order"),
            }.items():
                if holds:
                    self._assumed.add(text, trade_id)
            time = max(time or 0, earliest)
            bust = RecoverBust(
                (trade_id,), ground or "erroneous_order", time=time, reason=reason or MADE_GOOD
            )
            yield Step(time, (_AFTER_ITS_INSTANT, trade_id), bust)

    def _bust_time(self, trade_id: int, notices: Sequence[Notice], earliest: int) -> int | None:
        """A mistyped one must not run the market forward, so it is the earliest that any notice gives."""
        times = sorted(
            n.bust_time for n in notices if n.bust_time and day_of(n.bust_time) >= day_of(earliest)
        )
        time = finest(each for each in times if each - times[0] < SAME_TIME)
        trade = self._market.ledger.get(trade_id) or self._surviving.get(trade_id)
        dates = [n.settlement_date for n in notices] + [trade.settlement_date if trade else None]
        settles = max(filter(None, dates), default=day_of(earliest + LONGEST_GAP))
        return time if time and day_of(time) < max(settles, day_of(earliest) + 1) else None

    def _last_words(self) -> dict[str, News]:
        """The last that members were told of each symbol's halt. At one instant, the halt prevails."""
        by_file = {
            (news.symbol, account.name): news
            for news, account in sorted(self._untold.news, key=lambda each: (each[0].time, each[0].item))
            if news.word in ("halt", "resume") and news.symbol
        }
        last = {
            n.symbol: n for n in sorted(by_file.values(), key=lambda n: (n.time, n.word == "halt", n.text))
        }
        for each in self._remains.survivors:
            symbol = each.event.symbol if isinstance(each.event, operations.Halt | operations.Resume) else ""
            if symbol in last and last[symbol].time < each.event.time:
                del last[symbol]
        return last

    def _told_halts(self, time: int) -> Iterator[Step]:
        for symbol, news in sorted(self._last_words().items()):
            kind = operations.Halt if news.word == "halt" else operations.Resume
            state = "halted" if news.word == "halt" else "no longer halted"
            why = f"{symbol} is {state}, as members were told at {time_text(news.time)}"
            yield Step(
                time, (_AFTER_ITS_INSTANT, 0), kind(symbol, time=time, reason=news.text or MADE_GOOD), why
            )

    def _account(self, moves: list[Move]) -> None:
        booked, busted = self._restorer.trades, self._market.venue.busted
        for trade_id, verdict in self._told.items():
            for notice in verdict.notices:
                account = self._accounts[notice.file]
                if trade_id not in booked:
                    account.mark(notice.item, "conflict" if verdict.doubt == "conflicting" else "in_doubt")
                elif wrong := differences(notice, booked[trade_id], moves):
                    why = f"trade {trade_id} is restored on other evidence: {wrong[0]}"
                    account.mark(notice.item, "conflict", notice.row, why)
                else:
                    account.mark(notice.item, "used")
        for trade_id, notices in self._bust_notices().items():
            for notice in notices:
                self._accounts[notice.file].mark(notice.item, "used" if trade_id in busted else "in_doubt")
            if trade_id not in busted:
                self.doubts.append(Doubt(trade_id, trade_id, "bust: one side only", str(notices[0])))
        self._account_for_news()
        self.doubts = sorted([*self.doubts, *self._trades_in_doubt()])

    def _account_for_news(self) -> None:
        for news, account in self._untold.news:
            restored_bust = any(abs(news.time - time) < SAME_TIME for time in self._restorer.bust_times)
            if news.word in ("halt", "resume") or (
                news.word in ("cancellation", "decision") and restored_bust
            ):
                account.mark(news.item, "used")
            elif news.word == "order":
                account.mark(news.item, "in_doubt")
            else:
                told = " ".join(filter(None, (news.word, news.symbol, news.text)))
                why = f"this is not restored ({told}); enter it again if it still stands"
                account.mark(news.item, "in_doubt", news.row, why)

    def _trades_in_doubt(self) -> Iterator[Doubt]:
        booked = self._restorer.trades
        named = {*self._told, *self._surviving, *self._remains.disputed_trades} - booked.keys()
        for trade_id in (each for each in named if each >= self._first_id):
            if trade_id in self._surviving:
                doubt = "contract unknown", f"the listing of {self._surviving[trade_id].symbol} is lost"
            elif verdict := self._told.get(trade_id):
                misfit = "" if verdict.fits else "its time does not fit its id: "
                doubt = verdict.doubt or "contract unknown", misfit + "; ".join(map(str, verdict.notices[:4]))
            else:
                doubt = "conflicting", "surviving frames differ"
            yield Doubt(trade_id, trade_id, *doubt)
        for run in runs({*booked, *named}, self._first_id, self._last_id):
            yield Doubt(*run, "no evidence", "")
