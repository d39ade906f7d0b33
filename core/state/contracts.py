"""The state that only a derivatives venue has."""

from msgspec import Struct

from ..schema.requests.derivatives import AdjustOptions, DelistOptions, ListSeries, MovePosition


class Contract(Struct):
    underlying: str
    multiplier: int
    expiry: int
    strike: int | None
    legs: tuple[tuple[str, int], ...]
    listed_day: int = 0
    """The latest trading day to have begun when it was listed."""
    starts: int = 0
    estimate: int | None = None
    """An option's theoretical reference, when it is new or adjusted."""
    strategies: list[str] = []
    outright: int | None = None
    """The period's last trade that was no strategy's leg: the one that stops watch."""
    fills: dict[int, list[tuple[int, int]]] = {}
    """A strategy's trades on its latest trading day: the id of each one's first leg, and its price."""
    given_settlement: tuple[int, int] | None = None
    """A trading day, and the settlement price that the operator gave for it."""
    mark: int | None = None
    marked_day: int = 0
    positions: dict[str, int] = {}
    cost: dict[str, int] = {}
    """For each member, its contracts times the prices at which they are carried."""
    exercises: dict[str, int] = {}
    moves: list[MovePosition] = []
    """Those declared on the latest day that had any."""
    move_price: int = 0
    closed: bool = False

    @property
    def is_future(self) -> bool:
        return self.strike is None and not self.legs


class Underlying(Struct):
    symbols: list[str] = []
    price: int | None = None
    priced_at: int = 0
    opening_price: tuple[int, int] | None = None
    """A trading day in which another price has been given, and the price with which it opened."""
    rate: int = 0
    dividend_yield: int = 0
    volatility: int | None = None
    limit_base: int | None = None
    widened: list[tuple[str, int]] = []
    """Today's widenings: the side, `buy` for the upper limit, and how many limits had then been set."""
    paused_until: int | None = None
    touched: tuple[str, str] | None = None
    """The lead that is being timed at a limit, and the side."""
    leads: list[tuple[int, str]] = []
    """Each lead that the operator has named, after its first trading day as lead."""
    delisting: DelistOptions | None = None
    series: list[ListSeries] = []
    adjustments: list[AdjustOptions] = []
    applied: list[AdjustOptions] = []
    quotations: dict[int, int] = {}


class GivenUp(Struct):
    trade_id: int
    side: str
    to_member: str
    taken: bool = False
