"""The keys of a rulebook file. `docs/rulebooks.md` explains each.

A journal stores the file's own keys, so a default here is part of the journal format.
"""

from typing import Literal

import msgspec

from ..fields import Amount, Clock, Count, Percent, Price, Ratio, Text, Word
from ..requests.busts import Ground
from ..requests.orders import TimeInForce
from ..units import DAY, JAPAN

Table = tuple[tuple[Amount, Amount], ...]
"""Rows of a lower bound and a value, from a bound of zero upwards."""
Allocation = Literal["time", "member", "size"]


class Section(msgspec.Struct, frozen=True, kw_only=True):
    pass


class Session(Section, frozen=True):
    name: Word
    accept: Clock
    close: Clock
    settlement_days: Count
    period: Word = "day"
    open: Clock | None = None
    preclose: Clock | None = None
    opening_auction: bool = False
    closing_auction: bool = False
    no_cancel_minutes: Count = 0
    day_orders_expire: bool = False
    eve: bool = False
    half_day_close: Clock | None = None
    skip_year_end: bool = False
    ex_rights_early: bool = False
    halts_small_lots: bool = False
    breaker_until: Clock | None = None


class SmallLots(Section, frozen=True):
    lot: Count
    reference_under: Price
    widened_limit_under: Price


class Orders(Section, frozen=True):
    tifs: tuple[TimeInForce, ...]
    market: Literal["never", "immediate", "always"] = "never"
    icebergs: bool = False
    raise_quantity: bool = True
    max_listed_percent: Percent | None = None
    max_value: Amount | None = None
    max_large_value: Amount | None = None
    min_lot_value: Amount = 0
    short_sale_rule: bool = False
    prevent_self_match: bool = False
    professional_buyers: bool = False
    small_lots: SmallLots | None = None


class SpecialQuotes(Section, frozen=True):
    steps: Table
    renew_minutes: Count
    surplus_gets_a_lot: bool = False
    limit_allocation: bool = False


class Reference(Section, frozen=True):
    from_book_cap_ticks: Count | None = None
    set_in_session: bool = True


class Halts(Section, frozen=True):
    orders: Literal["refused", "expired", "taken"] = "refused"
    disclosure_minutes: Count = 0
    measures_start_next_day: bool = False


class Busts(Section, frozen=True):
    grounds: tuple[Ground, ...] = ("erroneous_order", "lost_records")
    after_warning: bool = False
    whole_symbol: bool = False
    application_minutes: Count | None = None
    resume_minutes: Count | None = None
    reinstatement_cap: Amount | None = None


class Strikes(Section, frozen=True):
    each_side: Count
    steps: Table
    near_step: Price | None = None
    near_months: Count = 0
    serial_months_near: bool = False


class Kind(Section, frozen=True):
    """A kind of security, or a derivatives product."""

    lot: Count = 1
    ticks: Table = ()
    quote_steps: Table = ()
    bond: bool = False
    allocation: Allocation | None = None
    halt_percent: Percent | None = None
    halt_quantity: Count | None = None
    application_multiple: Count = 2
    distribution_section: Word = ""
    fee_rate: Ratio | None = None
    cancellation_rate: Ratio | None = None
    multiplier: Count | None = None
    limit_percents: tuple[Percent, ...] = ()
    limit_widths: tuple[Amount, ...] = ()
    limit_increment: Amount = 0
    limit_rounding: Amount = 0
    fallback: Literal["theoretical", "previous_contract"] = "theoretical"
    delivery_days: Count | None = None
    strikes: Strikes | None = None
    fee_per_contract: Amount = 0


class Window(Section, frozen=True):
    start: Clock
    end: Clock
    span: Literal["previous_day", "morning", "day"] = "day"

    def holds(self, time: int) -> bool:
        return (time + JAPAN - self.start) % DAY < (self.end - self.start) % DAY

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


class Derivatives(Section, frozen=True):
    trade_pause_minutes: Count
    quote_pause_minutes: Count
    quote_wait_minutes: Count
    closing_range_percent: Percent
    point_rounding: Amount
    strikes_at: Clock
    give_up_by: Clock
    take_up_by: Clock
    lapse_at: Clock
    automatic_exercise: bool
    large_position: Count
    base_months: tuple[Count, ...]
    base_days_back: Count
    base_days: Count


class Surveillance(Section, frozen=True):
    pulled_minutes: Count = 5
    pulled_value: Amount = 10**11
    close_move_percent: Percent = 20_000
    before_halt_minutes: Count = 240
    before_halt_value: Amount = 10**10
    one_sided_days: Count = 2


class Rulebook(Section, frozen=True):
    name: Text
    title: Text
    sessions: tuple[Session, ...]
    orders: Orders
    ticks: Table
    kinds: dict[str, Kind]
    default_kind: Word
    limits: Table = ()
    allocation: Allocation = "time"
    withholding_percent: Percent = 0
    same_day_crosses: bool = False
    when_issued: bool = False
    special_quotes: SpecialQuotes | None = None
    reference: Reference = Reference()
    halts: Halts = Halts()
    busts: Busts = Busts()
    jnet: JnetRules | None = None
    offers: Offers | None = None
    fees: Fees | None = None
    derivatives: Derivatives | None = None
    surveillance: Surveillance = Surveillance()
    articles: dict[str, Text] = {}
    assumed: dict[str, Text] = {}
