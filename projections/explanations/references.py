"""Explaining a reference price: the clause that the journal names, and the facts that it used."""

from itertools import islice, takewhile

from ...core.errors import BadInput
from ...core.matching.reference import in_turn
from ...core.schema.events import Adjusted, BookPriced, PricesSet, ReferenceFixed
from ...core.schema.events.busts import Busted
from ...core.schema.requests.operations import SetReference
from ...core.state.market import Listing, Market
from ...core.values.units import day_text
from ..base.citations import cite
from ..base.report import Report, Row, local_time
from .inquiry import Inquiry, Section, table, yen
from .searching import latest

CLAUSES = {
    "listing": "It is the price given or worked out when the symbol was listed.",
    "given": "The operator gave it.",
    "carried": "It was fixed at the end of the period before.",
    "adjusted": "It is the price fixed before, adjusted for an ex-date and rounded to a tick.",
    "large_contract": "A mini follows the large contract of its month.",
    "legs": "It is the sum of its legs' references, each times its ratio.",
    "settlement_price": "The operator gave it as the settlement price.",
    "theoretical": "It did not trade, so it settled at its theoretical price.",
    "last_trade": "It is the period's last price.",
    "special_quote": "It is the special quote that was left showing.",
    "unchanged": "No trade stands and nothing else gave a price, so the reference does not change.",
    "restated": "No trade of this period stands, and a bust changed the close of an earlier one.",
    "midpoint": "The book had buys and sells that did not meet: it is midway between the best two.",
    "limit_buys": "The book had only buys, two or more and all with limits: it is the highest.",
    "limit_sells": "The book had only sells, two or more and all with limits: it is the lowest.",
    "market_buys": "The book had only market buys: it is midway from the reference to the upper limit.",
    "market_sells": "The book had only market sells: it is midway from the reference to the lower limit.",
    "mixed_buys": "The book had only buys, market and limit: it is midway from the highest limit order to "
    "the upper limit, or that order's own price if there is no tick in between.",
    "mixed_sells": "The book had only sells, market and limit: it is midway from the lowest limit order to "
    "the lower limit, or that order's own price if there is no tick in between.",
}
_LIMIT_CHANGES = {
    "measure": "the operator's measure",
    "widened": "the circuit breaker",
    "breaker_lifted": "the circuit breaker was lifted",
    "share_price": "the share's price for the day was given",
}


def _clause_text(clause: str) -> str:
    return f"Clause {clause}. {CLAUSES.get(clause.removesuffix('_capped'), '')}".strip()


def _book_table(listing: Listing, depth: int) -> Report:
    rows: list[Row] = [
        (side, yen(level.price), level.quantity, len(level.orders()))
        for side in ("buy", "sell")
        for level in islice(listing.book.side(side == "buy").best_first(), depth)
    ]
    return table("side price quantity:count orders:count", rows)


def _last_trade(inquiry: Inquiry, position: int, market: Market, event: ReferenceFixed) -> list[str]:
    live = [
        trade
        for trade in market.ledger.of_day(event.symbol, event.date)
        if trade.period == event.period and trade.sets_price and trade.trade_id not in market.venue.busted
    ]
    if not live:
        return []
    last, since = live[-1], inquiry.log.events(position, inquiry.until, b"busted")
    return [f"That was trade {last.trade_id}, {last.quantity:,} at {local_time(last.time)}."] + [
        f"It was busted afterwards (event {at:,})."
        for at, each in since
        if isinstance(each, Busted) and each.trade.trade_id == last.trade_id
    ]


