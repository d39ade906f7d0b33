"""What projections read of the journal: each trade as a deal, and the few other events that matter."""

from typing import Final

import msgspec
from mypy_extensions import i64

from ...core.schema import codec
from ...core.schema.events import Event, RecordsLost, Refused, Removed, Traded
from ...core.schema.events.busts import BustPublished, CaseOpened, FeeCharged
from ...core.schema.reader import Reader, map_kind
from ...core.schema.requests.orders import Amend, Cancel, Order
from ...core.schema.vocabulary import REQUESTS
from ...core.values import build
from ...core.values.spans import Mark
from ...core.values.units import whole_yen

_FIELDS: Final = msgspec.structs.astuple
_TRADED: Final = Traded
_ROUTINE: Final = REQUESTS - {RecordsLost} | {Removed, Refused, BustPublished, CaseOpened, FeeCharged}
"""No projection reads these."""
_TRADE: Final = Mark(codec.head_of(Traded))
_ROUTINE_ARRAYS: Final = [Mark(codec.head_of(kind)) for kind in (Order, Cancel, Amend, Removed, Refused)]


class Deal:
    """A trade, as much of it as prices and obligations rest on. Its parties are the clearing members."""

    def __init__(
        self,
        symbol: str,
        price: int,
        quantity: int,
        buyer: str,
        seller: str,
        day: int,
        period: str,
        settles: int,
    ) -> None:
        self.symbol = symbol
        self.price = price
        self.quantity = self.delivered = quantity
        self.value = self.cash = whole_yen(price * quantity)
        self.buyer = buyer
        self.seller = seller
        self.day = day
        self.period = period
        self.settles = settles
        self.on_book = self.sets_price = True


def deal_of(trade: Traded) -> Deal:
    _, _, symbol, price, quantity, buyer, _, seller, _, _, day, period, settles, terms = _FIELDS(trade)
    deal = Deal(symbol, price, quantity, buyer, seller, day, period, settles)
    if terms is not None:
        deal.buyer, deal.seller = trade.clearing_member("buy"), trade.clearing_member("sell")
        deal.delivered = 0 if terms.contract else quantity
        deal.value, deal.cash = trade.value, trade.cash
        deal.on_book, deal.sets_price = trade.on_book, trade.sets_price
    return deal


Notable = list[Event | list[Deal]]
"""The events that projections care for, with each run of trades gathered into a list."""


class Gatherer:
    def __init__(self) -> None:
        self._found: Notable = []
        self._deals: list[Deal] = []
        self._reader: Reader | None = None

    def add(self, events: list[Event]) -> None:
        for event in events:
            if type(event) is _TRADED:
                self._deals.append(deal_of(event))
            elif type(event) not in _ROUTINE:
                self._end_run()
                self._found.append(event)

    def add_encoded(self, payload: bytes, size: i64) -> None:
        if not build.COMPILED:
            self.add(codec.decode(payload, size))
            return
        reader = self._reader = self._reader or Reader()
        reader.open(payload)
        while size:
            reader.start, size = reader.end, size - 1
            if not (_TRADE.stands_at(payload, reader.start) and self._add_plain_trade(reader)):
                reader.skip_event()
                if not _is_routine(payload, reader.start):
                    self.add([reader.event()])
        reader.close()

    def _add_plain_trade(self, reader: Reader) -> bool:
        reader.end += _TRADE.length
        reader.skip(2)  # The time and the id.
        symbol, price, quantity = reader.code(), reader.number(), reader.number()
        if price < 0 or quantity < 0:
            return False
        buyer = reader.code()
        reader.skip(1)
        seller = reader.code()
        reader.skip(2)  # Its order, and the aggressor.
        day, period, settles = reader.number(), reader.code(), reader.number()
        if day < 0 or settles < 0 or not reader.skip_nil():
            return False
        self._deals.append(Deal(symbol, price, quantity, buyer, seller, day, period, settles))
        return True

    def _end_run(self) -> None:
        if self._deals:
            self._found.append(self._deals)
            self._deals = []

    def take(self) -> Notable:
        self._end_run()
        found, self._found = self._found, []
        return found


def _is_routine(payload: bytes, at: i64) -> bool:
    if any(head.stands_at(payload, at) for head in _ROUTINE_ARRAYS):
        return True
    found = map_kind(payload, at)
    return found is not None and found[0] in _ROUTINE


def notable(events: list[Event]) -> Notable:
    gatherer = Gatherer()
    gatherer.add(events)
    return gatherer.take()
