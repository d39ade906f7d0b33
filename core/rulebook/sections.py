"""What every section of a rulebook is made of."""

from typing import Literal

import msgspec

from ..values.fields import Amount

Table = tuple[tuple[Amount, Amount], ...]
"""Rows of a lower bound and a value, from a bound of zero upwards."""
Allocation = Literal["time", "member", "size"]


class Section(msgspec.Struct, frozen=True, kw_only=True):
    pass
