"""Taking steps on the new journal's exchange, and making good what each of them needs first."""

from collections.abc import Iterable, Iterator

from msgspec.structs import replace

from ..derivatives.clearing import offer_of
from ..exchange import Exchange
from ..schema.events import Event, Recover, Request, Traded
from ..schema.events.busts import RecoverBust
from ..schema.requests import derivatives, operations
from ..schema.requests.base import Action
from ..values.units import MINUTE, day_of, yen_text
from .corroboration import Verdict, runs
from .steps import MADE_GOOD, Step
from .told_trades import trade_told


class Assumptions:
    """Each is said once, with the trades that it is about."""

    def __init__(self) -> None:
        self._trades: dict[str, set[int]] = {}

    def add(self, text: str, *trade_ids: int) -> None:
        self._trades.setdefault(text, set()).update(trade_ids)

    def __iter__(self) -> Iterator[tuple[str, str]]:
        for text, ids in self._trades.items():
            gaps = list(runs(ids, min(ids), max(ids))) if ids else []
            starts, ends = (
                [min(ids, default=0), *(b + 1 for _, b in gaps)],
                [*(a - 1 for a, _ in gaps), max(ids, default=0)],
            )
            spans = [f"{a}-{b}" if a < b else str(a) for a, b in zip(starts, ends, strict=True) if ids]
            yield text, " ".join(spans)


class Restorer:
    def __init__(
        self,
        exchange: Exchange,
        assumed: Assumptions,
        on_file: Iterable[Request],
        tapes: set[str],
        closures: int,
    ) -> None:
        """`on_file` are listings and admissions from request files, which may stand in for lost ones.

        `closures` is the time of the last surviving change to the calendar, and `tapes` name the saved tapes.
        """
        self.exchange, self.market, self.assumed = exchange, exchange.market, assumed
        self.trades: dict[int, Traded] = {}
        self.bust_times: set[int] = set()
        self._tapes, self._closures = tapes, closures
        self._listings = {each.symbol: each for each in on_file if isinstance(each, operations.List)}
        self._admissions = {each.member: each for each in on_file if isinstance(each, operations.Admit)}

    def take(self, step: Step) -> Iterator[list[Event]]:
        if step.assumption:
            self.assumed.add(step.assumption)
        for request in self._requests(step.what, max(step.time, self.market.clock)):
            yield self.exchange.decide([request])

    def _requests(self, what: Traded | Verdict | Action, time: int) -> Iterator[Request]:
        market = self.market
        if isinstance(what, Traded | Verdict):
            yield from self._trade(what, time)
        elif isinstance(what, RecoverBust):
            live = (i for i in what.trade_id if i not in market.venue.busted and market.ledger.get(i))
            if ids := tuple(live):
                self.bust_times.add(time)
                yield replace(what, trade_id=ids, time=time)
        elif isinstance(what, derivatives.TakeUp) and not offer_of(market, what.trade_id, what.side):
            self.assumed.add("It was given up, since it was taken up", what.trade_id)
            yield derivatives.GiveUp(what.trade_id, what.side, what.member, time=time, reason=MADE_GOOD)
            yield replace(what, time=time)
        else:
            self.exchange.advance(time)
            yield from () if self._is_needless(what) else self._standing(what, time)

    def _is_needless(self, request: Action) -> bool:
        """The whole market stays halted until the operator has seen to the loss."""
        if isinstance(request, operations.Resume):
            listing = self.market.listings.get(request.symbol)
            return not (listing and listing.info.halts)
        return isinstance(request, operations.List) and request.symbol in self.market.listings

    def _standing(self, request: Action, time: int) -> Iterator[Request]:
        if isinstance(request, operations.Suspend):
            yield from self._admit(request.member, "", time)
        elif (symbol := getattr(request, "symbol", "")) in self._listings and not isinstance(
            request, operations.List
        ):
            yield from self._list(symbol, 0, time)
        yield replace(request, time=time)

    def can_list(self, symbol: str) -> bool:
        """A contract's terms cannot be guessed."""
        return symbol in self.market.listings or symbol in self._listings or not self.market.rules.derivatives

    def _list(self, symbol: str, price: int, time: int) -> Iterator[Request]:
        if symbol in self.market.listings:
            return
        if symbol in self._listings:
            self.assumed.add(f"{symbol} was listed as a request file has it")
            yield replace(self._listings[symbol], time=time)
        if symbol not in self.market.listings and price:
            kind = self.market.rules.default_kind
            self.assumed.add(
                f"{symbol} is a {kind} with the usual lot, listed at {yen_text(price)}: its listing is lost"
            )
            yield operations.List(symbol, price, time=time, reason=MADE_GOOD)

    def _admit(self, member: str, clearer: str, time: int) -> Iterator[Request]:
        if member in self.market.members:
            return
        on_file = self._admissions.pop(member, None)
        clearer = clearer or (on_file.clearing_member if on_file else "")
        if clearer not in ("", member):
            yield from self._admit(clearer, "", time)
        if on_file or clearer or not self.market.venue.open_membership:
            self.assumed.add(
                f"{member} was admitted, and {f'{clearer} clears for it' if clearer else 'clears for itself'}"
            )
            request = on_file or operations.Admit(member, time=time, reason=MADE_GOOD)
            yield replace(request, clearing_member=clearer, time=time)

    def _trade(self, what: Traded | Verdict, time: int) -> Iterator[Request]:
        market, told = self.market, what if isinstance(what, Traded) else what.agreeing[0]
        self.exchange.advance(time)
        yield from self._list(told.symbol, told.price, time)
        if told.symbol not in market.listings:
            return
        for side in ("buy", "sell"):
            if isinstance(what, Traded):
                member, clearer = what.member(side), what.clearing_member(side)
                yield from self._admit(member, "" if clearer == member else clearer, time)
            else:
                yield from self._admit(what.side(side)[0].member or "", "", time)
        trade = replace(what, time=time) if isinstance(what, Traded) else self._told(what, time)
        self.trades[trade.trade_id] = trade
        info = market.listings[trade.symbol].info
        closed = not info.in_period and (info.day, info.period) == (trade.trade_date, trade.period)
        yield Recover(trade, after_close=closed and trade.sets_price, time=time)

    def _told(self, verdict: Verdict, time: int) -> Traded:
        """A tape and the notice of a bust give the settlement date as any closure since has moved it."""
        notices, trade_id = verdict.agreeing, verdict.agreeing[0].trade_id
        dated = [n for n in notices if time > self._closures or not (n.file in self._tapes or n.time is None)]
        trade = trade_told(self.market, verdict, dated)
        assumptions = {
            "It was made on the order book, since no notice gives its kind": all(
                n.kind is None for n in notices
            ),
            "It was made at the earliest time that its id allows": all(n.time is None for n in notices),
            "It was made at the start of the minute that its notices give": all(
                n.time is not None and n.time % MINUTE == 0 for n in notices
            ),
            "The one file that tells of it is right": len({n.file for n in notices}) == 1,
            "It settles as the rulebook has it": all(n.settlement_date is None for n in dated),
            "It belongs to another trading day than its time does": trade.trade_date
            not in (day_of(time), self.market.venue.day),
        }
        for text in (text for text, holds in assumptions.items() if holds):
            self.assumed.add(text, trade_id)
        return trade
