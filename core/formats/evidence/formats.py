"""The formats of evidence. A new one is a file that defines a `Format`, and a line here."""

from . import fix, itch_orders, ouch_orders
from .model import Format

FORMATS: tuple[Format, ...] = (ouch_orders.FORMAT, itch_orders.FORMAT, fix.FORMAT)
