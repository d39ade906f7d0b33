"""The trades that can still be busted. Most are kept packed, since few are ever looked at again."""

from bisect import bisect_left
from collections.abc import Iterator
from operator import attrgetter
from typing import Final

import msgspec
from librt.strings import BytesWriter
from msgspec.structs import replace

from ..schema import codec
from ..schema.events import SettlementMoved, Traded, TradeTerms
from ..values import build
from ..values.compression import compressed, decompressed
from .blame import Blame
from .day_trades import Busts, DayTrades, Tally
from .dues import Due, Dues
from .period_prices import DayPrices, PeriodPrices
from .records import Chunk, Move

_RUN: Final = 1024
_SEARCHES: Final = 12
"""Searching a day's packed trades for an order this often costs about as much as indexing them."""
_MOST_FOUND: Final = 4096
"""So does going over this many of its trades at each search."""
_ID: Final = attrgetter("trade_id")
_TIME: Final = attrgetter("time")
_DECODER: Final = msgspec.msgpack.Decoder(list[Traded])
_ONE: Final = msgspec.msgpack.Decoder(Traded)


def pack_trades(trades: list[Traded]) -> bytes:
    return compressed(msgspec.msgpack.encode(trades))


def unpack_trades(packed: bytes) -> list[Traded]:
    return _DECODER.decode(decompressed(packed))


def move_of(event: SettlementMoved) -> Move:
    return Move(event.last_trade_id, dict(event.moves), dict(event.cash))


def as_moved(trade: Traded, moves: list[Move]) -> Traded:
    """The trade with its settlement date and cash after each closure declared since it was made."""
    for last_trade_id, dates, cash in moves:
        if trade.trade_id <= last_trade_id and trade.settlement_date in dates:
            terms = trade.terms
            if trade.trade_id in cash:
                terms = replace(terms or TradeTerms(), cash=cash[trade.trade_id])
            trade = replace(trade, settlement_date=dates[trade.settlement_date], terms=terms)
    return trade


def _spans(trades: list[Traded]) -> list[tuple[str, int, int]]:
    first = {trade.symbol: trade.time for trade in reversed(trades)}
    last = {trade.symbol: trade.time for trade in trades}
    return [(symbol, first[symbol], time) for symbol, time in last.items()]


def _auction_of(trade: Traded) -> tuple[str, int, int] | None:
    return (trade.symbol, trade.time, trade.price) if not trade.aggressor and trade.on_book else None


def _place_in(trades: list[Traded], trade_id: int) -> int:
    """How many of them have a lower id. They follow on, unless lost records have left gaps."""
    at: int = trade_id - trades[0].trade_id if trades else 0
    if at <= 0:
        return 0
    if at < len(trades) and trades[at].trade_id == trade_id:
        return at
    return bisect_left(trades, trade_id, key=_ID)


