"""The rulebook keys of busts."""

from ..schema.requests.busts import Ground
from ..values.fields import Amount, Count
from .sections import Section


class Busts(Section, frozen=True):
    grounds: tuple[Ground, ...] = ("erroneous_order", "lost_records")
    after_warning: bool = False
    whole_symbol: bool = False
    application_minutes: Count | None = None
    resume_minutes: Count | None = None
    reinstatement_cap: Amount | None = None
    hardship: bool = True
    find_fault: bool = False
    one_fee_per_order: bool = False
    tell_all: bool = False
