"""What only a derivatives venue decides."""

from ...values.fields import Code, ComputedPrice, Count, Day, Direction, Text, Time
from ..requests.operations import List
from . import Outcome


class SeriesListed(Outcome, frozen=True, tag="series_listed"):
    listing: List


class ContractDefined(Outcome, frozen=True, tag="contract_defined"):
    """A contract's terms, when it is listed or adjusted, or its theoretical reference changes."""

    symbol: Code
    underlying: Code
    product: Text
    multiplier: Count
    expiry: Day
    reference: ComputedPrice
    strike: ComputedPrice | None = None
    legs: tuple[tuple[Code, int], ...] = ()


class StartSet(Outcome, frozen=True, tag="start_set"):
    """A new month takes no orders before this time."""

    symbol: Code
    at: Time


class StrikesDue(Outcome, frozen=True, tag="strikes_due"):
    """A day was opened, so an underlying's strikes are added sooner."""

    underlying: Code
    at: Time


class ExpiryMoved(Outcome, frozen=True, tag="expiry_moved"):
    """A delisting changed a contract's last trading day."""

    symbol: Code
    expiry: Day


class OptionsAdjusted(Outcome, frozen=True, tag="options_adjusted"):
    """An adjustment of this date takes effect, unless it has already. The price is the share's after it."""

    underlying: Code
    date: Day
    price: ComputedPrice | None = None


class LimitBaseSet(Outcome, frozen=True, tag="limit_base_set"):
    underlying: Code
    base: ComputedPrice


class StrategyTraded(Outcome, frozen=True, tag="strategy_traded"):
    """A strategy order filled, against another or against its legs. The legs' trades follow."""

    symbol: Code
    price: ComputedPrice
    quantity: Count
    orders: tuple[tuple[Code, Code], ...]


class LimitTouched(Outcome, frozen=True, tag="limit_touched"):
    """The lead future is bid or offered at its limit, or with no side no longer is."""

    symbol: Code
    side: Direction | None = None
    trips: Time | None = None


class BreakerTripped(Outcome, frozen=True, tag="breaker_tripped"):
    underlying: Code
    side: Direction
    until: Time


class BreakerEnded(Outcome, frozen=True, tag="breaker_ended"):
    underlying: Code


class Marked(Outcome, frozen=True, tag="marked"):
    """A future's positions are carried at a new price. The variation is the `CashDue` before."""

    symbol: Code
    date: Day
    price: ComputedPrice


class MoveDue(Outcome, frozen=True, tag="move_due"):
    """When the moves declared today in a contract take effect, and at what price."""

    symbol: Code
    at: Time
    price: ComputedPrice


class PositionMoved(Outcome, frozen=True, tag="position_moved"):
    """Contracts passed between members at a price, through a take-up, a bust or a declared move."""

    symbol: Code
    from_member: Code
    to_member: Code
    quantity: int
    price: ComputedPrice


class ContractClosed(Outcome, frozen=True, tag="contract_closed"):
    """Every position in an expired contract has settled, been exercised or lapsed."""

    symbol: Code
    exercised: tuple[tuple[Code, int], ...] = ()
