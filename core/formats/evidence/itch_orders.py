"""Working back from an ITCH feed to the requests that would have given it."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field

from ...schema.requests.orders import Amend, Cancel, Note, Order, Terms
from ...values.fields import OrderPrice, Side
from ...values.units import SECOND, day_text, start_of
from .. import itch
from ..captures.mold import Run
from ..captures.notes import UNREADABLE
from ..sources import Problem, Source
from .itch_feeds import Feed, File, Start, feeds
from .itch_listings import AFTER_FIRST_SESSION, Book, Listings
from .model import Account, Asked, Ended, Fill, Format, Item
from .recent import Recent
from .wire import ASSUMED_LARGE, LARGE, STARTS_LATE, UNKNOWN_ORDER, Unread, protocols

MEMBER = "ITCH"
_CONTRADICTION = "a message that contradicts the feed before it"
_SIDES: dict[bytes, Side] = {b"B": "buy", b"S": "sell"}
_IMMEDIATE, _FOR_SESSION = Terms(tif="ioc"), Terms(tif="session")


@dataclass(slots=True)
class _Resting:
    order_id: str
    book: Book
    buy: bool
    price: int
    """As the feed writes it."""
    shown: int
    filled: int = 0


@dataclass(slots=True)
class _Sweep:
    """Executions that one incoming order can account for."""

    time: int
    last: _Resting
    fills: list[tuple[str, int, int, str]] = field(default_factory=list)
    """The resting order, quantity, price and match number of each."""

    def goes_on_to(self, time: int, book: Book, price: int) -> bool:
        """An order that left some of the last one had no more to trade, so what follows is another's."""
        last = self.last
        further = price <= last.price if last.buy else price >= last.price
        return time == self.time and book is last.book and further and not last.shown


