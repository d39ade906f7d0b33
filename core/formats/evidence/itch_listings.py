"""What an ITCH feed says of the day and its books: the time, listings, reference prices and halts."""

from dataclasses import dataclass

from ...schema.requests.operations import Halt, Resume, SetReference
from ...values.units import DAY, SECOND, YEN
from .. import itch
from ..captures.notes import UNREADABLE
from .model import Account, Asked, Item, Listed
from .wire import Symbols, Unread

AFTER_FIRST_SESSION = (b"OpeningAuction", b"Break")
_NOT_TRADING = (*AFTER_FIRST_SESSION, b"ClosingAuction", b"Closed")


@dataclass(slots=True)
class Book:
    symbol: str
    unit: int
    """What 1 in a price is worth."""
    known: bool = False
    """Whether it has had an order or a reference price, without which it cannot be listed."""
    suspended: bool = False
    halted: bool = False
    """Whether a request has said so."""
    reference: int = 0
    trading: bool = True


class Listings:
    def __init__(self, account: Account) -> None:
        self.account, self.symbols = account, Symbols(account)
        self.items: list[Item] = []
        self.books: dict[tuple[bytes, bytes], Book] = {}
        self.by_symbol: dict[str, Book] = {}
        self.ticks: dict[int, dict[int, int]] = {}
        self.tables: dict[str, int] = {}
        self.midnight = self.second = self.closed_at = 0
        self.tokens = self.saw_start = False

    def _ask(self, item: Item) -> None:
        self.items.append(item)

    def _time(self, nanoseconds: int) -> int:
        time = self.account.last_time = self.second + nanoseconds
        return time

    def _book(self, book: bytes, group: bytes) -> Book:
        found = self.books.get((book, group))
        if found is None:
            symbol = self.symbols[book, group]
            new = Book(symbol, YEN // (100 if self.tokens else 10))
            found = self.books[book, group] = self.by_symbol.setdefault(symbol, new)
        return found

    def seconds(self, message: bytes) -> None:
        seconds = itch.SECONDS.unpack(message)[1]
        if seconds * SECOND >= 2 * DAY:
            raise Unread(UNREADABLE, f"{seconds:,} seconds is not a time of day")
        self.second = self.midnight + seconds * SECOND

    def event(self, message: bytes) -> None:
        _, nanoseconds, _, event = itch.EVENT.unpack(message)
        time = self._time(nanoseconds)
        self.saw_start = self.saw_start or event in b"OSQ"
        if event in b"MEC":
            self.closed_at = self.closed_at or time
        elif event in b"SQ":
            self.closed_at = 0

    def tick(self, message: bytes) -> None:
        _, _, table, tick, price = itch.TICK.unpack(message)
        if tick:
            self.ticks.setdefault(table, {})[price] = tick

    def directory(self, message: bytes) -> None:
        if self.tokens:
            _, _, code, _, name, group, *numbers, flags = itch.TOKEN_DIRECTORY.unpack(message)
        else:
            _, _, code, name, group, *numbers = itch.DIRECTORY.unpack(message)
            name, flags = name if code[:1] == itch.ASSIGNED else b"", b""
        lot, table, decimals, upper, lower = numbers
        if decimals > 4:
            raise Unread(UNREADABLE, f"no price has {decimals} decimals")
        if name.strip():
            self.symbols.codes[code] = itch.text(name)
        if flags[:1] == b"Y":
            self.account.terms["a ban on market orders"] += 1
        book = self._book(code, group)
        if not book.known:
            book.unit = YEN // 10**decimals
            listed = self.account.listings.setdefault(book.symbol, Listed())
            listed.lot = lot or None
            listed.lower, listed.upper = (
                limit * book.unit if 0 < limit < itch.NO_PRICE - 1 else None for limit in (lower, upper)
            )
            self.tables[book.symbol] = table

    def _make_known(self, book: Book, time: int) -> None:
        book.known = True
        if rows := self.ticks.get(self.tables.get(book.symbol, -1)):
            ticks = tuple((price * book.unit, tick * book.unit) for price, tick in sorted(rows.items()))
            self.account.listings[book.symbol].ticks = ticks
        self._tell_state(book, time)

    def state(self, message: bytes) -> None:
        _, nanoseconds, code, group, state = itch.STATE.unpack(message)
        if state not in b"TV":
            raise Unread(UNREADABLE, "a book's state is neither T nor V")
        book = self._book(code, group)
        book.suspended = state == b"V"
        self._tell_state(book, self._time(nanoseconds))

    def short_sales(self, message: bytes) -> None:
        if message.endswith(b"1"):
            self.account.faults["short-sale restrictions, which bind no order that ITCH shows"] += 1

    def _tell_state(self, book: Book, time: int) -> None:
        if book.known and book.halted != book.suspended:
            book.halted = book.suspended
            self._ask(Asked((Halt if book.halted else Resume)(time=time, symbol=book.symbol), "imposed"))

    def _reference(self, time: int, book: Book, price: int) -> None:
        if not 0 < price < itch.NO_PRICE:
            return
        if not book.known:
            self.account.listings.setdefault(book.symbol, Listed()).reference = price * book.unit
            self._make_known(book, time)
        elif price != book.reference or self.closed_at:
            # One that comes with the opening of a session has to be given before it.
            request = SetReference(time=self.closed_at or time, symbol=book.symbol, price=price * book.unit)
            self._ask(Asked(request, "imposed"))
        book.reference = price

    def phase(self, message: bytes) -> None:
        _, nanoseconds, code, name = itch.PHASE.unpack(message)
        self._time(nanoseconds)
        self._book(code, b"DAY ").trading = name.strip() not in _NOT_TRADING
