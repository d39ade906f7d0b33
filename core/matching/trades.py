"""Making a trade: what it is worth, and when it settles."""

from datetime import date
from typing import Final, Literal

from ..folding.applying import fold_fills, record
from ..schema.events import Removed, Traded, TradeKind, TradeTerms, Why
from ..schema.events.busts import HaltCalledFor
from ..schema.plain_trades import EncodedTrade
from ..state.book import OpenOrder
from ..state.market import Listing, Market
from ..values.fields import Direction
from ..values.units import PERCENT, day_of, from_date, to_date, whole_yen
from . import short_sales

_TRADED: Final = Traded
Capacity = Literal["house", "discretionary"] | None
Party = tuple[str, str | None, Capacity]
"""A member, its order if there is one, and its capacity unless that is plain agency."""


def party(order: OpenOrder) -> Party:
    terms = order.terms
    discretionary = terms is not None and "discretionary" in terms.flags
    capacity: Capacity = "house" if order.house else "discretionary" if discretionary else None
    return order.member.code, order.order_id, capacity


def execute(
    market: Market,
    listing: Listing,
    buy: OpenOrder,
    sell: OpenOrder,
    price: int,
    quantity: int,
    aggressor: Direction | None,
) -> None:
    """Trade two orders on one book."""
    if listing.ordinary and _is_plain(buy) and _is_plain(sell):
        _book_plain_trade(market, listing, buy, sell, price, quantity, aggressor)
    else:
        kind: TradeKind | None = "when_issued" if listing.info.terms.when_issued_until else None
        book_trade(market, listing, party(buy), party(sell), price, quantity, kind, aggressor)
    if price <= listing.short_sale_trigger:
        short_sales.trigger(market, listing)
    if listing.halt_threshold:
        _watch_executed(market, listing, buy, quantity)
        _watch_executed(market, listing, sell, quantity)


def _book_plain_trade(
    market: Market,
    listing: Listing,
    buy: OpenOrder,
    sell: OpenOrder,
    price: int,
    quantity: int,
    side: Direction | None,
) -> None:
    """What `book_trade` would do for two customers' orders in shares, by a shorter way. `side` came in."""
    sitting, time, number, symbol = market.sitting, market.clock, market.ledger.last_id + 1, listing.symbol
    day, period, settles = sitting.day, sitting.period, sitting.settlement_date
    buyer, buy_id, seller, sell_id = buy.member.code, buy.order_id, sell.member.code, sell.order_id
    if market.encoded_trades is None or market.events or side is None:
        trade = _TRADED(
            time, number, symbol, price, quantity, buyer, buy_id, seller, sell_id, side, day, period, settles
        )
        market.events.append(trade)
        market.ledger.add(trade, number, day, settles)
    else:
        encoded = EncodedTrade(
            time, number, symbol, price, quantity, buyer, buy_id, seller, sell_id, side, day, period, settles
        )
        market.encoded_trades.append(encoded)
        market.ledger.add_encoded(encoded.piece, number, day, settles)
    fold_fills(listing, buy, sell, price, quantity, side, day)


def _is_plain(order: OpenOrder) -> bool:
    return not order.member.clearing_member and (order.terms is None or party(order)[2] is None)


def _watch_executed(market: Market, listing: Listing, order: OpenOrder, quantity: int) -> None:
    """Osaka 施行規則 旧 Art. 23: one order executing more than the threshold calls for a halt."""
    threshold = listing.halt_threshold
    if order.filled - quantity <= threshold < order.filled:
        member, order_id = order.member.code, order.order_id
        record(market, HaltCalledFor(market.clock, listing.symbol, member, order_id, order.filled, threshold))


def book_trade(
    market: Market,
    listing: Listing,
    buy: Party,
    sell: Party,
    price: int,
    quantity: int,
    kind: TradeKind | None,
    aggressor: Direction | None = None,
    group: int = 0,
    settles: int | None = None,
) -> None:
    """Record any trade, on the book or off it."""
    record(market, draft_trade(market, listing, buy, sell, price, quantity, kind, aggressor, group, settles))


def draft_trade(
    market: Market,
    listing: Listing,
    buy: Party,
    sell: Party,
    price: int,
    quantity: int,
    kind: TradeKind | None,
    aggressor: Direction | None,
    group: int,
    settles: int | None,
) -> Traded:
    venue, contract = market.venue, listing.info.contract
    in_session = contract is not None or kind is None or kind == "when_issued"
    day = venue.day if in_session else day_of(market.clock)
    if settles is None:
        settles = settlement_date(market, listing, day, venue.session)
    value = value_of(listing, price, quantity)
    cash = cash_for(market, listing, price, quantity, settles)
    terms = TradeTerms(
        kind=kind,
        group=group,
        value=None if value == whole_yen(price * quantity) else str(value),
        cash=None if cash == value else str(cash),
        contract=contract is not None,
        buy_capacity=buy[2],
        sell_capacity=sell[2],
        buy_clearing=market.member(buy[0]).clearing_member,
        sell_clearing=market.member(sell[0]).clearing_member,
    )
    return Traded(
        market.clock,
        market.ledger.last_id + 1,
        listing.symbol,
        price,
        quantity,
        buy[0],
        buy[1],
        sell[0],
        sell[1],
        aggressor,
        day,
        venue.period or "day",
        settles,
        None if terms == TradeTerms() else terms,
    )


def settlement_date(market: Market, listing: Listing, day: int, session: str) -> int:
    """AIM Art. 10(3)-(4): when-issued trades all settle together, counted from their last day."""
    venue, last_day = market.venue, listing.info.terms.when_issued_until
    if last_day is None and (day, session) == (venue.day, venue.session):
        return venue.settlement_date
    sessions = market.rules_on(day).sessions
    held = next((each for each in sessions if each.name == session), sessions[0])
    return market.calendar.shift(last_day or day, held.settlement_days)


def value_of(listing: Listing, price: int, quantity: int) -> int:
    contract = listing.info.contract
    multiplier = 1 if contract is None else contract.multiplier
    return whole_yen(price * quantity * multiplier // listing.price_unit)


def cash_for(market: Market, listing: Listing, price: int, quantity: int, settles: int) -> int:
    """What the buyer pays. A future costs nothing to enter: it is marked each day instead."""
    if listing.info.contract is not None and listing.info.contract.strike is None:
        return 0
    return value_of(listing, price, quantity) + accrued_interest(market, listing, quantity, settles)


def accrued_interest(market: Market, listing: Listing, face: int, settles: int) -> int:
    """ODX Art. 17, from the last coupon or the issue, net of the tax of Osaka 施行規則 旧 Art. 21."""
    terms = listing.info.terms
    if not terms.coupon_rate:
        return 0
    year = to_date(settles).year
    coupons = [
        from_date(date.fromisoformat(f"{each_year}-{month_day}"))
        for each_year in (year - 1, year)
        for month_day in terms.coupon_dates
    ]
    last_coupon = max(coupon for coupon in coupons if coupon <= settles)
    days = max(0, settles - max(last_coupon, terms.issue_date or 0))
    interest = whole_yen(face * terms.coupon_rate * days // (100 * 365))
    return interest - whole_yen(interest * market.rules.withholding_percent // PERCENT)


def remove(market: Market, order: OpenOrder, why: Why) -> None:
    market.events.append(Removed(market.clock, order.member.code, order.order_id, why))
    order.book.close(order)