class _Reader(Listings):
    def __init__(self, account: Account) -> None:
        super().__init__(account)
        self.orders: dict[int, _Resting] = {}
        self.gone = Recent[int, _Resting]()
        """The deleted orders, so that an execution of one is judged as a fill."""
        self.sweep: _Sweep | None = None
        self.for_session: set[int] = set()
        self.highest = self.highest_before = self.session = 0
        handlers: dict[str, Callable[[bytes], None]] = {
            "T": self.seconds,
            "S": self.event,
            "L": self.tick,
            "R": self.directory,
            "H": self.state,
            "Y": self.short_sales,
            "A": self.added,
            "F": self.added,
            "E": self.executed,
            "C": self.crossed,
            "D": self.deleted,
            "U": self.replaced,
            "O": self.phase,
        }
        self.handlers = {shape: handlers.get(chr(shape[0]), _tells_no_request) for shape in itch.SHAPES}

    def read(self, start: Start, feed: Feed) -> Iterator[Item]:
        self._begin(start, feed)
        account, items = self.account, self.items
        other = itch.EQUITIES_ONLY if self.tokens else itch.TOKENS_ONLY
        handlers = {shape: each for shape, each in self.handlers.items() if shape not in other}
        for run in feed.runs():
            account.messages += len(run[0])
            for message in run[0]:
                try:
                    if message:
                        handlers.get((message[0], len(message)), _unknown)(message)
                except Unread as unread:
                    self._gap(unread, feed, run, message)
            yield from items
            items.clear()
        self._end_sweep()
        yield from items
        items.clear()

    def _gap(self, unread: Unread, feed: Feed, run: Run, message: bytes) -> None:
        kind, cause = unread.args
        self.account.gap(kind, f"{feed.where(run, message)}: {cause}" if self.account.gaps[kind] < 3 else "")
        if kind == UNKNOWN_ORDER:
            self.account.whole_book = False

    def _begin(self, start: Start, feed: Feed) -> None:
        self.feed, self.midnight = feed, start_of(start.day)
        first = self.midnight + max(start.seconds, 0) * SECOND
        if first + SECOND < self.second:
            cause = "it overlaps another file in time; give the files of one board, each stretch once"
            raise Problem(feed.sources[0].name, None, cause)
        if start.seconds < 0 and not self.second:
            self.account.gap("a feed that never gives the time", feed.sources[0].name)
        self.second = max(self.second, first)
        if self.tokens:
            self.for_session = _ended_with_first_session(type(feed)(feed.sources, Account()))

    def _resting(self, number: int) -> _Resting:
        if (order := self.orders.get(number)) is None:
            raise Unread(UNKNOWN_ORDER, f"order {number} is not on the book")
        return order

    def _executable(self, number: int) -> _Resting:
        return self.orders.get(number) or self.gone.get(number) or self._resting(number)

    def _ask(self, item: Item) -> None:
        if self.sweep:
            self._end_sweep()
        self.items.append(item)

    def event(self, message: bytes) -> None:
        super().event(message)
        if message.endswith(b"O") and self.highest:  # Another session, whose numbers may start again.
            self.highest_before, self.session = self.highest, self.session + 1
            self.orders.clear()
            self.gone = Recent()

    def added(self, message: bytes) -> None:
        _, nanoseconds, number, letter, quantity, code, group, price = itch.ADDED.unpack_from(message)
        time, book, side = self._time(nanoseconds), self._book(code, group), _SIDES.get(letter)
        if not number:
            return self._reference(time, book, price)
        if side is None or not quantity:
            raise Unread(UNREADABLE, f"order {number} has no side or no quantity")
        if number in self.orders:
            raise Unread(_CONTRADICTION, f"order {number} is on the book already")
        if not self.highest:
            self._check_start(number)
        if not book.known:
            self._make_known(book, time)
        if len(message) > itch.ADDED.size:
            self.account.terms["the mark of a liquidity provider"] += 1
        self.highest = max(self.highest, number)
        order_id = str(number) if number > self.highest_before else f"{number}-{self.session + 1}"
        order = self.orders[number] = _Resting(order_id, book, side == "buy", price, quantity)
        sweep = self.sweep
        if sweep and sweep.last.buy != order.buy and sweep.goes_on_to(time, book, price):
            return self._end_sweep(order)
        terms = _FOR_SESSION if number in self.for_session else None
        return self._ask(Asked(self._order(time, order, quantity, terms)))

    def _check_start(self, number: int) -> None:
        if self.saw_start:
            return
        if self.feed.starts_late or (itch.day_in(number) and number % itch.DATED > 1):
            self.account.whole_book = False
            self.account.gap(STARTS_LATE, f"{self.feed.sources[0].name}: its first order is {number}")
        else:
            self.account.assume("The feed does not show the day's start, so the books are taken to be empty.")

    def _order(self, time: int, order: _Resting, quantity: int, terms: Terms | None) -> Order:
        book, side = order.book, _SIDES[b"B" if order.buy else b"S"]
        if order.price == itch.NO_PRICE:
            return Order(time, MEMBER, order.order_id, book.symbol, side, quantity, "market", terms)
        price = order.price * book.unit
        if price * quantity > LARGE and not self.tokens:
            self.account.assume(ASSUMED_LARGE)
            terms = Terms(tif=terms.tif if terms else None, flags=("large",))
        return Order(time, MEMBER, order.order_id, book.symbol, side, quantity, price, terms)

    def _take(self, number: int, order: _Resting, quantity: int) -> None:
        if not 0 < quantity <= order.shown:
            raise Unread(_CONTRADICTION, f"order {number} shows {order.shown}, and {quantity} is executed")
        order.shown -= quantity
        order.filled += quantity
        if not order.shown:
            self.orders.pop(number, None)

    def executed(self, message: bytes) -> None:
        _, nanoseconds, number, quantity, match = itch.EXECUTED.unpack(message)
        time, order, sweep = self._time(nanoseconds), self._executable(number), self.sweep
        goes_on = sweep and sweep.last.buy == order.buy and sweep.goes_on_to(time, order.book, order.price)
        self._take(number, order, quantity)
        if not (sweep and goes_on):
            self._end_sweep()
            sweep = self.sweep = _Sweep(time, order)
        sweep.last = order
        sweep.fills.append((order.order_id, quantity, order.price * order.book.unit, str(match)))

    def _end_sweep(self, remainder: _Resting | None = None) -> None:
        """The taker is the order whose remainder rests, or else an immediate one for just what traded."""
        sweep, self.sweep = self.sweep, None
        if sweep is None:
            return
        time, last, items = sweep.time, sweep.last, self.items
        taker = remainder or _Resting(f"T{sweep.fills[0][3]}", last.book, not last.buy, last.price, 0)
        if self.session and not remainder:
            taker.order_id += f"-{self.session + 1}"
        taker.filled = sum([fill[1] for fill in sweep.fills])
        order = self._order(time, taker, taker.filled + taker.shown, None if remainder else _IMMEDIATE)
        items.append(Asked(order, "inferred"))
        for order_id, quantity, price, match in sweep.fills:
            items.append(Fill(time, order.symbol, MEMBER, order_id, last.buy, quantity, price, match))
            items.append(Fill(time, order.symbol, MEMBER, taker.order_id, taker.buy, quantity, price, match))

    def crossed(self, message: bytes) -> None:
        _, nanoseconds, number, quantity, match, price, _ = itch.CROSSED.unpack(message)
        time, order = self._time(nanoseconds), self._executable(number)
        self._take(number, order, quantity)
        symbol, price = order.book.symbol, price * order.book.unit
        self._ask(Fill(time, symbol, MEMBER, order.order_id, order.buy, quantity, price, str(match)))

    def deleted(self, message: bytes) -> None:
        _, nanoseconds, number = itch.DELETED.unpack(message)
        time, order = self._time(nanoseconds), self._resting(number)
        self.gone.put(number, self.orders.pop(number))
        if order.book.trading:
            self._ask(Asked(Cancel(time, MEMBER, order.order_id)))
        else:
            self._ask(Ended(time, order.book.symbol, MEMBER, order.order_id, "expired"))

    def replaced(self, message: bytes) -> None:
        _, nanoseconds, old, new, shown, price = itch.REPLACED.unpack(message)
        time, order = self._time(nanoseconds), self._resting(old)
        if not shown or (new != old and new in self.orders):
            raise Unread(_CONTRADICTION, f"order {old} cannot become {shown} of order {new}")
        self._end_sweep()
        self.orders[new] = self.orders.pop(old)
        total = order.filled + shown if shown != order.shown or price == order.price else None
        limit: OrderPrice = "market" if price == itch.NO_PRICE else price * order.book.unit
        note = Note(symbol=order.book.symbol)
        amend = Amend(
            time, MEMBER, order.order_id, None if price == order.price else limit, total, None, note
        )
        order.price, order.shown = price, shown
        self._ask(Asked(amend))


