"""How an order's state is written as an ExecutionReport or an OrderCancelReject."""

from dataclasses import replace
from functools import lru_cache

from ...core.formats.fix.orders import EVERY, TIMES_IN_FORCE
from ...core.formats.fix.wire import SIDES, Message, date, encoded, fields, timestamp
from ...core.schema.events import Traded
from ...core.schema.requests.orders import CancelAll, Order
from ...core.values.text import printable
from ...core.values.units import round_half_up, yen_text
from .client_orders import Ticket

STATUS = "0"
"""The ExecID of a status report."""
_TIMES_IN_FORCE = {tif: code for code, tif in TIMES_IN_FORCE.items() if tif != "session"}
_CLOSED = {"filled": "2", "cancelled": "4", "expired": "C"}
_REJECT_CODES = {
    "unknown_symbol": 1,
    "market_closed": 2,
    "halted": 2,
    "price_limit": 3,
    "size_limit": 3,
    "value_limit": 3,
    "unknown_order": 5,
    "duplicate_order_id": 6,
}
_yen = lru_cache(maxsize=4096)(yen_text)


def status_of(ticket: Ticket) -> str:
    """A filled order that loses a trade is not opened again, so what it lost counts as cancelled."""
    if ticket.status == "open":
        return "1" if ticket.filled > ticket.busted else "0"
    return "4" if ticket.status == "filled" and ticket.busted > ticket.declined else _CLOSED[ticket.status]


def _terms(ticket: Ticket) -> str:
    request, price = ticket.request, ticket.price
    limit = f"44={_yen(price)}\x01" if isinstance(price, int) else ""
    if not isinstance(request, Order):
        return ""
    terms = request.terms
    if terms is None:
        return f"40={2 if limit else 1}\x01{limit}59=0\x01"
    stop = terms.trigger_price
    rare = fields(
        (40, (2 if limit else 1) + (0 if stop is None else 2)),
        (99, None if stop is None else _yen(stop)),
        (59, _TIMES_IN_FORCE.get(terms.tif or "day")),
        (432, terms.expire_date and date(terms.expire_date)),
        (110, terms.min_quantity),
        (18, 6 if terms.post_only else None),
        (1, terms.account),
        (47, "P" if terms.capacity == "house" else None),
    )
    return limit + rare.decode()


def _standing(ticket: Ticket) -> str:
    filled = ticket.filled - ticket.busted
    leaves = ticket.quantity - ticket.filled if ticket.status == "open" else 0
    average = _yen(round_half_up(ticket.value - ticket.busted_value, filled)) if filled else "0"
    return f"38={ticket.quantity - ticket.declined}\x01151={leaves}\x0114={filled}\x016={average}\x01"


def _identity(ticket: Ticket) -> str:
    return f"37={printable(ticket.request.order_id)}\x0111={printable(ticket.client_id)}\x01"


def about_order(ticket: Ticket, exec_id: str, exec_type: str, time: int, more: bytes = b"") -> Message:
    """Anything but a trade."""
    request, status = ticket.request, status_of(ticket)
    side = SIDES.get(getattr(request, "side", ""), "7")  # A subscription's side is the offer's other.
    text = (
        f"{_identity(ticket)}17={exec_id}\x0120={3 if exec_id == STATUS else 0}\x01150={exec_type}\x01"
        f"39={'5' if exec_type == '5' and status == '0' else status}\x01"
        f"55={printable(request.symbol)}\x0154={side}\x01{_terms(ticket)}{_standing(ticket)}"
        f"60={timestamp(time)}\x01"
    )
    return b"8", encoded(text) + more


