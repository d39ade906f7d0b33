"""Telling which trades of two histories are the same trade, although their ids have shifted."""

from bisect import bisect_right
from collections import deque

from msgspec.structs import replace

from ...core.schema.events import Event, SettlementMoved, Traded
from ...core.schema.events.busts import Busted
from ...core.state.ledger import as_moved, move_of
from ...core.state.market import Market
from ..base.report import Report, Row, columns
from ..reports import tape

COLUMNS = columns("change") + tape.COLUMNS


class Renumbering:
    """Ids in one history to ids in the other, kept as runs so that its size follows the differences."""

    def __init__(self, shared: int) -> None:
        # The first id of a run, its last, and what to add to them.
        self._runs = [[1, shared, 0]]

    def _run_before(self, trade_id: int) -> int:
        return bisect_right(self._runs, trade_id, key=lambda run: run[0]) - 1

    def add(self, trade_id: int, other: int) -> None:
        at = self._run_before(trade_id)
        if self._runs[at][1:] == [trade_id - 1, other - trade_id]:
            self._runs[at][1] = trade_id
        else:
            self._runs.insert(at + 1, [trade_id, trade_id, other - trade_id])

    def get(self, trade_id: int) -> int | None:
        first, last, shift = self._runs[self._run_before(trade_id)]
        return trade_id + shift if first <= trade_id <= last else None


def meeting(trade: Traded) -> Row:
    """When, and between which orders."""
    return trade.time, trade.symbol, trade.buy_member, trade.buy_order, trade.sell_member, trade.sell_order


class Trades:
    """One history's trades since the two parted. Only those without a counterpart are kept."""

    def __init__(self, market: Market) -> None:
        self.ids = Renumbering(market.ledger.last_id)
        self.alone: dict[Row, deque[Traded]] = {}
        self.busted: dict[int, Traded] = {}
        self.moves = list(market.venue.moves)

    def add(self, events: list[Event], other: "Trades") -> None:
        for event in events:
            if type(event) is Traded:
                self._pair(event, other)
            elif type(event) is Busted:
                self.busted[event.trade.trade_id] = event.trade
            elif type(event) is SettlementMoved:
                self.moves.append(move_of(event))

    def _pair(self, trade: Traded, other: "Trades") -> None:
        terms = tape.row(trade, False)[1:]
        if twins := other.alone.get(terms):
            twin = twins.popleft()
            if not twins:
                del other.alone[terms]
            self.ids.add(trade.trade_id, twin.trade_id)
            other.ids.add(twin.trade_id, trade.trade_id)
        else:
            self.alone.setdefault(terms, deque()).append(trade)

    def unpaired(self) -> list[Traded]:
        return [trade for trades in self.alone.values() for trade in trades]

    def unlike(self, other: "Trades") -> list[Row]:
        """The trades that the other history lacks, or has with another status."""
        found = self.unpaired()
        for trade in self.busted.values():
            if (twin := self.ids.get(trade.trade_id)) and twin not in other.busted:
                found.append(trade)
        for trade in other.busted.values():
            if (own := other.ids.get(trade.trade_id)) and own not in self.busted:
                found.append(replace(trade, trade_id=own))
        return [tape.row(as_moved(trade, self.moves), trade.trade_id in self.busted) for trade in found]


def differences(recorded: Trades, alternative: Trades) -> Report:
    """In order of time, and within an instant what is removed before what is added."""
    rows = [("removed", *row) for row in recorded.unlike(alternative)]
    rows += [("added", *row) for row in alternative.unlike(recorded)]
    return Report(COLUMNS, sorted(rows, key=lambda row: (row[2], row[0] == "added", row[1])))
