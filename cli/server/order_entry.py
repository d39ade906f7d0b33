"""A member's business messages. The member is always the one that logged on, whatever a tag says."""

import time
from itertools import count

from msgspec.structs import replace

from ...core.formats.fix import orders, values
from ...core.formats.fix.wire import Message, Tags, fields, single
from ...core.schema.requests.orders import Amend, Cancel, Order
from ...projections.feeds import execution_reports
from ...projections.feeds.client_orders import Ticket
from ...projections.feeds.execution_reports import STATUS, cancel_rejection, named
from . import particulars
from .gateway import Gateway
from .store import Session


def _is_resent(tags: Tags) -> bool:
    return tags.get("43") == "Y" or tags.get("97") == "Y"


def _standing(ticket: Ticket, now: int) -> list[Message]:
    return [execution_reports.about_order(ticket, STATUS, execution_reports.status_of(ticket), now)]


def _would_seem_cancelled(holder: Ticket, meant: Ticket | None) -> bool:
    """A cancel takes risk away, so it may reuse a ClOrdID, unless its report would belie the id's holder."""
    return holder is not meant and holder.status != "cancelled"


def _id_in(tags: Tags, tag: str) -> str:
    """An id as it is kept, or as it was sent if no order could have it."""
    try:
        return values.read(tags, tag, values.identifier)
    except ValueError:
        return tags[tag]


