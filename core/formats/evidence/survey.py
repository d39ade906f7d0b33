"""What one pass over the evidence shows of each symbol, and of how much of the book is in it."""

from collections import Counter
from dataclasses import dataclass, field
from math import gcd

from ...schema.requests.orders import Amend, Order
from ...values.units import SECOND, day_of
from .model import Account, Asked, Ended, Fill, Item

_PAIRED_WITHIN = 5 * SECOND
_MOST_REFUSALS = 1000


@dataclass
class Seen:
    """A symbol's orders. Prices are those of its first day, for which a reference is needed."""

    day: int
    prices: Counter[int] = field(default_factory=Counter)
    """Those that the venue did not refuse, in the order that they first came."""
    first_trade: int | None = None
    unit: int = 0
    """The greatest common divisor of the quantities that it did not refuse."""
    refusals: list[tuple[str, int | None, int]] = field(default_factory=list)
    """The reason, the limit price and the quantity of each."""
    known: bool = False
    """Whether the venue took anything in it."""


class Survey:
    def __init__(self) -> None:
        self.symbols: dict[str, Seen] = {}
        self.members: set[str] = set()
        self.first_time = 0
        self._paired_late = False
        self.requests = self.unanswered = self.fills = 0
        self._unpaired: Fill | None = None
        # For each symbol and price, what was bought less what was sold, and the fill that last changed that.
        self._net: dict[tuple[str, int], tuple[int, Fill]] = {}

    def see(self, item: Item) -> None:
        if type(item) is Asked:
            self._asked(item)
        elif not isinstance(item, Asked | Ended):
            self._filled(item)

    def _of(self, symbol: str, time: int) -> Seen:
        return self.symbols.get(symbol) or self.symbols.setdefault(symbol, Seen(day_of(time)))

    def _asked(self, item: Asked) -> None:
        request, answer, reason = item
        self.first_time = self.first_time or request.time
        self.requests += 1
        self.unanswered += answer == "unanswered"
        if type(request) is Order:
            self.members.add(request.member)
            symbol = request.symbol
        elif type(request) is Amend and request.terms and request.terms.symbol in self.symbols:
            symbol = request.terms.symbol
        else:
            if symbol := getattr(request, "symbol", ""):
                self._of(symbol, request.time).known = True
            return
        seen = self._of(symbol, request.time)
        price = request.price if type(request.price) is int and day_of(request.time) == seen.day else None
        if answer == "refused":
            if len(seen.refusals) < _MOST_REFUSALS:
                seen.refusals.append((reason, price, request.quantity or 0))
            return
        seen.known, seen.unit = True, gcd(seen.unit, request.quantity or 0)
        if price is not None and price > 0:
            seen.prices[price] += 1

    def _filled(self, fill: Fill) -> None:
        self.fills += 1
        seen = self._of(fill.symbol, fill.time)
        seen.known, seen.unit = True, gcd(seen.unit, fill.quantity)
        if seen.first_trade is None and fill.price > 0 and day_of(fill.time) == seen.day:
            seen.first_trade = fill.price
        net, last = self._net.pop((fill.symbol, fill.price), (0, fill))
        self._paired_late |= fill.time != last.time
        if fill.time - last.time > _PAIRED_WITHIN:
            self._unpaired, net = min(self._unpaired or last, last), 0
        if net := net + (fill.quantity if fill.buy else -fill.quantity):
            self._net[fill.symbol, fill.price] = net, fill

    @property
    def unpaired(self) -> Fill | None:
        """The earliest fill after which the buys and sells at its price were left unequal."""
        return min(filter(None, (self._unpaired, *(fill for _, fill in self._net.values()))), default=None)

    def shows_whole_book(self, account: Account) -> bool:
        """Where the format cannot say, each fill must have its other side.

        A lone member may buy and then sell at one price, so its two sides must also share an instant.
        """
        if account.whole_book is not None:
            return account.whole_book
        alone = len(self.members) < 2
        if self.unpaired or (alone and (self._paired_late or not self.fills)):
            return False
        if alone or not self.fills:
            account.assume("No fill is with an order that is not shown, so this is the whole book.")
        return True
