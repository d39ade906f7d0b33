"""What is counted in business days, and so moves when one of them is declared closed or open."""

from collections.abc import Container, Iterator

from ..errors import Refusal
from ..folding.applying import record
from ..matching.payments import Payment, record_payments
from ..matching.reference import coming_reference
from ..matching.trades import accrued_interest
from ..rulebook.calendar import Calendar
from ..schema.events import ExDateMoved, SettlementMoved, Traded
from ..schema.events.offbook import OfferOpened
from ..schema.requests.offbook import Distribute
from ..state.market import Market
from ..values.units import DAY, day_of

_DELIVERY_MARGIN = 21


def move_settlement(market: Market, before: Calendar, declared: int) -> None:
    """ODX Art. 8(2). A bond's interest runs to its settlement date (Art. 17), so that changes too."""
    moves = _moves(market, before, market.calendar, declared)
    if not moves:
        return
    cash: list[tuple[int, str]] = []
    payments: dict[tuple[int, str], list[Payment]] = {}
    dates = dict(moves)
    for trade in _coupon_trades(market, dates):
        if more := _more_interest(market, trade, dates[trade.settlement_date]):
            cash.append((trade.trade_id, str(trade.cash + more)))
            owed = payments.setdefault((dates[trade.settlement_date], trade.symbol), [])
            owed += [(trade.clearing_member("buy"), 0, -more), (trade.clearing_member("sell"), 0, more)]
    record(market, SettlementMoved(market.clock, market.ledger.last_booked, moves, tuple(cash)))
    for (date, symbol), owed in payments.items():
        record_payments(market, symbol, date, "interest", owed)


def _coupon_trades(market: Market, dates: Container[int]) -> Iterator[Traded]:
    """The standing trades that settle on those dates, in bonds that pay interest."""
    ids = [
        trade_id
        for due in market.ledger.dues()
        if due.settles in dates
        for symbol, trade_ids in due.by_symbol.items()
        if market.listings[symbol].info.terms.coupon_rate
        for trade_id in trade_ids
        if trade_id not in market.venue.busted
    ]
    return filter(None, map(market.ledger.get, sorted(ids)))


def _more_interest(market: Market, trade: Traded, settles: int) -> int:
    listing = market.listings[trade.symbol]
    was = accrued_interest(market, listing, trade.quantity, trade.settlement_date)
    return accrued_interest(market, listing, trade.quantity, settles) - was


def _moves(market: Market, before: Calendar, after: Calendar, declared: int) -> tuple[tuple[int, int], ...]:
    """What was due from that day on is due a business day later, or after an opening one sooner."""
    unmoved = _counted_later(market, declared)
    dates = (due.settles for due in market.ledger.dues() if not due.by_symbol.keys() <= unmoved)
    last = max([market.venue.settlement_date, *dates])
    if market.rules.derivatives:  # Exercises are due later than any trade.
        last += _DELIVERY_MARGIN
    days = [day for day in range(declared, last + 1) if before.is_open(day)]
    return tuple((day, after.shift(day, -1 if after.is_open(declared) else 1)) for day in days)


def _counted_later(market: Market, declared: int) -> set[str]:
    """When-issued trades count from their last day, so only a declaration after it moves them."""
    listings = market.listings.values()
    return {each.symbol for each in listings if (each.info.terms.when_issued_until or 0) >= declared}


def check_can_move_back(market: Market, opened: int) -> None:
    """Refuse an opening that would leave a reference price or a when-issued trade on the wrong day."""
    for symbol, listing in market.listings.items():
        if any(each.date > opened for each in listing.info.applied):
            raise Refusal("too_late", f"{symbol} already trades without rights that it would have that day")
    moved = dict(_moves(market, market.calendar, market.calendar.declaring(opened, True), opened))
    unmoved = _counted_later(market, opened)
    early = [
        (due.by_symbol[symbol][0], symbol)
        for due in market.ledger.dues()
        if due.settles in moved
        for symbol in unmoved & due.by_symbol.keys()
    ]
    if early:
        raise Refusal("unsupported", f"when-issued trades in {min(early)[1]} would settle a day early")


def ex_date_of(market: Market, record_date: int) -> int:
    """Osaka 施行規則 旧 Art. 19(2): the first day whose trades settle too late for the right."""
    calendar = market.calendar
    day = calendar.on_or_before(record_date)
    while calendar.shift(day, market.rules_on(day).sessions[0].settlement_days) > record_date:
        day = calendar.shift(day, -1)
    return calendar.shift(day, 1)


def move_ex_dates(market: Market) -> None:
    """A reference in use never changes, so an ex-date goes back no further than the next day to open."""
    for symbol, listing in market.listings.items():
        counted = {each.record_date: each.date for each in listing.info.adjustments if each.record_date}
        for record_date, was in counted.items():
            date = ex_date_of(market, record_date)
            if date <= listing.info.day:
                date = market.calendar.shift(listing.info.day, 1)
            if date != was:
                record(market, ExDateMoved(market.clock, symbol, record_date, date))


def move_offers(market: Market, declared: int) -> None:
    """A distribution or buyback is held on the next morning that there is."""
    for symbol, offer in market.venue.offers.items():
        closes = market.venue.timers[f"offer {symbol}"]
        day = market.calendar.on_or_after(declared)
        moved = closes + (day - day_of(closes)) * DAY
        if day_of(offer.time) < declared <= day_of(closes) and closes != moved > market.clock:
            price = offer.price if isinstance(offer, Distribute) else _buyback_price(market, symbol, day)
            record(market, OfferOpened(market.clock, symbol, price, moved))


def _buyback_price(market: Market, symbol: str, day: int) -> int:
    listing, rules = market.listings[symbol], market.rules.offers
    return coming_reference(listing, day) if rules and rules.base_price == "reference" else listing.base
