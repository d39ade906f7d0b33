"""The rulebook keys of a derivatives venue."""

from ..values.fields import Amount, Clock, Count, Percent, Price
from ..values.units import HOUR, MINUTE
from .sections import Section, Table


class Strikes(Section, frozen=True):
    each_side: Count
    steps: Table
    near_step: Price | None = None
    near_months: Count = 0
    serial_months_near: bool = False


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
    day_ends: Clock = 16 * HOUR
    new_month_at: Clock = 8 * HOUR + 20 * MINUTE
    positions_move_at: Clock = 15 * HOUR
    lead_rolls: bool = False
    theoretical_settlement: bool = False
