"""A member's business messages. The member is always the one that logged on, whatever a tag says."""

import time
from itertools import count

from msgspec.structs import replace

from ...core.formats.fix.wire import Message, Tags, fields, single
from ...core.schema.requests.orders import Order
from ...projections.feeds import execution_reports, market_data
from ...projections.feeds.client_orders import Ticket
from .gateway import Gateway
from .reading import Reader, side_code
from .store import Session


def _is_resent(tags: Tags) -> bool:
    return tags.get("43") == "Y" or tags.get("97") == "Y"


class OrderEntry:
    """Each method returns the replies that no event stands behind. The reporter makes the rest."""

    def __init__(self, gateway: Gateway) -> None:
        self._gateway, self._client_orders, self._reader = gateway, gateway.reporter.client_orders, Reader()
        # Begins at the real time, so that no restart repeats an ExecID.
        self._replies = count(time.time_ns() // 1000)
        self._handlers = {"D": self._order, "F": self._change, "G": self._change, "H": self._status}

    def handle(self, session: Session, kind: str, tags: Tags) -> list[Message]:
        handler = self._handlers.get(kind)
        if handler and not session.copies:
            return handler(session.name, tags)
        if kind == "V":
            return market_data.snapshots(self._gateway.market, tags)
        if kind == "j":  # To reject a rejection could go on for ever.
            return []
        code, why = (0, "a drop copy cannot trade") if handler else (3, "this message type is not offered")
        return [(b"j", fields((45, tags["34"]), (372, kind), (379, tags.get("11")), (380, code), (58, why)))]

    def _stamp(self) -> tuple[str, int]:
        return f"E{self._gateway.position}-{next(self._replies)}", self._gateway.clock.now()

    def _standing(self, ticket: Ticket) -> list[Message]:
        exec_id, now = self._stamp()
        return [
            execution_reports.about_order(
                ticket, exec_id, execution_reports.status_of(ticket), now, transaction="3"
            )
        ]

    def _order(self, member: str, tags: Tags) -> list[Message]:
        try:
            order = self._reader.order(self._gateway.clock.now(), member, tags)
        except ValueError as error:
            named = single(tags, "11"), single(tags, "55"), side_code(tags), None
            return [execution_reports.rejection(named, *self._stamp(), f"bad_input: {error}")]
        if _is_resent(tags) and (answer := self._already_decided(order)):
            return answer
        renamed = self._client_orders.renamed.get((member, order.order_id))
        if renamed and renamed.request.order_id != order.order_id and self._client_orders.is_current(renamed):
            why = f"duplicate_order_id: {order.order_id} already names order {renamed.request.order_id}"
            return [execution_reports.rejection(execution_reports.named(order), *self._stamp(), why)]
        self._gateway.submit(order)
        return []

    def _already_decided(self, order: Order) -> list[Message]:
        """The exchange forgets ids overnight, and never knew a refused one, so it cannot tell."""
        key = order.member, order.order_id
        ticket, refused = self._client_orders.orders.get(key), self._client_orders.refused.get(key)
        if ticket and ticket.request == replace(order, time=ticket.request.time):
            return self._standing(ticket)
        if refused and refused.request == replace(order, time=refused.request.time):
            return [
                execution_reports.rejection(
                    execution_reports.named(order), *self._stamp(), refused.reason, "3"
                )
            ]
        return []

    def _change(self, member: str, tags: Tags) -> list[Message]:
        """A cancel or a replace. OrigClOrdID may be any ClOrdID that the order has had."""
        is_replace, now = tags["35"] == "G", self._gateway.clock.now()
        naming = "37" if "41" not in tags and "37" in tags else "41"
        ids, ticket = (single(tags, "11"), single(tags, naming)), None
        try:
            original = self._reader.code(tags, naming)
            ticket = self._client_orders.find(member, original)
            read = self._reader.amend if is_replace else self._reader.cancel
            request = read(now, member, ticket.request.order_id if ticket else original, ticket, tags)
        except ValueError as error:
            return [execution_reports.cancel_rejection(ticket, *ids, is_replace, now, f"bad_input: {error}")]
        key = member, self._reader.code(tags, "11")
        if _is_resent(tags):
            refused = self._client_orders.refused.get(key)
            if ticket and self._client_orders.renamed.get(key) is ticket:
                return self._standing(ticket)
            if refused and refused.request == replace(request, time=refused.request.time):
                return [execution_reports.cancel_rejection(ticket, *ids, is_replace, now, refused.reason)]
        if ticket and self._client_orders.is_superseded(ticket):  # Its OrderID would now reach another order.
            why = f"unknown_order: {original} named an order of an earlier day"
            return [execution_reports.cancel_rejection(None, *ids, is_replace, now, why)]
        # A cancel is let through whatever its own id, since it can only take risk away.
        if (
            is_replace
            and key[1] != original
            and self._client_orders.is_current(self._client_orders.find(*key))
        ):
            why = f"duplicate_order_id: {member} has already used {key[1]}"
            return [execution_reports.cancel_rejection(ticket, *ids, is_replace, now, why)]
        self._gateway.submit(request)
        return []

    def _status(self, member: str, tags: Tags) -> list[Message]:
        asked = single(tags, "37" if "11" not in tags and "37" in tags else "11")
        ticket, refused = (
            self._client_orders.find(member, asked),
            self._client_orders.refused.get((member, asked)),
        )
        if ticket and (self._client_orders.is_current(ticket) or not refused or refused.day <= ticket.day):
            return self._standing(ticket)
        if refused and isinstance(refused.request, Order):
            return [
                execution_reports.rejection(
                    execution_reports.named(refused.request), *self._stamp(), refused.reason, "3"
                )
            ]
        named = asked, single(tags, "55", "NONE"), side_code(tags) if "54" in tags else "7", None
        why = f"unknown_order: {member} has no recent order {asked}"
        return [execution_reports.rejection(named, *self._stamp(), why, "3")]
