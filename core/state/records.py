"""The state that is not a book, as plain structs which a snapshot can hold as they are."""

from typing import Any, NamedTuple

from msgspec import Struct

from ..schema.events import Phase
from ..schema.requests.busts import Opening, Reinstate
from ..schema.requests.offbook import Buyback, Distribute, JnetOrder, Subscribe
from ..schema.requests.operations import DropSession, List, SetSession
from .contracts import Contract, GivenUp, Underlying


class Measure(Struct):
    """A ban, or other limit widths, over a run of days."""

    kind: str
    start: int
    until: int | None
    until_first_trade: bool
    down: int | None = None
    up: int | None = None
    number: int = 0
    """Its place among all the limits that the operator has set."""
    after_trade: int = 0
    """The latest trade id when it was taken."""
    taken: int | None = None
    """The day from which its start was counted, unless it was given one."""


class Adjustment(Struct):
    """What an ex-date does to the reference: an amount to take off, or a ratio to divide by."""

    date: int
    amount: int = 0
    ratio: str = "1"
    record_date: int | None = None


class EarlierPeriod(Struct):
    """A period that handed its price on. Its trades may still be busted."""

    day: int
    name: str
    reference: int
    last: int | None
    adjustments: list[Adjustment]
    """What came off that price for the period after."""
    quote: int | None = None
    """The special quote that stepped from that price, and was handed on in its place."""


class Move(NamedTuple):
    """What a closure did to the trades up to an id: their dates, and by id any new cash."""

    last_trade_id: int
    dates: dict[int, int]
    cash: dict[int, str]


class Mark(Struct):
    """A moment in the journal. The trade id orders it among trades of the same instant."""

    time: int
    last_trade_id: int


class Quotation(Struct):
    """One symbol's prices and standing."""

    terms: List
    kind: str
    reference: int
    listed_quantity: int | None
    day: int = 0
    period: str = ""
    in_period: bool = False
    lower: int | None = None
    upper: int | None = None
    lot: int = 1
    last: int | None = None
    previous: int | None = None
    """The latest price that differed from `last`."""
    first_trade_day: int | None = None
    first_price_after: int = 0
    """The latest trade id when the book last began to wait for a first price."""
    all_busted: bool = False
    """Whether a bust has left this period without a price."""
    references: dict[int, int] = {}
    """The reference prices of recent days."""
    next_reference: int | None = None
    next_clause: str = ""
    given_reference: int | None = None
    carried: int | None = None
    """The price that the period before fixed, without any adjustment. None once a bust has undone it."""
    earlier: list[EarlierPeriod] = []
    book_reference: tuple[int, str] | None = None
    adjustments: list[Adjustment] = []
    applied: list[Adjustment] = []
    """The adjustments that last took effect."""
    recent_rights: list[Adjustment] = []
    """The adjustments of the last few weeks, which a same-day trade may still carry."""
    measures: list[Measure] = []
    quote: int | None = None
    quote_side: str = ""
    halts: dict[str, int | None] = {}
    """Each ground on which it is halted, "" if none was given, and when that ends if it is known."""
    halted_for_period: bool = False
    paused: bool = False
    retired: bool = False
    delisted: int | None = None
    """The first day on which it no longer trades."""
    conversion_price: int | None = None
    warnings: list[Mark] = []
    """The halts that warned of a bust."""
    providers: list[str] = []
    last_distribution: tuple[int, int] | None = None
    """Its day, and the quantity it left unsold."""
    contract: Contract | None = None
    short_sale_triggers: list[tuple[int, str, int]] = []
    """Those in force: the day and period of each, and the price that a trade fell to."""

    @property
    def resumes(self) -> int | None:
        ends = [end for end in self.halts.values() if end is not None]
        return max(ends) if ends and len(ends) == len(self.halts) else None


class Case(Struct):
    application: Opening
    symbols: tuple[str, ...] = ()
    decided: bool = False


class Waiting(Struct):
    """A J-NET order or a subscription."""

    request: JnetOrder | Subscribe
    remaining: int


class VenueState(Struct):
    """What is true of the venue as a whole."""

    rulebooks: list[tuple[int, dict[str, Any]]]
    holidays: tuple[int, ...]
    open_membership: bool
    declared: dict[int, str] = {}
    session_changes: dict[int, list[SetSession | DropSession]] = {}
    day: int = 0
    period: str = ""
    in_period: bool = False
    session: str = ""
    phase: Phase = "closed"
    settlement_date: int = 0
    halted: bool = False
    limits_set: int = 0
    timers: dict[str, int] = {}
    moves: list[Move] = []
    busted: dict[int, tuple[str, str]] = {}
    """For each busted trade, the member at fault and its order, where they were named."""
    cases: list[Case] = []
    announcements: list[tuple[str, str, Mark]] = []
    reinstated: list[Reinstate] = []
    losses: list[tuple[int, int | None]] = []
    unresolved: list[tuple[int, int]] = []
    offers: dict[str, Distribute | Buyback] = {}
    waiting: dict[str, Waiting] = {}
    """In order of entry, each under a name that `WaitingOrders` gives it."""
    underlyings: dict[str, Underlying] = {}
    given_up: list[GivenUp] = []
    deposits: dict[str, dict[str, int]] = {}
    """What each member has deposited, by security. Cash is under the empty name."""
    indexes: dict[str, tuple[str, ...]] = {}
    """Each index's constituents."""


class Chunk(Struct, frozen=True):
    """What the ledger knows of a packed run of trades without unpacking it."""

    first_id: int
    last_id: int
    last_time: int
    first_day: int
    last_day: int
    settles: int
    first_settles: int
    """The earliest day on which one of them was to settle, as `settles` is the latest."""
