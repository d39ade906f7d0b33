"""What a run of events comes to, as tables: trades, prices, obligations, fees, orders and notices."""

from collections.abc import Iterator, Mapping
from itertools import chain
from typing import NamedTuple

from ...core.journal.history import History
from ...core.rules.cautions import reference_on
from ...core.schema.events import (
    CashDue,
    Event,
    ExDateSet,
    ExDateWithdrawn,
    PricesSet,
    ReferenceFixed,
    Removed,
    SettlementMoved,
    Traded,
)
from ...core.schema.events.busts import Busted, BustPublished, FeeCharged, Restated
from ...core.schema.requests.busts import Announce
from ...core.schema.requests.operations import Admit, Renotify
from ...core.schema.requests.orders import Cancel
from ...core.state.book import MARKET, OpenOrder
from ...core.state.market import Market
from ...core.state.records import Adjustment
from ..base.report import Report, Row, columns
from ..reports import fees, notices, public_notice, settlement, tape
from ..reports.circulars import circular
from ..reports.news import to_repeat
from . import holdings

TABLED = (Traded, Busted, BustPublished, Restated, PricesSet, ReferenceFixed, CashDue, FeeCharged, Removed)
"""The events of which the tables say all that matters."""
_MANY_TRADES = 10_000
_FIRST_TRADES = 1_000
_BILLED = (Traded, Busted, FeeCharged, Admit)
_TRADE = [column.name for column in tape.COLUMNS[:9]]
_NOTICE = [
    "member",
    "notice",
    "trade_id",
    "symbol",
    "side",
    "price",
    "quantity",
    "order_id",
    "settlement_date",
    "cash",
    "text",
]


class Table(NamedTuple):
    name: str
    title: str
    report: Report
    left_out: int
    """How many more rows it would have, were it not brief."""


class Stretch(NamedTuple):
    """Events that are decided, and the facts around them that they do not hold."""

    events: list[Event]
    earlier: list[Event]
    """Those between the journal's head and these."""
    references: tuple[dict[str, int], dict[str, int]]
    """Each symbol's next reference price, before and after."""
    orders: Mapping[str, Mapping[str, OpenOrder]]
    """Each member's orders that were open before."""


def tables(
    history: History, head: int, market: Market, stretch: Stretch, billed: bool, brief: bool = False
) -> list[Table]:
    """`head` is the position that the events follow, and `market` the state that they leave.

    Where only the first rows will be shown, `brief` spares working out rows for each of many trades.
    """
    trades = [each for each in stretch.events if type(each) is Traded]
    events: list[Event] = [each for each in stretch.events if type(each) is not Traded]
    others = stretch._replace(events=events)
    is_long = brief and len(trades) > _MANY_TRADES
    news = others if is_long else stretch
    made = [tape.row(each, False) for each in (trades[:_FIRST_TRADES] if is_long else trades)]
    busted = [tape.row(each.trade, True) for each in events if isinstance(each, Busted)]
    told = Report(notices.COLUMNS, _told_alone(history, head, market, news))
    bills = _bills(history, head, market, stretch) if billed else []
    indexes, deposits = holdings.changes(
        history, head, market, stretch.earlier, stretch.events if billed else []
    )
    found = (
        ("busted", "Trades busted", Report(tape.COLUMNS, busted).only(_TRADE)),
        ("trades", "Trades made", Report(tape.COLUMNS, made).only(_TRADE)),
        ("obligations", "Change in obligations", _obligations(history, head, stretch)),
        ("restated", "The day's prices, restated", _restated(events)),
        ("limits", "Reference prices and limits", _limits(events)),
        ("next_references", "Next reference price", _next_references(others)),
        ("ex_dates", "Reference on the ex-date, at today's price", _ex_dates(market, events)),
        ("positions", "Positions to be moved", holdings.moves(market, events)),
        ("indexes", "Indexes", indexes),
        ("deposits", "Value on deposit", deposits),
        ("fees", "Fees charged", _fees(events)),
        ("bills", "The month's fees in all", Report(columns("month member before:price after:price"), bills)),
        ("removed", "Orders removed", _removed(others)),
        ("notices", "Told to each party", told.only(_NOTICE)),
        ("circulars", "Told to all members", _told_to_all(market, news.events)),
        ("public", "Made public", _public(history, head, others)),
    )
    left_out = {"trades": len(trades) - len(made)}
    return [
        Table(name, title, Report(each.columns, list(each.rows)), left_out.get(name, 0))
        for name, title, each in found
    ]


def _obligations(history: History, head: int, stretch: Stretch) -> Report:
    """A closure moves what was already owed, so only then is that read."""
    before: settlement.Obligations = {}
    if SettlementMoved in map(type, stretch.events):
        before = settlement.Netting(settlement.obligations(history, head)).add(stretch.earlier).obligations()
    after = settlement.Netting(before).add(stretch.events).obligations()
    changes = settlement.changes(before, after)
    kept = changes.only(["settlement_date", "member", "symbol", "quantity_change", "cash_change"])
    return Report(settlement.COLUMNS, kept.rows)