class OrderEntry:
    """Each method returns the replies that no event stands behind. The reporter makes the rest."""

    def __init__(self, gateway: Gateway) -> None:
        self._gateway, self._client_orders = gateway, gateway.reporter.client_orders
        # Begins at the real time, so that no restart repeats an ExecID.
        self._replies = count(time.time_ns() // 1000)
        self._handlers = {
            "D": self._order,
            "F": self._change,
            "G": self._change,
            "H": self._status,
            "q": self._cancel_all,
        }

    def handle(self, session: Session, kind: str, tags: Tags) -> list[Message]:
        handler = self._handlers.get(kind)
        if handler and not session.copies:
            return handler(self._gateway.now(), session.name, tags)
        if kind == "V":
            return self._gateway.subscriptions.request(session.name, tags)
        if kind == "j":  # To reject a rejection could go on for ever.
            return []
        code, why = (0, "a drop copy cannot trade") if handler else (3, "this message type is not offered")
        return [(b"j", fields((45, tags["34"]), (372, kind), (379, tags.get("11")), (380, code), (58, why)))]

    def _reject(
        self, now: int, member: str, order: tuple[str, str, str, int | None], why: str, exec_id: str = ""
    ) -> list[Message]:
        holder = self._client_orders.holding(member, order[0], now, why)
        return [execution_reports.rejection(order, holder, exec_id or f"R{next(self._replies)}", now, why)]

    def _order(self, now: int, member: str, tags: Tags) -> list[Message]:
        try:
            order = orders.read_order(now, member, tags)
            if _is_resent(tags) and (answer := self._already_decided(order)):
                return answer
            particulars.check(self._gateway.market, order, tags)
        except ValueError as error:
            given = _id_in(tags, "11"), single(tags, "55"), orders.side_code(tags), None
            return self._reject(now, member, given, f"bad_input: {error}")
        renamed = self._client_orders.renamed.get((member, order.order_id))
        if renamed and renamed.request.order_id != order.order_id and self._client_orders.is_current(renamed):
            why = f"duplicate_order_id: {order.order_id} already names order {renamed.request.order_id}"
            return self._reject(now, member, named(order), why)
        self._gateway.submit(order)
        return []

    def _already_decided(self, order: Order) -> list[Message]:
        """The exchange forgets ids overnight, and never knew a refused one, so it cannot tell."""
        key = order.member, order.order_id
        ticket, refused = self._client_orders.orders.get(key), self._client_orders.refused.get(key)
        if ticket and ticket.request == replace(order, time=ticket.request.time):
            return _standing(ticket, order.time)
        if refused and refused.request == replace(order, time=refused.request.time):
            return self._reject(order.time, order.member, named(order), refused.reason, STATUS)
        return []

    def _change(self, now: int, member: str, tags: Tags) -> list[Message]:
        """A cancel or a replace. OrigClOrdID may be any ClOrdID that the order has had."""
        known, is_replace = self._client_orders, tags["35"] == "G"
        ids = _id_in(tags, "11"), _id_in(tags, "37" if "41" not in tags and "37" in tags else "41")
        meant = known.meant(member, ids[1])
        if (
            not is_replace
            and tags.get("41") == orders.EVERY
            and not meant
            and (member, ids[1]) not in known.refused
        ):
            return self._cancel_all(now, member, tags)
        ticket = meant if meant is known.find(member, ids[1]) else None
        order = ticket.named if ticket else None

        def refuse(about: Ticket | None, why: str) -> list[Message]:
            known.attempt(about, ids[0])
            return [cancel_rejection(about, ids, is_replace, now, why)]

        try:
            request = (orders.read_amend if is_replace else orders.read_cancel)(now, member, tags, order)
            if _is_resent(tags) and (answer := self._already_changed(request, meant, ids)):
                return answer
            if is_replace and order:
                particulars.check(self._gateway.market, order.order, tags)
        except ValueError as error:
            return refuse(meant, f"bad_input: {error}")
        if ticket and known.is_superseded(ticket):  # Its OrderID would now reach another order.
            return refuse(None, f"unknown_order: {ids[1]} named an order of an earlier day")
        holder = known.find(member, ids[0]) if ids[0] != ids[1] else None
        if holder and known.is_current(holder) and (is_replace or _would_seem_cancelled(holder, meant)):
            return refuse(meant, f"duplicate_order_id: {member} has already used {ids[0]}")
        self._gateway.reporter.asked = request, ids[1]
        self._gateway.submit(request)
        return []

    def _already_changed(
        self, request: Amend | Cancel, ticket: Ticket | None, ids: tuple[str, str]
    ) -> list[Message]:
        key = request.member, ids[0]
        refused = self._client_orders.refused.get(key)
        # While the order is open, no cancel of it has been taken, whatever else had this ClOrdID.
        may_be_done = ticket and (isinstance(request, Amend) or ticket.status != "open")
        if ticket and may_be_done and self._client_orders.renamed.get(key) is ticket:
            return _standing(ticket, request.time)
        if refused and refused.request == replace(request, time=refused.request.time):
            return [cancel_rejection(ticket, ids, isinstance(request, Amend), request.time, refused.reason)]
        return []

    def _cancel_all(self, now: int, member: str, tags: Tags) -> list[Message]:
        ids = _id_in(tags, "11"), orders.EVERY
        try:
            request = orders.read_cancel_all(now, member, tags)
        except ValueError as error:
            return [cancel_rejection(None, ids, False, now, f"bad_input: {error}")]
        earlier = self._client_orders.mass_cancels.get((member, request.request_id))
        if _is_resent(tags) and earlier and earlier.request == replace(request, time=earlier.request.time):
            if earlier.refusal:
                return [cancel_rejection(None, ids, False, now, earlier.refusal)]
            return [execution_reports.mass_cancel_taken(request, STATUS, now)]
        if self._client_orders.holding(
            member, request.request_id, now, ""
        ):  # It would be reported cancelled.
            why = f"duplicate_order_id: {member} has already used {request.request_id}"
            holder = self._client_orders.find(member, request.request_id)
            return [cancel_rejection(holder, ids, False, now, why)]
        self._gateway.submit(request)
        return []

    def _status(self, now: int, member: str, tags: Tags) -> list[Message]:
        known, asked = self._client_orders, _id_in(tags, "37" if "11" not in tags and "37" in tags else "11")
        ticket, refused = known.meant(member, asked), known.refused.get((member, asked))
        if refused and isinstance(refused.request, Order):
            own = known.find(member, asked)
            if not own or not (known.is_current(own) or refused.day <= own.day):
                return [
                    execution_reports.rejection(named(refused.request), None, STATUS, now, refused.reason)
                ]
        if ticket:
            return _standing(ticket, now)
        given = asked, single(tags, "55", "NONE"), orders.side_code(tags) if "54" in tags else "7", None
        why = f"unknown_order: {member} has no recent order {asked}"
        return [execution_reports.rejection(given, None, STATUS, now, why)]