def about_trade(
    ticket: Ticket | None, trade: Traded, side: str, bust: tuple[int, str] | None = None
) -> Message:
    """One side of a trade, or with the time and reason of a bust, its cancellation."""
    name, price = f"{trade.trade_id}{'B' if side == 'buy' else 'S'}", _yen(trade.price)
    if ticket is None:
        status, filled, average = ("4", 0, "0") if bust else ("2", trade.quantity, price)
        order = f"37={printable(trade.order_id(side) or 'NONE')}\x0154={SIDES[side]}\x01"
        order += f"38={trade.quantity}\x01151=0\x0114={filled}\x016={average}\x01"
    elif ticket.request.symbol == trade.symbol:
        status, written = status_of(ticket), SIDES[getattr(ticket.request, "side", side)]
        order = f"{_identity(ticket)}54={written}\x01{_terms(ticket)}{_standing(ticket)}"
    else:  # A leg, which stands as its strategy order does.
        status, order = (
            status_of(ticket),
            f"{_identity(ticket)}54={SIDES[side]}\x01{_standing(ticket)}442=2\x01",
        )
    execution = f"17=X{name}\x0120=1\x0119=T{name}\x01" if bust else f"17=T{name}\x0120=0\x01"
    kind = f"336={trade.terms.kind}\x01" if trade.terms and trade.terms.kind else ""
    text = (
        f"{order}{execution}150={'2' if status == '2' else '1'}\x0139={status}\x01"
        f"55={printable(trade.symbol)}\x0132={trade.quantity}\x0131={price}\x01"
        f"60={timestamp(bust[0] if bust else trade.time)}\x01"
        f"75={date(trade.trade_date)}\x0164={date(trade.settlement_date)}\x01{kind}"
    )
    return b"8", encoded(text) + (fields((58, bust[1])) if bust else b"")


def rejection(
    order: tuple[str, str, str, int | None], holder: Ticket | None, exec_id: str, time: int, why: str
) -> Message:
    """`order` is its ClOrdID, Symbol, Side and OrderQty. `why` starts with the reason's name.

    If the ClOrdID is already `holder`'s, the member will book the report to that order, so it gives that
    order's state (FIX 4.2, matrix D22).
    """
    code = _REJECT_CODES.get(why.partition(":")[0], 0)
    if holder:
        return about_order(
            replace(holder, client_id=order[0]), exec_id, "8", time, fields((103, code), (58, why))
        )
    return b"8", fields(
        (37, "NONE"),
        *zip((11, 55, 54, 38), order, strict=True),
        (17, exec_id),
        (20, 3 if exec_id == STATUS else 0),
        (150, 8),
        (39, 8),
        (103, code),
        (151, 0),
        (14, 0),
        (6, 0),
        (60, timestamp(time)),
        (58, why),
    )


def named(order: Order) -> tuple[str, str, str, int]:
    return order.order_id, order.symbol, SIDES[order.side], order.quantity


def mass_cancel_taken(request: CancelAll, exec_id: str, time: int) -> Message:
    """It is about no one order. Each that is cancelled gets a report of its own straight after."""
    scope = (55, request.symbol or EVERY), (54, SIDES.get(request.side or "", "7"))
    state = (20, 3 if exec_id == STATUS else 0), (150, 4), (39, 4), (151, 0), (14, 0), (6, 0)
    names = (37, "NONE"), (11, request.request_id), (41, EVERY), (17, exec_id)
    return b"8", fields(*names, *scope, *state, (60, timestamp(time)), (58, "cancel_all"))


def cancel_rejection(
    ticket: Ticket | None, ids: tuple[str, str], is_replace: bool, time: int, why: str, position: int = 0
) -> Message:
    """`ids` are the request's ClOrdID and OrigClOrdID, and `position` its refusal's, if it was journaled."""
    too_late = ticket is not None and ticket.status != "open"
    return b"9", fields(
        (37, ticket.request.order_id if ticket else "NONE"),
        (198, f"E{position}-1" if position else None),
        *zip((11, 41), ids, strict=True),
        (39, status_of(ticket) if ticket else 8),
        (434, 2 if is_replace else 1),
        (102, 0 if too_late else 1 if why.startswith("unknown_order") else 2),
        (60, timestamp(time)),
        (58, why),
    )