def _restated(events: list[Event]) -> Report:
    return Report(
        columns(
            "symbol date:date session open:price high:price low:price close:price volume:count value:price"
        ),
        [
            (e.symbol, e.date, e.period, e.open, e.high, e.low, e.close, e.volume, int(e.value))
            for e in events
            if isinstance(e, Restated)
        ],
    )


def _limits(events: list[Event]) -> Report:
    return Report(
        columns("symbol date:date reference:price lower:price upper:price lot:count"),
        [
            (e.symbol, e.date, e.reference, e.lower, e.upper, e.lot)
            for e in events
            if isinstance(e, PricesSet)
        ],
    )


def _next_references(stretch: Stretch) -> Report:
    """Those that move. A bust also shows one that it leaves alone, since that is the question asked of it."""
    before, after = stretch.references
    busted = {event.trade.symbol for event in stretch.events if isinstance(event, Busted)}
    return Report(
        columns("symbol before:price after:price"),
        [(name, old, after[name]) for name, old in before.items() if name in busted or old != after[name]],
    )


def _ex_dates(market: Market, events: list[Event]) -> Report:
    rows: list[Row] = []
    for event in events:
        if isinstance(event, ExDateSet | ExDateWithdrawn):
            listing = market.listings[event.symbol]
            now = listing.info.adjustments
            entry = Adjustment(event.date, event.amount, event.ratio or "1")
            was = now[:-1] if isinstance(event, ExDateSet) else [*now, entry]
            prices = (reference_on(market, listing, event.date, rights) for rights in (was, now))
            rows.append((event.symbol, event.date, *prices))
    return Report(columns("symbol date:date before:price after:price"), rows)


def _fees(events: list[Event]) -> Report:
    return Report(
        columns("member fee amount:price"),
        [(event.member, event.kind, int(event.amount)) for event in events if isinstance(event, FeeCharged)],
    )


def changes_bills(market: Market, events: list[Event]) -> bool:
    return bool(market.rules.fees) and any(isinstance(each, _BILLED) for each in events)


def _bills(history: History, head: int, market: Market, stretch: Stretch) -> list[Row]:
    """The rate on a trade depends on the month's others, so the whole bill is worked out twice."""
    if head > holdings.LONGEST_READ or not changes_bills(market, stretch.events):
        return []
    accounts = fees.Accounts(market)

    def totals() -> dict[tuple[str, str], int]:
        bills = Report(fees.COLUMNS, accounts.rows()).only(["month", "member", "total"])
        return {(month, member): total for month, member, total in bills.rows}

    for events in chain((batch for _, batch in history.log.batches(0, head)), [stretch.earlier]):
        for event in events:
            accounts.add(event)
    before = totals()
    for event in stretch.events:
        accounts.add(event)
    return [
        (*key, before.get(key, 0), total) for key, total in totals().items() if total != before.get(key, 0)
    ]


def _removed(stretch: Stretch) -> Report:
    rows: list[Row] = []
    for event in stretch.events:
        if isinstance(event, Removed | Cancel):
            order = stretch.orders.get(event.member, {}).get(event.order_id)
            price = order.price if order and order.price < MARKET else None
            terms = (order.book.symbol, order.side, price, order.remaining) if order else (None,) * 4
            rows.append((event.member, event.order_id, *terms, getattr(event, "why", "cancelled")))
    return Report(columns("member order_id symbol side price:price left:count why"), rows)


def _to_parties(event: Traded | Busted) -> Iterator[Row]:
    trade = event if isinstance(event, Traded) else event.trade
    for member in dict.fromkeys((trade.buy_member, trade.sell_member)):
        yield from notices.about_trade(event, member)


def _told_alone(history: History, head: int, market: Market, stretch: Stretch) -> Iterator[Row]:
    for event in stretch.events:
        if isinstance(event, Traded | Busted):
            yield from _to_parties(event)
        elif isinstance(event, Renotify):
            latest = (each for each in stretch.earlier if isinstance(each, Traded))
            for each in (*to_repeat(history, head, event), *latest):
                if not isinstance(each, Traded) or each.trade_id >= event.from_trade:
                    yield from notices.about_trade(each, event.member, repeat=True)
        else:
            yield from notices.about_parties(event, market.ledger.get)


def _told_to_all(market: Market, events: list[Event]) -> Report:
    told = filter(None, (circular(event, market.rules_on) for event in events))
    return Report(
        columns("notice trade_id:id symbol except text"),
        [(c.notice, c.trade_id, c.symbol, " ".join(c.already_told) or None, c.text) for c in told],
    )


def _public(history: History, head: int, stretch: Stretch) -> Report:
    return Report(
        public_notice.COLUMNS,
        [
            public_notice.public_notice(history, head, event, stretch.earlier)
            for event in stretch.events
            if isinstance(event, Announce)
        ],
    )
