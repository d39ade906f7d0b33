"""Routing tags: an answer goes back the way that its question came, and so does every report on an order."""

import re
from collections.abc import Callable

from ...core.formats.fix.wire import POSS_RESEND, Message, Tags, fields
from .store import Store

_PAIRS = ((115, 128), (116, 129), (144, 145), (50, 57), (142, 143))
_OPPOSITE = {str(tag): other for pair in _PAIRS for tag, other in (pair, pair[::-1])}
ROUTING_TAGS = tuple(_OPPOSITE)
_ANY = frozenset(ROUTING_TAGS)
_ORDER_ID = re.compile(rb"(?:^|\x01)37=([^\x01]*)")


def way_back(tags: Tags) -> bytes:
    """The header fields of an answer. A tag that is empty or repeated names no one."""
    if _ANY.isdisjoint(tags):
        return b""
    return fields(*[(_OPPOSITE[tag], tags[tag]) for tag in _OPPOSITE if "\x01" not in tags.get(tag, "\x01")])


def routed(message: Message, route: bytes) -> Message:
    kind, body = message
    at = len(POSS_RESEND) * body.startswith(POSS_RESEND)
    return kind, body[:at] + route + body[at:]


class Routes:
    """The way back for each order that came with one. It is kept with the sessions, not in the journal."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self.members = store.routes()
        """Those who have used routing tags, each with its routes by OrderID."""
        self._asking = "", b"", b""

    def answering(self, member: str, client_id: str, route: bytes) -> None:
        """Until `answered`, this member's reports that name this ClOrdID take this route."""
        self._asking = member, b"\x01" + fields((11, client_id)), route
        self.members.setdefault(member, {})

    def answered(self) -> None:
        self._asking = "", b"", b""

    def address(self, member: str, message: Message) -> Message:
        known, body, found = self.members[member], b"\x01" + message[1], _ORDER_ID.search(message[1])
        order_id, (asker, client_id, asked) = found[1] if found else b"", self._asking
        route = asked if asker == member and client_id in body else b""
        if b"\x01150=0\x01" in body and b"\x0120=0\x01" in body:  # A new order, though its id may be old.
            self._keep(member, order_id, route)
        return routed(message, route or known.get(order_id, b""))

    def _keep(self, member: str, order_id: bytes, route: bytes) -> None:
        known = self.members[member]
        if route:
            known[order_id] = route
        elif known.pop(order_id, None) is None:
            return
        self._store.set_route(member, order_id, route)

    def forget_all_but(self, is_remembered: Callable[[str, str], object]) -> None:
        for member, known in self.members.items():
            for order_id in [each for each in known if not is_remembered(member, each.decode())]:
                self._keep(member, order_id, b"")
