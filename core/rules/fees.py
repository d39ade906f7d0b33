"""What a fee at a rate is charged on, for a trade and for its bust alike."""

from ..rulebook.model import Kind
from ..schema.events import JNET_KINDS
from ..values.units import YEN


def fee_basis(kind: Kind, kind_of_trade: str, quantity: int, value: int) -> int:
    """Osaka 取引参加者料金 別表1: face value for a bond with a rate of its own, except on J-NET."""
    on_face = kind.bond and kind.fee_rate and kind_of_trade not in JNET_KINDS
    return quantity * YEN if on_face else value
