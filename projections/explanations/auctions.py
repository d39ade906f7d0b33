"""Explaining an auction or a special quote, by asking the mechanism again on the book as it stood."""

from collections import Counter
from itertools import takewhile

from ...core.errors import BadInput
from ...core.journal.log import Log
from ...core.matching import allocation, auction, itayose
from ...core.matching.auction import Span, Steps
from ...core.matching.mechanism import Occasion
from ...core.rules.market_model import mechanism_of
from ...core.schema.events import QuoteShown, Traded, Uncrossed
from ...core.schema.events.derivatives import StrategyTraded
from ...core.state.market import Listing, Market
from ...core.state.schedule import awaits_close
from ...core.values.units import day_of, day_text
from ..base.citations import cite
from ..base.report import Row, local_time
from . import shares
from .inquiry import Inquiry, Section, disagreement, table, yen
from .searching import OrderName, latest

OCCASIONS: dict[str, str] = {
    "open": "opening auction",
    "close": "closing auction",
    "resume": "reopening auction",
    "itayose": "itayose",
    "limit_close": "closing allocation at the daily limit",
}


def _prices_text(spans: list[Span], listing: Listing) -> str:
    runs: list[list[int]] = []
    for span in spans:
        if runs and listing.grid.above(runs[-1][1]) >= span.low:
            runs[-1][1] = span.high
        else:
            runs.append([span.low, span.high])
    return (
        ", ".join(yen(low) if low == high else f"{yen(low)} to {yen(high)}" for low, high in runs) or "none"
    )


def _cut_at_steps(whole: list[Span], steps: Steps, listing: Listing) -> list[Span]:
    """Split the spans wherever a step did, so that each row has one fate."""
    kept = [span for _, left in steps for span in left]
    starts = {span.low for span in kept} | {listing.grid.above(span.high) for span in kept}
    pieces = []
    for span in whole:
        lows = [span.low, *sorted(low for low in starts if span.low < low <= span.high)]
        highs = [*map(listing.grid.below, lows[1:]), span.high]
        pieces += [span.within(low, high) for low, high in zip(lows, highs, strict=True)]
    return pieces


def _fate(span: Span, steps: Steps) -> str | None:
    for number, (_, left) in enumerate(steps, 1):
        if not any(each.low <= span.low <= each.high for each in left):
            return f"removed by step {number}"
    return "the price" if steps else None


def _cumulative(listing: Listing, steps: Steps, around: int, depth: int) -> Section:
    prices, grid = [*auction.limit_prices(listing), around], listing.grid
    low, high = max(grid.below(min(prices)), listing.lower), min(grid.above(max(prices)), listing.upper)
    spans = _cut_at_steps(auction.spans(listing, low, high), steps, listing)
    middle = sum(span.high < around for span in spans)
    shown = spans[max(0, middle - depth) : middle + depth + 1]
    rows: list[Row] = [
        (s.low, s.high if s.high > s.low else None, s.buy, s.sell, s.volume, s.surplus, _fate(s, steps))
        for s in reversed(shown)
    ]
    text = ["What would buy and sell at each price, market orders included. A positive surplus is buyers."]
    if len(shown) < len(spans):
        text.append(f"{len(shown):,} of {len(spans):,} rows are shown; --depth shows more.")
    spelled = "price:price up_to:price buy:count sell:count volume:count surplus:count fate"
    return Section("Supply and demand", text, table(spelled, rows))


def _bearings(listing: Listing) -> str:
    info = listing.info
    known = {"reference price": info.reference, "last price": info.last, "special quote": info.quote}
    facts = [f"the {name} {yen(price)}" for name, price in known.items() if price is not None]
    if info.lower is not None and info.upper is not None:
        facts.append(f"the limits {yen(info.lower)} to {yen(info.upper)}")
    return f"Going in: {'; '.join(facts)}."


