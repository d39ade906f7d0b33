"""What every explanation is made of: the market as it stood at an event, sentences and tables."""

from typing import NamedTuple

from ...core.errors import BadInput, Refusal
from ...core.exchange import Exchange
from ...core.journal.cache import INTERVAL
from ...core.journal.history import History
from ...core.schema.events import Refused
from ...core.state.book import BEST, MARKET
from ...core.state.market import Listing, Market
from ..base.report import Report, Row, columns, grouped_yen, warn_of_losses

DEPTH = 10


class Section(NamedTuple):
    title: str
    text: list[str]
    table: Report | None = None


def table(spelled: str, rows: list[Row]) -> Report:
    return Report(columns(spelled), rows)


def yen(price: int | str) -> str:
    """A price or an amount, or the word that an order has in place of one."""
    if isinstance(price, str):
        return price
    return {MARKET: "market", BEST: "best"}.get(price) or grouped_yen(price)


def disagreement(what: str) -> str:
    return f"Today's rules {what}. The journal stands as recorded; run `itayose replay`."


class Inquiry:
    """Questions to a journal as of a position. Tables show `depth` rows around what was asked about."""

    def __init__(self, history: History, until: int, depth: int = DEPTH) -> None:
        self.history, self.log, self.until, self.depth = history, history.log, until, depth
        self._exchange: Exchange | None = None
        self._position = 0

    def _exchange_after(self, position: int) -> Exchange:
        if self._exchange is None or not 0 <= position - self._position <= INTERVAL:
            self._exchange = self.history.exchange_at(position)
        else:
            for first, events in self.log.batches(self._position, position):
                self.history.fold(self._exchange, first, events)
        self._position = position
        warn_of_losses(self._exchange.market.venue.losses)
        return self._exchange

    def after(self, position: int) -> Market:
        """The market just after an event. The next call may move this same object on."""
        return self._exchange_after(position).market

    def listing(self, symbol: str, position: int) -> tuple[Market, Listing]:
        market = self.after(position)
        if symbol not in market.listings:
            raise BadInput(
                f"{symbol} is not listed at event {position:,}. `itayose prices` lists the symbols."
            )
        return market, market.listings[symbol]

    def refuse_again(self, position: int, event: Refused) -> Refusal | None:
        """Only the reason is journaled, so the numbers come from deciding the request once more."""
        exchange = self._exchange_after(position - 1)
        if exchange.decide([event.request]) == [event]:
            self._position = position
            return exchange.refusal
        self._exchange = None
        return None
