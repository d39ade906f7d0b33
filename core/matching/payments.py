"""Cash or deliveries that fall due without a trade."""

from collections.abc import Iterable

from ..folding.applying import record
from ..schema.events import CashDue, DueKind, Payments
from ..state.market import Market

Payment = tuple[str, int, int]
"""A member, and the quantity and cash that it receives."""


def netted(payments: Iterable[Payment]) -> Payments:
    net: dict[str, tuple[int, int]] = {}
    for member, quantity, cash in payments:
        held, owed = net.get(member, (0, 0))
        net[member] = (held + quantity, owed + cash)
    return tuple((member, held, str(owed)) for member, (held, owed) in sorted(net.items()) if held or owed)


def record_payments(
    market: Market, symbol: str, day: int, kind: DueKind, payments: Iterable[Payment]
) -> None:
    """Record what each clearing member receives. It must sum to nothing."""
    rows = netted(payments)
    if sum(quantity for _, quantity, _ in rows) or sum(int(cash) for _, _, cash in rows):
        raise RuntimeError(f"the {kind} of {symbol} does not balance")
    if rows:
        record(market, CashDue(market.clock, symbol, day, kind, rows))
