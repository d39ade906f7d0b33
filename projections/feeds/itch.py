"""A journal's day as ITCH: for equities if the venue trades continuously, for tokens if only by auction."""

from collections import Counter
from typing import IO, NamedTuple

from ...core.errors import BadInput
from ...core.formats import itch
from ...core.journal.history import History, Progress, quietly
from ...core.matching.short_sales import is_tested
from ...core.rulebook.model import Rulebook
from ...core.rules.market_model import mechanism_of
from ...core.schema.events import Event, PhaseChanged, PricesSet, RecordsLost, Refused, Request, Traded
from ...core.schema.events.busts import Busted
from ...core.schema.requests.orders import Amend, Cancel, Order
from ...core.state.book import OpenOrder
from ...core.state.market import Listing, Market
from ...core.state.schedule import sessions_on
from ...core.values.units import YEN, day_text, start_of
from ..base.report import warn_of_losses
from .itch_books import Books, Instrument, Wire

_OF_ONE_ORDER = (Order, Amend, Cancel, Traded, Refused)
_STARTS_A_STEP = Request | Refused | PhaseChanged
_BLANK, _DAY, _NIGHT = b"    ", b"DAY ", b"NGHT"


class Written(NamedTuple):
    day: int
    messages: int
    trades: int
    left_out: Counter[str]
    """What happened that day and ITCH has no message for."""


def _is_for_tokens(rules: Rulebook) -> bool:
    plain = not (rules.derivatives or rules.special_quotes) and rules.allocation == "time"
    plain = plain and all(kind.allocation in (None, "time") for kind in rules.kinds.values())
    if plain and not rules.orders.icebergs and all(session.open is None for session in rules.sessions):
        return True
    auctions = any(s.open != s.accept or s.opening_auction or s.closing_auction for s in rules.sessions)
    if plain and not auctions and rules.halts.orders != "taken":
        return False
    raise BadInput(
        f"{rules.name} has no ITCH feed. Japannext's is for continuous trading alone, and ODX's for auctions "
        "alone. Use `itayose tape --public` and `itayose board`."
    )


