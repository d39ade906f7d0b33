"""Market data messages: what the board displays, with no member named."""

from itertools import islice
from typing import NamedTuple

from ...core.formats.fix.wire import Message, fields, timestamp
from ...core.schema.events import Traded
from ...core.state.market import Listing, Market
from ...core.values.units import yen_text
from ..reports.board import levels, phase_of

BID, OFFER, TRADE = "0", "1", "2"
_KINDS = {"buy": BID, "sell": OFFER}
_NEW, _CHANGE, _DELETE = 0, 1, 2
# SecurityTradingStatus (326). FIX 4.2's only code for the time before an auction is 14.
_STATUSES = {"continuous": 17, "collecting": 14, "no_cancel": 14, "halted": 2, "paused": 2, "closed": 18}
_NO_LONGER_TRADED = 19
_IMBALANCES = {"buy": 7, "sell": 8}

Levels = dict[int, tuple[int, int]]
"""The quantity displayed and the number of orders at each price, best first."""


class Status(NamedTuple):
    phase: str
    quote: int | None
    quote_side: str


class View(NamedTuple):
    """A symbol's board at one moment."""

    sides: dict[str, Levels]
    last: int | None
    status: Status

    def cut(self, kinds: list[str], depth: int) -> "View":
        """As much of it as was asked for. A depth of 0 is the whole book."""
        sides = {
            kind: dict(islice(side.items(), depth)) if depth else side
            for kind, side in self.sides.items()
            if kind in kinds
        }
        return View(sides, self.last if TRADE in kinds else None, self.status)


def view_of(market: Market, listing: Listing) -> View:
    """FIX 4.2 has no entry without a price, so market orders waiting for an auction are left out."""
    sides: dict[str, Levels] = {BID: {}, OFFER: {}}
    for side, price, quantity, orders in levels(listing):
        if price is not None:
            sides[_KINDS[side]][price] = quantity, orders
    info = listing.info
    quote = (info.quote, info.quote_side) if info.quote is not None and info.in_period else (None, "")
    return View(sides, info.last, Status(phase_of(market, listing), *quote))


def snapshot(request_id: str, symbol: str, view: View) -> Message:
    entries = [
        f"269={kind}\x01270={yen_text(price)}\x01271={quantity}\x01346={orders}\x01290={rank}\x01"
        for kind, side in view.sides.items()
        for rank, (price, (quantity, orders)) in enumerate(side.items(), 1)
    ]
    if view.last is not None:
        entries.append(f"269={TRADE}\x01270={yen_text(view.last)}\x01")
    return b"W", fields((262, request_id), (55, symbol), (268, len(entries))) + "".join(entries).encode()


def increment(request_id: str, symbol: str, old: View, new: View, trades: list[Traded]) -> Message | None:
    """Trades come first, then the levels that went, so that a reader never holds more than its depth."""
    entries = [
        (
            _NEW,
            TRADE,
            trade.price,
            "271={}\x01272={}\x01273={}\x01".format(trade.quantity, *timestamp(trade.time).split("-")),
        )
        for trade in trades
    ]
    for kind, side in new.sides.items():
        entries += [(_DELETE, kind, price, "") for price in old.sides[kind] if price not in side]
    for kind, side in new.sides.items():
        before = old.sides[kind]
        entries += [
            (_CHANGE if price in before else _NEW, kind, price, "271={}\x01346={}\x01".format(*level))
            for price, level in side.items()
            if before.get(price) != level
        ]
    if not entries:
        return None
    named = fields((55, symbol))
    return b"X", fields((262, request_id), (268, len(entries))) + b"".join(
        f"279={action}\x01269={kind}\x01".encode() + named + f"270={yen_text(price)}\x01{more}".encode()
        for action, kind, price, more in entries
    )


def security_status(symbol: str, status: Status, time: int) -> Message:
    """A special quote is an imbalance, with its price as both ends of the range."""
    code, quote = _STATUSES.get(status.phase, _NO_LONGER_TRADED), None
    if status.quote is not None and status.phase == "continuous":
        code, quote = _IMBALANCES[status.quote_side], yen_text(status.quote)
    state = (336, status.phase), (325, "Y"), (326, code), (332, quote), (333, quote)
    return b"f", fields((55, symbol), *state, (60, timestamp(time)))


def refusal(request_id: str, code: int | None, why: str) -> Message:
    return b"Y", fields((262, request_id), (281, code), (58, why))