def pricing(
    market: Market, listing: Listing, occasion: Occasion, depth: int
) -> tuple[tuple[int, int] | None, list[Section]]:
    """The price and volume that the rules give on this book, and how."""
    steps: Steps = []
    found = mechanism_of(market).price_auction(market, listing, occasion, steps)
    text = [_bearings(listing)]
    if not (steps and listing.book.crossed()):
        steps = []
        text.append("No buy and sell meet at any price within the limits.")
    rows: list[Row] = [(at, rule, _prices_text(left, listing)) for at, (rule, left) in enumerate(steps, 1)]
    title = f"How the price is found{cite(market, 'auction')}"
    return found, [
        Section(title, text, table("step:id keeps prices_left", rows) if rows else None),
        _cumulative(listing, steps, found[0] if found else listing.base, depth),
    ]


def _rationing(
    market: Market, listing: Listing, volume: int, depth: int, focus: dict[bool, OrderName]
) -> list[Section]:
    """On each side, the first price at which the volume runs short."""
    sections = []
    for buy in (True, False):
        left = volume
        for level in listing.book.side(buy).best_first():
            if 0 < left < level.quantity:
                sections += shares.at_level(market, listing, level, left, depth, focus.get(buy))
            left -= level.quantity
            if left <= 0:
                break
    return sections or [Section("Who traded", ["At each price that traded, every order was filled."])]


def _at_limit(
    market: Market, listing: Listing, event: Uncrossed, depth: int, focus: dict[bool, OrderName]
) -> list[Section]:
    buy = itayose.rationed_side(listing, event.price)
    orders = itayose.orders_at_limit(listing, buy, event.price)
    given = [(order, share) for order, share in _fills(listing, event, buy) if order in orders]
    shared = sum(share for _, share in given)
    text = [
        f"The day closes at the {'upper' if event.price == listing.upper else 'lower'} limit. "
        f"So market orders became limits at {yen(event.price)}, and all orders there were "
        f"simultaneous (ストップ配分). They wanted {sum(order.remaining for order in orders):,} "
        f"and shared {shared:,}."
    ]
    title = f"The {'buys' if buy else 'sells'} at the limit"
    return [
        shares.queue_section(title, text, orders, given, depth, focus.get(buy)),
        *shares.dealing(market, listing, orders, shared, {}),
    ]


def _fills(listing: Listing, event: Uncrossed, buy: bool) -> allocation.Shares:
    if event.occasion == "limit_close":
        return itayose.fills_at_limit(listing, buy, event.price, event.volume)
    return auction.fills(listing, buy, event.volume)


def _shared_as_recorded(log: Log, position: int, listing: Listing, event: Uncrossed) -> bool:
    recorded: Counter[tuple[str, str | None]] = Counter()
    left = event.volume
    for _, each in log.events(position):
        if isinstance(each, Traded | StrategyTraded) and each.symbol == event.symbol:
            sides = ("buy", "sell")
            names = (
                [(each.member(s), each.order_id(s)) for s in sides]
                if isinstance(each, Traded)
                else each.orders
            )
            recorded.update(dict.fromkeys(names, each.quantity))
            left -= each.quantity
        if left <= 0:
            break
    given = _fills(listing, event, True) + _fills(listing, event, False)
    return recorded == {shares.name_of(order): share for order, share in given}


def held(inquiry: Inquiry, position: int, event: Uncrossed, focus: dict[bool, OrderName]) -> list[Section]:
    """An auction that traded. `focus` names an order on each side that the tables must show."""
    market, listing = inquiry.listing(event.symbol, position - 1)
    at_limit = event.occasion == "limit_close"
    found, sections = pricing(market, listing, "close" if at_limit else event.occasion, inquiry.depth)
    text = [
        f"{event.volume:,} traded at {yen(event.price)} at {local_time(event.time)} (event {position:,})."
    ]
    if at_limit:
        found = itayose.at_limit(market, listing) or found
    if found != (event.price, event.volume):
        text.append(disagreement(f"would trade {f'{found[1]:,} at {yen(found[0])}' if found else 'nothing'}"))
    elif not _shared_as_recorded(inquiry.log, position, listing, event):
        text.append(disagreement("would share it out otherwise"))
    elif at_limit:
        sections += _at_limit(market, listing, event, inquiry.depth, focus)
    else:
        sections += _rationing(market, listing, event.volume, inquiry.depth, focus)
    return [Section(f"The {OCCASIONS[event.occasion]} of {event.symbol}", text), *sections]