class _Feed:
    """It follows the fold. What a request or a step of the schedule did is told once all of it is known."""

    def __init__(self, market: Market, day: int) -> None:
        self.market, self.tokens = market, _is_for_tokens(market.rules_on(day))
        self.wire = Wire(day)
        self.books = Books(self.wire, day)
        self.trades, self.left_out = 0, Counter[str]()
        self._tables: dict[tuple[tuple[int, int], ...], int] = {}
        self._incoming: OpenOrder | None = None
        self._priced: dict[str, Listing] = {}
        self._touched: Instrument | None = None
        self._wider = self._is_open = False
        self._group = _DAY

    def concerned(self, event: Event) -> list[OpenOrder]:
        """The open orders that an event is about."""
        if type(event) is Traded:
            named = [(event.buy_member, event.buy_order), (event.sell_member, event.sell_order)]
        else:
            named = [(getattr(event, "member", ""), getattr(event, "order_id", ""))]
        return [order for member, name in named if (order := self.market.find(member, name or ""))]

    def tell(self, event: Event, orders: list[OpenOrder]) -> None:
        """`event` has been folded, and `orders` are those that it concerned beforehand."""
        self.wire.time = event.time
        if type(event) is Traded:
            self._trade(event, orders)
        elif type(event) is Order or type(event) is Amend:
            (self._incoming,) = orders or self.concerned(event)
        elif type(event) is PricesSet:
            self._priced[event.symbol] = self.market.listings[event.symbol]
        elif type(event) is PhaseChanged:
            self._phase_changed(event)
        elif type(event) is Busted:
            self.left_out["bust"] += 1
        elif type(event) is RecordsLost:
            warn_of_losses([(event.first, event.last)])
        elif isinstance(event, Request) and type(event) is not Cancel:
            self._tell_states()  # A halt comes before the deletions that it causes.
        if type(event) is not Traded:
            for order in orders:
                if order is not self._incoming:
                    self._show(order)
        self._wider = self._wider or not (orders or isinstance(event, _OF_ONE_ORDER))

    def _show(self, order: OpenOrder) -> None:
        if instrument := self.books.instruments.get(order.book.symbol):
            self._touched = instrument
            self.books.show(order)

    def _trade(self, trade: Traded, orders: list[OpenOrder]) -> None:
        if not trade.sets_price or (trade.terms and trade.terms.evidence):
            self.left_out["trade off the book or recovered from evidence"] += 1
            return
        self.trades += 1
        for order in orders:
            if order is not self._incoming:
                self.books.execute(order, trade)
                self._show(order)

    def _phase_changed(self, event: PhaseChanged) -> None:
        if not self.wire.count:
            self._event(b"O", _BLANK)
        if event.phase == "closed" and self.tokens:
            for instrument in self.books.instruments.values():
                self._tell_phase(
                    instrument, b"ClosingAuction" if self._is_last_session() else b"OpeningAuction"
                )
        elif event.phase == "closed" and self._is_open:
            self._is_open = False
            self._event(b"M", self._group)
            self._event(b"E", _BLANK)
        elif not self.tokens:
            self._group = _NIGHT if event.period == "night" else _DAY

    def _event(self, letter: bytes, group: bytes) -> None:
        self.wire.send(itch.EVENT, b"S", group, letter)

    def settle(self) -> None:
        if self._incoming:
            self._show(self._incoming)
        if self._wider:
            self._tell_listings()
        if self.tokens:
            for each in self.books.instruments.values() if self._wider else filter(None, [self._touched]):
                self._tell_auction(each)
        self._incoming, self._touched, self._wider = None, None, False

    def end(self, is_over: bool) -> None:
        self.settle()
        if is_over:
            self._event(b"C", _BLANK)

    # Listings

    def _tell_listings(self) -> None:
        priced = [self._instrument(listing) for listing in self._priced.values()]
        self._priced = {}
        tables = [self._tick_table(each) for each in priced]
        for each, table in zip(priced, tables, strict=True):
            self._tell_directory(each, table)
        for each in priced:
            reference = each.price(each.listing.info.reference)
            self.wire.send(itch.ADDED, b"A", 0, b" ", 0, each.code, each.group, reference)
        self._tell_states()
        if not (self.tokens or self._is_open or self.market.venue.phase == "closed"):
            self._is_open = True
            self._event(b"S", _BLANK)
            self._event(b"Q", self._group)
        for each in priced:
            for order in each.listing.book.orders():  # Those that are good from an earlier day.
                self.books.show(order)

    def _instrument(self, listing: Listing) -> Instrument:
        known, symbol = self.books.instruments, listing.symbol
        if symbol not in known:
            if len(symbol) > 12 or not symbol.isascii() or " " in symbol:
                self.left_out["symbol that is not 12 ASCII characters or fewer"] += 1
            fits = len(symbol) <= 4 and symbol.isascii() and symbol.isalnum()
            code = symbol.encode().ljust(4) if fits else itch.ASSIGNED + _digits(len(known) + 1)
            prices = [*listing.grid.ticks, listing.info.reference]
            places = range(2 if self.tokens else 1, 5)
            decimals = next(each for each in places if not any(p % (YEN // 10**each) for p in prices))
            known[symbol] = Instrument(listing, code, decimals)
        instrument = known[symbol]
        if instrument.group != self._group:
            instrument.group, instrument.state, instrument.short_sales = self._group, b"", b"0"
        return instrument

    def _tick_table(self, instrument: Instrument) -> int:
        grid = instrument.listing.grid
        bands = zip([0, *grid.bounds], grid.ticks, strict=True)
        rows = tuple((instrument.limit(start), instrument.price(tick)) for start, tick in bands)
        if rows not in self._tables:
            self._tables[rows] = len(self._tables) + 1
            for start, tick in rows:
                self.wire.send(itch.TICK, b"L", self._tables[rows], tick, start)
        return self._tables[rows]

    def _tell_directory(self, each: Instrument, table: int) -> None:
        listing, blank = each.listing, b" " * 12
        fits = len(listing.symbol) <= 12 and listing.symbol.isascii() and " " not in listing.symbol
        name = (listing.symbol.encode() if fits else each.code).ljust(12)
        limits = each.limit(listing.upper), each.limit(listing.lower)
        terms = each.group, each.quantity(listing.lot), table, each.decimals, *limits
        if self.tokens:
            flags = (b"Y" if "market_orders" in listing.bans else b"N") + b"N"
            flags += b"Y" if listing.info.delisted else b"N"
            self.wire.send(itch.TOKEN_DIRECTORY, b"R", each.code, blank, name, *terms, flags)
        else:
            self.wire.send(
                itch.DIRECTORY, b"R", each.code, name if each.code[:1] == itch.ASSIGNED else blank, *terms
            )

    def _tell_states(self) -> None:
        for each in self.books.instruments.values():
            listing = each.listing
            if not listing.info.in_period:
                continue
            if (state := b"V" if listing.is_halted(self.market) else b"T") != each.state:
                each.state = state
                self.wire.send(itch.STATE, b"H", each.code, each.group, state)
            if (
                not self.tokens
                and (rule := b"1" if is_tested(self.market, listing) else b"0") != each.short_sales
            ):
                each.short_sales = rule
                self.wire.send(itch.STATE, b"Y", each.code, each.group, rule)

    # Auctions

    def _is_last_session(self) -> bool:
        venue = self.market.venue
        return venue.session == sessions_on(self.market, venue.day)[-1].name

    def _tell_phase(self, instrument: Instrument, name: bytes) -> None:
        if name != instrument.phase:
            instrument.phase = name
            self.wire.send(itch.PHASE, b"O", instrument.code, name.ljust(20))

    def _tell_auction(self, instrument: Instrument) -> None:
        market, phase, found = self.market, self.market.venue.phase, None
        if phase != "closed":
            if self._wider:
                name = b"PreClose" if self._is_last_session() else b"PreOpen"
                self._tell_phase(instrument, name + b"NCP" if phase == "no_cancel" else name)
            found = mechanism_of(market).price_auction(market, instrument.listing, "close", [])
        if (price := instrument.price(found[0]) if found else itch.NO_PRICE) != instrument.indicative:
            instrument.indicative = price
            self.wire.send(itch.INDICATIVE, b"Z", instrument.code, price)
        if phase == "closed":
            self._tell_phase(instrument, b"Break" if market.venue.in_period else b"Closed")


def _digits(number: int) -> bytes:
    alphabet = b"0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ"
    if number >= 36**3:
        raise BadInput("ITCH has no room for so many symbols.")
    return bytes(alphabet[number // 36**place % 36] for place in (2, 1, 0))


def write_feed(
    history: History, out: IO[bytes], day: int | None = None, progress: Progress = quietly
) -> Written:
    """Each message after a two-byte length. The day is the journal's latest unless it is given."""
    log = history.log
    day = day or history.exchange_at(log.position).market.venue.day
    if not day:
        raise BadInput("no session has opened in this journal yet.")
    start = max(log.position_at(start_of(day) - 1), 1)
    exchange = history.exchange_at(start)
    market, feed = exchange.market, None
    for position, event in log.events(start, log.position):
        if type(event) is PhaseChanged and event.date >= day:
            if event.date > day:
                break
            feed = feed or _Feed(market, day)
        if feed is None:
            history.fold(exchange, position, [event])
            continue
        if isinstance(event, _STARTS_A_STEP) or event.time != feed.wire.time:
            feed.settle()
        orders = feed.concerned(event)
        history.fold(exchange, position, [event])
        feed.tell(event, orders)
        if len(feed.wire.data) > 1 << 16:
            out.write(feed.wire.data)
            feed.wire.data.clear()
            progress(position - start)
            start = position
    if feed is None:
        raise BadInput(f"this journal has no session on {day_text(day)}. `itayose prices` lists its days.")
    sessions = sessions_on(market, day)
    feed.end(
        market.venue.phase == "closed" and market.venue.session in ("", *(s.name for s in sessions[-1:]))
    )
    out.write(feed.wire.data)
    return Written(day, feed.wire.count, feed.trades, feed.left_out)
