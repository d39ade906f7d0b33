"""Each report as a stream of dictionaries, with the columns that the command line gives it."""

import datetime
from collections.abc import Callable, Iterator
from typing import Any

from ..core.api import Journal
from ..core.errors import BadInput
from ..core.values import spelling
from ..core.values.notation import PYTHON
from .base.report import Report
from .reports import board as _board
from .reports import deposits as _deposits
from .reports import fees as _fees
from .reports import indexes as _indexes
from .reports import notices as _notices
from .reports import orders as _orders
from .reports import prices as _prices
from .reports import settlement as _settlement
from .reports import tape as _tape
from .scenarios.dry_run import dry_run as dry_run

AsOf = int | str | datetime.date | None
"""A position, a time, or a date for its end. None is the head."""
Date = str | datetime.date | None
Rows = Iterator[dict[str, Any]]
_READERS = {"date": spelling.day, "member": spelling.code, "symbol": spelling.code, "index": spelling.word}


def _rows(make: Callable[..., Report], journal: Journal, as_of: AsOf, **filters: object) -> Rows:
    history = journal._current()
    for name, read in _READERS.items():
        if filters.get(name) is not None:
            try:
                filters[name] = read(filters[name])
            except ValueError as error:
                raise BadInput(f"{name}: {error}") from None
    return make(history, history.position_of(as_of), **filters).mappings(PYTHON)


def board(journal: Journal, symbol: str, *, as_of: AsOf = None) -> Rows:
    """Each price level: buys best first, then sells best first."""
    return _rows(
        lambda history, at, symbol: _board.board(history, at, symbol).levels, journal, as_of, symbol=symbol
    )


def tape(
    journal: Journal,
    *,
    as_of: AsOf = None,
    symbol: str | None = None,
    member: str | None = None,
    date: Date = None,
    include_busted: bool = False,
) -> Rows:
    """Each trade, in order."""
    return _rows(
        _tape.tape, journal, as_of, symbol=symbol, member=member, date=date, include_busted=include_busted
    )


def orders(
    journal: Journal,
    *,
    as_of: AsOf = None,
    symbol: str | None = None,
    member: str | None = None,
    date: Date = None,
) -> Rows:
    """Each accepted order, in order of entry."""
    return _rows(_orders.orders, journal, as_of, symbol=symbol, member=member, date=date)


def rejects(
    journal: Journal,
    *,
    as_of: AsOf = None,
    symbol: str | None = None,
    member: str | None = None,
    date: Date = None,
) -> Rows:
    """Each refused request, in order."""
    return _rows(_orders.rejects, journal, as_of, symbol=symbol, member=member, date=date)


def prices(journal: Journal, *, as_of: AsOf = None, symbol: str | None = None, date: Date = None) -> Rows:
    """Each date's reference, limits and prices."""
    return _rows(_prices.prices, journal, as_of, symbol=symbol, date=date)


def settlement(
    journal: Journal,
    *,
    as_of: AsOf = None,
    symbol: str | None = None,
    member: str | None = None,
    date: Date = None,
) -> Rows:
    """Each clearing member's net obligations. Positive is received."""
    return _rows(_settlement.settlement, journal, as_of, symbol=symbol, member=member, date=date)


def notices(journal: Journal, member: str, *, as_of: AsOf = None, date: Date = None) -> Rows:
    """What one member has been told."""
    return _rows(_notices.notices, journal, as_of, member=member, date=date)


def fees(journal: Journal, *, as_of: AsOf = None, member: str | None = None) -> Rows:
    """Each member's fees for each month."""
    return _rows(_fees.fees, journal, as_of, member=member)


def deposits(journal: Journal, *, as_of: AsOf = None, member: str | None = None) -> Rows:
    """The cash and securities that each member has on deposit, and what they count for."""
    return _rows(_deposits.deposits, journal, as_of, member=member)


def indexes(journal: Journal, *, as_of: AsOf = None, index: str | None = None, date: Date = None) -> Rows:
    """Each sector index at the end of each business day."""
    return _rows(_indexes.indexes, journal, as_of, index=index, date=date)


def positions(
    journal: Journal, *, as_of: AsOf = None, symbol: str | None = None, member: str | None = None
) -> Rows:
    """Each member's open futures and options."""
    return _rows(_board.positions, journal, as_of, symbol=symbol, member=member)


def status(journal: Journal, *, as_of: AsOf = None) -> dict[str, Any]:
    """The venue, the head and the clock."""
    return next(_rows(_board.status, journal, as_of))