def _tells_no_request(_message: bytes) -> None:
    """An indicative price, and the end of a snapshot."""


def _unknown(message: bytes) -> None:
    raise Unread(UNREADABLE, f"this feed has no message {itch.text(message[:1])} of {len(message)} bytes")


def _ended_with_first_session(feed: Feed) -> set[int]:
    """The first numbers of the orders that went at the break, which only a session order does."""
    found: set[int] = set()
    in_break: set[bytes] = set()
    orders: dict[bytes, tuple[bytes, bytes, int]] = {}
    for message in (message for run in feed.runs() for message in run[0]):
        letter, number = message[:1], message[5:13]
        if letter == b"A":
            orders[number] = number, message[18:22], int.from_bytes(message[14:18])
        elif letter == b"O":
            (in_break.add if message[9:].strip() in AFTER_FIRST_SESSION else in_break.discard)(message[5:9])
        elif letter in (b"U", b"C", b"D") and number in orders:
            first, book, left = orders.pop(number)
            if letter == b"U":
                orders[message[13:21]] = first, book, int.from_bytes(message[21:25])
            elif letter == b"C" and (left := left - int.from_bytes(message[13:17])):
                orders[number] = first, book, left
            elif letter == b"D" and book in in_break:
                found.add(int.from_bytes(first))
    return found


def read(sources: Sequence[Source], day: int | None, account: Account) -> Iterator[Item]:
    found, reader = feeds(sources, day, account), _Reader(account)
    kinds = {start.tokens for start, _ in found} - {None}
    if len(kinds) > 1:
        raise Problem(sources[0].name, None, "the feeds for equities and security tokens cannot be mixed")
    account.whole_book, reader.tokens = True, True in kinds
    if not kinds:
        account.assume("No message tells which ITCH this is, so prices are read in tenths of a yen.")
    if reader.tokens:
        account.assume("An order that was deleted at the break is taken to have been for that session only.")
    else:
        account.assume(
            "ITCH does not show the order that takes. Each is inferred from its executions, as an immediate "
            "order named T and its first match number, unless a remainder rests."
        )
    for start, feed in found:
        if start.day_from:
            account.assume(f"The date, {day_text(start.day)}, is taken from {start.day_from}.")
        if isinstance(feed, File):
            account.assume("An ITCH file has no sequence numbers, so a missing message may go unnoticed.")
        yield from reader.read(start, feed)


FORMAT = Format("itch", lambda source: bool(protocols(source) & {"itch", "heartbeats"}), read)
