"""What a run of events does to positions, indexes and deposits."""

import warnings
from collections.abc import Callable, Iterator

from ...core.journal.frames import Framer
from ...core.journal.history import History
from ...core.journal.log import Log
from ...core.journal.stores import MemoryStore
from ...core.schema.events import Event, PricesSet, QuoteEnded, QuoteShown, Retired, Traded
from ...core.schema.events.busts import Busted
from ...core.schema.requests.derivatives import MovePosition
from ...core.schema.requests.offbook import ComposeIndex, Deposit, ReturnDeposit
from ...core.state.derivatives import contract_of
from ...core.state.market import Market
from ..base.report import Report, Row, columns
from ..reports.deposits import deposits
from ..reports.indexes import indexes

LONGEST_READ = 1_000_000
"""Bills, indexes and deposits take a reading of the whole journal, so are shown up to this many events."""
_OF_INDEXES = (Traded, Busted, QuoteShown, QuoteEnded, PricesSet, Retired, ComposeIndex)
_OF_DEPOSITS = (Busted, Deposit, ReturnDeposit)


def moves(market: Market, events: list[Event]) -> Report:
    """Each position once the declared moves are made, and the variation that moves at the last price."""
    rows = [row for each in events if isinstance(each, MovePosition) for row in _move(market, each)]
    return Report(columns("member symbol before:count after:count price:price variation:price"), rows)


def _move(market: Market, request: MovePosition) -> Iterator[Row]:
    def gained(move: MovePosition, member: str) -> int:
        signed = move.quantity if move.side == "buy" else -move.quantity
        return signed * ((member == move.to_member) - (member == move.member))

    listing = market.listings[request.symbol]
    contract = contract_of(listing)
    each = (listing.last_or_reference - contract.move_price) * contract.multiplier * contract.is_future
    for member in (request.member, request.to_member):
        after = contract.positions.get(member, 0) + sum(gained(move, member) for move in contract.moves)
        change = gained(request, member) * (-1 if request.withdraw else 1)
        yield member, request.symbol, after - change, after, contract.move_price, change * each


def _touches(kept: object, kinds: tuple[type, ...], events: list[Event]) -> bool:
    return bool(kept) and any(isinstance(event, kinds) for event in events)


def may_change(market: Market, events: list[Event]) -> bool:
    venue = market.venue
    return _touches(venue.indexes, _OF_INDEXES, events) or _touches(venue.deposits, _OF_DEPOSITS, events)


def changes(
    history: History, head: int, market: Market, earlier: list[Event], events: list[Event]
) -> tuple[Report, Report]:
    """The indexes and deposits that differ after the events, which follow `head` and `earlier`."""
    of_indexes: list[Row] = []
    of_deposits: list[Row] = []
    if head <= LONGEST_READ and may_change(market, events):
        copy, start = _continued(history.log, head, [*earlier, *events]), head + len(earlier)
        if _touches(market.venue.indexes, _OF_INDEXES, events):
            of_indexes = _differences(indexes, ["date", "index", "value"], copy, start)
        if _touches(market.venue.deposits, _OF_DEPOSITS, events):
            of_deposits = _differences(deposits, ["member", "member_total"], copy, start)
    return (
        Report(columns("date:date index before:price after:price"), of_indexes),
        Report(columns("member before:price after:price"), of_deposits),
    )


def _continued(log: Log, head: int, events: list[Event]) -> History:
    """A copy in memory, as it would be with the events."""
    copy = Log(MemoryStore(), new=True)
    copy.append([*(frame for frame, _ in log.payloads(0, head)), *Framer(log.chain_at(head)).seal(events)])
    return History(copy, keep=False)


def _differences(
    report: Callable[[History, int], Report], names: list[str], copy: History, start: int
) -> list[Row]:
    """The last of the columns is the figure, and the others say whose it is."""
    with warnings.catch_warnings(action="ignore"):  # They are about the report, not about the action.
        before, after = (
            {tuple(row[:-1]): row[-1] for row in report(copy, position).only(names).rows}
            for position in (start, copy.log.position)
        )
    keys = sorted(before | after)
    return [(*key, before.get(key), after.get(key)) for key in keys if before.get(key) != after.get(key)]