def explain_auction(
    inquiry: Inquiry, symbol: str, date: int | None = None, occasion: str | None = None
) -> list[Section]:
    """The latest auction that traded, of those that the date and the occasion allow."""
    auctions = latest(inquiry.log, inquiry.until, Uncrossed, symbol)
    for position, event in auctions:
        day = day_of(event.time)
        if date in (None, day) and occasion in (None, event.occasion):
            earlier = list(takewhile(lambda each: day_of(each[1].time) == day, auctions))  # noqa: B023
            rows: list[Row] = [
                (at, e.time, e.occasion, e.price, e.volume) for at, e in earlier[: inquiry.depth]
            ]
            others = Section(
                "Earlier that day",
                ["`itayose explain event POSITION` explains any of them."],
                table("position:id time:time occasion price:price volume:count", rows[::-1]),
            )
            return held(inquiry, position, event, {}) + [others] * bool(rows)
    inquiry.listing(symbol, inquiry.until)
    raise BadInput(
        f"no {OCCASIONS.get(occasion or '', 'auction')} of {symbol} has traded"
        f"{'' if date is None else f' on {day_text(date)}'}. "
        "To see why one gave no price, add --pending, with --as-of just before it."
    )


def explain_pending(inquiry: Inquiry, symbol: str, occasion: str | None = None) -> list[Section]:
    """The auction that the book would give as it stands."""
    market, listing = inquiry.listing(symbol, inquiry.until)
    closing = occasion in ("close", "limit_close") if occasion else awaits_close(market)
    found, sections = pricing(market, listing, "close" if closing else "itayose", inquiry.depth)
    text = [f"{found[1]:,} would trade at {yen(found[0])}." if found else "It would find no price."]
    if found:
        sections += _rationing(market, listing, found[1], inquiry.depth, {})
    if closing and (shared := itayose.at_limit(market, listing)):
        text.append(
            f"If it is the day's last, {shared[1]:,} would then trade at the limit, {yen(shared[0])}."
        )
        event = Uncrossed(market.clock, symbol, *shared, "limit_close")
        sections += _at_limit(market, listing, event, inquiry.depth, {})
    if listing.is_halted(market):
        text.append(f"{symbol} is halted, and no auction is held until it resumes.")
    return [Section(f"An auction of {symbol} on the book after event {inquiry.until:,}", text), *sections]


def _why_there(market: Market, listing: Listing, event: QuoteShown) -> str:
    buy, (low, high) = event.side == "buy", itayose.reach(market, listing)
    best = listing.book.side(buy).best
    if event.price == (listing.upper if buy else listing.lower):
        return "It stands at the daily limit, which it cannot pass."
    if event.price == (high if buy else low):
        return "It stands one step from the base."
    if best and best.price == event.price:
        return f"It stands at the price of the best {event.side}, which it cannot pass."
    return "It was carried over a break in trading, and its timer started again."


def quoted(inquiry: Inquiry, position: int, event: QuoteShown) -> list[Section]:
    market, listing = inquiry.listing(event.symbol, position - 1)
    info, (low, high) = listing.info, itayose.reach(market, listing)
    base = "quote before" if info.quote is not None else "reference" if info.last is None else "last price"
    text = [
        f"A {event.side} quote showed at {yen(event.price)} at "
        f"{local_time(event.time)} (event {position:,}).",
        f"The base was the {base}, {yen(listing.base)}, and a step either way is {yen(low)} to {yen(high)}. "
        f"A quote shows while the {event.side}s cannot be satisfied that near.",
        f"{_why_there(market, listing, event)} It was next due to move at {local_time(event.renews)}.",
    ]
    _, sections = pricing(market, listing, "itayose", inquiry.depth)
    return [Section(f"The special quote (特別気配) in {event.symbol}", text), *sections]


def explain_quote(inquiry: Inquiry, symbol: str, date: int | None = None) -> list[Section]:
    for position, event in latest(inquiry.log, inquiry.until, QuoteShown, symbol):
        if date in (None, day_of(event.time)):
            return quoted(inquiry, position, event)
    inquiry.listing(symbol, inquiry.until)
    raise BadInput(f"{symbol} has shown no special quote{'' if date is None else f' on {day_text(date)}'}.")