def fixed(inquiry: Inquiry, position: int, event: ReferenceFixed) -> Section:
    market, listing = inquiry.listing(event.symbol, position - 1)
    title = f"Fixed at {yen(event.price)} from the {event.period} of {day_text(event.date)}"
    title += cite(market, "reference")
    text, book = [_clause_text(event.clause)], None
    if not listing.info.in_period and listing.info.next_reference is not None:
        text.append(f"It was {yen(listing.info.next_reference)}, until it was fixed again.")
    if event.clause == "last_trade":
        text += _last_trade(inquiry, position, market, event)
    if event.clause.endswith("_capped"):
        ticks, reference = market.rules.reference.from_book_cap_ticks, listing.info.reference
        text.append(f"That was too far: it moves at most {ticks} ticks from the reference, {yen(reference)}.")
    if listing.info.book_reference == (event.price, event.clause):
        at, _ = next(latest(inquiry.log, position, BookPriced, event.symbol))
        text.append(f"Nothing that stands had traded. This was the book after the auction (event {at:,}):")
        book = _book_table(inquiry.listing(event.symbol, at)[1], inquiry.depth)
    return Section(title, [f"At {local_time(event.time)} (event {position:,}).", *text], book)


def _adjustments(inquiry: Inquiry, position: int, symbol: str) -> list[str]:
    at, adjusted = next(latest(inquiry.log, position, Adjusted, symbol))
    listing = inquiry.listing(symbol, at - 1)[1]
    info = listing.info
    return [f"Before: {yen(info.next_reference or info.reference)}."] + [
        f"Ex-date {day_text(each.date)}: "
        + (f"less {yen(each.amount)}." if each.ratio == "1" else f"divided by {each.ratio}.")
        for each in in_turn(listing, info.adjustments)
        if each.date <= adjusted.through
    ]


def _opening(inquiry: Inquiry, position: int, event: PricesSet) -> list[Section]:
    text = [
        f"{yen(event.reference)}, set at {local_time(event.time)} (event {position:,}).",
        _clause_text(event.clause),
    ]
    if event.clause == "given":
        at, given = next(latest(inquiry.log, position, SetReference, event.symbol))
        text.append(
            f"That was at {local_time(given.time)} (event {at:,}){given.reason and f': {given.reason}'}."
        )
    if event.clause == "adjusted":
        text += _adjustments(inquiry, position, event.symbol)
    title = f"The reference price of {event.symbol} for the {event.period} of {day_text(event.date)}"
    before = latest(inquiry.log, position, ReferenceFixed, event.symbol)
    used = islice(before, int(event.clause in ("carried", "adjusted")))
    return [Section(title, text), *(fixed(inquiry, *each) for each in used)]


def explain_reference(
    inquiry: Inquiry, symbol: str, date: int | None = None, session: str | None = None
) -> list[Section]:
    """One period's reference and limits, and the next reference once the period has fixed it."""
    settings: list[tuple[int, PricesSet]] = []
    for at, event in latest(inquiry.log, inquiry.until, PricesSet, symbol):
        if date in (None, event.date) and session in (None, event.period):
            settings.insert(0, (at, event))
            if event.clause not in _LIMIT_CHANGES:
                break
    if not settings:
        inquiry.listing(symbol, inquiry.until)
        raise BadInput(
            f"{symbol} has no reference price for that period. `itayose prices --symbol {symbol}` lists them."
        )
    start, first = settings[0]
    sections = _opening(inquiry, start, first)
    rows: list[Row] = [
        (at, each.time, each.lower, each.upper, _LIMIT_CHANGES.get(each.clause, "the period began"))
        for at, each in settings
    ]
    limits = table("position:id time:time lower_limit:price upper_limit:price cause", rows)
    sections.append(Section(f"Its limits{cite(inquiry.after(start), 'price_limit')}", [], limits))
    since = takewhile(
        lambda each: each[0] > start, latest(inquiry.log, inquiry.until, ReferenceFixed, symbol)
    )
    own = next((each for each in since if (each[1].date, each[1].period) == (first.date, first.period)), None)
    if own is None:
        return [*sections, Section("The next reference price", ["It is fixed when the period ends."])]
    following = fixed(inquiry, *own)
    following.text.append("An ex-date, or a price that the operator gives, can still change it.")
    return [*sections, following._replace(title=f"The next reference price. {following.title}")]
