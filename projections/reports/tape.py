"""List the trades.

Its view is an index: where each date's trades lie, and which are busted.
"""

import datetime
from collections.abc import Iterator

from ...core.errors import BadInput
from ...core.journal.history import History, encoded, reading
from ...core.journal.log import Log
from ...core.schema.cursor import all_but_orders
from ...core.schema.events import SettlementMoved, Traded
from ...core.schema.events.busts import Busted
from ...core.state.ledger import as_moved, move_of
from ...core.values import spelling
from ...core.values.units import NEVER, day_of, day_text, start_of, time_text
from ..base.deals import Notable
from ..base.definition import CODE, DATE, FLAG, SYMBOL, Definition, Filter, Value
from ..base.report import Column, Report, Row
from ..base.tallies import trade_dates
from ..base.views import JournalProjection, Saved, read_view

COLUMNS = (
    Column("trade_id", "id", "1, 2, 3 and so on through the journal"),
    Column("time", "time", "When it was made"),
    Column("symbol", "text", "The symbol"),
    Column("price", "price", "Its price. A bond's is for 100 yen of face value"),
    Column("quantity", "count", "Shares, contracts, or a bond's face value in yen"),
    Column("buy_member", "text", "The buyer. Not with `--public`"),
    Column("buy_order", "text", "The buyer's order, if it had one. Not with `--public`"),
    Column("sell_member", "text", "The seller. Not with `--public`"),
    Column("sell_order", "text", "The seller's order, if it had one. Not with `--public`"),
    Column(
        "trade_date",
        "date",
        "The trading day that it belongs to. At night this may not be the date of `time`",
    ),
    Column("settlement_date", "date", "The day on which it settles, after any closure has moved it"),
    Column("status", "text", "`live` or `busted`"),
    Column("kind", "text", "How it was made: `continuous`, `auction`, or another kind such as `jnet`"),
    Column("evidence", "text", "What `reconstruct` restored it from, if it did. Not with `--public`"),
)
_TIME = Value("time", str | datetime.date, lambda moment: moment)
_IDENTITIES = ("buy_member", "buy_order", "sell_member", "sell_order", "evidence")


class Tape(JournalProjection[dict[str, int]]):
    name = "tape"

    def apply(self, events: Notable, last: int) -> None:
        saved = self.view.saved
        for event in events:
            if type(event) is list:
                for date in trade_dates(event):
                    saved.spans[date] = (saved.spans.get(date, (self.view.position,))[0], last)
            elif type(event) is Busted:
                saved.busted.add(event.trade.trade_id)
            elif type(event) is SettlementMoved:
                saved.moves.append(move_of(event))


def index(history: History, position: int) -> Saved:
    return read_view(history, Tape, position, lambda tape: tape.view.saved)


def as_made(
    history: History, saved: Saved, date: int | None, since: int = 0, until: int = NEVER
) -> Iterator[Traded]:
    """Each trade as it was journaled, before any closure moved it."""
    spans = [span for day, span in saved.spans.items() if date in (None, day)]
    after, last = min((span[0] for span in spans), default=0), max((span[1] for span in spans), default=0)
    log = history.log
    if since:
        after = max(after, log.position_at(since - 1))
    if until < NEVER:
        last = min(last, log.position_at(until))
    return _trades_between(log, after, last, date)


def _trades_between(log: Log, after: int, last: int, date: int | None) -> Iterator[Traded]:
    for frame, payload, size in encoded(log, after, last):
        if b"traded" in payload:
            with reading(log, frame):
                events = all_but_orders(payload, size)
            yield from [each for each in events if type(each) is Traded and date in (None, each.trade_date)]


def trades(
    history: History, position: int, date: int | None = None, since: int = 0, until: int = NEVER
) -> Iterator[tuple[Traded, bool]]:
    """Each trade as of a position, and whether it is busted."""
    saved = index(history, position)
    return (
        (as_moved(each, saved.moves), each.trade_id in saved.busted)
        for each in as_made(history, saved, date, since, until)
    )


def row(trade: Traded, busted: bool) -> Row:
    return (
        trade.trade_id,
        trade.time,
        trade.symbol,
        trade.price,
        trade.quantity,
        trade.buy_member,
        trade.buy_order,
        trade.sell_member,
        trade.sell_order,
        trade.trade_date,
        trade.settlement_date,
        "busted" if busted else "live",
        trade.kind,
        (trade.terms and trade.terms.evidence) or None,
    )


def _instant(name: str, moment: object, day: int) -> int:
    """A time of day is on the day given. A date is its start for `since`, and its end for `until`."""
    try:
        if spelling.is_time_of_day(moment):
            return spelling.time(f"{day_text(day)} {moment}")
        if any(mark in str(moment) for mark in ":時T"):
            return spelling.time(moment)
        return start_of(spelling.day(moment) + 1) - 1 if name == "until" else start_of(spelling.day(moment))
    except ValueError as error:
        raise BadInput(f"{name}: {error}. Give a time or a date.") from None


def _time_range(
    history: History, position: int, date: int | None, since: object, until: object
) -> tuple[int, int]:
    if (since is None and until is None) or position <= 1:
        return 0, NEVER
    day = date or day_of(history.log.event_at(position).time)
    first = 0 if since is None else _instant("since", since, day)
    last = NEVER if until is None else _instant("until", until, day)
    if first > last:
        raise BadInput(
            f"since is {time_text(first)}, which is after until, {time_text(last)}. Check the dates."
        )
    return first, last


def _has_party(trade: Traded, member: str | None, order_id: str | None) -> bool:
    """Both on one side: the other member may have an order with the same id."""
    sides = (trade.buy_member, trade.buy_order), (trade.sell_member, trade.sell_order)
    return any(member in (None, who) and order_id in (None, order) for who, order in sides)


def tape(
    history: History,
    position: int,
    symbol: str | None = None,
    member: str | None = None,
    date: int | None = None,
    include_busted: bool = False,
    public: bool = False,
    since: object = None,
    until: object = None,
    order_id: str | None = None,
) -> Report:
    """ODX Art. 14, 29: the public tape names no member and no order."""
    rows = (
        row(trade, busted)
        for trade, busted in trades(
            history, position, date, *_time_range(history, position, date, since, until)
        )
        if (include_busted or not busted)
        and symbol in (None, trade.symbol)
        and ((member is None and order_id is None) or _has_party(trade, member, order_id))
    )
    report = Report(COLUMNS, rows)
    return report.only([c.name for c in COLUMNS if c.name not in _IDENTITIES]) if public else report


REPORT = Definition(
    tape,
    row="each trade, in order",
    columns=COLUMNS,
    filters=(
        SYMBOL,
        Filter("member", CODE, "Only trades with this member on either side."),
        Filter(
            "date", DATE, "Only trades with this trade date, which at night may not be the calendar date."
        ),
        Filter(
            "since",
            _TIME,
            "From this time, inclusive. A time of day is on --date, else on the clock's date.",
            spelled="--since --from",
        ),
        Filter(
            "until",
            _TIME,
            "Up to this time, inclusive. Unlike --as-of, it knows of later busts.",
            spelled="--until --to",
        ),
        Filter(
            "order_id", CODE, "Only this order's trades. Members may use the same id, so give --member too."
        ),
        Filter("include_busted", FLAG, "Include busted trades.", spelled="--all", narrows=False),
        Filter("public", FLAG, "Leave out members and orders.", narrows=False),
    ),
    example="--symbol 7203 --since 09:00 --until 09:05 --all -o tape.csv",
    if_empty="--all includes busted trades, and `itayose rejects` lists refused orders.",
    view=Tape,
)
