"""The fast path for a plain order, amendment or cancel in a dict."""

from datetime import datetime
from decimal import Decimal

import msgspec

from ..schema.events import Request
from .lines import AmendLine, CancelLine, OrderLine
from .quick import Quick

_LINES = {"order": OrderLine, "cancel": CancelLine, "amend": AmendLine}


class QuickMappings:
    def __init__(self) -> None:
        self._quick = Quick()

    def read(self, given: object) -> Request | None:
        """None for anything else, which the general reader must take or explain."""
        if type(given) is not dict or type(action := given.get("action")) is not str or action not in _LINES:
            return None
        if type(time := given.get("time")) is datetime:
            given = given | {"time": time.isoformat()}
        if type(price := given.get("price")) is Decimal:
            given = given | {"price": str(price)}
        try:
            return self._quick.from_line(msgspec.convert(given, _LINES[action]))
        except ValueError:
            return None
