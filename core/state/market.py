"""The whole state of a venue: the fold of its journal."""

from __future__ import annotations

from sys import intern
from typing import Any

from ..errors import Refusal
from ..rulebook.calendar import Calendar
from ..rulebook.loading import typed
from ..rulebook.model import Kind, Rulebook
from ..rulebook.tables import grid_of
from ..schema.events import Event
from ..schema.plain_trades import EncodedTrade
from ..values.units import NEVER, PERCENT
from .book import MARKET, Arrivals, Book, Member, OpenOrder
from .ledger import Ledger
from .links import Links
from .lookups import Lookups
from .records import Measure, Quotation, VenueState


class Listing:
    """A symbol. All but `info` and `book` is derived by `refresh`, to be read quickly."""

    def __init__(self, info: Quotation, market: Market) -> None:
        self.symbol = intern(info.terms.symbol)
        self.info = info
        # Its place in the order of listing.
        self.number = len(market.listings)
        self.book = Book(self.symbol, market.arrivals)
        # The strategies that it is a leg of, once an order has asked for them.
        self.links: Links | None = None
        self.rules: Rulebook = market.rules
        self.kind: Kind = Kind()
        self.grid = grid_of(((0, 1),))
        self.allocation = "time"
        # Why an order would be refused now, if it would be.
        self.gate = ""
        # Whether an order can trade on arrival.
        self.live = False
        self.lower = 0
        self.upper = 0
        self.lot = 1
        self.max_quantity = 0
        self.max_value = 0
        self.min_price = 0
        self.halt_threshold = 0
        # A trade at or below this price triggers the price test for short sales.
        self.short_sale_trigger = -MARKET
        self.bans: tuple[str, ...] = ()
        # Whether its trades are shares for cash on the usual date.
        self.ordinary = True
        self.adopt_rules(market)
        if info.retired:
            self.retire(market)

    def retire(self, market: Market) -> None:
        self.info.retired = True
        if self.info.contract is not None:
            market.last_days.add((self.info.contract.underlying, self.info.day))

    def adopt_rules(self, market: Market) -> None:
        rules, terms = market.rules, self.info.terms
        self.rules = rules
        self.kind = rules.kinds[self.info.kind]
        self.grid = grid_of(((0, terms.tick),) if terms.tick else self.kind.ticks or rules.ticks)
        self.allocation = self.kind.allocation or rules.allocation
        self.book.rank_singly(self.allocation == "size")
        self.ordinary = not (self.kind.bond or self.info.contract or terms.when_issued_until)
        self.refresh(market)

    def refresh(self, market: Market) -> None:
        info, rules, phase = self.info, market.rules, market.venue.phase
        halted = self.is_halted(market)
        if phase == "closed" or not info.in_period:
            self.gate = "market_closed"
        else:
            self.gate = "halted" if halted and rules.halts.orders != "taken" else ""
        self.live = phase == "continuous" and info.in_period and not halted and not info.paused
        self.lower = -MARKET if info.lower is None else info.lower
        self.upper = MARKET if info.upper is None else info.upper
        self.lot = info.lot
        self.bans = tuple(m.kind for m in self.measures_on(info.day) if m.kind != "limits")
        self.max_quantity = self._share_of_listed(rules.orders.max_listed_percent, NEVER)
        self.halt_threshold = self.threshold(1)
        self.max_value = (rules.orders.max_value or 0) * self.price_unit
        least = rules.orders.min_lot_value * self.price_unit
        self.min_price = -(-least // info.lot) if least else -MARKET
        fall = rules.orders.short_sale_trigger_percent
        if fall is None or any(each[:2] == (info.day, info.period) for each in info.short_sale_triggers):
            self.short_sale_trigger = -MARKET
        else:
            self.short_sale_trigger = info.reference * (PERCENT - fall) // PERCENT

    def threshold(self, times: int) -> int:
        """Osaka 施行規則 旧 Art. 23: a multiple of the executed quantity that calls for a halt, or 0."""
        if self.kind.halt_quantity:
            return self.kind.halt_quantity * times
        return self._share_of_listed((self.kind.halt_percent or 0) * times, 0)

    def _share_of_listed(self, percent: int | None, otherwise: int) -> int:
        listed = self.info.listed_quantity
        return listed * percent // PERCENT if listed and percent else otherwise

    @property
    def price_unit(self) -> int:
        """The quantity that a price is for: a bond's is for 100 yen of face value."""
        return 100 if self.kind.bond else 1

    @property
    def last_or_reference(self) -> int:
        return self.info.reference if self.info.last is None else self.info.last

    @property
    def base(self) -> int:
        """The latest price or, before any, the reference. A special quote overrides both."""
        return self.last_or_reference if self.info.quote is None else self.info.quote

    def is_halted(self, market: Market) -> bool:
        return bool(self.info.halts) or self.info.halted_for_period or market.venue.halted

    def measures_on(self, day: int) -> list[Measure]:
        """ODX Art. 25(2): a measure for a new listing last applies on the day of its first trade."""
        first_trade = self.info.first_trade_day
        return [
            measure
            for measure in self.info.measures
            if measure.start <= day <= (measure.until or day)
            and not (measure.until_first_trade and first_trade is not None and first_trade < day)
        ]


class Sitting:
    """The few fields of `VenueState` that every cancel or trade needs, where they are quick to read."""

    def __init__(self, venue: VenueState) -> None:
        self.phase: str = venue.phase
        self.day: int = venue.day
        self.period: str = venue.period
        self.settlement_date: int = venue.settlement_date


class Market:
    def __init__(self, venue: VenueState) -> None:
        self.venue = venue
        self.sitting = Sitting(venue)
        self.clock = 0
        self.members: dict[str, Member] = {}
        self.listings: dict[str, Listing] = {}
        # Each underlying and day on which one of its contracts traded for the last time.
        self.last_days: set[tuple[str, int]] = set()
        self.arrivals = Arrivals()
        self.ledger = Ledger(venue.moves, venue.busted)
        self.lookups = Lookups(venue)
        # Each underlying's futures, and how many listings it had when they were picked out.
        self.futures: dict[str, tuple[int, list[Listing]]] = {}
        # The parts in which snapshots have stored today's order ids.
        self.id_parts: list[str] = []
        # Events decided since they were last taken.
        self.events: list[Event] = []
        # Where a caller needs only their bytes, the plain trades that come before those events.
        self.encoded_trades: list[EncodedTrade] | None = None
        # The request about to be decided and what its checks gave, if its cautions have just made them.
        self.checked: tuple[object, object] | None = None
        # Nothing is scheduled before this time. Zero when that has to be worked out again.
        self.due = 0
        self.typed_rulebooks: dict[int, Rulebook] = {}
        self.rules = self.rules_on(venue.day)
        self.calendar = Calendar(())
        # Whether an order meets only the book, in price and time priority.
        self.plain = True
        self.adopt_rules()

    def rules_on(self, day: int) -> Rulebook:
        rulebooks = self.venue.rulebooks
        _, at = max((start, at) for at, (start, _) in enumerate(rulebooks) if start <= day)
        if at not in self.typed_rulebooks:
            self.typed_rulebooks[at] = typed(rulebooks[at][1])
        return self.typed_rulebooks[at]

    def adopt_rules(self) -> None:
        venue = self.venue
        closed = [day for day, kind in venue.declared.items() if kind == "closed"]
        opened = [day for day, kind in venue.declared.items() if kind != "closed"]
        self.calendar = Calendar([*venue.holidays, *closed], opened)
        self.rules = self.rules_on(venue.day)
        self.plain = not (self.rules.special_quotes or self.rules.derivatives)
        for listing in self.listings.values():
            listing.adopt_rules(self)
        self.due = 0

    def already_checked(self, request: object) -> Any:
        """None if the rule has to make the checks itself."""
        checked, self.checked = self.checked, None
        return checked[1] if checked is not None and checked[0] is request else None

    def set_timer(self, kind: str, name: str, time: int) -> None:
        """A timer that the clock has passed is spent, so firing one needs no event of its own."""
        self.lookups.timers.set(f"{kind} {name}", time)
        self.due = min(self.due, time)

    def listing(self, symbol: str) -> Listing:
        listing = self.listings.get(symbol)
        if listing is None:
            raise Refusal("unknown_symbol", f"{symbol} is not listed")
        return listing

    def member(self, code: str) -> Member:
        """Under open membership a stranger is a member too, kept once it has an order."""
        member = self.members.get(code)
        if member is None:
            if not self.venue.open_membership:
                raise Refusal("unknown_member", f"{code} has not been admitted")
            return Member(code, False)
        return member

    def trading_member(self, code: str) -> Member:
        member = self.member(code)
        if member.suspended:
            raise Refusal("restricted", f"{code} is suspended")
        return member

    def enrol(self, code: str) -> Member:
        member = self.members.get(code)
        if member is None:
            member = self.members[intern(code)] = Member(code, True)
        return member

    def clearing_member(self, code: str) -> str:
        member = self.members.get(code)
        return code if member is None else member.clearing_member or code

    def find(self, member: str, order_id: str) -> OpenOrder | None:
        owner = self.members.get(member)
        return None if owner is None else owner.orders.get(order_id)