class Ledger:
    def __init__(self, moves: list[Move], busted: Busts) -> None:
        self.moves = moves
        self._busted = busted
        self.last_id = 0
        self.chunks: list[tuple[Chunk, bytes]] = []
        # The trades since the last chunk. The later ones may have come encoded, and stay so until asked for.
        self._recent: list[Traded] = []
        self._encoded = BytesWriter()
        self._encoded_count = 0
        self._first_encoded = self._last_encoded = b""
        # The span of the recent trades' dates, and the first and last days on which one of them settles.
        self.first_day = 0
        self.last_day = 0
        self.first_settles = 0
        self.settles = 0
        # Every trade up to this time has settled and been forgotten.
        self.forgotten_until = 0
        # Later ones that settled ahead of their turn, as a same-day cross does: a symbol and a span of time.
        self.forgotten_spans: list[tuple[str, int, int]] = []
        # All below is worked out when first asked for, and dropped with each new trading day.
        self._unpacked: dict[int, list[Traded]] = {}
        self._days: dict[int, DayTrades] = {}
        self._searches: dict[int, int] = {}
        self._passed: dict[tuple[str, int], int] = {}
        self._auctions: dict[int, int] = {}
        self._prices: dict[int, DayPrices] = {}
        self._blame: Blame | None = None
        self._newly_busted: list[int] = []
        self._last_ids: list[int] = []
        # For each date, the first and last of the chunks that may hold it. The first `_dated` are done with.
        self._places: dict[int, tuple[int, int]] = {}
        self._dated = 0
        # Every date here, as of the trade with that id.
        self._every_date: list[int] = []
        self._dated_to = 0
        self._dues = Dues()

    def add(self, trade: Traded, trade_id: int, day: int, settles: int) -> None:
        if trade_id < self.last_id and trade_id < self.last_booked:
            self._add_late(trade)
            return
        self._note(trade_id, day, settles)
        self.recent.append(trade)
        if len(self._recent) >= _RUN:
            self._pack()

    def add_encoded(self, trade: bytes, trade_id: int, day: int, settles: int) -> None:
        """A trade that is later than all the others."""
        self._note(trade_id, day, settles)
        self._encoded.write(trade)
        if not self._encoded_count:
            self._first_encoded = trade
        self._last_encoded = trade
        self._encoded_count += 1
        if len(self._recent) + self._encoded_count >= _RUN:
            self._pack()

    @property
    def recent(self) -> list[Traded]:
        if count := self._encoded_count:
            self._recent.extend(_DECODER.decode(codec.as_array(self._take_encoded(), count)))
        return self._recent

    def _take_encoded(self) -> bytes:
        payload, self._encoded_count = self._encoded.getvalue(), 0
        self._encoded.truncate(0)
        return payload

    def _note(self, trade_id: int, day: int, settles: int) -> None:
        first = not (self._recent or self._encoded_count)
        self.last_id = max(self.last_id, trade_id)
        self.first_day = day if first else min(self.first_day, day)
        self.last_day = day if first else max(self.last_day, day)
        self.first_settles = settles if first else min(self.first_settles, settles)
        self.settles = settles if first else max(self.settles, settles)

    def _add_late(self, trade: Traded) -> None:
        """Trades are kept by id. A lost one known only from its bust can be restored after later ones."""
        start, trades = self._chunk_from(trade.trade_id), [trade]
        for at in range(start, len(self.chunks) + 1):
            trades += self._unpack(at, False)
        self.chunks, self._recent = self.chunks[:start], []
        self._drop_derived()
        for each in sorted(trades, key=_ID):
            self.add(each, each.trade_id, each.trade_date, each.settlement_date)

    def _drop_derived(self) -> None:
        self._unpacked, self._days, self._searches, self._passed, self._auctions = {}, {}, {}, {}, {}
        self._prices, self._blame, self._last_ids = {}, None, []
        self._places, self._dated, self._every_date, self._dated_to = {}, 0, [], 0
        self._dues = Dues()

    @property
    def last_booked(self) -> int:
        """The latest unsettled trade. While lost trades are being restored, `last_id` is ahead of it."""
        if self.recent:
            return int(self.recent[-1].trade_id)
        return int(self.chunks[-1][0].last_id) if self.chunks else 0

    def _pack(self) -> None:
        count = len(self._recent) + self._encoded_count
        first = self._recent[0] if self._recent else _ONE.decode(self._first_encoded)
        last = _ONE.decode(self._last_encoded) if self._encoded_count else self._recent[-1]
        payload = codec.encode(self._recent) + self._take_encoded()
        chunk = Chunk(
            first.trade_id,
            last.trade_id,
            last.time,
            self.first_day,
            self.last_day,
            self.settles,
            self.first_settles,
        )
        self.chunks.append((chunk, compressed(codec.as_array(payload, count))))
        self._recent = []

    def forget_settled(self, today: int) -> None:
        if self.recent:
            self._pack()
        kept: list[tuple[Chunk, bytes]] = []
        for chunk, packed in self.chunks:
            settles = chunk.settles
            for last_trade_id, dates, _ in self.moves:
                if chunk.first_id <= last_trade_id:
                    settles = dates.get(settles, settles)
            if settles >= today:
                kept.append((chunk, packed))
            elif kept:
                self.forgotten_spans += _spans(unpack_trades(packed))
            else:
                self.forgotten_until = max(self.forgotten_until, chunk.last_time)
        self.chunks = kept
        self._drop_derived()
        self.forgotten_spans = [span for span in self.forgotten_spans if span[2] > self.forgotten_until]

    def has_forgotten(self, symbol: str, since: int, until: int) -> bool:
        """Whether a range of time may hold trades in a symbol that have settled and are no longer here."""
        return since <= self.forgotten_until or any(
            name == symbol and first <= until and since <= last for name, first, last in self.forgotten_spans
        )

    def _chunk_from(self, trade_id: int) -> int:
        """The place of the first chunk that goes as far as an id."""
        last_ids = self._last_ids
        while len(last_ids) < len(self.chunks):
            last_ids.append(self.chunks[len(last_ids)][0].last_id)
        low, high = 0, len(last_ids)
        while low < high:
            middle = (low + high) // 2
            if last_ids[middle] < trade_id:
                low = middle + 1
            else:
                high = middle
        return low

    def _unpack(self, at: int, keep: bool) -> list[Traded]:
        """The trades of a chunk. One place past the last chunk are the recent ones."""
        if at == len(self.chunks):
            return self.recent
        trades = self._unpacked.get(at)
        if trades is None:
            trades = unpack_trades(self.chunks[at][1])
            if keep:
                self._unpacked[at] = trades
        return trades

    def between(self, first_id: int, last_id: int) -> Iterator[Traded]:
        start = self._chunk_from(first_id)
        moves = [move for move in self.moves if move.last_trade_id >= first_id]
        for at in range(start, self._chunk_from(last_id) + 1):
            trades = self._unpack(at, at == start)
            for place in range(_place_in(trades, first_id), len(trades)):
                if trades[place].trade_id > last_id:
                    return
                yield as_moved(trades[place], moves)

    def all(self) -> Iterator[Traded]:
        return self.between(0, self.last_id)

    def dues(self) -> list[Due]:
        self._dues.follow(self.moves)
        if self._dues.read_to < self.last_booked:
            for trade in self.between(self._dues.read_to + 1, self.last_id):
                self._dues.add(trade)
        return self._dues.all

    def due_by(self, date: int) -> Iterator[Traded]:
        """The trades that settle on or before a date."""
        moved_to = 0  # The last trade that may have been brought forward.
        for move in self.moves:
            if any(new < old for old, new in move.dates.items()):
                moved_to = move.last_trade_id
        for at in range(len(self.chunks) + 1):
            chunk = self.chunks[at][0] if at < len(self.chunks) else None
            if chunk is None or chunk.first_settles <= date or chunk.first_id <= moved_to:
                for each in self._unpack(at, False):
                    trade = as_moved(each, self.moves)
                    if trade.settlement_date <= date:
                        yield trade

    def get(self, trade_id: int) -> Traded | None:
        trades = self._unpack(self._chunk_from(trade_id), True)
        at = _place_in(trades, trade_id)
        if at == len(trades) or trades[at].trade_id != trade_id:
            return None
        return as_moved(trades[at], self.moves)

    def _dates_of(self, at: int) -> range:
        if at == len(self.chunks):
            return range(self.first_day, self.last_day + 1) if self.recent else range(0)
        return range(self.chunks[at][0].first_day, self.chunks[at][0].last_day + 1)

    def dates(self, first_id: int, last_id: int) -> list[int]:
        """The dates that the trades between two ids may have, in order."""
        if self._dated_to != self.last_booked:
            self._note_dates()
        if len(self._every_date) < 2 or (first_id == 0 and last_id == self.last_id):
            return self._every_date
        start, end = self._chunk_from(first_id), self._chunk_from(last_id)
        return [
            date
            for date in self._every_date
            if self._places[date][0] <= end and start <= self._places[date][1]
        ]

    def _note_dates(self) -> None:
        for at in range(self._dated, len(self.chunks) + 1):
            for date in self._dates_of(at):
                self._places[date] = (self._places.get(date, (at, at))[0], at)
        self._dated, self._dated_to, self._every_date = (
            len(self.chunks),
            self.last_booked,
            sorted(self._places),
        )

    def _chunks_after(self, trade_id: int, date: int) -> list[int]:
        """The places of the chunks that may hold a date's trades after an id."""
        places = range(self._chunk_from(trade_id + 1), len(self.chunks) + 1)
        return [at for at in places if date in self._dates_of(at)]

    def day(self, date: int) -> DayTrades:
        """A date's trades, as they were before any closure moved them."""
        day = self._days.get(date)
        if day is None:
            day = self._days[date] = DayTrades(self._busted)
        if day.read_to < self.last_booked:
            for at in self._chunks_after(day.read_to, date):
                trades = self._unpack(at, True)
                for trade in trades[_place_in(trades, day.read_to + 1) :]:
                    if trade.trade_date == date:
                        day.add(trade)
            day.read_to = self.last_booked
        return day

    def prices(self, symbol: str, date: int, period: str) -> PeriodPrices:
        """A period's figures, without the trades that are busted."""
        day = self._prices.get(date)
        if day is None:
            day = self._prices[date] = DayPrices(date, self._busted)
        if day.read_to < self.last_booked:
            for at in self._chunks_after(day.read_to, date):
                if build.COMPILED and at < len(self.chunks):
                    day.add_packed(decompressed(self.chunks[at][1]))
                else:
                    trades = self._unpack(at, False)
                    day.add(trades[_place_in(trades, day.read_to + 1) :])
            day.read_to = self.last_booked
        return day.of(symbol, period)

    def of_day(self, symbol: str, day: int) -> list[Traded]:
        return list(self.day(day).symbol(symbol).trades)

    def order_on(self, member: str, order_id: str, date: int) -> Tally:
        """An order's trades of one date. A lone bust finds them in the packed bytes; many share an index."""
        searches = self._searches.get(date, 0)
        if searches >= _SEARCHES:
            return self.day(date).order(member, order_id)
        self._searches[date] = searches + 1
        packed_name = msgspec.msgpack.encode(member) + msgspec.msgpack.encode(order_id)
        found: list[Traded] = []
        for at in range(len(self.chunks) + 1):
            if date in self._dates_of(at) and (
                at == len(self.chunks) or packed_name in decompressed(self.chunks[at][1])
            ):
                trades = self._unpack(at, True)
                found += [
                    each for each in trades if each.trade_date == date and each.involves(member, order_id)
                ]
                if len(found) > _MOST_FOUND:
                    self._searches[date] = _SEARCHES
                    return self.day(date).order(member, order_id)
        return Tally(found, self._busted)

    def of_order(self, member: str, order_id: str) -> list[Traded]:
        """Every trade of the orders with that id."""
        days = [self.order_on(member, order_id, date).trades for date in self.dates(0, self.last_id)]
        return self._in_order([trades for trades in days if trades])

    def in_range(self, symbol: str, since: int, until: int) -> list[Traded]:
        ends = [chunk.last_time for chunk, _ in self.chunks]
        dates: set[int] = set()
        for at in range(bisect_left(ends, since), bisect_left(ends, until + 1) + 1):
            dates.update(self._dates_of(at))
        found: list[list[Traded]] = []
        for date in dates:
            trades = self.day(date).symbol(symbol).trades
            near = trades[bisect_left(trades, since, key=_TIME) : bisect_left(trades, until + 1, key=_TIME)]
            found.append([trade for trade in near if since <= trade.time <= until])
        return self._in_order(found)

    def _in_order(self, days: list[list[Traded]]) -> list[Traded]:
        """Each date's trades are in order already."""
        ordered = days[0] if len(days) == 1 else sorted([each for day in days for each in day], key=_ID)
        return [as_moved(trade, self.moves) for trade in ordered] if self.moves else list(ordered)

    def first_live(self, symbol: str, after: int) -> Traded | None:
        """The first trade after an id that set a price and still stands. What it passes over stays passed."""
        start = self._passed.get((symbol, after), after) + 1
        first = self._chunk_from(start)
        for at in range(first, len(self.chunks) + 1):
            trades = self._unpack(at, at == first)
            for place in range(_place_in(trades, start), len(trades)):
                trade = trades[place]
                if trade.symbol == symbol and trade.trade_id not in self._busted and trade.sets_price:
                    return as_moved(trade, self.moves)
                self._passed[symbol, after] = trade.trade_id
        return None

    def first_of_auction(self, trade: Traded) -> int:
        """The id with which a trade's auction begins. Any other trade begins with itself."""
        first: int = trade.trade_id
        if first in self._auctions:
            return self._auctions[first]
        auction = _auction_of(trade)
        if auction is None:
            return first
        while first not in self._auctions:
            before = self.get(first - 1)
            if before is None or _auction_of(before) != auction:
                break
            first -= 1
        start = self._auctions.get(first, first)
        for each in range(first, trade.trade_id + 1):
            self._auctions[each] = start
        return start

    def blame(self) -> Blame:
        if self._blame is None:
            self._blame, self._newly_busted = Blame(), list(self._busted)
        for trade_id in self._newly_busted:
            member = self._busted[trade_id][0]
            if member and (trade := self.get(trade_id)):
                self._blame.add(trade, member)
        self._newly_busted = []
        return self._blame

    def strike(self, trade_id: int) -> None:
        """Call this once, as a trade joins the busted."""
        if self._blame is not None:
            self._newly_busted.append(trade_id)
        trade = self.get(trade_id) if self._days or self._prices else None
        if trade is None:
            return
        day, prices = self._days.get(trade.trade_date), self._prices.get(trade.trade_date)
        if day is not None:
            day.strike(trade)
        if prices is not None:
            prices.strike(trade)
