"""What is counted in business days, and so moves when one of them is declared closed."""

from ..events import ExDateMoved, SettlementMoved, Traded
from ..events.offbook import OfferOpened
from ..requests.offbook import Distribute
from ..rulebook.calendar import Calendar
from ..units import DAY, day_of
from .dues import Due, record_dues
from .fold import record
from .state import Market
from .trades import accrued_interest

_DELIVERY_MARGIN = 21


def postpone_settlement(market: Market, before: Calendar, closed: int) -> None:
    """ODX Art. 8(2). A bond's interest runs to its settlement date (Art. 17), so that changes too."""
    moves = _postponed(market, before, closed)
    if not moves:
        return
    cash: list[tuple[int, str]] = []
    dues: dict[tuple[int, str], list[Due]] = {}
    dates = dict(moves)
    for trade in market.ledger.all():
        if more := _more_interest(market, trade, dates.get(trade.settlement_date)):
            cash.append((trade.trade_id, str(trade.cash + more)))
            owed = dues.setdefault((dates[trade.settlement_date], trade.symbol), [])
            owed += [(trade.clearing_member("buy"), 0, -more), (trade.clearing_member("sell"), 0, more)]
    record(market, SettlementMoved(market.clock, market.ledger.last_booked, moves, tuple(cash)))
    for (date, symbol), owed in dues.items():
        record_dues(market, symbol, date, "interest", owed)


def _more_interest(market: Market, trade: Traded, settles: int | None) -> int:
    if settles is None or trade.trade_id in market.registers.busted:
        return 0
    listing = market.listings[trade.symbol]
    was = accrued_interest(market, listing, trade.quantity, trade.settlement_date)
    return accrued_interest(market, listing, trade.quantity, settles) - was


def _postponed(market: Market, before: Calendar, closed: int) -> tuple[tuple[int, int], ...]:
    """When-issued trades count from their last day, so only a closure after it moves them."""
    still_trading = {
        symbol
        for symbol, each in market.listings.items()
        if (each.info.terms.when_issued_until or 0) >= closed
    }
    due = (trade.settlement_date for trade in market.ledger.all() if trade.symbol not in still_trading)
    last = max([market.registers.settlement_date, *due])
    if market.rules.derivatives:  # Exercises are due later than any trade.
        last += _DELIVERY_MARGIN
    days = [day for day in range(closed, last + 1) if before.is_open(day)]
    return tuple((day, market.calendar.shift(day, 1)) for day in days)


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


def postpone_offers(market: Market, closed: int) -> None:
    """A distribution or buyback is held on the next morning that there is."""
    for symbol, offer in market.registers.offers.items():
        closes = market.registers.timers[f"offer {symbol}"]
        if day_of(closes) == closed:
            later = closes + (market.calendar.shift(closed, 1) - closed) * DAY
            price = offer.price if isinstance(offer, Distribute) else market.listings[symbol].base
            record(market, OfferOpened(market.clock, symbol, price, later))
