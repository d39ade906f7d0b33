"""The rulebook keys of off-book trading, fees, deposits and indexes."""

from typing import Literal

import msgspec

from ..values.fields import Amount, Clock, Count, Percent, Ratio, Word
from ..values.units import DAY, JAPAN
from .sections import Section


class Window(Section, frozen=True):
    start: Clock
    end: Clock
    span: Literal["previous_day", "morning", "day"] = "day"

    def end_after(self, time: int) -> int:
        return time + (self.end - time - JAPAN) % DAY


class JnetRules(Section, frozen=True):
    hours: tuple[Window, ...]
    band_percent: Percent | None = None
    tick: Amount = 1
    point_tick: Amount = 1
    basket_names: tuple[Count, Count] = (2, 10_000)
    basket_value: Amount = 0
    basket_percent: Percent | None = None
    fixed_price_hours: tuple[Window, ...] = ()
    calls_for_halts: bool = False
    same_day_keeps_rights: bool = False


class DistributionSizes(Section, frozen=True):
    section: Word
    lot_above: Count
    minimums: tuple[tuple[Count, Count], ...]


class Offers(Section, frozen=True):
    hours: Window
    discount_percent: Percent
    days_between: Count
    days_after_disclosure: Count
    sizes: tuple[DistributionSizes, ...]
    base_price: Literal["close", "reference"] = "close"


class FeeMarket(Section, frozen=True):
    """A part of the venue, such as JASDAQ, whose trades and orders are counted and charged apart."""

    kinds: tuple[Word, ...]
    trading: tuple[tuple[Amount, Ratio], ...] = ()
    trading_free_to: Amount = 0
    trading_known_to: Amount | None = None
    access: tuple[tuple[Count, Amount], ...] = ()


class Fees(Section, frozen=True):
    base: dict[str, Amount]
    default_category: Word
    base_by_the_day: bool = False
    base_in_advance: bool = False
    trading: tuple[tuple[Amount, Ratio], ...] = ()
    jnet_rate: Ratio | None = None
    jnet_flat: Amount = 0
    access: tuple[tuple[Count, Amount], ...] = ()
    give_up: Amount = 0
    cancellation_rate: Ratio | None = None
    cancellation_minimum: Amount = 0
    due_day: Count = 20
    markets: dict[str, FeeMarket] = msgspec.field(default_factory=dict)


class Collateral(Section, frozen=True):
    """A class of security that a member may deposit in place of cash."""

    rates: tuple[tuple[Count, Percent], ...]
    """Rows of the years left to maturity, above which the rate applies."""
    bond: bool = True
    kinds: tuple[Word, ...] = ("bond",)
    """The kinds that a symbol of this class may have, if it is listed here."""


class Deposits(Section, frozen=True):
    priced_days_before: Count
    securities: dict[str, Collateral]


class Indexes(Section, frozen=True):
    base_value: Amount
    kinds: tuple[Word, ...]
    sizes: dict[str, Count]
    """Each index by name, with the most constituents that it may have."""
