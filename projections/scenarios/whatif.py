"""What would have been different: the trades, the prices and the obligations."""

from collections import deque
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from ...core.errors import BadInput
from ...core.journal.frames import NO_SOURCE, Frame, Framer
from ...core.journal.history import History, Progress, quietly
from ...core.journal.locations import shown
from ...core.journal.log import Log
from ...core.journal.stores import check_free
from ...core.journal.writer import create
from ...core.schema.events import Event
from ...core.state.market import Market
from ...core.values.units import YEN
from ..base.deals import notable
from ..base.report import Report, Row, columns
from ..base.views import P, read_view
from ..reports import prices, settlement
from .alternative import DECISIONS, Alternative
from .counterparts import differences
from .suppositions import Supposition


class Findings(NamedTuple):
    trades: Report
    prices: Report
    obligations: Report
    requests: Report


class _Figures:
    """One history's prices and obligations, for the dates that can still change."""

    def __init__(self, history: History, position: int, since: int) -> None:
        self._since = since
        self._prices = self._view(history, prices.Prices, position)
        self._settlement = self._view(history, settlement.Settlement, position)

    def _view(self, history: History, kind: type[P], position: int) -> P:
        def load(projection: P) -> P:
            for date in self._dates(projection.view.dates()):  # Now, while a damaged part can be rebuilt.
                projection.view.on(date)
            return projection

        return read_view(history, kind, max(position, 1), load)

    def _dates(self, dates: list[int]) -> list[int]:
        return [date for date in dates if date >= self._since]

    def add(self, events: list[Event]) -> None:
        picked = notable(events)
        self._prices.apply(picked, 0)
        self._settlement.apply(picked, 0)

    def prices(self) -> dict[Row, Row]:
        dates = self._dates(self._prices.view.dates())
        return {tuple(row[:3]): row[3:] for date in dates for row in self._prices.rows(None, date)}

    def obligations(self) -> settlement.Obligations:
        dates = self._dates(self._settlement.view.dates())
        return {key: net for date in dates for key, net in self._settlement.obligations(date).items()}


def _first_open_date(market: Market) -> int:
    """Nothing changes for a date whose trades have all settled."""
    ledger = market.ledger
    recent = [ledger.first_day] if ledger.recent else []
    return min([market.venue.day, *recent, *(chunk.first_day for chunk, _ in ledger.chunks)])


def _price_changes(before: dict[Row, Row], after: dict[Row, Row]) -> Report:
    """A row for each figure that differs. A volume is scaled like a price, to share its columns."""
    figures = prices.COLUMNS[3:]
    nothing = [None] * len(figures)
    rows: list[Row] = [
        (*key, figure.name, *(each and each * (YEN if figure.kind == "count" else 1) for each in (old, new)))
        for key in sorted(before.keys() | after.keys(), key=tuple)
        for figure, old, new in zip(figures, before.get(key, nothing), after.get(key, nothing), strict=True)
        if old != new
    ]
    return Report(columns("date:date symbol session figure before:price after:price"), rows)


def _frames(log: Log, start: int, batches: Iterable[list[Event]]) -> Iterator[Frame]:
    """The shared past as it was framed, then the alternative. No input file counts as booked there."""
    copied = 0
    for frame, _ in log.payloads(0, start):
        if frame.last < start:
            copied = frame.last
            yield frame._replace(source=NO_SOURCE, source_count=0)
    framer = Framer(log.chain_at(copied))
    yield from framer.add([event for _, event in log.events(copied, start)])
    for events in batches:
        if events:
            yield from framer.seal(events)
    yield from framer.close()


def whatif(supposition: Supposition, into: str | None = None, progress: Progress = quietly) -> Findings:
    """Only `into`, a new journal, is ever written."""
    history, alternative = supposition.history, Alternative(supposition)
    since = _first_open_date(alternative.exchange.market)
    before, after = (_Figures(history, alternative.start, since) for _ in range(2))

    def decided() -> Iterator[list[Event]]:
        for recorded, events in alternative.batches():
            before.add(recorded)
            after.add(events)
            progress(len(recorded))
            yield events

    if into is None:
        deque(decided(), maxlen=0)
    else:
        create(into, _frames(history.log, alternative.start, decided()))
    return Findings(
        differences(alternative.recorded, alternative.decided),
        _price_changes(before.prices(), after.prices()),
        settlement.changes(before.obligations(), after.obligations()),
        Report(DECISIONS, alternative.decisions),
    )


def check_new_place(into: str, journal: str | None) -> None:
    check_free(into)
    if journal and Path(into).resolve().is_relative_to(Path(journal).resolve()):
        raise BadInput(f"{shown(into)} is within the journal, which is never written to. Name another place.")
