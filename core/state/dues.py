"""The ledger's trades by the date on which they now settle. It is built only when something asks for it."""

from ..schema.events import Traded
from ..values.units import day_of
from .records import Move


class Due:
    """The rising ids of some trades that were made on one day and settle on one date, busted or not."""

    def __init__(self, made: int, settles: int) -> None:
        self.made = made
        self.settles = settles
        self.by_symbol: dict[str, list[int]] = {}
        self.by_member: dict[str, list[int]] = {}


class Dues:
    def __init__(self) -> None:
        self.all: list[Due] = []
        # The last id that the ledger has shown it, and how many of its moves.
        self.read_to = 0
        self._moved = 0
        # Where a new trade goes. A closure may bring two dates together, and then either will do.
        self._latest: dict[tuple[int, int], Due] = {}

    def follow(self, moves: list[Move]) -> None:
        """Call this before adding trades, which come with all these moves already made."""
        for last_trade_id, dates, _ in moves[self._moved :]:
            if last_trade_id < self.read_to:  # It moves only some of those here, so read them again.
                self.all, self.read_to = [], 0
            for due in self.all:
                due.settles = dates.get(due.settles, due.settles)
            self._latest = {(due.made, due.settles): due for due in self.all}
        self._moved = len(moves)

    def add(self, trade: Traded) -> None:
        made, settles, trade_id = day_of(trade.time), trade.settlement_date, trade.trade_id
        due = self._latest.get((made, settles))
        if due is None:
            due = self._latest[made, settles] = Due(made, settles)
            self.all.append(due)
        due.by_symbol.setdefault(trade.symbol, []).append(trade_id)
        due.by_member.setdefault(trade.buy_member, []).append(trade_id)
        due.by_member.setdefault(trade.sell_member, []).append(trade_id)
        self.read_to = trade_id
