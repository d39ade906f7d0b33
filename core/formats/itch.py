"""The messages of Japannext's ITCH (1.6 to 2.00), ODX's for equities (2.2) and for security tokens (1.2).

Each layout starts with the message's letter, and all but `SECONDS` go on with nanoseconds.
"""

from contextlib import suppress
from datetime import date
from struct import Struct

from ..values.units import FIRST_YEAR, LAST_YEAR, from_date

SECONDS = Struct(">cI")
EVENT = Struct(">cI4sc")
"""Group, event."""
TICK = Struct(">cIIII")
"""Table, tick, from price."""
DIRECTORY = Struct(">cI4s12s4sIIIII")
"""Book, ISIN, group, lot, tick table, decimals, upper limit, lower limit."""
TOKEN_DIRECTORY = Struct(">cI4s12s12s4sIIIII3s")
"""The same, with the symbol after the ISIN, and three flags of which the first bans market orders."""
STATE = Struct(">cI4s4sc")
"""Book, group, state: of trading in `H`, and of the short-sale rule in `Y`."""
ADDED = Struct(">cIQcI4s4sI")
"""Order, side, quantity, book, group, price. Order 0 is the reference price. `F` has five bytes more."""
EXECUTED = Struct(">cIQIQ")
"""Order, quantity, match."""
CROSSED = Struct(">cIQIQIc")
"""Order, quantity, match, price, whether at an auction."""
DELETED = Struct(">cIQ")
REPLACED = Struct(">cIQQII")
"""Old order, new order, quantity showing, price."""
PHASE = Struct(">cI4s20s")
INDICATIVE = Struct(">cI4sI")

NO_PRICE = 0x7FFFFFFF
GROUPS = (b"    ", b"DAY ", b"NGHT", b"DAYX", b"DAYU")
DATED = 10**10
"""Japannext's order and match numbers are the date times this, plus a counter."""
ASSIGNED = b"#"
"""Starts a book id that `feed` made up for a longer symbol, which then stands in place of the ISIN."""


def shapes(listed: str) -> frozenset[tuple[int, int]]:
    """Letters with their lengths."""
    return frozenset((ord(each[0]), int(each[1:])) for each in listed.split())


EQUITIES_ONLY = shapes("R45 Y14 F35 E25 G9")
TOKENS_ONLY = shapes("R60 C30 O29 Z13")
SHAPES = shapes("T5 S10 L17 H14 A30 D13 U29") | EQUITIES_ONLY | TOKENS_ONLY
NASDAQ = shapes("S12 R39 H25 Y20 L26 V35 W12 K28 J35 h21 A36 F40 E31 C36 X23 D19 U35 P44 Q40 B19 I50 N20")
"""TotalView-ITCH 5.0, known only in order to be refused."""


def text(field: bytes) -> str:
    """A padded field as a code, or in hex if it could not be one."""
    word = field.strip(b" \0")
    return word.decode() if word and all(32 < byte < 127 for byte in word) else field.hex()


def book_name(book: bytes) -> str:
    """Up to ITCH 1.6 and OUCH 1.11 a book is an integer, and so starts with a zero byte."""
    return text(book) if book[0] else str(int.from_bytes(book))


def day_in(number: int) -> int | None:
    year, rest = divmod(number // DATED, 10_000)
    with suppress(ValueError):
        if FIRST_YEAR <= year <= LAST_YEAR:
            return from_date(date(year, *divmod(rest, 100)))
    return None
