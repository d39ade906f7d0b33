"""Events that outlived a gap before them: which of them matter, and what each is evidence of."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from msgspec.msgpack import encode

from ..events import CashDue, Event, ReferenceFixed, Refused, Traded
from ..events.busts import Busted
from ..events.derivatives import SeriesListed
from ..market.dues import netted
from ..requests import derivatives, operations
from ..units import day_of

# Requests that later trades, prices and obligations depend on. They are decided again.
_STANDING = (
    operations.Admit,
    operations.ChangeRulebook,
    operations.DeclareDay,
    operations.DropSession,
    operations.ExRights,
    operations.List,
    operations.SetReference,
    operations.SetSession,
    operations.Split,
    derivatives.AdjustOptions,
    derivatives.Exercise,
    derivatives.FinalSettlement,
    derivatives.GiveUp,
    derivatives.ListSeries,
    derivatives.SetSettlement,
    derivatives.SetUnderlying,
    derivatives.TakeUp,
)
KEPT = (Traded, Busted, SeriesListed, ReferenceFixed, CashDue, *_STANDING)
MADE_GOOD = "made good after records were lost"


class Survivor(NamedTuple):
    position: int
    event: Event
    source: str


def trades_shown(survivors: Sequence[Survivor]) -> Iterator[tuple[Traded, Survivor]]:
    """A bust holds its whole trade, so it stands in for one that was lost."""
    made = [(each.event, each) for each in survivors if isinstance(each.event, Traded)]
    ids = {trade.trade_id for trade, _ in made}
    yield from made
    for each in survivors:
        if isinstance(each.event, Busted) and each.event.trade.trade_id not in ids:
            yield each.event.trade, each._replace(event=each.event.trade)


def to_repeat(survivors: Sequence[Survivor]) -> Iterator[Survivor]:
    """Dues follow from the rest. A settlement price that was used shows that it had been given."""
    given = {
        (event.symbol, event.price, day_of(event.time))
        for _, event, _ in survivors
        if isinstance(event, derivatives.SetSettlement)
    }
    for each in survivors:
        event = each.event
        if not isinstance(event, ReferenceFixed | CashDue):
            yield each
        elif (
            isinstance(event, ReferenceFixed)
            and event.clause == "settlement_price"
            and (event.symbol, event.price, event.date) not in given
        ):
            request = derivatives.SetSettlement(event.symbol, event.price, time=event.time, reason=MADE_GOOD)
            yield each._replace(event=request)


def unmet(survivors: Sequence[Survivor], outcomes: Sequence[Refused | CashDue]) -> list[Survivor]:
    """Requests that are now refused, and dues made neither as they were nor in parts that add up."""
    refused = {encode(each.request) for each in outcomes if isinstance(each, Refused)}
    made: dict[tuple[str, int, str], list[CashDue]] = {}
    for each in outcomes:
        if isinstance(each, CashDue):
            made.setdefault((each.symbol, each.settlement_date, each.kind), []).append(each)
    borne_out = {(*key, part.dues) for key, parts in made.items() for part in parts} | {
        (*key, netted((member, held, int(owed)) for part in parts for member, held, owed in part.dues))
        for key, parts in made.items()
    }

    def is_unmet(event: Event) -> bool:
        if isinstance(event, CashDue):
            return (event.symbol, event.settlement_date, event.kind, event.dues) not in borne_out
        return not isinstance(event, Traded) and encode(event) in refused

    return [each for each in survivors if is_unmet(each.event)]
