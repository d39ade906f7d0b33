"""The keys of a rulebook file. `docs/rulebooks.md` explains each.

A journal stores the file's own keys, so a default here is part of the journal format.
"""

from typing import Literal

import msgspec

from ..schema.requests.orders import SelfTrade, TimeInForce
from ..values.fields import Amount, Clock, Count, Percent, Price, Ratio, Text, Word
from .busts import Busts
from .derivatives import Derivatives, Strikes
from .offbook import Deposits, Fees, Indexes, JnetRules, Offers
from .sections import Allocation, Section, Table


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
    short_sale_trigger_percent: Percent | None = None
    post_only: bool = False
    min_quantity: bool = False
    self_trade: tuple[SelfTrade, ...] = ()
    prevent_self_match: bool = False
    professional_buyers: bool = False
    margin: bool = True
    small_lots: SmallLots | None = None


class SpecialQuotes(Section, frozen=True):
    steps: Table
    renew_minutes: Count
    surplus_gets_a_lot: bool = False
    limit_allocation: bool = False


class Reference(Section, frozen=True):
    from_book_cap_ticks: Count | None = None
    set_in_session: bool = True
    forgets_busts: bool = False
    dividend_first: bool = False
    limit_keeps_lot_value: bool = False


class Halts(Section, frozen=True):
    orders: Literal["refused", "expired", "taken"] = "refused"
    disclosure_minutes: Count = 0
    measures_start_next_day: bool = False
    measures_reach_the_night: bool = False


class Kind(Section, frozen=True):
    """A kind of security, or a derivatives product."""

    lot: Count = 1
    ticks: Table = ()
    quote_steps: Table = ()
    bond: bool = False
    when_issued: bool = True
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
    day_only: bool = False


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
    checks_fields: bool = False
    special_quotes: SpecialQuotes | None = None
    reference: Reference = Reference()
    halts: Halts = Halts()
    busts: Busts = Busts()
    jnet: JnetRules | None = None
    offers: Offers | None = None
    fees: Fees | None = None
    deposits: Deposits | None = None
    indexes: Indexes | None = None
    derivatives: Derivatives | None = None
    surveillance: Surveillance = Surveillance()
    articles: dict[str, Text] = msgspec.field(default_factory=dict)
    assumed: dict[str, Text] = msgspec.field(default_factory=dict)
