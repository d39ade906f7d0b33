"""The JSON lines that `quick` can read. They are apart from it because mypyc cannot compile a Struct."""

from typing import Any

import msgspec


class Line(msgspec.Struct, tag_field="action", forbid_unknown_fields=True, gc=False):
    """`Quick` unpacks the fields of each kind of line in their order here."""

    time: str
    member: str
    order_id: str | int


class OrderLine(Line, tag="order"):
    symbol: str
    side: str
    quantity: int | str
    price: Any
    tif: str | None = None
    capacity: str | None = None
    display: int | str | None = None
    flags: str | None = None
    account: str | None = None


class CancelLine(Line, tag="cancel"):
    pass


class AmendLine(Line, tag="amend"):
    price: Any = None
    quantity: int | str | None = None
    display: int | str | None = None


# A number with a point stays text, and so stays exact.
DECODER = msgspec.json.Decoder(OrderLine | CancelLine | AmendLine, float_hook=str)
