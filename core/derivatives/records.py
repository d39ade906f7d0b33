"""The state that only a derivatives venue has."""

from msgspec import Struct

from ..requests.derivatives import AdjustOptions, ListSeries


class Contract(Struct):
    underlying: str
    multiplier: int
    expiry: int
    strike: int | None
    legs: tuple[tuple[str, int], ...]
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
    closed: bool = False

    @property
    def is_future(self) -> bool:
        return self.strike is None and not self.legs


class Underlying(Struct):
    symbols: list[str] = []
    price: int | None = None
    rate: int = 0
    dividend_yield: int = 0
    volatility: int | None = None
    limit_base: int | None = None
    widened: list[tuple[str, int]] = []
    """Today's widenings: the side, `buy` for the upper limit, and how many limits had then been set."""
    paused_until: int | None = None
    touched: str = ""
    series: list[ListSeries] = []
    adjustments: list[AdjustOptions] = []
    applied: list[AdjustOptions] = []
    quotations: dict[int, int] = {}


class GivenUp(Struct):
    trade_id: int
    side: str
    to_member: str
    taken: bool = False
