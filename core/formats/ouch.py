"""The messages of Japannext's OUCH (up to 2.01) and ODX's for equities (2.0).

Each layout starts with the message's letter, and the venue's go on with the time since midnight.
"""

from struct import Struct

from .itch import shapes

ENTER = Struct(">cI10scI4s4sIIIccI")
"""Token, client reference, side, quantity, book, group, price, time in force, firm, display, capacity,
minimum quantity. The class and the margin type follow, in the versions that have them."""
REPLACE = Struct(">cIIIIIcI")
"""Live token, new token, total quantity, price, time in force, display, minimum quantity."""
CANCEL = Struct(">cII")

EVENT = Struct(">cQc")
ACCEPTED = Struct(">cQI10scI4s4sIIIccQIc")
"""As `ENTER` up to the capacity; then order number, minimum quantity, state, and the same two last bytes."""
REPLACED = Struct(">cQIcI4s4sIIcQIcI")
"""New token, side, open quantity, book, group, price, time in force, display, order number, minimum
quantity, state, previous token."""
CANCELLED = Struct(">cQIIc")
"""Token, quantity removed, reason. `D`, which stops a self-trade, starts in the same way."""
EXECUTED = Struct(">cQIIIcQ")
"""Token, quantity, price, liquidity, match."""
REJECTED = Struct(">cQIc")

FROM_CLIENT = shapes("O46 O47 O48 U26 X9")
FROM_VENUE = shapes("S10 A63 A64 A65 U52 C18 D27 E30 J14")
NUMBER_AT = {ord("A"): 50, ord("U"): 35}
"""Where the venue's messages have an order number."""
IMMEDIATE, DAY = 0, 99_999
PRICE_UNIT = 1000
"""A tenth of a yen."""
SIDES = {b"B": "buy", b"S": "sell", b"T": "short", b"E": "short_exempt"}
REASONS = {
    b"X": "price_limit",
    b"Z": "bad_lot",
    b"N": "bad_minimum",
    b"Y": "unsupported",
    b"D": "bad_display",
    b"V": "value_limit",
    b"i": "short_sale_price",
    b"R": "market_closed",
    b"F": "throttled",
    b"G": "not_permitted",
    b"O": "other",
    b"H": "halted",
}
"""X is any fault in the price and Z any in the quantity. Each is named for the one that a listing decides."""
REJECTIONS = REASONS | {b"S": "unknown_symbol", b"L": "not_permitted", b"c": "not_permitted"}
CANCELLATIONS = REASONS | {b"L": "logged_off", b"S": "supervisor"}
